"""GASA: a genetic algorithm with Metropolis acceptance (Tao, Liu & Zeng 2014, section 5).

The population is dealt into four subpopulations, one for each crossover: member i belongs to subpopulation i mod 4. A
*candidate* is the sequence `search.trial` with the routing genes `search.trial_genes`.

The first temperature, the neighbour that Metropolis samples, and one constructed member of the first population are
our choices.
"""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.constructive.starts import construct, cost_unit
from flowshop_baselines.searches.crossovers import N_CROSSOVERS, Crossing, cross, random_segment
from flowshop_baselines.searches.routed_start import construct_with_routing
from flowshop_baselines.solving.rerouting import reinsert_random_jobs
from flowshop_baselines.solving.routing import BY_GREED, EXPLICIT, FIXED, draw_genes, pin_machines, set_genes
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, accepts, assign, free_position, keep, move, should_continue
from flowshop_env.compiled.block import array
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, shuffle, uniform
from flowshop_env.errors import flag, positive, real, whole
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

SUBPOPULATIONS = N_CROSSOVERS
#: The reinsertions that make a neighbour where every job is pinned. Set by hand; more go further, and take longer.
ROUTED_MOVES = 3
#: The temperature at which the Metropolis rule accepts only what is no worse.
NO_WORSE = 0.0


@dataclass(frozen=True)
class Gasa:
    """The parameters of `gasa`. The defaults are the paper's, except `temperature`, which was set by hand.

    Attributes:
        population: the number of members.
        crossover: the chance that a member is crossed with the best of its subpopulation, in each generation.
        mutation: the chance that a segment of a member's neighbour is reversed.
        temperature: the first temperature, in units of `cost_unit`.
        cooling: what each cooling multiplies the temperature by.
        stall: the search cools after this many generations without a new best, and ends after as many coolings
            without one. With a budget, it then starts again around the best.
        plain: whether every job takes the machines that finish it first, as in the paper.
    """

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


class Population(Crossing):
    """The members, and the parameters of `Gasa` that kernels read. It holds the crossovers' scratch space too."""

    sequences: Array = array(np.int32, "members", "jobs")
    genes: Array = array(np.int32, "members", "genes")  # see `routing`
    costs: Array = array(np.float64, "members")
    crossover_chance: float
    mutation_chance: float
    first_temperature: float
    cooling: float
    stall: int


@helper
def _compete(
    shop: Shop, work: Workspace, search: Search, population: Population, member: int, temperature: float
) -> None:
    """Evaluate the candidate, and let it replace a member if the Metropolis rule accepts it. O(jobs × machines)."""
    if search.routes != FIXED:
        set_genes(shop, work, search, search.trial_genes)
    cost = keep(shop, work, search, search.trial)
    if accepts(search, cost - population.costs[member], temperature):
        assign(population.sequences[member], search.trial, shop.n_jobs)
        assign(population.genes[member], search.genes, len(search.genes))
        population.costs[member] = cost


