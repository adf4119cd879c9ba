"""The link between an instance's plain times and dates, and joining spans of downtime."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, one_of

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


def joined(rows: Array) -> Array:
    """Rows of (machine, start, end), sorted, with those that overlap or touch made one."""
    rows, parts = rows[np.lexsort((rows[:, 1], rows[:, 0]))], [np.zeros((0, 3))]
    for own in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1) if len(rows) else ():
        firsts = np.flatnonzero(own[:, 1] > np.append(-np.inf, np.maximum.accumulate(own[:-1, 2])))
        parts.append(np.column_stack([own[firsts, :2], np.maximum.reduceat(own[:, 2], firsts)]))
    return np.concatenate(parts)


@dataclass(frozen=True)
class Clock:
    """Time 0 is the moment `start`, and times count in `unit`s. Dates are local: there are no time zones."""

    start: datetime.datetime
    unit: str

    @classmethod
    def of(cls, start: Any, unit: Any) -> "Clock | None":
        if start is None:
            return None
        if unit is None:
            raise InputError(f"A start moment needs a time_unit too: {', '.join(UNITS)}.")
        try:
            return cls(
                datetime.datetime.fromisoformat(str(start)).replace(tzinfo=None), one_of("time_unit", unit, UNITS)
            )
        except ValueError as error:
            raise InputError(f"start must be a moment such as 2027-01-04 06:00, with a known unit: {error}") from None

    def time(self, moment: datetime.datetime) -> float:
        return (moment.replace(tzinfo=None) - self.start).total_seconds() / UNITS[self.unit]

    def moment(self, time: float) -> datetime.datetime:
        """To the second."""
        try:
            return self.start + datetime.timedelta(seconds=round(time * UNITS[self.unit]))
        except OverflowError:
            raise InputError(f"{time:g} {self.unit} after {self.start} is no date. Is the time unit right?") from None
