"""Iterated greedy (Ruiz & Stützle 2007), with local search on the partial sequence (Dubois-Lacoste, Pagnozzi &
Stützle 2017) and idle-time tie-breaking (Fernandez-Viagas & Framinan 2014)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flowshop_baselines.constructive.starts import cost_unit
from flowshop_baselines.searches.routed_start import construct_with_routing
from flowshop_baselines.searches.tours import is_tour, tour_search
from flowshop_baselines.solving.descent import descend, descend_in_turn
from flowshop_baselines.solving.rerouting import insert_routed, strain
from flowshop_baselines.solving.routing import BY_GREED, EXPLICIT, draw_genes, freeze, set_gene, set_genes
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import (
    Search,
    accepts,
    assign,
    free_position,
    insert_best,
    keep,
    should_continue,
    take,
)
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import between, shuffle
from flowshop_env.compiled.simd import minimum
from flowshop_env.errors import flag, positive, whole
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate


@dataclass(frozen=True)
class Greedy:
    """An iteration removes `destroy` jobs, may improve the rest (`partial_search`), reinserts the jobs, and improves
    the whole by moves (`local_search`) and `swaps`. None takes the tuned value for the problem."""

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


def tuned_greedy(run: Run) -> Greedy:
    """Chosen on generated instances with scripts/tune_ig.py."""
    variant, n_jobs = run.model.variant, run.problem.n_jobs
    if run.search.routes == EXPLICIT:
        return Greedy(6, 2.0, False, True, False)
    if "stages" in variant.needs:
        return Greedy(2, 0.5, False, True, False)
    if not run.shop.joinable:
        return Greedy(8, min(0.7, 12 / n_jobs), False, True, False)
    if "setups" in variant.needs and not variant.rules.cyclic and run.instance.setups is not None:
        roughness = 1 + 2 * float(run.instance.setups.mean()) / run.shop.unit
        return Greedy(4, roughness * min(1.2, 35 / n_jobs), False, True, False)
    if not run.model.is_pairwise:
        return Greedy(2, 0.7, True, True, False)
    return Greedy(4, 0.7, False, True, False)


@inline
def _redraw_route(shop: Shop, work: Workspace, search: Search, job: int) -> None:
    draw_genes(shop, search, job, search.drawn_genes)
    for stage in range(shop.n_stages):
        set_gene(shop, work, search, job, stage, search.drawn_genes[job * shop.n_stages + stage])


@helper
def rebuild(shop: Shop, work: Workspace, search: Search, destroy: int, partial_search: bool) -> float:
    """Make `search.trial` from the current sequence by removing and reinserting jobs, and give its cost."""
    trial, length = search.trial, shop.n_jobs
    assign(trial, search.current, length)
    destroy = minimum(destroy, length - search.head - search.tail)
    for index in range(destroy):
        job = search.removed[index] = take(trial, length, free_position(search, length))
        length -= 1
        if search.routes == BY_GREED:
            _redraw_route(shop, work, search, job)
    cost = 0.0
    if partial_search:
        descend(shop, work, search, trial, length, evaluate(shop, work, trial, length))
    for index in range(destroy):
        if search.stop:
            assign(trial, search.current, shop.n_jobs)
            return search.current_cost
        cost = insert_best(shop, work, search, trial, length + index, search.removed[index], True)
    return cost


@helper
def judge_trial(shop: Shop, work: Workspace, search: Search, temperature: float) -> bool:
    """End an iteration: keep the trial if it is the best, and go on from it if Metropolis allows."""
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
    partial: bool,
    moves: bool,
    swaps: bool,
) -> None:
    if moves and should_continue(search):
        descend(shop, work, search, search.current, shop.n_jobs, search.current_cost)
        search.current_cost = keep(shop, work, search, search.current)
    while should_continue(search):
        assign(search.saved_genes, search.genes, len(search.genes))
        cost = rebuild(shop, work, search, destroy, partial)
        if moves:
            cost = descend(shop, work, search, search.trial, shop.n_jobs, cost)
        if swaps:
            descend_in_turn(shop, work, search, search.trial, cost)
        if not judge_trial(shop, work, search, temperature) and search.routes:
            set_genes(shop, work, search, search.saved_genes)


@kernel
def _iterate_routed(shop: Shop, work: Workspace, search: Search, destroy: int, temperature: float) -> None:
    """Remove a run of neighbours, so that they can trade machines, and reinsert each with its best routing."""
    trial, free = search.trial, shop.n_jobs - search.head - search.tail
    freeze(shop, work, search, search.current)
    current = strain(shop, work, search, search.current)
    while should_continue(search):
        assign(search.saved_genes, search.genes, len(search.genes))
        assign(trial, search.current, shop.n_jobs)
        count = between(search.rng, 1, minimum(destroy, free))
        position = between(search.rng, search.head, shop.n_jobs - search.tail - count)
        for index in range(count):
            search.removed[index] = take(trial, shop.n_jobs - index, position)
        shuffle(search.rng, search.removed, 0, count)
        for index in range(count):
            insert_routed(shop, work, search, trial, shop.n_jobs - count + index, search.removed[index])
        search.iterations += 1
        tried = strain(shop, work, search, trial)
        if accepts(search, tried - current, temperature):
            current = tried
            assign(search.current, trial, shop.n_jobs)
        else:
            set_genes(shop, work, search, search.saved_genes)


def greedy_search(run: Run, parameters: Greedy) -> Callable[[], Any]:
    """The search, compiled and ready to go on from the run's current sequence."""
    given = {name: value for name, value in vars(parameters).items() if value is not None}
    if not given and is_tour(run):
        return tour_search(run)
    destroy, temperature, *switches = {**vars(tuned_greedy(run)), **given}.values()
    if run.search.routes == EXPLICIT:
        run.leave_unused("partial_search", "local_search", "swaps", because="it searches routings here")
        return run.bind(_iterate_routed, int(destroy), temperature * cost_unit(run))
    return run.bind(_iterate, int(destroy), temperature * cost_unit(run), *map(bool, switches))


def ig(run: Run, parameters: Greedy) -> None:
    construct_with_routing(run)
    run.watch(greedy_search(run, parameters))
