"""The blocking flow shop: a finished job holds its machine until the next one is free.

Ribas & Companys (2015), equations 6-7. Tails follow Wang et al. (2010): the same recurrence, reversed.
"""

import numpy as np

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, maximum
from flowshop_env.instances.instance import Instance
from flowshop_env.models.variant import Rules
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.variant import SequenceVariant, Times, in_series


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """leave[k] = max(leave[k−1] + time[k], front[k+1]). O(machines)."""
    last = shop.n_machines - 1
    leave = before[0]
    for machine in range(last):
        leave = maximum(leave + job[machine], before[machine + 1])
        after[machine] = leave
    leave = leave + job[last]
    after[last] = leave
    return leave


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    leave = states[:, : instance.n_machines]
    entry = np.concatenate([[0], leave[:-1, 0]])
    return in_series(np.column_stack([entry, leave[:, :-1]]), leave)


VARIANT = SequenceVariant(
    name="blocking",
    summary="no buffers: a finished job holds its machine",
    objectives=("flow_time", "makespan", "total_tardiness"),
    rules=Rules(blocking=True),
    append=append,
    pairwise=("flow_time", "makespan"),
    joinable=("makespan",),
    monotone=True,
    timetable=timetable,
)
