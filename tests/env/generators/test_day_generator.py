"""The settings of the generator of online days, and `line`, `plant` and `mixed`, against docs/scenarios.md."""

import functools

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from flowshop_env import InputError, generate
from flowshop_env.instances.instance import stage_counts

LONG = 10_000  # jobs, whose means are then right to about 1%


def stage_times(day):
    """Give a (jobs, stages) table of the mean times on each stage's machines."""
    counts = np.array(stage_counts(day))
    return np.add.reduceat(day.processing, np.cumsum(counts) - counts, axis=1) / counts


def mean_setup(day):
    if day.family_setups is None:
        return 0
    is_change = ~np.eye(day.family_setups.shape[1], dtype=bool)
    return day.family_setups[:, is_change].mean()


def stage_loads(day):
    """Measure the share of the day for which each stage's machines work, with half a setup for each job."""
    work = (stage_times(day) + mean_setup(day) / 2).sum(axis=0)
    return work / stage_counts(day) / day.release_dates.max()


def allowances(day):
    return (day.due_dates - day.release_dates) / stage_times(day).sum(axis=1)


def has_unrelated_machines(day):
    return not np.allclose(np.repeat(stage_times(day), stage_counts(day), axis=1), day.processing)


@functools.cache
def mixed_days():
    return [generate("online", 300, scenario="mixed", seed=seed) for seed in range(500)]


def mixed_lines():
    return [day for day in mixed_days() if max(stage_counts(day)) == 1]


def mixed_parallel_shops():
    return [day for day in mixed_days() if max(stage_counts(day)) > 1]


def test_the_default_is_a_line_of_10_machines_with_500_plain_jobs():
    day = generate("online", seed=0)
    assert day.processing.shape == (500, 10)
    assert np.unique(day.processing).tolist() == list(range(1, 50))
    assert (day.stages, day.family_setups, day.weights) == (None, None, None)


@pytest.mark.parametrize("scenario", ["line", "plant", "mixed"])
@pytest.mark.parametrize(("settings", "load"), [({}, 0.9), ({"utilization": 0.5}, 0.5)])
def test_the_busiest_stage_has_the_load_that_was_asked_for(scenario, settings, load):
    days = [generate("online", LONG, scenario=scenario, seed=seed, **settings) for seed in range(8)]
    assert [stage_loads(day).max() for day in days] == pytest.approx([load] * 8, rel=0.04)


def test_a_plants_arrivals_allow_for_half_a_setup():
    day = generate("online", LONG, scenario="plant", seed=0)
    # A job takes 25 and half of a setup of 12.5, on one of 3 machines: 31.25 / 3 / 0.9 = 11.57 between arrivals.
    assert day.release_dates.max() / LONG == pytest.approx(11.57, rel=0.03)


def test_arrivals_are_a_poisson_stream():
    gaps = np.diff(generate("online", LONG, seed=0).release_dates)
    assert stats.kstest(gaps, "expon", (0, 25 / 0.9)).statistic < 0.015


def test_a_range_of_utilization_is_drawn_for_each_day():
    loads = [stage_loads(generate("online", 4000, utilization=(0.4, 0.8), seed=seed)).mean() for seed in range(60)]
    assert [min(loads), np.mean(loads), max(loads)] == pytest.approx([0.4, 0.6, 0.8], abs=0.04)


@pytest.mark.parametrize(("settings", "allowance"), [({}, 3), ({"allowance": 1.5}, 1.5)])
def test_on_a_line_a_job_is_due_after_a_multiple_of_its_work(settings, allowance):
    assert allowances(generate("online", seed=0, **settings)) == pytest.approx(allowance)


def test_a_range_of_allowance_is_drawn_for_each_day():
    drawn = [allowances(generate("online", 2, allowance=(2, 4), seed=seed))[0] for seed in range(100)]
    assert [min(drawn), np.mean(drawn), max(drawn)] == pytest.approx([2, 3, 4], abs=0.15)


def test_in_a_plant_each_jobs_allowance_varies_by_40_percent():
    drawn = allowances(generate("online", 2000, scenario="plant", stage_size=1, seed=0))
    assert [drawn.min(), drawn.max()] == pytest.approx([3 * 0.6, 3 * 1.4], abs=0.01)


