"""The no-wait flow shop: once started, a job passes through all machines without a pause."""

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.simd import Strip, Value, maximum, single
from flowshop_env.shops.shop import Shop
from flowshop_env.shops.variant import Rules, Variant


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """start = max over k of (front[k] − the job's time before k). O(machines)."""
    start, passed = before[0], job[0]
    for machine in range(1, shop.n_machines):
        start = maximum(start, before[machine] - passed)
        passed = passed + job[machine]
    end = start
    for machine in range(shop.n_machines):
        end = end + job[machine]
        after[machine] = end
    return end


@inline
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip, out: Strip) -> None:
    last, scale = shop.n_machines - 1, 1 / shop.unit
    out[0] = single(after[0] - job[0] - before[0]) * scale
    out[1] = single(after[last] - job[last] - before[last]) * scale


VARIANT = Variant(
    name="no_wait",
    summary="a job never waits between machines",
    objectives=("makespan", "flow_time", "total_tardiness"),
    rules=Rules(no_wait=True),
    append=append,
    pairwise=("makespan", "flow_time"),
    joinable=("makespan",),
    monotone=True,
    features=("start_delay", "last_idle"),
    describe=describe,
)
