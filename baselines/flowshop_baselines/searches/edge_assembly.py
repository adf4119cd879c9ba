"""A genetic algorithm on `Tours`, with the edge assembly crossover of Nagata & Soler (2012). `auto` uses it.

A member of the population is a tour, held as each node's successor. A child is a member with some arcs of a mate. That
may split it into subtours, which are then patched into one tour again.
"""

import math
from typing import Any

import numpy as np

from flowshop_baselines.searches.tours import Tours, activate, mend, set_tour, wrapped
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, assign, keep
from flowshop_env.compiled.block import Block, array
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import cheapest
from flowshop_env.compiled.rng import Array, below, between, shuffle
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

# All of these were set by hand. The first five trade the quality of a round's result against its time.
MOST_CHILDREN = 20  # of one pair of parents
FEWEST_MEMBERS = 12
MOST_MEMBERS = 2000
MEMBER_GROWTH = 2  # each round has this many times the members of the one before
MOST_IDLE_GENERATIONS = 6  # a round ends after this many in a row without a better member
PLANNED_SHARE = 0.6  # a round is sized to this share of the time left, as its length is hard to foresee

_UNLABELLED = -1
_TINY_SECONDS = 1e-9


class Population(Block):
    """The members, and the scratch space of a crossover."""

    successors: Array = array(np.int32, "members", "nodes")
    costs: Array = array(np.float64, "members")  # the length of each member's tour

    # The member that is being crossed.
    member_predecessors: Array = array(np.int32, "nodes")
    is_done: Array = array(np.int32, "nodes")  # whether the member, or some child, has the mate's arc from a node
    best_child: Array = array(np.int32, "nodes")  # each node's successor

    # The child in hand.
    child: Array = array(np.int32, "nodes")  # each node's successor
    child_predecessors: Array = array(np.int32, "nodes")
    labels: Array = array(np.int32, "nodes")  # the subtour of each node
    subtour_sizes: Array = array(np.int32, "nodes")
    subtour_starts: Array = array(np.int32, "nodes")  # one node of each subtour


@helper
def _label_subtours(population: Population) -> int:
    """Number the child's subtours, and give how many there are. O(nodes).

    It fills in each node's label and predecessor, and each subtour's size and start.
    """
    child = population.child
    labels = population.labels
    for start in range(len(child)):
        labels[start] = _UNLABELLED
    n_subtours = 0
    for start in range(len(child)):
        if labels[start] == _UNLABELLED:
            node = np.int64(start)
            size = 0
            while labels[node] == _UNLABELLED:
                labels[node] = n_subtours
                population.child_predecessors[child[node]] = node
                node = np.int64(child[node])
                size += 1
            population.subtour_sizes[n_subtours] = size
            population.subtour_starts[n_subtours] = start
            n_subtours += 1
    return n_subtours


@inline
def _patch_cost(tours: Tours, population: Population, node: Any, target: Any) -> float:
    """Give the change in the child's length if `node` and the predecessor of `target` exchange their successors."""
    lengths = tours.lengths
    successor = population.child[node]
    source = population.child_predecessors[target]
    return lengths[node, target] + lengths[source, successor] - lengths[node, successor] - lengths[source, target]


@inline
def _cheapest_patch(tours: Tours, population: Population, subtour: int) -> tuple[float, Any, Any]:
    """Find the cheapest way to lead a node of a subtour to a target outside it. Give the cost, the node and the target.

    It tries the near successors of every node, in O(size × NEIGHBOURS). If all of those lie within the subtour, it
    tries every target for the subtour's start, in O(nodes).
    """
    start = np.int64(population.subtour_starts[subtour])
    least_cost = np.inf
    best_node = start
    best_target = start
    node = start
    for _ in range(population.subtour_sizes[subtour]):
        for rank in range(tours.nearest.shape[1]):
            target = np.int64(tours.nearest[node, rank])
            if population.labels[target] != subtour:
                cost = _patch_cost(tours, population, node, target)
                if cost < least_cost:
                    least_cost = cost
                    best_node = node
                    best_target = target
        node = np.int64(population.child[node])

    if least_cost == np.inf:
        for far_target in range(len(population.child)):
            if population.labels[far_target] != subtour:
                cost = _patch_cost(tours, population, start, far_target)
                if cost < least_cost:
                    least_cost = cost
                    best_target = np.int64(far_target)
    return least_cost, best_node, best_target


@helper
def _join_subtours(tours: Tours, population: Population) -> float:
    """Patch the child's smallest subtour into another, until one tour is left, and give the change in length.

    Invariant: the labels, sizes and predecessors describe the child as it is. A subtour that has been absorbed gets a
    size larger than any real one. Each patch costs O(subtours), and one `_cheapest_patch`.
    """
    child = population.child
    labels = population.labels
    sizes = population.subtour_sizes
    n_subtours = _label_subtours(population)
    change = 0.0
    for _ in range(n_subtours - 1):
        smallest = cheapest(sizes, 0, n_subtours - 1)
        cost, node, target = _cheapest_patch(tours, population, smallest)
        change += cost

        absorbing = labels[target]
        absorbed_node = population.subtour_starts[smallest]
        for _ in range(sizes[smallest]):
            labels[absorbed_node] = absorbing
            absorbed_node = child[absorbed_node]
        sizes[absorbing] += sizes[smallest]
        sizes[smallest] = 2 * len(child)

        source = population.child_predecessors[target]
        child[node], child[source] = child[source], child[node]
        population.child_predecessors[child[node]] = node
        population.child_predecessors[child[source]] = source
    return change


