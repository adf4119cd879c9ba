"""The shipped agents as the methods "agent" and "agent-beam"."""

import gymnasium as gym
import pytest
from twin import VARIANTS

from flowshop_agents import load_agent
from flowshop_baselines import make_policy, solve
from flowshop_env import generate, make_problem

pytestmark = pytest.mark.parametrize("variant", ["blocking", "permutation", "hybrid"])


@pytest.fixture
def agent(variant):
    """The agent that the methods use. On unrelated machines it is the first, which chooses the routing."""
    return load_agent(variant, latest=variant != "hybrid")


@pytest.fixture
def problem(variant):
    return make_problem(variant, generate(variant, seed=0))


def test_the_method_agent_is_the_shipped_agents_pass(agent, problem):
    assert solve(problem, "agent").sequence == agent.solve(problem).sequence


def test_the_search_is_no_worse_than_the_pass(agent, problem):
    assert solve(problem, "agent-beam", iterations=2, seed=0).value <= agent.solve(problem).value


def test_the_search_keeps_a_prefix(problem):
    assert solve(problem, "agent-beam", iterations=1, seed=0, prefix=[4, 2]).sequence[:2] == [4, 2]


@pytest.mark.parametrize("by_name", [True, False])
def test_a_policy_reaches_the_value_of_the_pass(variant, agent, problem, by_name):
    env = gym.make(
        VARIANTS[variant].env_id, instance=problem.instance, construction=agent.construction, columns=agent.columns()
    )
    policy = make_policy("agent" if by_name else agent, env)
    observation, _ = env.reset()
    done = False
    while not done:
        observation, _, done, _, info = env.step(policy(observation))
    assert info["objective"] == agent.solve(problem).value
