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

#: In a state: the last machine's first start, its work so far, and how many jobs are placed. For the total tardiness,
#: an item for each job follows: its lateness if that machine started at time 0, plus `lateness_offset`.
START, LOAD, COUNT, LATENESS = range(STATE_EXTRA, STATE_EXTRA + 4)

# The numbers below were set by hand. The features and shaped rewards of released ids fix them.
#: How far from 0 `_soft_positive_part` rounds off its corner, in mean operations.
_SOFTNESS = 1.0
#: The feature "lag" counts no lag as longer than this many mean operations.
_LONGEST_LAG = 2.0
#: The weights in the makespan's `outlook` of the usual estimate, and of the feature "lasting_lag".
_USUAL_WEIGHT = 0.2
_LASTING_LAG_WEIGHT = 0.8
#: In a sum's `outlook`, the share of the work left, and of the longest machine's end, that each job to come adds.
_SUM_SHARE = 0.5


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """Append a job, and give its completion time as things stand. O(machines).

    A machine's lag is how much later it ends than the one before: lag[k] = front[k] − front[k−1]. The job makes it
    max(lag[k] − time[k−1], 0) + time[k].
    """
    previous_front = before[0]  # kept aside, since `after` may overwrite `before`
    end = previous_front + job[0]
    after[0] = end
    for machine in range(1, shop.n_machines):
        lag = before[machine] - previous_front
        previous_front = before[machine]
        end = end + maximum(lag - job[machine - 1], 0) + job[machine]
        after[machine] = end
    return end


@inline
def record(shop: Shop, before: Strip, after: Strip, job: Strip, completion: Value) -> None:
    """Update the tally for a new job, and for the earlier jobs that it has pushed back.

    The last machine starts at completion − its work, and every earlier job ends later by as much as that start has
    moved. O(1), but O(jobs) for the total tardiness, where a later start can make any earlier job late.
    """
    machines = shop.n_machines
    load = before[machines + LOAD] + job[machines - 1]
    start = completion - load
    value = completion  # the makespan
    if shop.objective == FLOW_TIME:
        shift = start - before[machines + START]
        value = before[machines + TALLY] + before[machines + COUNT] * shift + completion
    elif shop.objective == TOTAL_TARDINESS:
        offset = like(lateness_offset(shop), load)  # so that the 0 of an unplaced job is never late
        own_lateness = load - job[machines + DUE] + offset
        value = like(0, load)
        for other in range(shop.n_jobs):
            is_new_job = job[machines + NUMBER] == other + 1
            lateness = where(is_new_job, own_lateness, before[machines + LATENESS + other])
            after[machines + LATENESS + other] = lateness
            value += maximum(lateness - offset + start, 0)
    after[machines + TALLY] = value
    after[machines + START] = start
    after[machines + LOAD] = load
    after[machines + COUNT] = before[machines + COUNT] + 1


@inline
def join(shop: Shop, head: Strip, tail: Strip) -> Value:
    """The makespan of a head followed by a tail. O(machines).

    Where the two meet, each machine trails the one before by the larger of the head's lag and the tail's. The makespan
    is the head's work on the first machine, plus those lags, plus the tail's work on the last machine.
    """
    last = shop.n_machines - 1
    makespan = head[0] + tail[0]
    for machine in range(last):
        head_lag = head[machine + 1] - head[machine]
        tail_lag = tail[last - machine] - tail[last - machine - 1]
        makespan += maximum(head_lag, tail_lag)
    return double(makespan)


@inline
def _soft_positive_part(value: Value, softness: float) -> Value:
    """max(value, 0), with a parabola in place of the corner from −softness to softness."""
    into_corner = minimum(maximum(value + softness, 0.0), 2 * softness)
    return into_corner * into_corner * (0.25 / softness) + maximum(value - softness, 0.0)


@columns
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip) -> Columns:
    """A candidate's features, from the lags between machines, in mean operations. O(machines).

    The makespan is the first machine's work plus all final lags. A lag shrinks by as much as the work left on the
    machine before exceeds that on its own. What remains of it beyond one mean operation counts as lasting.
    """
    machines = shop.n_machines
    last = machines - 1
    scale = single(1 / shop.unit)
    zero = like(0, single(job[0]))
    lasting_before = zero
    lasting_after = zero
    capped_lags = zero
    for machine in range(last):
        extra_work_left = single(tail[last - machine - 1] - tail[last - machine]) * scale  # on the next machine
        extra_work_of_job = single(job[machine + 1] - job[machine]) * scale
        lag_before = single(before[machine + 1] - before[machine]) * scale
        lag_after = single(after[machine + 1] - after[machine]) * scale
        lasting_before += _soft_positive_part(lag_before + extra_work_left - 1, _SOFTNESS)
        lasting_after += _soft_positive_part(lag_after + extra_work_left - extra_work_of_job - 1, _SOFTNESS)
        capped_lags += minimum(lag_after, _LONGEST_LAG)
    return {
        "lasting_lag": lasting_after,
        "lasting_lag_rise": (lasting_after - lasting_before) * 2,
        "start_shift": single(after[machines + START] - before[machines + START]) * scale,
        "lag": capped_lags * (1 / machines),
    }


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """No machine pauses, so an operation starts at its machine's final end less the work from that operation on."""
    work_from_here = np.cumsum(instance.processing[sequence][::-1], axis=0)[::-1]
    final_ends = states[-1, : instance.n_machines]
    return in_series(np.maximum(final_ends - work_from_here, 0))  # rounding must not put a start before 0


@inline
def outlook(shop: Shop, left: int) -> Outlook:
    """Estimate a makespan mostly by the lasting lags, and a sum by the work left and the machine that ends last."""
    if shop.objective == MAKESPAN:
        return weigh(front=_USUAL_WEIGHT, load=_USUAL_WEIGHT, own=_LASTING_LAG_WEIGHT)
    return weigh(cost=1.0, load=_SUM_SHARE * (left + 1), longest=_SUM_SHARE * left)


def _extra_state(jobs: int, machines: int, objective: int) -> int:
    """How many items a state has after the tally: START, LOAD and COUNT, and for tardiness each job's LATENESS."""
    return 3 + jobs if objective == TOTAL_TARDINESS else 3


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
    extra_state=_extra_state,
    timetable=timetable,
)
