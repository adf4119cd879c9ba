"""The permutation flow shop: every machine takes the jobs in one order, with unlimited buffers."""

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.simd import Strip, Value, maximum
from flowshop_env.shops.shop import Shop
from flowshop_env.shops.variant import Variant


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """end[k] = max(end[k−1], front[k]) + time[k]. O(machines)."""
    end = 0
    for machine in range(shop.n_machines):
        end = maximum(end, before[machine]) + job[machine]
        after[machine] = end
    return end


VARIANT = Variant(
    name="permutation",
    summary="one job order on all machines, unlimited buffers",
    objectives=("makespan", "flow_time", "total_tardiness"),
    append=append,
    pairwise=("flow_time",),
    joinable=("makespan",),
    monotone=True,
)
