"""One step of a beam search: rank every child of every node, and keep the best."""

from typing import Any

import numpy as np
from numba import types

from flowshop_baselines.searches.beam_heap import (
    ACTION,
    CONTEXT,
    N_COLUMNS,
    PARENT,
    RANK,
    REGRET,
    push,
    replace_top,
    sort_by_rank,
)
from flowshop_baselines.solving.search import Search
from flowshop_env.compiled.block import ANY, Block, array, call, given, type_of
from flowshop_env.compiled.jit import address, inline, kernel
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

#: Children kept in the heap for each node of the next layer, since some prove to be duplicates. Set by hand: more of
#: them fill a layer more surely, but take longer to sort.
HEAP_ROWS_PER_NODE = 2
#: Slots of the hash table for each node. Set by hand: more of them shorten a probe, but take longer to clear.
SLOTS_PER_NODE = 4
#: What a `Beam` takes for each node: its heap rows, two regrets, two keys and its slots, at 8 bytes a number.
BEAM_BYTES_PER_NODE = 8 * (HEAP_ROWS_PER_NODE * N_COLUMNS + 2 + 2 + SLOTS_PER_NODE)

#: The rows of `Beam.prices`.
ENTERING, LEAVING = range(2)


class Beam(Block):
    """How one round ranks children, and the space in which it selects them.

    A child's rank is its guide, which estimates its final cost, plus its regret. Lower is better. Regret is a sum over
    the actions that led to the child. Each adds `trust` × how far its score fell short of the best action's, and
    `tolls` × its features; without a scorer, both are 0. Each also takes off the `prices` of its job.
    """

    # How children are ranked.
    scorer: int  # the address of a routine `(choices, weights, scores, count)`, or 0
    weights: Array = given(np.float32, ANY, ANY)  # the scorer's
    trust: float
    tolls: Array = array(np.float32, "features")
    prices: Array = given(np.float64, ANY, ANY)  # (2, jobs): of ENTERING and of LEAVING each job; or empty
    adds_due_dates: bool = False  # whether a placed job counts as max(end, due date), in place of its tardiness

    # The children of the node in hand.
    scores: Array = array(np.float32, 1, "candidates")
    candidate_prices: Array = array(np.float32, 2, "candidates")  # of ENTERING and of LEAVING
    ranks: Array = array(np.float64, 2, "candidates")  # the rows are RANK and REGRET

    # The selection.
    heap: Array = array(np.float64, "heap_rows + 1", N_COLUMNS)  # see `beam_heap`; one row is the spare
    seen: Array = array(np.uint64, "slots")  # a hash table of the next layer's nodes, with 0 in an empty slot
    has_overflowed: bool = False  # whether some layer had more children than its width

    # The nodes. Row 0 is for the even layers, and row 1 for the odd ones.
    regrets: Array = array(np.float64, 2, "width")
    keys: Array = array(np.uint64, 2, "width")  # the sum of the hashes of a node's actions, so their order is ignored

    def __init__(
        self, choices: Choices, width: int, scorer: Any, weights: Array | None, trust: float, prices: Array
    ) -> None:
        scorer_address = 0
        if scorer:
            table = types.float32[:, ::1]
            scorer_address = address(scorer, type_of(choices), table, table, types.int64)
        if weights is None:
            weights = np.zeros((0, 0), np.float32)
        sizes = {
            "features": len(choices.features),
            "candidates": choices.guides.shape[1],
            "width": width,
            "heap_rows": HEAP_ROWS_PER_NODE * width,
            "slots": SLOTS_PER_NODE * width,
        }
        super().__init__(sizes=sizes, scorer=scorer_address, weights=weights, trust=float(trust), prices=prices)


@inline
def _add_due_dates(shop: Shop, choices: Choices, nodes: Episodes, node: int, count: int) -> None:
    """Add to the guide of each of a node's `count` children the due dates of the jobs that it has placed. O(jobs).

    Tardiness so far would favour the nodes that leave the urgent jobs for later.
    """
    due_dates = column(shop.jobs, shop.n_machines + DUE)
    placed_due_dates = 0.0
    for position in range(nodes.counts[node, FRONT]):
        placed_due_dates += due_dates[nodes.order[node, position]]
    for candidate in range(count):
        choices.guides[0, candidate] += placed_due_dates + due_dates[choices.actions[candidate]]


