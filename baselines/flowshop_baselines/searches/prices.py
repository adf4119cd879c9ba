"""What each job is bound to waste, so that a beam does not leave the awkward jobs for last.

Where consecutive jobs decide the makespan, a sequence is nearly a tour through a table of pairwise waste. A tour
enters and leaves each job once, so a price on either changes no tour's rank, but it does change how partial tours
compare. The prices here are the duals of the table's assignment problem, softened by Sinkhorn's scaling.
"""

import numpy as np

from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.loops import clear
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import column, row
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, place

MOST_JOBS = 500  # the table grows with their square
SOFTNESS, SWEEPS = 0.03, 100


@kernel
def pair_waste(shop: Shop, work: Workspace, search: Search, typical: Array, waste: Array) -> None:
    """Add up the time that machines lose between each two jobs, after a `typical` one. O(jobs² × machines).

    The last row and column stand for the sequence's two ends.
    """
    before, after, ends = column(work.state, 0), column(work.other, 0), shop.n_jobs
    for earlier in range(ends + 1):
        clear(before, shop.state_size)
        cost = 0.0
        if earlier < ends:
            place(shop, work, before, before, row(typical, 0))
            cost = place(shop, work, before, before, row(shop.jobs, earlier))
        for machine in range(shop.n_machines):
            waste[earlier, ends] += cost - before[machine]
        for later in range(0 if search.stop else ends):
            place(shop, work, before, after, row(shop.jobs, later))
            for machine in range(shop.n_machines):
                waste[earlier, later] += after[machine] - before[machine] - shop.jobs[later, machine]


def has_prices(run: Run) -> bool:
    """Blocking and no-wait makespan. With setups or flow time, prices gained nothing on generated instances."""
    is_pairwise = run.model.objective in run.model.variant.pairwise and run.shop.objective == MAKESPAN
    return is_pairwise and "setups" not in run.model.needs and 2 < run.shop.n_jobs <= MOST_JOBS


def prices(run: Run) -> Array:
    """(2, jobs): of entering and of leaving each job, in the shop's unit. It needs a first sequence for the pace."""
    shop, machines = run.shop, run.shop.n_machines
    typical, waste = np.zeros_like(shop.jobs[:1]), np.zeros((shop.n_jobs + 1, shop.n_jobs + 1))
    stretch = min(2.0, run.search.best_cost / ((shop.n_jobs + machines - 1) * shop.unit))
    typical[0, :machines] = stretch * run.instance.processing.mean(axis=0)
    pair_waste(shop, run.work, run.search, typical, waste)
    waste /= shop.unit * machines
    both = duals(run, waste)[:, :-1]
    trust = 1.0 if run.model.variant.rules.no_wait else 0.5  # only there does a pair's waste never depend on others
    return trust * (both - both.mean(axis=1, keepdims=True))


def duals(run: Run, waste: Array) -> Array:
    """(2, nodes): the prices of entering and of leaving each. The table's diagonal becomes infinite."""
    softness = SOFTNESS * waste[:-1, :-1].std() + 1e-6
    np.fill_diagonal(waste, np.inf)
    exits = waste.min(axis=1)
    entries = (waste - exits[:, None]).min(axis=0)
    fit = np.exp(np.maximum((exits[:, None] + entries - waste) / softness, -100))
    by_entry = by_exit = np.ones(len(fit))
    for _ in range(SWEEPS):
        if not run.search.stop:  # einsum, unlike a matrix product, stays on one core
            by_entry = 1 / np.einsum("i,ij", by_exit, fit)
            by_exit = 1 / np.einsum("ij,j", fit, by_entry)
    return np.array([entries + softness * np.log(by_entry), exits + softness * np.log(by_exit)])
