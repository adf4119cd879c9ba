"""Listing the entries of a table of setups, whichever of three layouts it has.

1. A row per pair, with the columns from, to and time, and perhaps machine.
2. A row per pair, with the columns from and to, and a column of times per machine.
3. A matrix, with a row per job before and a column per job after, and perhaps a column for the machine.

Families may stand in place of jobs, and so may the values of any attribute, as in "from colour" and "to colour".
"""

import dataclasses
import re
from collections.abc import Mapping
from typing import NamedTuple

from flowshop_env.errors import InputError
from flowshop_env.formats.sheets import titles
from flowshop_env.formats.sheets.lookup import (
    Group,
    group_named_in,
    groups_of_row,
    look_up,
    machine_columns,
    machines_in,
    names_some_machine,
)
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.cells import DASHES, as_text
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.numbers import read_times
from flowshop_env.instances.tables.roles import has_unknown_words
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.units import without_unit
from flowshop_env.instances.tables.words import normalise

_USUAL_TITLES = ["machine", "from", "to", "time"]
#: What people write on a matrix's diagonal, since no job follows itself.
_BLANK_DIAGONAL = ("", "x", "X", *DASHES)
#: Titles such as "from colour" and "colour before". A group is the attribute.
_ATTRIBUTE_BEFORE = re.compile(r"(?:from|previous|prev|old|von|de|desde) (.+)|(.+) (?:from|before|von|vorher)")
_ATTRIBUTE_AFTER = re.compile(r"(?:to|next|new|nach|zu|vers|a|hacia) (.+)|(.+) (?:to|after|nach|nachher)")
#: With these, the titles are those of jobs, of families or of a calendar.
_NO_ATTRIBUTES = ("job", "family", "date", "time", "day", "break", "valid")
#: In a matrix with such a corner, a row is what comes after.
_CORNERS_OF_ROWS_AFTER = ("to from", "after before", "next previous", "nach von")
#: How many rows are searched for the header. Set by hand, to leave room for a heading.
SEARCHED_ROWS = 10

#: A cell's row and column.
Position = tuple[Row, int]


class SetupEntry(NamedTuple):
    """A setup time, and the cells that name what it is between. `machines` is None in a table that names none."""

    machines: tuple[int, ...] | None
    before: Position
    after: Position
    time: float


def attributes_in(header: Row) -> dict[str, tuple[int, int]]:
    """Return the attributes that a header has on both sides, as "colour" in "from colour" and "to colour".

    Each comes with those two columns.
    """
    sides = []
    for pattern in (_ATTRIBUTE_BEFORE, _ATTRIBUTE_AFTER):
        matches = {column: pattern.fullmatch(normalise(cell)) for column, cell in enumerate(header.cells)}
        sides.append({match[1] or match[2]: column for column, match in matches.items() if match})
    before, after = sides
    return {name: (before[name], after[name]) for name in before if name in after and name not in _NO_ATTRIBUTES}


def attribute_of_setups(grid: Grid) -> str | None:
    """Return the attribute that a table of setups goes by, or None. Raise `InputError` if it has several."""
    for row in grid.rows[:SEARCHED_ROWS]:
        attributes = attributes_in(row)
        if len(attributes) > 1:
            raise InputError(
                f"{grid.address(row, 0)}: setups can go by one attribute, but these go by {' and '.join(attributes)}. "
                "Give the jobs a column 'family' that joins them, such as 'red wide', and give the setups by that."
            )
        if attributes:
            return next(iter(attributes))
    return None


def list_entries(table: Table, groups: Mapping[str, Group], options: ReadOptions) -> list[SetupEntry]:
    """Return an entry for each time in a table with a header. Raise `InputError` if columns or times are missing."""
    header = table.first_row
    for pair in attributes_in(header).values():
        table = dataclasses.replace(table, stated=dict(zip(pair, ("before", "after"), strict=True)))
    before_column = table.find("before", "job", "family")
    after_column = table.find("after")
    of_machines = machine_columns(table, groups)
    known = (*of_machines, before_column, after_column, table.unit_column)
    others = [column for column in table.columns if column not in known]
    if before_column is None and others:
        before_column = others.pop(0)
        if after_column is not None:
            notice("%s is read as what comes before. To be sure, title it 'from'.", table.name(before_column))
    time_columns = others if after_column is None else _columns_of_times(table, others, groups, bool(of_machines))
    if before_column is None or not time_columns:
        raise InputError(
            f"{table.grid.address(header, 0)}: setups need the columns from, to and time, or a column of jobs and a "
            "column per next job. For a setup that is always needed, write 'any' under from and to."
        )
    doubtful = [column for column in others if not of_machines and names_some_machine(table, column, groups)]
    titles.settle_other_columns(
        table, [*of_machines, before_column, after_column, *time_columns], _USUAL_TITLES, doubtful
    )

    machines_of_columns = {}
    if after_column is None:
        table = dataclasses.replace(table, corner=table.titles[before_column])
        _fill_diagonal(table, before_column, time_columns)
    elif not of_machines and (len(time_columns) > 1 or _machine_in_title(table, time_columns[0]) in groups):
        for column in time_columns:
            group = look_up(table, header, column, "machine", groups, _machine_in_title(table, column))
            machines_of_columns[column] = group.machines

    corner = normalise(table.corner)
    whole_table = None
    if not of_machines and not machines_of_columns:
        whole_table = group_named_in([table.corner, table.grid.sheet or ""], groups)
    entries = []
    for row, row_times in zip(table.body, read_times(table, time_columns, options).tolist(), strict=True):
        machines = whole_table.machines if whole_table else None
        if of_machines:
            machines = machines_in(groups_of_row(table, row, of_machines, groups))
        for column, time in zip(time_columns, row_times, strict=True):
            before = (row, before_column)
            after = (header, column) if after_column is None else (row, after_column)
            if corner in _CORNERS_OF_ROWS_AFTER:
                before, after = after, before
            entries.append(SetupEntry(machines_of_columns.get(column, machines), before, after, time))
    return entries


def _machine_in_title(table: Table, column: int) -> str:
    return without_unit(table.titles[column]).casefold()


def _columns_of_times(table: Table, columns: list[int], groups: Mapping[str, Group], names_machines: bool) -> list[int]:
    """Choose the columns of times in a table with a row per pair: one that is titled so, or one for each machine."""
    titled = table.find("setup", "time")
    if titled is not None:
        if has_unknown_words(table.titles[titled]):
            notice("%s is read as the setup times.", table.name(titled))
        return [titled]
    columns = [column for column in columns if not titles.is_remark(table, column)]
    if names_machines and len(columns) > 1:
        raise titles.missing_column_error(table, "time")
    if len(columns) == 1 and (names_machines or _machine_in_title(table, columns[0]) not in groups):
        notice("%s is read as the setup times. To be sure, title it 'time'.", table.name(columns[0]))
    return columns


def _fill_diagonal(table: Table, before_column: int, after_columns: list[int]) -> None:
    """Write 0 into the cells of a matrix's diagonal that are blank or crossed out."""
    for row in table.body:
        before = as_text(row.cells[before_column]).casefold()
        for column in after_columns:
            if row.cells[column] in _BLANK_DIAGONAL and table.titles[column].casefold() == before:
                row.cells[column] = 0.0
