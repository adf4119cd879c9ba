"""The lower bound of a plant. Exact values guard against a bound that is true but weaker."""

import math

import numpy as np
import plant_twin
import pytest
from plant_episodes import random_instance

from flowshop_baselines import solve
from flowshop_env import Instance, make_problem


def bound(times, objective="makespan", setups_ahead=True, **fields):
    return make_problem("plant", Instance(times, **fields), objective, setups_ahead=setups_ahead).lower_bound()


def test_a_job_alone_bounds_the_makespan():
    assert bound([[3, 4], [1, 1]], release_dates=[10, 0]) == 10 + 3 + 4


def test_a_job_alone_takes_its_quickest_eligible_machines_and_skips_stages():
    assert bound([[1, 5, 7, 50, 2]], stages=[3, 1, 1], eligible=[[0, 1, 1, 0, 1]]) == 5 + 2


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([[5, 3], [6, 4], [7, 2]], 0 + 18 + 2),
        ([[2, 5, 3], [1, 6, 4], [3, 7, 2]], 1 + 18 + 2),
        ([[2, 5], [1, 6], [3, 7]], 1 + 18 + 0),
    ],
)
def test_a_stages_work_between_the_least_head_and_tail_bounds_the_makespan(times, expected):
    assert bound(times) == expected


def test_a_head_includes_the_release_date():
    assert bound([[2, 5], [1, 6], [3, 7]], release_dates=[2, 9, 4]) == (2 + 2) + 18


def test_a_stage_counts_only_the_jobs_that_visit_it():
    assert bound([[3, 9], [4, 9], [1, 50]], eligible=[[1, 1], [1, 1], [1, 0]]) == 3 + 18


def test_two_machines_share_the_work_and_need_the_two_least_heads_and_tails():
    times = [[1, 10, 10, 1], [2, 10, 10, 3], [3, 10, 10, 2], [4, 10, 10, 4]]
    assert bound(times, stages=[1, 2, 1]) == (40 + (1 + 2) + (1 + 2)) / 2


def test_a_stage_may_have_more_machines_than_jobs():
    assert bound([[4, 4, 4], [6, 6, 6]], stages=[3]) == 6


@pytest.mark.parametrize(("time", "expected"), [(4, 6), (5, 7)])
def test_a_bound_on_whole_times_is_rounded_up_to_a_whole_number(time, expected):
    value = bound([[4, 4], [4, 4], [time, time]], stages=[2])  # 12 / 2 and 13 / 2
    assert value == expected
    assert isinstance(value, int)


def test_a_bound_on_decimal_times_is_not_rounded_but_stays_just_below():
    assert 6.25 - 1e-10 < bound([[4, 4], [4, 4], [4.5, 4.5]], stages=[2]) < 6.25


def test_rounding_errors_do_not_lift_a_whole_bound():
    # Eight jobs on three machines give (1 + 2 + … + 8) × time / 3. Some of these sums of thirds round upwards.
    for time in [*range(1, 60), *range(10**12, 10**12 + 20)]:
        assert bound([[time] * 3] * 8, "flow_time", stages=[3]) == 12 * time


def test_every_job_but_the_first_needs_its_least_setup_after_another_job():
    # The least setups into the jobs are 4, 2 and 3, and the first job is spared the largest.
    setups = [[[0, 2, 9], [5, 0, 3], [4, 7, 0]]]
    assert bound([[1], [1], [1]], setups=setups) == 3 + 2 + 3


@pytest.mark.parametrize(
    ("families", "expected"),
    [
        ([0, 1, 2], 3 + (5 + 6 + 7) - 7),
        ([0, 0, 1, 2], 4 + (1 + 1 + 6 + 7) - 7),  # a job can follow its own family only if that has another
        ([0, 2], 2 + (8 + 9) - 9),  # no job can follow family 1
    ],
)
def test_a_job_can_follow_only_a_family_that_has_another_job(families, expected):
    setups = [[[1, 6, 9], [5, 1, 7], [8, 9, 1]]]
    assert bound([[1]] * len(families), families=families, family_setups=setups) == expected


