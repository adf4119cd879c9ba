"""The two methods that search with tabu moves: tabu search itself, and ANPA, which uses it as its local search.

They follow Bożejko, Uchroński & Wodecki (2015) and Fernandez-Viagas & Framinan (2015). We had only the papers' opening
pages, so both are our reconstructions, and every default and constant here was set by hand.
"""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.constructive.starts import construct, cost_unit
from flowshop_baselines.searches.blocks import blank_patterns, find_patterns
from flowshop_baselines.searches.iterated_greedy import end_iteration, rebuild
from flowshop_baselines.searches.routed_start import construct_with_routing
from flowshop_baselines.searches.tabu_moves import TabuMemory, tabu_step
from flowshop_baselines.solving.rerouting import insert_routed
from flowshop_baselines.solving.routing import EXPLICIT, pin_machines, set_genes
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import (
    Search,
    assign,
    free_position,
    keep,
    move,
    rounding_noise,
    should_continue,
    take,
)
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import uniform
from flowshop_env.errors import flag, positive, whole
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace
from flowshop_env.shops.max_tardiness import STEP

#: The random moves of a shake. More escape further, and undo more of the search's work.
SHAKE_MOVES = 3
#: The chance that a shake starts from the best sequence. A higher one searches closer to it, and explores less.
RETURN_CHANCE = 0.5
#: On unrelated machines, the jobs that an iteration tries. More give better moves, and fewer of them.
ROUTED_SAMPLE = 3
#: Such iterations are cheap, so their patience is this many times as long.
ROUTED_PATIENCE_FACTOR = 10
#: How far above the best cost, in `shop.unit`, that search may be when its patience ends without going back to it.
MOST_DRIFT = 2


@dataclass(frozen=True)
class Tabu:
    """The parameters of `tabu`.

    Attributes:
        tenure: about how many iterations a moved job stays put, unless moving it gives a new best.
        patience: the iterations without a new best after which random moves shake the sequence.
        blocks: whether to skip moves inside blocks, on the cyclic shop. It measures no faster; see docs/papers.md.
    """

    tenure: int = 8
    patience: int = 100
    blocks: bool = False

    def __post_init__(self) -> None:
        whole("tenure", self.tenure, 1)
        whole("patience", self.patience, 1)
        flag("blocks", self.blocks)


@dataclass(frozen=True)
class Anpa:
    """The parameters of `anpa`.

    Attributes:
        destroy: how many jobs an iteration removes and reinserts.
        temperature: that of the Metropolis rule, in units of `cost_unit`.
        tenure: about how many steps a moved job stays put.
        patience: the steps in a row without an improvement that end an iteration's tabu search.
    """

    destroy: int = 4
    temperature: float = 0.5
    tenure: int = 4
    patience: int = 3

    def __post_init__(self) -> None:
        positive("temperature", self.temperature)
        for name in ("destroy", "tenure", "patience"):
            whole(name, getattr(self, name), 1)


@kernel
def _tabu(shop: Shop, work: Workspace, search: Search, memory: TabuMemory) -> None:
    """Make one `tabu_step` in each iteration, and shake the sequence after `patience` of them without a new best."""
    sequence = search.current
    failures = 0
    while should_continue(search):
        best_before = search.best_cost
        cost = tabu_step(shop, work, search, memory, sequence, np.inf)
        failures = 0 if cost < best_before else failures + 1
        search.iterations += 1
        if failures >= memory.patience:
            if uniform(search.rng) < RETURN_CHANCE:
                assign(sequence, search.best, shop.n_jobs)
            for _ in range(SHAKE_MOVES):
                origin = free_position(search, shop.n_jobs)
                target = free_position(search, shop.n_jobs)
                move(sequence, origin, target)
            failures = 0