@inline
def _differs(child: Array, mate: Array) -> bool:
    """Tell whether two tours differ in some node's successor. O(nodes)."""
    node = 0
    while node < len(child) and child[node] == mate[node]:
        node += 1
    return node < len(child)


@inline
def _cross(tours: Tours, population: Population, rng: Array, member: int, mate: Array) -> bool:
    """Replace a member by its best child with a mate, if that child is shorter, and tell whether it was.

    The arcs in which the two differ form alternating cycles: forwards along an arc of the mate, then backwards along
    one of the member. Each child takes the mate's arcs of one cycle, at a cost of O(nodes) and one `_join_subtours`.
    """
    own = population.successors[member]
    child = population.child
    is_done = population.is_done
    n_nodes = len(mate)
    for node in range(n_nodes):
        population.member_predecessors[own[node]] = node
        is_done[node] = own[node] == mate[node]

    best_change = -tours.tolerance
    n_children = 0
    first_node = below(rng, n_nodes)
    for offset in range(n_nodes):
        node = wrapped(first_node + offset, n_nodes)
        if is_done[node] or n_children == MOST_CHILDREN:
            continue
        n_children += 1
        assign(child, own, n_nodes)
        change = 0.0
        while not is_done[node]:
            change += tours.lengths[node, mate[node]] - tours.lengths[node, own[node]]
            child[node] = mate[node]
            is_done[node] = 1
            node = population.member_predecessors[mate[node]]
        change += _join_subtours(tours, population)
        if change < best_change and _differs(child, mate):  # a copy of the mate would only cost variety
            best_change = change
            assign(population.best_child, child, n_nodes)

    is_improved = best_change < -tours.tolerance
    if is_improved:
        assign(own, population.best_child, n_nodes)
        population.costs[member] += best_change
    return is_improved


@inline
def _draw_member(search: Search, tours: Tours, population: Population, member: int) -> None:
    """Make a member from a random tour, mended by the local search. It costs O(nodes) and one `mend` of every node."""
    n_nodes = len(tours.tour)
    n_jobs = n_nodes - 1
    assign(search.trial, search.best, n_jobs)
    shuffle(search.rng, search.trial, 0, n_jobs)
    set_tour(tours, search.trial)
    for node in range(n_nodes):
        activate(tours, node)
    mend(tours)

    population.costs[member] = 0.0
    for position in range(n_nodes):
        source = tours.tour[position]
        target = tours.tour[(position + 1) % n_nodes]
        population.successors[member, source] = target
        population.costs[member] += tours.lengths[source, target]


@kernel
def _breed(shop: Shop, work: Workspace, search: Search, tours: Tours, population: Population, n_members: int) -> None:
    """Draw a population, and breed it until it stands still. The search keeps the best member of each generation.

    A generation crosses each member with the one a random number of places further on, so it costs `n_members` times
    `_cross`. Invariant: every member is a whole tour, its cost is its length, and that never rises.
    """
    for member in range(n_members):
        if search.stop:
            return
        _draw_member(search, tours, population, member)

    idle_generations = 0
    while idle_generations < MOST_IDLE_GENERATIONS and not search.stop:
        idle_generations += 1
        shift = between(search.rng, 1, n_members - 1)
        for member in range(n_members):
            if search.stop:
                break
            mate = population.successors[(member + shift) % n_members]
            if _cross(tours, population, search.rng, member, mate):
                idle_generations = 0

        best = cheapest(population.costs, 0, n_members - 1)
        node = shop.n_jobs  # the node of the sequence's two ends
        for position in range(shop.n_jobs):
            node = population.successors[best, node]
            search.trial[position] = node
        keep(shop, work, search, search.trial)


class Breeder:
    """A contender in `auto`, like a beam's `Rounds`. Each round breeds a new population, and its width is the members.

    The run must have a sequence before the first round.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.width = FEWEST_MEMBERS
        self.is_exhausted = False  # a new population may always find more
        self.deadline = math.inf
        self._seconds_per_member = 0.0  # in the last round, or 0 before the first
        self._tours = Tours(run)
        self._population = Population(sizes={"members": MOST_MEMBERS, "nodes": run.shop.n_jobs + 1})
        self._breed = run.bind(_breed, self._tours, self._population, 0).func

    def next_round(self, width: int) -> None:
        """Breed one population of this size, held between FEWEST_MEMBERS and MOST_MEMBERS, and plan a larger one."""
        run = self.run
        n_members = min(max(width, FEWEST_MEMBERS), MOST_MEMBERS)
        began = run.elapsed
        self._breed(run.shop, run.work, run.search, self._tours, self._population, n_members)
        self._seconds_per_member = (run.elapsed - began) / n_members
        self.width = MEMBER_GROWTH * n_members

    def until(self, deadline: float, in_one: bool = False) -> None:
        """Breed ever larger populations, while the smallest would still end by a time on the run's clock.

        With `in_one`, each is as large as fits, once a round has measured the time per member.
        """
        self.deadline = deadline
        while not self.run.search.stop:
            n_fitting = self._members_that_fit()
            if n_fitting < FEWEST_MEMBERS:
                return
            if in_one and self._seconds_per_member > 0:
                self.next_round(n_fitting)
            else:
                self.next_round(min(self.width, n_fitting))

    def _members_that_fit(self) -> int:
        """Give the members that a round can have before the deadline. Until one is timed, that is very many."""
        planned_seconds = PLANNED_SHARE * (self.deadline - self.run.elapsed)
        return int(planned_seconds / (self._seconds_per_member or _TINY_SECONDS))
