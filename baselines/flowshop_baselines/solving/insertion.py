"""Inserting a job where it costs least, which is the step of NEH and of iterated greedy."""

import math

from flowshop_baselines.solving.search import Search, put, rounding_noise
from flowshop_env.compiled.jit import helper
from flowshop_env.compiled.loops import cheapest
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import column, minimum, row
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, head_at, insertions, place

#: A ceiling above every cost. It is finite because `insertions` prunes only under a finite one.
_HIGHEST_CEILING = 1e300


@helper
def _added_idle_time(
    shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, job: int, position: int
) -> float:
    """How much an insertion delays the front after the next job, summed over the machines.

    This is the idle time that the insertion adds up to there (Fernandez-Viagas & Framinan 2014), plus the job's own
    total time, which is the same at every position. `work.heads` must be those of `sequence`. O(machines).
    """
    old_front = column(work.heads, head_at(position))
    new_front = row(search.state, 0)
    place(shop, work, old_front, new_front, row(shop.jobs, job))
    if position < length:
        place(shop, work, new_front, new_front, row(shop.jobs, sequence[position]))
        old_front = column(work.heads, head_at(position + 1))
    delay = 0.0
    for machine in range(shop.n_machines):
        delay += new_front[machine] - old_front[machine]
    return delay


@helper
def insert_best(
    shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, job: int, ties_by_idle: bool
) -> float:
    """Insert a job at the cheapest free position of a sequence of `length` jobs, and give the new cost.

    Ties go to the first position or, with `ties_by_idle`, to the one that adds the least idle time.
    O(jobs × machines) where the shop is joinable (Taillard 1990), and otherwise O(jobs² × machines).
    """
    if search.n_prefix + search.n_suffix == 0:
        # Every position is allowed, so `insertions` may give up on any that is dearer than one it has seen.
        work.ceiling = minimum(work.ceiling, _HIGHEST_CEILING)
        work.lowers_ceiling = True
    insertions(shop, work, sequence, length, job)
    costs = work.costs[0]
    last = length - search.n_suffix
    chosen = cheapest(costs, search.n_prefix, last)
    cost = costs[chosen]
    highest_tie = cost + rounding_noise(shop)

    if shop.tolerance > 0:  # with decimal times, an earlier position may be dearer by rounding alone
        chosen = search.n_prefix
        while costs[chosen] > highest_tie:
            chosen += 1

    if ties_by_idle:
        first_tie = chosen
        least_idle = math.nan  # not worked out until a second position ties
        for position in range(first_tie + 1, last + 1):
            if costs[position] <= highest_tie:
                if math.isnan(least_idle):
                    least_idle = _added_idle_time(shop, work, search, sequence, length, job, first_tie)
                idle = _added_idle_time(shop, work, search, sequence, length, job, position)
                if idle < least_idle:
                    chosen = position
                    least_idle = idle

    put(sequence, length, job, chosen)
    return cost
