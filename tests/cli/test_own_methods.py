"""`flowshop solve` with a function of the user's as its method."""

import json
import sys

import pytest

METHODS = """
import dataclasses

import numpy as np


def valid(problem):
    return problem.schedule([0, 1])


def with_operations(problem, keep):
    schedule = valid(problem)
    return dataclasses.replace(schedule, operations=schedule.operations[keep(schedule.operations)])


def all_at_once(problem):
    operations = valid(problem).operations.copy()
    durations = operations.end - operations.start
    for name in ("enter", "start"):
        operations[name] = 0
    for name in ("end", "leave"):
        operations[name] = durations
    return dataclasses.replace(valid(problem), operations=operations)


def one_job_only(problem):
    return with_operations(problem, lambda operations: operations.job == 0)


def last_operation_missing(problem):
    return with_operations(problem, lambda operations: (operations.job == 0) | (operations.stage == 0))


def one_job_twice(problem):
    return [0, 0]


def nothing(problem):
    return None


def seeded(problem, seed, time_limit):
    return [0, 1]
"""


@pytest.fixture
def solve_with(flowshop, tmp_path):
    (tmp_path / "plan.csv").write_text("job,cut,weld\na,2,3\nb,4,1\n")
    (tmp_path / "own_plans.py").write_text(METHODS)

    def run(name, *arguments, code=0):
        return flowshop(
            "solve", "plan.csv", "--variant", "plant", "--method", f"own_plans:{name}", *arguments, code=code
        )

    yield run
    sys.modules.pop("own_plans", None)


def test_a_valid_timetable_is_printed(solve_with):
    assert json.loads(solve_with("valid", "--json").out)["value"] == 7  # b is cut from 2 to 6, and welded until 7


def test_a_valid_timetable_may_skip_stages(solve_with, tmp_path):
    (tmp_path / "plan.csv").write_text("job,cut,weld\na,2,-\nb,4,1\n")
    assert json.loads(solve_with("valid", "--json").out)["value"] == 7


@pytest.mark.parametrize("name", ["all_at_once", "one_job_only", "last_operation_missing", "one_job_twice", "nothing"])
def test_an_invalid_plan_is_neither_printed_nor_written(solve_with, tmp_path, name):
    done = solve_with(name, "--out", "timetable.csv", code=2)
    assert f"own_plans:{name} gave no valid plan" in done.err
    assert done.out == ""
    assert not (tmp_path / "timetable.csv").exists()


def test_flags_that_a_function_takes_get_no_notice(solve_with):
    assert "not used" not in solve_with("seeded", "--seed", 1, "--time-limit", 1).err


def test_flags_that_a_function_lacks_get_a_notice(solve_with):
    err = solve_with("valid", "--seed", 1, "--time-limit", 1).err
    assert "--seed is not used" in err
    assert "--time-limit is not used" in err
