"""LR(x) of Liu & Reeves (2001), for flow time: always append the job with the least index."""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.solving.run import Run
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import column, maximum, row
from flowshop_env.errors import whole
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import BASIC, Workspace, evaluate, head_at, place

# The rows of `ranks`, which has a column for each position.
INDEX = 0
IDLE_TIME = 1
#: `_rank_candidates` needs two states and two rows of times.
_SCRATCH_ROWS = 4


@dataclass(frozen=True)
class LiuReeves:
    """The parameters of `lr`.

    Attributes:
        x: how many sequences to build, each from another first job. None means jobs / machines.
    """

    x: int | None = None

    def __post_init__(self) -> None:
        if self.x is not None:
            whole("x", self.x, 1)


@kernel
def _rank_candidates(
    shop: Shop, work: Workspace, sequence: Array, n_placed: int, free_end: int, scratch: Array, ranks: Array
) -> None:
    """Fill in `ranks` for each job of `sequence[n_placed:free_end]`, as if it came next. O(jobs × machines).

    With k of n jobs placed on m machines,

        index = (n − k − 2) × weighted idle time + the job's completion + that of an average job after it.

    The idle time before the job on machine j, from 1, has the weight m / (j + k(m − j) / (n − 2)). The average job has
    the mean times of the other unplaced jobs.
    """
    n_jobs = shop.n_jobs
    n_machines = shop.n_machines
    after_job = row(scratch, 0)
    after_average = row(scratch, 1)
    average_job = row(scratch, 2)
    unplaced_totals = row(scratch, 3)
    evaluate(shop, work, sequence, n_placed)
    front = column(work.heads, head_at(n_placed))
    for item in range(shop.job_size):
        average_job[item] = 0
        unplaced_totals[item] = 0
        for position in range(n_placed, n_jobs):
            unplaced_totals[item] += shop.jobs[sequence[position], item]

    n_others = maximum(n_jobs - n_placed - 1, 1)
    for position in range(n_placed, free_end):
        job = row(shop.jobs, sequence[position])
        for machine in range(n_machines):
            average_job[machine] = (unplaced_totals[machine] - job[machine]) / n_others
        place(shop, work, front, after_job, job)
        place(shop, work, after_job, after_average, average_job)
        idle_time = 0.0
        for machine in range(1, n_machines):
            weight = n_machines / (machine + 1 + n_placed * (n_machines - machine - 1) / maximum(n_jobs - 2, 1))
            start = after_job[machine] - job[machine]
            idle_time += weight * maximum(start - front[machine], 0.0)
        last = n_machines - 1
        ranks[INDEX, position] = (n_jobs - n_placed - 2) * idle_time + after_job[last] + after_average[last]
        ranks[IDLE_TIME, position] = idle_time


def lr(run: Run, parameters: LiuReeves) -> None:
    """Begin a sequence with each of the `x` jobs of least index, complete each by the index, and offer them all."""
    with run.off_the_clock():
        shop = run.model.shop(run.instance, np.float64)  # the average job's times are not whole
        work = run.model.workspace(shop, (*BASIC, "evaluate"))
    by_number = run.whole_sequence(run.free_jobs())
    n_prefix = len(run.prefix)
    free_end = shop.n_jobs - len(run.suffix)
    scratch = np.zeros((_SCRATCH_ROWS, max(shop.job_size, shop.state_size)))
    ranks = np.zeros((2, shop.n_jobs))
    rank_candidates = run.compiled(_rank_candidates, shop, work, by_number, 0, 0, scratch, ranks).func

    def ranked_positions(sequence: Array, n_placed: int) -> Array:
        """The positions of the unplaced free jobs, by rising index, then idle time, then job number."""
        rank_candidates(shop, work, sequence, n_placed, free_end, scratch, ranks)
        unplaced = slice(n_placed, free_end)
        return n_placed + np.lexsort((sequence[unplaced], ranks[IDLE_TIME, unplaced], ranks[INDEX, unplaced]))

    n_sequences = parameters.x or max(1, shop.n_jobs // shop.n_machines)
    for first_choice in ranked_positions(by_number, n_prefix)[:n_sequences]:
        sequence = by_number.copy()
        for n_placed in range(n_prefix, free_end - 1):
            chosen = first_choice if n_placed == n_prefix else ranked_positions(sequence, n_placed)[0]
            sequence[n_placed], sequence[chosen] = sequence[chosen], sequence[n_placed]
        run.offer(sequence)
