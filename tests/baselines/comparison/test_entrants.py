"""How methods become entrants, and what baselines and a user's functions are given."""

import functools
import json
import sys

import pytest
from handmade_runs import two_jobs

from flowshop_baselines import Rule, solve
from flowshop_baselines.comparison.entrants import as_entrant, as_entrants
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError, make_problem


def echo(problem, **keywords):
    return keywords


def by_time(waiting, sign=1):
    return sign * waiting.time


def test_a_list_is_labelled_by_names_and_parameters_and_equal_labels_are_numbered():
    methods = ["neh", ("sa", {}), ("hpf2", {"mu": 0.5, "lam": 0.1}), echo, (echo, {"a": 1}), echo, Rule(by_time)]
    assert list(as_entrants(methods)) == [
        "neh",
        "sa",
        "hpf2(mu=0.5, lam=0.1)",
        "echo",
        "echo (2)",
        "echo (3)",
        "by_time",
    ]


def test_a_callable_without_a_name_is_labelled_by_its_type():
    assert as_entrant(functools.partial(echo)).label == "partial"


def test_a_mapping_gives_its_own_labels():
    assert {label: entrant.label for label, entrant in as_entrants({1: "neh"}).items()} == {"1": "neh"}


@pytest.mark.parametrize(("method", "label"), [("neh", "neh"), (echo, "echo")])
def test_one_method_needs_no_list(method, label):
    assert list(as_entrants(method)) == [label]


def test_a_ready_entrant_is_taken_as_it_is():
    entrant = as_entrant("neh")
    assert as_entrant((entrant, {})) is entrant


def test_a_function_is_imported_by_its_path_with_its_settings():
    entrant = as_entrant(("json:dumps", {"indent": 1}))
    assert (entrant.label, entrant.function, entrant.keywords) == ("json:dumps", json.dumps, {"indent": 1})


def test_a_function_is_also_imported_from_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "method_in_folder.py").write_text("def answer(problem): return 42")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    assert as_entrant("method_in_folder:answer").function(None) == 42


@pytest.mark.parametrize(
    ("methods", "cause"),
    [
        ([], "no methods"),
        (["nehh"], "Did you mean"),
        ([3], "is no method"),
        ([("ig", {}, {})], "is no method"),
        ([("neh", "ig")], "paired with a dict of settings"),
        ([("neh", None)], "paired with a dict of settings"),
        ([(as_entrant("ig"), {"destroy": 2})], "has its settings already"),
        ({1: "neh", "1": "ig"}, "Two methods have the label '1'"),
        (["no_such_module:f"], "Cannot load"),
        (["math:pi"], "not callable"),
    ],
)
def test_bad_methods_are_refused(methods, cause):
    with pytest.raises(InputError, match=cause):
        as_entrants(methods)


def test_a_baseline_refuses_an_unknown_parameter_before_it_runs():
    with pytest.raises(InputError, match="Unknown ig parameter 'seed'"):
        as_entrant(("ig", {"seed": 1})).check(two_jobs())


def test_a_baseline_is_solved_with_its_parameters_the_budget_and_the_seed():
    problem = make_problem("blocking", "ta031")
    answer = as_entrant(("ig", {"destroy": 2})).answer(problem, Budget(iterations=4), 7)
    assert answer.sequence == solve(problem, "ig", destroy=2, iterations=4, seed=7).sequence
    assert answer.sequence != solve(problem, "ig", iterations=4, seed=7).sequence
    assert answer.sequence != solve(problem, "ig", destroy=2, iterations=4, seed=8).sequence
    assert answer.iterations == 4


def test_a_baseline_is_described_as_what_its_name_means_on_the_problem():
    assert as_entrant("auto").describe(two_jobs("plant"))[0] == "a search over each machine's order"


def test_a_function_is_described_as_the_users():
    assert as_entrant(echo).describe(two_jobs()) == ("a function of your own", 1)


def test_a_function_with_any_keywords_gets_the_seed_and_the_limits_that_are_set():
    assert as_entrant(echo).answer(two_jobs(), Budget(iterations=0), 7) == {"seed": 7, "iterations": 0}


def test_a_function_gets_only_the_keywords_that_it_names():
    entrant = as_entrant(lambda problem, time_limit: time_limit)
    assert entrant.answer(two_jobs(), Budget(1.5, 4), 7) == 1.5
    assert entrant.limits_used(two_jobs()) == {"time_limit"}


def test_a_function_whose_signature_is_unknown_gets_no_keywords():
    assert as_entrant(max).limits_used(two_jobs()) == set()


def test_a_functions_own_settings_come_before_the_comparisons():
    entrant = as_entrant((echo, {"seed": 1, "function": "any name will do"}))
    assert entrant.answer(two_jobs(), Budget(), 7) == {"seed": 1, "function": "any name will do"}
    assert entrant.fixed_keywords() == {"seed"}


@pytest.mark.parametrize(("variant", "method"), [("plant", Rule(by_time)), ("online", by_time)])
@pytest.mark.parametrize(("sign", "flow_time"), [(1, 1 + 4), (-1, 3 + 4)])
def test_a_rule_dispatches_with_its_settings(variant, method, sign, flow_time):
    problem = make_problem(variant, [[3], [1]], "flow_time")
    assert as_entrant((method, {"sign": sign})).answer(problem, Budget(), 0).value == flow_time


def test_a_rule_takes_no_limits():
    assert as_entrant(Rule(echo)).limits_used(two_jobs("plant")) == set()


@pytest.mark.parametrize(
    "other",
    [
        (echo, {"table": [0] * 999 + [1]}),
        (Rule(echo), {"table": [0] * 1000}),
        (functools.update_wrapper(functools.partial(echo, more=1), echo), {"table": [0] * 1000}),
    ],
    ids=["keywords", "as a rule", "function"],
)
def test_a_functions_identity_changes_with_what_it_is_given(other):
    assert as_entrant(other).identity() != as_entrant((echo, {"table": [0] * 1000})).identity()


def test_a_functions_identity_ignores_the_addresses_and_the_order_of_its_keywords():
    one = as_entrant((echo, {"key": lambda job: job, "size": 1}))
    other = as_entrant((echo, {"size": 1, "key": lambda job: job}))
    assert one.identity() == other.identity()
