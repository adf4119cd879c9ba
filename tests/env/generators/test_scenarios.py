"""The trait that sets each scenario of the test bed apart, against its definition in docs/scenarios.md."""

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from flowshop_baselines import solve
from flowshop_env import InputError, generate, make_problem
from flowshop_env.instances.instance import stage_counts
from flowshop_env.instances.notices import notice_once
from flowshop_env.instances.plants import SCENARIOS, TEST_BED
from flowshop_env.instances.plants.shifts import Shifts

LONG = 10_000  # jobs, whose means are then right to about 1%
NAMED = [
    "overload",
    "tight",
    "families",
    "long_setups",
    "unlike",
    "bursts",
    "shifts",
    "skips",
    "buffers",
    "heavy_tails",
    "wide",
]


def day_of(scenario, n_jobs=LONG, seed=0, **settings):
    return generate("online", n_jobs, scenario=scenario, seed=seed, **settings)


def setups_of(day):
    """Give the setups between different families."""
    is_change = ~np.eye(day.family_setups.shape[1], dtype=bool)
    return day.family_setups[:, is_change]


def first_stage_load(day):
    """Measure the first stage's work, with half a setup for each visit, as a share of its machines' time at work."""
    size = stage_counts(day)[0]
    visits = np.ones(day.n_jobs, bool) if day.eligible is None else day.eligible[:, 0]
    work = (day.processing[visits, :size].mean(axis=1) + setups_of(day).mean() / 2).sum()
    end = day.release_dates.max()
    time_at_work = size * end
    if day.downtime is not None:
        time_at_work -= sum(min(stop, end) - min(start, end) for machine, start, stop in day.downtime if machine < size)
    return work / time_at_work


def test_the_test_bed_is_the_line_the_plant_and_eleven_others():
    assert ("line", "plant", *NAMED) == TEST_BED
    assert set(SCENARIOS) == {"mixed", *TEST_BED}


@pytest.mark.parametrize("scenario", NAMED)
def test_the_load_is_the_utilization_that_was_asked_for(scenario):
    loads = [first_stage_load(day_of(scenario, seed=seed, utilization=0.6)) for seed in range(6)]
    assert np.mean(loads) == pytest.approx(0.6, rel=0.035)


@pytest.mark.parametrize("scenario", NAMED)
@pytest.mark.parametrize("sizes", [{}, {"stages": [1]}, {"stages": [5, 1]}], ids=str)
def test_an_environment_plays_a_valid_day_of_any_layout(scenario, sizes):
    env = gym.make("FlowShop/Online-v0", scenario=scenario, objective="weighted_tardiness", n_jobs=8, **sizes)
    env.reset(seed=0)
    assert env.problem.options["noise"] == 0.2
    assert set(env.problem.instance.weights) <= {1, 2, 4}
    solve(env.problem, "atcs").schedule.validate()


@pytest.mark.parametrize("scenario", NAMED)
def test_the_users_sizes_replace_the_scenarios(scenario):
    assert stage_counts(day_of(scenario, 3, n_stages=2, stage_size=4)) == (4, 4)


def test_an_overloaded_day_has_more_work_than_its_fastest_machines_can_do_without_setups():
    day = day_of("overload")
    least_work = day.processing[:, :3].min(axis=1).sum()
    assert least_work > 3 * day.release_dates.max()


def test_only_the_users_own_overload_gets_a_warning(caplog):
    notice_once.cache_clear()
    day_of("overload", 3)
    gym.make("FlowShop/Online-v0", scenario="overload", n_jobs=3, breakdowns=(100, 10)).reset(seed=0)
    assert caplog.messages == []
    day_of("overload", 3, utilization=1.25)
    assert caplog.messages == ["At a utilization of 1 or more, queues grow without end; it is 1.25."]


@pytest.mark.parametrize(("settings", "allowance"), [({}, 1.5), ({"allowance": 5}, 5)])
def test_tight_due_dates_allow_one_and_a_half_times_the_work_by_default(settings, allowance):
    day = day_of("tight", stage_size=1, **settings)
    allowances = (day.due_dates - day.release_dates) / day.processing.sum(axis=1)
    assert allowances.mean() == pytest.approx(allowance, rel=0.01)


def test_families_has_20_families_on_single_machines():
    day = day_of("families", 500)
    assert stage_counts(day) == (1,) * 5
    assert set(day.families) == set(range(20))
    assert stage_counts(day_of("families", 3, n_machines=7)) == (1,) * 7


