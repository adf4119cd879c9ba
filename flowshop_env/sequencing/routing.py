"""Steering a job's choice of machines in a hybrid shop, through a bias on each machine's finish."""

from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, like, row, where
from flowshop_env.sequencing.shop import JOB_EXTRA, STATE_EXTRA, Shop

CHOICES = STATE_EXTRA  # in a state: the newest job's machine and start, stage by stage
BIAS = JOB_EXTRA  # in a job's row: a bias per machine, then the expected work per machine


@inline
def prefer_quick(shop: Shop, job: Strip, greed: int) -> None:
    """Make a job choose its machines by finish + greed × time."""
    for machine in range(shop.n_machines):
        job[shop.n_machines + BIAS + machine] = job[machine] * greed


@inline
def force(shop: Shop, job: Strip, stage: int, chosen: Value) -> None:
    """Make a job take one machine at a stage."""
    barred = like(shop.horizon + 1, job[0])
    for machine in range(shop.stage_starts[stage], shop.stage_starts[stage + 1]):
        job[shop.n_machines + BIAS + machine] = where(like(chosen, barred) == machine, like(0, barred), barred)


@kernel
def fix_routing(shop: Shop, jobs: Array, machines: Array) -> None:
    for job in jobs:
        for stage in range(shop.n_stages):
            force(shop, row(shop.jobs, job), stage, machines[job, stage])
