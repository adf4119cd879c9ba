"""What all searches have in common: they find small optima, repeat, take a start, record progress, and stop."""

import os
import signal

import pytest
import twin

from flowshop_baselines import solve
from flowshop_baselines.methods import methods_for
from flowshop_env import generate, make_problem
from flowshop_env.models.model import Model

SEARCHES = [name for name, method in methods_for(Model.of("max_tardiness")).items() if method.is_search]
ITERATIONS_FOR_FIVE_JOBS = {"ig": 400, "tabu": 400, "sa": 400, "anpa": 400, "auto": 400, "gasa": 30}

every_search = pytest.mark.parametrize("name", SEARCHES)


@pytest.fixture
def problem():
    return make_problem("max_tardiness", generate("max_tardiness", 14, seed=3))


@pytest.fixture
def good_result(problem):
    return solve(problem, "ig", iterations=200, seed=0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("variant", "objective"), twin.CASES)
def test_searches_reach_the_enumerated_optimum_of_five_jobs(variant, objective, seed):
    instance = twin.random_instance(variant, seed, n_jobs=5)
    problem = make_problem(variant, instance, objective)
    optimum = twin.optimum(variant, objective, instance)
    for name, iterations in ITERATIONS_FOR_FIVE_JOBS.items():
        if name not in methods_for(Model.of(variant)):
            continue
        result = solve(problem, name, iterations=iterations, seed=seed)
        found = (result.schedule.violation, result.value)
        if "hybrid" in variant:  # a search may choose better machines than the twin's earliest-finish rule
            assert found <= optimum, name
        else:
            assert found == optimum, name


@every_search
def test_the_same_seed_gives_the_same_sequence(problem, name):
    first = solve(problem, name, iterations=4, seed=5)
    again = solve(problem, name, iterations=4, seed=5)
    assert first.sequence == again.sequence


@every_search
def test_a_search_ends_no_worse_than_its_start(problem, good_result, name):
    result = solve(problem, name, iterations=1, seed=0, start=good_result.sequence)
    assert result.feasible
    assert result.value <= good_result.value


@every_search
def test_the_history_runs_from_the_start_to_the_result(problem, good_result, name):
    result = solve(problem, name, iterations=1, seed=0, start=good_result.sequence)
    moments, values = zip(*result.history, strict=True)
    assert list(moments) == sorted(moments)
    assert values[0] <= good_result.value
    assert values[-1] == result.value


@every_search
def test_ctrl_c_gives_the_best_so_far(name):
    reports = []

    def interrupt_at_the_third_report(seconds, value):
        reports.append(value)
        if len(reports) == 3:
            os.kill(os.getpid(), signal.SIGINT)

    problem = make_problem("max_tardiness", "ta041-due")
    result = solve(problem, name, time_limit=600, progress=interrupt_at_the_third_report)
    assert result.interrupted
    assert result.value == result.schedule.value
