"""Reading a column of moments, such as due dates. They may be dates, or plain times after the start."""

import datetime
import math

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.clock import UNITS, Clock
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.cells import as_text
from flowshop_env.instances.tables.dates import DATE_ORDERS, dates_in
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.numbers import read_numbers, why_no_number

#: A spreadsheet shows a date that has lost its format as the days since this day: its serial number.
_SERIAL_DAY_ZERO = datetime.datetime(1899, 12, 30)
#: The serial number of a day in 1982. Set by hand: a smaller number is taken to be no date.
_LEAST_SERIAL = 30_000
_DAYS_IN_A_YEAR = 366

#: What `dates_in` gives for one cell.
_Readings = dict[str, datetime.datetime]


def read_moments(
    grid: Grid,
    rows: list[Row],
    column: int,
    title: str,
    options: ReadOptions,
    *,
    is_end: bool,
    gaps: tuple[str, ...] = (),
) -> Array:
    """Read a column as times after the start.

    Args:
        grid, rows, column: the cells, which are all numbers or all dates.
        title: the column's title, for messages.
        options: give the start and the unit, which dates need, and perhaps the date order.
        is_end: whether the moments are ends, as due dates are. A column of days alone then means the end of each day.
        gaps: the cells that stand for "no value".

    Returns:
        A time per row, with NaN in the gaps. A date before the start gives 0.

    Raises:
        InputError: names the first cell that cannot be read, or that can be read in two ways.
    """
    readings = [dates_in(row.cells[column]) for row in rows]
    clock = Clock.of(options.start, options.time_unit)
    if not any(readings):
        times = read_numbers(grid, rows, [column], [title] * (column + 1), options, gaps)[:, 0]
        if clock is not None and _look_like_serial_numbers(times, clock):
            notice("Column %r is read as %s after the start. If it holds dates, format it as dates.", title, clock.unit)
        return times
    if clock is None:
        row = next(row for row, dates in zip(rows, readings, strict=True) if dates)
        raise InputError(f"{grid.address(row, column)} ({title}) {why_no_number(row.cells[column])}")

    orders = _date_orders(readings, options)
    times = np.full(len(rows), math.nan)
    for index, (row, dates) in enumerate(zip(rows, readings, strict=True)):
        if row.cells[column] in gaps:
            continue
        moments = {dates[order] for order in orders if order in dates}
        if len(moments) != 1:
            raise InputError(f"{grid.address(row, column)} ({title}): {_why_no_date(row.cells[column], moments)}")
        times[index] = clock.time(moments.pop())
    if is_end and _are_days_alone(readings):
        notice("Column %r has days without times, so each means the end of that day.", title)
        times += UNITS["days"] / UNITS[clock.unit]
    if is_end and (times < 0).any():
        notice("Column %r has dates before the start. They count as the start itself.", title)
    return np.maximum(times, 0)


def _look_like_serial_numbers(times: Array, clock: Clock) -> bool:
    """Tell whether all the numbers could be dates that lost their format, some of them within a year of the start."""
    serial_of_start = (clock.start - _SERIAL_DAY_ZERO).days
    is_near_start = abs(times - serial_of_start) < _DAYS_IN_A_YEAR
    return bool(is_near_start.any() and not (times < _LEAST_SERIAL).any())


def _date_orders(readings: list[_Readings], options: ReadOptions) -> list[str]:
    """Return the user's date order, or else those that fit every date of a column."""
    if any(dates.get("dmy") != dates.get("mdy") for dates in readings):
        options.use("date_order")
    if options.date_order:
        return [options.date_order]
    return [order for order in DATE_ORDERS if all(order in dates for dates in readings if dates)]


def _why_no_date(cell: str, moments: set[datetime.datetime]) -> str:
    """Explain a cell that means no moment, or two."""
    if not moments:
        return f"{as_text(cell)!r} is no date in the form of the others."
    return (
        f"{cell!r} is ambiguous, since either of its first two numbers could be the day or the month. "
        f"Write it as 2027-01-31, or pass {option('date_order', 'dmy', 'mdy')}."
    )


def _are_days_alone(readings: list[_Readings]) -> bool:
    """Tell whether every date is at midnight, which is how a day without a time is read."""
    midnight = datetime.time()
    return all(moment.time() == midnight for dates in readings for moment in dates.values())
