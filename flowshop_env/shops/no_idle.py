"""The no-idle flow shop: once started, a machine works without a pause.

Appending a job can push back a machine's start, and with it every earlier job. So the state also keeps
the last machine's start and load, and for tardiness each placed job's lateness counted from that start.
"""

import numpy as np

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, double, like, maximum, minimum, single, where
from flowshop_env.instances.instance import Instance
from flowshop_env.models.objectives import FLOW_TIME, MAKESPAN, TOTAL_TARDINESS
from flowshop_env.models.variant import Rules
from flowshop_env.sequencing.shop import DUE, NUMBER, STATE_EXTRA, TALLY, Shop, lateness_offset
from flowshop_env.sequencing.variant import Outlook, SequenceVariant, Times, in_series, weigh

START, LOAD, COUNT, LATENESS = range(STATE_EXTRA, STATE_EXTRA + 4)


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """With lag[k] = front[k] − front[k−1]: lag[k] = max(lag[k] − time[k−1], 0) + time[k]. O(machines)."""
    previous = before[0]
    end = previous + job[0]
    after[0] = end
    for machine in range(1, shop.n_machines):
        lag = before[machine] - previous
        previous = before[machine]
        end = end + maximum(lag - job[machine - 1], 0) + job[machine]
        after[machine] = end
    return end


@inline
def record(shop: Shop, before: Strip, after: Strip, job: Strip, completion: Value) -> None:
    """O(1), but O(jobs) for tardiness, where a later start can make any earlier job late."""
    machines = shop.n_machines
    load = before[machines + LOAD] + job[machines - 1]
    start = completion - load
    total = completion
    if shop.objective == FLOW_TIME:
        total = before[machines + TALLY] + before[machines + COUNT] * (start - before[machines + START]) + completion
    elif shop.objective == TOTAL_TARDINESS:
        offset = like(lateness_offset(shop), load)  # keeps a stored lateness above the 0 of an unplaced job
        own = load - job[machines + DUE] + offset
        total = like(0, load)
        for other in range(shop.n_jobs):
            lateness = where(job[machines + NUMBER] == other + 1, own, before[machines + LATENESS + other])
            after[machines + LATENESS + other] = lateness
            total += maximum(lateness - offset + start, 0)
    after[machines + TALLY] = total
    after[machines + START] = start
    after[machines + LOAD] = load
    after[machines + COUNT] = before[machines + COUNT] + 1


@inline
def join(shop: Shop, head: Strip, tail: Strip) -> Value:
    """Each machine trails the one before by the larger of the head's lag and the tail's. O(machines)."""
    last = shop.n_machines - 1
    makespan = head[0] + tail[0]
    for machine in range(last):
        makespan += maximum(head[machine + 1] - head[machine], tail[last - machine] - tail[last - machine - 1])
    return double(makespan)


@inline
def _lasting(lag: Value, softness: float) -> Value:
    """max(lag, 0), rounded off near 0."""
    near = minimum(maximum(lag + softness, 0.0), 2 * softness)
    return near * near * (0.25 / softness) + maximum(lag - softness, 0.0)


@columns
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip) -> Columns:
    """The makespan is the first machine's work plus all final lags. A lag lasts unless the work left absorbs it."""
    last, scale = shop.n_machines - 1, single(1 / shop.unit)
    old = new = tight = like(0, single(job[0]))
    for machine in range(last):
        drift = single(tail[last - machine - 1] - tail[last - machine]) * scale
        lag = single(after[machine + 1] - after[machine]) * scale
        old += _lasting(single(before[machine + 1] - before[machine]) * scale + drift - 1, 1.0)
        new += _lasting(lag + drift - single(job[machine + 1] - job[machine]) * scale - 1, 1.0)
        tight += minimum(lag, 2.0)
    return {
        "lasting_lag": new,
        "lasting_lag_rise": (new - old) * 2,
        "start_shift": single(after[last + 1 + START] - before[last + 1 + START]) * scale,
        "lag": tight * (1 / shop.n_machines),
    }


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    to_go = np.cumsum(instance.processing[sequence][::-1], axis=0)[::-1]
    return in_series(np.maximum(states[-1, : instance.n_machines] - to_go, 0))


@inline
def outlook(shop: Shop, left: int) -> Outlook:
    if shop.objective == MAKESPAN:
        return weigh(front=0.2, load=0.2, own=0.8)
    return weigh(cost=1.0, load=0.5 * (left + 1), longest=0.5 * left)


VARIANT = SequenceVariant(
    name="no_idle",
    summary="a machine never pauses between jobs",
    objectives=("makespan", "flow_time", "total_tardiness"),
    rules=Rules(no_idle=True),
    append=append,
    record=record,
    joinable=("makespan",),
    join=join,
    outlook=outlook,
    takes_objectives=False,
    describe=describe,
    extra_state=lambda jobs, machines, objective: 3 + jobs * (objective == TOTAL_TARDINESS),
    timetable=timetable,
)
