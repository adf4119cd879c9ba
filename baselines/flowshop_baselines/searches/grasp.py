"""GRASP: randomised constructions, each followed by a local search (Ribas & Companys 2015).

We had only the paper's opening pages, so this is our reconstruction.
"""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.constructive.profile_fitting import Hpf, blank_ranks, first_job_ranks, fit_profile, offer_fitted
from flowshop_baselines.searches.beam import Guide, Rounds, Widths
from flowshop_baselines.searches.routed_start import construct_with_routing
from flowshop_baselines.solving.descent import descend_in_turn
from flowshop_baselines.solving.rerouting import reinsert_random_jobs
from flowshop_baselines.solving.routing import pin_machines
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, assign, keep, should_continue
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array, uniform
from flowshop_env.errors import real, whole
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.sequencing.constructions.episodes import get_construction
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

#: The local search on unrelated machines ends after this many rounds in a row without an improvement. Set by hand;
#: more search each construction further, and leave time for fewer.
ROUTED_PATIENCE = 30


@dataclass(frozen=True)
class Grasp(Hpf):
    """The parameters of `grasp`, besides those of `Hpf`.

    Attributes:
        version: 1 to construct with HPF1, or 2 with HPF2.
        alpha: how random a construction is. Each job is drawn from those whose index lies within a share of the range
            from the best index to the worst, and that share averages `alpha`. The default was set by hand.
    """

    version: int = 2
    alpha: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        whole("version", self.version, 1, 2)
        real("alpha", self.alpha, 0, 1)


@kernel
def _grasp(
    shop: Shop, work: Workspace, search: Search, first_ranks: Array, mu: float, alpha: float, ranks: Array
) -> None:
    """In each iteration, construct a sequence, improve it by swaps and moves, and keep it if it is the best.

    The first iteration takes the current sequence instead. Each construction draws its share from 0 to 2 × alpha, and
    costs O(jobs² × machines).
    """
    assign(search.trial, search.current, shop.n_jobs)
    while should_continue(search):
        if search.iterations > 0:
            share = 2 * alpha * uniform(search.rng)
            fit_profile(shop, work, search, first_ranks, mu, share, ranks)
        cost = keep(shop, work, search, search.trial)
        descend_in_turn(shop, work, search, search.trial, cost)
        keep(shop, work, search, search.trial)
        search.iterations += 1


@kernel
def _descend_routed(shop: Shop, work: Workspace, search: Search, sequence: Array) -> None:
    """Run rounds of reinsertions that choose machines, until `ROUTED_PATIENCE` in a row end no lower than one before.

    A round is as many calls of `insert_routed` as there are jobs.
    """
    pin_machines(shop, work, search, sequence)
    lowest_cost = np.inf
    failures = 0
    while failures < ROUTED_PATIENCE and not search.stop:
        cost = reinsert_random_jobs(shop, work, search, sequence, shop.n_jobs)
        if cost < lowest_cost:
            lowest_cost = cost
            failures = 0
        else:
            failures += 1


def _grasp_routed(run: Run, alpha: float) -> None:
    """GRASP for the makespan on unrelated machines, where constructions and the local search choose machines too."""
    builder = run.branch()
    rounds = Rounds(builder, get_construction("route"), Guide(), Widths())
    sequence = run.search.current
    descend = run.bind(_descend_routed, sequence)

    def construct_at_random() -> None:
        """Make `sequence` by a beam of width 1, whose guide is tuned by normal draws with the deviation 2 × alpha."""
        rounds.choices.tuning[:] = run.generator.normal(0, 2 * alpha, rounds.choices.tuning.shape)
        rounds.choices.is_tuned = True
        builder.search.best_cost = np.inf  # so that the builder keeps this construction, however bad
        rounds.play(1, hurry=False)
        sequence[:] = builder.search.best
        run.set_routing(builder.search.best_genes)

    def iterate() -> None:
        """Improve the current sequence, and then one construction after another."""
        while not run.search.stop and run.search.iterations < run.search.budget:
            if run.search.iterations > 0:
                construct_at_random()
            descend()
            run.search.iterations += 1

    run.watch(iterate)


def grasp(run: Run, parameters: Grasp) -> None:
    """Run GRASP. Its first iteration improves the user's start, or else a construction without randomness."""
    lam = parameters.lam
    if parameters.version == 1:
        run.leave_unused("lam", because="only version 2 has it")
        lam = 0.0
    if run.has_routes and run.model.code == MAKESPAN:
        run.leave_unused("mu", "lam", "version", because="it builds with a beam on unrelated machines")
        construct_with_routing(run)
        _grasp_routed(run, parameters.alpha)
        return
    if run.start is None:
        offer_fitted(run, parameters.mu, lam)
    first_ranks = first_job_ranks(run, lam)
    run.watch(run.bind(_grasp, first_ranks, float(parameters.mu), float(parameters.alpha), blank_ranks(run)))