@inline
def _make_neighbour(shop: Shop, work: Workspace, search: Search, population: Population, member: int) -> None:
    """Make the candidate a random neighbour of a member: perhaps a reversed segment, and then one insertion move.

    Where greeds are searched, the moved job gets new genes half of the time. Where every job is pinned, a few
    reinsertions that choose machines take the place of the move.
    """
    trial = search.trial
    assign(trial, population.sequences[member], shop.n_jobs)
    assign(search.trial_genes, population.genes[member], len(search.genes))
    if uniform(search.rng) < population.mutation_chance:
        low, high = random_segment(shop, search)
        for step in range((high - low) // 2):
            left = low + step
            right = high - 1 - step
            trial[left], trial[right] = trial[right], trial[left]

    origin = free_position(search, shop.n_jobs)
    if search.routes == BY_GREED and below(search.rng, 2) == 1:
        draw_genes(shop, search, trial[origin], search.trial_genes)
    if search.routes == EXPLICIT:
        set_genes(shop, work, search, search.trial_genes)
        pin_machines(shop, work, search, trial)
        reinsert_random_jobs(shop, work, search, trial, ROUTED_MOVES)
        assign(search.trial_genes, search.genes, len(search.genes))
    else:
        move(trial, origin, free_position(search, shop.n_jobs))


@inline
def _breed(
    shop: Shop, work: Workspace, search: Search, population: Population, subpopulation: int, temperature: float
) -> None:
    """Run one generation of a subpopulation, whose number is also that of its crossover.

    Each member may be crossed with the subpopulation's best, and gives way to a child that is no worse. It then
    competes with a neighbour of its own, at the temperature. O(members × jobs × machines).
    """
    n_members = len(population.costs)
    leader = subpopulation
    for member in range(subpopulation, n_members, SUBPOPULATIONS):
        if population.costs[member] < population.costs[leader]:
            leader = member

    for member in range(subpopulation, n_members, SUBPOPULATIONS):
        if search.stop:
            return
        if member != leader and uniform(search.rng) < population.crossover_chance:
            cross(shop, search, population, subpopulation, population.sequences[leader], population.sequences[member])
            for index in range(len(search.genes)):  # each job brings its genes from its own parent
                job = index // shop.n_stages
                parent = leader if population.is_from_donor[job] else member
                search.trial_genes[index] = population.genes[parent, index]
            _compete(shop, work, search, population, member, NO_WORSE)
        _make_neighbour(shop, work, search, population, member)
        _compete(shop, work, search, population, member, temperature)


@inline
def _populate(shop: Shop, work: Workspace, search: Search, population: Population) -> None:
    """Make member 0 the best solution so far, and the others shuffles of it, or copies where every job is pinned."""
    for member in range(len(population.costs)):
        if search.stop:
            return
        assign(search.trial, search.best, shop.n_jobs)
        assign(search.trial_genes, search.best_genes, len(search.genes))
        if member > 0 and search.routes != EXPLICIT:
            shuffle(search.rng, search.trial, search.n_prefix, shop.n_jobs - search.n_suffix)
        population.costs[member] = np.inf  # so that the candidate wins
        _compete(shop, work, search, population, member, NO_WORSE)


@kernel
def _evolve(shop: Shop, work: Workspace, search: Search, population: Population, restarts: bool) -> None:
    """Breed generations until `stall` coolings in a row bring no new best, and then begin again if `restarts`.

    After `stall` generations without a new best, temperature ← cooling × temperature, and the best solution replaces a
    random member. An iteration is one generation, in O(members × jobs × machines).
    """
    while should_continue(search):
        _populate(shop, work, search, population)
        temperature = population.first_temperature
        stalled_generations = 0
        stalled_coolings = 0
        while should_continue(search) and stalled_coolings < population.stall:
            best_before = search.best_cost
            for subpopulation in range(SUBPOPULATIONS):
                _breed(shop, work, search, population, subpopulation, temperature)
            search.iterations += 1
            if search.best_cost < best_before:
                stalled_generations = 0
                stalled_coolings = 0
            else:
                stalled_generations += 1
            if stalled_generations == population.stall:
                temperature *= population.cooling
                stalled_generations = 0
                stalled_coolings += 1
                assign(search.trial, search.best, shop.n_jobs)
                assign(search.trial_genes, search.best_genes, len(search.genes))
                member = below(search.rng, len(population.costs))
                _compete(shop, work, search, population, member, NO_WORSE)
        if not restarts:
            return


def gasa(run: Run, parameters: Gasa) -> None:
    """Construct a first solution and evolve a population around it, until the budget or else the paper's rule ends."""
    if not run.has_routes:
        run.leave_unused("plain", because="there is no choice among unlike machines")
    if parameters.plain:
        construct(run)
    else:
        construct_with_routing(run)
    population = Population(
        sizes={"members": parameters.population, "jobs": run.problem.n_jobs, "genes": len(run.search.genes)},
        crossover_chance=float(parameters.crossover),
        mutation_chance=float(parameters.mutation),
        first_temperature=float(parameters.temperature * cost_unit(run)),
        cooling=float(parameters.cooling),
        stall=int(parameters.stall),
    )
    has_budget = run.budget.time_limit is not None or run.budget.iterations is not None
    run.watch(run.bind(_evolve, population, has_budget))
