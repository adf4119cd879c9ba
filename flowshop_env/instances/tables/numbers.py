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
from flowshop_env.instances.options import HOW_TO_GIVE_THE_UNIT, ReadOptions, notice, option, understood
from flowshop_env.instances.tables.cells import THOUSANDS_SEPARATORS, Duration, as_text, formula_fault, is_number
from flowshop_env.instances.tables.dates import dates_in
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.units import name_of_unit, seconds_in_words

_MINUTES_AND_SECONDS = re.compile(r"(?<![:\w])(mm?|min):(ss?|sec)", re.IGNORECASE)
#: A converted time is rounded to this many, so that 1.1 hours are just 66 minutes.
_DECIMALS_OF_A_SECOND = 6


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


def read_numbers(table: Table, columns: list[int], options: ReadOptions, gaps: tuple[str, ...] = ()) -> Array:
    """Read some columns as numbers from 0 to `MAX_TIME`, such as weights.

    Args:
        table, columns: the cells.
        options: may give the decimal mark.
        gaps: the cells that stand for "no value", such as dashes.

    Returns:
        A (rows, columns) array, with NaN in the gaps.

    Raises:
        InputError: names the first cell that is neither such a number nor a gap.
    """
    mark = _decimal_mark(table.grid, table.body, columns, options)
    numbers = _plain_numbers(table, columns, mark)
    _check_range(table, columns, numbers, gaps, least=0)
    return numbers


def read_times(
    table: Table, columns: list[int], options: ReadOptions, gaps: tuple[str, ...] = (), signed: bool = False
) -> Array:
    """As `read_numbers`, but in the plan's unit. Moments are `signed`, and lengths of time are not.

    Where that unit is known, a title such as "fill (h)" and cells such as 1:30 or "90 min" are converted to it. So are
    lengths of time in a table with a column of units.
    """
    mark = _decimal_mark(table.grid, table.body, columns, options)
    times = _plain_numbers(table, columns, mark)
    unit = options.seconds_per_unit
    units_of_rows = np.array([None] * len(times) if signed else table.units_of_rows(), np.float64)
    for index, column in enumerate(columns):
        times[:, index] = _in_plans_unit(times[:, index], table, column, units_of_rows, unit)
    if unit is not None:
        for row, index in np.argwhere(np.isnan(times)).tolist():
            seconds = _seconds_in(table.body[row].cells[columns[index]])
            times[row, index] = math.nan if seconds is None else seconds / unit
    _check_range(table, columns, times, gaps, least=-MAX_TIME if signed else 0)
    return times


def _plain_numbers(table: Table, columns: list[int], decimal_mark: str) -> Array:
    """Take some columns, and return their numbers. Any other cell gives NaN, and so does a duration."""
    table.take_columns(columns)
    numbers = np.empty((len(table.body), len(columns)))
    for index, row in enumerate(table.body):
        numbers[index] = [_number_in(row.cells[column], decimal_mark) for column in columns]
    return numbers


def _number_in(cell: Any, decimal_mark: str) -> float:
    if isinstance(cell, str):
        if cell.isdecimal():
            return float(cell)
        if is_number(cell) and _NUMBER_WITH_MARK[decimal_mark].fullmatch(cell):
            return float(cell.translate(_TO_PYTHON[decimal_mark]))
        return math.nan
    return math.nan if isinstance(cell, Duration) else cell


def _seconds_in(cell: Any) -> float | None:
    """Return the seconds in a cell that states its own unit, or None."""
    if isinstance(cell, Duration):
        return float(cell)
    return seconds_in_words(cell) if isinstance(cell, str) else None


def _in_plans_unit(numbers: Array, table: Table, column: int, units_of_rows: Array, unit: float | None) -> Array:
    """Convert a column's numbers to the plan's `unit`, from that of their row, or else from that of their title."""
    title = table.titles[column]
    if _MINUTES_AND_SECONDS.search(title) and not any(_has_seconds(cell) for cell in table.cells(column)):
        raise InputError(
            f"{table.place(table.first_row, column)}: a cell such as 1:30 is hours and minutes. Write it as 0:01:30."
        )
    own_units = np.where(np.isnan(units_of_rows), table.unit_of(column) or math.nan, units_of_rows)
    differs = ~np.isnan(numbers) & ~np.isnan(own_units) & (own_units != unit)
    if not differs.any():
        return numbers
    if unit is None:
        message = "%s states a unit and the processing times do not, so they are taken to have the same. If not, %s."
        notice(message, table.name(column), HOW_TO_GIVE_THE_UNIT)
        return numbers
    understood(table.describe(column), f"converted to {name_of_unit(unit)}")
    return np.where(differs, np.round(numbers * own_units, _DECIMALS_OF_A_SECOND) / unit, numbers)


def _has_seconds(cell: Any) -> bool:
    return isinstance(cell, Duration) and cell % 60 != 0


def _check_range(table: Table, columns: list[int], numbers: Array, gaps: tuple[str, ...], least: float) -> None:
    """Raise `InputError` for the first cell that is no gap, and whose number is not from `least` to `MAX_TIME`."""
    is_in_range = (numbers >= least) & (numbers <= MAX_TIME)
    for row_index, column_index in np.argwhere(~is_in_range).tolist():
        row = table.body[row_index]
        column = columns[column_index]
        if row.cells[column] not in gaps:
            raise InputError(f"{table.place(row, column)} {why_no_number(row.cells[column], row is table.body[-1])}")


def why_no_number(cell: Any, is_in_last_row: bool = False) -> str:
    """Say what is wrong with a cell that should hold a number, in words that follow the cell's address."""
    if cell == "":
        cause = "is empty. Fill it in, or write - where a job skips a machine."
        return f"{cause} The file may be truncated." if is_in_last_row else cause
    if fault := formula_fault(cell):
        return fault
    if isinstance(cell, Duration):
        return f"holds the duration {as_text(cell)}, but other times are plain numbers. Give all of them in one form."
    if _seconds_in(cell) is not None:
        return f"holds {cell!r}. Write a plain number; or, for a time with a unit of its own, {HOW_TO_GIVE_THE_UNIT}."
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
