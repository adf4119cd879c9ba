"""Least makespan such that no job is later than a limit (Fernandez-Viagas & Framinan 2015).

The cost is makespan + penalty × violation. The paper leaves open how to get the maximum tardiness of
all insertions quickly; `prepend` and `join` do it exactly, in O(jobs × machines).
"""

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.loops import clear
from flowshop_env.compiled.simd import Strip, Value, double, like, maximum, mirror, row, single, where
from flowshop_env.errors import real
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.models.variant import Rules
from flowshop_env.sequencing.shop import DUE, STATE_EXTRA, Shop, flow, lateness_offset, longest_path, sort_jobs, tally
from flowshop_env.sequencing.variant import Outlook, SequenceVariant, outlook, weigh

#: The items of `shop.options`: the limit in force, the penalty for each unit of violation, a further charge for any
#: violation at all, and the limit that the user gave.
LIMIT, PENALTY, STEP, GIVEN_LIMIT = range(4)
#: As the GIVEN_LIMIT: the user gave none.
_NO_LIMIT_GIVEN = -1.0
#: In a head: the maximum tardiness of its jobs.
TARDINESS = STATE_EXTRA
#: In a tail: for each machine, the maximum lateness of its jobs if it could start there at time 0.
LATENESS = STATE_EXTRA + 1
#: With decimal times, `strict` lets a violation of one such part of a mean operation outweigh every value. Set by hand:
#: more parts rank smaller violations rightly, and leave fewer digits for the value.
_PARTS_OF_A_UNIT = 1e4


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """Append a job as the permutation flow shop does, keep the maximum tardiness, and give its completion time.

    O(machines).
    """
    machines = shop.n_machines
    completion = flow(shop, before, after, job)
    after[machines + TARDINESS] = maximum(before[machines + TARDINESS], completion - job[machines + DUE])
    return completion


@inline
def prepend(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
    """Put a job before a tail, and update both its paths for the makespan and its `LATENESS`. O(machines).

    lateness[k] = time[k] + max(the old tail's lateness[k], lateness[k+1]), with −due date past the last machine.
    It is stored plus `lateness_offset`, so that the 0 of an empty tail makes no job late.
    """
    machines = shop.n_machines
    flow(shop, before, after, mirror(job, machines))
    lateness = like(lateness_offset(shop), job[0]) - job[machines + DUE]
    for machine in range(machines - 1, -1, -1):
        lateness = maximum(lateness, before[machines + LATENESS + machine]) + job[machine]
        after[machines + LATENESS + machine] = lateness


@inline
def _joined_tardiness(shop: Shop, head: Strip, tail: Strip) -> Value:
    """The maximum tardiness of a head followed by a tail. O(machines).

    It is the head's own, or the largest front[k] + the tail's lateness[k] over the machines.
    """
    machines = shop.n_machines
    lateness = head[0] + tail[machines + LATENESS]
    for machine in range(1, machines):
        lateness = maximum(lateness, head[machine] + tail[machines + LATENESS + machine])
    return maximum(double(head[machines + TARDINESS]), double(lateness) - lateness_offset(shop))


@inline
def _past_limit(shop: Shop, tardiness: Value) -> Value:
    """How far a tardiness exceeds the limit. It is 0 if rounding could explain the excess."""
    excess = tardiness - shop.options[LIMIT]
    return where(excess > shop.tolerance, excess, 0.0)


@inline
def violation(shop: Shop, state: Strip) -> Value:
    """How far the tardiest job of a state is past the limit."""
    return _past_limit(shop, double(state[shop.n_machines + TARDINESS]))


@inline
def _penalised(shop: Shop, value: Value, excess: Value) -> Value:
    """The objective's value, plus the charges for a tardiness that is `excess` past the limit."""
    return where(excess > 0, value + excess * shop.options[PENALTY] + shop.options[STEP], value)


@inline
def cost(shop: Shop, state: Strip) -> Value:
    """The objective's value so far, plus the charges for any violation. O(1)."""
    return _penalised(shop, tally(shop, state), violation(shop, state))


@inline
def join(shop: Shop, head: Strip, tail: Strip) -> Value:
    """The makespan of a head followed by a tail, plus the charges for any violation. O(machines)."""
    makespan = longest_path(shop, head, tail)
    excess = _past_limit(shop, _joined_tardiness(shop, head, tail))
    return _penalised(shop, makespan, excess)


@inline
def prepare(shop: Shop) -> None:
    """Set the limit in force. It takes a sort and O(jobs × machines).

    If the user gave none, it is the maximum tardiness of the earliest-due-date order, so a feasible sequence exists.
    """
    shop.options[LIMIT] = shop.options[GIVEN_LIMIT]
    if shop.options[GIVEN_LIMIT] == _NO_LIMIT_GIVEN:
        for job in range(shop.n_jobs):
            shop.keys[job] = shop.jobs[job, shop.n_machines + DUE]
        sort_jobs(shop)
        state = row(shop.state, 0)
        clear(state, shop.state_size)
        for position in range(shop.n_jobs):
            append(shop, state, state, row(shop.jobs, shop.order[position]))
        shop.options[LIMIT] = state[shop.n_machines + TARDINESS]


@columns
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip) -> Columns:
    """A candidate's features: how far its own lateness, and the maximum tardiness, stay below the limit.

    The first comes at a coarse scale and at a fine one. The factors were set by hand, and released ids fix them.
    """
    machines = shop.n_machines
    scale = 1 / (shop.unit * (shop.n_jobs + shop.n_machines))  # one over a typical makespan
    lateness = double(after[machines - 1] - job[machines + DUE])
    own_slack = single(shop.options[LIMIT] - lateness) * scale
    least_slack = single(shop.options[LIMIT] - _joined_tardiness(shop, after, tail)) * scale
    return {
        "limit_slack": own_slack * 4,
        "near_limit_slack": own_slack * 32,
        "tardiness_slack": least_slack * 8,
    }


