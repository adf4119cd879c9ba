"""Checks a plant's schedule.

A timetable need not be as early as it could be, and may give a buffer's places to any job. The checks give the
operations one more field, `slack`, for the rounding that their times may have. It is the slack at the operation's own
end, so a huge time late in a schedule hides no breach among small times before it.
"""

import itertools

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.downtime import downtime_until
from flowshop_env.instances.instance import Instance
from flowshop_env.schedules.calendars import Calendar, calendars_of
from flowshop_env.schedules.measures import counted_jobs, release_dates_of
from flowshop_env.schedules.operations import (
    Timetable,
    last_stages,
    machine_slices,
    realised_instance,
    rows_by_machine,
    visited_stages,
)
from flowshop_env.schedules.rounding import slack_at
from flowshop_env.schedules.validation import (
    Columns,
    ScheduleError,
    check_stated,
    check_users_value,
    checked_columns,
    forbid,
    select,
)


def validate_plant(schedule: Timetable) -> None:
    """Raise a `ScheduleError` at the first rule that the schedule breaks, or figure that it misstates."""
    instance = realised_instance(schedule)
    operations = checked_columns(schedule)
    operations["slack"] = slack_at(operations["end"])
    _check_operations(schedule, operations)

    routes = select(operations, _rows_by_job(schedule, operations))
    _check_routes(instance, routes)
    _check_buffers(instance, routes)
    _check_machines(schedule, select(operations, rows_by_machine(schedule)))
    _check_sequence(schedule, routes)

    finished = select(routes, routes["stage"] == last_stages(instance)[routes["job"]])
    _check_value(schedule, finished)
    _check_violation(schedule, finished)


def _check_operations(schedule: Timetable, operations: Columns) -> None:
    """Check what can be told from each operation alone."""
    slack = operations["slack"]
    for earlier, later in itertools.pairwise(("enter", "start", "end", "leave")):
        forbid(operations[earlier] - operations[later] > slack, operations, f"has its {later} before its {earlier}")
    eligible = schedule.problem.instance.eligible
    if eligible is not None:
        forbid(~eligible[operations["job"], operations["machine"]], operations, "is not eligible")
    releases = release_dates_of(schedule)[operations["job"]]
    forbid(releases - operations["enter"] > slack, operations, "enters before the job's release")


def _rows_by_job(schedule: Timetable, operations: Columns) -> Array:
    """The rows job by job and stage by stage, if each job has one operation at each stage that it visits.

    In a partial schedule, a job need have none after its last so far.
    """
    is_wanted = visited_stages(schedule.problem.instance)
    cells = operations["job"] * is_wanted.shape[1] + operations["stage"]
    counts = np.bincount(cells, minlength=is_wanted.size).reshape(is_wanted.shape)
    is_wrong = counts != is_wanted
    if schedule.is_partial:
        counts_from_here_on = counts[:, ::-1].cumsum(axis=1)[:, ::-1]
        is_wrong &= counts_from_here_on > 0
    if is_wrong.any():
        job, stage = np.argwhere(is_wrong)[0]
        raise ScheduleError(f"Job {job} has {counts[job, stage]} operations at stage {stage}.")
    rows = np.full(is_wanted.size, -1)
    rows[cells] = np.arange(len(cells))
    return rows[rows >= 0]


def _neighbours(operations: Columns) -> tuple[Columns, Columns]:
    """All operations but the last, and all but the first: each with the one in the next row."""
    return select(operations, np.s_[:-1]), select(operations, np.s_[1:])


