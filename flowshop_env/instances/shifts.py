"""Shifts: the times in which machines work, as a pattern that repeats without end.

A *pause* is the time between two shifts of a machine.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, one_of, positive
from flowshop_env.instances.checks import checked_spans
from flowshop_env.instances.clock import UNITS, WEEK, joined
from flowshop_env.instances.limits import MAX_PAUSES

#: A whole second is a whole number of such ticks in every unit of time. Periods are added up in ticks, so that a shift
#: at 6:20 gathers no rounding error when times are in hours.
_TICKS_PER_UNIT = UNITS["days"]
_EXACT_BELOW = 2**53


@dataclass(frozen=True, eq=False)
class ShiftPattern:
    """When machines work. A machine without a row always does.

    Attributes:
        rows: sorted rows of (machine, start, end), within the first period after time 0.
        period: the time after which the rows repeat.
        listed_until: `Instance.downtime` lists the pauses that end before this time. It has no effect on any plan.
    """

    rows: Array
    period: float
    listed_until: float

    @functools.cached_property
    def ticks_per_unit(self) -> int:
        """The factor that makes all times of the pattern whole, or 1 if they are already or none is known."""
        times = np.append(self.rows[:, 1:], self.period)
        ticks = np.round(times * _TICKS_PER_UNIT)
        is_exact = (ticks / _TICKS_PER_UNIT == times).all() and ticks.max() < _EXACT_BELOW
        return _TICKS_PER_UNIT if is_exact and (times % 1).any() else 1

    def in_ticks(self, times: Any) -> Any:
        """Convert times of the pattern to ticks."""
        if self.ticks_per_unit == 1:
            return times
        return np.round(times * self.ticks_per_unit)

    @functools.cached_property
    def pauses(self) -> Array:
        """Sorted rows of (machine, start, end) in ticks: the pause after each shift. One may end in the next period."""
        machines = self.rows[:, 0]
        starts, ends = self.in_ticks(self.rows[:, 1:]).T
        is_machines_last = np.diff(machines, append=-1) != 0
        first_starts = starts[np.searchsorted(machines, machines)]
        next_starts = np.where(is_machines_last, first_starts + self.in_ticks(self.period), np.roll(starts, -1))
        pauses = np.column_stack([machines, ends, next_starts])
        return pauses[next_starts > ends]

    def pauses_until(self, horizon: float) -> Array:
        """Return the pauses that begin by a moment, as rows of (machine, start, end) in no particular order.

        Raises:
            InputError: if they are too many.
        """
        self.check_reach(horizon)
        numbers = np.arange(-1, horizon // self.period + 1)  # a pause of the period before may run past time 0
        offsets = numbers[:, None, None] * self.in_ticks(self.period)
        spans = (offsets + self.pauses[:, 1:]).reshape(-1, 2) / self.ticks_per_unit
        rows = np.column_stack([np.tile(self.pauses[:, 0], len(numbers)), np.maximum(spans, 0)])
        return rows[(spans[:, 1] > 0) & (spans[:, 0] <= horizon)]

    def check_reach(self, horizon: float) -> None:
        """Raise `InputError` if a plan that lasts until a moment would meet too many pauses."""
        n_periods = horizon / self.period
        if n_periods * len(self.pauses) > MAX_PAUSES:
            raise InputError(
                f"The shifts would repeat {n_periods:,.0f} times before the plan ends, which is past the limit of "
                f"{MAX_PAUSES:,} pauses. Is the time unit right, and does every job have a machine that works?"
            )

    def working_times(self, n_machines: int) -> Array:
        """(machines,): for how long each machine works in one period."""
        machines, starts, ends = self.rows.T
        times = np.bincount(machines.astype(int), weights=ends - starts, minlength=n_machines)
        return np.where(times > 0, times, self.period)

    def longest_wait(self, work: float, n_operations: int) -> float:
        """Bound the time that pauses add to some operations that run one after another, on any machines.

        Each period has the time in which all machines work. If that is little or none, it is better to count that
        each operation pauses for at most one period more than its work takes on the machine that works least.
        """
        least_time = self.working_times(int(self.rows[-1, 0]) + 1).min()
        n_periods = n_operations + work / least_time
        first_pauses = self.pauses_until(self.period)
        first_pauses[:, 0] = 0  # as if they were all one machine's
        _, starts, ends = np.minimum(joined(first_pauses), self.period).T
        common_time = self.period - (ends - starts).sum()
        if common_time > 0:
            n_periods = min(n_periods, work // common_time + 1)
        return float(n_periods * self.period)

    def stored(self) -> dict[str, Any]:
        """Return the pattern as the mapping that files hold, and that `Instance` takes."""
        return {"rows": self.rows, "period": self.period, "listed_until": self.listed_until}


def checked_shifts(shifts: Any, n_machines: int, time_unit: str | None) -> ShiftPattern | None:
    """Return the pattern for the argument `shifts` of `Instance`, or None if no machine ever pauses.

    Its `listed_until` is 0 unless that was given.
    """
    if shifts is None:
        return None
    if isinstance(shifts, ShiftPattern):
        shifts = shifts.stored()
    if not isinstance(shifts, Mapping):
        shifts = {"rows": shifts}
    for key in shifts:
        one_of("key of shifts", key, ("rows", "period", "listed_until"))
    rows = checked_spans("shifts", shifts.get("rows"), n_machines)
    if rows is None:
        return None
    period = _checked_period(shifts.get("period"), time_unit)
    if rows[:, 2].max() > period:
        raise InputError(
            f"shifts must lie within the first period, from 0 to {period:g}. Split a shift that runs past its end."
        )
    rows = joined(rows)
    rows.flags.writeable = False
    listed_until = positive("listed_until", shifts["listed_until"]) if "listed_until" in shifts else 0
    pattern = ShiftPattern(rows, period, listed_until)
    return pattern if len(pattern.pauses) else None


def _checked_period(period: Any, time_unit: str | None) -> float:
    """Return the period that was given, or else a week."""
    if period is not None:
        return positive("The period of shifts", period)
    if time_unit is None:
        raise InputError(
            "Weekly shifts need a time_unit. For another period, pass shifts={'rows': ..., 'period': ...}."
        )
    return WEEK / UNITS[time_unit]
