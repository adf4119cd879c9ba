"""Reading moments, such as due dates. They may be dates, or plain times after the start."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.clock import FOR_EVER, Clock
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.cells import Duration, Midnight, as_text
from flowshop_env.instances.tables.dates import DATE_ORDERS, ONE_DAY, dates_in, is_day_alone, later_by
from flowshop_env.instances.tables.numbers import read_times, why_no_number
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.times_of_day import read_time_of_day

#: A spreadsheet shows a date that has lost its format as the days since this day: its serial number.
_SERIAL_DAY_ZERO = datetime.datetime(1899, 12, 30)
#: The serial number of a day in 1982. Set by hand: a smaller number is taken to be no date.
_LEAST_SERIAL = 30_000
_DAYS_IN_A_YEAR = 366
_DOTTED_DATE = re.compile(r"[0-9]{1,2}\.")
#: A date such as 20270131.
_DATE_AS_NUMBER = re.compile(r"(20[0-9]{2}|9999)(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")

#: What `dates_in` gives for one cell.
_Readings = dict[str, datetime.datetime]


def holds_dates(table: Table, column: int) -> bool:
    """Tell whether any cell of a column is a date."""
    return any(map(dates_in, table.cells(column)))


def read_dates(table: Table, columns: Sequence[int], options: ReadOptions) -> list[list[datetime.datetime | None]]:
    """Read columns of dates that are all written in one order. Return a list for each, with None for an empty cell.

    Raises:
        InputError: names the first cell that is no date, or that can be read in two ways.
    """
    readings = [[dates_in(cell) for cell in table.cells(column)] for column in columns]
    all_readings = [dates for of_column in readings for dates in of_column]
    orders = _date_orders(all_readings, options)
    cells = [cell for column in columns for cell in table.cells(column)]
    doubtful = [cell for cell, dates in zip(cells, all_readings, strict=True) if len(set(dates.values())) > 1]
    if len(orders) > 1 and doubtful and all(_DOTTED_DATE.match(cell) for cell in doubtful):
        orders = ["dmy"]  # no country that writes dates with points puts the month first
        notice("%s is read with the day first, as in %r.", table.name(columns[0]), doubtful[0])
    table.take_columns(columns)
    found: list[list[datetime.datetime | None]] = []
    for column, of_column in zip(columns, readings, strict=True):
        found.append([])
        for row, dates in zip(table.body, of_column, strict=True):
            moments = {dates[order] for order in orders if order in dates}
            if len(moments) != 1 and row.cells[column] != "":
                raise InputError(f"{table.place(row, column)}: {_why_no_date(row.cells[column], moments)}")
            moment = moments.pop() if moments else None
            found[-1].append(FOR_EVER if moment and moment.year == FOR_EVER.year else moment)
    return found


def _date_orders(readings: list[_Readings], options: ReadOptions) -> list[str]:
    """Return the user's date order, or else those that fit every date."""
    if any(dates.get("dmy") != dates.get("mdy") for dates in readings):
        options.use("date_order")
    if options.date_order:
        return [options.date_order]
    return [order for order in DATE_ORDERS if all(order in dates for dates in readings if dates)]


def _why_no_date(cell: str, moments: set[datetime.datetime]) -> str:
    """Explain a cell that means no moment, or two."""
    if not moments:
        return f"{as_text(cell)!r} is no date in the form of the others. Write it as 2027-01-31 or 2027-01-31 06:00."
    return (
        f"{cell!r} is ambiguous, since either of its first two numbers could be the day or the month. "
        f"Write it as 2027-01-31, or pass {option('date_order', 'dmy', 'mdy')}."
    )


def clock_for_dates(table: Table, column: int, options: ReadOptions) -> Clock:
    """Return the clock for a column that holds dates. Without a start, raise an `InputError` that names the first."""
    clock = Clock.of(options.start, options.time_unit)
    if clock is None:
        row = next(row for row in table.body if dates_in(row.cells[column]))
        raise InputError(f"{table.place(row, column)} {why_no_number(row.cells[column])}")
    return clock


def at_time(day: datetime.datetime, seconds: float) -> datetime.datetime:
    """Return the moment some seconds after a day's midnight."""
    return later_by(datetime.datetime.combine(day, datetime.time()), datetime.timedelta(seconds=seconds))


def read_plain_moments(table: Table, column: int, options: ReadOptions, gaps: tuple[str, ...] = ()) -> Array:
    """Read a column without dates as times after the start, which may be negative. The `gaps` give NaN."""
    times = read_times(table, [column], options, gaps, signed=True)[:, 0]
    clock = Clock.of(options.start, options.time_unit)
    if clock is None:
        return times
    filled = [row for row in table.body if row.cells[column] != ""]
    if filled and all(_DATE_AS_NUMBER.fullmatch(as_text(row.cells[column])) for row in filled):
        raise InputError(f"{table.place(filled[0], column)} seems to be a date. Write it as 2027-01-31.")
    if _look_like_serial_numbers(times, clock):
        notice(
            "%s is read as %s after the start. If it holds dates, format it as dates.", table.name(column), clock.unit
        )
    if any(isinstance(cell, Duration) for cell in table.cells(column)):
        notice("%s is read as lengths of time after the start. For times of day, add the date.", table.name(column))
    return times


def _look_like_serial_numbers(times: Array, clock: Clock) -> bool:
    """Tell whether all the numbers could be dates that lost their format, some of them within a year of the start."""
    serial_of_start = (clock.start - _SERIAL_DAY_ZERO).days
    is_near_start = abs(times - serial_of_start) < _DAYS_IN_A_YEAR
    return bool(is_near_start.any() and not (times < _LEAST_SERIAL).any())


def read_moments(table: Table, column: int, time_column: int | None, options: ReadOptions, *, is_end: bool) -> Array:
    """Read a moment per row as the time after the start. One before the start is negative, and an empty cell is NaN.

    Args:
        table, column: the cells, which are all numbers or all dates.
        time_column: has the time of day for each date, if that stands apart.
        options: give the start and the unit, which dates need, and perhaps the date order.
        is_end: whether the moments are ends, as due dates are. A day alone then means the end of that day.

    Raises:
        InputError: names the first cell that cannot be read, or that can be read in two ways.
    """
    if not holds_dates(table, column):
        return read_plain_moments(table, column, options, gaps=("",))
    clock = clock_for_dates(table, column, options)
    (moments,) = read_dates(table, [column], options)
    # Programs that export days write 00:00 after each.
    has_only_midnights = all(moment is None or moment.time() == datetime.time() for moment in moments)

    times = np.full(len(moments), math.nan)
    whole_days = []
    for index, (row, moment) in enumerate(zip(table.body, moments, strict=True)):
        if moment is None:
            continue
        if time_column is not None and row.cells[time_column] != "" and moment.time() == datetime.time():
            moment = at_time(moment, read_time_of_day(table, row, time_column))
        elif is_end and (has_only_midnights or is_day_alone(row.cells[column])):
            moment = later_by(moment, ONE_DAY)
            whole_days.append(row)
        times[index] = clock.time(moment)
    if whole_days:
        notice("%s has days without times, so each means the end of that day.", table.name(column))
    shown_as_midnight = [row for row in whole_days if isinstance(row.cells[column], Midnight)]
    if shown_as_midnight and not has_only_midnights:
        place = table.place(shown_as_midnight[0], column)
        notice("%s shows 0:00, and is read as such a day. For the midnight that begins it, give the day before.", place)
    return times
