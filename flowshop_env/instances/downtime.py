"""An instance's planned downtime as rows: its one-off spans, together with the pauses between its shifts."""

import dataclasses
import math
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.checks import checked_times
from flowshop_env.instances.clock import UNITS, WEEK, Clock, joined
from flowshop_env.instances.shifts import ShiftPattern

# `Instance.downtime` lists the pauses for this multiple of all work and these further periods, but no more than this
# many. Stored comparisons know an instance by that list, so the three must never change.
_WORK_MARGIN = 2
_SPARE_PERIODS = 3
_MOST_LISTED = 500_000


def downtime_until(instance: Any, horizon: float) -> Array | None:
    """Return sorted rows of (machine, start, end), which are complete up to a moment. Without any, return None."""
    if instance.shifts is None:
        return instance.one_off_downtime
    return _with_one_off_rows(instance, instance.shifts.pauses_until(horizon))


def listed_downtime(instance: Any) -> Array | None:
    """Return the rows of `Instance.downtime`."""
    if instance.shifts is None:
        return instance.one_off_downtime
    pauses = instance.shifts.pauses_until(instance.shifts.listed_until)
    return _with_one_off_rows(instance, pauses[pauses[:, 2] < instance.shifts.listed_until])


def _with_one_off_rows(instance: Any, pauses: Array) -> Array:
    if instance.one_off_downtime is not None:
        pauses = np.concatenate([instance.one_off_downtime, pauses])
    return checked_times("downtime", joined(pauses))


def for_ever_from(instance: Any) -> float:
    """Return the time from which an end of downtime means that the machine never comes back."""
    clock = Clock.of(instance.start, instance.time_unit)
    return math.inf if clock is None else clock.for_ever_from


def last_moment_of(rows: Array | None, instance: Any) -> float:
    """Return the latest start or end in some rows of an instance's downtime, or 0. "For ever" is no moment."""
    if rows is None:
        return 0.0
    moments = rows[:, 1:]
    return float(moments[moments < for_ever_from(instance)].max(initial=0))


def check_reach_of_jobs(instance: Any, shifts: ShiftPattern) -> None:
    """Raise `InputError` if even the shortest plan for an instance's jobs would meet too many pauses of some shifts."""
    working_times = shifts.working_times(instance.n_machines)
    longest_operation = instance.processing.max() + _longest_setup(instance)
    least_work = np.minimum.reduceat(instance.processing, _first_machines(instance), axis=1).sum(dtype=np.float64)
    least_periods = max(longest_operation / working_times.min(), least_work / working_times.sum())
    shifts.check_reach(_last_release(instance) + least_periods * shifts.period)


def fitted_shifts(instance: Any) -> ShiftPattern:
    """Return an instance's shifts with `listed_until` filled in, unless that was given. It checks their reach too."""
    shifts: ShiftPattern = instance.shifts
    check_reach_of_jobs(instance, shifts)
    if shifts.listed_until:
        return shifts
    return with_list_length(instance, shifts.working_times(instance.n_machines).min())


def with_list_length(instance: Any, least_time: float) -> ShiftPattern:
    """Return an instance's shifts with `listed_until`, given the least time that a machine works in a period."""
    shifts: ShiftPattern = instance.shifts
    last_event = max(_last_release(instance), last_moment_of(instance.one_off_downtime, instance))
    needed = last_event / shifts.period + _WORK_MARGIN * serial_work(instance, instance.processing) / least_time
    most = max(_MOST_LISTED // len(shifts.pauses), _SPARE_PERIODS)
    n_periods = min(math.ceil(needed) + _SPARE_PERIODS, most)
    return dataclasses.replace(shifts, listed_until=_end_of_periods(instance, n_periods))


def longest_wait_for_shifts(instance: Any) -> float:
    """Bound the time that any timetable loses to the pauses between shifts."""
    if instance.shifts is None:
        return 0.0
    n_operations = instance.n_jobs * len(_first_machines(instance))
    return float(instance.shifts.longest_wait(serial_work(instance, instance.processing), n_operations))


def _end_of_periods(instance: Any, n_periods: int) -> float:
    """Return when some periods are over. Where they are weeks with dates, the first began on a Monday at 0:00."""
    period: float = instance.shifts.period
    clock = Clock.of(instance.start, instance.time_unit)
    if clock is None or period * UNITS[clock.unit] != WEEK:
        return n_periods * period
    return (n_periods * WEEK - clock.seconds_into_week) / UNITS[clock.unit]


def _first_machines(instance: Any) -> Array:
    """Return each stage's first machine."""
    return np.cumsum([0, *(instance.stages or [1] * instance.n_machines)])[:-1]


def _last_release(instance: Any) -> float:
    return 0.0 if instance.release_dates is None else float(instance.release_dates.max())


def _longest_setup(instance: Any) -> float:
    tables = (instance.setups, instance.family_setups, instance.initial_setups)
    return max((float(times.max()) for times in tables if times is not None), default=0.0)


def serial_work(instance: Any, times: Array) -> float:
    """Return how long all operations take one after another, each at its longest of the `times` and of the setups."""
    slowest = np.maximum.reduceat(times, _first_machines(instance), axis=1)  # (jobs, stages)
    return float((slowest + _longest_setup(instance)).sum())
