"""Reading the numbers in a grid, whichever decimal mark they have."""

import itertools
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.limits import MAX_TIME
from flowshop_env.instances.options import ReadOptions, option
from flowshop_env.instances.tables.cells import THOUSANDS_SEPARATORS, Duration, as_text, formula_fault, is_number
from flowshop_env.instances.tables.dates import dates_in
from flowshop_env.instances.tables.grid import Grid, Row


def _number_pattern(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    """Match a number with these marks, in which any thousands come in whole groups of three digits."""
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands_mark}{THOUSANDS_SEPARATORS}][0-9]{{3}})+"
    fraction = rf"[{decimal_mark}][0-9]*"
    exponent = r"[eE][-+]?[0-9]+"
    return re.compile(rf"[-+]?(?:[0-9]*|{grouped})(?:{fraction})?(?:{exponent})?")


_NUMBER_WITH_MARK = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
#: For each decimal mark, the translation that makes a number readable by `float`.
_TO_PYTHON = {
    ".": str.maketrans("", "", THOUSANDS_SEPARATORS + ","),
    ",": str.maketrans(",", ".", THOUSANDS_SEPARATORS + "."),
}


def read_numbers(
    grid: Grid, rows: list[Row], columns: list[int], titles: list[str], options: ReadOptions, gaps: tuple[str, ...] = ()
) -> Array:
    """Read a block of cells as numbers from 0 to `MAX_TIME`.

    Args:
        grid, rows, columns: the block.
        titles: the title of each of the grid's columns, for messages.
        options: may give the decimal mark.
        gaps: the cells that stand for "no value", such as dashes.

    Returns:
        A (rows, columns) array, with NaN in the gaps.

    Raises:
        InputError: names the first cell that is neither such a number nor a gap.
    """
    mark = _decimal_mark(grid, rows, columns, options)
    numbers = np.empty((len(rows), len(columns)))
    for index, row in enumerate(rows):
        values = []
        for column in columns:
            cell = row.cells[column]
            value = _value_of(cell, mark, grid.seconds_per_unit)
            if not 0 <= value <= MAX_TIME and cell not in gaps:
                title = f" ({titles[column]})" if titles[column] else ""
                raise InputError(f"{grid.address(row, column)}{title} {why_no_number(cell, row is rows[-1])}")
            values.append(value)
        numbers[index] = values
    return numbers


def _value_of(cell: Any, decimal_mark: str, seconds_per_unit: int) -> float:
    """Return a cell's number. That is NaN for other text, and for a duration while the unit is unknown."""
    if isinstance(cell, str):
        if cell.isdecimal():
            return float(cell)
        if is_number(cell) and _NUMBER_WITH_MARK[decimal_mark].fullmatch(cell):
            return float(cell.translate(_TO_PYTHON[decimal_mark]))
        return math.nan
    if isinstance(cell, Duration):
        return cell / seconds_per_unit if seconds_per_unit else math.nan
    return cell


def why_no_number(cell: Any, is_in_last_row: bool = False) -> str:
    """Say what is wrong with a cell that should hold a number, in words that follow the cell's address."""
    if cell == "":
        cause = "is empty. Fill it in, or write - where a job skips a machine."
        return f"{cause} The file may be truncated." if is_in_last_row else cause
    if fault := formula_fault(cell):
        return fault
    if isinstance(cell, Duration):
        return f"holds the duration {as_text(cell)}, but other times are plain numbers. Give all of them in one form."
    if dates_in(cell):
        return (
            f"holds a date, {cell!r}. Due dates and release dates may be dates, once time 0 and the unit are known: "
            f"pass {option('start', 'MOMENT')} and {option('time_unit', 'UNIT')}, or give both on a Settings sheet."
        )
    return f"holds {as_text(cell)[:40]!r}, which is not a number from 0 to {MAX_TIME:g}."


def _decimal_mark(grid: Grid, rows: list[Row], columns: list[int], options: ReadOptions) -> str:
    """Return the decimal mark of a block of cells: the user's, or else the one that the numbers show."""
    cells = (row.cells[column] for row in rows for column in columns)
    if options.decimal is None:
        return _shown_decimal_mark(grid, rows, columns)
    if any(isinstance(cell, str) and is_number(cell) for cell in cells):
        options.use("decimal")
    return options.decimal


def _shown_decimal_mark(grid: Grid, rows: list[Row], columns: list[int]) -> str:
    """Tell the decimal mark from a number that can be read in only one way, in the block or else anywhere in the grid.

    Where all are like 1,234, their mark must be the one that is usual for the source. If not, raise `InputError`.
    """
    doubtful = []
    for row, column in itertools.product(rows, columns):
        marks = _possible_marks(row.cells[column])
        if len(marks) == 1:
            return marks[0]
        if marks:
            doubtful.append((row, column))
    if not doubtful:
        return "."
    if mark := _first_sure_mark(cell for row in grid.rows for cell in row.cells):
        return mark
    for row, column in doubtful:
        if grid.usual_decimal is None or grid.usual_decimal not in row.cells[column]:
            raise InputError(
                f"{grid.address(row, column)}: {row.cells[column]!r} could be a decimal or a number with a "
                f"thousands separator. Give the decimal mark with {option('decimal', '.', ',')}."
            )
    return grid.usual_decimal or "."


def _first_sure_mark(cells: Iterable[Any]) -> str | None:
    """Return the decimal mark of the first cell that is a number under only one."""
    for cell in cells:
        marks = _possible_marks(cell)
        if len(marks) == 1:
            return marks[0]
    return None


def _possible_marks(cell: Any) -> list[str]:
    """Return the decimal marks under which a cell is a number. A cell without a point or a comma has none."""
    if not isinstance(cell, str) or ("." not in cell and "," not in cell) or not is_number(cell):
        return []
    return [mark for mark, pattern in _NUMBER_WITH_MARK.items() if pattern.fullmatch(cell)]
