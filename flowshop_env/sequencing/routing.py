"""Steering a job's choice of machines in a hybrid shop.

At each stage a job takes the machine with the least end + bias. Its row holds a bias for every machine.
"""

from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, like, row, where
from flowshop_env.sequencing.shop import JOB_EXTRA, STATE_EXTRA, Shop

#: In a state: two items for each stage, which are the newest job's machine and its start there.
CHOICES = STATE_EXTRA
#: In a job's row: a bias for each machine, and then the job's expected work on each machine.
BIAS = JOB_EXTRA


@inline
def prefer_quick(shop: Shop, job: Strip, greed: int) -> None:
    """Make a job choose its machines by end + greed × time. A greed of 0 clears its biases. O(machines)."""
    for machine in range(shop.n_machines):
        job[shop.n_machines + BIAS + machine] = job[machine] * greed


@inline
def force(shop: Shop, job: Strip, stage: int, chosen: Value) -> None:
    """Make a job take the `chosen` machine at a stage, by giving the stage's others a bias beyond any end."""
    prohibitive = like(shop.horizon + 1, job[0])
    for machine in range(shop.stage_starts[stage], shop.stage_starts[stage + 1]):
        is_chosen = like(chosen, prohibitive) == machine
        job[shop.n_machines + BIAS + machine] = where(is_chosen, like(0, prohibitive), prohibitive)


@kernel
def fix_routing(shop: Shop, jobs: Array, machines: Array) -> None:
    """Make each of `jobs` take `machines[job, stage]` at every stage. O(jobs × machines)."""
    for job in jobs:
        for stage in range(shop.n_stages):
            force(shop, row(shop.jobs, job), stage, machines[job, stage])
