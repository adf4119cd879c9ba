"""No-wait makespan as an asymmetric travelling salesman problem, where a move costs O(1).

The nodes are the jobs and one for the sequence's two ends. `ig` kicks a tour and mends it by swapping neighbouring
segments (or-3opt).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from flowshop_baselines.searches.prices import duals, pair_waste
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, accepts, assign, keep, should_continue
from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, between
from flowshop_env.compiled.simd import minimum
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

MOST_JOBS, NEIGHBOURS = 2000, 8
KICK_REACH, WARMTH = 30, 0.15


class Tours(Block):
    lengths: Array  # (nodes, nodes), less the assignment problem's duals, which change no tour's rank
    nearest: Array  # (nodes, NEIGHBOURS)
    tour: Array  # (nodes,), and each node's place in it in `places`
    successors: Array  # (members, nodes): the population
    costs: Array  # (members,)

    def __init__(self, run: Run, members: int = 0) -> None:
        nodes = run.shop.n_jobs + 1
        waste = np.zeros((nodes, nodes))
        run.bind(pair_waste, run.shop.jobs, waste)()
        entries, exits = duals(run, waste)
        lengths = waste - entries - exits[:, None]
        nearest = np.argsort(lengths, axis=1)[:, : min(NEIGHBOURS, nodes - 1)]
        super().__init__(
            lengths=lengths,
            nearest=np.ascontiguousarray(nearest, np.int32),
            temperature=WARMTH * float(np.ptp(np.take_along_axis(lengths, nearest, 1), axis=1).mean()) + 1e-9,
            noise=1e-9 * run.shop.unit * run.shop.n_machines,
            waiting=0,
            **{
                name: np.zeros(nodes, np.int32)
                for name in [
                    "tour",
                    "places",
                    "saved",
                    "spare",
                    "stack",
                    "is_stacked",
                    "child",
                    "best_child",
                    "before",
                    "others",
                    "labels",
                    "subtour_sizes",
                ]
            },
            successors=np.zeros((members, nodes), np.int32),
            costs=np.zeros(members),
        )


def is_tour(run: Run) -> bool:
    return bool(
        run.model.variant.rules.no_wait
        and run.model.code == MAKESPAN
        and run.is_free.all()
        and 8 <= run.shop.n_jobs <= MOST_JOBS
    )


@inline
def wake(tours: Tours, node: int) -> None:
    if not tours.is_stacked[node]:
        tours.stack[tours.waiting], tours.is_stacked[node] = node, 1
        tours.waiting += 1


@inline
def wrapped(place: int, nodes: int) -> int:
    return place + nodes * (place < 0) - nodes * (place >= nodes)


@helper
def _swap_segments(tours: Tours, place: int, first: int, second: int) -> float:
    """Exchange the `first` nodes after a place with the `second` that follow them, and give the change in length."""
    tour, nodes, lengths = tours.tour, len(tours.tour), tours.lengths
    a, b, c = tour[place], tour[(place + first) % nodes], tour[(place + first + second) % nodes]
    after_a, after_b, after_c = (
        tour[(place + 1) % nodes],
        tour[(place + first + 1) % nodes],
        tour[(place + first + second + 1) % nodes],
    )
    for step in range(first + second):
        tours.spare[step] = tour[wrapped(place + 1 + step, nodes)]
    for step in range(first + second):
        at = wrapped(place + 1 + step, nodes)
        tour[at] = tours.spare[step + first if step < second else step - second]
        tours.places[tour[at]] = at
    for node in (a, b, c):
        wake(tours, node)
    return (
        lengths[a, after_b]
        + lengths[c, after_a]
        + lengths[b, after_c]
        - lengths[a, after_a]
        - lengths[b, after_b]
        - lengths[c, after_c]
    )


@inline
def _improve_at(tours: Tours, a: int) -> float:
    tour, places, nodes, lengths = tours.tour, tours.places, len(tours.tour), tours.lengths
    after_a = tour[wrapped(places[a] + 1, nodes)]
    for after_b in tours.nearest[a]:
        gain = lengths[a, after_a] - lengths[a, after_b]
        if gain <= 0:
            break
        b, first = tour[wrapped(places[after_b] - 1, nodes)], wrapped(places[after_b] - 1 - places[a], nodes)
        for after_c in tours.nearest[b]:
            further = gain + lengths[b, after_b] - lengths[b, after_c]
            if further <= 0:
                break
            c, reach = (
                tour[wrapped(places[after_c] - 1, nodes)],
                wrapped(wrapped(places[after_c] - 1, nodes) - places[a], nodes),
            )
            if reach > first and further + lengths[c, after_c] - lengths[c, after_a] > tours.noise:
                return _swap_segments(tours, places[a], first, reach - first)
    return 0.0


@helper
def mend(tours: Tours) -> float:
    change = 0.0
    while tours.waiting:
        tours.waiting -= 1
        node = tours.stack[tours.waiting]
        tours.is_stacked[node] = 0
        change += _improve_at(tours, node)
    return change


@helper
def set_tour(tours: Tours, sequence: Array) -> None:
    tours.tour[len(tours.tour) - 1] = len(tours.tour) - 1
    assign(tours.tour, sequence, len(sequence))
    for place in range(len(tours.tour)):
        tours.places[tours.tour[place]] = place


@helper
def _keep_tour(shop: Shop, work: Workspace, search: Search, tours: Tours, sequence: Array) -> float:
    for position in range(shop.n_jobs):
        sequence[position] = tours.tour[(tours.places[shop.n_jobs] + 1 + position) % (shop.n_jobs + 1)]
    return keep(shop, work, search, sequence)


@kernel
def _kick_and_mend(shop: Shop, work: Workspace, search: Search, tours: Tours) -> None:
    """An iteration is one kick for each job. A kick leads two arcs to near neighbours."""
    nodes, rng = shop.n_jobs + 1, search.rng
    set_tour(tours, search.current)
    above = (search.current_cost - search.best_cost) * shop.n_machines
    for node in range(nodes):
        wake(tours, node)
    above += mend(tours)
    while should_continue(search):
        for _ in range(shop.n_jobs):
            if above < -tours.noise:
                _keep_tour(shop, work, search, tours, search.trial)
                above = 0.0
            assign(tours.saved, tours.tour, nodes)
            change = 0.0
            for _ in range(2):
                place = below(rng, nodes)
                first = (
                    wrapped(
                        tours.places[tours.nearest[tours.tour[place], below(rng, tours.nearest.shape[1])]] - place,
                        nodes,
                    )
                    - 1
                )
                first = first if 0 < first < nodes - 1 else between(rng, 1, nodes - 2)
                change += _swap_segments(tours, place, first, between(rng, 1, minimum(KICK_REACH, nodes - 1 - first)))
                change += mend(tours) if below(rng, 2) else 0.0
            change += mend(tours)
            if accepts(search, change, tours.temperature):
                above += change
            else:
                set_tour(tours, tours.saved)
        search.iterations += 1
    search.current_cost = _keep_tour(shop, work, search, tours, search.current)


def tour_search(run: Run) -> Callable[[], Any]:
    return run.bind(_kick_and_mend, Tours(run))
