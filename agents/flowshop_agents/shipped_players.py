"""The shipped agents that the methods "agent" and "agent-beam" play. Each is loaded once."""

import functools

from flowshop_agents.agent import Agent
from flowshop_agents.loading import load_shipped, shipped_agents
from flowshop_env import Problem

PASS_SUMMARY = "the shipped agent's greedy pass"
SEARCH_SUMMARY = "a search guided by the shipped agent"
_load_once = functools.cache(load_shipped)


def has_shipped_agent(problem: Problem) -> bool:
    """Whether an agent is shipped for a problem's variant and objective."""
    return (problem.variant, problem.objective) in shipped_agents()


def first_agent(problem: Problem) -> Agent:
    """The shipped agent of the first generation."""
    return _load_once(problem.variant, problem.objective)


def best_agent(problem: Problem) -> Agent:
    """The shipped agent of the newest generation. Raises InputError if none is shipped."""
    return _load_once(problem.variant, problem.objective, latest=True)
