"""One step of a beam search: weigh every child of every node, and keep the best."""

from typing import Any

import numpy as np
from numba import types

from flowshop_baselines.solving.search import Search
from flowshop_env.compiled.block import Block, call, type_of
from flowshop_env.compiled.jit import address, helper, inline, kernel
from flowshop_env.compiled.rng import Array, scramble
from flowshop_env.compiled.simd import LANES, column, double, lane_numbers, lanes, least, like, minimum, where
from flowshop_env.sequencing.constructions.episodes import (
    FRONT,
    Choices,
    Episodes,
    apply,
    clone,
    jobs_left,
    observe,
    start_after,
)
from flowshop_env.sequencing.shop import DUE, Shop
from flowshop_env.sequencing.workspace import Workspace, outlook, step_scale

RANK, REGRET, PARENT, ACTION, CONTEXT = range(5)  # columns of the heap
SPARE = 2  # children kept per node of the next layer, since some prove to be duplicates


class Beam(Block):
    """A child's rank is its guide plus its regret. Along its path, regret sums `trust` × how far each action's score
    fell short of the best one, and `tolls` × the action's features. Without a scorer, the guide alone counts.
    Either way, the `prices` that a path has paid are taken off."""

    scorer: int  # the address of a routine `(choices, weights, scores, count)`, or 0
    trust: float
    tolls: Array  # (features,)
    prices: Array  # (2, jobs) of entering and of leaving each job, or empty
    by_due: float  # for tardiness, the weight on the due dates of the jobs placed. At 1 a job counts max(end, due date)
    is_full: int  # whether some child was dropped for lack of room
    heap: Array  # (SPARE × width, 5), the worst child on top
    regrets: Array  # (2, width) by layer parity, as is `keys`
    keys: Array  # a hash of each node's set of actions
    seen: Array  # a hash table of the next layer's nodes

    def __init__(
        self, choices: Choices, width: int, scorer: Any, weights: Array | None, trust: float, prices: Array
    ) -> None:
        table = types.float32[:, ::1]
        super().__init__(
            scorer=address(scorer, type_of(choices), table, table, types.int64) if scorer else 0,
            weights=np.zeros((0, 0), np.float32) if weights is None else weights,
            trust=float(trust),
            tolls=np.zeros(len(choices.features), np.float32),
            prices=prices,
            paid=np.zeros((2, choices.guides.shape[1]), np.float32),
            by_due=0.0,
            is_full=0,
            scores=np.zeros(choices.guides.shape, np.float32),
            ranks=np.zeros((2, choices.guides.shape[1])),
            heap=np.zeros((SPARE * width + 1, 5)),
            regrets=np.zeros((2, width)),
            keys=np.zeros((2, width), np.uint64),
            seen=np.zeros(4 * width, np.uint64),
        )


@inline
def _shift(heap: Array, source: int, target: int) -> None:
    for field in range(5):
        heap[target, field] = heap[source, field]


@helper
def _sink(heap: Array, size: int, spare: int) -> None:
    """Replace the top of a heap by the row `spare`."""
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and heap[child + 1, RANK] > heap[child, RANK]
        if heap[child, RANK] <= heap[spare, RANK]:
            break
        _shift(heap, child, hole)
        hole = child
    _shift(heap, spare, hole)


