"""Lower bounds that hold however a plant is run."""

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.plant.layout import Plant
from flowshop_env.sequencing.shop import MAKESPAN, TOTAL_TARDINESS


def _least_setups(plant: Plant) -> Array:
    """(jobs, machines): the least setup that a job can meet, first on the machine or not."""
    initial = plant.initial_setups if len(plant.initial_setups) else np.zeros(plant.actual.shape)
    if not len(plant.setups):
        return 0 * initial
    return np.minimum(initial, _least_changes(plant))


def _least_changes(plant: Plant) -> Array:
    """(jobs, machines): the least setup after another job."""
    sizes = np.bincount(plant.families, minlength=plant.setups.shape[1])
    is_possible = sizes[:, None] > np.eye(len(sizes))
    least: Array = np.min(plant.setups, axis=1, where=is_possible, initial=plant.setups.max())
    return least[:, plant.families].T


def plant_bound(plant: Plant) -> float:
    """Each job alone; and each stage's work, spread evenly over its machines, between the least heads and tails."""
    first, counts = plant.stage_starts[:-1], np.diff(plant.stage_starts)
    quickest = np.minimum.reduceat(plant.actual + _least_setups(plant) * (not plant.setups_ahead), first, axis=1)
    visits = np.isfinite(quickest)
    quickest[~visits] = 0
    heads = plant.releases[:, None] + quickest.cumsum(axis=1) - quickest
    tails = quickest.sum(axis=1, keepdims=True) - quickest.cumsum(axis=1)
    alone = plant.releases + quickest.sum(axis=1)
    changes = _least_changes(plant) if len(plant.setups) else np.zeros(plant.actual.shape)
    makespan, flow_time = alone.max(), 0.0
    for stage in np.flatnonzero(visits.any(axis=0)):
        here, machines = visits[:, stage], slice(first[stage], first[stage] + counts[stage])
        plain, changed = (times[here, machines].min(axis=1) for times in (plant.actual, plant.actual + changes))
        # With k machines in use, k jobs come first and need no changeover, and k come last.
        used = np.arange(1, min(counts[stage], here.sum()) + 1)
        margins = sum(
            np.sort(part)[: len(used)].cumsum() for part in (heads[here, stage], tails[here, stage], plain - changed)
        )
        makespan = max(makespan, ((changed.sum() + margins) / used).min())
        ends = heads[here, stage].min() + np.sort(plain).cumsum() / counts[stage]
        flow_time = max(flow_time, ends.sum() + tails[here, stage].sum() + alone[~here].sum() - plant.releases.sum())
    if plant.objective == MAKESPAN:
        return float(makespan)
    if plant.objective == TOTAL_TARDINESS:
        return float(plant.stakes @ np.maximum(alone - plant.due_dates, 0))
    own, least = alone - plant.releases, plant.stakes.min()
    return float((plant.stakes - least) @ own + least * max(flow_time, own.sum()))
