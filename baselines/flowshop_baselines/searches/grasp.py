"""GRASP (Ribas & Companys 2015). We had only the paper's opening pages, so this is our reconstruction."""

from dataclasses import dataclass

from flowshop_baselines.constructive.profile_fitting import Hpf, blank_ranks, fit, fit_profile, opening_indices
from flowshop_baselines.engine.descent import descend_in_turn
from flowshop_baselines.engine.run import Run
from flowshop_baselines.engine.search import Search, assign, going, keep
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array, uniform
from flowshop_env.errors import real, whole
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace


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
    while going(search):
        if search.iterations > 0:
            fit_profile(shop, work, search, openers, mu, 2 * alpha * uniform(search.rng), ranks)
        descend_in_turn(shop, work, search, search.trial, keep(shop, work, search, search.trial))
        keep(shop, work, search, search.trial)
        search.iterations += 1


def grasp(run: Run, parameters: Grasp) -> None:
    lam = parameters.lam * (parameters.version == 2)
    if run.start is None:
        fit(run, parameters.mu, lam)
    run.watch(
        run.bind(_grasp, opening_indices(run, lam), float(parameters.mu), float(parameters.alpha), blank_ranks(run))
    )
