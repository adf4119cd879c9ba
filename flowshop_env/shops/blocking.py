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
    """Append a job, and give its completion time. The front holds when the newest job leaves each machine.

    The job enters when machine 0 is free. Then leave[k] = max(leave[k−1] + time[k], front[k+1]), and nothing holds it
    on the last machine. O(machines).
    """
    last = shop.n_machines - 1
    leave = before[0]
    for machine in range(last):
        leave = maximum(leave + job[machine], before[machine + 1])
        after[machine] = leave
    leave = leave + job[last]
    after[last] = leave
    return leave


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """A job starts on machine 0 when the job before leaves it, and on each later one as it leaves the one before."""
    leave = states[:, : instance.n_machines]
    first_starts = np.concatenate([[0], leave[:-1, 0]])
    start = np.column_stack([first_starts, leave[:, :-1]])
    return in_series(start, leave)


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
