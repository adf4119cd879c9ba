"""Looking up sequence-dependent setups, for the variants that have them."""

import numpy as np

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, gather, like, minimum, single
from flowshop_env.instances.instance import Instance
from flowshop_env.sequencing.shop import JOB_EXTRA, NUMBER, STATE_EXTRA, Shop

NEWEST = STATE_EXTRA  # in a state: the NUMBER of the job added last
BEST_ENTRY, BEST_EXIT = JOB_EXTRA, JOB_EXTRA + 1  # in a job's row: its least setups in and out, summed over machines


@inline
def changeover(shop: Shop, earlier: Value, later: Value) -> Value:
    """Where the setups between two job NUMBERs begin. They are zero if either is "no job"."""
    return (earlier * (shop.n_jobs + 1) + later) * shop.n_machines


@inline
def setup(shop: Shop, change: Value, machine: int) -> Value:
    return gather(shop.setups, change + machine)


@inline
def _total(shop: Shop, earlier: Value, later: Value) -> Value:
    change = changeover(shop, earlier, later)
    total = like(0, change)
    for machine in range(shop.n_machines):
        total += setup(shop, change, machine)
    return total


@inline
def prepare(shop: Shop) -> None:
    """Find each job's cheapest neighbours. O(jobs² × machines)."""
    machines, jobs = shop.n_machines, shop.jobs
    for job in range(shop.n_jobs):
        jobs[job, machines + BEST_ENTRY] = jobs[job, machines + BEST_EXIT] = shop.horizon * machines
    for earlier in range(shop.n_jobs):
        for later in range(shop.n_jobs):
            if earlier != later or shop.n_jobs == 1:
                total = _total(shop, like(earlier + 1, jobs[0, 0] + 0), later + 1)
                jobs[earlier, machines + BEST_EXIT] = minimum(jobs[earlier, machines + BEST_EXIT], total)
                jobs[later, machines + BEST_ENTRY] = minimum(jobs[later, machines + BEST_ENTRY], total)


@columns
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip) -> Columns:
    machines = shop.n_machines
    scale = 2 / (shop.unit * machines)
    entry = single(_total(shop, before[machines + NEWEST], job[machines + NUMBER])) * scale
    return {
        "setup_before": entry,
        "setup_regret": (entry - single(job[machines + BEST_ENTRY]) * scale) * 2,
        "best_entry": single(job[machines + BEST_ENTRY]) * scale,
        "best_exit": single(job[machines + BEST_EXIT]) * scale,
        "setup_after": single(_total(shop, job[machines + NUMBER], tail[machines + NEWEST])) * scale,
    }


def least_entries(instance: Instance) -> Array:
    """(machines, jobs): the least setup from any other job. A lone job follows itself."""
    assert instance.setups is not None
    others = ~np.eye(instance.n_jobs, dtype=bool) | (instance.n_jobs == 1)
    return np.min(instance.setups, axis=1, where=others, initial=instance.setups.max())
