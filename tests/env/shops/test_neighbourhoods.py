"""The costs of a sequence's insertions, swaps and moves, against the twins' cost of each neighbour."""

import itertools

import numpy as np
import pytest
import twin

from flowshop_env import Instance, make_problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.simd import LANES
from flowshop_env.sequencing.workspace import head_at, insertions, joined_moves, swaps

INSERTIONS, MOVES, SWAPS = range(3)
DEFAULT_PENALTY = 10
#: The smallest shops, one vector of jobs exactly, one job more, and several vectors.
JOB_COUNTS = [1, 2, 8, 9, 21]
JOINABLE_CASES = [(name, objective) for name, objective in twin.CASES if objective in twin.VARIANTS[name].joinable]

every_case = pytest.mark.parametrize(("variant", "objective"), twin.CASES)
whole_and_decimal = pytest.mark.parametrize("scale", [1, 0.5])


@kernel
def _neighbours(shop, work, sequence, length, kind, job_or_position):
    """Fill the workspace with the costs of one kind of neighbour, and give the row of `work.moves` for target 0."""
    if kind == INSERTIONS:
        insertions(shop, work, sequence, length, job_or_position)
    elif kind == MOVES:
        joined_moves(shop, work, sequence, length, job_or_position)
    else:
        swaps(shop, work, sequence, length, job_or_position)
    return head_at(0)


class Bench:
    """A problem with one workspace for all calls, so that stale heads and tails would show."""

    def __init__(self, problem):
        self.problem = problem
        self.shop = problem.core.shop
        self.work = problem.core.model.workspace(self.shop)

    def run(self, kind, jobs, job_or_position):
        """Call `_neighbours` on a list of jobs."""
        return _neighbours(self.shop, self.work, np.array(jobs, np.int32), len(jobs), kind, job_or_position)

    def insertion_costs(self, jobs, job):
        """The kernels' cost of the job at each position."""
        self.run(INSERTIONS, jobs, job)
        return self.work.costs[0, : len(jobs) + 1].copy()

    def twins_cost(self, jobs):
        """What a sequence should cost: its value, plus the penalty for any violation."""
        violation, value = twin.evaluate(self.problem.variant, self.problem.objective, self.problem.instance, jobs)
        return value + DEFAULT_PENALTY * violation


def random_benches(variant, objective, scale):
    """Yield for each size a bench, a random sequence and a generator. The workspace has seen another sequence."""
    for seed, n_jobs in enumerate(JOB_COUNTS):
        bench = Bench(make_problem(variant, twin.random_instance(variant, seed, n_jobs, scale), objective))
        rng = np.random.default_rng(seed)
        jobs = rng.permutation(n_jobs).tolist()
        bench.insertion_costs(jobs[:-1], jobs[-1])
        yield bench, swapped(jobs, *rng.integers(0, n_jobs, 2)), rng


def swapped(jobs, one, other):
    """A copy of a sequence with the jobs at two positions swapped."""
    result = list(jobs)
    result[one], result[other] = result[other], result[one]
    return result


def moved(jobs, origin, target):
    """A copy of a sequence with the job at one position moved to another."""
    result = list(jobs)
    result.insert(target, result.pop(origin))
    return result


@every_case
@whole_and_decimal
def test_each_insertion_costs_what_the_twin_says(variant, objective, scale):
    for bench, sequence, rng in random_benches(variant, objective, scale):
        n_jobs = len(sequence)
        for length in [n_jobs - 1, *rng.integers(0, n_jobs, 2)]:
            sequence = swapped(sequence, *rng.integers(0, n_jobs, 2))
            jobs = sequence[:length]
            job = sequence[length]
            expected = [bench.twins_cost([*jobs[:position], job, *jobs[position:]]) for position in range(length + 1)]
            assert bench.insertion_costs(jobs, job).tolist() == expected


@every_case
@whole_and_decimal
def test_each_swap_costs_what_the_twin_says(variant, objective, scale):
    for bench, jobs, rng in random_benches(variant, objective, scale):
        for origin in (0, int(rng.integers(len(jobs)))):
            bench.run(SWAPS, jobs, origin)
            for other in range(origin + 1, len(jobs)):
                assert bench.work.costs[0, other] == bench.twins_cost(swapped(jobs, origin, other))


@pytest.mark.parametrize(("variant", "objective"), JOINABLE_CASES)
@whole_and_decimal
def test_each_move_costs_what_the_twin_says_and_one_off_either_end_costs_infinity(variant, objective, scale):
    for bench, jobs, rng in random_benches(variant, objective, scale):
        n_jobs = len(jobs)
        first = int(rng.integers(n_jobs))
        row_of_target_0 = bench.run(MOVES, jobs, first)
        targets = [target for target in range(1 - LANES, n_jobs) if target != first]
        for target, lane in itertools.product(targets, range(LANES)):
            expected = np.inf
            if first + lane < n_jobs and 0 <= target + lane < n_jobs:
                expected = bench.twins_cost(moved(jobs, first + lane, target + lane))
            assert bench.work.moves[row_of_target_0 + target, lane] == expected


@pytest.mark.parametrize("variant", [name for name, variant in twin.VARIANTS.items() if variant.monotone])
def test_pruned_insertion_drops_only_costs_above_the_ceiling(variant):
    bench = Bench(make_problem(variant, twin.random_instance(variant, 3, n_jobs=90), "flow_time"))
    jobs = list(range(89))
    exact = bench.insertion_costs(jobs, 89)
    ceiling = np.sort(exact)[2]

    bench.work.ceiling = ceiling
    pruned = bench.insertion_costs(jobs, 89)

    is_dropped = np.isinf(pruned)
    assert is_dropped.any()
    assert (exact[is_dropped] > ceiling).all()
    assert (pruned[~is_dropped] == exact[~is_dropped]).all()


def test_a_far_due_date_does_not_round_the_violation_of_an_insertion():
    instance = Instance([[1.1], [2.2], [3.3]], due_dates=[1, 2, 10**15])
    bench = Bench(make_problem("max_tardiness", instance, max_tardiness=1.3))
    # The makespan is 6.6. Job 1 ends at 6.6 if job 2 goes before it, which is 6.6 − 2 − 1.3 = 3.3 past the limit.
    too_late = 6.6 + DEFAULT_PENALTY * 3.3
    assert bench.insertion_costs([0, 1], 2).tolist() == pytest.approx([too_late, too_late, 6.6])
