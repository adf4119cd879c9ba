"""A grid: all the cells of a text file, a worksheet or a DataFrame, each with its address.

A reader *takes* each cell that it uses or names in a notice. What is left in the end is reported by `leftovers.py`.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flowshop_env.errors import InputError
from flowshop_env.instances.limits import MAX_CELLS, MAX_JOBS, MAX_MACHINES
from flowshop_env.instances.tables.cells import cell_of

#: A table may have a column per job. Twice that leaves room for blank and other columns.
_MAX_COLUMNS = 2 * (MAX_JOBS + MAX_MACHINES)


class Row(NamedTuple):
    """A row's number in its source, and its cells as `cell_of` makes them."""

    number: int
    cells: list[Any]

    @property
    def filled(self) -> list[Any]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell != ""]

    @property
    def filled_columns(self) -> list[int]:
        """The columns whose cells are not empty."""
        return [column for column, cell in enumerate(self.cells) if cell != ""]


@dataclass
class Grid:
    """Rows of one length, without the blank ones."""

    rows: list[Row]
    #: How a message names a cell, with <row>, <column> and <letter> to fill in.
    address_form: str
    #: The decimal mark that the source suggests, if any.
    usual_decimal: str | None = None
    #: The name of the worksheet, if it is one.
    sheet: str | None = None
    #: In a transposed grid, the number of the source's row that each column came from. Otherwise it is empty.
    source_rows: list[int] = field(default_factory=list)
    #: By the number of each of the source's rows, a bit for each of its columns that is taken.
    taken: dict[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, records: Iterable[tuple[int, Iterable[Any]]], address_form: str, usual_decimal: str | None) -> "Grid":
        """Make a grid from pairs of a row's number and its values. Raise `InputError` if it grows too large."""
        rows: list[Row] = []
        width = 0
        for number, values in records:
            cells = [cell_of(value) for value in values]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                rows.append(Row(number, cells))
                width = max(width, len(cells))
            if width * len(rows) > MAX_CELLS or width > _MAX_COLUMNS:
                raise InputError(f"The table is past the limit of {MAX_CELLS:,} cells, or of {MAX_JOBS:,} jobs.")
        for row in rows:
            row.cells.extend([""] * (width - len(row.cells)))
        return cls(rows, address_form, usual_decimal)

    def address(self, row: Row, column: int) -> str:
        """Name a cell by its place in the source, as in "Line 3, column 2" or "Sheet 'Jobs', cell B3"."""
        if self.source_rows:
            source_row = self.source_rows[column]
            source_column = row.number
        else:
            source_row = row.number
            source_column = column
        address = self.address_form.replace("<row>", str(source_row))
        address = address.replace("<column>", str(source_column + 1))
        return address.replace("<letter>", _column_letters(source_column))

    def take(self, rows: Iterable[Row], columns: Iterable[int]) -> None:
        """Record that the cells in these rows and columns are accounted for."""
        numbers = [row.number for row in rows]
        if self.source_rows:
            numbers, columns = [self.source_rows[column] for column in columns], numbers
        bits = sum(1 << column for column in set(columns))
        for number in numbers:
            self.taken[number] = self.taken.get(number, 0) | bits

    def take_rows(self, rows: Iterable[Row]) -> None:
        """Record that all cells of these rows are accounted for."""
        self.take(rows, range(len(self.rows[0].cells)))

    def leftovers(self) -> list[tuple[Row, list[int]]]:
        """Return each row that has filled cells which are not taken, with their columns. Ask the source's grid."""
        whole_row = (1 << len(self.rows[0].cells)) - 1
        found = []
        for row in self.rows:
            bits = self.taken.get(row.number, 0)
            if bits != whole_row and (columns := [column for column in row.filled_columns if not bits >> column & 1]):
                found.append((row, columns))
        return found

    def transposed(self, rows: list[Row]) -> "Grid":
        """Return a grid whose rows are the columns of these rows. Its addresses remain those of the source."""
        columns = zip(*(row.cells for row in rows), strict=True)
        turned = [Row(column, list(cells)) for column, cells in enumerate(columns)]
        return Grid(
            [row for row in turned if row.filled],
            self.address_form,
            self.usual_decimal,
            self.sheet,
            source_rows=[row.number for row in rows],
            taken=self.taken,
        )


def _column_letters(column: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, Z for 25, AA for 26."""
    letters = ""
    rest = column + 1
    while rest:
        rest, digit = divmod(rest - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return letters


def most_common(values: Iterable[int]) -> int:
    """Return the value that occurs most often. Ties go to the largest, and no values at all give 0."""
    counts = Counter(values)
    return max(counts, key=lambda value: (counts[value], value), default=0)
