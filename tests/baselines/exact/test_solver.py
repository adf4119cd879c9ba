"""Large and decimal numbers in both exact models."""

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_env import InputError, Instance, make_problem

both_models = pytest.mark.parametrize("variant", ["plant", "permutation"])


@both_models
@pytest.mark.parametrize("due_date", [1e12, 1e15])
def test_a_due_date_that_cannot_be_missed_may_be_huge(variant, due_date):
    # Job 1 goes first, and ends at 4, which is 3 late.
    instance = Instance([[1.000001, 2], [3, 1]], due_dates=[due_date, 1])
    result = solve(make_problem(variant, instance, "total_tardiness"), "cpsat")
    assert (result.value, result.bound) == (3, 3)


@pytest.mark.parametrize("variant", ["plant", "max_tardiness"])
def test_a_limit_that_cannot_be_passed_may_be_huge(variant):
    instance = Instance([[1.000001, 2], [3, 1]], due_dates=[1e15, 1])
    result = solve(make_problem(variant, instance, max_tardiness=1e15), "cpsat")
    assert result.optimal
    assert result.value == pytest.approx(5.000001)


@both_models
@pytest.mark.parametrize("objective", ["makespan", "flow_time", "total_tardiness"])
@pytest.mark.parametrize("fraction", [0, 0.6])
def test_the_bound_equals_the_optimum_with_times_near_a_trillion(variant, objective, fraction):
    for seed in range(3):
        times = np.random.default_rng(seed).integers(1, 10**12, (3, 2))
        problem = make_problem(variant, Instance(times + fraction, due_dates=times.sum(axis=1)), objective)
        result = solve(problem, "cpsat", seed=0)
        assert result.bound == result.value


@both_models
@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([[1 / 3, 1]], "six decimals"),
        ([[1e15, 0.000001]], "times this large"),
        (np.ones((101, 99)), "at most 1,000,000"),
    ],
)
def test_what_the_model_cannot_hold_is_refused(variant, times, cause):
    with pytest.raises(InputError, match=cause):
        solve(make_problem(variant, times), "cpsat")


def test_a_model_whose_many_variables_overflow_together_is_refused():
    problem = make_problem("plant", np.full((10, 10), 1e15))
    with pytest.raises(InputError, match="times this large"):
        solve(problem, "cpsat", time_limit=5)


def test_a_feasible_model_with_times_of_billions_is_solved():
    times = np.array([[5, 1, 1], [0, 4, 3], [0, 4, 0], [0, 0, 2], [0, 2, 0]])
    due_dates = np.array([100, 0, 0, 0, 0])
    small = solve(make_problem("max_tardiness", Instance(times, due_dates=due_dates)), "cpsat")
    large = solve(make_problem("max_tardiness", Instance(times * 10**9, due_dates=due_dates * 10**9)), "cpsat")
    assert large.optimal
    assert large.value == small.value * 10**9
