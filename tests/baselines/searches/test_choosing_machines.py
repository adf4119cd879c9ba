"""Searches choose machines where those of a stage differ."""

import pytest
import twin

from flowshop_baselines import solve
from flowshop_env import generate, make_problem


@pytest.mark.parametrize("name", ["ig", "gasa"])
def test_routing_search_beats_the_earliest_finish_rule(name):
    problem = make_problem("hybrid", generate("hybrid", 100, seed=0))
    result = solve(problem, name, iterations=5, seed=0)
    assert result.value == problem.evaluate(result.sequence, result.machines)
    assert result.value < problem.evaluate(result.sequence)


@pytest.mark.parametrize("name", ["ig", "tabu", "grasp", "gasa"])
def test_searches_choose_machines_in_a_blocking_hybrid_shop(name):
    problem = make_problem("blocking_hybrid", generate("blocking_hybrid", 40, seed=0))
    result = solve(problem, name, iterations=30, seed=0)

    makespan = twin.evaluate("blocking_hybrid", "makespan", problem.instance, result.sequence, result.machines)[1]
    assert result.value == makespan
    without_routing = solve(problem, "gasa", iterations=30, seed=0, plain=True)
    assert result.value < 0.95 * without_routing.value