@inline
def _outlook(shop: Shop, left: int) -> Outlook:
    """The usual estimate, except that a makespan's starts from the cost, which has the penalty, not from the front."""
    if shop.objective == MAKESPAN:
        return weigh(cost=1.0, load=1.0)
    return outlook(shop, left)


def encode(max_tardiness: float | None, penalty: float) -> list[float]:
    """Check the options, and give `shop.options`. `prepare` sets the LIMIT later, and `strict` the STEP."""
    options = [0.0, 0.0, 0.0, _NO_LIMIT_GIVEN]
    options[PENALTY] = real("penalty", penalty)
    if max_tardiness is not None:
        options[GIVEN_LIMIT] = real("max_tardiness", max_tardiness)
    return options


def strict(shop: Shop) -> None:
    """Make costs rank by violation first and by value second: any violation, and each unit of it, outweighs a value."""
    above_any_value = min(shop.horizon, 2 * shop.latest_end) + 1  # a far due date must not drown the values
    if shop.objective != MAKESPAN:
        above_any_value *= shop.n_jobs
    shop.options[STEP] = above_any_value
    if shop.tolerance == 0:  # violations are whole numbers
        shop.options[PENALTY] = above_any_value
    else:
        shop.options[PENALTY] = above_any_value * (_PARTS_OF_A_UNIT / shop.unit)


VARIANT = SequenceVariant(
    name="max_tardiness",
    summary="no job may be later than a limit",
    objectives=("makespan", "total_tardiness"),
    rules=Rules(tardiness_limit=True),
    needs=("due_dates",),
    append=append,
    cost=cost,
    violation=violation,
    joinable=("makespan",),
    prepend=prepend,
    join=join,
    outlook=_outlook,
    takes_objectives=False,
    describe=describe,
    prepare=prepare,
    extra_state=lambda jobs, machines, objective: 1 + machines,  # TARDINESS and LATENESS
    options={"max_tardiness": None, "penalty": 10.0},
    encode=encode,
    resolve=lambda shop: {"max_tardiness": float(shop.options[LIMIT])},
    strict=strict,
)
