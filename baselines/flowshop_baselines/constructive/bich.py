"""BICH: insertion bounded to the positions that can still end feasible.

After Fernandez-Viagas & Framinan (2015). We had only the paper's opening pages, so this is our reconstruction.

`search.trial` always holds every job: first those that are *placed*, and then the others by due date. A position among
the placed jobs is feasible for a job if that whole sequence, with the job moved there, meets the limit on tardiness.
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
def _try_to_place(
    shop: Shop, work: Workspace, search: Search, n_placed: int, job: int, must_place: bool, costs: Array
) -> bool:
    """Move a job to the feasible position where the placed jobs alone cost least, and say whether it was placed.

    If no position is feasible the job stays, or with `must_place` goes where the whole sequence costs least. `costs` is
    scratch, with an item for each position. It weighs all insertions of the job twice.
    """
    sequence = search.trial
    n_others = shop.n_jobs - 1
    least_infeasible_cost = shop.options[STEP]
    origin = n_placed
    while sequence[origin] != job:
        origin += 1
    take(sequence, shop.n_jobs, origin)

    insertions(shop, work, sequence, n_others, job)
    assign(costs, work.costs[0], n_placed + 1)
    target = cheapest(costs, search.n_prefix, n_placed)
    is_feasible = costs[target] < least_infeasible_cost
    if is_feasible:
        insertions(shop, work, sequence, n_placed, job)
        for position in range(search.n_prefix, n_placed + 1):
            if costs[position] < least_infeasible_cost:
                costs[position] = work.costs[0, position]
            else:
                costs[position] = np.inf
        target = cheapest(costs, search.n_prefix, n_placed)

    is_placed = is_feasible or must_place
    put(sequence, n_others, job, target if is_placed else origin)
    return is_placed


@kernel
def _bich(shop: Shop, work: Workspace, search: Search, jobs: Array, is_placed: Array, costs: Array) -> None:
    """Place `jobs` in their order. While one fits nowhere, the unplaced job that is due first is placed before it.

    If `search.trial` is feasible at the start, it stays so. It takes at most two calls of `_try_to_place` for each job.
    """
    n_placed = search.n_prefix
    for job in jobs:
        while not is_placed[job]:
            if _try_to_place(shop, work, search, n_placed, job, False, costs):
                is_placed[job] = True
            else:
                most_urgent = search.trial[n_placed]
                _try_to_place(shop, work, search, n_placed, most_urgent, True, costs)
                is_placed[most_urgent] = True
            n_placed += 1


def bich(run: Run) -> None:
    """Insert the jobs by falling total time, each at its cheapest feasible position.

    The result is feasible whenever the due-date order is.
    """
    run.search.trial[:] = run.whole_sequence(run.free_jobs(run.instance.due_dates))
    is_placed = np.zeros(run.problem.n_jobs, np.bool_)
    costs = np.zeros(run.problem.n_jobs + 1)
    run.bind(_bich, neh_order(run), is_placed, costs)()
    run.offer(run.search.trial)