def test_long_setups_take_twice_the_work():
    day = day_of("long_setups")
    assert setups_of(day).mean() / day.processing.mean() == pytest.approx(2, rel=0.07)


def test_unlike_machines_differ_up_to_ninefold():
    times = day_of("unlike").processing
    assert 8 < (times[:, 0] / times[:, 1]).max() <= 9


def test_bursts_have_geometric_sizes_with_a_mean_of_10_and_come_as_a_poisson_stream():
    moments, sizes = np.unique(day_of("bursts").release_dates, return_counts=True)
    gaps = np.diff(moments)
    assert sizes.mean() == pytest.approx(10, rel=0.08)
    assert np.mean(sizes == 1) == pytest.approx(0.1, abs=0.03)
    assert stats.kstest(gaps / gaps.mean(), "expon").statistic < 0.04


def test_a_job_visits_two_thirds_of_the_stages_and_is_due_by_the_work_there():
    day = day_of("skips", stage_size=1)
    work = (day.processing * day.eligible).sum(axis=1)
    allowances = (day.due_dates - day.release_dates) / work
    # One stage is kept, and each of the other five with the chance 0.6.
    assert day.eligible.mean(axis=0) == pytest.approx([4 / 6] * 6, abs=0.015)
    assert [allowances.min(), allowances.max()] == pytest.approx([3 * 0.6, 3 * 1.4], abs=0.01)


def test_a_job_may_use_all_machines_of_a_stage_or_none():
    machines_per_stage = day_of("skips", 100).eligible.reshape(100, 6, 3).sum(axis=2)
    assert set(machines_per_stage.ravel()) == {0, 3}


def test_buffers_of_one_place_block_machines():
    day = day_of("buffers", 100)
    operations = solve(make_problem("online", day), "spt").schedule.operations
    assert day.buffers == (1, 1, 1)
    assert (operations["leave"] > operations["end"]).any()


def test_heavy_tailed_times_are_lognormal_with_the_usual_mean():
    times = day_of("heavy_tails", stage_size=1).processing.ravel()
    assert times.mean() == pytest.approx(25, rel=0.03)
    assert stats.kstest(times, "lognorm", (1.2, 1, 24 * np.exp(-0.72))).statistic < 0.01


def test_wide_has_a_dozen_machines_in_each_stage():
    assert stage_counts(day_of("wide", 3)) == (12, 12, 12)


def test_two_machines_of_a_stage_work_two_shifts_and_the_third_works_one():
    downtime = day_of("shifts", 20).downtime.tolist()
    in_second_period = [row for row in downtime if row[2] == 2880]
    assert in_second_period[3:6] == [[3, 2400, 2880], [4, 2400, 2880], [5, 1920, 2880]]
    assert len(in_second_period) == 12


def test_open_time_stands_still_while_the_shop_is_closed():
    shifts = Shifts(period=10, working_times=(6, 3))
    starts = np.array([1, 4, 8, 14])
    open_times = np.array([2, 3, 1, 9])
    assert shifts.after_open_time(starts, open_times).tolist() == [3, 11, 11, 31]


def test_with_shifts_a_job_is_allowed_its_multiple_of_work_in_open_hours():
    day = day_of("shifts", 1000, stage_size=1)
    _, closes, opens = day.downtime[day.downtime[:, 0] == 0].T
    overlaps = np.minimum(opens, day.due_dates[:, None]) - np.maximum(closes, day.release_dates[:, None])
    open_times = day.due_dates - day.release_dates - overlaps.clip(0).sum(axis=1)
    allowances = open_times / day.processing.sum(axis=1)
    assert [allowances.min(), allowances.max()] == pytest.approx([3 * 0.6, 3 * 1.4], abs=0.02)


@pytest.mark.parametrize(("n_jobs", "utilization"), [(1, 0.9), (30, 0.9), (300, 0.1), (300, 50)])
@pytest.mark.parametrize("rule", ["fifo", "lpt"])
def test_shifts_outlast_the_day_even_under_a_poor_rule(n_jobs, utilization, rule):
    day = day_of("shifts", n_jobs, utilization=utilization)
    problem = make_problem("online", day, noise=0.5, breakdowns=(500, 100))
    assert solve(problem, rule).schedule.operations["end"].max() < day.downtime[:, 2].max()


def test_a_day_with_too_many_shifts_is_refused():
    with pytest.raises(InputError, match="breaks between shifts"):
        day_of("shifts", 100, utilization=1e-9)
