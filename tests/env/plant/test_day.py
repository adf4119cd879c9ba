"""What happens on an online day: noise, failures, and the warm-up."""

import itertools

import dispatch_twin
import numpy as np
import pytest
from plant_episodes import make, rows_of

from flowshop_baselines import solve
from flowshop_env import InputError, Instance, make_problem


def in_order_of_arrival(instance, objective=None, **options):
    return solve(make_problem("online", instance, objective, **options), "fifo").schedule


def durations(instance, **options):
    """[job, stage]: how long each operation took."""
    operations = in_order_of_arrival(instance, **options).operations
    table = np.zeros((instance.n_jobs, operations.stage.max() + 1))
    table[operations.job, operations.stage] = operations.end - operations.start
    return table


def spaced_jobs(n_jobs, times, gap):
    return Instance([times] * n_jobs, release_dates=np.arange(n_jobs) * gap)


@pytest.fixture(scope="module")
def factors():
    return durations(spaced_jobs(1000, [10, 10], gap=100), noise=0.6, seed=0) / 10


def test_noise_has_a_mean_of_one(factors):
    # The standard error is √(e^0.36 − 1) / √2000 = 0.015. A median of one would give a mean of e^0.18 = 1.2.
    assert factors.mean() == pytest.approx(1, abs=0.04)


def test_noise_is_the_deviation_of_the_factors_logarithm(factors):
    assert np.log(factors).std() == pytest.approx(0.6, abs=0.03)


def test_each_stage_of_a_job_has_its_own_noise(factors):
    assert abs(np.corrcoef(factors.T)[0, 1]) < 0.1


def test_a_job_meets_the_same_factor_on_each_machine_of_a_stage():
    ends = []
    for action in (0, 1):
        env = make("Online", Instance([[10, 30]], stages=[2]), noise=0.5, seed=1)
        env.step(action)
        ends.append(env.schedule().value)
    assert ends[0] != 10
    assert ends[1] == pytest.approx(3 * ends[0])


def test_setups_have_no_noise():
    schedule = in_order_of_arrival(Instance([[10]], initial_setups=[[4]]), noise=0.5)
    assert rows_of(schedule, "setup", "start") == [[4, 4]]


def test_a_day_without_noise_or_failures_goes_as_planned():
    assert in_order_of_arrival(Instance([[2, 3], [4, 1]]), seed=5).value == 5 + 7


def test_breakdowns_have_the_stated_means():
    # Each of the 300 jobs needs 10, so one in ten meets a failure. Pauses are then the repairs, nearly one by one.
    instance = Instance([[10] * 8] * 300, release_dates=np.arange(300) * 200)
    pauses = durations(instance, breakdowns=(100, 5), seed=0) - 10
    paused = pauses[pauses > 1e-6]
    assert len(paused) / pauses.size == pytest.approx(1 - np.exp(-10 / 100), rel=0.15)
    assert pauses.sum() / (10 * pauses.size) == pytest.approx(5 / 100, rel=0.2)


@pytest.mark.parametrize("options", [{"noise": 0.3}, {"breakdowns": (20, 5)}], ids=["noise", "failures"])
def test_a_longer_day_begins_as_a_shorter_one(options):
    short = rows_of(in_order_of_arrival(spaced_jobs(5, [9, 9], gap=100), seed=2, **options))
    long = rows_of(in_order_of_arrival(spaced_jobs(40, [9, 9], gap=100), seed=2, **options))
    assert long[: len(short)] == short


@pytest.mark.parametrize("options", [{"noise": 0.3}, {"breakdowns": (20, 5)}], ids=["noise", "failures"])
def test_another_seed_gives_another_day(options):
    values = {in_order_of_arrival(Instance([[90]]), seed=seed, **options).value for seed in range(3)}
    assert len(values) == 3