def test_each_machine_in_use_spares_one_setup():
    setups = np.full((2, 4, 4), 3)
    assert bound([[2, 2]] * 4, stages=[2], setups=setups) == (4 * 2 + 2 * 3) / 2


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"initial_setups": [[3, 3]], "setups": np.full((1, 2, 2), 4)}, 100 + 3 + 1),
        ({"initial_setups": [[5, 5]], "setups": np.full((1, 2, 2), 4)}, 100 + 4 + 1),
        ({"initial_setups": [[5, 5]]}, 100 + 1),
        ({"setups": np.full((1, 2, 2), 4)}, 100 + 1),
    ],
)
def test_without_setups_ahead_a_job_alone_meets_the_lesser_of_its_two_kinds_of_setup(fields, expected):
    assert bound([[1], [1]], setups_ahead=False, release_dates=[0, 100], **fields) == expected


def test_with_setups_ahead_a_job_alone_meets_no_setup():
    fields = {"initial_setups": [[3, 3]], "setups": np.full((1, 2, 2), 4)}
    assert bound([[1], [1]], release_dates=[0, 100], **fields) == 100 + 1


def test_the_jobs_alone_bound_the_flow_time():
    assert bound([[3, 4], [1, 2]], "flow_time", release_dates=[0, 50]) == 7 + 3


def test_the_shortest_first_at_a_stage_bounds_the_flow_time():
    # From the least head of 1, the middle stage ends jobs at 1 + 5, 1 + 11 and 1 + 18. Then come the tails.
    assert bound([[2, 7, 3], [1, 6, 4], [3, 5, 2]], "flow_time") == (6 + 12 + 19) + (3 + 4 + 2)


def test_the_machines_of_a_stage_share_its_flow_time():
    assert bound([[4, 4]] * 6, "flow_time", stages=[2]) == (4 + 8 + 12 + 16 + 20 + 24) / 2


def test_the_flow_time_of_a_stage_runs_from_the_release_dates_and_adds_the_jobs_that_skip_it():
    fields = {"eligible": [[1, 0], [1, 0], [0, 1]], "release_dates": [2, 3, 4]}
    assert bound([[5, 0], [6, 0], [0, 1]], "flow_time", **fields) == (2 + 5 - 2) + (2 + 11 - 3) + 1


def test_the_least_weight_multiplies_the_flow_time_and_the_rest_the_jobs_alone():
    # The flow time is at least 3 + 7.
    assert bound([[3], [4]], "weighted_flow_time", weights=[2, 5]) == 2 * 10 + (5 - 2) * 4


@pytest.mark.parametrize(("objective", "expected"), [("total_tardiness", 2 + 4), ("weighted_tardiness", 2 * 2 + 5 * 4)])
def test_the_jobs_alone_bound_the_tardiness(objective, expected):
    # Alone the jobs end at 7, 3 and 10.
    fields = {"release_dates": [0, 0, 6], "due_dates": [5, 9, 6], "weights": [2, 3, 5]}
    assert bound([[3, 4], [1, 2], [2, 2]], objective, **fields) == expected


@pytest.mark.parametrize("objective", ["flow_time", "total_tardiness"])
def test_jobs_that_warm_up_add_nothing_to_the_bound(objective):
    instance = Instance([[3], [4], [5]], due_dates=[0, 0, 0])
    assert make_problem("online", instance, objective, warm_up=1).lower_bound() == 4 + 5


def test_online_the_bound_takes_the_times_as_they_turn_out():
    problem = make_problem("online", Instance([[10, 10]]), noise=0.5, seed=1)
    assert problem.lower_bound() == pytest.approx(solve(problem, "fifo").value)
    assert problem.lower_bound() != pytest.approx(20)


def test_the_bound_is_never_above_the_enumerated_optimum():
    for seed in range(40):
        instance, objective, options = plant_twin.random_plant(seed, (2, 3), n_stages=(1, 2))
        optimum = plant_twin.optimum(instance, objective, **options)
        value = make_problem("plant", instance, objective, **options).lower_bound()
        assert value <= optimum < math.inf, seed


@pytest.mark.parametrize("objective", plant_twin.OBJECTIVES)
def test_the_bound_is_never_above_a_timetable_with_ties_and_zeros(objective):
    for seed in range(40):
        instance = random_instance(np.random.default_rng(seed))
        problem = make_problem("plant", instance, objective, setups_ahead=seed % 2 == 0)
        assert problem.lower_bound() <= problem.evaluate(range(instance.n_jobs)), seed
