"""LR(x) of Liu & Reeves (2001), for flow time."""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import column, maximum, row
from flowshop_env.errors import whole
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import BASIC, Workspace, evaluate, head_at, place


@dataclass(frozen=True)
class LiuReeves:
    """The `x` jobs with the best index each begin a sequence, and the best of these wins. None is jobs / machines."""

    x: int | None = None

    def __post_init__(self) -> None:
        if self.x is not None:
            whole("x", self.x, 1)


@kernel
def _rank(
    shop: Shop, work: Workspace, search: Search, sequence: Array, placed: int, stop: int, rows: Array, ranks: Array
) -> None:
    """index = (n − k − 2) × weighted idle time + the completions of the job and of an average job after it.

    With k jobs placed, machine j from 1 weighs m / (j + k(m − j)/(n − 2)). Ties go to the least idle time.
    """
    jobs, machines = shop.n_jobs, shop.n_machines
    after, later, average, totals = row(rows, 0), row(rows, 1), row(rows, 2), row(rows, 3)
    evaluate(shop, work, sequence, placed)
    before = column(work.heads, head_at(placed))
    for item in range(shop.job_size):
        totals[item] = average[item] = 0
        for position in range(placed, jobs):
            totals[item] += shop.jobs[sequence[position], item]
    for position in range(placed, stop):
        job, idle = row(shop.jobs, sequence[position]), 0.0
        for machine in range(machines):
            average[machine] = (totals[machine] - job[machine]) / maximum(jobs - placed - 1, 1)
        place(shop, work, before, after, job)
        place(shop, work, after, later, average)
        for machine in range(1, machines):
            weight = machines / (machine + 1 + placed * (machines - machine - 1) / maximum(jobs - 2, 1))
            idle += weight * maximum(after[machine] - job[machine] - before[machine], 0.0)
        ranks[0, position] = (jobs - placed - 2) * idle + after[machines - 1] + later[machines - 1]
        ranks[1, position] = idle


def lr(run: Run, parameters: LiuReeves) -> None:
    with run.off_the_clock():  # the average job's times are not whole
        shop = run.model.shop(run.instance, np.float64)
        work = run.model.workspace(shop, (*BASIC, "evaluate"))
    sequence, first, stop = run.whole_sequence(run.free_jobs()), len(run.prefix), shop.n_jobs - len(run.suffix)
    rows, ranks = np.zeros((4, max(shop.job_size, shop.state_size))), np.zeros((2, shop.n_jobs))
    rank = run.compiled(_rank, shop, work, run.search, sequence, 0, 0, rows, ranks).func

    def in_order(jobs: Array, placed: int) -> Array:
        rank(shop, work, run.search, jobs, placed, stop, rows, ranks)
        return placed + np.lexsort((jobs[placed:stop], ranks[1, placed:stop], ranks[0, placed:stop]))

    for opener in in_order(sequence, first)[: parameters.x or max(1, shop.n_jobs // shop.n_machines)]:
        jobs = sequence.copy()
        for placed in range(first, stop - 1):
            chosen = opener if placed == first else in_order(jobs, placed)[0]
            jobs[placed], jobs[chosen] = jobs[chosen], jobs[placed]
        run.offer(jobs)
