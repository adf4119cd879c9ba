"""A keyword that has no effect gets a notice, and one that has an effect gets none."""

import gymnasium as gym
import pytest

from flowshop_agents import load_agent
from flowshop_baselines import Dispatcher, make_policy, solve
from flowshop_env import Instance, generate, make_problem
from flowshop_env.instances.notices import notice_once


def small(variant, objective=None, **options):
    return make_problem(variant, generate(variant, 6, seed=0, objective=objective), objective, **options)


@pytest.mark.parametrize(
    ("keyword", "value", "unused_by", "used_by"),
    [
        ("time_limit", 0.01, ("neh", "blocking"), ("ig", "blocking")),
        ("iterations", 1, ("spt", "plant"), ("auto", "plant")),
        ("lam", 0.5, ("hpf1", "blocking"), ("hpf2", "blocking")),
        ("lam", 0.5, ("nhpf1", "blocking"), ("nhpf2", "blocking")),
    ],
)
def test_a_keyword_that_the_method_does_not_have_a_use_for(keyword, value, unused_by, used_by, caplog):
    solve(small(used_by[1]), used_by[0], **{keyword: value})
    assert "makes no use" not in caplog.text
    solve(small(unused_by[1]), unused_by[0], **{keyword: value})
    assert caplog.text.count(f"{unused_by[0]} makes no use of {keyword}") == 1


@pytest.mark.parametrize(
    ("method", "keyword", "value", "unused_on", "used_on"),
    [
        ("ig", "swaps", True, "hybrid", "blocking"),
        ("grasp", "mu", 0.5, "hybrid", "blocking"),
        ("tabu", "blocks", True, "blocking", "cyclic"),
        ("gasa", "plain", True, "blocking", "hybrid"),
        ("beam", "polish", True, "blocking", "permutation"),
        ("auto", "threads", 2, "blocking", "plant"),
    ],
)
def test_a_parameter_that_has_no_effect_on_the_problem(method, keyword, value, unused_on, used_on, caplog):
    solve(small(used_on), method, iterations=1, **{keyword: value})
    solve(small(unused_on), method, iterations=1)
    assert "makes no use" not in caplog.text
    solve(small(unused_on), method, iterations=1, **{keyword: value})
    assert caplog.text.count(f"{method} makes no use of {keyword}") == 1


def test_a_policy_says_once_that_it_needs_no_budget(caplog):
    env = gym.make("FlowShop/Plant-v0", n_jobs=3)
    policy = make_policy("neh", env, time_limit=1)
    for seed in range(2):
        env.reset(seed=seed)
        env.step(policy(None))
    assert caplog.text.count("neh makes no use of time_limit") == 1


def test_an_agent_takes_no_settings_as_a_policy_or_on_a_floor(caplog):
    make_policy(load_agent("blocking"), gym.make("FlowShop/Blocking-v0"), iterations=3)
    Dispatcher([[1]], load_agent("online"), k=2)
    assert "An agent makes no use of iterations" in caplog.text
    assert "An agent makes no use of k" in caplog.text


def test_a_dispatcher_needs_no_budget(caplog):
    Dispatcher([[1]], "spt", time_limit=1)
    assert "A dispatcher makes no use of time_limit" in caplog.text


@pytest.mark.parametrize(
    ("variant", "option", "unused_with", "used_with"),
    [
        ("setup", {"weight": 0.2}, {"objective": "makespan"}, {}),
        ("setup", {"delay": False}, {"objective": "flow_time"}, {}),
        ("plant", {"penalty": 3}, {}, {"objective": "total_tardiness", "max_tardiness": 0}),
    ],
)
def test_a_problems_option_that_has_no_effect(variant, option, unused_with, used_with, caplog):
    notice_once.cache_clear()
    small(variant, **used_with, **option)
    small(variant, **unused_with)
    assert "has no effect" not in caplog.text
    small(variant, **unused_with, **option)
    ((name, value),) = option.items()
    assert f"{name}={value} has no effect" in caplog.text


def test_a_rules_weight_on_setups_needs_setups(caplog):
    solve(make_problem("plant", Instance([[1], [2]], due_dates=[1, 1], initial_setups=[[1, 2]])), "atcs", k2=3)
    assert "makes no use" not in caplog.text
    solve(make_problem("plant", Instance([[1], [2]], due_dates=[1, 1])), "atcs", k2=3)
    assert "atcs makes no use of k2, since this shop has no setups" in caplog.text
