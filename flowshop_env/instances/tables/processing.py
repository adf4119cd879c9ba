"""Reading the columns of processing times."""

import dataclasses
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.clock import UNITS
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.cells import Duration, is_number
from flowshop_env.instances.tables.numbers import read_numbers
from flowshop_env.instances.tables.table import Table


def read_processing_times(
    table: Table, columns: list[int], options: ReadOptions, gaps: tuple[str, ...]
) -> tuple[Array, ReadOptions]:
    """Return a (rows, columns) array of times with NaN in the `gaps`, and the options for the rest of the table.

    If the times are durations such as 1:30, they are converted to the user's unit, or else to minutes or seconds.
    The returned options then have that unit, and the table's grid reads all further durations in it.
    """
    durations = _durations(table, columns)
    if durations:
        has_seconds = any(duration % 60 for duration in durations)
        unit = options.time_unit or ("seconds" if has_seconds else "minutes")
        notice("The times are durations, as hours:minutes. They are read in %s.", unit)
        table.grid.seconds_per_unit = UNITS[unit]
        options = dataclasses.replace(options, time_unit=unit)
    return read_numbers(table.grid, table.body, columns, table.titles, options, gaps), options


def _durations(table: Table, columns: list[int]) -> list[Duration]:
    """Return the durations in some columns, or none if they also hold plain numbers. Zeros count as neither."""
    durations = []
    for column in columns:
        for cell in table.cells(column):
            if cell in (0, "0") or not is_number(cell):
                continue
            if not isinstance(cell, Duration):
                return []
            durations.append(cell)
    return durations


def processing_fields(times: Array) -> dict[str, Any]:
    """Return the fields `processing` and `eligible` for times that are NaN where a job cannot use a machine."""
    is_gap = np.isnan(times)
    return {"processing": np.nan_to_num(times), "eligible": ~is_gap if is_gap.any() else None}
