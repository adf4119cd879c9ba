"""The loops that are worth compiling anew for each variant, written once over its primitives.

Everything above them is compiled once for all variants, and calls them by address through `workspace`.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from flowshop_env.compiled.block import call
from flowshop_env.compiled.jit import address, inline, routine
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import (
    LANES,
    Strip,
    StripType,
    VectorType,
    column,
    lane_numbers,
    lanes,
    least,
    like,
    minimum,
    mirror,
    row,
    where,
)
from flowshop_env.models.objectives import FLOW_TIME, TOTAL_TARDINESS
from flowshop_env.sequencing.recording import recording
from flowshop_env.sequencing.shop import TALLY, Shop, tally
from flowshop_env.sequencing.variant import SequenceVariant
from flowshop_env.sequencing.workspace import Workspace, head_at, line_up, tail_at


@inline
def _sum_floor(shop: Shop, work: Workspace, length: int, position: int) -> float:
    """No lane can end below this: each job still to come is delayed at least as much as the least delayed machine.

    `work.counted` holds how many of them that costs: all for flow time, and for tardiness those that are late.
    """
    machines, state, old = shop.n_machines, lanes(work.state, 0), lanes(work.heads, head_at(position))
    delay = state[0] - old[0]
    for machine in range(1, machines):
        delay = minimum(delay, state[machine] - old[machine])
    to_come = where(
        delay < 0, like(length - position - lane_numbers(), delay), lanes(work.counted, head_at(position))[0]
    )
    rise = state[machines + TALLY] - old[machines + TALLY] + to_come * delay
    return least(rise) + tally(shop, column(work.heads, head_at(length)))


@inline
def _count_to_come(shop: Shop, work: Workspace, length: int) -> None:
    tallies, counted, count = row(work.heads, shop.n_machines + TALLY), row(work.counted, 0), 0
    for position in range(length - 1, -1, -1):
        count += shop.objective == FLOW_TIME or tallies[head_at(position + 1)] > tallies[head_at(position)]
        counted[head_at(position)] = count


@routine
def _decoded_insertions(shop: Shop, work: Workspace, sequence: Array, length: int, job: int) -> float:
    trial = work.tail_jobs  # a plant has no tails
    for position in range(length):
        trial[position + 1] = sequence[position]
    for position in range(length + 1):
        trial[position] = job
        work.costs[0, position] = call(shop.decoder, (shop.decoded, trial, length + 1))
        if position < length:
            trial[position] = sequence[position]
    return 0.0


@routine
def _decoded_swaps(shop: Shop, work: Workspace, sequence: Array, length: int, origin: int) -> float:
    for other in range(origin + 1, length):
        sequence[origin], sequence[other] = sequence[other], sequence[origin]
        work.costs[0, other] = call(shop.decoder, (shop.decoded, sequence, length))
        sequence[origin], sequence[other] = sequence[other], sequence[origin]
    return 0.0


@functools.cache
def routines_of(variant: SequenceVariant, fold: Any = None) -> dict[str, Any]:
    """The variant's routines by name, for a user's objective if there is a `fold`. `workspace` documents each."""
    append, record, cost, join = variant.append, recording(fold) if fold else variant.record, variant.cost, variant.join
    variant_describe, variant_prepare, variant_outlook = variant.describe, variant.prepare, variant.outlook
    variant_violation, monotone = variant.violation, variant.monotone
    routines = {}

    def named(function: Callable[..., Any]) -> Any:
        function.__qualname__ = f"{variant.name}.{function.__name__}"
        return function

    def exported(function: Callable[..., Any]) -> None:
        routines[function.__name__] = routine(named(function), is_cached=not (fold or variant.origin))

    @inline
    @named
    def mirrored_append(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
        append(shop, before, after, mirror(job, shop.n_machines))

    prepend = variant.prepend or mirrored_append

    @inline
    @named
    def advance(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
        record(shop, before, after, job, append(shop, before, after, job))

    @exported
    def place(shop: Shop, before: Strip, after: Strip, job: Strip) -> float:
        advance(shop, before, after, job)
        return cost(shop, after)

    @exported
    def violation(shop: Shop, state: Strip) -> float:
        return variant_violation(shop, state)

    @exported
    def look(shop: Shop, before: Strip, after: Strip, job: Strip, costs: Strip) -> float:
        advance(shop, before, after, job)
        costs[0] = cost(shop, after)
        return 0.0

    @exported
    def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip, out: Strip) -> float:
        variant_describe(out, 0, shop, before, after, job, tail)
        return 0.0

    @exported
    def prepare(shop: Shop) -> float:
        variant_prepare(shop)
        return 0.0

    @exported
    def outlook(shop: Shop, work: Workspace, left: int) -> float:
        by = variant_outlook(shop, left)
        work.by_cost, work.by_front, work.by_load, work.by_longest = by.cost, by.front, by.load, by.longest
        work.by_unevenness, work.by_stagger, work.by_own = by.unevenness, by.stagger, by.own
        return 0.0

    @exported
    def evaluate(shop: Shop, work: Workspace, sequence: Array, length: int) -> float:
        known = 0
        while known < length and known < work.heads_known and work.head_jobs[known] == sequence[known]:
            known += 1
        for position in range(known, length):
            before, after = column(work.heads, head_at(position)), column(work.heads, head_at(position + 1))
            advance(shop, before, after, row(shop.jobs, sequence[position]))
            work.head_jobs[position] = sequence[position]
            work.heads_known = length
        if shop.decoder:
            return call(shop.decoder, (shop.decoded, sequence, length))
        return cost(shop, column(work.heads, head_at(length)))

    @exported
    def grow_tails(shop: Shop, work: Workspace, sequence: Array, length: int) -> float:
        known = 0
        while known < length and known < work.tails_known and work.tail_jobs[known] == sequence[length - 1 - known]:
            known += 1
        for count in range(known, length):
            job = sequence[length - 1 - count]
            before, after = column(work.tails, tail_at(work, count)), column(work.tails, tail_at(work, count + 1))
            prepend(shop, before, after, row(shop.jobs, job))
            work.tail_jobs[count] = job
            work.tails_known = length
        return 0.0

    @exported
    def joined_insertions(shop: Shop, work: Workspace, sequence: Array, length: int, job: int) -> float:
        state, inserted = lanes(work.state, 0), lanes(work.job, 0)
        copy(row(shop.jobs, job), inserted, shop.job_size)
        for first in range(0, length + 1, LANES):
            append(shop, lanes(work.heads, head_at(first)), state, inserted)
            lanes(work.costs, first)[0] = join(shop, state, lanes(work.tails, tail_at(work, length - first)))
        return 0.0

    @exported
    def replayed_insertions(shop: Shop, work: Workspace, sequence: Array, length: int, job: int) -> float:
        # Lane l inserts at first + l, and so runs l jobs ahead of lane 0 and finishes l steps sooner.
        line_up(shop, work, sequence, length)
        state, inserted = lanes(work.state, 0), lanes(work.job, 0)
        copy(row(shop.jobs, job), inserted, shop.job_size)
        prunes = monotone and FLOW_TIME <= shop.objective <= TOTAL_TARDINESS and work.ceiling < np.inf
        if prunes:
            _count_to_come(shop, work, length)
        for first in range(length // LANES * LANES, -1, -LANES):
            costs = lanes(work.costs, first)
            before, jobs, costs[0] = lanes(work.heads, head_at(first)), inserted, np.inf
            for position in range(first, length + 1):
                advance(shop, before, state, jobs)
                if length - position < LANES:
                    costs[0] = where(lane_numbers() == length - position, cost(shop, state), costs[0])
                elif prunes and position % 4 == 2 and _sum_floor(shop, work, length, position) > work.ceiling:
                    break
                before, jobs = state, lanes(work.by_position, head_at(position))
            if prunes and work.lowers_ceiling:
                work.ceiling = minimum(work.ceiling, least(costs[0]) + shop.tolerance * shop.n_jobs)
        return 0.0

    @exported
    def joined_moves(shop: Shop, work: Workspace, sequence: Array, length: int, first: int) -> float:
        # Lane l moves the job at first + l. Going right, a head without that job grows; going left, a tail.
        line_up(shop, work, sequence, length)
        state, growing, moves = lanes(work.state, 0), lanes(work.other, 0), lanes(work.moves, 0)
        moved, origin = lanes(work.by_position, head_at(first)), lane_numbers() + first
        head = lanes(work.heads, head_at(first))
        for target in range(first + 1, length):
            append(shop, head, growing, lanes(work.by_position, head_at(target)))
            head = growing
            append(shop, head, state, moved)
            costs = join(shop, state, lanes(work.tails, tail_at(work, length - target - 1)))
            moves[head_at(target)] = where(origin < length - target + first, costs, np.inf)
        tail = lanes(work.tails, tail_at(work, length - first - 1))
        for target in range(first - 1, -LANES, -1):
            prepend(shop, tail, growing, lanes(work.by_position, head_at(target)))
            tail = growing
            append(shop, lanes(work.heads, head_at(target)), state, moved)
            costs = where(origin < length, join(shop, state, tail), np.inf)
            moves[head_at(target)] = where(origin < first - target, np.inf, costs)
        return 0.0

    @exported
    def swaps(shop: Shop, work: Workspace, sequence: Array, length: int, origin: int) -> float:
        # Lane l swaps the job at `origin` with the one at first + l.
        line_up(shop, work, sequence, length)
        state, jobs, moved = lanes(work.state, 0), lanes(work.job, 0), row(shop.jobs, sequence[origin])
        for first in range(origin + 1, length, LANES):
            copy(column(work.heads, head_at(origin)), state, shop.state_size)
            for position in range(origin, length):
                placed, here = jobs, row(shop.jobs, sequence[position])
                if position == origin:
                    placed = lanes(work.by_position, head_at(first))
                else:
                    swapped = lane_numbers() == position - first
                    for item in range(shop.job_size):
                        jobs[item] = where(swapped, like(moved[item], jobs[0]), here[item])
                advance(shop, state, state, placed)
            lanes(work.costs, first)[0] = cost(shop, state)
        return 0.0

    return routines | (
        {"replayed_insertions": _decoded_insertions, "swaps": _decoded_swaps} if variant.has_decoder else {}
    )


@functools.cache
def addresses(
    variant: SequenceVariant, fold: Any, is_joinable: bool, uses: tuple[str, ...], shop: Any, work: Any
) -> dict[str, int]:
    """Compile those of the routines in `uses` that such a shop can call, for the given types of shop and workspace."""
    time = shop.fields["jobs"][1].dtype
    narrow, wide = StripType(time), StripType(VectorType(time))
    on_sequence = (shop, work, types.int32[::1], types.int64)
    at_position = (*on_sequence, types.int64)
    signatures = {
        "place": (shop, narrow, narrow, narrow),
        "violation": (shop, narrow),
        "look": (shop, wide, wide, wide, StripType(VectorType(types.float64))),
        "prepare": (shop,),
        "outlook": (shop, work, types.int64),
        "evaluate": on_sequence,
        "swaps": at_position,
    }
    if variant.describe:
        signatures["describe"] = (shop, wide, wide, wide, wide, StripType(VectorType(types.float32)))
    if is_joinable:
        signatures |= {"grow_tails": on_sequence, "joined_insertions": at_position, "joined_moves": at_position}
    else:
        signatures["replayed_insertions"] = at_position
    routines = routines_of(variant, fold)
    return {name: address(routines[name], *signatures[name]) for name in uses if name in signatures}
