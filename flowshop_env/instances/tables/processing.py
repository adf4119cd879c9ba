"""Reading the columns of processing times, and settling the plan's unit by them."""

import dataclasses
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.clock import UNITS
from flowshop_env.instances.options import HOW_TO_GIVE_THE_UNIT, ReadOptions, and_more, notice
from flowshop_env.instances.tables.cells import Duration, is_number
from flowshop_env.instances.tables.numbers import read_times, why_no_number
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.units import name_of_unit


def read_processing_times(
    table: Table, columns: list[int], options: ReadOptions, gaps: tuple[str, ...]
) -> tuple[Array, ReadOptions]:
    """Return a (rows, columns) array of times with NaN in the `gaps`, and the options for the rest of the file.

    Where the user gave no unit, the returned options have the one that durations such as 1:30 or the titles suggest.
    """
    durations = {column: _durations(table, column) for column in columns}
    if options.time_unit is None:
        options = _with_suggested_unit(table, durations, options)
    if options.time_unit and any(durations.values()):
        notice("The times are durations, as hours:minutes. They are read in %s.", options.time_unit)
    times = read_times(table, columns, options, gaps)
    if table.header is not None:
        _report_zeros(table, columns, times)
    return times, options


def _durations(table: Table, column: int) -> list[Duration]:
    """Return a column's durations. Raise `InputError` if it also holds plain numbers other than 0."""
    durations = [cell for cell in table.cells(column) if isinstance(cell, Duration) and cell != 0]
    if durations and _has_plain_numbers(table, column):
        row = next(row for row in table.body if row.cells[column] is durations[0])
        raise InputError(f"{table.place(row, column)} {why_no_number(durations[0])}")
    return durations


def _has_plain_numbers(table: Table, column: int) -> bool:
    return any(
        is_number(cell) and not isinstance(cell, Duration) and cell not in (0, "0") for cell in table.cells(column)
    )


def _with_suggested_unit(table: Table, durations: dict[int, list[Duration]], options: ReadOptions) -> ReadOptions:
    """Return the options with the unit of the columns of times, whose `durations` are given.

    One unit in all titles needs no conversion. Of several, the shortest becomes the plan's.
    """
    plain = [column for column in durations if _has_plain_numbers(table, column)]
    stated = {column: unit for column in plain if (unit := table.unit_of(column))}
    unstated = [column for column in plain if column not in stated]
    units = set(stated.values())
    if table.unit_column is not None:
        units |= set(filter(None, table.units_of_rows()))
        unstated = unstated if None in table.units_of_rows() else []

    if any(durations.values()):
        if unstated:
            return options  # without a unit, the first duration is refused
        has_seconds = any(duration % 60 for of_column in durations.values() for duration in of_column)
        units.add(UNITS["seconds" if has_seconds else "minutes"])
        return dataclasses.replace(options, time_unit=name_of_unit(min(units)))
    if len(units) > 1:
        if unstated:
            raise InputError(
                f"{table.place(table.first_row, unstated[0])} states no unit, and the other titles state several. "
                f"Add it, as in 'cut (min)', or {HOW_TO_GIVE_THE_UNIT}."
            )
        notice("The times have several units. All times are converted to %s.", name_of_unit(min(units)))
        return dataclasses.replace(options, time_unit=name_of_unit(min(units)))
    if not units:
        return options

    if unstated:
        notice(
            "%s states no unit, so it is taken to have that of the other times. If not, %s.",
            table.name(unstated[0]),
            HOW_TO_GIVE_THE_UNIT,
        )
    if options.start is not None:  # dates need a unit by name
        return dataclasses.replace(options, time_unit=name_of_unit(min(units)))
    return dataclasses.replace(options, implied_unit=min(units))


def _report_zeros(table: Table, columns: list[int], times: Array) -> None:
    """Give one notice if some times are 0, since planners often mean that the job does not come there."""
    zeros = np.argwhere(times == 0)
    if len(zeros) == 0:
        return
    row, column = zeros[0]
    notice(
        "%s is 0. Such a job still queues for the machine, and takes its setup. To skip the machine, write -.%s",
        table.place(table.body[row], columns[column]),
        and_more(len(zeros)),
    )


def processing_fields(times: Array, options: ReadOptions) -> dict[str, Any]:
    """Return the fields for times that are NaN where a job cannot use a machine, and those of the clock."""
    is_gap = np.isnan(times)
    return {
        "processing": np.nan_to_num(times),
        "eligible": ~is_gap if is_gap.any() else None,
        "start": options.use("start"),
        "time_unit": options.use("time_unit"),
        "implied_unit": options.implied_unit,
    }