@inline
def _rank_children(choices: Choices, beam: Beam, count: int, parent_regret: float, scale: float) -> None:
    """Fill `beam.ranks` for the `count` children in `choices`, eight at a time. Spare lanes get an infinite rank.

        regret = parent_regret + trust × (best score − score) − entering − leaving + tolls · features
        rank = guide + scale × (regret + leaving)

    The rank adds the price of leaving back, because no job follows the child's last one yet. It costs one call of the
    scorer, and O(count × features).
    """
    best_score = 0.0
    if beam.scorer:
        call(beam.scorer, (choices, beam.weights, beam.scores, count))
        lowest_negated = like(np.inf, lanes(beam.scores, 0)[0])  # vectors have a `least`, so the scores are negated
        for first in range(0, count, LANES):
            negated = where(lane_numbers() < count - first, 0 - lanes(beam.scores, first)[0], lowest_negated)
            lowest_negated = minimum(lowest_negated, negated)
        best_score = -least(lowest_negated)

    for kind in range(len(beam.prices)):
        for candidate in range(count):
            beam.candidate_prices[kind, candidate] = beam.prices[kind, choices.actions[candidate]]

    for first in range(0, count, LANES):
        entering = lanes(beam.candidate_prices, first)[ENTERING]
        leaving = lanes(beam.candidate_prices, first)[LEAVING]
        added = (best_score - lanes(beam.scores, first)[0]) * beam.trust - entering - leaving
        if beam.scorer:
            for feature in range(len(beam.tolls)):
                if beam.tolls[feature] != 0:
                    added += lanes(choices.features, first)[feature] * beam.tolls[feature]
        regrets = double(added) + parent_regret
        ranks = lanes(choices.guides, first)[0] + (regrets + double(leaving)) * scale
        results = lanes(beam.ranks, first)
        results[RANK] = where(lane_numbers() < count - first, ranks, np.inf)
        results[REGRET] = regrets


@inline
def _keep_best_children(choices: Choices, beam: Beam, node: int, count: int, size: int, capacity: int) -> int:
    """Offer a node's `count` ranked children to a heap of `size` rows, and give its new size. O(count × log capacity).

    Invariant: the heap holds the best children of finite rank so far, and at most `capacity` of them.
    """
    heap = beam.heap
    spare = capacity
    for first in range(0, count, LANES):
        if size == capacity and not least(lanes(beam.ranks, first)[RANK]) < heap[0, RANK]:
            continue  # none of these eight beats the worst child in the heap
        for candidate in range(first, first + LANES):
            rank = beam.ranks[RANK, candidate]
            rank_to_beat = heap[0, RANK] if size == capacity else np.inf
            if rank < rank_to_beat:
                heap[spare, RANK] = rank
                heap[spare, REGRET] = beam.ranks[REGRET, candidate]
                heap[spare, PARENT] = node
                heap[spare, ACTION] = choices.actions[candidate]
                heap[spare, CONTEXT] = choices.context
                if size == capacity:
                    replace_top(heap, size, spare)
                else:
                    push(heap, size, spare)
                    size += 1
    return size


@inline
def _record_if_new(beam: Beam, n_slots: int, signature: Any) -> bool:
    """Enter a signature, which is never 0, in `beam.seen`, and tell whether it is new. Linear probing takes O(1)."""
    slot: Any = np.int64(signature % np.uint64(n_slots))
    while beam.seen[slot] != 0 and beam.seen[slot] != signature:
        slot += 1
        if slot == n_slots:
            slot = 0
    is_new = beam.seen[slot] == 0
    beam.seen[slot] = signature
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
    """Fill `children` with at most `width` of the best children of `nodes`, best first, and give their number.

    Of children with the same set of actions and the same last one, only the best is kept. A stopped search gives 0.
    It costs one `observe` for each node, O(log width) for each child that enters the heap, and one `apply` for each
    child that is kept.
    """
    heap = beam.heap
    capacity = HEAP_ROWS_PER_NODE * width
    parity = layer & 1
    outlook(shop, work, jobs_left(shop, nodes, 0))
    scale = step_scale(shop, work)

    # Gather the best children in the heap, and sort them.
    size = 0
    for node in range(n_nodes):
        if search.stop:
            return 0
        count = observe(shop, work, choices, nodes, node)
        if beam.adds_due_dates:
            _add_due_dates(shop, choices, nodes, node, count)
        _rank_children(choices, beam, count, beam.regrets[parity, node], scale)
        size = _keep_best_children(choices, beam, node, count, size, capacity)
    if size > width:
        beam.has_overflowed = True
    sort_by_rank(search, heap, size, capacity)

    # Make nodes of those that are no duplicates.
    n_slots = SLOTS_PER_NODE * width
    for slot in range(n_slots):
        beam.seen[slot] = 0
    n_children = 0
    for row in range(size):
        if n_children == width or search.stop:
            break
        parent = int(heap[row, PARENT])
        action = int(heap[row, ACTION])
        action_hash = scramble(action + (int(heap[row, CONTEXT]) << 32))
        key = beam.keys[parity, parent] + action_hash
        signature = (key + scramble(action_hash)) | np.uint64(1)  # of the set of actions and the last one; never 0
        if _record_if_new(beam, n_slots, signature):
            clone(shop, nodes, parent, children, n_children)
            apply(shop, work, choices, children, n_children, action)
            beam.keys[1 - parity, n_children] = key
            beam.regrets[1 - parity, n_children] = heap[row, REGRET]
            n_children += 1
    return 0 if search.stop else n_children


@kernel
def start_root(shop: Shop, work: Workspace, search: Search, choices: Choices, nodes: Episodes, actions: Array) -> None:
    """Make node 0 the root: the episode after some legal actions. It costs one `apply` for each."""
    start_after(shop, work, choices, nodes, actions)
