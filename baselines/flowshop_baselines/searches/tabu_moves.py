"""One step of an insertion tabu search: find the best move that is allowed, make it, and make its job tabu.

A move is allowed if it costs less than the *threshold* of its origin. A tabu job's threshold is the best cost so far,
so it moves only to give a new best. That is the aspiration rule.
"""

import numpy as np

from flowshop_baselines.searches.blocks import best_cyclic_move
from flowshop_baselines.solving.descent import find_move, weigh_moves
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, keep, move, put, rounding_noise, take
from flowshop_env.compiled.block import ANY, Block, array, given
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array, below, between
from flowshop_env.compiled.simd import LANES, lanes, least, like, minimum, where
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, head_at, insertions


class TabuMemory(Block):
    """Which jobs are tabu, with the parameters and the scratch space of a tabu search."""

    tenure: int  # about how many steps a moved job stays tabu; at most half the free jobs, so that some can move
    patience: int  # see `Tabu` and `Anpa`
    step: int = 0  # the number of the latest step
    tabu_until: Array = array(np.int64, "jobs")  # the last step in which each job is tabu
    thresholds: Array = array(np.float64, 1, f"jobs + {LANES}")  # by position, with room for a vector at the end
    sequence: Array = array(np.int32, "jobs")  # scratch for a search that needs one more sequence
    patterns: Array = given(np.int64, ANY, ANY)  # (machines, jobs) on the cyclic shop, else empty; see `blocks`
    cycle_times: Array = array(np.float64, 2, "machines")  # scratch for `best_cyclic_move`

    def __init__(self, run: Run, tenure: int, patience: int, patterns: Array | None = None) -> None:
        longest_tenure = max(1, int(run.is_free.sum()) // 2)
        super().__init__(
            sizes={"jobs": run.problem.n_jobs, "machines": run.problem.n_machines},
            tenure=min(int(tenure), longest_tenure),
            patience=int(patience),
            patterns=np.zeros((0, 0), np.int64) if patterns is None else patterns,
        )


@inline
def _best_move_by_groups(
    shop: Shop, work: Workspace, search: Search, memory: TabuMemory, sequence: Array
) -> tuple[int, int]:
    """Give the origin and target of the cheapest allowed move, or (0, 0) if there is none. Ties are broken at random.

    It weighs the moves of eight jobs at once. For joinable shops. O(jobs² × machines).
    """
    n_jobs = shop.n_jobs
    moves = lanes(work.moves, 0)
    best_cost = np.inf
    best_move = (0, 0)
    n_ties = 0
    for first in range(search.n_prefix, n_jobs - search.n_suffix, LANES):
        if not search.stop and weigh_moves(shop, work, search, sequence, n_jobs, first) <= best_cost:
            # Strike out the moves that are not allowed. These are vectors, so `where` stands in for `if`.
            thresholds = lanes(memory.thresholds, first)[0]
            lowest = like(np.inf, thresholds)
            for index in range(head_at(1 - LANES), head_at(n_jobs)):
                moves[index] = where(moves[index] < thresholds, moves[index], np.inf)
                lowest = minimum(lowest, moves[index])
            cost = least(lowest)
            if cost <= best_cost and cost < np.inf:
                n_ties = 1 if cost < best_cost else n_ties + 1
                best_cost = cost
                if below(search.rng, n_ties) == 0:  # so each tied group is equally likely to win
                    best_move = find_move(work, search, n_jobs, first, cost)
    return best_move


@inline
def _best_move_by_job(
    shop: Shop, work: Workspace, search: Search, memory: TabuMemory, sequence: Array
) -> tuple[int, int]:
    """Give the origin and target of the cheapest allowed move, or (0, 0) if there is none. Ties are broken at random.

    It takes out one job at a time, and weighs all its insertions. For any shop. O(jobs³ × machines).
    """
    n_jobs = shop.n_jobs
    free_end = n_jobs - search.n_suffix
    best_cost = np.inf
    best_move = (0, 0)
    n_ties = 0
    for origin in range(search.n_prefix, free_end):
        if search.stop:
            break
        threshold = memory.thresholds[0, origin]
        job = take(sequence, n_jobs, origin)
        work.ceiling = minimum(best_cost, threshold)
        insertions(shop, work, sequence, n_jobs - 1, job)
        put(sequence, n_jobs - 1, job, origin)
        work.costs[0, origin] = np.inf  # staying is no move
        for target in range(search.n_prefix, free_end):
            cost = work.costs[0, target]
            if cost <= best_cost and cost < threshold:
                n_ties = 1 if cost < best_cost else n_ties + 1
                best_cost = cost
                if below(search.rng, n_ties) == 0:  # so each tied move is equally likely to win
                    best_move = (origin, target)
    return best_move


@helper
def tabu_step(shop: Shop, work: Workspace, search: Search, memory: TabuMemory, sequence: Array, limit: float) -> float:
    """Make the best allowed move, keep the sequence if it is the best so far, and give its cost.

    `limit` is the threshold of the jobs that are not tabu. The moved job becomes tabu for a random number of steps,
    from half the tenure to one and a half times it. If no move is allowed, the first job does, and nothing moves.
    """
    memory.step += 1
    for position in range(shop.n_jobs):
        if memory.tabu_until[sequence[position]] >= memory.step:
            memory.thresholds[0, position] = search.best_cost - rounding_noise(shop)
        else:
            memory.thresholds[0, position] = limit

    is_cyclic = len(memory.patterns) > 0
    if is_cyclic:
        thresholds = memory.thresholds[0]
        origin, target = best_cyclic_move(shop, search, sequence, thresholds, memory.patterns, memory.cycle_times)
    elif shop.joinable:
        origin, target = _best_move_by_groups(shop, work, search, memory, sequence)
    else:
        origin, target = _best_move_by_job(shop, work, search, memory, sequence)

    until = memory.step + between(search.rng, (memory.tenure + 1) // 2, memory.tenure * 3 // 2)
    memory.tabu_until[sequence[origin]] = until
    if abs(origin - target) == 1:  # the move swaps two neighbours, so the other one could undo it
        memory.tabu_until[sequence[target]] = until
    move(sequence, origin, target)
    return keep(shop, work, search, sequence)
