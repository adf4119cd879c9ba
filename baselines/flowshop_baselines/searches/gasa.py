"""GASA: a genetic algorithm with Metropolis acceptance (Tao, Liu & Zeng 2014, section 5).

The paper names its four crossovers without defining them. We use the standard operators behind those
names: precedence-preserving, order, and partially mapped with one cut and with two. The first temperature,
the neighbour that Metropolis samples, and one constructed member of the first population are our choices.
"""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.constructive.starts import construct, cost_unit
from flowshop_baselines.searches.routed_start import construct_with_routing
from flowshop_baselines.solving.rerouting import sweep
from flowshop_baselines.solving.routing import BY_GREED, EXPLICIT, draw_genes, freeze, set_genes
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, accepts, assign, free_position, keep, move, should_continue
from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, shuffle, uniform
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.errors import flag, positive, real, whole
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

PRECEDENCE, ORDER, ONE_CUT, TWO_CUTS = range(4)
SUBPOPULATIONS, ROUTED_MOVES = 4, 3


@dataclass(frozen=True)
class Gasa:
    """An iteration is a generation. The search cools by `cooling` after `stall` generations without a new best,
    and ends after `stall` coolings without one. With a budget, it then starts again around the best.
    `plain` is the paper's method: every job takes the machines that finish it first."""

    population: int = 100
    crossover: float = 0.8
    mutation: float = 0.01
    temperature: float = 3.0
    cooling: float = 0.9
    stall: int = 30
    plain: bool = False

    def __post_init__(self) -> None:
        whole("population", self.population, 2 * SUBPOPULATIONS, 10_000)
        whole("stall", self.stall, 1)
        flag("plain", self.plain)
        positive("temperature", self.temperature)
        positive("cooling", self.cooling)
        for name in ("crossover", "mutation", "cooling"):
            real(name, getattr(self, name), 0, 1)


class Population(Block):
    sequences: Array  # (members, jobs)
    genes: Array  # (members, jobs × stages), see `routing`
    costs: Array


@inline
def _cuts(shop: Shop, search: Search) -> tuple[int, int]:
    one, other = free_position(search, shop.n_jobs), free_position(search, shop.n_jobs)
    return minimum(one, other), maximum(one, other) + 1


@helper
def cross(shop: Shop, search: Search, kind: int, donor: Array, mate: Array) -> None:
    """Make `search.trial` from two parents. `search.removed[job]` says whether the job came from the donor."""
    child, donated, place_of = search.trial, search.removed, search.queue
    low, high = _cuts(shop, search)
    low = search.head if kind == ONE_CUT else low
    for position in range(shop.n_jobs):
        donated[position], place_of[mate[position]], child[position] = 0, position, mate[position]
    if kind == PRECEDENCE:  # take the first unused job of one parent or the other
        from_donor = from_mate = search.head
        for position in range(search.head, shop.n_jobs - search.tail):
            while place_of[donor[from_donor]] < 0:
                from_donor += 1
            while place_of[mate[from_mate]] < 0:
                from_mate += 1
            takes_donor = uniform(search.rng) < 0.5
            job = child[position] = donor[from_donor] if takes_donor else mate[from_mate]
            place_of[job], donated[job] = -1, takes_donor
        return
    for position in range(low, high):
        donated[donor[position]] = 1
    if kind == ORDER:  # the donor's segment stays in place; the rest follow the mate's order
        position = 0
        for job in mate:
            if not donated[job]:
                position = high if position == low else position
                child[position], position = job, position + 1
        assign(child[low:], donor[low:], high - low)
        return
    for position in range(low, high):  # partially mapped: swap the donor's segment into place
        job, displaced = donor[position], child[position]
        child[position], child[place_of[job]] = job, displaced
        place_of[displaced], place_of[job] = place_of[job], position


