"""Shifts as a pattern without end, and overdue jobs: the two things that version 3 of an instance adds."""

import dataclasses
import json
import pickle

import gymnasium as gym
import numpy as np
import pytest

from flowshop_baselines import Dispatcher, solve
from flowshop_env import InputError, Instance, load, make_problem

WEEK = 168
#: Machine 0 works from 8 to 16 on five days. Machine 1 always works.
WORKDAYS = [(0, 24 * day + 8, 24 * day + 16) for day in range(5)]


def one_job(work, release=0, **fields):
    return Instance([[work, 0]], release_dates=[release], time_unit="hours", shifts=WORKDAYS, **fields)


@pytest.mark.parametrize("weeks", [0, 1, 5000])
@pytest.mark.parametrize(
    ("release", "work", "end"),
    [(0, 8, 16), (0, 9, 33), (12, 4, 16), (16, 1, 33), (110, 3, WEEK + 9), (0, 81, 2 * WEEK + 9)],
)
def test_work_pauses_between_shifts_in_any_week(weeks, release, work, end):
    short_list = {"rows": WORKDAYS, "listed_until": WEEK}
    instance = one_job(work, weeks * WEEK + release).replace(shifts=short_list)
    schedule = make_problem("plant", instance).schedule([0])
    schedule.validate()
    assert schedule.value == weeks * WEEK + end


def test_validation_knows_the_shifts_beyond_the_listed_rows():
    late = one_job(9, 50 * WEEK).replace(shifts={"rows": WORKDAYS, "listed_until": WEEK})
    around_the_clock = make_problem("plant", late.replace(shifts=None)).schedule([0])
    with pytest.raises(ValueError, match="processing time"):
        dataclasses.replace(around_the_clock, problem=make_problem("plant", late)).validate()


def test_one_off_downtime_may_overlap_the_pauses():
    instance = one_job(8, downtime=[(0, 14, 34)])
    assert make_problem("plant", instance).evaluate([0]) == 36
    assert instance.one_off_downtime.tolist() == [[0, 14, 34]]
    assert instance.downtime[:3].tolist() == [[0, 0, 8], [0, 14, 34], [0, 40, 56]]


def test_a_shift_at_an_odd_minute_gathers_no_rounding_error():
    instance = Instance([[0.5]], release_dates=[1000 * WEEK], time_unit="hours", shifts=[(0, 380 / 60, 7)])
    assert make_problem("plant", instance).schedule([0]).operations.start[0] == (1000 * WEEK * 60 + 380) / 60


def test_a_dispatcher_keeps_the_shifts_for_ever():
    shop = Instance([[1, 1]], stages=[2], shifts={"rows": [(0, 0, 12), (1, 12, 24)], "period": 24})
    floor = Dispatcher(shop, "spt", "flow_time")
    floor.arrive(24 * 999 + 15, "x", [2, 2])
    assert floor.assignments(24 * 999 + 15) == [("x", 1)]


def test_a_dispatcher_refuses_a_job_that_would_outlast_its_shifts():
    with pytest.raises(InputError, match="Is the time unit right"):
        Dispatcher(one_job(1), "spt", "flow_time").arrive(0, "x", [1e12, 1])


def test_cpsat_reaches_a_plan_that_waits_a_period_for_each_operation():
    """The first machine works just after the second, so each job needs most of two periods."""
    shifts = {"rows": [(0, 5, 6), (1, 4, 5)], "period": 10, "listed_until": 10}
    result = solve(make_problem("plant", Instance([[1, 1]] * 3, shifts=shifts)), "cpsat")
    assert (result.value, result.optimal) == (35, True)


def test_replacing_the_downtime_replaces_all_that_it_lists():
    instance = one_job(9, downtime=[(0, 8, 9)])
    assert instance.replace(downtime=None).downtime is None
    assert instance.replace(downtime=instance.downtime) == instance
    assert instance.replace(shifts=None).downtime.tolist() == [[0, 8, 9]]
    assert instance.replace(downtime=None, shifts=instance.shifts).downtime[0].tolist() == [0, 0, 8]
    assert instance.replace(processing=[[900, 0]]).downtime.tolist() == instance.downtime.tolist()


@pytest.mark.parametrize("instance", [one_job(9, downtime=[(1, 2, 3)]), Instance([[1]], due_dates=[-5])])
def test_a_pattern_or_an_overdue_job_is_stored_as_version_3(tmp_path, instance):
    instance.save(tmp_path / "plant.json")
    assert json.loads((tmp_path / "plant.json").read_text())["version"] == 3
    for copy in (load(tmp_path / "plant.json"), pickle.loads(pickle.dumps(instance))):
        np.testing.assert_equal(copy.__getstate__(), instance.__getstate__())


def test_shifts_without_a_pause_are_none():
    assert Instance([[1]], time_unit="hours", shifts=[(0, 0, 100), (0, 90, WEEK)]).shifts is None


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"shifts": WORKDAYS}, "need a time_unit"),
        ({"shifts": [(0, 160, 170)], "time_unit": "hours"}, "within the first period"),
        ({"shifts": [(1, 0, 8)], "time_unit": "hours"}, "names machine 1"),
        ({"shifts": {"rows": WORKDAYS, "perod": 200}}, "Did you mean 'period'"),
        ({"shifts": WORKDAYS, "time_unit": "hours", "release_dates": [1e12]}, "Is the time unit right"),
    ],
)
def test_bad_shifts_are_refused_with_their_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        Instance([[1]], **fields)


@pytest.mark.parametrize("name", ["Permutation-v0", "Plant-v0", "Plant-v1", "Online-v1"])
@pytest.mark.parametrize("observation", ["raw", "features"])
def test_an_overdue_job_is_observed_within_the_space(name, observation):
    instance = Instance([[1, 2], [3, 1], [2, 2]], due_dates=[-500, 4, 9])
    env = gym.make(
        f"flowshop_env:FlowShop/{name}", instance=instance, objective="total_tardiness", observation=observation
    )
    assert env.reset(seed=0)[0] in env.observation_space


@pytest.mark.parametrize("seed", range(20))
def test_a_pattern_gives_just_the_times_of_its_rows(seed):
    """Shifts begin and end at whole seconds, which are no round numbers in days."""
    rng = np.random.default_rng(seed)
    moments = np.sort(rng.choice(7 * 86400, (2, 8), replace=False)) / 86400
    shifts = [(machine, *span) for machine in range(2) for span in moments[machine].reshape(-1, 2)]
    pattern = Instance(rng.random((40, 2)) * 5, time_unit="days", shifts=shifts, downtime=[(0, 3, 11)])
    rows = pattern.replace(downtime=pattern.downtime)
    with_pattern, with_rows = (make_problem("plant", one).schedule(range(40)).operations for one in (pattern, rows))
    assert with_pattern.tolist() == with_rows.tolist()
