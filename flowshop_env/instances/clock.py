"""The link between an instance's plain times and dates, and joining spans of downtime."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, one_of

#: The seconds in each time unit.
UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
WEEK = 7 * UNITS["days"]  # in seconds
#: A date in this year means "for ever", as it does in the exports of business software.
FOR_EVER = datetime.datetime(9999, 12, 31)


def joined(rows: Array) -> Array:
    """Sort rows of (machine, start, end), and make one row of a machine's spans that overlap or touch."""
    if len(rows) == 0:
        return np.zeros((0, 3))
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    machine_changes = np.flatnonzero(np.diff(rows[:, 0])) + 1
    return np.concatenate([_join_spans(own) for own in np.split(rows, machine_changes)], dtype=np.float64)


def _join_spans(rows: Array) -> Array:
    """Join one machine's sorted rows. A new span begins at each row that starts after all earlier ones have ended."""
    machines, starts, ends = rows.T
    latest_earlier_end = np.append(-np.inf, np.maximum.accumulate(ends[:-1]))
    firsts = np.flatnonzero(starts > latest_earlier_end)
    return np.column_stack([machines[firsts], starts[firsts], np.maximum.reduceat(ends, firsts)])


@dataclass(frozen=True)
class Clock:
    """Time 0 is the moment `start`, and times count in `unit`s. Dates are local: there are no time zones."""

    start: datetime.datetime
    unit: str

    @classmethod
    def of(cls, start: Any, unit: Any) -> "Clock | None":
        """Return the clock for a start, as a datetime or ISO text, and a unit. Without a start, return None.

        Raises:
            InputError: if the start is no moment, or if the unit is missing or unknown.
        """
        if start is None:
            return None
        if unit is None:
            raise InputError(f"A start moment needs a time_unit too: {', '.join(UNITS)}.")
        try:
            moment = datetime.datetime.fromisoformat(str(start))
            return cls(moment.replace(tzinfo=None), one_of("time_unit", unit, UNITS))
        except ValueError as error:
            raise InputError(f"start must be a moment such as 2027-01-04 06:00, with a known unit: {error}") from None

    @property
    def seconds_into_week(self) -> float:
        """How long after Monday at 0:00 the start is."""
        midnight = datetime.datetime.combine(self.start, datetime.time())
        return self.start.weekday() * UNITS["days"] + (self.start - midnight).total_seconds()

    @property
    def for_ever_from(self) -> float:
        """The first time that means "for ever"."""
        return self.time(datetime.datetime(FOR_EVER.year, 1, 1))

    def time(self, moment: datetime.datetime) -> float:
        """Return the time of a moment, in units after the start."""
        return (moment.replace(tzinfo=None) - self.start).total_seconds() / UNITS[self.unit]

    def moment(self, time: float) -> datetime.datetime:
        """Return the moment of a time, to the second. Raise `InputError` if it lies beyond the calendar."""
        try:
            return self.start + datetime.timedelta(seconds=round(time * UNITS[self.unit]))
        except OverflowError:
            raise InputError(f"{time:g} {self.unit} after {self.start} is no date. Is the time unit right?") from None
