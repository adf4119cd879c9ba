"""The families of times that NumPy draws, by statistics on large seeded draws."""

import numpy as np
import pytest
from scipy import stats

from flowshop_env.instances.times import DISTRIBUTIONS, draw_times

SCALE = 10**6


def shares(family, seed=0, n_jobs=300, n_machines=100):
    """Draw times as shares of a wide range that begins at 0."""
    return draw_times(np.random.default_rng(seed), family, n_jobs, n_machines, (0, SCALE)) / SCALE


@pytest.mark.parametrize("family", DISTRIBUTIONS)
def test_times_are_whole_and_at_most_20_ranges_above_the_low_end(family):
    for seed in range(10):
        times = draw_times(np.random.default_rng(seed), family, 100, 20, (10, 19))
        assert (times % 1 == 0).all()
        assert ((times == 0) | (times >= 10)).all()
        assert times.max() <= 10 + 20 * 10


@pytest.mark.parametrize("family", ["uniform", "job_correlated", "machine_correlated"])
def test_even_families_reach_both_ends_and_no_further(family):
    times = draw_times(np.random.default_rng(0), family, 100, 100, (3, 7))
    assert np.unique(times).tolist() == [3, 4, 5, 6, 7]


def test_uniform_times_are_uniform():
    assert stats.kstest(shares("uniform").ravel(), "uniform").statistic < 0.01


@pytest.mark.parametrize(("family", "axis"), [("job_correlated", 1), ("machine_correlated", 0)])
def test_correlated_times_lie_within_a_tenth_of_the_range_around_a_level(family, axis):
    table = shares(family)
    assert np.ptp(table, axis=axis).max() == pytest.approx(0.2, abs=0.001)
    assert np.ptp(table.mean(axis=axis)) > 0.8


def test_gamma_times_have_one_mean_and_a_skew_that_varies():
    tables = [shares("gamma", seed) for seed in range(60)]
    assert [table.mean() for table in tables] == pytest.approx([0.4] * 60, abs=0.01)
    log_shapes = [np.log(table.mean() ** 2 / table.var()) for table in tables]  # a gamma's shape is mean² / variance
    assert [min(log_shapes), max(log_shapes)] == pytest.approx([-0.3, 2], abs=0.15)


def test_effects_make_jobs_differ_more_than_machines():
    tables = [shares("effects", seed) for seed in range(40)]
    most_job_sigma = max(np.log(table.mean(axis=1)).std() for table in tables)
    most_machine_sigma = max(np.log(table.mean(axis=0)).std() for table in tables)
    assert most_job_sigma == pytest.approx(0.8, abs=0.08)
    assert most_machine_sigma == pytest.approx(0.3, abs=0.05)


def test_peaks_leave_parts_of_the_range_empty():
    covered = [np.mean(np.histogram(shares("peaks", seed), 100, (0, 1))[0] > 0) for seed in range(60)]
    # A point is within a tenth of one of k peaks with a chance of about 1 − 0.81^k: 0.47, 0.57 and 0.65 for 3 to 5.
    assert np.mean(covered) == pytest.approx(0.58, abs=0.05)


def test_a_quarter_of_zeros_times_are_0_though_the_range_begins_higher():
    times = draw_times(np.random.default_rng(0), "zeros", 300, 100, (5, 9))
    assert np.mean(times == 0) == pytest.approx(0.25, abs=0.01)
    assert times[times > 0].mean() == pytest.approx(7, abs=0.05)


def test_lognormal_times_have_their_median_and_sigma():
    table = shares("lognormal")
    assert [np.median(table), np.log(table).std()] == pytest.approx([0.3, 0.8], abs=0.01)


@pytest.mark.parametrize(("family", "keeps_to_jobs"), [("long_and_short", True), ("two_kinds", False)])
def test_three_in_ten_are_long_and_the_rest_are_short(family, keeps_to_jobs):
    table = shares(family, n_jobs=3000, n_machines=10)
    is_long = table >= 0.6
    assert is_long.mean() == pytest.approx(0.3, abs=0.02)
    assert [table[is_long].mean(), table[~is_long].mean()] == pytest.approx([0.8, 0.1], abs=0.01)
    assert (is_long == is_long[:, :1]).all() == keeps_to_jobs


@pytest.mark.parametrize(("mixture", "skewed", "with_zeros"), [("mixed", 0, 0), ("broad", 4 / 11, 1 / 11)])
def test_a_mixture_takes_its_families_in_their_proportions(mixture, skewed, with_zeros):
    rng = np.random.default_rng(0)
    tables = [draw_times(rng, mixture, 100, 20, (1, 99)) for _ in range(800)]
    assert np.mean([times.max() > 99 for times in tables]) == pytest.approx(skewed, abs=0.05)
    assert np.mean([times.min() == 0 for times in tables]) == pytest.approx(with_zeros, abs=0.03)
