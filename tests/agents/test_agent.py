"""What an agent refuses, and what it says about settings that have no effect."""

import gymnasium as gym
import pytest

from flowshop_agents import load_agent
from flowshop_baselines import make_policy
from flowshop_env import InputError, generate, make_problem

BEAM_SETTINGS = {"width": 8, "memory": 1.0, "polish": False}


def small_problem(variant):
    return make_problem(variant, generate(variant, 6, seed=0))


def test_the_beam_stops_at_its_memory():
    result = load_agent("blocking").solve(make_problem("blocking", "ta031"), iterations=30, memory=0.1)
    assert result.iterations <= 4  # without the bound, 30 ever wider rounds would never end


@pytest.mark.parametrize(("variant", "objective"), [("permutation", "flow_time"), ("blocking", "makespan")])
def test_an_agent_refuses_another_variant_or_objective(variant, objective):
    with pytest.raises(InputError, match=r"trained for blocking \(flow_time\)"):
        load_agent("blocking").solve(make_problem(variant, "ta001", objective))


def test_an_agent_refuses_another_environments_observation():
    observation, _ = gym.make("FlowShop/Setup-v0").reset(seed=0)
    with pytest.raises(InputError, match="construction='append'"):
        load_agent("blocking")(observation)


def test_an_agent_is_no_policy_for_another_variant():
    with pytest.raises(InputError, match="not for permutation"):
        make_policy(load_agent("blocking"), gym.make("FlowShop/Permutation-v0", objective="flow_time"))


@pytest.mark.parametrize(
    ("variant", "keywords", "cause"),
    [
        ("blocking", {"samples": 2, "iterations": 1}, "not both"),
        ("blocking", {"samples": 0}, "at least 1"),
        ("online", {"samples": 2}, "hindsight"),
        ("online", {"iterations": 1}, "nothing to search"),
    ],
)
def test_solving_refuses_what_contradicts(variant, keywords, cause):
    with pytest.raises(InputError, match=cause):
        load_agent(variant).solve(small_problem(variant), **keywords)


@pytest.mark.parametrize(
    ("variant", "keywords"), [("blocking", {}), ("blocking", {"samples": 2}), ("plant", {"iterations": 1})]
)
def test_beam_settings_get_a_notice_where_no_beam_runs(notices, variant, keywords):
    load_agent(variant).solve(small_problem(variant), **keywords, **BEAM_SETTINGS)
    named = [text.split(" has no effect")[0] for text in notices()]
    assert named == ["width=8", "memory=1.0", "polish=False"]


@pytest.mark.parametrize("keywords", [{}, {"iterations": 1, **BEAM_SETTINGS}])
def test_settings_that_are_used_get_no_notice(notices, keywords):
    load_agent("blocking").solve(small_problem("blocking"), **keywords)
    assert notices() == []
