"""The routines that give the costs of a sequence's neighbours: its insertions, its moves and its swaps.

A function whose name ends in `_of` takes a variant's primitives, and gives a plain function that `routines` compiles.
Those work on eight neighbours at once, one in each lane, so they choose with `where` in place of `if`. They expect the
sequence's heads in `work.heads`, and the joined ones its tails in `work.tails`; the callers in `workspace` see to that.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from flowshop_env.compiled.block import call
from flowshop_env.compiled.jit import inline, routine
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, column, lane_numbers, lanes, least, like, minimum, row, where
from flowshop_env.models.objectives import FLOW_TIME, TOTAL_TARDINESS
from flowshop_env.sequencing.shop import TALLY, Shop, tally
from flowshop_env.sequencing.workspace import Workspace, head_at, line_up, tail_at

#: A replay checks its lower bound at every fourth position, first after two jobs. Set by hand: a check costs about as
#: much as placing a job, and a rarer one gives up later.
_CHECK_EVERY = 4
_FIRST_CHECK = 2


def joined_insertions_of(append: Any, join: Any) -> Callable[..., float]:
    """The routine behind `workspace.insertions` for a joinable shop."""

    def joined_insertions(shop: Shop, work: Workspace, sequence: Array, length: int, job: int) -> float:
        """Taillard's acceleration: cost[i] = join(append(head of i jobs, job), tail of the others).

        Each lane takes one position i. O(jobs × machines).
        """
        state = lanes(work.state, 0)
        inserted = lanes(work.job, 0)
        copy(row(shop.jobs, job), inserted, shop.job_size)
        for first in range(0, length + 1, LANES):
            append(shop, lanes(work.heads, head_at(first)), state, inserted)
            tail = lanes(work.tails, tail_at(work, length - first))
            lanes(work.costs, first)[0] = join(shop, state, tail)
        return 0.0

    return joined_insertions


@inline
def _count_jobs_that_add(shop: Shop, work: Workspace, length: int) -> None:
    """Write to `work.counted` how many jobs from each position on would add to the sum if they ended later. O(jobs).

    For the flow time that is all of them. For the total tardiness it is those that are late already.
    """
    tallies = row(work.heads, shop.n_machines + TALLY)
    counted = row(work.counted, 0)
    count = 0
    for position in range(length - 1, -1, -1):
        if shop.objective == FLOW_TIME or tallies[head_at(position + 1)] > tallies[head_at(position)]:
            count += 1
        counted[head_at(position)] = count


@inline
def _bound_on_replay(shop: Shop, work: Workspace, length: int, position: int) -> float:
    """A lower bound on the final sum in every lane of a replay, in a monotone shop. O(machines).

    A lane of `work.state` holds the first `position + lane` jobs and the inserted one. Its delay is the least by which
    any machine is free later than without that job, and every job to come ends at least that much later. So
    final sum ≥ the sum without the job + the tally's rise so far + delay × the jobs to come that add to the sum.
    """
    machines = shop.n_machines
    state = lanes(work.state, 0)
    without_job = lanes(work.heads, head_at(position))
    delay = state[0] - without_job[0]
    for machine in range(1, machines):
        delay = minimum(delay, state[machine] - without_job[machine])
    # An insertion can shorten the setups. The delay is then negative, and any job to come may gain by it.
    all_to_come = like(length - position - lane_numbers(), delay)
    affected = where(delay < 0, all_to_come, lanes(work.counted, head_at(position))[0])
    rise = state[machines + TALLY] - without_job[machines + TALLY] + affected * delay
    return least(rise) + tally(shop, column(work.heads, head_at(length)))


def replayed_insertions_of(advance: Any, cost: Any, is_monotone: bool) -> Callable[..., float]:
    """The routine behind `workspace.insertions` for a shop that is not joinable."""

    def replayed_insertions(shop: Shop, work: Workspace, sequence: Array, length: int, job: int) -> float:
        """For each position, append the job to the head before it, and then replay all the later jobs.

        Each lane inserts at `first + lane`. It therefore runs `lane` jobs ahead of lane 0, and finishes that many
        steps sooner. For a sum in a monotone shop, eight positions are given up once none can stay within
        `work.ceiling`, and their costs stay infinite. O(jobs² × machines).
        """
        line_up(shop, work, sequence, length)
        state = lanes(work.state, 0)
        inserted = lanes(work.job, 0)
        copy(row(shop.jobs, job), inserted, shop.job_size)
        is_sum = FLOW_TIME <= shop.objective <= TOTAL_TARDINESS  # their codes are neighbours
        prunes = is_monotone and is_sum and work.ceiling < np.inf
        if prunes:
            _count_jobs_that_add(shop, work, length)
        # The late positions go first. Their replays are short, and can lower the ceiling for the long ones.
        for first in range(length // LANES * LANES, -1, -LANES):
            costs = lanes(work.costs, first)
            costs[0] = np.inf
            before = lanes(work.heads, head_at(first))
            next_jobs = inserted
            for position in range(first, length + 1):
                advance(shop, before, state, next_jobs)
                finished_lane = length - position
                if finished_lane < LANES:
                    costs[0] = where(lane_numbers() == finished_lane, cost(shop, state), costs[0])
                elif (
                    prunes
                    and position % _CHECK_EVERY == _FIRST_CHECK
                    and _bound_on_replay(shop, work, length, position) > work.ceiling
                ):
                    break
                before = state
                next_jobs = lanes(work.by_position, head_at(position))
            if prunes and work.lowers_ceiling:
                work.ceiling = minimum(work.ceiling, least(costs[0]) + shop.tolerance * shop.n_jobs)
        return 0.0

    return replayed_insertions


def joined_moves_of(append: Any, prepend: Any, join: Any) -> Callable[..., float]:
    """The routine behind `workspace.joined_moves`."""

    def joined_moves(shop: Shop, work: Workspace, sequence: Array, length: int, first: int) -> float:
        """Move the job at `first + lane` to each `target + lane`: cost = join(append(head, job), tail).

        Neither the head nor the tail holds the moved job. For a move to the right the tail is a stored one, and the
        head grows by each job that is passed. For a move to the left it is the other way round. O(jobs × machines).
        """
        line_up(shop, work, sequence, length)
        state = lanes(work.state, 0)
        grown = lanes(work.other, 0)
        moves = lanes(work.moves, 0)
        moved = lanes(work.by_position, head_at(first))
        origin = lane_numbers() + first

        head = lanes(work.heads, head_at(first))
        for target in range(first + 1, length):
            append(shop, head, grown, lanes(work.by_position, head_at(target)))
            head = grown
            append(shop, head, state, moved)
            costs = join(shop, state, lanes(work.tails, tail_at(work, length - target - 1)))
            lands_inside = origin < length - target + first  # that is, target + lane < length
            moves[head_at(target)] = where(lands_inside, costs, np.inf)

        tail = lanes(work.tails, tail_at(work, length - first - 1))
        for target in range(first - 1, -LANES, -1):
            prepend(shop, tail, grown, lanes(work.by_position, head_at(target)))
            tail = grown
            append(shop, lanes(work.heads, head_at(target)), state, moved)
            costs = where(origin < length, join(shop, state, tail), np.inf)
            lands_outside = origin < first - target  # that is, target + lane < 0
            moves[head_at(target)] = where(lands_outside, np.inf, costs)
        return 0.0

    return joined_moves


def swaps_of(advance: Any, cost: Any) -> Callable[..., float]:
    """The routine behind `workspace.swaps`."""

    def swaps(shop: Shop, work: Workspace, sequence: Array, length: int, origin: int) -> float:
        """Replay the sequence from `origin` on, with the job there and the one at `first + lane` swapped.

        O(jobs² × machines).
        """
        line_up(shop, work, sequence, length)
        state = lanes(work.state, 0)
        mixed = lanes(work.job, 0)  # the job of a position, but the moved job in the lane that swaps with it
        moved = row(shop.jobs, sequence[origin])
        for first in range(origin + 1, length, LANES):
            copy(column(work.heads, head_at(origin)), state, shop.state_size)
            for position in range(origin, length):
                if position == origin:
                    next_jobs = lanes(work.by_position, head_at(first))
                else:
                    unmoved = row(shop.jobs, sequence[position])
                    is_swapped = lane_numbers() == position - first
                    for item in range(shop.job_size):
                        mixed[item] = where(is_swapped, like(moved[item], mixed[0]), unmoved[item])
                    next_jobs = mixed
                advance(shop, state, state, next_jobs)
            lanes(work.costs, first)[0] = cost(shop, state)
        return 0.0

    return swaps


@routine
def decoded_insertions(shop: Shop, work: Workspace, sequence: Array, length: int, job: int) -> float:
    """The routine behind `workspace.insertions` for a plant. It takes one call of `shop.decoder` for each position.

    At each call, `trial` is the sequence with the job inserted at `position`.
    """
    trial = work.tail_jobs  # free for this, since a plant has no tails
    for position in range(length):
        trial[position + 1] = sequence[position]
    for position in range(length + 1):
        trial[position] = job
        work.costs[0, position] = call(shop.decoder, (shop.decoded, trial, length + 1))
        if position < length:
            trial[position] = sequence[position]
    return 0.0


@routine
def decoded_swaps(shop: Shop, work: Workspace, sequence: Array, length: int, origin: int) -> float:
    """The routine behind `workspace.swaps` for a plant. It makes each swap, calls `shop.decoder`, and swaps back."""
    for other in range(origin + 1, length):
        sequence[origin], sequence[other] = sequence[other], sequence[origin]
        work.costs[0, other] = call(shop.decoder, (shop.decoded, sequence, length))
        sequence[origin], sequence[other] = sequence[other], sequence[origin]
    return 0.0
