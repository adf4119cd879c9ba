import pytest

from flowshop_baselines import solve
from flowshop_env import Instance, generate, make_problem


@pytest.mark.parametrize("pairs_of_jobs", [1, 80])  # a short day is planned whole, and a long one some jobs ahead
def test_hindsight_waits_for_a_short_job_that_has_not_arrived_yet(pairs_of_jobs):
    # Every 100, a job of 20 arrives, and one of 1 a moment later. Waiting for that gives flow times of 22 and 1,
    # in place of 20 and 20.
    releases = [100 * pair + delay for pair in range(pairs_of_jobs) for delay in (0, 1)]
    problem = make_problem("online", Instance([[20], [1]] * pairs_of_jobs, release_dates=releases))
    assert solve(problem, "hindsight", iterations=300, seed=0).value == pytest.approx(23 * pairs_of_jobs, rel=0.02)


def test_hindsight_leaves_out_the_warm_up_and_counts_weights():
    # Job 0 is warming up, so it goes last. Job 2 is the heavier: 5 × (3 − 2) + 1 × (5 − 2)
    instance = Instance([[1], [2], [3]], due_dates=[0, 2, 2], weights=[9, 1, 5])
    result = solve(
        make_problem("online", instance, "weighted_tardiness", warm_up=1), "hindsight", iterations=50, seed=0
    )
    assert (result.orders, result.value) == ([[2, 1, 0]], 8)


@pytest.mark.parametrize(("n_jobs", "searches_whole"), [(150, True), (151, False)])
def test_hindsight_searches_a_short_day_whole(n_jobs, searches_whole):
    result = solve(make_problem("online", generate("online", n_jobs, n_stages=2, seed=0)), "hindsight", iterations=2)
    assert result.iterations == (2 if searches_whole else 0)
