"""The routines: the loops that are worth compiling anew for each variant, written once over its primitives.

Everything above them is compiled once for all variants, and calls them by address through `workspace`. This module has
the routines that place jobs and evaluate sequences, and compiles them together with those of `neighbourhoods`.

A function whose name ends in `_of` takes a variant's primitives, and gives plain functions that call them. Every
routine returns a float64, as a call by address requires, so one that has no result returns 0.0.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types

from flowshop_env.compiled.block import call
from flowshop_env.compiled.jit import address, inline, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, StripType, VectorType, column, mirror, row
from flowshop_env.sequencing import neighbourhoods
from flowshop_env.sequencing.recording import recording
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.variant import SequenceVariant
from flowshop_env.sequencing.workspace import Workspace, head_at, tail_at


def _named(variant: SequenceVariant, function: Callable[..., Any]) -> Callable[..., Any]:
    """Put the variant's name before a function's, so that the log and the cache tell the variants apart."""
    function.__qualname__ = f"{variant.name}.{function.__name__}"
    return function


def _advance_of(variant: SequenceVariant, fold: Any) -> Any:
    """The helper that does all that one more job does to a state. With a `fold`, the tally is a user's objective."""
    append = variant.append
    record = recording(fold) if fold else variant.record

    def advance(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
        """Move the front past a job, and count the job in the tally."""
        completion = append(shop, before, after, job)
        record(shop, before, after, job, completion)

    return inline(_named(variant, advance))


def _prepend_of(variant: SequenceVariant) -> Any:
    """The helper that puts a job before a tail: the variant's own, or else its `append` with the machines reversed."""
    if variant.prepend:
        return variant.prepend
    append = variant.append

    def mirrored_append(shop: Shop, before: Strip, after: Strip, job: Strip) -> None:
        """Append a job whose times are read from the last machine to the first."""
        append(shop, before, after, mirror(job, shop.n_machines))

    return inline(_named(variant, mirrored_append))


def _placing_of(advance: Any, cost: Any) -> list[Callable[..., float]]:
    """The routines that append one job, to one state or to eight."""

    def place(shop: Shop, before: Strip, after: Strip, job: Strip) -> float:
        """Append a job to a state, and give the new state's cost."""
        advance(shop, before, after, job)
        return cost(shop, after)

    def look(shop: Shop, before: Strip, after: Strip, job: Strip, costs: Strip) -> float:
        """Append a job in each of eight lanes, and write the new states' costs to `costs[0]`."""
        advance(shop, before, after, job)
        costs[0] = cost(shop, after)
        return 0.0

    return [place, look]


def _hooks_of(variant: SequenceVariant) -> list[Callable[..., float]]:
    """The routines that only give one of the variant's own functions an address."""
    variant_violation = variant.violation
    variant_describe = variant.describe
    variant_prepare = variant.prepare
    variant_outlook = variant.outlook

    def violation(shop: Shop, state: Strip) -> float:
        """How far a state breaks the variant's limit."""
        return variant_violation(shop, state)

    def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip, out: Strip) -> float:
        """Write the variant's own features to `out`, from its first item on."""
        variant_describe(out, 0, shop, before, after, job, tail)
        return 0.0

    def prepare(shop: Shop) -> float:
        """Derive the variant's own data from a shop's times."""
        variant_prepare(shop)
        return 0.0

    def outlook(shop: Shop, work: Workspace, left: int) -> float:
        """Copy the variant's `Outlook` with `left` jobs to place into the workspace."""
        weights = variant_outlook(shop, left)
        work.by_cost = weights.cost
        work.by_front = weights.front
        work.by_load = weights.load
        work.by_longest = weights.longest
        work.by_unevenness = weights.unevenness
        work.by_stagger = weights.stagger
        work.by_own = weights.own
        return 0.0

    return [violation, describe, prepare, outlook]


def _evaluate_of(advance: Any, cost: Any) -> Callable[..., float]:
    """The routine that computes a sequence's heads and its cost."""

    def evaluate(shop: Shop, work: Workspace, sequence: Array, length: int) -> float:
        """Give the cost of the first `length` jobs, by head[i + 1] = advance(head[i], sequence[i]).

        The heads of the prefix that this sequence shares with the last one are kept. O(jobs × machines) at most.
        """
        known = 0
        while known < length and known < work.heads_known and work.head_jobs[known] == sequence[known]:
            known += 1
        for position in range(known, length):
            before = column(work.heads, head_at(position))
            after = column(work.heads, head_at(position + 1))
            advance(shop, before, after, row(shop.jobs, sequence[position]))
            work.head_jobs[position] = sequence[position]
            work.heads_known = length  # in the loop, so that a mere prefix of the last sequence keeps the later heads
        if shop.decoder:
            return call(shop.decoder, (shop.decoded, sequence, length))
        return cost(shop, column(work.heads, head_at(length)))

    return evaluate