def test_a_plant_has_4_stages_of_3_machines_that_differ_by_30_percent():
    day = generate("online", LONG, scenario="plant", seed=0)
    assert list(day.stages) == [3, 3, 3, 3]
    assert day.processing.mean() == pytest.approx(25, rel=0.01)
    assert (day.processing[:, 0] / day.processing[:, 1]).max() == pytest.approx(1.3 / 0.7, rel=0.02)


def test_a_plant_has_6_families_with_setups_of_half_a_mean_time():
    day = generate("online", scenario="plant", seed=0)
    is_same = np.eye(6, dtype=bool)
    changes = day.family_setups[:, ~is_same]
    assert set(day.families) == set(range(6))
    assert not day.family_setups[:, is_same].any()
    assert [changes.min(), changes.mean(), changes.max()] == pytest.approx([2.5, 12.5, 22.5], abs=0.7)


@pytest.mark.parametrize("scenario", ["plant", "mixed"])
def test_weights_are_1_2_and_4_in_their_proportions(scenario):
    values, counts = np.unique(generate("online", LONG, scenario=scenario, seed=0).weights, return_counts=True)
    assert values.tolist() == [1, 2, 4]
    assert counts / LONG == pytest.approx([0.2, 0.6, 0.2], abs=0.02)


def test_mixed_days_are_lines_of_up_to_12_or_shops_of_up_to_6_stages():
    assert len(mixed_lines()) / len(mixed_days()) == pytest.approx(0.45, abs=0.06)
    assert {day.n_machines for day in mixed_lines()} == set(range(2, 13))
    assert {len(day.stages) for day in mixed_parallel_shops()} == set(range(2, 7))
    assert {size for day in mixed_parallel_shops() for size in day.stages} == {1, 2, 3, 4}


def test_mixed_shops_have_setups_more_often_than_mixed_lines():
    assert np.mean([mean_setup(day) > 0 for day in mixed_lines()]) == pytest.approx(0.25, abs=0.08)
    assert np.mean([mean_setup(day) > 0 for day in mixed_parallel_shops()]) == pytest.approx(0.7, abs=0.08)


def test_mixed_days_have_3_to_10_families_with_short_or_long_setups():
    days = [day for day in mixed_days() if day.family_setups is not None]
    setups = [mean_setup(day) for day in days]
    assert {day.family_setups.shape[1] for day in days} == set(range(3, 11))
    assert [min(setups), max(setups)] == pytest.approx([0.2 * 25, 0.7 * 25], rel=0.12)


def test_most_mixed_shops_have_unrelated_machines():
    assert np.mean([has_unrelated_machines(day) for day in mixed_parallel_shops()]) == pytest.approx(0.7, abs=0.08)


def test_a_third_of_mixed_days_have_skewed_times():
    assert np.mean([day.processing.max() > 49 for day in mixed_lines()]) == pytest.approx(0.35, abs=0.08)


def test_half_of_mixed_days_have_an_allowance_for_each_job():
    assert np.mean([np.ptp(allowances(day)) > 1 for day in mixed_lines()]) == pytest.approx(0.5, abs=0.08)


def test_a_mixed_days_stages_are_balanced_to_within_a_quarter():
    days = [generate("online", LONG, scenario="mixed", stages=[1, 3], seed=seed) for seed in range(30)]
    # The mean stage has 2 machines, so at the full load a job gives each machine 25 / 2 to do.
    shares = np.array([stage_times(day).mean(axis=0) / [1, 3] / 12.5 for day in days])
    assert 0.73 < shares.min() < 0.85
    assert shares.max() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("keywords", "noise"),
    [({}, 0), ({"scenario": "plant"}, 0.2), ({"scenario": "mixed"}, 0.15), ({"scenario": "plant", "noise": 0}, 0)],
)
def test_an_environment_takes_the_scenarios_noise_by_default(keywords, noise):
    env = gym.make("FlowShop/Online-v0", n_jobs=2, **keywords)
    env.reset(seed=0)
    assert env.problem.options["noise"] == noise


@pytest.mark.parametrize(("name", "value"), [("utilization", 0), ("utilization", (0.9, 0.8)), ("allowance", (1, 2, 3))])
def test_a_bad_range_is_refused(name, value):
    with pytest.raises(InputError, match=name):
        generate("online", **{name: value})
