"""What planners ask of a schedule beyond its value."""

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.instance import stage_counts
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


def stage_loads(schedule: Timetable) -> list[float]:
    """The share of each stage's machine time, up to the last end and outside downtime, that is processing or setups."""
    instance = realised_instance(schedule)
    operations = schedule.operations
    counts = np.array(stage_counts(instance))
    horizon = float(operations.end.max(initial=0))

    available = horizon * counts
    if instance.downtime is not None:
        machines, starts, ends = instance.downtime.T
        lost = np.minimum(ends, horizon) - np.minimum(starts, horizon)
        stages = machine_stages(instance)[machines.astype(int)]
        available -= np.bincount(stages, weights=lost, minlength=len(counts))

    work = instance.processing[operations.job, operations.machine] + operations.setup
    busy = np.bincount(operations.stage, weights=work, minlength=len(counts))
    loads = np.divide(busy, available, out=np.zeros(len(counts)), where=available > 0)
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
