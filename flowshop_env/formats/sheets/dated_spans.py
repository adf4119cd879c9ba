"""Reading spans of time that are given by dates, with or without times of day."""

import datetime
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.working_hours import span_between
from flowshop_env.instances.clock import UNITS, Clock
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.cells import Midnight
from flowshop_env.instances.tables.dates import ONE_DAY, is_day_alone, later_by
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.moments import at_time, clock_for_dates, read_dates
from flowshop_env.instances.tables.numbers import read_times
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.times_of_day import read_time_of_day, seconds_after_midnight


class DowntimeColumns(NamedTuple):
    """The columns of a sheet of downtime. `start` and `end` have dates or plain times."""

    machines: list[int]
    start: int
    end: int | None
    start_time: int | None
    end_time: int | None
    duration: int | None


def read_dated_spans(table: Table, layout: DowntimeColumns, options: ReadOptions) -> tuple[Array, Array]:
    """Read the starts and the ends of a sheet with dates, as times after the plan's start."""
    clock = clock_for_dates(table, layout.start, options)
    of_dates = [column for column in (layout.start, layout.end) if column is not None]
    first_days, *others = read_dates(table, of_dates, options)
    last_days = others[0] if others else [None] * len(table.body)
    lengths = np.full(len(table.body), np.nan)
    if layout.duration is not None:
        lengths = read_times(table, [layout.duration], options, gaps=("",))[:, 0]

    starts = []
    ends = []
    for row, start, end, length in zip(table.body, first_days, last_days, lengths, strict=True):
        if start is None:
            raise InputError(f"{table.place(row, layout.start)} is empty. Give the day on which the downtime begins.")
        if _is_filled(row, layout.start_time):
            start = _with_time(table, row, start, layout.start_time)
        if end is not None:
            end = _end_on_its_day(table, row, layout, start, end)
        elif np.isnan(length):
            end = _end_without_a_day(table, row, layout, start)
        else:
            end = _after_length(start, length, clock)
            has_time = _is_filled(row, layout.start_time) or not is_day_alone(row.cells[layout.start])
            if not has_time and end.time() != datetime.time():
                raise InputError(
                    f"{table.place(row, layout.start)} does not say at what time this begins. Add the time."
                )
        starts.append(clock.time(start))
        ends.append(clock.time(end))
    return np.array(starts), np.array(ends)


def _is_filled(row: Row, column: int | None) -> bool:
    return column is not None and row.cells[column] != ""


def _with_time(table: Table, row: Row, day: datetime.datetime, column: Any) -> datetime.datetime:
    """Return a day at the time in a column. Raise `InputError` if its own cell has another time already."""
    moment = at_time(day, read_time_of_day(table, row, column))
    if day.time() != datetime.time() and day != moment:
        raise InputError(f"{table.place(row, column)}: the date beside this has another time of day. Keep one.")
    return moment


def _after_length(start: datetime.datetime, length: float, clock: Clock) -> datetime.datetime:
    seconds = min(length * UNITS[clock.unit], (datetime.datetime.max - start).total_seconds())
    return later_by(start, datetime.timedelta(seconds=seconds))


def _end_on_its_day(
    table: Table, row: Row, layout: DowntimeColumns, start: datetime.datetime, end: datetime.datetime
) -> datetime.datetime:
    """Return when a span ends whose row has a date for that. Without a time, it is the end of that day."""
    if _is_filled(row, layout.end_time):
        return _with_time(table, row, end, layout.end_time)
    column: Any = layout.end
    cell = row.cells[column]
    starts_at_midnight = start.time() == datetime.time()
    if isinstance(cell, Midnight) and end > start:
        # A spreadsheet cannot tell a day from its midnight. Who gave the start a time gave the end one too.
        if not starts_at_midnight:
            notice(
                "%s is read as 0:00, when that day begins. For its end, give the next day.", table.place(row, column)
            )
            return end
        notice("%s is read as that whole day. To end as it begins, give the day before.", table.place(row, column))
    if is_day_alone(cell) or (end == start and starts_at_midnight):
        return later_by(end, ONE_DAY)
    return end


def _end_without_a_day(table: Table, row: Row, layout: DowntimeColumns, start: datetime.datetime) -> datetime.datetime:
    """Return when a span ends whose row has no date for that: at a time of day, or else with the day of its start."""
    if layout.end_time is not None and row.cells[layout.end_time] != "":
        end = at_time(start, read_time_of_day(table, row, layout.end_time))
        if layout.start_time is not None and row.cells[layout.start_time] != "":
            place = table.place(row, layout.start_time)
            first, last = span_between(row.cells[layout.start_time], row.cells[layout.end_time], place)
            if first != seconds_after_midnight(row.cells[layout.start_time]):
                raise InputError(f"{place}: say whether this is am or pm.")
            return at_time(start, last)
        return end if end > start else later_by(end, ONE_DAY)
    if start.time() != datetime.time():
        raise InputError(
            f"{table.place(row, layout.start)}: this downtime has no end. Give one in a column 'to'. "
            "A date in the year 9999 means for ever."
        )
    if layout.end is not None:
        notice("%s is empty, so the downtime lasts that one day. For ever is 9999-12-31.", table.place(row, layout.end))
    return later_by(start, ONE_DAY)
