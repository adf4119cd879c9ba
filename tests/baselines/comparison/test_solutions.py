"""Answers as plain lists, and the schedules that those give."""

from types import SimpleNamespace

import numpy as np
import pytest
from handmade_runs import two_jobs

from flowshop_baselines.comparison.solutions import schedule_from, solution_of


def test_a_bare_sequence_becomes_a_list():
    assert solution_of(two_jobs(), np.array([1, 0])) == {"sequence": [1, 0], "machines": None}


def test_an_object_gives_its_sequence_and_machines():
    answer = SimpleNamespace(sequence=range(2), machines=np.array([[0], [1]]))
    assert solution_of(two_jobs(), answer) == {"sequence": [0, 1], "machines": [[0], [1]]}


def test_outside_a_plant_a_schedule_gives_only_its_sequence():
    problem = two_jobs()
    assert solution_of(problem, problem.schedule([1, 0])).keys() == {"sequence", "machines"}


def test_on_a_plant_each_machine_may_have_its_own_order():
    problem = two_jobs("plant")
    solution = solution_of(problem, SimpleNamespace(orders=np.array([[0, 1], [1, 0]])))
    assert solution == {"orders": [[0, 1], [1, 0]]}
    assert schedule_from(problem, **solution).value == 10  # the second machine has job 1 from 4 to 6, then job 0


@pytest.mark.parametrize("is_wrapped", [False, True])
def test_on_a_plant_a_timetable_gives_its_operations(is_wrapped):
    problem = two_jobs("plant")
    schedule = problem.schedule([0, 1])
    answer = SimpleNamespace(schedule=schedule) if is_wrapped else schedule
    assert sorted(solution_of(problem, answer)["operations"]["end"]) == [1, 4, 5, 7]


def test_a_plants_times_are_kept_as_they_are():
    problem = two_jobs("plant")
    operations = solution_of(problem, problem.schedule([0, 1]))["operations"]
    for name in ("enter", "start", "end", "leave"):
        operations[name] = [time + 10 for time in operations[name]]
    assert schedule_from(problem, operations).value == 17
