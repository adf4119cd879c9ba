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

#: The items of `shop.options`: the makespan's weight in the sum, and 1 if machines delay their first start.
WEIGHT, DELAY = range(2)
#: In a state: the sum over the machines of the first job's start, without delays.
FIRST_STARTS = NEWEST + 1
#: In a state: path[h, k] for all h ≤ k, first those to machine 0, then those to machine 1, and so on.
PATHS = NEWEST + 2


@inline
def _paths_to(shop: Shop, machine: int) -> int:
    """The index in a state of path[0, machine]. The paths from the machines 1 to `machine` follow it."""
    return shop.n_machines + PATHS + machine * (machine + 1) // 2


@inline
def _end(ready: Value, free_at: Value, setup_time: Value, time: Value) -> Value:
    """When an operation ends. It starts once its job is ready, and its machine has become free and been set up."""
    return maximum(ready, free_at + setup_time) + time


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """Append a job, and give its completion time. O(machines), or O(machines²) with delays.

    end[k] = max(end[k−1], front[k] + setup[k]) + time[k]. With delays, the paths from each machine h follow the same
    recurrence: path[h, k] = max(path[h, k−1], the old path[h, k] + setup[k]) + time[k].
    """
    machines = shop.n_machines
    newest = before[machines + NEWEST]
    change = changeover(shop, newest, job[machines + NUMBER])
    has_delays = shop.objective == OWN_OBJECTIVE and shop.options[DELAY] > 0
    end = like(0, change)
    arrivals = like(0, change)  # the sum of when the job reaches each machine; a first job starts right then
    for machine in range(machines):
        setup_time = setup(shop, change, machine)
        time = job[machine]
        arrivals += end
        end = _end(end, before[machine], setup_time, time)
        after[machine] = end
        if has_delays:
            to_here = _paths_to(shop, machine)
            to_previous = to_here - machine
            for origin in range(machine):
                after[to_here + origin] = _end(after[to_previous + origin], before[to_here + origin], setup_time, time)
            after[to_here + machine] = before[to_here + machine] + setup_time + time
    is_first_job = newest == 0
    after[machines + FIRST_STARTS] = where(is_first_job, arrivals, before[machines + FIRST_STARTS])
    after[machines + NEWEST] = job[machines + NUMBER]
    return end


@inline
def cost(shop: Shop, state: Strip) -> Value:
    """The weighted sum of makespan and utilisation, or the tally under any other objective.

    With delays, machine h starts at start[h] = makespan − path[h, last], and machine k ends at the largest
    start[h] + path[h, k] over h ≤ k. The makespan cancels out of end − start, so both are counted from it.
    O(machines), or O(machines²) with delays.
    """
    if shop.objective != OWN_OBJECTIVE:
        return tally(shop, state)
    machines = shop.n_machines
    makespan = state[machines - 1]
    utilisation = like(0, makespan + 0)  # adding 0 gives the type of a sum of times
    if shop.options[DELAY] > 0:
        to_last = _paths_to(shop, machines - 1)
        for machine in range(machines):
            to_here = _paths_to(shop, machine)
            end = state[to_here] - state[to_last]
            for origin in range(1, machine + 1):
                end = maximum(end, state[to_here + origin] - state[to_last + origin])
            utilisation += end + state[to_last + machine]
    else:
        utilisation -= state[machines + FIRST_STARTS]
        for machine in range(machines):
            utilisation += state[machine]
    weight = shop.options[WEIGHT]
    return double(makespan) * weight + double(utilisation) * (1 - weight)


@inline
def prepend(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
    """Put a job before a tail: tail[k] = max(tail[k+1], the old tail[k] + setup[k]) + time[k]. O(machines)."""
    machines = shop.n_machines
    change = changeover(shop, job[machines + NUMBER], before[machines + NEWEST])
    path = like(0, change)
    for item in range(machines):
        machine = machines - 1 - item  # a tail holds the last machine first
        path = _end(path, before[item], setup(shop, change, machine), job[machine])
        after[item] = path
    after[machines + NEWEST] = job[machines + NUMBER]


@inline
def join(shop: Shop, head: Strip, tail: Strip) -> Value:
    """The makespan of a head followed by a tail: the largest head + setup + tail over the machines. O(machines)."""
    machines = shop.n_machines
    change = changeover(shop, head[machines + NEWEST], tail[machines + NEWEST])
    longest = like(0, change)
    for machine in range(machines):
        longest = maximum(longest, head[machine] + setup(shop, change, machine) + tail[machines - 1 - machine])
    return double(longest)


@inline
def _outlook(shop: Shop, left: int) -> Outlook:
    """For the weighted sum, the work left adds once to the makespan, and on every machine to the utilisation."""
    if shop.objective != OWN_OBJECTIVE:
        return outlook(shop, left)
    weight = shop.options[WEIGHT]
    return weigh(cost=1.0, load=weight + (1 - weight) * shop.n_machines)


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """Read the ends from the fronts, or with delays work them out from the paths, as `cost` does."""
    if shop.objective != OWN_OBJECTIVE or not shop.options[DELAY]:
        return from_fronts(shop, instance, sequence, states)
    machines = instance.n_machines
    # paths_to[k][position, h] is path[h, k] once the job at that position is placed.
    paths_to = np.split(states[:, machines + PATHS :], np.cumsum(np.arange(1, machines)), axis=1)
    makespan = states[-1, machines - 1]
    first_starts = makespan - paths_to[-1][-1]
    ends_by_machine = [(paths + first_starts[: paths.shape[1]]).max(axis=1) for paths in paths_to]
    starts = np.column_stack(ends_by_machine) - instance.processing[sequence]
    return in_series(np.maximum(starts, 0))  # rounding must not put a start before 0


def lower_bound(shop: Shop, instance: Instance, bound: float) -> float:
    """Tighten the `bound` that ignores setups: on each machine, every job but the first needs its least setup."""
    if shop.objective not in (MAKESPAN, OWN_OBJECTIVE):
        return bound
    entries = least_entries(instance)
    least_spans = instance.processing.sum(axis=0) + entries.sum(axis=1) - entries.max(axis=1)
    makespan = max(bound, float((least_spans + shop.margins.sum(axis=0)).max()))
    weight = 1.0 if shop.objective == MAKESPAN else shop.options[WEIGHT]
    return float(weight * makespan + (1 - weight) * least_spans.sum())


def _extra_state(jobs: int, machines: int, objective: int) -> int:
    """How many items a state has after the tally: NEWEST and FIRST_STARTS, and for the weighted sum the PATHS."""
    n_paths = machines * (machines + 1) // 2 if objective == OWN_OBJECTIVE else 0
    return 2 + n_paths


def _encode(weight: float, delay: bool) -> list[float]:
    """Check the options, and give `shop.options`."""
    return [real("weight", weight, 0, 1), flag("delay", delay)]


def _unused(objective: str, options: Mapping[str, Any]) -> dict[str, str]:
    """The options that have no effect under an objective, each with the reason."""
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
    extra_state=_extra_state,
    extra_job=lambda machines: 2,  # BEST_ENTRY and BEST_EXIT
    options={"weight": 0.5, "delay": True},
    unused=_unused,
    encode=_encode,
    timetable=timetable,
    lower_bound=lower_bound,
)