def _grow_tails_of(prepend: Any) -> Callable[..., float]:
    """The routine that computes a sequence's tails."""

    def grow_tails(shop: Shop, work: Workspace, sequence: Array, length: int) -> float:
        """Fill `work.tails` by tail[count + 1] = prepend(tail[count], the job before the last `count`).

        The tails of the suffix that this sequence shares with the last one are kept. O(jobs × machines) at most.
        """
        known = 0
        while known < length and known < work.tails_known and work.tail_jobs[known] == sequence[length - 1 - known]:
            known += 1
        for count in range(known, length):
            job = sequence[length - 1 - count]
            before = column(work.tails, tail_at(work, count))
            after = column(work.tails, tail_at(work, count + 1))
            prepend(shop, before, after, row(shop.jobs, job))
            work.tail_jobs[count] = job
            work.tails_known = length  # in the loop, so that a mere suffix of the last sequence keeps the longer tails
        return 0.0

    return grow_tails


@functools.cache
def routines_of(variant: SequenceVariant, fold: Any = None) -> dict[str, Any]:
    """A variant's routines by name, not yet compiled. With a `fold`, they are for that objective of a user's."""
    advance = _advance_of(variant, fold)
    prepend = _prepend_of(variant)
    functions = [
        *_placing_of(advance, variant.cost),
        *_hooks_of(variant),
        _evaluate_of(advance, variant.cost),
        _grow_tails_of(prepend),
        neighbourhoods.joined_insertions_of(variant.append, variant.join),
        neighbourhoods.replayed_insertions_of(advance, variant.cost, variant.monotone),
        neighbourhoods.joined_moves_of(variant.append, prepend, variant.join),
        neighbourhoods.swaps_of(advance, variant.cost),
    ]
    calls_users_code = bool(fold or variant.origin)
    routines = {}
    for function in functions:
        routines[function.__name__] = routine(_named(variant, function), is_cached=not calls_users_code)
    if variant.has_decoder:
        routines["replayed_insertions"] = neighbourhoods.decoded_insertions
        routines["swaps"] = neighbourhoods.decoded_swaps
    return routines


def _signatures(variant: SequenceVariant, is_joinable: bool, shop_type: Any, work_type: Any) -> dict[str, Any]:
    """The numba types of the arguments of each routine that such a shop can call."""
    _, jobs_type = shop_type.fields["jobs"]
    narrow = StripType(jobs_type.dtype)
    wide = StripType(VectorType(jobs_type.dtype))
    costs = StripType(VectorType(types.float64))
    features = StripType(VectorType(types.float32))
    on_sequence = (shop_type, work_type, types.int32[::1], types.int64)
    on_sequence_and_index = (*on_sequence, types.int64)  # the index is a job or a position
    signatures = {
        "place": (shop_type, narrow, narrow, narrow),
        "violation": (shop_type, narrow),
        "look": (shop_type, wide, wide, wide, costs),
        "prepare": (shop_type,),
        "outlook": (shop_type, work_type, types.int64),
        "evaluate": on_sequence,
        "swaps": on_sequence_and_index,
    }
    if variant.describe:
        signatures["describe"] = (shop_type, wide, wide, wide, wide, features)
    if is_joinable:
        signatures["grow_tails"] = on_sequence
        signatures["joined_insertions"] = on_sequence_and_index
        signatures["joined_moves"] = on_sequence_and_index
    else:
        signatures["replayed_insertions"] = on_sequence_and_index
    return signatures


@functools.cache
def addresses(
    variant: SequenceVariant, fold: Any, is_joinable: bool, uses: tuple[str, ...], shop_type: Any, work_type: Any
) -> dict[str, int]:
    """Compile those of the routines in `uses` that such a shop can call, and give their addresses by name."""
    signatures = _signatures(variant, is_joinable, shop_type, work_type)
    routines = routines_of(variant, fold)
    return {name: address(routines[name], *signatures[name]) for name in uses if name in signatures}
