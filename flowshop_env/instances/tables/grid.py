"""A grid of cells from delimited text, a worksheet or a DataFrame, and the numbers and dates in it."""

import csv
import datetime
import io
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.clock import UNITS, Clock
from flowshop_env.instances.limits import MAX_JOBS, MAX_MACHINES, MAX_TIME
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.cells import SPACES, Duration, as_text, cell_of, dates_in, fault_of, is_number

COMMENTS = ("#", "//", "%")
MAX_CELLS = 25_000_000
_WITH_DECIMAL = {
    mark: re.compile(
        rf"[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}{SPACES}][0-9]{{3}})+)(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_DAY_ZERO = datetime.datetime(1899, 12, 30)  # a spreadsheet shows a date without its format as the days since then


class Row(NamedTuple):
    number: int
    cells: list[Any]  # see `cell_of`


def _possible_marks(cell: Any) -> list[str]:
    """The decimal marks under which a cell with a point or a comma is a number."""
    if not isinstance(cell, str) or ("." not in cell and "," not in cell) or not is_number(cell):
        return []
    return [mark for mark, pattern in _WITH_DECIMAL.items() if pattern.fullmatch(cell)]


@dataclass
class Grid:
    """Rows of one length, without the blank ones. `decimal` is the decimal mark that the source suggests, if any."""

    rows: list[Row]
    place: str  # how to name a cell, with <row>, <column> and <letter> to fill in
    decimal: str | None = None
    seconds: int = 0  # in the unit that durations are read in; 0 refuses them
    numbers: list[int] = field(default_factory=list)  # in a transposed grid: the row that each column came from

    @classmethod
    def of(cls, records: Iterable[tuple[int, Iterable[Any]]], place: str, decimal: str | None) -> "Grid":
        rows: list[Row] = []
        width = 0
        for number, values in records:
            cells = [cell_of(value) for value in values]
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
        return Grid(flipped, self.place, self.decimal, self.seconds, [row.number for row in rows])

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

    def times(
        self, rows: list[Row], columns: list[int], titles: list[str], options: ReadOptions, gaps: tuple[str, ...] = ()
    ) -> Array:
        """The numbers in some rows and columns, with NaN for the `gaps`. Anything else is an error that names the
        cell."""
        if options.decimal and any(
            isinstance(row.cells[one], str) and is_number(row.cells[one]) for row in rows for one in columns
        ):
            options.use("decimal")
        mark = options.decimal or self._decimal_mark(rows, columns)
        plain = str.maketrans(mark, ".", SPACES + ",.".replace(mark, ""))
        times = np.empty((len(rows), len(columns)))
        for index, row in enumerate(rows):
            values = []
            for column in columns:
                cell = value = row.cells[column]
                if isinstance(cell, str):
                    is_valid = cell.isdecimal() or (is_number(cell) and _WITH_DECIMAL[mark].fullmatch(cell))
                    value = float(cell.translate(plain)) if is_valid else math.nan
                if isinstance(cell, Duration) and self.seconds:
                    value = cell / self.seconds
                if not (0 <= value <= MAX_TIME or cell in gaps) or (isinstance(cell, Duration) and not self.seconds):
                    title = f" ({titles[column]})" if titles[column] else ""
                    raise InputError(f"{self.where(row, column)}{title}{_fault(cell, row is rows[-1])}")
                values.append(value)
            times[index] = values
        return times

    def moments(
        self, rows: list[Row], column: int, title: str, options: ReadOptions, ends_day: bool, gaps: tuple[str, ...] = ()
    ) -> Array:
        """A column of times, or of dates, which become times. With `ends_day`, a date alone means the end of that
        day."""
        readings = [dates_in(row.cells[column]) for row in rows]
        clock = Clock.of(options.start, options.time_unit)
        if not any(readings) or clock is None:
            for row in (row for row, dates in zip(rows, readings, strict=True) if dates):
                raise InputError(f"{self.where(row, column)} ({title}){_fault(row.cells[column], False)}")
            offsets = self.times(rows, [column], [title] * (column + 1), options, gaps)[:, 0]
            if clock and (abs(offsets - (clock.start - _DAY_ZERO).days) < 366).any() and not (offsets < 30_000).any():
                notice(
                    "Column %r is read as %s after the start. If it holds dates, format it as dates.", title, clock.unit
                )
            return offsets
        orders = [order for order in ("dmy", "mdy") if all(order in dates for dates in readings if dates)]
        if any(dates.get("dmy") != dates.get("mdy") for dates in readings):
            options.use("date_order")
        orders = [options.date_order] if options.date_order else orders
        times = []
        for row, dates in zip(rows, readings, strict=True):
            moments = {dates[order] for order in orders if order in dates}
            if row.cells[column] in gaps:
                times.append(math.nan)
            elif len(moments) > 1:
                raise InputError(
                    f"{self.where(row, column)} ({title}): {row.cells[column]!r} is ambiguous, since either of its "
                    f"first two "
                    f"numbers could be the day or the month. Write it as 2027-01-31, or pass "
                    f"{option('date_order', 'dmy', 'mdy')}."
                )
            elif not moments:
                raise InputError(
                    f"{self.where(row, column)} ({title}): {as_text(row.cells[column])!r} is no date in the form of "
                    f"the others."
                )
            else:
                times.append(clock.time(moments.pop()))
        if ends_day and all(moment.time() == datetime.time() for dates in readings for moment in dates.values()):
            notice("Column %r has days without times, so each means the end of that day.", title)
            times = [time + UNITS["days"] / UNITS[clock.unit] for time in times]
        if ends_day and any(time < 0 for time in times):
            notice("Column %r has dates before the start. They count as the start itself.", title)
        return np.maximum(times, 0)


def _fault(cell: Any, is_last_row: bool) -> str:
    if cell == "":
        return (
            " is empty. Fill it in, or write - where a job skips a machine."
            + " The file may be truncated." * is_last_row
        )
    if fault := fault_of(cell):
        return " " + fault
    if isinstance(cell, Duration):
        return f" holds the duration {as_text(cell)}, but other times are plain numbers. Give all of them in one form."
    if dates_in(cell):
        return (
            f" holds a date, {cell!r}. Due dates and release dates may be dates, once time 0 and the unit are known: "
            f"pass "
            f"{option('start', 'MOMENT')} and {option('time_unit', 'UNIT')}, or give both on a Settings sheet."
        )
    return f" holds {as_text(cell)[:40]!r}, which is not a number from 0 to {MAX_TIME:g}."


def find_delimiter(text: str) -> str | None:
    """The separator that splits most of the first lines; None for plain spaces."""
    lines = [line for line in text[:200_000].split("\n")[:200] if line.strip()]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.I)):
        return declared[1]
    unquoted = [
        re.sub(r'"[^"]*"', "", line) for line in lines if re.search(r"\d", line) and not line.startswith(COMMENTS)
    ]
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line.strip() for line in unquoted) > len(unquoted):
            return delimiter
    return None


def grid_of_text(text: str, delimiter: str | None) -> Grid:
    place = "Line <row>, column <column>"
    text = re.sub(r"(?m)^ *(//|% ).*", "", text)
    if delimiter is None:
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter or " ", skipinitialspace=True)
    try:
        return Grid.of(((reader.line_num, cells) for cells in reader), place, "," if delimiter == ";" else ".")
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} is not valid CSV: {error}.") from None


def most_common(values: Iterable[int]) -> int:
    """Ties go to the largest."""
    return max(Counter(values).items(), key=lambda item: item[::-1], default=(0, 0))[0]
