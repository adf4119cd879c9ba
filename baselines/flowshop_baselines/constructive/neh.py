"""NEH and its relatives: take the jobs in some order, and insert each where it costs least."""

import numpy as np

from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, insert_best
from flowshop_env import Problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

_CHUNK = 10**6  # job-machine pairs to weigh between two chances for Ctrl-C


@kernel
def _insert_all(shop: Shop, work: Workspace, search: Search, length: int, jobs: Array, by_idle: bool) -> None:
    for index in range(len(jobs)):
        insert_best(shop, work, search, search.trial, length + index, jobs[index], by_idle)


def begin(run: Run) -> int:
    """Put the fixed jobs into `search.trial`, and give their number."""
    fixed = run.whole_sequence(np.zeros(0, np.int32))
    run.search.trial[: len(fixed)] = fixed
    return len(fixed)


def insert_in_order(run: Run, jobs: Array, by_idle: bool = False) -> None:
    length, shop = begin(run), run.shop
    step = max(1, _CHUNK // (shop.n_jobs * shop.n_machines * (1 if shop.joinable else 1 + shop.n_jobs // 64)))
    for first in range(0, len(jobs), step):
        run.bind(_insert_all, length + first, jobs[first : first + step], by_idle)()
    run.offer(run.search.trial)


def neh_order(run: Run) -> Array:
    order: Array = run.shop.order
    return order[run.is_free[order]]


def neh(run: Run) -> None:
    """Nawaz, Enscore & Ham (1983), with Taillard's acceleration: by falling total time, ties to the first position."""
    insert_in_order(run, neh_order(run))


def _mean_and_deviation(times: Array) -> Array:
    return times.mean(axis=1) + times.std(axis=1, ddof=int(times.shape[1] > 1))


def nehd(run: Run) -> None:
    """The order of Dong, Huang & Chen (2008): by falling mean plus standard deviation."""
    insert_in_order(run, run.free_jobs(-_mean_and_deviation(run.instance.processing)))


def h3(run: Run) -> None:
    """Sharma's third order: by falling mean + deviation + skewness + 1/kurtosis. Equal times add no shape terms."""
    times = run.instance.processing
    centred = times - times.mean(axis=1, keepdims=True)
    varied = np.ptp(times, axis=1) > 0
    scores = centred[varied] / centred[varied].std(axis=1, keepdims=True)
    keys = _mean_and_deviation(times)
    keys[varied] += (scores**3).mean(axis=1) + 1 / (scores**4).mean(axis=1)
    insert_in_order(run, run.free_jobs(-keys))


def cheapest_position(problem: Problem, placed: list[int], job: int | None) -> int:
    """Where NEH would insert a job into a partial sequence."""
    run = Run(problem, Budget())
    run.search.trial[: len(placed)] = placed
    run.bind(_insert_all, len(placed), np.array([job], np.int32), False)()
    return int(np.argmax(run.search.trial == job))


def nehedd(run: Run) -> None:
    """Kim (1993): insertion by earliest due date."""
    insert_in_order(run, run.free_jobs(run.instance.due_dates))
