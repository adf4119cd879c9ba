"""Iterated greedy (Ruiz & Stützle 2007): remove some jobs, reinsert them greedily, search locally, accept or reject.

It may search the partial sequence too (Dubois-Lacoste, Pagnozzi & Stützle 2017), and it breaks ties between positions
by idle time (Fernandez-Viagas & Framinan 2014).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from flowshop_baselines.constructive.starts import cost_unit
from flowshop_baselines.searches.routed_start import construct_with_routing
from flowshop_baselines.searches.tours import is_tour, tour_search
from flowshop_baselines.solving.descent import descend, descend_in_turn
from flowshop_baselines.solving.insertion import insert_best
from flowshop_baselines.solving.rerouting import insert_routed, smoothed_makespan
from flowshop_baselines.solving.routing import BY_GREED, EXPLICIT, FIXED, draw_genes, pin_machines, set_gene, set_genes
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, accepts, assign, free_position, keep, should_continue, take
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import between, shuffle
from flowshop_env.compiled.simd import minimum
from flowshop_env.errors import flag, positive, whole
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate


@dataclass(frozen=True)
class Greedy:
    """The parameters of `ig`. Each that is None takes its tuned value for the problem.

    Attributes:
        destroy: how many jobs an iteration removes.
        temperature: that of the Metropolis rule, in units of `cost_unit`.
        partial_search: whether to improve the remaining jobs by moves, before the removed ones go back.
        local_search: whether to improve the whole sequence by moves.
        swaps: whether to improve it by swaps and moves in turn after that.
    """

    destroy: int | None = None
    temperature: float | None = None
    partial_search: bool | None = None
    local_search: bool | None = None
    swaps: bool | None = None

    def __post_init__(self) -> None:
        if self.destroy is not None:
            whole("destroy", self.destroy, 1)
        if self.temperature is not None:
            positive("temperature", self.temperature)
        for name in ("partial_search", "local_search", "swaps"):
            if getattr(self, name) is not None:
                flag(name, getattr(self, name))


class _Settings(NamedTuple):
    """The parameters of `Greedy`, each with a value."""

    destroy: int
    temperature: float
    partial_search: bool = False
    local_search: bool = True
    swaps: bool = False


# The settings for each kind of problem were chosen on generated instances with scripts/tune_ig.py. Its grid removes 2,
# 4 or 8 jobs at the temperatures 0.2, 0.7 and 2. Values off that grid, and the scaling below, were set by hand.
_FOR_PINNED_MACHINES = _Settings(destroy=6, temperature=2.0)
_FOR_OTHER_HYBRID_SHOPS = _Settings(destroy=2, temperature=0.5)
_FOR_SUMS = _Settings(destroy=8, temperature=0.7)  # and any other cost that is not joinable
_FOR_SETUPS = _Settings(destroy=4, temperature=1.2)
_FOR_PAIRWISE_COSTS = _Settings(destroy=4, temperature=0.7)
_FOR_OTHER_MAKESPANS = _Settings(destroy=2, temperature=0.7, partial_search=True)
#: Large instances run cooler: their temperature is at most this over the number of jobs.
_MOST_HEAT_FOR_SUMS = 12
_MOST_HEAT_FOR_SETUPS = 35
#: With setups, the temperature is multiplied by 1 + this × mean setup / mean time.
_SETUP_WEIGHT = 2


def _tuned_settings(run: Run) -> _Settings:
    """The settings for the run's kind of problem and its size."""
    variant = run.model.variant
    n_jobs = run.problem.n_jobs
    if run.search.routes == EXPLICIT:
        return _FOR_PINNED_MACHINES
    if "stages" in variant.needs:
        return _FOR_OTHER_HYBRID_SHOPS
    if not run.shop.joinable:
        temperature = min(_FOR_SUMS.temperature, _MOST_HEAT_FOR_SUMS / n_jobs)
        return _FOR_SUMS._replace(temperature=temperature)
    if "setups" in variant.needs and not variant.rules.cyclic and run.instance.setups is not None:
        temperature = min(_FOR_SETUPS.temperature, _MOST_HEAT_FOR_SETUPS / n_jobs)
        setup_factor = 1 + _SETUP_WEIGHT * float(run.instance.setups.mean()) / run.shop.unit
        return _FOR_SETUPS._replace(temperature=setup_factor * temperature)
    if run.model.is_pairwise:
        return _FOR_PAIRWISE_COSTS
    return _FOR_OTHER_MAKESPANS


@inline
def _redraw_genes(shop: Shop, work: Workspace, search: Search, job: int) -> None:
    """Draw new routing genes for a job, and put them in force."""
    draw_genes(shop, search, job, search.trial_genes)
    for stage in range(shop.n_stages):
        set_gene(shop, work, search, job, stage, search.trial_genes[job * shop.n_stages + stage])


