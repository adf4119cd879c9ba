"""Telling where a second table begins to the right of the first."""

import itertools
import re

from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import is_number
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.table import Table

_FINAL_NUMBER = re.compile(r"\d+$")


def leftmost_table(table: Table) -> Table:
    """Return the table without any other that stands beside it. A notice says where that one begins."""
    for previous, column in itertools.pairwise(table.columns):
        if _begins_second_table(table, column, follows_blank_column=column > previous + 1):
            notice("%s: a second table begins here. It is left out.", table.grid.address(table.first_row, column))
            table.grid.take([table.first_row, *table.body], range(column, len(table.titles)))
            return _left_of(table, column)
    return table


def _begins_second_table(table: Table, column: int, follows_blank_column: bool) -> bool:
    """Tell whether a second table begins at a column, after a first table of at least two columns.

    One does where the title of the jobs is repeated. After a blank column, it is enough that any title is repeated,
    that the column holds names, that the titles count anew as in "M1 M2" and "C1 C2", or that the two sides fill
    different rows.
    """
    position = table.columns.index(column)
    if position < 2:
        return False
    if table.roles[column] == "job" and _repeats_title(table, column, left_of=column):
        return True
    if not follows_blank_column:
        return False
    left = table.columns[:position]
    right = table.columns[position:]
    return (
        any(_repeats_title(table, other, left_of=column) for other in right)
        or (len(right) > 1 and _holds_names(table, column))
        or _counts_anew(table, left, right)
        or any(_fills_any(row, left) != _fills_any(row, right) for row in table.body)
    )


def _repeats_title(table: Table, column: int, left_of: int) -> bool:
    """Tell whether a column's title is also that of some column before `left_of`."""
    title = table.titles[column].casefold()
    return title != "" and any(title == other.casefold() for other in table.titles[:left_of])


def _counts_anew(table: Table, left: list[int], right: list[int]) -> bool:
    """Tell whether several titles on the right end in just the numbers that titles on the left end in."""

    def numbers(columns: list[int]) -> list[str]:
        return [match[0] for column in columns if (match := _FINAL_NUMBER.search(table.titles[column]))]

    return len(numbers(right)) > 1 and numbers(right) == numbers(left)


def _holds_names(table: Table, column: int) -> bool:
    return table.roles[column] in ("job", "machine") or not any(map(is_number, table.cells(column)))


def _fills_any(row: Row, columns: list[int]) -> bool:
    return any(row.cells[column] != "" for column in columns)


def _left_of(table: Table, column: int) -> Table:
    """Return the part of a table before a column, without the rows that are blank there."""

    def cut(row: Row) -> Row:
        return Row(row.number, row.cells[:column])

    header = None if table.header is None else cut(table.header)
    body = [row for row in map(cut, table.body) if row.filled]
    return Table(table.grid, header, body)
