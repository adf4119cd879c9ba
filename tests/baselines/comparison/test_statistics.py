"""Gaps, summaries, intervals and paired tests, on cases worked out by hand."""

import math

import numpy as np
import pytest
from handmade_runs import FAILED, INFEASIBLE, record, records_of
from scipy import stats

from flowshop_baselines.comparison import statistics


@pytest.mark.parametrize(
    ("value", "reference", "expected"),
    [(55, 50, 10), (50, 50, 0), (45, 50, -10), (0, 0, 0), (0.5, 0, 100), (-45, -50, 10), (2, 1, 100)],
)
def test_a_gap_is_the_percentage_above_the_reference(value, reference, expected):
    assert statistics.gap(value, reference) == expected


def test_best_known_values_are_the_reference_if_every_instance_has_one():
    runs = [record("a", value=7, best_known=8), record("b", value=3, best_known=0)]
    assert statistics.references(runs) == {"a": 8, "b": 0}


def test_the_best_feasible_run_is_the_reference_if_one_instance_has_no_best_known_value():
    runs = [
        record("a", "x", 12, best_known=8),
        record("a", "y", 10, best_known=8),
        record("a", "z", 11, best_known=8),
        record("b", "x", 5),
        record("b", "y", 1, **INFEASIBLE),
        record("b", "z", **FAILED),
    ]
    assert statistics.references(runs) == {"a": 10, "b": 5}


def test_runs_all_count_jobs_only_if_all_count_jobs():
    assert statistics.all_count_jobs([record(counted_jobs=2)])
    assert not statistics.all_count_jobs([record(counted_jobs=2), record()])
    assert not statistics.all_count_jobs([])


def test_a_summary_averages_seeds_first_and_leaves_out_what_a_run_lacks():
    runs = [
        record("a", value=110, best_known=100, seconds=1),
        record("a", value=130, best_known=100, seconds=2, seed=1),
        record("b", value=210, best_known=150, seconds=3),
        record("b", value=1, best_known=150, seconds=10, seed=1, **INFEASIBLE),
        record("c", best_known=9, seconds=99, **FAILED),
    ]
    # Gaps: a has (10 + 30) / 2 = 20, and b has 40. Value: (110 + 130 + 210) / 3. Seconds: (1 + 2 + 3 + 10) / 4.
    # A quarter of the resamples of two instances are (20, 20), and a quarter (40, 40), so these are the interval.
    of_size, overall = statistics.summarise(runs, ["m"])
    assert overall == ("all", "m", 5, 1, 0.6, 150, 30, 20, 40, 4)
    assert of_size == ("2x2", *overall[1:])
    assert math.isnan(overall.per_job)
    assert math.isnan(overall.late)


def test_summaries_go_by_rising_size_and_skip_methods_without_runs():
    runs = [
        record("large", "x", 30, n_jobs=10, best_known=20),
        record("wide", "x", 12, n_machines=3, best_known=10),
        record("small", "x", 11, best_known=10),
        record("small", "y", 10, best_known=10),
    ]
    rows = [(row.size, row.method, row.gap) for row in statistics.summarise(runs, ["y", "x", "absent"])]
    assert rows == [("2x2", "y", 0), ("2x2", "x", 10), ("2x3", "x", 20), ("10x2", "x", 50)] + [
        ("all", "y", 0),
        ("all", "x", pytest.approx(80 / 3)),
    ]


def test_a_method_that_always_fails_has_no_means():
    row = statistics.summarise([record(**FAILED)], ["m"])[-1]
    assert np.isnan([row.value, row.gap, row.low, row.high, row.seconds]).all()


def test_an_online_summary_has_the_value_per_job_and_the_late_share():
    runs = [
        record("a", value=20, counted_jobs=10, late_share=0.0),
        record("a", value=40, counted_jobs=10, late_share=0.3, seed=1),
        record("b", value=28, counted_jobs=4, late_share=0.6),
        record("b", counted_jobs=4, seed=1, **FAILED),
    ]
    row = statistics.summarise(runs, ["m"])[-1]
    assert row.per_job == 5  # a has (2 + 4) / 2 = 3, and b has 7
    assert row.late == pytest.approx(0.3)


def test_one_value_has_no_interval():
    assert np.isnan(statistics.bootstrap_interval([3.0])).all()


