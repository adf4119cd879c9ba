"""GRASP (Ribas & Companys 2015). We had only the paper's opening pages, so this is our reconstruction."""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.constructive.profile_fitting import Hpf, blank_ranks, fit, fit_profile, opening_indices
from flowshop_baselines.searches.beam import Guide, Rounds, Widths
from flowshop_baselines.searches.routed_start import construct_with_routing
from flowshop_baselines.solving.descent import descend_in_turn
from flowshop_baselines.solving.rerouting import sweep
from flowshop_baselines.solving.routing import freeze
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, assign, keep, should_continue
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array, uniform
from flowshop_env.compiled.simd import minimum
from flowshop_env.errors import real, whole
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.sequencing.constructions.episodes import get_construction
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

PATIENCE = 30


@dataclass(frozen=True)
class Grasp(Hpf):
    """`version` picks HPF1 or HPF2. Each job is drawn from those near the best index: within a share of
    the range that averages `alpha`. An iteration is one construction and its local search."""

    version: int = 2
    alpha: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        whole("version", self.version, 1, 2)
        real("alpha", self.alpha, 0, 1)


@kernel
def _grasp(shop: Shop, work: Workspace, search: Search, openers: Array, mu: float, alpha: float, ranks: Array) -> None:
    assign(search.trial, search.current, shop.n_jobs)
    while should_continue(search):
        if search.iterations > 0:
            fit_profile(shop, work, search, openers, mu, 2 * alpha * uniform(search.rng), ranks)
        descend_in_turn(shop, work, search, search.trial, keep(shop, work, search, search.trial))
        keep(shop, work, search, search.trial)
        search.iterations += 1


@kernel
def _descend_routed(shop: Shop, work: Workspace, search: Search, sequence: Array) -> None:
    """Sweeps of reinsertions with routing, until many in a row bring nothing."""
    freeze(shop, work, search, sequence)
    lowest, failures = np.inf, 0
    while failures < PATIENCE and search.stop == 0:
        cost = sweep(shop, work, search, sequence, shop.n_jobs)
        lowest, failures = minimum(cost, lowest), 0 if cost < lowest else failures + 1


def _grasp_routed(run: Run, alpha: float) -> None:
    """Each construction is the greedy pass that chooses machines, with its guide's weights drawn at random."""
    builder = run.branch()
    rounds, sequence = Rounds(builder, get_construction("route"), Guide(), Widths()), run.search.current
    descend = run.bind(_descend_routed, sequence)

    def search() -> None:
        while not run.search.stop and run.search.iterations < run.search.budget:
            if run.search.iterations:
                rounds.choices.tuning[:] = run.generator.normal(0, 2 * alpha, rounds.choices.tuning.shape)
                rounds.choices.is_tuned, builder.search.best_cost = 1, np.inf
                rounds.play(1, hurry=False)
                sequence[:] = builder.search.best
                run.set_routing(builder.search.best_genes)
            descend()
            run.search.iterations += 1

    run.watch(search)


def grasp(run: Run, parameters: Grasp) -> None:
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
        fit(run, parameters.mu, lam)
    run.watch(
        run.bind(_grasp, opening_indices(run, lam), float(parameters.mu), float(parameters.alpha), blank_ranks(run))
    )