@inline
def _invert(shop: Shop, search: Search) -> None:
    low, high = _cuts(shop, search)
    for step in range((high - low) // 2):
        search.trial[low + step], search.trial[high - 1 - step] = (
            search.trial[high - 1 - step],
            search.trial[low + step],
        )


@helper
def _compete(shop: Shop, work: Workspace, search: Search, group: Population, member: int, temperature: float) -> None:
    """Let `search.trial`, with `search.saved_genes`, replace a member if Metropolis allows."""
    if search.routes:
        set_genes(shop, work, search, search.saved_genes)
    cost = keep(shop, work, search, search.trial)
    if accepts(search, cost - group.costs[member], temperature):
        assign(group.sequences[member], search.trial, shop.n_jobs)
        assign(group.genes[member], search.genes, len(search.genes))
        group.costs[member] = cost


@inline
def _breed(shop: Shop, work: Workspace, search: Search, group: Population, kind: int, temperature: float) -> None:
    """One generation of a subpopulation: cross its best with each other member, then sample a neighbour of each."""
    size, leader = len(group.costs), kind
    for member in range(kind, size, SUBPOPULATIONS):
        leader = member if group.costs[member] < group.costs[leader] else leader
    for member in range(kind, size, SUBPOPULATIONS):
        if search.stop:
            return
        if member != leader and uniform(search.rng) < group.crossover:
            cross(shop, search, kind, group.sequences[leader], group.sequences[member])
            for gene in range(len(search.genes)):
                search.saved_genes[gene] = group.genes[
                    leader if search.removed[gene // shop.n_stages] else member, gene
                ]
            _compete(shop, work, search, group, member, 0.0)
        assign(search.trial, group.sequences[member], shop.n_jobs)
        assign(search.saved_genes, group.genes[member], len(search.genes))
        if uniform(search.rng) < group.mutation:
            _invert(shop, search)
        origin = free_position(search, shop.n_jobs)
        if search.routes == BY_GREED and below(search.rng, 2):
            draw_genes(shop, search, search.trial[origin], search.saved_genes)
        if search.routes == EXPLICIT:  # the neighbour is a few reinsertions with routing
            set_genes(shop, work, search, search.saved_genes)
            freeze(shop, work, search, search.trial)
            sweep(shop, work, search, search.trial, ROUTED_MOVES)
            assign(search.saved_genes, search.genes, len(search.genes))
        else:
            move(search.trial, origin, free_position(search, shop.n_jobs))
        _compete(shop, work, search, group, member, temperature)


@inline
def _populate(shop: Shop, work: Workspace, search: Search, group: Population) -> None:
    for member in range(len(group.costs)):
        if search.stop:
            return
        assign(search.trial, search.best, shop.n_jobs)
        assign(search.saved_genes, search.best_genes, len(search.genes))
        if member > 0 and search.routes != EXPLICIT:
            shuffle(search.rng, search.trial, search.head, shop.n_jobs - search.tail)
        group.costs[member] = np.inf
        _compete(shop, work, search, group, member, 0.0)


@kernel
def _evolve(shop: Shop, work: Workspace, search: Search, group: Population, restarts: bool) -> None:
    while should_continue(search):
        _populate(shop, work, search, group)
        temperature, generations, coolings = group.temperature, 0, 0
        while should_continue(search) and coolings < group.stall:
            record = search.best_cost
            for kind in range(SUBPOPULATIONS):
                _breed(shop, work, search, group, kind, temperature)
            search.iterations += 1
            generations, coolings = (0, 0) if search.best_cost < record else (generations + 1, coolings)
            if generations == group.stall:  # cool, and bring the elite back into one subpopulation
                temperature, generations, coolings = temperature * group.cooling, 0, coolings + 1
                assign(search.trial, search.best, shop.n_jobs)
                assign(search.saved_genes, search.best_genes, len(search.genes))
                _compete(shop, work, search, group, below(search.rng, len(group.costs)), 0.0)
        if not restarts:
            return


def gasa(run: Run, parameters: Gasa) -> None:
    if not run.has_routes:
        run.leave_unused("plain", because="there is no choice among unlike machines")
    if parameters.plain:
        construct(run)
    else:
        construct_with_routing(run)
    shape = (parameters.population, run.problem.n_jobs)
    group = Population(
        sequences=np.zeros(shape, np.int32),
        genes=np.zeros((parameters.population, len(run.search.genes)), np.int32),
        costs=np.zeros(parameters.population),
        temperature=float(parameters.temperature * cost_unit(run)),
        stall=parameters.stall,
        **{name: float(getattr(parameters, name)) for name in ("crossover", "mutation", "cooling")},
    )
    run.watch(run.bind(_evolve, group, run.budget.time_limit is not None or run.budget.iterations is not None))