@inline
def _rise(heap: Array, hole: int, spare: int) -> None:
    while hole > 0 and heap[(hole - 1) // 2, RANK] < heap[spare, RANK]:
        _shift(heap, (hole - 1) // 2, hole)
        hole = (hole - 1) // 2
    _shift(heap, spare, hole)


@inline
def _rank_children(choices: Choices, beam: Beam, count: int, regret: float, weight: float) -> None:
    top = 0.0
    if beam.scorer:
        call(beam.scorer, (choices, beam.weights, beam.scores, count))
        lowest = like(np.inf, lanes(beam.scores, 0)[0])
        for first in range(0, count, LANES):
            lowest = minimum(lowest, where(lane_numbers() < count - first, 0 - lanes(beam.scores, first)[0], lowest))
        top = -least(lowest)
    for side in range(len(beam.prices)):
        for candidate in range(count):
            beam.paid[side, candidate] = beam.prices[side, choices.actions[candidate]]
    for first in range(0, count, LANES):
        entering, leaving = lanes(beam.paid, first)[0], lanes(beam.paid, first)[1]
        added = (top - lanes(beam.scores, first)[0]) * beam.trust - entering - leaving
        for feature in range(len(beam.tolls) if beam.scorer else 0):
            if beam.tolls[feature] != 0:
                added += lanes(choices.features, first)[feature] * beam.tolls[feature]
        regrets, out = double(added) + regret, lanes(beam.ranks, first)
        ranks = lanes(choices.guides, first)[0] + (regrets + double(leaving)) * weight  # the child is not yet left
        out[RANK] = where(lane_numbers() < count - first, ranks, np.inf)
        out[REGRET] = regrets


@inline
def _add_due_dates(shop: Shop, choices: Choices, beam: Beam, nodes: Episodes, node: int, count: int) -> None:
    """Tardiness so far would favour the nodes that leave the urgent jobs for later."""
    due_dates, placed = column(shop.jobs, shop.n_machines + DUE), 0.0
    for position in range(nodes.counts[node, FRONT]):
        placed += due_dates[nodes.order[node, position]]
    for candidate in range(count):
        choices.guides[0, candidate] += beam.by_due * (placed + due_dates[choices.actions[candidate]])


@inline
def _is_new(beam: Beam, slots: int, key: Any) -> bool:
    slot: Any = np.int64(key % np.uint64(slots))
    while beam.seen[slot] != 0 and beam.seen[slot] != key:
        slot = slot + 1 if slot + 1 < slots else 0
    is_new = beam.seen[slot] == 0
    beam.seen[slot] = key
    return is_new


@kernel
def advance(
    shop: Shop,
    work: Workspace,
    search: Search,
    choices: Choices,
    beam: Beam,
    nodes: Episodes,
    children: Episodes,
    layer: int,
    n_nodes: int,
    width: int,
) -> int:
    """Fill `children` with the best `width` children of `nodes`, best first, and give their number.

    Of children with the same set of actions and the same last one, only the best is kept.
    """
    heap, size, room, side = beam.heap, 0, SPARE * width, layer & 1
    outlook(shop, work, jobs_left(shop, nodes, 0))
    weight = step_scale(shop, work)
    for node in range(n_nodes):
        if search.stop:
            return 0
        count = observe(shop, work, choices, nodes, node)
        if beam.by_due:
            _add_due_dates(shop, choices, beam, nodes, node, count)
        _rank_children(choices, beam, count, beam.regrets[side, node], weight)
        for first in range(0, count, LANES):
            if size == room and not least(lanes(beam.ranks, first)[RANK]) < heap[0, RANK]:
                continue
            for candidate in range(first, first + LANES):
                rank = beam.ranks[RANK, candidate]
                if rank < (heap[0, RANK] if size == room else np.inf):
                    heap[room, RANK], heap[room, REGRET] = rank, beam.ranks[REGRET, candidate]
                    heap[room, PARENT], heap[room, ACTION] = node, choices.actions[candidate]
                    heap[room, CONTEXT] = choices.context
                    if size == room:
                        _sink(heap, size, room)
                    else:
                        _rise(heap, size, room)
                        size += 1
    beam.is_full |= size > width
    for last in range(size - 1, 0, -1):  # heap sort
        if search.stop:
            return 0
        _shift(heap, last, room)
        _shift(heap, 0, last)
        _sink(heap, last, room)
    for slot in range(4 * width):
        beam.seen[slot] = 0
    n_children = 0
    for index in range(size):
        if n_children == width or search.stop:
            break
        parent, action = int(heap[index, PARENT]), int(heap[index, ACTION])
        item = scramble(action + (int(heap[index, CONTEXT]) << 32))
        key = beam.keys[side, parent] + item
        if _is_new(beam, 4 * width, (key + scramble(item)) | np.uint64(1)):
            clone(shop, nodes, parent, children, n_children)
            apply(shop, work, choices, children, n_children, action)
            beam.keys[1 - side, n_children], beam.regrets[1 - side, n_children] = key, heap[index, REGRET]
            n_children += 1
    return 0 if search.stop else n_children


@kernel
def plant(shop: Shop, work: Workspace, search: Search, choices: Choices, nodes: Episodes, actions: Array) -> None:
    """Make node 0 the root: the episode after some legal actions."""
    start_after(shop, work, choices, nodes, actions)
