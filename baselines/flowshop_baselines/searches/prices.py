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

# All of these were set by hand.
MOST_JOBS = 500  # larger problems get no prices, since the table grows with the square of the jobs
SOFTNESS = 0.03  # in standard deviations of the waste; less comes nearer the exact duals, but needs more sweeps
SWEEPS = 100  # of Sinkhorn's scaling; more come nearer its limit, and each takes O(jobs²)
MOST_STRETCH = 2.0  # the typical job is at most this many times the mean job, however poor the first sequence is
INEXACT_WEIGHT = 0.5  # prices count this much where a pair's waste also depends on the jobs before it

_LEAST_SOFTNESS = 1e-6  # for a table whose entries are all equal
_LEAST_EXPONENT = -100  # keeps the scaled table from underflowing to 0


@kernel
def pair_waste(shop: Shop, work: Workspace, search: Search, typical: Array, waste: Array) -> None:
    """Add to `waste` the time that machines lose between each two jobs. O(jobs² × machines).

    With `before` as the front after the job `typical[0]` and then `earlier`, and `after` as that after `later` too:

        waste[earlier, later] = Σ over machines of (after − before − processing time of later)

    The last row and column stand for the sequence's two ends. That row starts from an empty shop, and that column has
    the time that machines wait for the makespan. A stopped search leaves the table unfinished.
    """
    before = column(work.state, 0)
    after = column(work.other, 0)
    ends = shop.n_jobs
    for earlier in range(shop.n_jobs + 1):
        clear(before, shop.state_size)
        makespan = 0.0
        if earlier != ends:
            place(shop, work, before, before, row(typical, 0))
            makespan = place(shop, work, before, before, row(shop.jobs, earlier))
        for machine in range(shop.n_machines):
            waste[earlier, ends] += makespan - before[machine]
        if search.stop:
            continue
        for later in range(shop.n_jobs):
            place(shop, work, before, after, row(shop.jobs, later))
            for machine in range(shop.n_machines):
                waste[earlier, later] += after[machine] - before[machine] - shop.jobs[later, machine]


def has_prices(run: Run) -> bool:
    """Tell whether a beam uses prices, as it does for blocking and no-wait makespan.

    With setups or flow time, prices gained nothing on generated instances.
    """
    is_pairwise = run.model.objective in run.model.variant.pairwise and run.shop.objective == MAKESPAN
    return is_pairwise and "setups" not in run.model.needs and 2 < run.shop.n_jobs <= MOST_JOBS


def _typical_job(run: Run) -> Array:
    """Give a table of one job with the mean times, stretched to the pace at which the run's best sequence flows."""
    shop = run.shop
    makespan_of_mean_jobs = (shop.n_jobs + shop.n_machines - 1) * shop.unit
    stretch = min(MOST_STRETCH, run.search.best_cost / makespan_of_mean_jobs)
    typical = np.zeros_like(shop.jobs[:1])
    typical[0, : shop.n_machines] = stretch * run.instance.processing.mean(axis=0)
    return typical


def prices(run: Run) -> Array:
    """Give the prices of entering and of leaving each job, as (2, jobs). The run must have a sequence already.

    They are per machine and in the shop's unit of time, and each row has a mean of 0.
    """
    shop = run.shop
    waste = np.zeros((shop.n_jobs + 1, shop.n_jobs + 1))
    pair_waste(shop, run.work, run.search, _typical_job(run), waste)
    waste /= shop.unit * shop.n_machines
    job_duals = duals(run, waste)[:, :-1]
    weight = 1.0 if run.model.variant.rules.no_wait else INEXACT_WEIGHT
    return weight * (job_duals - job_duals.mean(axis=1, keepdims=True))


def duals(run: Run, waste: Array) -> Array:
    """Give the prices of entering and of leaving each node, as (2, nodes). The diagonal of `waste` becomes infinite.

    They begin as the least waste of each row, and then of each column. Sinkhorn's scaling corrects them, so that every
    row and column of exp((leaving + entering − waste) / softness) nearly sums to 1. O(SWEEPS × nodes²).
    """
    softness = SOFTNESS * waste[:-1, :-1].std() + _LEAST_SOFTNESS
    np.fill_diagonal(waste, np.inf)
    leaving = waste.min(axis=1)
    entering = (waste - leaving[:, None]).min(axis=0)
    exponents = (leaving[:, None] + entering - waste) / softness
    affinity = np.exp(np.maximum(exponents, _LEAST_EXPONENT))

    column_scales = np.ones(len(affinity))
    row_scales = np.ones(len(affinity))
    for _ in range(SWEEPS):
        if run.search.stop:
            break
        column_scales = 1 / np.einsum("i,ij", row_scales, affinity)  # unlike a matrix product, this stays on one core
        row_scales = 1 / np.einsum("ij,j", affinity, column_scales)
    return np.array([entering + softness * np.log(column_scales), leaving + softness * np.log(row_scales)])
