"""The cyclic flow shop with setups (Bożejko, Uchroński & Wodecki 2015, equations 7-8).

The same sequence repeats for ever. The cycle time is the largest, over machines, of processing plus
setups round the closed tour. The front holds each machine's open tour.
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

OLDEST = NEWEST + 1  # in a state: the NUMBER of the job added first


@inline
def _extend(shop: Shop, before: Strip, after: Strip, job: Strip, change: Value, backward: bool) -> None:
    machines = shop.n_machines
    for machine in range(machines):
        slot = machines - 1 - machine if backward else machine
        after[slot] = before[slot] + setup(shop, change, machine) + job[machine]
    after[machines + OLDEST] = where(before[machines + NEWEST] == 0, job[machines + NUMBER], before[machines + OLDEST])
    after[machines + NEWEST] = job[machines + NUMBER]


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """tour[k] += setup[k] + time[k]. O(machines)."""
    machines = shop.n_machines
    _extend(shop, before, after, job, changeover(shop, before[machines + NEWEST], job[machines + NUMBER]), False)
    return after[machines - 1]


@inline
def prepend(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
    machines = shop.n_machines
    _extend(shop, before, after, job, changeover(shop, job[machines + NUMBER], before[machines + NEWEST]), True)


@inline
def cost(shop: Shop, state: Strip) -> Value:
    machines = shop.n_machines
    closing = changeover(shop, state[machines + NEWEST], state[machines + OLDEST])
    cycle = like(0, closing)
    for machine in range(machines):
        cycle = maximum(cycle, state[machine] + setup(shop, closing, machine))
    return double(cycle)


@inline
def join(shop: Shop, head: Strip, tail: Strip) -> Value:
    machines = shop.n_machines
    link = changeover(shop, head[machines + NEWEST], tail[machines + NEWEST])
    last = where(tail[machines + NEWEST] == 0, head[machines + NEWEST], tail[machines + OLDEST])
    closing = changeover(shop, last, head[machines + OLDEST])
    cycle = like(0, closing)
    for machine in range(machines):
        changes = setup(shop, link, machine) + setup(shop, closing, machine)
        cycle = maximum(cycle, head[machine] + changes + tail[machines - 1 - machine])
    return double(cycle)


@inline
def outlook(shop: Shop, left: int) -> Outlook:
    return weigh(front=1.0, load=1.0, unevenness=0.5)


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """Each machine runs without gaps, shifted just enough that no job starts before it arrives."""
    ends = states[:, : instance.n_machines]
    starts = ends - instance.processing[sequence]
    shifts = np.concatenate([[0], np.cumsum((ends[:, :-1] - starts[:, 1:]).max(axis=0))])
    return in_series(starts + shifts)


def lower_bound(shop: Shop, instance: Instance, bound: float) -> float:
    return float((instance.processing.sum(axis=0) + least_entries(instance).sum(axis=1)).max())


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
    extra_state=lambda jobs, machines, objective: 2,
    extra_job=lambda machines: 2,
    timetable=timetable,
    lower_bound=lower_bound,
)
