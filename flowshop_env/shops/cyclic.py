"""The cyclic flow shop with setups (Bożejko, Uchroński & Wodecki 2015, equations 7-8).

The same sequence repeats for ever. The cycle time is the largest, over machines, of processing plus
setups round the closed tour. The front holds each machine's open tour, which lacks the setup back to the first job.
"""

import numpy as np

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, double, like, maximum, where
from flowshop_env.instances.instance import Instance
from flowshop_env.models.variant import Rules
from flowshop_env.sequencing.changeovers import NEWEST, changeover, describe, least_entries, prepare, setup
from flowshop_env.sequencing.shop import NUMBER, Shop
from flowshop_env.sequencing.variant import Outlook, SequenceVariant, Times, in_series, weigh

#: In a state: the NUMBER of the job that was added first. In a tail, that is its last job.
OLDEST = NEWEST + 1
#: The weight in the `outlook` of uneven machines, whose longest tour lies above the mean. Set by hand; the shaped
#: rewards of released ids fix it.
_UNEVENNESS_WEIGHT = 0.5


@inline
def _extend_tours(shop: Shop, before: Strip, after: Strip, job: Strip, change: Value, is_tail: bool) -> None:
    """Add a job and the changeover `change` to each machine's open tour: tour[k] += setup[k] + time[k]. O(machines)."""
    machines = shop.n_machines
    for machine in range(machines):
        item = machines - 1 - machine if is_tail else machine  # a tail holds the last machine first
        after[item] = before[item] + setup(shop, change, machine) + job[machine]
    was_empty = before[machines + NEWEST] == 0
    after[machines + OLDEST] = where(was_empty, job[machines + NUMBER], before[machines + OLDEST])
    after[machines + NEWEST] = job[machines + NUMBER]


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """Put a job after a head, and give the last machine's open tour in place of a completion time. O(machines)."""
    machines = shop.n_machines
    change = changeover(shop, before[machines + NEWEST], job[machines + NUMBER])
    _extend_tours(shop, before, after, job, change, False)
    return after[machines - 1]


@inline
def prepend(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
    """Put a job before a tail. O(machines)."""
    machines = shop.n_machines
    change = changeover(shop, job[machines + NUMBER], before[machines + NEWEST])
    _extend_tours(shop, before, after, job, change, True)


@inline
def cost(shop: Shop, state: Strip) -> Value:
    """The cycle time: the largest, over machines, of the open tour plus the setup back to its first job.

    O(machines).
    """
    machines = shop.n_machines
    closing = changeover(shop, state[machines + NEWEST], state[machines + OLDEST])
    cycle_time = like(0, closing)
    for machine in range(machines):
        cycle_time = maximum(cycle_time, state[machine] + setup(shop, closing, machine))
    return double(cycle_time)


@inline
def join(shop: Shop, head: Strip, tail: Strip) -> Value:
    """The cycle time of a head followed by a tail, which may be empty. O(machines).

    A machine's closed tour is its two open tours, the setup that links them, and the setup back to the first job.
    """
    machines = shop.n_machines
    link = changeover(shop, head[machines + NEWEST], tail[machines + NEWEST])
    tail_is_empty = tail[machines + NEWEST] == 0
    last_number = where(tail_is_empty, head[machines + NEWEST], tail[machines + OLDEST])
    closing = changeover(shop, last_number, head[machines + OLDEST])
    cycle_time = like(0, closing)
    for machine in range(machines):
        setups = setup(shop, link, machine) + setup(shop, closing, machine)
        cycle_time = maximum(cycle_time, head[machine] + setups + tail[machines - 1 - machine])
    return double(cycle_time)


@inline
def outlook(shop: Shop, left: int) -> Outlook:
    """Estimate the cycle time as the mean tour plus the mean work left, and more where the machines differ."""
    return weigh(front=1.0, load=1.0, unevenness=_UNEVENNESS_WEIGHT)


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """Each machine runs without gaps, shifted just enough that no job starts before it arrives."""
    ends = states[:, : instance.n_machines]
    starts = ends - instance.processing[sequence]
    lags = (ends[:, :-1] - starts[:, 1:]).max(axis=0)  # by how much each machine must trail the one before
    shifts = np.concatenate([[0], np.cumsum(lags)])
    return in_series(starts + shifts)


def lower_bound(shop: Shop, instance: Instance, bound: float) -> float:
    """No machine's tour is shorter than its work plus each job's least setup. The makespan's `bound` does not hold."""
    shortest_tours = instance.processing.sum(axis=0) + least_entries(instance).sum(axis=1)
    return float(shortest_tours.max())


VARIANT = SequenceVariant(
    name="cyclic",
    summary="the sequence repeats, with setups",
    objectives=("cycle_time",),
    rules=Rules(cyclic=True),
    needs=("setups",),
    append=append,
    cost=cost,
    pairwise=("cycle_time",),
    joinable=("cycle_time",),
    prepend=prepend,
    join=join,
    outlook=outlook,
    takes_objectives=False,
    describe=describe,
    prepare=prepare,
    extra_state=lambda jobs, machines, objective: 2,  # NEWEST and OLDEST
    extra_job=lambda machines: 2,  # BEST_ENTRY and BEST_EXIT
    timetable=timetable,
    lower_bound=lower_bound,
)
