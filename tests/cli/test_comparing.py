"""The shops and the tuned rules of `flowshop compare`."""

import json

import pytest

from flowshop_baselines import Report
from flowshop_cli.methods import split_methods
from flowshop_cli.problems import Posing
from flowshop_cli.shops import read_sources
from flowshop_env.instances.plants import TEST_BED

SHORT_DAYS = Posing(None, "flow_time", {"n_jobs": 5})


def test_methods_are_split_only_outside_brackets():
    assert split_methods("spt, atcm(k=2, k3=1),,atcs(k=1,b=0),edd") == [
        "spt",
        "atcm(k=2, k3=1)",
        "atcs(k=1,b=0)",
        "edd",
    ]


def test_testbed_stands_for_its_scenarios_and_each_runs_once(caplog):
    shops = read_sources(["testbed", "plant"], SHORT_DAYS, 1, {}).problems()
    assert tuple(shops) == TEST_BED
    assert len(shops["plant"]) == 1
    assert "scenario plant more than once" in caplog.text


def test_other_sources_are_one_shop_beside_scenarios_and_none_without():
    posing = Posing("online", "flow_time", {})
    shops = read_sources(["ta001", "line", "ta002"], posing, 1, {}).problems()
    assert {shop: len(problems) for shop, problems in shops.items()} == {"line": 1, "instances": 2}
    assert isinstance(read_sources(["ta001"], posing, 1, {}).problems(), list)


def test_a_rule_is_tuned_for_each_scenario_on_the_days_that_follow_the_tested_ones(flowshop, tmp_path):
    command = "compare line plant --days 2 --option n_jobs=8 --option seed=5 --methods tuned,atcs(k=2,b=1) --out plant"
    done = flowshop(*command.split())
    assert "tuning a rule for plant (2 of 2)" in done.err
    assert "geometric mean" in done.out
    _, used = Report.load(tmp_path / "plant").tuned_rules
    assert (used.shop, used.tested_on, used.tuned_on[0]) == ("plant", ["plant-5", "plant-6"], "plant-7")

    again = flowshop(*command.split())  # the folder of results has the scenario's name, and must not hide it
    assert "tuning" not in again.err
    assert again.out == done.out


def test_solve_takes_a_rule_with_its_parameters(flowshop):
    def value_of(*method):
        return json.loads(flowshop("solve", "plant", "--option", "n_jobs=60", "--json", "--method", *method).out)[
            "value"
        ]

    assert value_of("atcm(k2=9, k3=0)") == value_of("atcm", "--parameter", "k2=9", "--parameter", "k3=0")
    assert value_of("atcm(k2=9, k3=0)") != value_of("atcm")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve line --method tuned", "tune_rule"),
        ("solve line --method atcm(k=2", "Write a rule with its parameters"),
        ("compare line --methods spt,atcm(kk=2)", "Unknown atcm parameter"),
        ("compare ta001 --variant plant --methods tuned", "only one distinct problem"),
        ("compare ta001-ta002 --methods tuned", "tuned does not apply to permutation"),
    ],
)
def test_a_misused_rule_exits_2_and_names_the_cause(flowshop, command, cause):
    assert cause in flowshop(*command.split(), code=2).err
