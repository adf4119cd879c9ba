"""Local searches: move or swap free jobs until nothing improves, or until the search is told to stop.

A *move* takes one job from its origin and inserts it at a target position. Each descent changes its sequence in place.
It takes the sequence's cost, and gives the new one, which is never higher.
"""

import numpy as np

from flowshop_baselines.solving.insertion import insert_best
from flowshop_baselines.solving.search import Search, assign, keep, move, rounding_noise, take
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import cheapest
from flowshop_env.compiled.rng import Array, below, between, shuffle
from flowshop_env.compiled.simd import LANES, lane_numbers, lanes, least, like, minimum, where
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, head_at, joined_moves, swaps


@helper
def weigh_moves(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, first: int) -> float:
    """Work out the cost of every move of the eight jobs from position `first` on, and give the least.

    Afterwards `work.moves[head_at(base), lane]` is the cost of moving the job at `first + lane` to `base + lane`. A
    move that disturbs a fixed job, or moves nothing, costs infinity. For joinable shops. O(jobs × machines).
    """
    joined_moves(shop, work, sequence, length, first)
    moves = lanes(work.moves, 0)
    moves[head_at(first)] = np.inf  # these leave each job where it is
    origins = lane_numbers() + first
    free_end = length - search.n_suffix
    lowest = like(np.inf, moves[0])
    for base in range(1 - LANES, length):
        costs = moves[head_at(base)]
        if search.n_prefix + search.n_suffix > 0:
            # These are vectors with a lane for each job, so `where` stands in for `if`.
            targets = origins + (base - first)
            costs = where(origins < free_end, costs, np.inf)
            costs = where(targets < free_end, costs, np.inf)
            costs = where(targets < search.n_prefix, np.inf, costs)
            moves[head_at(base)] = costs
        lowest = minimum(lowest, costs)
    return least(lowest)


@helper
def find_move(work: Workspace, search: Search, length: int, first: int, cost: float) -> tuple[int, int]:
    """Give the origin and the target of a move in `work.moves` that has the least cost, `cost`.

    The scan starts at a random row and lane and wraps around, which breaks ties at random. O(jobs).
    """
    moves = lanes(work.moves, 0)
    base = between(search.rng, 1 - LANES, length - 1)
    lane = below(search.rng, LANES)
    while least(moves[head_at(base)]) > cost:
        base = base + 1 if base + 1 < length else 1 - LANES
    while work.moves[head_at(base), lane] > cost:
        lane = (lane + 1) % LANES
    return first + lane, base + lane


@inline
def _descend_by_groups(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, cost: float) -> float:
    """Visit the groups of eight consecutive positions in a cycle, and make each group's best move unless it is worse.

    Moves of equal cost are made too, to cross plateaus. It ends when a whole cycle brings no improvement. For joinable
    shops. A visit costs O(jobs × machines).
    """
    n_free = length - search.n_prefix - search.n_suffix
    n_groups = (n_free + LANES - 1) // LANES
    group = below(search.rng, n_groups)
    failures = 0  # visits since the last improvement
    while failures < n_groups and not search.stop:
        first = search.n_prefix + group * LANES
        new_cost = weigh_moves(shop, work, search, sequence, length, first)
        if new_cost < cost - rounding_noise(shop):
            failures = 0
        else:
            failures += 1
        if new_cost <= cost:
            origin, target = find_move(work, search, length, first, new_cost)
            move(sequence, origin, target)
            cost = new_cost
        group = (group + 1) % n_groups
    return cost


@inline
def _descend_by_job(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, cost: float) -> float:
    """Visit the free jobs in a random cycle, and reinsert each at its best position.

    It ends when every job has been visited since the last improvement. A visit costs O(jobs² × machines).
    """
    queue = search.queue
    free_end = length - search.n_suffix
    assign(queue, sequence, length)
    shuffle(search.rng, queue, search.n_prefix, free_end)
    turn = search.n_prefix
    n_settled = 0  # jobs that are known to be at their best position
    while n_settled < free_end - search.n_prefix and not search.stop:
        position = search.n_prefix
        while sequence[position] != queue[turn]:
            position += 1
        job = take(sequence, length, position)
        work.ceiling = cost + 2 * rounding_noise(shop)  # the job can always go back, so dearer positions do not matter
        new_cost = insert_best(shop, work, search, sequence, length - 1, job, True)
        if new_cost < cost - rounding_noise(shop):
            n_settled = 1
        else:
            n_settled += 1
        cost = minimum(new_cost, cost)
        turn = turn + 1 if turn + 1 < free_end else search.n_prefix
    return cost


@helper
def descend(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, cost: float) -> float:
    """The insertion local search on the first `length` jobs, in the quickest way that the shop allows."""
    n_free = length - search.n_prefix - search.n_suffix
    if n_free < 2:
        return cost
    if shop.joinable:
        return _descend_by_groups(shop, work, search, sequence, length, cost)
    return _descend_by_job(shop, work, search, sequence, length, cost)


@helper
def descend_by_swaps(shop: Shop, work: Workspace, search: Search, sequence: Array, cost: float) -> float:
    """Visit the free positions of a whole sequence in a cycle, and make each one's best swap with a later one.

    Only swaps that improve are made. It ends when a whole cycle brings none. A visit costs O(jobs² × machines).
    """
    last = shop.n_jobs - search.n_suffix - 1
    origin = search.n_prefix
    failures = 0  # visits since the last improvement
    while failures < last - search.n_prefix and not search.stop:
        swaps(shop, work, sequence, shop.n_jobs, origin)
        partner = cheapest(work.costs[0], origin + 1, last)
        new_cost = work.costs[0, partner]
        if new_cost < cost - rounding_noise(shop):
            sequence[origin], sequence[partner] = sequence[partner], sequence[origin]
            cost = new_cost
            failures = 0
        else:
            failures += 1
        origin = origin + 1 if origin + 1 < last else search.n_prefix
    return cost


@helper
def descend_in_turn(shop: Shop, work: Workspace, search: Search, sequence: Array, cost: float) -> float:
    """Run the swap and insertion searches on a whole sequence in turn, until one fails to improve on the other."""
    after_swaps = descend_by_swaps(shop, work, search, sequence, cost)
    while True:
        after_moves = descend(shop, work, search, sequence, shop.n_jobs, after_swaps)
        if after_moves >= after_swaps:
            return after_moves
        after_swaps = descend_by_swaps(shop, work, search, sequence, after_moves)
        if after_swaps >= after_moves:
            return after_swaps


@kernel
def polish(shop: Shop, work: Workspace, search: Search, sequence: Array) -> None:
    """Run the insertion local search on a whole sequence, and keep it if it is the best before or after."""
    if not search.stop:
        cost = keep(shop, work, search, sequence)
        descend(shop, work, search, sequence, shop.n_jobs, cost)
        keep(shop, work, search, sequence)