def _check_routes(instance: Instance, routes: Columns) -> None:
    """Check that a job is on one machine at a time, and stays there only if it may have nowhere to go."""
    earlier, later = _neighbours(routes)
    is_same_job = earlier["job"] == later["job"]
    is_early = earlier["leave"] - later["enter"] > later["slack"]
    forbid(is_same_job & is_early, later, "enters before the job has left the stage before")

    blocked = select(routes, routes["leave"] - routes["end"] > routes["slack"])
    next_stages = _next_stages(instance, blocked)
    n_stages = visited_stages(instance).shape[1]
    forbid(next_stages == n_stages, blocked, "does not leave as it ends its last operation")
    has_limit = np.isin(next_stages, list(_limited_buffers(instance)))
    forbid(~has_limit, blocked, "does not leave as it ends, though there is room")


def _next_stages(instance: Instance, operations: Columns) -> Array:
    """The stage that the job visits after each operation; after its last, the number of stages."""
    visited = visited_stages(instance)
    n_jobs, n_stages = visited.shape
    next_stages = np.full((n_stages, n_jobs), n_stages)
    for stage in reversed(range(n_stages - 1)):
        next_stages[stage] = np.where(visited[:, stage + 1], stage + 1, next_stages[stage + 1])
    return next_stages[operations["stage"], operations["job"]]


def _limited_buffers(instance: Instance) -> dict[int, int]:
    """The places in each buffer that has a limit, by the stage that it lies before."""
    return {gap + 1: places for gap, places in enumerate(instance.buffers or ()) if places is not None}


def _check_buffers(instance: Instance, routes: Columns) -> None:
    """Check that no buffer holds more jobs than it has places. A place is free again as its job enters a machine.

    In a partial schedule, a job counts only once its operation after the buffer is in the timetable.
    """
    limits = _limited_buffers(instance)
    if not limits:
        return
    earlier, later = _neighbours(routes)
    waits = (earlier["job"] == later["job"]) & (later["enter"] - earlier["leave"] > later["slack"])
    rows = np.flatnonzero(waits)
    rows = rows[np.argsort(later["stage"][rows], kind="stable")]
    stages = later["stage"][rows]
    for stage, places in limits.items():
        first, stop = np.searchsorted(stages, [stage, stage + 1])
        leaving = select(earlier, rows[first:stop])
        entering = select(later, rows[first:stop])
        came = np.searchsorted(np.sort(leaving["leave"]), leaving["leave"], "right")
        went = np.searchsorted(np.sort(entering["enter"] - entering["slack"]), leaving["leave"], "right")
        forbid(came - went > places, leaving, f"leaves for the buffer before stage {stage}, which is full")


def _setups_of(instance: Instance, queues: Columns, is_first: Array) -> Array:
    """The setup time that each operation needs. `is_first` marks each machine's first."""
    jobs = queues["job"]
    machines = queues["machine"]
    jobs_before = np.roll(jobs, 1)
    between: Array | int = 0
    if instance.setups is not None:
        between = instance.setups[machines, jobs_before, jobs]
    elif instance.family_setups is not None and instance.families is not None:
        between = instance.family_setups[machines, instance.families[jobs_before], instance.families[jobs]]
    initial = 0 if instance.initial_setups is None else instance.initial_setups[machines, jobs]
    return np.where(is_first, initial, between)


