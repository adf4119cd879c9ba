"""The textbook rules that sort the jobs."""

import pytest
import twin

from flowshop_baselines import solve
from flowshop_env import Instance, generate, make_problem


@pytest.fixture
def three_jobs():
    return make_problem("permutation", Instance([[5, 1, 2], [1, 1, 4], [3, 3, 3]], due_dates=[2, 9, 4]))


def test_spt_sorts_by_rising_total_time(three_jobs):
    # The totals are 8, 6 and 9.
    assert solve(three_jobs, "spt").sequence == [1, 0, 2]


def test_edd_sorts_by_rising_due_date(three_jobs):
    assert solve(three_jobs, "edd").sequence == [0, 2, 1]


def test_palmer_sorts_by_falling_slope(three_jobs):
    # On three machines the slope is 2 × (last time − first time): −6, 6 and 0.
    assert solve(three_jobs, "palmer").sequence == [1, 2, 0]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("name", ["johnson", "cds"])
def test_johnsons_rule_is_optimal_on_two_machines(name, seed):
    instance = generate("permutation", 6, 2, seed=seed)
    _, optimum = twin.optimum("permutation", "makespan", instance)
    assert solve(make_problem("permutation", instance), name).value == optimum
