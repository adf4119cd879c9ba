"""No-wait makespan as an asymmetric travelling salesman problem, where a move is weighed in O(1).

The nodes are the jobs, and a last one for the sequence's two ends. A tour's length is machines × makespan, less a
constant. `ig` kicks a tour at random, and mends it by a local search. Both use one move, which swaps two neighbouring
segments and reverses nothing (or-3opt):

    a, [after_a ... b], [after_b ... c], after_c    becomes    a, [after_b ... c], [after_a ... b], after_c
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from flowshop_baselines.searches.prices import duals, pair_waste
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, accepts, assign, keep, should_continue
from flowshop_env.compiled.block import ANY, Block, array, given
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, between
from flowshop_env.compiled.simd import minimum
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

# All of these were set by hand.
FEWEST_JOBS = 8  # smaller problems leave a kick little room, and are left to the usual search
MOST_JOBS = 2000  # so are larger ones, since the table of lengths grows with the square of the jobs
NEIGHBOURS = 8  # the successors that a move tries for a node; more find more moves, but take longer
SWAPS_PER_KICK = 2  # more lead further from a local optimum, but take longer to mend
LONGEST_KICKED_SEGMENT = 30  # the most nodes in the second segment of a kick's swap; fewer keep the kick local
TEMPERATURE_SHARE = 0.15  # of the mean spread among a node's shortest arcs; more accepts worse tours more often

_LEAST_TEMPERATURE = 1e-9  # for a table whose arcs are all equally long
_ROUNDING = 1e-9  # a length is taken to be exact to this share of a mean job's total time


class Tours(Block):
    """The table of arcs, one tour through it, and the state of that tour's local search."""

    lengths: Array = given(np.float64, "nodes", "nodes")  # less the assignment duals, which change no tour's rank
    nearest: Array = given(np.int32, "nodes", ANY)  # where each node's shortest arcs lead, the shortest first
    temperature: float  # for accepting a longer tour
    tolerance: float  # a smaller change in length may be rounding alone

    tour: Array = array(np.int32, "nodes")  # the node at each position
    positions: Array = array(np.int32, "nodes")  # the position of each node
    saved_tour: Array = array(np.int32, "nodes")  # the tour before a kick
    moved_nodes: Array = array(np.int32, "nodes")  # scratch for a swap

    # The active nodes are those at which the local search has yet to look for a move.
    active: Array = array(np.int32, "nodes")  # a stack
    n_active: int = 0
    is_active: Array = array(np.int32, "nodes")

    def __init__(self, run: Run) -> None:
        n_nodes = run.shop.n_jobs + 1
        waste = np.zeros((n_nodes, n_nodes))
        run.bind(pair_waste, run.shop.jobs, waste)()  # without waiting, any job will do as the typical one
        entering, leaving = duals(run, waste)
        lengths = waste - entering - leaving[:, None]
        nearest = np.argsort(lengths, axis=1)[:, : min(NEIGHBOURS, n_nodes - 1)]
        spreads = np.ptp(np.take_along_axis(lengths, nearest, 1), axis=1)
        super().__init__(
            sizes={"nodes": n_nodes},
            lengths=lengths,
            nearest=np.ascontiguousarray(nearest, np.int32),
            temperature=TEMPERATURE_SHARE * float(spreads.mean()) + _LEAST_TEMPERATURE,
            tolerance=_ROUNDING * run.shop.unit * run.shop.n_machines,
        )


def is_tour(run: Run) -> bool:
    """Tell whether the run is searched as a tour: no-wait makespan, with no fixed jobs, and of a suitable size."""
    return bool(
        run.model.variant.rules.no_wait
        and run.model.code == MAKESPAN
        and run.is_free.all()
        and FEWEST_JOBS <= run.shop.n_jobs <= MOST_JOBS
    )


@inline
def activate(tours: Tours, node: int) -> None:
    """Put a node on the stack of those that `mend` looks at, unless it is there already."""
    if not tours.is_active[node]:
        tours.active[tours.n_active] = node
        tours.is_active[node] = 1
        tours.n_active += 1


@inline
def wrapped(position: int, n_nodes: int) -> int:
    """Give `position % n_nodes` without a division, for a position that is at most one lap outside the tour."""
    if position < 0:
        return position + n_nodes
    if position >= n_nodes:
        return position - n_nodes
    return position


@helper
def _swap_segments(tours: Tours, position: int, first_size: int, second_size: int) -> float:
    """Exchange the two segments that follow a position, and give the change in length. O(first_size + second_size).

    The three nodes that get a new successor become active. They are named as in the module's docstring.
    """
    tour = tours.tour
    lengths = tours.lengths
    n_nodes = len(tour)
    both_sizes = first_size + second_size
    a = tour[position]
    b = tour[(position + first_size) % n_nodes]
    c = tour[(position + both_sizes) % n_nodes]
    after_a = tour[(position + 1) % n_nodes]
    after_b = tour[(position + first_size + 1) % n_nodes]
    after_c = tour[(position + both_sizes + 1) % n_nodes]

    for offset in range(both_sizes):
        tours.moved_nodes[offset] = tour[wrapped(position + 1 + offset, n_nodes)]
    for offset in range(both_sizes):
        old_offset = offset + first_size if offset < second_size else offset - second_size
        new_position = wrapped(position + 1 + offset, n_nodes)
        tour[new_position] = tours.moved_nodes[old_offset]
        tours.positions[tour[new_position]] = new_position

    for node in (a, b, c):
        activate(tours, node)
    new_arcs = lengths[a, after_b] + lengths[c, after_a] + lengths[b, after_c]
    return new_arcs - lengths[a, after_a] - lengths[b, after_b] - lengths[c, after_c]


