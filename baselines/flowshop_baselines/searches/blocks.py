"""Moves on the cyclic shop in O(machines) each, pruned by blocks (Bożejko, Uchroński & Wodecki 2015).

We had only the paper's opening pages, so this is our reconstruction. A machine's cycle time is its load plus its setups
around the sequence, and the *bottleneck* is the machine with the longest. A machine's *pattern* is a tour of all jobs
with short setups. A *block* is a run of jobs that follows the bottleneck's pattern, and moves inside one are skipped.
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

#: Another pattern is worked out only while the time left is this many times the time used. Set by hand, to leave
#: most of the time to the search.
TIME_LEFT_FOR_A_PATTERN = 3

# The rows of the scratch array `cycle_times`, which has a column for each machine.
WITH_ALL_JOBS = 0
WITHOUT_THE_JOB = 1  # without the job that is being moved


def _cycle_of_first_job(successors: Array) -> list[int]:
    """The jobs that are reached from job 0 by following successors."""
    cycle = [0]
    while successors[cycle[-1]] != 0:
        cycle.append(successors[cycle[-1]])
    return cycle


def _patch(costs: Array, successors: Array, cycle: list[int]) -> None:
    """Join a cycle to another, by the cheapest exchange of successors between a job inside it and one outside."""
    inside = np.array(cycle)[:, None]
    outside = np.setdiff1d(np.arange(len(costs)), cycle)[None]
    added = costs[inside, successors[outside]] + costs[outside, successors[inside]]
    dropped = costs[inside, successors[inside]] + costs[outside, successors[outside]]
    rises = added - dropped
    row, column = np.unravel_index(rises.argmin(), rises.shape)
    one = inside[row, 0]
    other = outside[0, column]
    successors[one], successors[other] = successors[other], successors[one]


def short_tour(setups: Array) -> Array:
    """Each job's successor in a tour with short setups: an optimal assignment, patched into one cycle (Karp 1979)."""
    from scipy.optimize import linear_sum_assignment

    n_jobs = len(setups)
    dearer_than_any_tour = 1.0 + setups.max() * n_jobs
    costs = setups + np.diag(np.full(n_jobs, dearer_than_any_tour))  # so that no job follows itself
    successors: Array = linear_sum_assignment(costs)[1]
    while len(cycle := _cycle_of_first_job(successors)) < n_jobs:
        _patch(costs, successors, cycle)
    return successors


def blank_patterns(run: Run) -> Array:
    """Patterns in which no job has a successor, so that no move is skipped. The shape is (machines, jobs)."""
    return np.full(run.instance.processing.T.shape, -1, np.int64)


def find_patterns(run: Run) -> Array:
    """Each job's successor in each machine's pattern. Heavy machines go first; the rest stay blank if time is short."""
    assert run.instance.setups is not None
    with run.off_the_clock():  # the import is slow
        import scipy.optimize  # noqa: F401
    patterns = blank_patterns(run)
    for machine in np.argsort(-run.shop.loads):
        if run.time_left > TIME_LEFT_FOR_A_PATTERN * run.elapsed:
            patterns[machine] = short_tour(run.instance.setups[machine])
    return patterns


@inline
def _detour(shop: Shop, earlier: int, job: int, later: int, machine: int) -> float:
    """What a job adds to a machine's setups by standing between two others. `changeover` counts jobs from 1."""
    setup_before = setup(shop, changeover(shop, earlier + 1, job + 1), machine)
    setup_after = setup(shop, changeover(shop, job + 1, later + 1), machine)
    direct_setup = setup(shop, changeover(shop, earlier + 1, later + 1), machine)
    return setup_before + setup_after - direct_setup


@inline
def _measure_cycle_times(shop: Shop, sequence: Array, cycle_times: Array) -> int:
    """Fill in `cycle_times[WITH_ALL_JOBS]`, and give the bottleneck. O(jobs × machines)."""
    bottleneck = 0
    for machine in range(shop.n_machines):
        cycle_time = shop.loads[machine]
        earlier = sequence[shop.n_jobs - 1]
        for job in sequence:
            cycle_time += setup(shop, changeover(shop, earlier + 1, job + 1), machine)
            earlier = job
        cycle_times[WITH_ALL_JOBS, machine] = cycle_time
        if cycle_time > cycle_times[WITH_ALL_JOBS, bottleneck]:
            bottleneck = machine
    return bottleneck


@helper
def best_cyclic_move(
    shop: Shop, search: Search, sequence: Array, thresholds: Array, patterns: Array, cycle_times: Array
) -> tuple[int, int]:
    """Give the origin and target of the cheapest move that costs less than `thresholds[origin]`, or (0, 0) if none.

    A move costs the greatest, over the machines, of the cycle time without the job + the job's detour at the target.
    O(jobs² × machines) at worst, but the bottleneck alone rules out most moves in O(1).
    """
    n_jobs = shop.n_jobs
    free_end = n_jobs - search.n_suffix
    bottleneck = _measure_cycle_times(shop, sequence, cycle_times)
    best_cost = np.inf
    best_move = (0, 0)
    block_first = 0  # the first and last positions of the block that holds the origin
    block_last = -1
    for origin in range(search.n_prefix, free_end):
        if search.stop:
            break
        if origin > block_last:
            block_first = origin
            block_last = origin
            while block_last + 1 < n_jobs and patterns[bottleneck, sequence[block_last]] == sequence[block_last + 1]:
                block_last += 1
        is_inside_block = block_first < origin < block_last

        job = sequence[origin]
        earlier = sequence[origin - 1]  # the sequence is a cycle, so position −1 is the last
        later = sequence[(origin + 1) % n_jobs]
        for machine in range(shop.n_machines):
            saving = _detour(shop, earlier, job, later, machine)
            cycle_times[WITHOUT_THE_JOB, machine] = cycle_times[WITH_ALL_JOBS, machine] - saving

        for target in range(search.n_prefix, free_end):
            if is_inside_block and block_first < target < block_last:
                continue
            gap = target + 1 if target > origin else target  # the job goes before the one that is at `gap`
            left = sequence[gap - 1]
            right = sequence[gap if gap < n_jobs else 0]
            if left == job or right == job:  # the cycle would stay the same
                continue
            cost_to_beat = min(best_cost, thresholds[origin])
            cost = cycle_times[WITHOUT_THE_JOB, bottleneck] + _detour(shop, left, job, right, bottleneck)
            machine = 0
            while cost < cost_to_beat and machine < shop.n_machines:
                cost = maximum(cost, cycle_times[WITHOUT_THE_JOB, machine] + _detour(shop, left, job, right, machine))
                machine += 1
            if cost < cost_to_beat:
                best_cost = cost
                best_move = (origin, target)
    return best_move
