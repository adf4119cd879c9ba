"""Sequence-dependent setups, with Sharma's weighted sum of makespan and utilisation time.

A setup may run before its job arrives, and the first job needs none. Utilisation sums each machine's
span from its first start to its last end. With `delay`, each machine starts as late as it can without
lengthening the makespan, and then works as early as it can. For that the state keeps path[h, k], the
longest path from the first job on machine h to the newest job on machine k.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, double, like, maximum, where
from flowshop_env.errors import flag, real
from flowshop_env.instances.instance import Instance
from flowshop_env.models.objectives import MAKESPAN, OWN_OBJECTIVE
from flowshop_env.sequencing.changeovers import NEWEST, changeover, describe, least_entries, prepare, setup
from flowshop_env.sequencing.shop import NUMBER, Shop, tally
from flowshop_env.sequencing.variant import Outlook, SequenceVariant, Times, from_fronts, in_series, outlook, weigh

WEIGHT, DELAY = range(2)  # options
OPENING, PATHS = NEWEST + 1, NEWEST + 2  # in a state: the sum of the undelayed first starts; path[h, k] for h ≤ k


@inline
def _paths_to(shop: Shop, machine: int) -> int:
    return shop.n_machines + PATHS + machine * (machine + 1) // 2


@inline
def _end(ready: Value, free: Value, changing: Value, time: Value) -> Value:
    return maximum(ready, free + changing) + time


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """end[k] = max(end[k−1], front[k] + setup[k]) + time[k]. O(machines), or O(machines²) with delays."""
    machines = shop.n_machines
    newest = before[machines + NEWEST]
    change = changeover(shop, newest, job[machines + NUMBER])
    delayed = shop.objective == OWN_OBJECTIVE and shop.options[DELAY] > 0
    end = starts = like(0, change)
    for machine in range(machines):
        changing, time = setup(shop, change, machine), job[machine]
        starts += end
        end = _end(end, before[machine], changing, time)
        after[machine] = end
        if delayed:
            here = _paths_to(shop, machine)
            for origin in range(machine):
                after[here + origin] = _end(after[here - machine + origin], before[here + origin], changing, time)
            after[here + machine] = before[here + machine] + changing + time
    after[machines + OPENING] = where(newest == 0, starts, before[machines + OPENING])
    after[machines + NEWEST] = job[machines + NUMBER]
    return end


@inline
def cost(shop: Shop, state: Strip) -> Value:
    """Machine h can wait makespan − path[h, last]; machine k then ends at max over h ≤ k of (wait[h] + path[h, k])."""
    if shop.objective != OWN_OBJECTIVE:
        return tally(shop, state)
    machines = shop.n_machines
    makespan = state[machines - 1]
    utilisation = like(0, makespan + 0)
    if shop.options[DELAY] > 0:
        to_last = _paths_to(shop, machines - 1)
        for machine in range(machines):
            here = _paths_to(shop, machine)
            end = state[here] - state[to_last]
            for origin in range(1, machine + 1):
                end = maximum(end, state[here + origin] - state[to_last + origin])
            utilisation += end + state[to_last + machine]
    else:
        utilisation -= state[machines + OPENING]
        for machine in range(machines):
            utilisation += state[machine]
    return double(makespan) * shop.options[WEIGHT] + double(utilisation) * (1 - shop.options[WEIGHT])


@inline
def prepend(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
    machines = shop.n_machines
    change = changeover(shop, job[machines + NUMBER], before[machines + NEWEST])
    end = like(0, change)
    for step in range(machines):
        machine = machines - 1 - step
        end = _end(end, before[step], setup(shop, change, machine), job[machine])
        after[step] = end
    after[machines + NEWEST] = job[machines + NUMBER]


@inline
def join(shop: Shop, head: Strip, tail: Strip) -> Value:
    machines = shop.n_machines
    change = changeover(shop, head[machines + NEWEST], tail[machines + NEWEST])
    longest = like(0, change)
    for machine in range(machines):
        longest = maximum(longest, head[machine] + setup(shop, change, machine) + tail[machines - 1 - machine])
    return double(longest)


@inline
def _outlook(shop: Shop, left: int) -> Outlook:
    if shop.objective != OWN_OBJECTIVE:
        return outlook(shop, left)
    return weigh(cost=1.0, load=shop.options[WEIGHT] + (1 - shop.options[WEIGHT]) * shop.n_machines)


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    if shop.objective != OWN_OBJECTIVE or not shop.options[DELAY]:
        return from_fronts(shop, instance, sequence, states)
    machines = instance.n_machines
    paths = np.split(states[:, machines + PATHS :], np.cumsum(np.arange(1, machines)), axis=1)
    waits = states[-1, machines - 1] - paths[-1][-1]
    ends = np.column_stack([(path + waits[: path.shape[1]]).max(axis=1) for path in paths])
    return in_series(np.maximum(ends - instance.processing[sequence], 0))


def lower_bound(shop: Shop, instance: Instance, bound: float) -> float:
    """Every job but the first brings each machine at least its least setup."""
    if shop.objective not in (MAKESPAN, OWN_OBJECTIVE):
        return bound
    entries = least_entries(instance)
    spans = instance.processing.sum(axis=0) + entries.sum(axis=1) - entries.max(axis=1)
    makespan = max(bound, float((spans + shop.margins.sum(axis=0)).max()))
    weight = 1.0 if shop.objective == MAKESPAN else shop.options[WEIGHT]
    return float(weight * makespan + (1 - weight) * spans.sum())


def _unused(objective: str, options: Mapping[str, Any]) -> dict[str, str]:
    if objective != "makespan_utilization":
        return dict.fromkeys(("weight", "delay"), "only makespan_utilization has it")
    return {}


VARIANT = SequenceVariant(
    name="setup",
    summary="setups that depend on the previous job",
    objectives=("makespan_utilization", "makespan", "flow_time", "total_tardiness"),
    needs=("setups",),
    append=append,
    cost=cost,
    pairwise=("makespan_utilization", "makespan", "flow_time"),
    joinable=("makespan",),
    monotone=True,
    prepend=prepend,
    join=join,
    outlook=_outlook,
    fractional=("makespan_utilization",),
    describe=describe,
    prepare=prepare,
    extra_state=lambda jobs, machines, objective: 2 + machines * (machines + 1) // 2 * (objective == OWN_OBJECTIVE),
    extra_job=lambda machines: 2,
    options={"weight": 0.5, "delay": True},
    unused=_unused,
    encode=lambda weight, delay: [real("weight", weight, 0, 1), flag("delay", delay)],
    timetable=timetable,
    lower_bound=lower_bound,
)
