"""Lower bounds that hold however a plant is run.

An operation's *head* is the earliest moment at which its job can reach it, and its *tail* is the least time that the
job needs after it.
"""

from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.models.objectives import MAKESPAN, TOTAL_TARDINESS
from flowshop_env.plant.layout import Plant


class _Stage(NamedTuple):
    """The operations of one stage. Each array has an item for each job that visits it."""

    jobs: Array
    n_machines: int
    heads: Array
    tails: Array
    times: Array  # on the job's quickest machine
    times_after_change: Array  # the same, with the least setup after another job


def _least_changes(plant: Plant) -> Array:
    """(jobs, machines): the least setup after another job."""
    if len(plant.setups) == 0:
        return np.zeros(plant.actual_times.shape)
    family_sizes = np.bincount(plant.families, minlength=plant.setups.shape[1])
    # A family can come before another if it has a job, and before itself if it has two.
    is_possible = family_sizes[:, None] > np.eye(len(family_sizes))
    by_family: Array = np.min(plant.setups, axis=1, where=is_possible, initial=plant.setups.max())
    return by_family[:, plant.families].T


def _least_delays(plant: Plant) -> Array:
    """(jobs, machines): the least time from a job's entering a machine to its end there.

    A setup counts only if it cannot run ahead of the job. Without initial setups, a machine's first job has none.
    """
    if plant.setups_ahead or len(plant.initial_setups) == 0:
        return plant.actual_times
    delays: Array = plant.actual_times + np.minimum(plant.initial_setups, _least_changes(plant))
    return delays


def _stages(plant: Plant, quickest: Array, visits: Array) -> list[_Stage]:
    """The stages that have any work.

    Args:
        quickest: (jobs, stages), the job's least time at the stage, or 0 if it skips the stage.
        visits: (jobs, stages), whether the job has an operation at the stage.
    """
    done_by = quickest.cumsum(axis=1)
    heads = plant.releases[:, None] + done_by - quickest
    tails = quickest.sum(axis=1, keepdims=True) - done_by
    after_change = plant.actual_times + _least_changes(plant)
    stages = []
    for stage in np.flatnonzero(visits.any(axis=0)):
        jobs = np.flatnonzero(visits[:, stage])
        first, stop = plant.stage_starts[stage : stage + 2]
        stages.append(
            _Stage(
                jobs=jobs,
                n_machines=stop - first,
                heads=heads[jobs, stage],
                tails=tails[jobs, stage],
                times=plant.actual_times[jobs, first:stop].min(axis=1),
                times_after_change=after_change[jobs, first:stop].min(axis=1),
            )
        )
    return stages


def _stage_makespan(stage: _Stage) -> float:
    """A bound on the makespan: the stage's work, spread evenly over the machines that are used.

    With k machines in use, k jobs come first, each after its head and without a changeover. k jobs come last, each
    before its tail. The bound is the least over k.
    """
    n_used = np.arange(1, min(stage.n_machines, len(stage.jobs)) + 1)

    def least_sums(values: Array) -> Array:
        return np.sort(values)[: len(n_used)].cumsum()

    margins = least_sums(stage.heads) + least_sums(stage.tails) + least_sums(stage.times - stage.times_after_change)
    return float(((stage.times_after_change.sum() + margins) / n_used).min())


def _stage_completions(stage: _Stage, alone: Array) -> float:
    """A bound on the sum of completions: the stage takes its jobs shortest first, with all its machines on each.

    `alone` is every job's completion in an otherwise empty shop. The jobs that skip the stage count with that.
    """
    ends = stage.heads.min() + np.sort(stage.times).cumsum() / stage.n_machines
    return float(ends.sum() + stage.tails.sum() + np.delete(alone, stage.jobs).sum())


def plant_bound(plant: Plant) -> float:
    """A lower bound on the makespan, the total tardiness or the total flow time, whichever is the plant's objective.

    It is the larger of two kinds: each job alone in the shop, and each stage as the only bottleneck. Tardiness has
    only the first kind.
    """
    quickest = np.minimum.reduceat(_least_delays(plant), plant.stage_starts[:-1], axis=1)
    visits = np.isfinite(quickest)
    quickest[~visits] = 0
    alone = plant.releases + quickest.sum(axis=1)  # each job's completion
    if plant.objective == TOTAL_TARDINESS:
        return float(plant.cost_weights @ np.maximum(alone - plant.due_dates, 0))
    stages = _stages(plant, quickest, visits)
    if plant.objective == MAKESPAN:
        return max(float(alone.max()), *map(_stage_makespan, stages))
    own_flow_times = alone - plant.releases
    completions = max(_stage_completions(stage, alone) for stage in stages)
    total_flow_time = max(completions - plant.releases.sum(), own_flow_times.sum())
    # The least weight counts on the bound of the total, and the rest of each job's weight on its own flow time.
    least_weight = plant.cost_weights.min()
    return float((plant.cost_weights - least_weight) @ own_flow_times + least_weight * total_flow_time)
