"""NEH and its relatives: take the jobs in some order, and insert each where it costs least."""

import numpy as np

from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.insertion import insert_best
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search
from flowshop_env import Problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

#: The job-machine pairs that one call of the kernel weighs. Python notices Ctrl-C only between calls. Set by hand;
#: fewer answer sooner, and take more calls.
_PAIRS_PER_CALL = 10**6
#: Where the shop is not joinable, an insertion counts as one more pass over the pairs for every so many jobs. It is a
#: rough estimate, set by hand.
_JOBS_PER_EXTRA_PASS = 64


@kernel
def _insert_all(shop: Shop, work: Workspace, search: Search, length: int, jobs: Array, ties_by_idle: bool) -> None:
    """Call `insert_best` for each of `jobs` in turn, on `search.trial`, which has `length` jobs at first."""
    for index in range(len(jobs)):
        insert_best(shop, work, search, search.trial, length + index, jobs[index], ties_by_idle)


def _insertions_per_call(shop: Shop) -> int:
    """How many insertions weigh about `_PAIRS_PER_CALL` pairs."""
    pairs_per_insertion = shop.n_jobs * shop.n_machines
    if not shop.joinable:
        pairs_per_insertion *= 1 + shop.n_jobs // _JOBS_PER_EXTRA_PASS
    return max(1, _PAIRS_PER_CALL // pairs_per_insertion)


def insert_in_order(run: Run, jobs: Array, ties_by_idle: bool = False) -> None:
    """Start from the fixed jobs alone, insert the free `jobs` in their order, and offer the sequence."""
    fixed_jobs = run.whole_sequence(np.zeros(0, np.int32))
    run.search.trial[: len(fixed_jobs)] = fixed_jobs
    per_call = _insertions_per_call(run.shop)
    for first in range(0, len(jobs), per_call):
        run.bind(_insert_all, len(fixed_jobs) + first, jobs[first : first + per_call], ties_by_idle)()
    run.offer(run.search.trial)


def neh_order(run: Run) -> Array:
    """The free jobs by falling total time."""
    order: Array = run.shop.order
    return order[run.is_free[order]]


def neh(run: Run) -> None:
    """Nawaz, Enscore & Ham (1983), with Taillard's acceleration: by falling total time, ties to the first position."""
    insert_in_order(run, neh_order(run))


def _mean_plus_deviation(times: Array) -> Array:
    """Each job's mean time plus the sample standard deviation of its times, which is 0 on one machine."""
    n_machines = times.shape[1]
    return times.mean(axis=1) + times.std(axis=1, ddof=1 if n_machines > 1 else 0)


def nehd(run: Run) -> None:
    """Insert in the order of Dong, Huang & Chen (2008): by falling mean plus standard deviation."""
    insert_in_order(run, run.free_jobs(-_mean_plus_deviation(run.instance.processing)))


def h3(run: Run) -> None:
    """Insert in Sharma's third order: by falling mean + deviation + skewness + 1 / kurtosis of a job's times.

    A job whose times are all equal has no skewness or kurtosis, and gets neither term.
    """
    times = run.instance.processing
    is_varied = np.ptp(times, axis=1) > 0
    centred = (times - times.mean(axis=1, keepdims=True))[is_varied]
    standardised = centred / centred.std(axis=1, keepdims=True)
    skewness = (standardised**3).mean(axis=1)
    kurtosis = (standardised**4).mean(axis=1)
    keys = _mean_plus_deviation(times)
    keys[is_varied] += skewness + 1 / kurtosis
    insert_in_order(run, run.free_jobs(-keys))


def nehedd(run: Run) -> None:
    """Insert in the order of Kim (1993): by earliest due date."""
    insert_in_order(run, run.free_jobs(run.instance.due_dates))


def cheapest_position(problem: Problem, placed: list[int], job: int | None) -> int:
    """Where NEH would insert a job into the partial sequence `placed`."""
    run = Run(problem, Budget())
    run.search.trial[: len(placed)] = placed
    run.bind(_insert_all, len(placed), np.array([job], np.int32), False)()
    return int(np.argmax(run.search.trial == job))
