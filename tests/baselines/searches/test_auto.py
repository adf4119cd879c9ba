"""The parameters of `auto`."""

import pytest

from flowshop_baselines import solve
from flowshop_env import make_problem


@pytest.fixture
def unloadable_agents(monkeypatch):
    """Make loading a shipped agent raise a TypeError."""
    monkeypatch.setattr("flowshop_agents.shipped_players._load_once", None)


def test_auto_on_two_threads_gives_a_true_value_no_worse_than_its_construction():
    problem = make_problem("blocking", "ta041")
    result = solve(problem, "auto", time_limit=0.3, threads=2)
    assert result.value == problem.evaluate(result.sequence)
    assert result.value <= solve(problem, "nhpf2").value


def test_auto_loads_no_agent_when_told_not_to(unloadable_agents):
    result = solve(make_problem("blocking", "ta041"), "auto", iterations=1, learned=False)
    assert sorted(result.sequence) == list(range(50))


def test_auto_loads_an_agent_by_default(unloadable_agents):
    with pytest.raises(TypeError):
        solve(make_problem("blocking", "ta041"), "auto", iterations=1)
