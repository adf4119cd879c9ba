"""Ranks, the best method, and the verdict."""

import pytest
from handmade_runs import FAILED, INFEASIBLE, record, records_of, report_of

from flowshop_baselines.comparison.ranking import instances_needed, verdict
from flowshop_baselines.comparison.statistics import PairedTest


def places(runs):
    return [(place, row.method) for place, row in report_of(runs).ranking()]


def verdict_of(values):
    return report_of(records_of(values)).verdict()


def test_equal_gaps_share_a_rank_and_the_next_rank_is_skipped():
    runs = records_of({"last": [13], "one": [11], "two": [11], "first": [10]})
    assert places(runs) == [(1, "first"), (2, "one"), (2, "two"), (4, "last")]


def test_rounding_noise_shares_a_rank():
    assert places(records_of({"x": [0.1 + 0.2], "y": [0.3], "z": [0.300001]})) == [(1, "x"), (1, "y"), (3, "z")]


def test_the_feasible_share_ranks_before_the_gap():
    runs = [
        record("i0", "never", **FAILED),
        record("i0", "half", 10),
        record("i1", "half", 10, **INFEASIBLE),
        *records_of({"always": [99, 99]}),
    ]
    assert places(runs) == [(1, "always"), (2, "half"), (3, "never")]


def test_methods_without_a_feasible_run_share_the_last_rank():
    assert places([record(method="x", **FAILED), record(method="y", **INFEASIBLE)]) == [(1, "x"), (1, "y")]


def test_online_the_value_per_job_ranks_and_not_the_gap():
    # x has gaps of 100% and 0%, and y of 0% and 10%; but x has the smaller sum, 102 against 111.
    assert places(records_of({"y": [1, 110], "x": [2, 100]}, counted_jobs=1)) == [(1, "x"), (2, "y")]


def test_the_lower_of_two_negative_values_ranks_first():
    assert places(records_of({"x": [-40], "y": [-50]})) == [(1, "y"), (2, "x")]


def test_hindsight_is_never_the_best():
    assert report_of(records_of({"hindsight": [9], "x": [10], "y": [10], "z": [11]})).best() == ["x", "y"]


# The least n with tests × 2 / 2ⁿ < 0.05: 2/64, 6/128, 12/256 and 20/512.
@pytest.mark.parametrize(("n_tests", "expected"), [(1, 6), (3, 7), (6, 8), (10, 9)])
def test_more_tests_need_more_instances(n_tests, expected):
    assert instances_needed(n_tests) == expected


def test_without_a_feasible_run_the_verdict_says_so():
    assert report_of([record(**FAILED)]).verdict() == "No method has a feasible run."


def test_a_single_method_gets_no_verdict():
    assert verdict_of({"x": [10]}) == ""


@pytest.mark.parametrize("count", [1, 5])
def test_five_instances_or_fewer_are_too_few(count):
    expected = f"Best: x. There are too few instances to tell that from chance: {count}, and the tests need 6."
    assert verdict_of({"x": [10] * count, "y": [11] * count}) == expected


@pytest.mark.parametrize("order", ["xy", "yx"])
def test_six_wins_of_six_are_significant(order):
    values = {"x": [10] * 6, "y": [11] * 6}
    assert verdict_of({name: values[name] for name in order}) == "Best: x. The lead is significant (p < 0.05)."


def test_the_verdict_names_the_rivals_that_are_not_beaten():
    values = {"x": [10] * 9, "y": [11] + [10] * 8, "far": [20] * 9, "z": [12] + [10] * 8}
    assert verdict_of(values) == "Best: x. The lead over y, z may be chance."


def test_hindsight_is_no_rival():
    values = {"hindsight": [10] * 7, "x": [10] * 7, "y": [11] * 7}
    assert verdict_of(values) == "Best: x. The lead is significant (p < 0.05)."


def test_a_tie_of_all_methods_is_no_lead():
    assert verdict_of({"x": [10] * 6, "y": [10] * 6}) == "Best: x and y (tied)."


def test_a_lead_that_no_test_has_checked_may_be_chance():
    assert verdict_of({"x": [10] * 6, "y": [11]}) == "Best: x. The lead over y may be chance."


def test_a_test_that_favours_the_rival_does_not_support_the_leader():
    runs = [*records_of({"x": [11] * 7, "y": [10] * 6}), record("i6", "y", **FAILED)]
    assert report_of(runs).verdict() == "Best: x. The lead over y may be chance."


@pytest.mark.parametrize(("p_holm", "words"), [(0.049, "significant"), (0.05, "may be chance")])
def test_significance_ends_at_five_percent_after_the_correction(p_holm, words):
    ranking = report_of(records_of({"x": [10], "y": [11]})).ranking()
    test = PairedTest("x", "y", instances=9, difference=-0.5, wins=8, losses=1, p=0.001, p_holm=p_holm)
    assert words in verdict(ranking, [test], ["x", "y"], n_instances=9)