def test_an_interval_covers_95_percent_of_the_resampled_means():
    # The mean of 100 draws from fifty 0s and fifty 100s is binomial, with 2.5% and 97.5% points of 40 and 60.
    # For 90% they would be 42 and 58, and for 99% 37 and 63.
    assert statistics.bootstrap_interval([0.0, 100.0] * 50) == pytest.approx((40, 60), abs=1)


def test_an_interval_is_the_same_each_time():
    values = np.random.default_rng(0).random(9).tolist()
    assert statistics.bootstrap_interval(values) == statistics.bootstrap_interval(values)


@pytest.mark.parametrize(
    ("differences", "expected"),
    [
        ([], 1),
        ([1, 2, 3], 2 / 8),  # one of 8 ways to give signs has no negative rank
        ([-1, -2, -3], 2 / 8),
        ([-1, 2, 3, 4], 4 / 16),  # the negative ranks sum to at most 1 for {} and {1}
        ([1, 2, -3, 4, 5], 10 / 32),  # at most 3 for {}, {1}, {2}, {3} and {1, 2}
        ([0.5, -0.5, 7, 9], 6 / 16),  # ranks 1.5, 1.5, 3 and 4; at most 1.5 for {} and either 1.5
        ([1, -1], 1),  # twice 3/4 is no chance
        ([1] * 50, 2 / 2**50),
    ],
)
def test_the_signed_rank_test_is_exact_for_few_differences(differences, expected):
    assert statistics.signed_rank_p(np.array(differences)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_signed_rank_test_is_normal_above_fifty_differences():
    # The sum of 51 ranks has the mean 51 × 52 / 4 = 663, and the variance 51 × 52 × 103 / 24 = 11381.5.
    expected = math.erfc(663 / math.sqrt(2 * 11381.5))
    assert statistics.signed_rank_p(np.arange(1, 52)) == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_signed_rank_test_with_ties_equals_scipys():
    differences = np.array([1, 1, -1, 2, 3, 3, -4, 5, 5])
    expected = stats.wilcoxon(differences, method=stats.PermutationMethod()).pvalue
    assert statistics.signed_rank_p(differences) == pytest.approx(expected)


def test_holm_multiplies_by_the_tests_that_are_left_and_never_falls():
    # In rising order: 0.01 × 4, 0.03 × 3, 0.04 × 2 = 0.08 raised to 0.09, and 0.9 × 1.
    assert statistics.holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_holm_stops_at_one():
    assert statistics.holm([0.6, 0.7]) == [1, 1]


def test_a_paired_test_counts_wins_ties_and_losses():
    runs = records_of({"x": [101, 100, 100, 100, 100, 100], "y": [100, 102, 103, 104, 100, 100]}, best_known=100)
    # The differences are 1, -2, -3, -4, 0 and 0. Without the ties, p is 4/16.
    (test,) = statistics.paired_tests(runs, ["x", "y"])
    assert test == ("x", "y", 6, pytest.approx(-8 / 6), 3, 1, 0.25, 0.25)
    assert test.ties == 2


def test_paired_tests_are_corrected_over_all_pairs():
    runs = records_of({"x": [10] * 4, "y": [11] * 4, "z": [12] * 4})
    tests = [(test.first, test.second, test.p, test.p_holm) for test in statistics.paired_tests(runs, ["x", "y", "z"])]
    assert tests == [("x", "y", 2 / 16, 6 / 16), ("x", "z", 2 / 16, 6 / 16), ("y", "z", 2 / 16, 6 / 16)]


def test_a_pair_needs_two_shared_instances():
    runs = records_of({"x": [10, 10, 10], "y": [11, 13], "z": [12]})
    (test,) = statistics.paired_tests(runs, ["x", "y", "z"])
    assert (test.first, test.second, test.instances, test.low, test.high) == ("x", "y", 2, -30, -10)


def test_rounding_noise_is_a_tie():
    (test,) = statistics.paired_tests(records_of({"x": [0.1 + 0.2, 1], "y": [0.3, 1.000001]}), ["x", "y"])
    assert (test.wins, test.ties, test.losses) == (1, 1, 0)


def test_online_differences_are_per_job():
    (test,) = statistics.paired_tests(records_of({"x": [20, 40], "y": [30, 70]}, counted_jobs=10), ["x", "y"])
    assert test.difference == -2  # of -1 and -3
