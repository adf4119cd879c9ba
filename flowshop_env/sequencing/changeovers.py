"""Looking up sequence-dependent setups, for the variants that have them.

A *changeover* is the step from one job to the next. It needs a *setup* on every machine.
"""

import numpy as np

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, gather, like, minimum, single
from flowshop_env.instances.instance import Instance
from flowshop_env.sequencing.shop import JOB_EXTRA, NUMBER, STATE_EXTRA, Shop

#: In a state: the NUMBER of the job that was added last. In a tail, that is its first job.
NEWEST = STATE_EXTRA
#: In a job's row: the least total setup of any changeover to the job, and of any changeover from it.
BEST_ENTRY = JOB_EXTRA
BEST_EXIT = JOB_EXTRA + 1


@inline
def changeover(shop: Shop, earlier: Value, later: Value) -> Value:
    """The index in `shop.setups` at which the setups between two job NUMBERs begin.

    Those setups are 0 if either NUMBER is 0, which means "no job".
    """
    return (earlier * (shop.n_jobs + 1) + later) * shop.n_machines


@inline
def setup(shop: Shop, change: Value, machine: int) -> Value:
    """The setup time on one machine, for an index that `changeover` gave."""
    return gather(shop.setups, change + machine)


@inline
def _total_setup(shop: Shop, earlier: Value, later: Value) -> Value:
    """The sum over all machines of the setups between two job NUMBERs. O(machines)."""
    change = changeover(shop, earlier, later)
    total = like(0, change)
    for machine in range(shop.n_machines):
        total += setup(shop, change, machine)
    return total


@inline
def prepare(shop: Shop) -> None:
    """Fill in each job's `BEST_ENTRY` and `BEST_EXIT`. A lone job follows itself. O(jobs² × machines)."""
    machines = shop.n_machines
    jobs = shop.jobs
    for job in range(shop.n_jobs):
        jobs[job, machines + BEST_ENTRY] = shop.horizon * machines  # no total is larger
        jobs[job, machines + BEST_EXIT] = shop.horizon * machines
    for earlier in range(shop.n_jobs):
        for later in range(shop.n_jobs):
            if earlier != later or shop.n_jobs == 1:
                # The total takes its type from this NUMBER, which therefore gets the type of a sum of times.
                earlier_number = like(earlier + 1, jobs[0, 0] + 0)
                total = _total_setup(shop, earlier_number, later + 1)
                jobs[earlier, machines + BEST_EXIT] = minimum(jobs[earlier, machines + BEST_EXIT], total)
                jobs[later, machines + BEST_ENTRY] = minimum(jobs[later, machines + BEST_ENTRY], total)


@columns
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip) -> Columns:
    """A candidate's features: its total setups after the head and before the tail, and the least that it could have.

    The factors bring each column to about the size of 1. They were set by hand, and released ids fix them.
    """
    machines = shop.n_machines
    scale = 2 / (shop.unit * machines)
    setup_before = single(_total_setup(shop, before[machines + NEWEST], job[machines + NUMBER])) * scale
    return {
        "setup_before": setup_before,
        "setup_regret": (setup_before - single(job[machines + BEST_ENTRY]) * scale) * 2,
        "best_entry": single(job[machines + BEST_ENTRY]) * scale,
        "best_exit": single(job[machines + BEST_EXIT]) * scale,
        "setup_after": single(_total_setup(shop, job[machines + NUMBER], tail[machines + NEWEST])) * scale,
    }


def least_entries(instance: Instance) -> Array:
    """The least setup from any other job to each job, as (machines, jobs). A lone job follows itself."""
    assert instance.setups is not None
    if instance.n_jobs == 1:
        return instance.setups[:, 0]
    is_other_job = ~np.eye(instance.n_jobs, dtype=bool)
    return np.min(instance.setups, axis=1, where=is_other_job, initial=instance.setups.max())
