"""Reading the sheet of settings, which gives the moment of time 0 and the unit of all times."""

import dataclasses
import datetime
import re
from typing import Any

from flowshop_env.instances.clock import UNITS
from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.dates import dates_in
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.moments import read_moments
from flowshop_env.instances.tables.roles import normalise

#: The normalised names of the two settings, such as "plan start" and "time unit".
_START_NAME = re.compile(r"(plan )?start( date| time| moment)?|beginn")
_UNIT_NAME = re.compile(r"(time )?units?|(zeit)?einheit")
#: A moment before any plan's start.
_EPOCH = datetime.datetime(1900, 1, 1)


def with_settings(grid: Grid, options: ReadOptions) -> ReadOptions:
    """Return the options with a sheet's start and time unit filled in. What the user gave wins, with a notice.

    In each row, the first filled cell names a setting and the second is its value. Other settings are passed over.
    """
    start = None
    time_unit = None
    for row in grid.rows:
        name, *values = row.filled
        value = values[0] if values else ""
        if _START_NAME.fullmatch(normalise(name)) and dates_in(value):
            start = _read_start(grid, row, options)
        elif _UNIT_NAME.fullmatch(normalise(name)):
            time_unit = _unit_named(value)
    options.report_overruled_clock(start, time_unit)
    return dataclasses.replace(
        options, start=start if options.start is None else options.start, time_unit=options.time_unit or time_unit
    )


def _read_start(grid: Grid, row: Row, options: ReadOptions) -> datetime.datetime:
    """Read a row's value as a moment. It is read like any column of dates, as the seconds since a fixed epoch."""
    since_epoch = dataclasses.replace(options, start=_EPOCH, time_unit="seconds")
    name = normalise(row.filled[0])
    (seconds,) = read_moments(grid, [row], row.filled_columns[1], name, since_epoch, is_end=False)
    return _EPOCH + datetime.timedelta(seconds=seconds)


def _unit_named(cell: Any) -> str | None:
    """Return the unit that a cell names or abbreviates, as "h" does "hours", or None."""
    word = normalise(cell).replace("mins", "min")
    if not word:
        return None
    return next((unit for unit in UNITS if unit.startswith(word)), None)
