"""The shops against values that were worked out by hand or published."""

import csv
import itertools
import json

import pytest
import twin

from flowshop_env import Instance, load, make_problem

EXAMPLES = json.loads((twin.TESTS / "data" / "worked_examples.json").read_text())
#: Each example with each of its expected results, of which some include the optimum.
CASES = [(example, case) for example in EXAMPLES for case in example["expected"]]
CASES_WITH_OPTIMUM = [(example, case) for example, case in CASES if "optimum" in case]


def problem_of(example, case):
    """The problem that one expected result of a worked example is for."""
    options = {"delay": case["delay"]} if "delay" in case else {}
    return make_problem(case["variant"], Instance(**example["instance"]), case["objective"], **options)


@pytest.mark.parametrize(("example", "case"), CASES)
def test_a_worked_example_has_its_value_and_violation(example, case):
    schedule = problem_of(example, case).schedule(example["sequence"])
    assert schedule.value == case["value"]
    assert schedule.violation == case.get("violation", 0)


@pytest.mark.parametrize(("example", "case"), CASES)
def test_a_worked_example_has_its_default_limit_or_none(example, case):
    assert problem_of(example, case).options.get("max_tardiness") == case.get("default_limit")


@pytest.mark.parametrize(("example", "case"), CASES_WITH_OPTIMUM)
def test_the_best_feasible_sequence_of_a_worked_example_has_its_optimum(example, case):
    problem = problem_of(example, case)
    best_first = sorted(itertools.permutations(range(problem.n_jobs)), key=problem.evaluate)
    schedules = map(problem.schedule, best_first)
    best_feasible = next(schedule for schedule in schedules if schedule.feasible)
    assert best_feasible.value == case["optimum"]


@pytest.mark.parametrize("example", [example for example in EXAMPLES if "name" in example])
def test_a_named_worked_example_is_the_built_in_instance(example):
    assert load(example["name"]) == Instance(**example["instance"])


def test_published_taillard_solutions_have_their_values_and_respect_the_bounds(shared):
    lines = (shared / "reference" / "taillard_solutions.csv").read_text().splitlines()
    solutions = list(csv.DictReader(lines))
    assert len(solutions) == 360
    for solution in solutions:
        problem = make_problem(solution["variant"], solution["name"], solution["objective"])
        sequence = [int(job) for job in solution["sequence"].split()]
        published = int(solution["value"])
        assert problem.evaluate(sequence) == published
        assert problem.lower_bound() <= problem.best_known <= published


@pytest.mark.parametrize(("sequence", "flow_time"), [([0, 1, 2], 37), ([1, 0, 2], 37), ([2, 0, 1], 41)])
def test_the_blocking_papers_example_follows_its_equations(sequence, flow_time):
    problem = make_problem("blocking", [[2, 3, 4], [3, 2, 4], [4, 3, 2]])
    assert problem.evaluate(sequence) == flow_time
