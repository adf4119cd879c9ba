"""Reading the sheet of weekly shifts, and laying out the time between them as downtime."""

import datetime
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.lookup import (
    FROM_TITLE,
    TO_TITLE,
    machine_groups,
    machines_of_row,
    require_column,
    stage_bounds,
)
from flowshop_env.instances.clock import UNITS, Clock, joined
from flowshop_env.instances.options import option
from flowshop_env.instances.tables.cells import Duration, as_text
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.roles import normalise
from flowshop_env.instances.tables.table import Table

# In seconds.
_HOUR = UNITS["hours"]
_DAY = UNITS["days"]
_WEEK = 7 * _DAY

#: The title of the column of days, such as "days" or "weekday".
_DAYS_TITLE = r"(week ?)?days?|tage?|jours?|dias?"
#: The names of the days from Monday on, in the common languages. A longer word goes by its first three letters.
_DAY_NAMES = (
    ("mon", "montag", "mo", "lun", "seg"),
    ("tue", "dienstag", "di", "tu", "mar", "ter"),
    ("wed", "mittwoch", "mi", "we", "mer", "mie", "qua"),
    ("thu", "donnerstag", "do", "th", "jeu", "jue", "gio", "qui"),
    ("fri", "freitag", "fr", "ven", "vie", "sex"),
    ("sat", "samstag", "sa", "sam", "sab"),
    ("sun", "sonntag", "so", "su", "dim", "dom"),
)
_EVERY_DAY = ("daily", "all", "every day")
#: What parts the items of a list of days, as in "Sat, Sun".
_LIST_SEPARATOR = re.compile(r"\s*[,;/]\s*")
#: What parts the ends of a range of days, as in "Mon-Fri" or "Mon to Fri".
_RANGE_SEPARATOR = re.compile(r"\s*[-–]\s*| to ")

# Shifts are laid out for this multiple of all work, and these further weeks. Set by hand: a wider margin makes more
# rows of downtime, and past its end a machine would work around the clock.
_WORK_MARGIN = 2
_SPARE_WEEKS = 3
#: The most shifts that are laid out. Set by hand, to catch a wrong time unit before it fills the memory.
_MOST_SHIFTS = 500_000


def read_shifts(grid: Grid, fields: Mapping[str, Any], clock: Clock | None, last_event: float) -> Array:
    """Return the time between shifts as rows of (machine, start, end). A machine without shifts always works.

    Args:
        grid: the sheet of shifts.
        fields: those of the jobs and the plant, which name the machines and show how much work there is.
        clock: links the weekdays to the plan's times.
        last_event: the latest release date or end of downtime. The rows reach far enough to do all work after it.

    Raises:
        InputError: without a clock, for a cell that cannot be read, and if there would be too many rows.
    """
    if clock is None:
        raise InputError(
            "Shifts need time 0 and the unit: give 'start' and 'time unit' on a Settings sheet, or pass "
            f"{option('start', 'MOMENT')}."
        )
    week = _read_week(titled_table(grid), machine_groups(fields))
    n_weeks = _weeks_needed(week, fields, clock, last_event)
    if n_weeks * len(week) > _MOST_SHIFTS:
        raise InputError(f"These shifts would have to be laid out for {n_weeks:,} weeks. Is the time unit right?")
    return _time_between(_repeat_weekly(week, n_weeks, clock.start), clock)


def _read_week(table: Table, groups: Mapping[str, list[int]]) -> Array:
    """Return one week's shifts as sorted rows of (machine, start, end), in seconds after Monday 0:00."""
    days_column = require_column(table, _DAYS_TITLE, "days")
    from_column = require_column(table, FROM_TITLE, "from")
    to_column = require_column(table, TO_TITLE, "to")
    shifts = []
    for row in table.body:
        start = _read_time_of_day(table, row, from_column)
        end = _read_time_of_day(table, row, to_column)
        if end <= start:  # the shift runs past midnight
            end += _DAY
        days = _read_weekdays(table, row, days_column)
        for machine in machines_of_row(table, row, groups):
            shifts += [(machine, day * _DAY + start, day * _DAY + end) for day in days]
    return joined(np.reshape(shifts, (-1, 3)))