def test_a_failure_that_overlaps_planned_downtime_pauses_the_work_only_once():
    (start, end), (next_start, _) = itertools.islice(dispatch_twin.failures(0, (100, 10), machine=0), 2)
    assert next_start > end + 3
    # The job has 1 unit left when the failure comes. The planned stop begins during the repair, and ends 2 after.
    instance = Instance([[start + 1]], downtime=[(0, (start + end) / 2, end + 2)])
    assert in_order_of_arrival(instance, breakdowns=(100, 10), seed=0).value == pytest.approx(end + 2 + 1)


LONG_DAYS = {
    "work": Instance([[3000]]),
    "many stages": Instance([[300] * 10]),
    "many jobs": Instance([[100]] * 30),
    "the slower machine": Instance([[1, 3000, 1]], stages=[3], eligible=[[0, 1, 0]]),
    "release date": Instance([[30]], release_dates=[6000]),
    "downtime": Instance([[30]], downtime=[(0, 0, 6000)]),
    "initial setup": Instance([[1]], initial_setups=[[3000]]),
    "setup": Instance([[1], [1]], setups=[[[0, 3000], [0, 0]]]),
    "family setup": Instance([[1], [1]], families=[0, 1], family_setups=[[[0, 3000], [0, 0]]]),
}


@pytest.mark.parametrize("cause", LONG_DAYS)
@pytest.mark.parametrize("breakdowns", [(10, 2), (10, 40)])
def test_failures_go_on_to_the_end_of_a_long_day(cause, breakdowns):
    instance = LONG_DAYS[cause]
    last = in_order_of_arrival(instance, breakdowns=breakdowns, seed=4).operations[-1]
    floor = dispatch_twin.Floor(instance, breakdowns=breakdowns, seed=4, horizon=2 * last.end)
    spans = sorted(floor.downtime[last.machine] + floor.failures[last.machine])
    work = last.setup + instance.processing[last.job, last.machine]
    assert last.end == pytest.approx(dispatch_twin.done_at(spans, last.enter, work), rel=1e-9)


def test_repairs_too_short_to_show_on_the_clock_cost_nothing():
    assert in_order_of_arrival(Instance([[50]]), breakdowns=(10, 1e-30)).value == 50


def test_breakdowns_in_too_small_a_unit_are_refused():
    # Each of the two machines would be drawn failures for 1,200,000 units of work.
    with pytest.raises(InputError, match=r"over 2,000,000 failures\. Is it in the times' unit"):
        make_problem("online", Instance([[600_000, 600_000]]), breakdowns=(1, 1))


def test_the_time_on_a_machine_that_is_not_eligible_does_not_lengthen_the_day():
    instance = Instance([[5, 10**9]], stages=[2], eligible=[[1, 0]])
    assert in_order_of_arrival(instance, breakdowns=(10, 1e-30)).value == 5


@pytest.mark.parametrize(
    ("warm_up", "expected"),
    [
        # Jobs 2, 0 and 1 arrive in that order, and end at 4, 6 and 9.
        (0, 7 * 4 + 2 * 5 + 3 * 7),
        (1, 2 * 5 + 3 * 7),
        (2, 3 * 7),
    ],
)
def test_the_first_jobs_to_arrive_warm_up_and_do_not_count(warm_up, expected):
    instance = Instance([[2], [3], [4]], release_dates=[1, 2, 0], weights=[2, 3, 7])
    assert in_order_of_arrival(instance, "weighted_flow_time", warm_up=warm_up).value == expected


def test_of_jobs_that_arrive_together_the_lowest_warm_up():
    # The odd jobs arrive at 0, and the first ten of them warm up. Only those have any weight.
    weights = [1 if job % 2 == 1 and job < 20 else 0 for job in range(40)]
    instance = Instance([[1]] * 40, release_dates=[1, 0] * 20, weights=weights)
    assert in_order_of_arrival(instance, "weighted_flow_time", warm_up=10).value == 0


def test_a_warm_up_must_leave_a_job_that_counts():
    with pytest.raises(InputError, match="warm_up"):
        make_problem("online", Instance([[1]] * 3), warm_up=3)