@inline
def _improve_at(tours: Tours, a: int) -> float:
    """Make the first swap found after node `a` that shortens the tour, and give the change in length, or 0.

    It tries near successors for `a`, and then for `b`, only while the gain so far is positive (the gain criterion of
    Lin and Kernighan). That takes O(NEIGHBOURS²).
    """
    tour = tours.tour
    positions = tours.positions
    lengths = tours.lengths
    n_nodes = len(tour)
    after_a = tour[wrapped(positions[a] + 1, n_nodes)]
    for after_b in tours.nearest[a]:
        gain_at_a = lengths[a, after_a] - lengths[a, after_b]
        if gain_at_a <= 0:
            break
        b = tour[wrapped(positions[after_b] - 1, n_nodes)]
        steps_to_b = wrapped(positions[after_b] - 1 - positions[a], n_nodes)
        for after_c in tours.nearest[b]:
            gain_at_a_and_b = gain_at_a + lengths[b, after_b] - lengths[b, after_c]
            if gain_at_a_and_b <= 0:
                break
            position_of_c = wrapped(positions[after_c] - 1, n_nodes)
            c = tour[position_of_c]
            steps_to_c = wrapped(position_of_c - positions[a], n_nodes)
            if steps_to_c > steps_to_b:
                gain = gain_at_a_and_b + lengths[c, after_c] - lengths[c, after_a]
                if gain > tours.tolerance:
                    return _swap_segments(tours, positions[a], steps_to_b, steps_to_c - steps_to_b)
    return 0.0


@helper
def mend(tours: Tours) -> float:
    """Run the local search until no node is active, and give the change in length.

    Each active node costs one `_improve_at`. A swap makes its three nodes active, and shortens the tour, so this ends.
    """
    change = 0.0
    while tours.n_active:
        tours.n_active -= 1
        node = tours.active[tours.n_active]
        tours.is_active[node] = 0
        change += _improve_at(tours, node)
    return change


@helper
def set_tour(tours: Tours, sequence: Array) -> None:
    """Make the tour a copy of a whole tour, or a sequence of the jobs followed by the node of the ends. O(nodes)."""
    ends = len(tours.tour) - 1
    tours.tour[ends] = ends
    assign(tours.tour, sequence, len(sequence))
    for position in range(len(tours.tour)):
        tours.positions[tours.tour[position]] = position


@helper
def _keep_tour(shop: Shop, work: Workspace, search: Search, tours: Tours, sequence: Array) -> float:
    """Cut the tour at the node of the ends into `sequence`, `keep` that, and give its cost. O(jobs × machines)."""
    ends = shop.n_jobs
    first_position = tours.positions[ends] + 1
    for offset in range(shop.n_jobs):
        sequence[offset] = tours.tour[(first_position + offset) % (shop.n_jobs + 1)]
    return keep(shop, work, search, sequence)


@inline
def _kick(tours: Tours, rng: Array) -> float:
    """Make SWAPS_PER_KICK random swaps, and give the change in length. Half of them are mended at once, by chance.

    Each leads a random node to one of its near successors. Where that leaves a segment empty, any successor will do.
    """
    n_nodes = len(tours.tour)
    change = 0.0
    for _ in range(SWAPS_PER_KICK):
        position = below(rng, n_nodes)
        successor = tours.nearest[tours.tour[position], below(rng, tours.nearest.shape[1])]
        first_size = wrapped(tours.positions[successor] - position, n_nodes) - 1
        if first_size <= 0 or first_size >= n_nodes - 1:
            first_size = between(rng, 1, n_nodes - 2)
        second_size = between(rng, 1, minimum(LONGEST_KICKED_SEGMENT, n_nodes - 1 - first_size))
        change += _swap_segments(tours, position, first_size, second_size)
        if below(rng, 2) == 1:
            change += mend(tours)
    return change


@kernel
def _kick_and_mend(shop: Shop, work: Workspace, search: Search, tours: Tours) -> None:
    """Run an iterated local search from the current sequence. The Metropolis rule accepts or undoes each mended kick.

    Invariant: `excess` is how much longer the tour is than that of the best sequence, so only a new best is evaluated.
    An iteration is one kick for each job, and a kick costs O(jobs) besides its mending.
    """
    n_nodes = shop.n_jobs + 1
    set_tour(tours, search.current)
    excess = (search.current_cost - search.best_cost) * shop.n_machines
    for node in range(n_nodes):
        activate(tours, node)
    excess += mend(tours)
    while should_continue(search):
        for _ in range(shop.n_jobs):
            if excess < -tours.tolerance:
                _keep_tour(shop, work, search, tours, search.trial)
                excess = 0.0
            assign(tours.saved_tour, tours.tour, n_nodes)
            change = _kick(tours, search.rng)
            change += mend(tours)
            if accepts(search, change, tours.temperature):
                excess += change
            else:
                set_tour(tours, tours.saved_tour)
        search.iterations += 1
    search.current_cost = _keep_tour(shop, work, search, tours, search.current)


def tour_search(run: Run) -> Callable[[], Any]:
    """Give a function that searches on from the run's current sequence, until its budget is spent or it is stopped."""
    return run.bind(_kick_and_mend, Tours(run))