def _check_machines(schedule: Timetable, queues: Columns) -> None:
    """Check that each machine holds one job at a time, and is up for long enough to set it up and to process it.

    `queues` are the operations machine by machine, in the order in which each machine takes them.
    """
    instance = realised_instance(schedule)
    slack = queues["slack"]
    is_first = np.diff(queues["machine"], prepend=-1) != 0
    free_since = np.where(is_first, 0, np.roll(queues["leave"], 1))
    forbid(free_since - queues["enter"] > slack, queues, "enters before the job before it has left")
    setups = _setups_of(instance, queues, is_first)
    forbid(abs(queues["setup"] - setups) > slack_at(setups), queues, "has the wrong setup time")

    setup_from = free_since if schedule.problem.options.get("setups_ahead") else queues["enter"]
    downtime = downtime_until(instance, queues["end"].max(initial=0))
    time_type = np.result_type(queues["end"], 0 if downtime is None else downtime)
    time_for_setup = (queues["start"] - setup_from).astype(time_type)
    time_at_work = (queues["end"] - queues["start"]).astype(time_type)
    calendars = calendars_of(downtime, instance.n_machines)
    machine_rows = machine_slices(queues["machine"], instance.n_machines)
    for machine, calendar in calendars.items():
        rows = machine_rows[machine]
        uptime_at_start = calendar.uptime(queues["start"][rows])
        time_for_setup[rows] = uptime_at_start - calendar.uptime(setup_from[rows])
        time_at_work[rows] = calendar.uptime(queues["end"][rows]) - uptime_at_start

    times = instance.processing[queues["job"], queues["machine"]]
    work_left = times - time_at_work
    forbid(setups - time_for_setup > slack, queues, "starts before the machine is set up")
    forbid(abs(work_left) > slack, queues, "does not last its processing time, with pauses for downtime")
    for machine, calendar in calendars.items():
        rows = machine_rows[machine]
        _check_ends(calendar, select(queues, rows), times[rows], work_left[rows])


def _check_ends(calendar: Calendar, queue: Columns, times: Array, work_left: Array) -> None:
    """Check that one machine's operations end as their work is done, and not in the downtime that follows.

    One that takes no time may lie in downtime. One may also end just as the machine resumes, if the work that it had
    left is too little to show in so large a time.
    """
    ends = queue["end"]
    slack = queue["slack"]
    spans = calendar.last_span(ends)
    ends_in_downtime = (ends - calendar.starts[spans] > slack) & (ends <= calendar.ends[spans])
    is_instant = (times == 0) & (ends - queue["start"] <= slack)
    ends_on_resuming = (work_left > 0) & (calendar.ends[spans] - ends <= slack)
    forbid(ends_in_downtime & ~is_instant & ~ends_on_resuming, queue, "ends in downtime, after its work is done")


def _check_sequence(schedule: Timetable, routes: Columns) -> None:
    """Check that the sequence lists the jobs that have begun, in the order of their first starts."""
    is_first = np.diff(routes["job"], prepend=-1) != 0
    jobs = routes["job"][is_first]
    if sorted(schedule.sequence) == jobs.tolist():
        starts = routes["start"][is_first][np.searchsorted(jobs, schedule.sequence)]
        if (np.diff(starts) >= 0).all():
            return
    raise ScheduleError("The sequence does not list the jobs by their first start.")


def _check_value(schedule: Timetable, finished: Columns) -> None:
    """Compare the stated value with the one that the jobs' final operations give."""
    problem = schedule.problem
    instance = problem.instance
    goal = problem.core.model.goal
    jobs = finished["job"]
    completions = finished["end"].astype(float)
    slack = float(finished["slack"].max(initial=0))
    if goal.origin:
        check_users_value(schedule, jobs, completions, slack)
        return
    if problem.objective == "makespan":
        check_stated("value", schedule.value, completions.max(initial=0), slack)
        return
    counted_from = instance.due_dates if problem.objective.endswith("tardiness") else release_dates_of(schedule)
    terms = np.maximum(completions - counted_from[jobs], 0)
    weights = np.zeros(instance.n_jobs)
    weights[counted_jobs(schedule)] = 1
    if goal.is_weighted and instance.weights is not None:
        weights *= instance.weights
    value = (weights[jobs] * terms).sum()
    check_stated("value", schedule.value, value, (weights[jobs] * finished["slack"]).sum())


def _check_violation(schedule: Timetable, finished: Columns) -> None:
    """Compare the stated violation with how far the tardiest job is past the limit, if there is one."""
    limit = schedule.problem.options.get("max_tardiness")
    violation = 0.0
    if limit is not None:
        lateness = finished["end"] - schedule.problem.instance.due_dates[finished["job"]]
        violation = max(0.0, float(lateness.max(initial=0)) - limit)
    check_stated("violation", schedule.violation, violation, float(finished["slack"].max(initial=0)))
