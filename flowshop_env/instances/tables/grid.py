"""A grid of cells from delimited text, a worksheet or a DataFrame, and the numbers in it."""

import csv
import io
import itertools
import math
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.limits import MAX_FILE_BYTES, MAX_JOBS, MAX_MACHINES, MAX_TIME
from flowshop_env.instances.options import option

MAX_CELLS = 25_000_000
_SPACES = " \u00a0\u202f\u2009'’"  # as thousands separators
_NUMBER = re.compile(rf"[-+−]?(?:[0-9]|[.,][0-9])[0-9.,{_SPACES}]*(?:[eE][-+]?[0-9]+)?")
_WITH_DECIMAL = {
    mark: re.compile(
        rf"[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+)(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


class Row(NamedTuple):
    number: int
    cells: list[Any]  # stripped text, or floats from a typed source; "" where empty


def is_number(cell: Any) -> bool:
    return isinstance(cell, float) or cell.isdecimal() or bool(_NUMBER.fullmatch(cell))


def as_text(cell: Any) -> str:
    return cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else repr(cell)


def _possible_marks(cell: Any) -> list[str]:
    """The decimal marks under which a cell with a point or a comma is a number."""
    if not isinstance(cell, str) or ("." not in cell and "," not in cell) or not is_number(cell):
        return []
    return [mark for mark, pattern in _WITH_DECIMAL.items() if pattern.fullmatch(cell)]


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        if not value.isascii():  # so that names that look the same are the same
            value = unicodedata.normalize("NFC", value).replace("\u00a0", " ").strip("\u200b\ufeff")
        return value.strip()
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    return "" if value is None or str(value) in ("<NA>", "NaT") else str(value)


@dataclass
class Grid:
    """Rows of one length, without the blank ones. `decimal` is the decimal mark that the source suggests, if any."""

    rows: list[Row]
    place: str  # how to name a cell, with <row>, <column> and <letter> to fill in
    decimal: str | None = None
    numbers: list[int] = field(default_factory=list)  # in a transposed grid: the row that each column came from

    @classmethod
    def of(cls, records: Iterable[tuple[int, Iterable[Any]]], place: str, decimal: str | None) -> "Grid":
        rows: list[Row] = []
        width = 0
        for number, values in records:
            cells = [_cell(value) for value in values]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                rows.append(Row(number, cells))
                width = max(width, len(cells))
            if width * len(rows) > MAX_CELLS or width > 2 * (MAX_JOBS + MAX_MACHINES):
                raise InputError(f"The table is past the limit of {MAX_CELLS:,} cells, or of {MAX_JOBS:,} jobs.")
        for row in rows:
            row.cells.extend([""] * (width - len(row.cells)))
        return cls(rows, place, decimal)

    def where(self, row: Row, column: int) -> str:
        number = row.number
        if self.numbers:
            number, column = self.numbers[column], number
        letter, rest = "", column + 1
        while rest:
            rest, digit = divmod(rest - 1, 26)
            letter = chr(ord("A") + digit) + letter
        return self.place.replace("<row>", str(number)).replace("<column>", str(column + 1)).replace("<letter>", letter)

    def transposed(self, rows: list[Row]) -> "Grid":
        """A grid of the columns of some rows. It still names cells by their place in the file."""
        columns = enumerate(zip(*(row.cells for row in rows), strict=True))
        flipped = [Row(column, list(cells)) for column, cells in columns if any(cell != "" for cell in cells)]
        return Grid(flipped, self.place, self.decimal, [row.number for row in rows])

    def _decimal_mark(self, rows: list[Row], columns: list[int]) -> str:
        """A number that can be read in only one way settles it, here or elsewhere in the grid.

        Failing that, the source's own suggestion must fit.
        """
        is_doubtful = False
        for row, column in itertools.product(rows, columns):
            marks = _possible_marks(row.cells[column])
            if len(marks) == 1:
                return marks[0]
            is_doubtful |= bool(marks)
        if not is_doubtful:
            return "."
        for marks in (_possible_marks(cell) for row in self.rows for cell in row.cells):
            if len(marks) == 1:
                return marks[0]
        for row, column in itertools.product(rows, columns):
            if _possible_marks(row.cells[column]) and (self.decimal or "?") not in row.cells[column]:
                raise InputError(
                    f"{self.where(row, column)}: {row.cells[column]!r} could be a decimal or a number with a "
                    f"thousands separator. Give the decimal mark with {option('decimal', '.', ',')}."
                )
        return self.decimal or "."

    def times(self, rows: list[Row], columns: list[int], titles: list[str], decimal: str | None) -> Array:
        """The numbers in some rows and columns. Anything but a time is an error that names the cell."""
        mark = decimal or self._decimal_mark(rows, columns)
        plain = str.maketrans(mark, ".", _SPACES + ",.".replace(mark, ""))
        times = np.empty((len(rows), len(columns)))
        for index, row in enumerate(rows):
            values = []
            for column in columns:
                cell = value = row.cells[column]
                if isinstance(cell, str):
                    is_valid = cell.isdecimal() or (is_number(cell) and _WITH_DECIMAL[mark].fullmatch(cell))
                    value = float(cell.translate(plain)) if is_valid else math.nan
                if not 0 <= value <= MAX_TIME:
                    title = f" ({titles[column]})" if titles[column] else ""
                    raise InputError(f"{self.where(row, column)}{title}{_fault(cell, row is rows[-1])}")
                values.append(value)
            times[index] = values
        return times


def _fault(cell: Any, is_last_row: bool) -> str:
    if cell == "":
        return (
            " is empty. Fill it in; a job that skips a machine takes 0." + " The file may be truncated." * is_last_row
        )
    if isinstance(cell, str) and re.search(r"\d[-/.]\d+[-/.]\d|\d:\d\d", cell):
        return f" holds a date or a clock time, {cell!r}. Give plain numbers in one time unit, counted from the start."
    return f" holds {as_text(cell)[:40]!r}, which is not a number from 0 to {MAX_TIME:g}."


def find_delimiter(text: str) -> str | None:
    """The separator that splits most of the first lines; None for plain spaces."""
    lines = [line for line in text[:200_000].split("\n")[:200] if line.strip()]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.I)):
        return declared[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines if re.search(r"\d", line) and not line.startswith("#")]
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line.strip() for line in unquoted) > len(unquoted):
            return delimiter
    return None


def grid_of_text(text: str, delimiter: str | None) -> Grid:
    place = "Line <row>, column <column>"
    if delimiter is None:
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter or " ", skipinitialspace=True)
    try:
        return Grid.of(((reader.line_num, cells) for cells in reader), place, "," if delimiter == ";" else ".")
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} is not valid CSV: {error}.") from None


def grids_of_workbook(content: bytes) -> dict[str, Grid]:
    """Each visible worksheet. Formulas give the values that were saved with them."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"Unpacked, the workbook is past the limit of {MAX_FILE_BYTES // 2**20} MB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that openpyxl drops
            workbook, grids = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True), {}
            for sheet in workbook.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs state a wrong size
                    place = f"Sheet {sheet.title!r}, cell <letter><row>"
                    grids[sheet.title] = Grid.of(enumerate(sheet.iter_rows(values_only=True), 1), place, None)
        return grids
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each raise their own
        raise InputError(
            f"It is a damaged or truncated .xlsx workbook, or another kind of archive ({error})."
        ) from None


def most_common(values: Iterable[int]) -> int:
    """Ties go to the largest."""
    return max(Counter(values).items(), key=lambda item: item[::-1], default=(0, 0))[0]
