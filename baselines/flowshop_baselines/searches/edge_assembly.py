"""A genetic algorithm on `Tours`, with the edge assembly crossover of Nagata & Soler (2012). `auto` uses it."""

import numpy as np

from flowshop_baselines.searches.tours import Tours, mend, set_tour, wake, wrapped
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, assign, keep
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import cheapest
from flowshop_env.compiled.rng import Array, below, between, shuffle
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

CHILDREN, FIRST_MEMBERS, MOST_MEMBERS = 20, 12, 2000


@helper
def _label_cycles(tours: Tours, successors: Array) -> int:
    """Number the subtours in `labels`, with their `sizes`, and give how many there are."""
    count = 0
    for node in range(len(successors)):
        tours.labels[node] = -1
    for node in range(len(successors)):
        if tours.labels[node] < 0:
            member, size = np.int64(node), 0
            while tours.labels[member] < 0:
                tours.labels[member], tours.before[successors[member]] = count, member
                member, size = np.int64(successors[member]), size + 1
            tours.subtour_sizes[count], tours.spare[count], count = size, node, count + 1
    return count


@helper
def _join_cycles(tours: Tours, child: Array) -> float:
    """Join the smallest subtour to another by the cheapest exchange of two arcs, until one is left."""
    count, change, lengths, nodes = _label_cycles(tours, child), 0.0, tours.lengths, len(child)
    for _ in range(count - 1):
        small = cheapest(tours.subtour_sizes, 0, count - 1)
        lowest, one, other, node = np.inf, 0, 0, np.int64(tours.spare[small])
        for turn in range(2 * tours.subtour_sizes[small]):  # the second time round, any node will do
            for rank in range(
                tours.nearest.shape[1] if turn < tours.subtour_sizes[small] else nodes * (lowest == np.inf)
            ):
                target = tours.nearest[node, rank] if turn < tours.subtour_sizes[small] else rank
                if tours.labels[target] != small:
                    source = np.int64(tours.before[target])
                    rise = (
                        lengths[node, target]
                        + lengths[source, child[node]]
                        - lengths[node, child[node]]
                        - lengths[source, target]
                    )
                    if rise < lowest:
                        lowest, one, other = rise, node, source  # type: ignore[assignment]
            node = child[node]
        for _ in range(tours.subtour_sizes[small]):
            tours.labels[node], node = tours.labels[other], child[node]
        tours.subtour_sizes[tours.labels[other]] += tours.subtour_sizes[small]
        child[one], child[other], tours.subtour_sizes[small] = child[other], child[one], 2 * nodes
        tours.before[child[one]], tours.before[child[other]] = one, other
        change += lowest
    return change


@inline
def _cross(tours: Tours, rng: Array, member: int, mate: Array) -> bool:
    """Each child takes one alternating cycle of arcs from the mate. The best replaces the member, if it is better."""
    own, child, nodes, lengths = tours.successors[member], tours.child, len(mate), tours.lengths
    for node in range(nodes):
        tours.others[own[node]], tours.is_stacked[node] = node, own[node] == mate[node]
    lowest, children, first = -tours.noise, 0, below(rng, nodes)
    for step in range(nodes):
        node, change = wrapped(first + step, nodes), 0.0
        if not tours.is_stacked[node] and children < CHILDREN:
            assign(child, own, nodes)
            while not tours.is_stacked[node]:
                change += lengths[node, mate[node]] - lengths[node, own[node]]
                child[node], tours.is_stacked[node] = mate[node], 1
                node = tours.others[mate[node]]
            change, children = change + _join_cycles(tours, child), children + 1
            differences = 0
            for other in range(nodes if change < lowest else 0):
                differences += child[other] != mate[other]
            if differences:  # a copy of the mate would only cost variety
                lowest = change
                assign(tours.best_child, child, nodes)
    if lowest < -tours.noise:
        assign(own, tours.best_child, nodes)
        tours.costs[member] += lowest
    return lowest < -tours.noise


@kernel
def _breed(shop: Shop, work: Workspace, search: Search, tours: Tours, members: int) -> None:
    """From mended random tours, until the population stands still."""
    nodes, rng = shop.n_jobs + 1, search.rng
    for node in range(nodes):
        tours.is_stacked[node] = 0
    for member in range(members):
        if search.stop:
            return
        assign(search.trial, search.best, shop.n_jobs)
        shuffle(rng, search.trial, 0, shop.n_jobs)
        set_tour(tours, search.trial)
        for node in range(nodes):
            wake(tours, node)
        mend(tours)
        tours.costs[member] = 0.0
        for place in range(nodes):
            node, successor = tours.tour[place], tours.tour[(place + 1) % nodes]
            tours.successors[member, node] = successor
            tours.costs[member] += tours.lengths[node, successor]
    idle = 0
    while idle < 6 and search.stop == 0:
        shift, idle = between(rng, 1, members - 1), idle + 1
        for member in range(members):
            if search.stop == 0 and _cross(tours, rng, member, tours.successors[(member + shift) % members]):
                idle = 0
        best, node = cheapest(tours.costs, 0, members - 1), shop.n_jobs
        for position in range(shop.n_jobs):
            node = tours.successors[best, node]
            search.trial[position] = node
        keep(shop, work, search, search.trial)


class Breeder:
    """A contender, like `Rounds`: each round breeds a larger population."""

    is_exhausted = False

    def __init__(self, run: Run) -> None:
        self.run, self.width, self._seconds = run, FIRST_MEMBERS, 0.0
        self._breed = run.bind(_breed, tours := Tours(run, MOST_MEMBERS), 0).func
        self._tours = tours

    def next_round(self, width: int) -> None:
        run, members, began = self.run, min(max(width, FIRST_MEMBERS), MOST_MEMBERS), self.run.elapsed
        self._breed(run.shop, run.work, run.search, self._tours, members)
        self.width, self._seconds = 2 * members, (run.elapsed - began) / members

    def until(self, deadline: float, in_one: bool = False) -> None:
        while (
            not self.run.search.stop
            and (fitting := int(0.6 * (deadline - self.run.elapsed) / (self._seconds or 1e-9))) >= FIRST_MEMBERS
        ):
            self.next_round(fitting if in_one and self._seconds else min(self.width, fitting))
