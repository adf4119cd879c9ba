"""What planners ask of a schedule beyond its value."""

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.downtime import downtime_until
from flowshop_env.schedules.operations import Timetable, final_operations, machine_stages, realised_instance
from flowshop_env.schedules.rounding import slack_at


def release_dates_of(schedule: Timetable) -> Array:
    """(jobs,): when each job is released. That is 0 where there are no release dates, or the shop ignores them."""
    problem = schedule.problem
    if problem.instance.release_dates is None or "release_dates" not in problem.core.model.reads:
        return np.zeros(problem.n_jobs, np.int64)
    return np.asarray(problem.instance.release_dates)


def counted_jobs(schedule: Timetable) -> Array:
    """The jobs after the warm-up, in order of release. Of jobs released together, the lowest comes first."""
    by_release = np.argsort(release_dates_of(schedule), kind="stable")
    return by_release[schedule.problem.options.get("warm_up", 0) :]


def tardiness_of(schedule: Timetable) -> Array:
    """(jobs,): how far each job's operations so far end past its due date. It is 0 if that is only by rounding."""
    operations = schedule.operations
    ends = np.zeros(schedule.problem.n_jobs, operations.end.dtype)
    np.maximum.at(ends, operations.job, operations.end)
    due_dates = schedule.problem.instance.due_dates
    if due_dates is None:
        return np.zeros_like(ends)
    lateness = ends - due_dates
    return np.where(lateness > slack_at(ends), lateness, 0)


def late_jobs(schedule: Timetable) -> Array:
    """(jobs,) of booleans: whether each job is past its due date."""
    return tardiness_of(schedule) > 0


def late_share(schedule: Timetable) -> float:
    """The share of the jobs after the warm-up that are late."""
    return float(late_jobs(schedule)[counted_jobs(schedule)].mean())


def work_of(schedule: Timetable) -> Array:
    """(operations,): each one's setup and processing time as they turned out, without pauses for downtime."""
    operations = schedule.operations
    work: Array = realised_instance(schedule).processing[operations.job, operations.machine] + operations.setup
    return work


def stage_uptimes(schedule: Timetable, start: float, end: float) -> Array:
    """(stages,): the machine time between two moments that is neither planned downtime nor a failure."""
    instance = realised_instance(schedule)
    uptimes = np.full(instance.n_machines, float(end - start))
    downtime = downtime_until(instance, end)
    if downtime is not None:
        machines, goes_down, comes_back = downtime.T
        lost = np.clip(comes_back, start, end) - np.clip(goes_down, start, end)
        uptimes -= np.bincount(machines.astype(int), weights=lost, minlength=instance.n_machines)
    return np.bincount(machine_stages(instance), weights=uptimes)


def stage_loads(schedule: Timetable) -> list[float]:
    """The share of each stage's machine time, up to the last end and outside downtime, that is processing or setups."""
    operations = schedule.operations
    uptimes = stage_uptimes(schedule, 0, float(operations.end.max(initial=0)))
    busy = np.bincount(operations.stage, weights=work_of(schedule), minlength=len(uptimes))
    loads = np.divide(busy, uptimes, out=np.zeros(len(uptimes)), where=uptimes > 0)
    return [float(load) for load in loads]


def work_in_progress(schedule: Timetable) -> tuple[Array, Array]:
    """Time 0 and each later moment at which a job is released or completed, and the jobs in the shop from then on.

    It stops at the last completion so far.
    """
    completions = np.sort(final_operations(schedule).end)
    releases = np.sort(release_dates_of(schedule))
    releases = releases[releases <= completions.max(initial=0)]
    moments = np.unique(np.concatenate([[0], releases, completions]))
    released = np.searchsorted(releases, moments, "right")
    completed = np.searchsorted(completions, moments, "right")
    return moments, released - completed
