"""Agents pick their columns by name, so it does not matter which others there are, nor in what order."""

import dataclasses

import gymnasium as gym
import numpy as np
import pytest

from flowshop_agents import Agent, load_agent
from flowshop_agents.networks.columns import table_for
from flowshop_agents.networks.modules import Scorer
from flowshop_baselines import make_policy
from flowshop_env import InputError, Instance, generate, make_problem


def reading(agent, names):
    """The same scorer, with only these columns, in this order."""
    rows = [agent.feature_names.index(name) for name in names]
    weights = {**agent.weights, "scorer": agent.weights["scorer"][[*rows, -2, -1]]}
    return dataclasses.replace(agent, feature_names=(*names, "legal"), weights=weights)


def with_zero_weights(agent, name):
    table = agent.weights["scorer"].copy()
    table[agent.feature_names.index(name)] = 0
    return dataclasses.replace(agent, weights={**agent.weights, "scorer": table})


def play_episode(env, policy):
    observation, _ = env.reset(seed=0)
    done = False
    while not done:
        observation, _, done, _, _ = env.step(policy(observation))
    return env.schedule().orders


def orders_of(agent, problem, way):
    """Each machine's jobs, when the agent plays in one of its four ways."""
    if way == "compiled":
        return agent.solve(problem).orders
    if way == "torch":
        return dataclasses.replace(agent, network=Scorer(agent.weights["scorer"])).solve(problem).orders
    env = gym.make(f"FlowShop/{problem.variant.title()}-v0", instance=problem.instance)
    return play_episode(env, agent if way == "called" else make_policy(agent, env))


every_way = pytest.mark.parametrize("way", ["compiled", "torch", "called", "policy"])


def test_a_table_is_laid_out_by_name():
    weights = np.array([[1], [2], [3], [8], [9]], np.float32)  # a, b, c, the bias, the output
    assert table_for(weights, ("a", "b", "c", "legal"), ("c", "new", "a")).ravel().tolist() == [3, 0, 1, 8, 9]


@every_way
@pytest.mark.parametrize(("sign", "expected"), [(-1, [1, 2, 0]), (1, [0, 2, 1])])
def test_an_agent_that_reads_only_the_time_sorts_by_it(way, sign, expected):
    table = np.zeros((3, 8), np.float32)
    table[:, 0] = sign, 10, 1  # the score is 10 ± time
    never_passes = {"settings": {"environment": {"passing": False}}}
    agent = Agent("plant", "makespan", "dispatch", ("time", "legal"), {"scorer": table}, never_passes)
    problem = make_problem("plant", Instance([[9], [2], [5]]))
    assert orders_of(agent, problem, way) == [expected]


@every_way
@pytest.mark.parametrize("variant", ["blocking", "plant", "online"])
def test_the_order_of_an_agents_columns_does_not_matter(variant, way):
    agent = load_agent(variant)
    backwards = reading(agent, agent.feature_names[-2::-1])
    problem = make_problem(variant, generate(variant, 12, seed=1))
    assert orders_of(backwards, problem, way) == agent.solve(problem).orders


@every_way
@pytest.mark.parametrize("variant", ["blocking", "plant", "online"])
def test_a_column_that_an_agent_lacks_counts_as_weights_of_zero(variant, way):
    agent = load_agent(variant)
    first, *others, _ = agent.feature_names
    problem = make_problem(variant, generate(variant, 12, seed=1))
    expected = with_zero_weights(agent, first).solve(problem).orders
    assert orders_of(reading(agent, others), problem, way) == expected


def test_the_beams_guide_picks_its_columns_by_name():
    agent = load_agent("blocking")
    backwards = reading(agent, agent.feature_names[-2::-1])
    problem = make_problem("blocking", "ta031")
    assert backwards.solve(problem, iterations=2).sequence == agent.solve(problem, iterations=2).sequence


def test_an_agent_that_lacks_a_column_is_saved_and_loaded(tmp_path):
    reading(load_agent("plant"), ("time", "priority")).save(tmp_path)
    assert load_agent(tmp_path).feature_names == ("time", "priority", "legal")


def test_a_column_that_no_environment_has_is_refused():
    agent = load_agent("plant")
    renamed = dataclasses.replace(agent, feature_names=("moon_phase", *agent.feature_names[1:]))
    with pytest.raises(InputError, match=r"other features.*moon_phase"):
        renamed.solve(make_problem("plant", Instance([[1], [2]])))
