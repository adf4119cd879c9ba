"""Moves on the cyclic shop in O(machines) each, pruned by blocks (Bożejko, Uchroński & Wodecki 2015).

We had only the paper's opening pages, so this is our reconstruction. A machine's pattern is a short setup
tour. A block is a run of jobs that follows the bottleneck machine's pattern, and moves inside one are skipped.
That loses nothing only if the tour is optimal; ours come from Karp's patching of an optimal assignment.
"""

import numpy as np

from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum
from flowshop_env.sequencing.changeovers import changeover, setup
from flowshop_env.sequencing.shop import Shop


def short_tour(setups: Array) -> Array:
    """Each job's successor. The assignment's cycles are joined one by one, each by the cheapest exchange."""
    from scipy.optimize import linear_sum_assignment

    costs = setups + np.diag(np.full(len(setups), 1.0 + setups.max() * len(setups)))
    successors: Array = linear_sum_assignment(costs)[1]
    while True:
        cycle = [0]
        while successors[cycle[-1]] != 0:
            cycle.append(successors[cycle[-1]])
        if len(cycle) == len(setups):
            return successors
        inside, outside = np.array(cycle)[:, None], np.setdiff1d(np.arange(len(setups)), cycle)[None]
        rises = costs[inside, successors[outside]] + costs[outside, successors[inside]]
        rises -= costs[inside, successors[inside]] + costs[outside, successors[outside]]
        one, other = np.unravel_index(rises.argmin(), rises.shape)
        pair = [inside[one, 0], outside[0, other]]
        successors[pair] = successors[pair[::-1]]


def patterns(run: Run) -> Array:
    """(machines, jobs): each job's successor in each machine's pattern. Heavy machines go first, while time lasts."""
    assert run.instance.setups is not None
    with run.off_the_clock():
        import scipy.optimize  # noqa: F401
    tours = np.full(run.instance.processing.T.shape, -1, np.int64)
    for machine in np.argsort(-run.shop.loads):
        if run.time_left > 3 * run.elapsed:
            tours[machine] = short_tour(run.instance.setups[machine])
    return tours


@inline
def _detour(shop: Shop, earlier: int, job: int, later: int, machine: int) -> float:
    """What `job` adds to a machine's setups by standing between two others."""
    entry, leave = changeover(shop, earlier + 1, job + 1), changeover(shop, job + 1, later + 1)
    direct = changeover(shop, earlier + 1, later + 1)
    return setup(shop, entry, machine) + setup(shop, leave, machine) - setup(shop, direct, machine)


@inline
def _measure_tours(shop: Shop, sequence: Array, tours: Array) -> int:
    """Fill `tours[0]` with each machine's cycle time, and give the bottleneck."""
    bottleneck = 0
    for machine in range(shop.n_machines):
        tour, earlier = shop.loads[machine], sequence[shop.n_jobs - 1]
        for job in sequence:
            tour += setup(shop, changeover(shop, earlier + 1, job + 1), machine)
            earlier = job
        tours[0, machine] = tour
        bottleneck = machine if tour > tours[0, bottleneck] else bottleneck
    return bottleneck


@helper
def best_cyclic_move(
    shop: Shop, search: Search, sequence: Array, thresholds: Array, patterns: Array, tours: Array
) -> tuple[int, int]:
    """The origin and target of the cheapest move that stays below its origin's threshold."""
    length, stop = shop.n_jobs, shop.n_jobs - search.tail
    bottleneck = _measure_tours(shop, sequence, tours)
    best, chosen, block_start, block_end = np.inf, (0, 0), 0, -1
    for origin in range(search.head, stop):
        if search.stop:
            break
        if origin > block_end:
            block_start = block_end = origin
            while block_end + 1 < length and patterns[bottleneck, sequence[block_end]] == sequence[block_end + 1]:
                block_end += 1
        is_inner = block_start < origin < block_end
        job, earlier, later = sequence[origin], sequence[origin - 1], sequence[(origin + 1) % length]
        for machine in range(shop.n_machines):
            tours[1, machine] = tours[0, machine] - _detour(shop, earlier, job, later, machine)
        for target in range(search.head, stop):
            if is_inner and block_start < target < block_end:
                continue
            gap = target + (target > origin)
            left, right = sequence[gap - 1], sequence[gap if gap < length else 0]
            if left == job or right == job:  # the same tour
                continue
            bar = min(best, thresholds[origin])
            cost, machine = tours[1, bottleneck] + _detour(shop, left, job, right, bottleneck), 0
            while cost < bar and machine < shop.n_machines:
                cost = maximum(cost, tours[1, machine] + _detour(shop, left, job, right, machine))
                machine += 1
            if cost < bar:
                best, chosen = cost, (origin, target)
    return chosen
