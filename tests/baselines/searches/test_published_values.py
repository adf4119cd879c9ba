"""On published instances, searches reach the listed values and beat their constructions."""

import pytest

from flowshop_baselines import solve
from flowshop_env import make_problem


@pytest.mark.parametrize("name", ["ig", "grasp"])
def test_searches_reach_the_best_known_blocking_flow_time(name):
    problem = make_problem("blocking", "ta001")
    assert solve(problem, name, iterations=400, seed=0).value == 14953


def test_the_first_version_of_grasp_beats_its_construction():
    problem = make_problem("blocking", "ta001")
    assert solve(problem, "grasp", iterations=50, seed=0, version=1).value < solve(problem, "nhpf1").value


def test_gasa_reaches_the_makespan_of_its_paper():
    assert solve(make_problem("hybrid", "tao2"), "gasa", seed=0).value <= 299


@pytest.mark.parametrize(("name", "iterations"), [("ig", 3000), ("auto", 60)])
def test_no_wait_searches_reach_the_listed_values(name, iterations):
    for instance in ("ta001", "ta021", "ta031"):
        problem = make_problem("no_wait", instance)
        assert solve(problem, name, iterations=iterations, seed=0).value == problem.best_known