@kernel
def _tabu_routed(shop: Shop, work: Workspace, search: Search, memory: TabuMemory) -> None:
    """Run a tabu search whose moves choose machines too. Between iterations, every job is pinned to its machines.

    An iteration tries `insert_routed` on `ROUTED_SAMPLE` random jobs, each from the same sequence, and goes on from the
    cheapest result. A tabu job's result is penalised, so that it wins only if all the sampled jobs are tabu.
    """
    sequence = search.current
    sequence_before = memory.sequence
    trial = search.trial
    failures = 0
    pin_machines(shop, work, search, sequence)
    while should_continue(search):
        best_before = search.best_cost
        assign(search.saved_genes, search.genes, len(search.genes))
        assign(sequence_before, sequence, shop.n_jobs)

        # The cheapest result so far goes to `sequence` and `search.trial_genes`.
        lowest_cost = np.inf
        moved_job = 0
        for _ in range(ROUTED_SAMPLE):
            assign(trial, sequence_before, shop.n_jobs)
            job = take(trial, shop.n_jobs, free_position(search, shop.n_jobs))
            insert_routed(shop, work, search, trial, shop.n_jobs - 1, job)
            cost = keep(shop, work, search, trial)
            if memory.tabu_until[job] > search.iterations:
                cost += shop.horizon  # no makespan is longer than the horizon
            if cost < lowest_cost:
                lowest_cost = cost
                moved_job = job
                assign(sequence, trial, shop.n_jobs)
                assign(search.trial_genes, search.genes, len(search.genes))
            set_genes(shop, work, search, search.saved_genes)
        search.iterations += 1
        memory.tabu_until[moved_job] = search.iterations + memory.tenure

        # At a new best, and whenever the patience runs out, go back to the best if the search has drifted far above it.
        failures = 0 if search.best_cost < best_before else failures + 1
        is_time_to_check = failures % (ROUTED_PATIENCE_FACTOR * memory.patience) == 0
        if is_time_to_check and lowest_cost > search.best_cost + MOST_DRIFT * shop.unit:
            assign(sequence, search.best, shop.n_jobs)
            assign(search.trial_genes, search.best_genes, len(search.genes))
        set_genes(shop, work, search, search.trial_genes)
        pin_machines(shop, work, search, sequence)


@kernel
def _anpa(shop: Shop, work: Workspace, search: Search, memory: TabuMemory, destroy: int, temperature: float) -> None:
    """Run iterated greedy with a short tabu search as its local search.

    The tabu search walks on a sequence of its own, while `search.trial` holds the cheapest that it has passed. An
    iteration costs `destroy` insertions, and at least `patience` tabu steps.
    """
    sequence = memory.sequence
    least_infeasible_cost = shop.options[STEP]
    while should_continue(search):
        trial_cost = rebuild(shop, work, search, destroy, False)
        assign(sequence, search.trial, shop.n_jobs)
        memory.step += 2 * memory.tenure  # no job stays tabu for so long, so all are free again
        failures = 0
        while failures < memory.patience and not search.stop:
            is_feasible = trial_cost < least_infeasible_cost
            limit = least_infeasible_cost if is_feasible else np.inf  # once feasible, it stays feasible
            cost = tabu_step(shop, work, search, memory, sequence, limit)
            failures = 0 if cost < trial_cost - rounding_noise(shop) else failures + 1
            if cost <= trial_cost:
                trial_cost = cost
                assign(search.trial, sequence, shop.n_jobs)
        end_iteration(shop, work, search, temperature)


def tabu(run: Run, parameters: Tabu) -> None:
    """Run the insertion tabu search from the user's start, or else from the construction that suits the problem."""
    if not run.model.variant.rules.cyclic:
        run.leave_unused("blocks", because="only the cyclic shop has blocks")
        patterns = None
    elif parameters.blocks:
        patterns = find_patterns(run)
    else:
        patterns = blank_patterns(run)
    construct_with_routing(run)
    memory = TabuMemory(run, parameters.tenure, parameters.patience, patterns)
    iterate = _tabu_routed if run.search.routes == EXPLICIT else _tabu
    run.watch(run.bind(iterate, memory))


def anpa(run: Run, parameters: Anpa) -> None:
    """Run ANPA, for a shop with a limit on tardiness, from the user's start or else from BICH."""
    construct(run)
    memory = TabuMemory(run, parameters.tenure, parameters.patience)
    run.watch(run.bind(_anpa, memory, int(parameters.destroy), parameters.temperature * cost_unit(run)))
