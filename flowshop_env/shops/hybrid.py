"""The hybrid flow shop: stages of parallel machines, which may differ (Tao, Liu & Zeng 2014).

A job is placed whole. At each stage it takes the machine with the least finish + bias, ties to the
lowest, after that machine's earlier jobs. Biases are zero unless a routing is fixed or searched.
"""

from typing import Any

import numpy as np

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, like, maximum, minimum, row, single, where
from flowshop_env.instances.instance import Instance
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.sequencing.routing import BIAS, CHOICES, prefer_quick
from flowshop_env.sequencing.shop import Shop, quickest
from flowshop_env.sequencing.variant import Outlook, SequenceVariant, Times, outlook, weigh

SHARES = 12  # expected work is stored in twelfths, so that it splits evenly over most ties


@inline
def place(shop: Shop, before: Strip, after: Strip, job: Strip, blocking: bool) -> Value:
    """With `blocking`, a job holds each machine until it starts on the next. O(machines)."""
    machines = shop.n_machines
    ready = chosen = like(0, job[0] + 0)
    for stage in range(shop.n_stages):
        first, stop = shop.stage_starts[stage], shop.stage_starts[stage + 1]
        held, chosen = chosen, like(first, ready)
        start = maximum(ready, before[first])
        end = start + job[first]
        best = end + job[machines + BIAS + first]
        for machine in range(first + 1, stop):
            begin = maximum(ready, before[machine])
            rank = begin + job[machine] + job[machines + BIAS + machine]
            better = rank < best
            best, chosen = minimum(rank, best), where(better, machine, chosen)
            start, end = where(better, begin, start), where(better, begin + job[machine], end)
        for machine in range(first, stop):
            after[machine] = where(chosen == machine, end, before[machine])
        if blocking and stage > 0:
            for machine in range(shop.stage_starts[stage - 1], first):
                after[machine] = where(held == machine, start, after[machine])
        after[machines + CHOICES + 2 * stage] = chosen
        after[machines + CHOICES + 2 * stage + 1] = start
        ready = end
    return ready


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    return place(shop, before, after, job, False)


@inline
def prepare(shop: Shop) -> None:
    """Expect each job on its quickest machines, in equal shares."""
    machines = shop.n_machines
    shop.load_at, shop.load_unit = 2 * machines + BIAS, 1 / SHARES
    for job in range(shop.n_jobs):
        prefer_quick(shop, row(shop.jobs, job), 0)
        for stage in range(shop.n_stages):
            first, stop = shop.stage_starts[stage], shop.stage_starts[stage + 1]
            time, ties = quickest(shop, job, stage), 0
            for machine in range(first, stop):
                ties += shop.jobs[job, machine] == time
            for machine in range(first, stop):
                shop.jobs[job, shop.load_at + machine] = time * SHARES / ties * (shop.jobs[job, machine] == time)


@columns
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip) -> Columns:
    machines, stages = shop.n_machines, shop.n_stages
    scale = stages / (shop.unit * machines)  # one over a mean operation
    zero = like(0, single(job[0]))
    idle = waiting = excess = lead = ready = first_time = time = entry_delay = zero
    for stage in range(stages):
        chosen, start = after[machines + CHOICES + 2 * stage], single(after[machines + CHOICES + 2 * stage + 1])
        time, free, shortest, soonest = zero, zero, zero + np.inf, zero + np.inf
        for machine in range(shop.stage_starts[stage], shop.stage_starts[stage + 1]):
            time = where(chosen == machine, single(job[machine]), time)
            free = where(chosen == machine, single(before[machine]), free)
            shortest, soonest = minimum(shortest, single(job[machine])), minimum(soonest, single(before[machine]))
        if stage == 0:
            ready, first_time = start, time
            entry_delay = (start - soonest) * scale
        idle += start - free
        waiting += start - ready
        excess += time - shortest
        lead += free - soonest
        ready = start + time
    return {
        "entry_delay": entry_delay,
        "machine_idle": idle * (scale / stages),
        "job_wait": waiting * (scale / stages),
        "excess_time": excess * scale,
        "machine_lead": lead * (scale / stages),
        "first_time": first_time * scale - 1,
        "last_time": time * scale - 1,
    }


@inline
def _outlook(shop: Shop, left: int) -> Outlook:
    """Piling jobs on their quickest machines wastes nothing at first, so uneven machines must count against it."""
    if shop.objective == MAKESPAN:
        return weigh(cost=0.5, front=1.0, load=1.0, unevenness=0.5, stagger=1.0)
    usual = outlook(shop, left)
    return weigh(cost=usual.cost, front=usual.front, load=usual.load, stagger=0.5 * usual.front)


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    choices = states[:, instance.n_machines + CHOICES :][:, : 2 * shop.n_stages]
    machine = choices[:, 0::2].astype(np.int64)
    return Times(machine, choices[:, 1::2], np.take_along_axis(states, machine, axis=1))


#: All that the two hybrid variants have in common.
COMMON: dict[str, Any] = {
    "objectives": ("makespan", "flow_time", "total_tardiness"),
    "needs": ("stages",),
    "describe": describe,
    "outlook": _outlook,
    "prepare": prepare,
    "extra_state": lambda jobs, machines, objective: 2 * machines,
    "extra_job": lambda machines: 2 * machines,
    "timetable": timetable,
    "generator": {"stages": (4, 4, 4), "time_range": (2, 9)},
}

VARIANT = SequenceVariant(name="hybrid", summary="stages of parallel machines", append=append, **COMMON)
