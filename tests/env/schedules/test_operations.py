"""The records of a schedule, and what is read from them."""

import pytest
from hand_made import hand_made, operation

from flowshop_env import Instance, make_problem
from flowshop_env.schedules.operations import final_operations, last_stages, visited_stages

TIMES = [[1, 2], [2, 3]]
SETUPS = [[[0, 4], [1, 0]], [[0, 5], [2, 0]]]


@pytest.mark.parametrize(
    ("variant", "expected"),
    [
        # job, machine, start, end, leave, stage, setup
        ("permutation", [(1, 0, 0, 2, 2, 0, 0), (1, 1, 2, 5, 5, 1, 0), (0, 0, 2, 3, 3, 0, 0), (0, 1, 5, 7, 7, 1, 0)]),
        ("blocking", [(1, 0, 0, 2, 2, 0, 0), (1, 1, 2, 5, 5, 1, 0), (0, 0, 2, 3, 5, 0, 0), (0, 1, 5, 7, 7, 1, 0)]),
        ("setup", [(1, 0, 0, 2, 2, 0, 0), (1, 1, 2, 5, 5, 1, 0), (0, 0, 3, 4, 4, 0, 1), (0, 1, 7, 9, 9, 1, 2)]),
        ("cyclic", [(1, 0, 0, 2, 2, 0, 4), (1, 1, 2, 5, 5, 1, 5), (0, 0, 3, 4, 4, 0, 1), (0, 1, 7, 9, 9, 1, 2)]),
    ],
)
def test_the_records_come_job_by_job(variant, expected):
    operations = make_problem(variant, Instance(TIMES, SETUPS)).schedule([1, 0]).operations
    assert operations.dtype.names == ("job", "machine", "start", "end", "leave", "stage", "setup")
    assert operations.tolist() == expected


@pytest.mark.parametrize(("times", "kind"), [([[2]], "i"), ([[2.5]], "f"), ([[10**15]] * 5000, "f")])
def test_times_are_integers_if_they_are_whole_and_fit(times, kind):
    assert make_problem("permutation", times).schedule(range(len(times))).operations.end.dtype.kind == kind


def test_machines_has_each_choice_and_marks_skipped_stages():
    problem = make_problem("plant", Instance([[1, 1, 1]] * 2, stages=[2, 1], eligible=[[1, 1, 1], [1, 1, 0]]))
    schedule = hand_made(problem, [operation(0, 1, 0, 1), operation(1, 0, 0, 1), operation(0, 2, 1, 2)])
    assert schedule.machines.tolist() == [[1, 2], [0, -1]]


def test_machines_is_none_without_a_choice():
    assert make_problem("permutation", TIMES).schedule([0, 1]).machines is None


def test_orders_has_a_list_for_each_machine():
    problem = make_problem("hybrid", Instance([[1, 1, 1]] * 3, stages=[3]))
    schedule = hand_made(problem, [operation(2, 2, 0, 1), operation(1, 0, 0, 1), operation(0, 2, 1, 2)])
    assert schedule.orders == [[1], [], [2, 0]]


def test_orders_follows_the_sequence_where_rounding_swaps_two_starts():
    # Job 0 starts at (0.1 + 4) − 4, which is a little before 0.1, when job 1 passes.
    assert make_problem("permutation", [[4], [0], [0.1]]).schedule([2, 1, 0]).orders == [[2, 1, 0]]


def test_orders_follows_the_sequence_whatever_the_order_of_the_rows():
    operations = [operation(job, 0, 0, 0) for job in range(3)]
    assert hand_made(make_problem("permutation", [[0]] * 3), operations, sequence=[1, 2, 0]).orders == [[1, 2, 0]]


@pytest.mark.parametrize(
    "operations",
    [
        [operation(0, 0, 5, 5), operation(1, 0, 5, 5, enter=0)],
        [operation(0, 0, 5, 5, leave=6), operation(1, 0, 5, 5)],
        [operation(0, 0, 0.3, 1), operation(1, 0, 0.1 + 0.2, 0.1 + 0.2)],
        [operation(1, 0, 5, 5), operation(0, 0, 5, 5)],
    ],
    ids=["entered earlier", "left earlier", "within rounding", "by row"],
)
def test_orders_places_a_plants_operation_of_no_length(operations):
    assert hand_made(make_problem("plant", [[0], [0]]), operations).orders == [[1, 0]]


def test_a_job_visits_the_stages_in_which_it_has_an_eligible_machine():
    instance = Instance([[1] * 4] * 3, stages=[2, 1, 1], eligible=[[1, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]])
    assert visited_stages(instance).tolist() == [[True, False, False], [True, True, False], [False, False, True]]
    assert last_stages(instance).tolist() == [0, 1, 2]


def test_the_final_operations_are_those_at_each_jobs_last_stage():
    final = final_operations(make_problem("permutation", TIMES).schedule([1, 0]))
    assert final[["job", "end"]].tolist() == [(1, 5), (0, 7)]
