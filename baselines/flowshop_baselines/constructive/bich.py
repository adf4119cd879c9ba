"""BICH: insertion bounded to the positions that can still end feasible.

After Fernandez-Viagas & Framinan (2015). We had only the paper's opening pages, so this is our reconstruction.
"""

import numpy as np

from flowshop_baselines.constructive.neh import neh_order
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, assign, put, take
from flowshop_env.compiled.jit import helper, kernel
from flowshop_env.compiled.loops import cheapest
from flowshop_env.compiled.rng import Array
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, insertions
from flowshop_env.shops.max_tardiness import STEP


@helper
def _settle(shop: Shop, work: Workspace, search: Search, placed: int, job: int, must: bool, whole: Array) -> bool:
    """Move a job from the due-date ordered rest into the first `placed` jobs of `search.trial`, if it can be."""
    sequence, length, origin = search.trial, shop.n_jobs - 1, placed
    while sequence[origin] != job:
        origin += 1
    take(sequence, shop.n_jobs, origin)
    insertions(shop, work, sequence, length, job)
    assign(whole, work.costs[0], placed + 1)
    position = cheapest(whole, search.head, placed)
    is_feasible = whole[position] < shop.options[STEP]
    if is_feasible:
        insertions(shop, work, sequence, placed, job)
        for other in range(search.head, placed + 1):
            whole[other] = work.costs[0, other] if whole[other] < shop.options[STEP] else np.inf
        position = cheapest(whole, search.head, placed)
    put(sequence, length, job, position if is_feasible or must else origin)
    return is_feasible or must


@kernel
def _bich(shop: Shop, work: Workspace, search: Search, jobs: Array, whole: Array) -> None:
    sequence, placed = search.trial, search.head
    for job in jobs:
        # A long job that fits nowhere yet waits while the most urgent ones go first.
        while search.queue[job] == 0:
            chosen = job
            if not _settle(shop, work, search, placed, job, False, whole):
                chosen = sequence[placed]
                _settle(shop, work, search, placed, chosen, True, whole)
            search.queue[chosen], placed = 1, placed + 1


def bich(run: Run) -> None:
    """Insert jobs by falling total time, each for the least makespan among the positions where appending all
    other jobs by due date meets the limit. So the result is feasible whenever the due-date order is."""
    run.search.trial[:] = run.whole_sequence(run.free_jobs(run.instance.due_dates))
    run.search.queue[:] = 0
    run.bind(_bich, neh_order(run), np.zeros(run.problem.n_jobs + 1))()
    run.offer(run.search.trial)
