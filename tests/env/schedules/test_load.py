"""The offered loads and the growth of queues, on days that are worked out by hand and on generated ones."""

import numpy as np
import pytest
from hand_made import hand_made, operation

from flowshop_baselines import solve
from flowshop_env import Instance, generate, make_problem


def in_turn(instance, variant="online", **options):
    return make_problem(variant, instance, **options).schedule(range(instance.n_jobs))


def steady_day(times, n_jobs=400, **fields):
    """Equal jobs, of which one arrives every 10."""
    return Instance([times] * n_jobs, release_dates=10 * np.arange(n_jobs), **fields)


def test_a_load_is_the_work_that_arrives_over_the_time_in_which_it_arrives():
    assert in_turn(steady_day([5, 12], n_jobs=4)).offered_loads == pytest.approx([0.5, 1.2])


def test_the_machines_of_a_stage_share_its_load():
    assert in_turn(steady_day([12, 12, 3], n_jobs=4, stages=[2, 1])).offered_loads == pytest.approx([0.6, 0.3])


def test_setups_count_as_work():
    day = steady_day([4], n_jobs=3, families=[0, 1, 0], family_setups=[[[0, 3], [5, 0]]])
    assert in_turn(day).offered_loads == pytest.approx([(4 + 3 + 4) / 20])


def test_downtime_is_neither_work_nor_capacity():
    day = steady_day([4], n_jobs=3, downtime=[(0, 2, 7), (0, 18, 50)])  # the first span interrupts job 0
    assert in_turn(day).offered_loads == pytest.approx([(4 + 4) / (20 - 5 - 2)])


def test_failures_are_neither_work_nor_capacity():
    schedule = in_turn(steady_day([3], n_jobs=4000), breakdowns=(30, 10))
    assert schedule.offered_loads == pytest.approx([0.3 / 0.75], rel=0.03)


def test_the_time_before_the_first_arrival_does_not_count():
    assert in_turn(Instance([[4], [4]], release_dates=[1000, 1010])).offered_loads == pytest.approx([0.4])


def test_the_warm_up_is_left_out():
    day = Instance([[50], [2], [4], [1]], release_dates=[0, 100, 110, 120])
    assert in_turn(day, warm_up=1).offered_loads == pytest.approx([(2 + 4) / 20])


def test_the_last_batch_is_left_out_whole():
    assert in_turn(Instance([[3]] * 4, release_dates=[0, 0, 10, 10])).offered_loads == pytest.approx([0.6])


def test_a_stage_that_no_job_visits_has_no_load_even_if_it_is_down():
    day = steady_day([4, 4], n_jobs=2, eligible=[[1, 0]] * 2, downtime=[(1, 0, 99)])
    assert in_turn(day).offered_loads == pytest.approx([0.4, 0])


@pytest.mark.parametrize(
    "make_schedule",
    [
        lambda: in_turn(Instance([[1]] * 400)),
        lambda: in_turn(steady_day([12]), "permutation"),
        lambda: in_turn(steady_day([12]), warm_up=399),
        lambda: in_turn(steady_day([12], downtime=[(0, 0, 4000)])),
        lambda: hand_made(make_problem("online", steady_day([12])), [operation(0, 0, 0, 12)], is_partial=True),
    ],
    ids=["released together", "releases ignored", "one job counts", "down throughout", "partial"],
)
def test_nothing_is_measured_without_a_whole_arrival_period(make_schedule):
    schedule = make_schedule()
    assert schedule.offered_loads is None
    assert schedule.queues_growing is None


@pytest.mark.parametrize(("time", "is_growing"), [(9, False), (10, False), (10.1, True), (20, True)])
def test_the_queue_of_a_steady_day_grows_if_jobs_take_longer_than_their_intervals(time, is_growing):
    assert in_turn(steady_day([time])).queues_growing is is_growing


@pytest.mark.parametrize(("n_jobs", "warm_up", "is_growing"), [(299, 0, None), (300, 0, True), (300, 1, None)])
def test_growth_is_judged_from_300_counted_jobs(n_jobs, warm_up, is_growing):
    assert in_turn(steady_day([20], n_jobs), warm_up=warm_up).queues_growing is is_growing


def test_a_backlog_that_shrinks_is_no_growth_despite_a_load_above_1():
    releases = np.concatenate([np.zeros(200), 10 * np.arange(1, 201)])
    schedule = in_turn(Instance([[8]] * 400, release_dates=releases))
    assert schedule.offered_loads[0] > 1
    assert schedule.queues_growing is False


def test_a_small_rise_with_time_to_spare_is_no_growth():
    day = Instance([[2]] * 200 + [[9]] * 200, release_dates=10 * np.arange(400))
    assert in_turn(day).queues_growing is False


def test_a_queue_before_one_machine_grows_though_its_stage_has_time_to_spare():
    schedule = in_turn(steady_day([15, 15], stages=[2], eligible=[[1, 0]] * 400))
    assert schedule.offered_loads == pytest.approx([0.75])
    assert schedule.queues_growing is True


@pytest.mark.parametrize(("rule", "is_overloaded"), [("fifo", True), ("edd", True), ("atcs", False)])
def test_the_plant_at_its_default_utilization_is_overloaded_under_rules_that_ignore_families(rule, is_overloaded):
    day = generate("online", scenario="plant", n_jobs=4000, seed=1)
    schedule = solve(make_problem("online", day, "weighted_tardiness", noise=0.2, seed=1), rule).schedule
    assert (max(schedule.offered_loads) > 1) is is_overloaded
    assert schedule.queues_growing is is_overloaded
