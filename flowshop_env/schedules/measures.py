"""What planners ask of a schedule beyond its value."""

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.instance import stage_counts
from flowshop_env.schedules.operations import Timetable


def completions_of(schedule: Timetable) -> Array:
    """(jobs,): when each job ends its last operation so far, or NaN."""
    completions = np.full(schedule.problem.n_jobs, np.nan)
    np.fmax.at(completions, schedule.operations.job, schedule.operations.end)
    return completions


def late_jobs(schedule: Timetable) -> Array:
    """(jobs,) of booleans."""
    due_dates = schedule.problem.instance.due_dates
    is_late: Array = completions_of(schedule) * (1 - 1e-12) > (np.inf if due_dates is None else due_dates)
    return is_late


def late_share(schedule: Timetable) -> float:
    """Of the jobs after the warm-up."""
    problem = schedule.problem
    return float(late_jobs(schedule)[problem.core.plant.by_release[problem.options["warm_up"] :]].mean())


def stage_loads(schedule: Timetable) -> list[float]:
    """The share of each stage's machine time, up to the last end and outside downtime, that is processing or setups."""
    instance, operations = schedule.problem.core.realised, schedule.operations
    counts, horizon = stage_counts(instance), float(operations.end.max(initial=0))
    stage_of, available = np.repeat(range(len(counts)), counts), horizon * np.array(counts)
    if instance.downtime is not None:
        lost = np.diff(np.minimum(instance.downtime[:, 1:], horizon)).ravel()
        available -= np.bincount(stage_of[instance.downtime[:, 0].astype(int)], lost, len(counts))
    busy = np.bincount(
        operations.stage, instance.processing[operations.job, operations.machine] + operations.setup, len(counts)
    )
    return list(map(float, busy / np.maximum(available, 1e-300)))
