"""Listing the entries of a table of setups, whichever of three layouts it has.

1. A row per pair, with the columns from, to and time, and perhaps machine.
2. A row per pair, with the columns from and to, and a column of times per machine.
3. A matrix, with a row per job before and a column per job after, and perhaps a column for the machine.

Families may stand in place of jobs.
"""

from typing import NamedTuple

from flowshop_env.errors import InputError
from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.cells import DASHES, as_text
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.numbers import read_numbers
from flowshop_env.instances.tables.table import Table

#: What people write on a matrix's diagonal, since no job follows itself.
_BLANK_DIAGONAL = ("", "x", "X", *DASHES)

#: A cell's row and column.
Position = tuple[Row, int]


class SetupEntry(NamedTuple):
    """A setup time, and the cells that name what it is for. `machine` is None in a table that names no machines."""

    machine: Position | None
    before: Position
    after: Position
    time: float


def list_entries(table: Table, options: ReadOptions) -> list[SetupEntry]:
    """Return an entry for each time in a table with a header. Raise `InputError` if columns or times are missing."""
    header = table.first_row
    machine_column = table.find("machine", "stage")
    before_column = table.find("before", "job", "family")
    after_column = table.find("after")
    time_columns = [column for column in table.columns if column not in (machine_column, before_column, after_column)]
    if before_column is None and time_columns:
        before_column = time_columns.pop(0)
    if before_column is None or not time_columns:
        raise InputError("Setups need the columns from, to and time, or a column of jobs and a column per next job.")

    titled_time = table.find("setup", "time")
    if after_column is None:
        _fill_diagonal(table, before_column, time_columns)
    elif titled_time is not None:
        time_columns = [titled_time]
    has_column_per_machine = after_column is not None and len(time_columns) > 1

    entries = []
    times = read_numbers(table.grid, table.body, time_columns, table.titles, options)
    for row, row_times in zip(table.body, times.tolist(), strict=True):
        machine = None if machine_column is None else (row, machine_column)
        for column, time in zip(time_columns, row_times, strict=True):
            if has_column_per_machine:
                machine = (header, column)
            after = (header, column) if after_column is None else (row, after_column)
            entries.append(SetupEntry(machine, (row, before_column), after, time))
    return entries


def _fill_diagonal(table: Table, before_column: int, after_columns: list[int]) -> None:
    """Write 0 into the cells of a matrix's diagonal that are blank or crossed out."""
    for row in table.body:
        before = as_text(row.cells[before_column]).casefold()
        for column in after_columns:
            if row.cells[column] in _BLANK_DIAGONAL and table.titles[column].casefold() == before:
                row.cells[column] = 0.0
