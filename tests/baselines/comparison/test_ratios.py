"""Ratios over several shops, worked out by hand."""

import math

import pytest
from handmade_runs import FAILED, INFEASIBLE, record, records_of, report_of

from flowshop_baselines.comparison.ratios import ratios_by_method, ratios_section

SHOPS = {"mill": ["i0", "i1"], "forge": ["i2"]}
#: On the mill, a has the mean 20 and b 40. On the forge, a has 800 and b 100.
VALUES = {"a": [10, 30, 800], "b": [50, 30, 100]}


def ratios_of(runs, reference=None):
    report = report_of(runs, shops=SHOPS)
    runs_per_instance = len(report.methods) * len(report.settings["seeds"])
    return ratios_by_method(report.runs, report.methods, runs_per_instance, reference)


def test_a_ratio_is_of_the_mean_values_to_the_best_on_each_shop():
    ratios = report_of(records_of(VALUES), shops=SHOPS).ratios
    assert ratios["a"].by_shop == {"mill": 1, "forge": 8}
    assert ratios["b"].by_shop == {"mill": 2, "forge": 1}
    assert ratios["a"].references == {"mill": "a", "forge": "b"}


def test_a_given_reference_holds_on_every_shop():
    ratios = ratios_of(records_of(VALUES), reference="b")["a"]
    assert ratios.by_shop == {"mill": 0.5, "forge": 8}
    assert ratios.geometric_mean == pytest.approx(2)
    assert (ratios.worst, ratios.worst_shop) == (8, "forge")


def test_the_table_ends_with_the_geometric_mean_and_the_worst_case():
    assert ratios_section(ratios_of(records_of(VALUES), reference="b")).rows == [
        ["mill", "b", "0.500", "1.000"],
        ["forge", "b", "8.000", "1.000"],
        ["geometric mean", "", "2.000", "1.000"],
        ["worst ratio", "", "8.000", "1.000"],
        ["worst shop", "", "forge", "-"],
    ]


def test_a_single_shop_has_only_its_own_row():
    assert ratios_section(ratios_of(records_of({"a": [1, 1], "b": [2, 4]}))).rows == [["mill", "a", "1.000", "3.000"]]


def test_there_is_no_table_without_shops_or_without_a_rival():
    assert report_of(records_of(VALUES)).ratios == {}
    assert ratios_section(ratios_of(records_of({"a": [1, 2, 3]}))).rows == []


def test_hindsight_is_never_the_reference():
    ratios = ratios_of(records_of({"hindsight": [1, 1, 1], "a": [4, 4, 2]}))
    assert ratios["hindsight"].by_shop == {"mill": 0.25, "forge": 0.5}


def test_seeds_are_averaged():
    runs = records_of({"a": [1, 1], "b": [2, 2]}) + records_of({"a": [1, 1], "b": [4, 4]}, seed=1)
    assert ratios_of(runs)["b"].by_shop == {"mill": 3}


def test_a_problem_counts_only_once_all_its_runs_are_made():
    ratios = ratios_of(records_of({"a": [10, 1000, 1], "b": [20]}))
    assert ratios["b"].by_shop == {"mill": 2}


def test_a_reference_of_0_leaves_the_mean_but_stays_in_the_worst_case():
    ratios = ratios_of(records_of({"a": [1, 1, 0], "b": [3, 3, 5], "c": [2, 2, 0]}))
    assert [own.by_shop["forge"] for own in ratios.values()] == [1, math.inf, 1]
    assert [own.geometric_mean for own in ratios.values()] == pytest.approx([1, 3, 2])
    assert (ratios["b"].worst, ratios["b"].worst_shop) == (math.inf, "forge")
    section = ratios_section(ratios)
    assert section.rows[2][0] == "geometric mean (1 of 2 shops)"
    assert "leaves out" in section.title


def test_one_mean_of_0_does_not_make_the_geometric_mean_0():
    ratios = ratios_of(records_of({"a": [1, 1, 5], "b": [3, 3, 0]}), reference="a")["b"]
    assert ratios.by_shop == {"mill": 3, "forge": 0}
    assert ratios.geometric_mean == pytest.approx(3)


def test_negative_values_have_no_ratio():
    ratios = ratios_of(records_of({"a": [1, 1, -5], "b": [3, 3, -1]}))["b"]
    assert math.isnan(ratios.by_shop["forge"])
    assert (ratios.averaged, ratios.worst_shop) == (["mill"], "mill")


@pytest.mark.parametrize("fault", [FAILED, INFEASIBLE])
def test_a_method_gains_nothing_by_failing_on_a_hard_problem(fault):
    runs = [*records_of({"a": [10, 90, 4]}), record("i0", "b", 1), record("i1", "b", **fault), record("i2", "b", 2)]
    ratios = ratios_of(runs)
    assert ratios["b"].references == {"mill": "a", "forge": "b"}
    assert math.isnan(ratios["b"].geometric_mean)
    assert math.isnan(ratios["b"].worst)
    assert [row[3] for row in ratios_section(ratios).rows] == ["failed", "1.000", "failed", "failed", "mill"]
    assert ratios["a"].geometric_mean == pytest.approx(math.sqrt(2))


def test_a_shop_on_which_the_reference_failed_has_no_ratios():
    runs = [*records_of({"a": [1, 1], "b": [3, 3, 9]}), record("i2", "a", **FAILED)]
    ratios = ratios_of(runs, reference="a")
    assert ratios_section(ratios).rows[1] == ["forge", "a", "failed", "-"]
    assert ratios["b"].geometric_mean == pytest.approx(3)


def test_a_shop_on_which_all_failed_has_no_reference():
    runs = [record(instance, method, **FAILED) for instance in ("i0", "i1") for method in "ab"]
    assert ratios_section(ratios_of(runs)).rows == [["mill", "-", "failed", "failed"]]
