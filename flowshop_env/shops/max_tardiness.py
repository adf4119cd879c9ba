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

LIMIT, PENALTY, STEP, GIVEN_LIMIT = range(4)  # options; STEP is charged for any violation at all
TARDINESS, LATENESS = STATE_EXTRA, STATE_EXTRA + 1  # a head's maximum tardiness; a tail's lateness by machine


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    machines = shop.n_machines
    completion = flow(shop, before, after, job)
    after[machines + TARDINESS] = maximum(before[machines + TARDINESS], completion - job[machines + DUE])
    return completion


@inline
def prepend(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
    """lateness[k] = time[k] + max(the tail's lateness[k], lateness[k+1]), from −due past the last machine.

    It is stored plus an offset, so that the 0 of an empty tail is never the largest. O(machines).
    """
    machines = shop.n_machines
    flow(shop, before, after, mirror(job, machines))
    lateness = like(lateness_offset(shop), job[0]) - job[machines + DUE]
    for machine in range(machines - 1, -1, -1):
        lateness = maximum(lateness, before[machines + LATENESS + machine]) + job[machine]
        after[machines + LATENESS + machine] = lateness


@inline
def _joined_tardiness(shop: Shop, head: Strip, tail: Strip) -> Value:
    machines = shop.n_machines
    latest = head[0] + tail[machines + LATENESS]
    for machine in range(1, machines):
        latest = maximum(latest, head[machine] + tail[machines + LATENESS + machine])
    return maximum(double(head[machines + TARDINESS]), double(latest) - lateness_offset(shop))


@inline
def _excess(shop: Shop, tardiness: Value) -> Value:
    excess = tardiness - shop.options[LIMIT]
    return where(excess > shop.tolerance, excess, 0.0)


@inline
def violation(shop: Shop, state: Strip) -> Value:
    return _excess(shop, double(state[shop.n_machines + TARDINESS]))


@inline
def _penalised(shop: Shop, value: Value, excess: Value) -> Value:
    return where(excess > 0, value + excess * shop.options[PENALTY] + shop.options[STEP], value)


@inline
def cost(shop: Shop, state: Strip) -> Value:
    return _penalised(shop, tally(shop, state), violation(shop, state))


@inline
def join(shop: Shop, head: Strip, tail: Strip) -> Value:
    return _penalised(shop, longest_path(shop, head, tail), _excess(shop, _joined_tardiness(shop, head, tail)))


@inline
def prepare(shop: Shop) -> None:
    """The default limit is the maximum tardiness of the earliest-due-date order, so a feasible sequence exists."""
    shop.options[LIMIT] = shop.options[GIVEN_LIMIT]
    if shop.options[GIVEN_LIMIT] < 0:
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
    machines, scale = shop.n_machines, 1 / (shop.unit * (shop.n_jobs + shop.n_machines))
    slack = single(shop.options[LIMIT] - double(after[machines - 1] - job[machines + DUE])) * scale
    spare = single(shop.options[LIMIT] - _joined_tardiness(shop, after, tail)) * scale
    return {
        "limit_slack": slack * 4,
        "near_limit_slack": slack * 32,
        "tardiness_slack": spare * 8,
    }


@inline
def _outlook(shop: Shop, left: int) -> Outlook:
    return weigh(cost=1.0, load=1.0) if shop.objective == MAKESPAN else outlook(shop, left)


def encode(max_tardiness: float | None, penalty: float) -> list[float]:
    return [0.0, real("penalty", penalty), 0.0, -1.0 if max_tardiness is None else real("max_tardiness", max_tardiness)]


def strict(shop: Shop) -> None:
    """Rank by (violation, value): any violation, and each unit of it, outweighs every value."""
    largest = (min(shop.horizon, 2 * shop.latest_end) + 1) * (1 if shop.objective == MAKESPAN else shop.n_jobs)
    shop.options[STEP] = largest
    shop.options[PENALTY] = largest * (1 if shop.tolerance == 0 else 1e4 / shop.unit)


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
    extra_state=lambda jobs, machines, objective: 1 + machines,
    options={"max_tardiness": None, "penalty": 10.0},
    encode=encode,
    resolve=lambda shop: {"max_tardiness": float(shop.options[LIMIT])},
    strict=strict,
)
