"""Local searches: move or swap jobs until nothing improves."""

import numpy as np

from flowshop_baselines.solving.search import Search, assign, insert_best, keep, move, noise, take
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import cheapest
from flowshop_env.compiled.rng import Array, below, between, shuffle
from flowshop_env.compiled.simd import LANES, lane_numbers, lanes, least, like, minimum, where
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, head_at, joined_moves, swaps


@helper
def weigh_moves(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, first: int) -> float:
    """`joined_moves`, where moves that disturb fixed jobs or move nothing cost infinity. Gives the least cost."""
    joined_moves(shop, work, sequence, length, first)
    moves, origin, stop = lanes(work.moves, 0), lane_numbers() + first, length - search.tail
    moves[head_at(first)] = np.inf
    best = like(np.inf, moves[0])
    for target in range(1 - LANES, length):
        costs, shift = moves[head_at(target)], target - first
        if search.head + search.tail > 0:
            inside = where(origin + shift < stop, where(origin < stop, costs, np.inf), np.inf)
            costs = where(origin + shift < search.head, np.inf, inside)
            moves[head_at(target)] = costs
        best = minimum(best, costs)
    return least(best)


@helper
def find_move(work: Workspace, search: Search, length: int, first: int, cost: float) -> tuple[int, int]:
    """The origin and target of a random move with the least cost, after `weigh_moves`."""
    moves = lanes(work.moves, 0)
    target, lane = between(search.rng, 1 - LANES, length - 1), below(search.rng, LANES)
    while least(moves[head_at(target)]) > cost:
        target = target + 1 if target + 1 < length else 1 - LANES
    while work.moves[head_at(target), lane] > cost:
        lane = (lane + 1) % LANES
    return first + lane, target + lane


@inline
def _descend_joined(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, cost: float) -> float:
    """Weigh all moves of eight jobs at once, and make the best. Sideways moves cross plateaus."""
    blocks = (length - search.head - search.tail + LANES - 1) // LANES
    block, idle = below(search.rng, blocks), 0
    while idle < blocks and search.stop == 0:
        first = search.head + block * LANES
        best = weigh_moves(shop, work, search, sequence, length, first)
        idle = 0 if best < cost - noise(shop) else idle + 1
        if best <= cost:
            origin, target = find_move(work, search, length, first, best)
            move(sequence, origin, target)
            cost = best
        block = (block + 1) % blocks
    return cost


@inline
def _descend_by_job(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, cost: float) -> float:
    """Reinsert the jobs in a random order, round and round."""
    queue, stop = search.queue, length - search.tail
    assign(queue, sequence, length)
    shuffle(search.rng, queue, search.head, stop)
    turn, idle = search.head, 0
    while idle < stop - search.head and search.stop == 0:
        position = search.head
        while sequence[position] != queue[turn]:
            position += 1
        work.ceiling = cost + 2 * noise(shop)
        moved = insert_best(shop, work, search, sequence, length - 1, take(sequence, length, position), True)
        idle = 1 if moved < cost - noise(shop) else idle + 1
        cost, turn = minimum(moved, cost), turn + 1 if turn + 1 < stop else search.head
    return cost


@helper
def descend(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, cost: float) -> float:
    """The insertion local search. Takes and gives the sequence's cost."""
    if length - search.head - search.tail < 2:
        return cost
    if shop.joinable:
        return _descend_joined(shop, work, search, sequence, length, cost)
    return _descend_by_job(shop, work, search, sequence, length, cost)


@helper
def descend_by_swaps(shop: Shop, work: Workspace, search: Search, sequence: Array, cost: float) -> float:
    last = shop.n_jobs - search.tail - 1
    origin, idle = search.head, 0
    while idle < last - search.head and search.stop == 0:
        swaps(shop, work, sequence, shop.n_jobs, origin)
        other = cheapest(work.costs[0], origin + 1, last)
        idle += 1
        if work.costs[0, other] < cost - noise(shop):
            sequence[origin], sequence[other] = sequence[other], sequence[origin]
            cost, idle = work.costs[0, other], 0
        origin = origin + 1 if origin + 1 < last else search.head
    return cost


@helper
def descend_in_turn(shop: Shop, work: Workspace, search: Search, sequence: Array, cost: float) -> float:
    """Swap and insertion searches in turn, until neither improves."""
    cost = descend_by_swaps(shop, work, search, sequence, cost)
    while True:
        moved = descend(shop, work, search, sequence, shop.n_jobs, cost)
        cost = descend_by_swaps(shop, work, search, sequence, moved) if moved < cost else moved
        if cost >= moved:
            return cost


@kernel
def polish(shop: Shop, work: Workspace, search: Search, sequence: Array) -> None:
    """Improve a whole sequence by moves, and keep it if it becomes the best."""
    if search.stop == 0:
        descend(shop, work, search, sequence, shop.n_jobs, keep(shop, work, search, sequence))
        keep(shop, work, search, sequence)