@helper
def rebuild(shop: Shop, work: Workspace, search: Search, destroy: int, partial_search: bool) -> float:
    """Make `search.trial` from the current sequence: remove `destroy` random jobs, and `insert_best` each in turn.

    Gives the trial's cost. If the search is told to stop meanwhile, the trial is a copy of the current sequence.
    """
    trial = search.trial
    length = shop.n_jobs
    assign(trial, search.current, length)
    n_removed = minimum(destroy, length - search.n_prefix - search.n_suffix)
    for index in range(n_removed):
        job = take(trial, length, free_position(search, length))
        search.removed[index] = job
        length -= 1
        if search.routes == BY_GREED:
            _redraw_genes(shop, work, search, job)

    if partial_search:
        descend(shop, work, search, trial, length, evaluate(shop, work, trial, length))

    cost = 0.0
    for index in range(n_removed):
        if search.stop:
            assign(trial, search.current, shop.n_jobs)
            return search.current_cost
        cost = insert_best(shop, work, search, trial, length + index, search.removed[index], True)
    return cost


@helper
def end_iteration(shop: Shop, work: Workspace, search: Search, temperature: float) -> bool:
    """Count an iteration, and keep the trial if it is the best. Say whether the Metropolis rule makes it current."""
    cost = keep(shop, work, search, search.trial)
    search.iterations += 1
    if not accepts(search, cost - search.current_cost, temperature):
        return False
    assign(search.current, search.trial, shop.n_jobs)
    search.current_cost = cost
    return True


@kernel
def _iterate(
    shop: Shop,
    work: Workspace,
    search: Search,
    destroy: int,
    temperature: float,
    partial_search: bool,
    local_search: bool,
    swaps: bool,
) -> None:
    """Run iterated greedy. Between iterations, `search.current` with the genes in force costs `search.current_cost`.

    An iteration costs `destroy` insertions, plus its local searches.
    """
    if local_search and should_continue(search):
        descend(shop, work, search, search.current, shop.n_jobs, search.current_cost)
        search.current_cost = keep(shop, work, search, search.current)
    while should_continue(search):
        assign(search.saved_genes, search.genes, len(search.genes))
        cost = rebuild(shop, work, search, destroy, partial_search)
        if local_search:
            cost = descend(shop, work, search, search.trial, shop.n_jobs, cost)
        if swaps:
            descend_in_turn(shop, work, search, search.trial, cost)
        is_accepted = end_iteration(shop, work, search, temperature)
        if not is_accepted and search.routes != FIXED:
            set_genes(shop, work, search, search.saved_genes)


@kernel
def _iterate_routed(shop: Shop, work: Workspace, search: Search, destroy: int, temperature: float) -> None:
    """Run iterated greedy with every job pinned to its machines. The Metropolis rule judges `smoothed_makespan`.

    An iteration removes from 1 to `destroy` consecutive jobs, so that they can trade machines. It costs one
    `insert_routed` for each, in a random order.
    """
    trial = search.trial
    free_end = shop.n_jobs - search.n_suffix
    most_removed = minimum(destroy, free_end - search.n_prefix)
    pin_machines(shop, work, search, search.current)
    current_score = smoothed_makespan(shop, work, search, search.current)
    while should_continue(search):
        assign(search.saved_genes, search.genes, len(search.genes))
        assign(trial, search.current, shop.n_jobs)
        n_removed = between(search.rng, 1, most_removed)
        position = between(search.rng, search.n_prefix, free_end - n_removed)
        for index in range(n_removed):
            search.removed[index] = take(trial, shop.n_jobs - index, position)
        shuffle(search.rng, search.removed, 0, n_removed)
        for index in range(n_removed):
            insert_routed(shop, work, search, trial, shop.n_jobs - n_removed + index, search.removed[index])

        search.iterations += 1
        trial_score = smoothed_makespan(shop, work, search, trial)
        if accepts(search, trial_score - current_score, temperature):
            current_score = trial_score
            assign(search.current, trial, shop.n_jobs)
        else:
            set_genes(shop, work, search, search.saved_genes)


def greedy_search(run: Run, parameters: Greedy) -> Callable[[], Any]:
    """The search, compiled and ready to go on from the run's current sequence.

    A problem that is a travelling salesman's gets the search for tours, unless the user gave a parameter.
    """
    given = {name: value for name, value in vars(parameters).items() if value is not None}
    if not given and is_tour(run):
        return tour_search(run)
    settings = _tuned_settings(run)._replace(**given)
    destroy = int(settings.destroy)
    temperature = settings.temperature * cost_unit(run)
    if run.search.routes == EXPLICIT:
        run.leave_unused("partial_search", "local_search", "swaps", because="it searches routings here")
        return run.bind(_iterate_routed, destroy, temperature)
    return run.bind(
        _iterate, destroy, temperature, bool(settings.partial_search), bool(settings.local_search), bool(settings.swaps)
    )


def ig(run: Run, parameters: Greedy) -> None:
    """Run iterated greedy from the user's start, or else from the construction that suits the problem."""
    construct_with_routing(run)
    run.watch(greedy_search(run, parameters))