def _read_time_of_day(table: Table, row: Row, column: int) -> float:
    """Read a cell such as 06:00, or a whole hour such as 6, as the seconds after midnight."""
    cell = row.cells[column]
    if isinstance(cell, Duration) and cell <= _DAY:
        return float(cell)
    if as_text(cell).isdecimal() and int(cell) <= 24:
        return float(_HOUR * int(cell))
    raise InputError(f"{table.grid.address(row, column)}: {as_text(cell)!r} is no time of day, such as 06:00.")


def _read_weekdays(table: Table, row: Row, column: int) -> list[int]:
    """Read a list of days and ranges, with Monday as 0. A range may run over the weekend, as Fri-Mon does."""
    text = as_text(row.cells[column])
    if normalise(text) in _EVERY_DAY:
        return list(range(7))
    address = table.grid.address(row, column)
    days = []
    for item in _LIST_SEPARATOR.split(text):
        ends = [_weekday_named(word, address) for word in _RANGE_SEPARATOR.split(item)]
        n_days = (ends[-1] - ends[0]) % 7 + 1
        days += [(ends[0] + step) % 7 for step in range(n_days)]
    return days


def _weekday_named(word: str, address: str) -> int:
    """Return a day's number, with Monday as 0. For another word, raise an `InputError` that names the `address`."""
    name = normalise(word)
    for day, names in enumerate(_DAY_NAMES):
        if name in names or name[:3] in names:
            return day
    raise InputError(f"{address}: {word!r} is no day. Write days as Mon-Fri, or as Sat, Sun.")


def _weeks_needed(week: Array, fields: Mapping[str, Any], clock: Clock, last_event: float) -> int:
    """Return more weeks than all work could take after `last_event`, at the hours of the machine that works least."""
    machines, starts, ends = week.T
    weekly_seconds = [(ends - starts)[machines == machine].sum() for machine in set(machines)]
    shortest_week = min(weekly_seconds, default=_WEEK)
    weeks = UNITS[clock.unit] * (last_event / _WEEK + _WORK_MARGIN * _serial_work(fields) / shortest_week)
    return math.ceil(weeks) + _SPARE_WEEKS


def _serial_work(fields: Mapping[str, Any]) -> float:
    """Return how long all operations take one after another, each on its slowest machine after the longest setup."""
    setups = [fields.get(name) for name in ("setups", "family_setups", "initial_setups")]
    longest_setup = max((np.max(times) for times in setups if times is not None), default=0)
    slowest = np.maximum.reduceat(fields["processing"], stage_bounds(fields)[:-1], axis=1)  # (jobs, stages)
    return float((slowest + longest_setup).sum())


def _repeat_weekly(week: Array, n_weeks: int, start: datetime.datetime) -> Array:
    """Return the shifts of `n_weeks` weeks as sorted rows of (machine, start, end), in seconds after `start`.

    The week before the start is included too, since one of its shifts may run into the first week.
    """
    midnight = datetime.datetime.combine(start, datetime.time())
    seconds_into_week = start.weekday() * _DAY + (start - midnight).total_seconds()
    copies = []
    for number in range(-1, n_weeks):
        offset = number * _WEEK - seconds_into_week
        copies.append(week + np.array([0, offset, offset]))
    return joined(np.concatenate(copies))


def _time_between(shifts: Array, clock: Clock) -> Array:
    """Return the spans after time 0 between each machine's consecutive shifts, in the clock's unit."""
    machines, starts, ends = shifts.T
    unit = UNITS[clock.unit]
    pause_starts = np.maximum(ends[:-1], 0) / unit
    pause_ends = starts[1:] / unit
    is_same_machine = machines[:-1] == machines[1:]
    pauses = np.column_stack([machines[:-1], pause_starts, pause_ends])
    return pauses[is_same_machine & (pause_ends > 0)]
