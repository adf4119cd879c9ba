"""A rule with its parameters as text."""

import math
import pickle

import gymnasium as gym
import pytest

from flowshop_baselines import Dispatcher, TunedRule, make_policy, solve
from flowshop_env import InputError, Instance, generate, make_problem

QUICK_BUT_BUSY = Instance([[5, 99], [1, 20]], stages=[2], release_dates=[0, 1])
NEVER_WAITS = "atcm(patience=inf)"


def test_the_text_gives_the_name_and_the_parameters():
    rule = TunedRule("atcm( k = inf, k3=2.5e0 )")
    assert (rule.name, rule.parameters) == ("atcm", {"k": math.inf, "k3": 2.5})


def test_a_bare_name_has_no_parameters():
    assert TunedRule("spt").parameters == TunedRule("spt()").parameters == {}


def test_it_survives_pickling():
    rule = TunedRule("atc(k=3)")
    rule.value = 7.0
    copy = pickle.loads(pickle.dumps(rule))
    assert (copy, copy.parameters, copy.value) == ("atc(k=3)", {"k": 3}, 7)


def test_solving_with_the_text_is_solving_with_its_parameters():
    problem = make_problem("online", generate("online", 100, scenario="plant", seed=0), "weighted_tardiness")
    result = solve(problem, "atcs(k=9, k2=0.1)")
    assert result.method == "atcs(k=9, k2=0.1)"
    assert result.orders == solve(problem, "atcs", k=9, k2=0.1).orders != solve(problem, "atcs").orders


def test_a_keyword_overrides_the_text(notices):
    assert solve(make_problem("online", QUICK_BUT_BUSY), NEVER_WAITS, patience=0).orders == [[0, 1], []]
    assert "takes the place of the patience in atcm(patience=inf)" in notices()[0]


def test_a_policy_and_a_dispatcher_take_the_text():
    env = gym.make("FlowShop/Online-v0", instance=QUICK_BUT_BUSY)
    policy = make_policy(NEVER_WAITS, env)
    env.reset()
    env.step(policy(None))
    assert env.step(policy(None))[-1]["objective"] == 5 + 20

    floor = Dispatcher(QUICK_BUT_BUSY, NEVER_WAITS)
    floor.arrive(0, "first", [5, 99])
    floor.assignments(0)
    floor.arrive(1, "second", [1, 20])
    assert floor.assignments(1) == [("second", 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("atcs(k=3", "Write a rule with its parameters as in"),
        ("ig(destroy=4)", "takes parameters in brackets, and ig is none"),
        ("atsc(k=1)", "Unknown dispatching rule 'atsc'"),
        ("atc(k2=1)", "Unknown atc parameter 'k2'"),
        ("atc(k)", "as k=NUMBER"),
        ("atc(k=two)", "as k=NUMBER"),
        ("atc(k=0)", "k must be above 0"),
        ("atc(k=nan)", "k must be a finite number"),
        ("atc(k=1, k=2)", "gives one parameter twice"),
    ],
)
def test_bad_text_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        solve(make_problem("online", Instance([[1]], due_dates=[1])), text)


def test_a_sequence_shop_refuses_it():
    with pytest.raises(InputError, match="it is for plant and online"):
        solve(make_problem("permutation", [[1]]), NEVER_WAITS)


@pytest.mark.parametrize(
    ("method", "keywords", "cause"),
    [
        ("tuned", {}, "a method of compare only"),
        ("tuned(iterations=5)", {}, "Only a dispatching rule takes parameters in brackets, and tuned is none"),
        ("replan(rule=atcm)", {}, "Only a dispatching rule takes parameters in brackets, and replan is none"),
        ("replan", {"rule": len}, "Give a built-in rule as text"),
    ],
)
def test_a_rule_in_the_wrong_form_is_refused_with_the_right_one(method, keywords, cause):
    with pytest.raises(InputError, match=cause):
        solve(make_problem("online", [[1], [2]]), method, **keywords)
