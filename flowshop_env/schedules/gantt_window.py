"""Which part of a schedule its Gantt chart shows."""

import dataclasses
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, real
from flowshop_env.instances.downtime import downtime_until
from flowshop_env.schedules.calendars import Calendar
from flowshop_env.schedules.gantt_bars import setup_starts
from flowshop_env.schedules.operations import Timetable, final_operations, realised_instance

Window = tuple[float, float]

#: The chart of a long online day shows the time in which this many jobs finish. Set by eye, so that names still fit.
_JOBS_IN_WINDOW = 40
#: How far the chart reaches past the last bar, as a factor. Set by eye.
_MARGIN = 1.01


def _hides_future(schedule: Timetable) -> bool:
    return bool(schedule.problem.core.model.variant.hides_future)


def cycle_shifts(schedule: Timetable) -> list[float]:
    """How much later each drawing of the operations is. A cyclic schedule is drawn twice, one cycle time apart."""
    if schedule.problem.core.model.variant.rules.cyclic:
        return [0, schedule.value]
    return [0]


def checked_window(window: Any) -> Window:
    """What a user passed as `window`, as two numbers."""
    wrong = InputError(f"window must be (start, end), with the end after the start, not {window!r}.")
    if np.asarray(window, object).shape != (2,):
        raise wrong
    begin, end = (real("window", time) for time in window)
    if begin >= end:
        raise wrong
    return begin, end


def usual_window(schedule: Timetable) -> Window:
    """All of a schedule; but of a long online day, the middle or, while it is going on, the latest part.

    While jobs are yet to begin, the window reaches at least to a lower bound on the makespan, so that the frames of a
    video seldom change their scale. An online day gets no such room, since the bound would tell of jobs to come.
    """
    problem = schedule.problem
    shifts = cycle_shifts(schedule)
    horizon = float(schedule.operations.leave.max(initial=0)) + shifts[-1]
    if _hides_future(schedule):
        ends = np.sort(final_operations(schedule).end)  # of the jobs that have reached their last stage
        if len(ends) > 2 * _JOBS_IN_WINDOW:
            first = len(ends) - 1 - _JOBS_IN_WINDOW if schedule.is_partial else len(ends) // 2
            last = first + _JOBS_IN_WINDOW
            if ends[first] < ends[last]:
                return float(ends[first]), float(ends[last])
    elif len(schedule.sequence) < problem.n_jobs:
        horizon = max(horizon, problem.core.makespan_bound() * len(shifts))
    if horizon == 0:
        return 0.0, 1.0
    return 0.0, _MARGIN * horizon


def known_downtime(schedule: Timetable, until: float) -> Array:
    """The rows of (machine, start, end) that may be shown: planned downtime, and the breakdowns that were drawn.

    They cover all operations, and the time up to `until`. While an online day goes on, they stop where its latest
    operation ends. A variant that ignores downtime has none.
    """
    last_end = schedule.operations.end.max(initial=0)
    downtime = downtime_until(realised_instance(schedule), max(until, last_end))
    if downtime is None or "downtime" not in schedule.problem.core.model.reads:
        return np.zeros((0, 3))
    if schedule.is_partial and _hides_future(schedule):
        downtime = np.minimum(downtime, [np.inf, last_end, last_end])
    return np.array(downtime[downtime[:, 2] > downtime[:, 1]])


def part_within(schedule: Timetable, window: Window, calendars: dict[int, Calendar]) -> Timetable:
    """The schedule with only the operations that touch a window, by their setup, work or blocking."""
    if len(cycle_shifts(schedule)) > 1:  # an operation outside the window may lie within it a cycle later
        return schedule
    begin, end = window
    is_shown = (schedule.operations.leave >= begin) & (setup_starts(schedule, calendars) <= end)
    return dataclasses.replace(schedule, operations=schedule.operations[is_shown])
