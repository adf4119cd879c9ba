"""The checks that sequence shops and plants share."""

import math

import pytest
from hand_made import hand_made, operation

from flowshop_env import Instance, ScheduleError, make_problem
from flowshop_env.extend import register_objective

both_engines = pytest.mark.parametrize("variant", ["permutation", "plant"])


@both_engines
@pytest.mark.parametrize(
    ("second", "message"),
    [
        (operation(1, 1, 2, 5), "Job 1 on machine 1 is not in the instance"),
        (operation(-1, 1, 2, 5), "Job -1 on machine 1 is not in the instance"),
        (operation(0, 2, 2, 5), "Job 0 on machine 2 uses an unknown machine"),
        (operation(0, -1, 2, 5), "Job 0 on machine -1 uses an unknown machine"),
        (operation(0, 1, 2, 5, stage=0), "Job 0 on machine 1 is given the wrong stage"),
        (operation(0, 1, 2, 5, stage=2), "Job 0 on machine 1 is given the wrong stage"),
        (operation(0, 1, math.nan, 5), "no finite number as its start"),
        (operation(0, 1, 2, math.inf), "no finite number as its end"),
        (operation(0, 1, 2, 5, setup=math.nan), "no finite number as its setup"),
    ],
)
def test_a_field_that_cannot_be_is_refused(variant, second, message):
    schedule = hand_made(make_problem(variant, [[2, 3]]), [operation(0, 0, 0, 2), second], 5, sequence=[0])
    with pytest.raises(ScheduleError, match=message):
        schedule.validate()


@both_engines
def test_the_first_of_several_wrong_operations_is_named(variant):
    operations = [operation(0, 0, 0, 1), operation(1, 7, 1, 2), operation(2, 8, 2, 3)]
    with pytest.raises(ScheduleError, match="Job 1 on machine 7"):
        hand_made(make_problem(variant, [[1], [1], [1]]), operations).validate()


@both_engines
@pytest.mark.parametrize(
    ("time", "wrong"),
    [(5, 4), (5, 6), (5, math.nan), (10**15, 10**15 + 1), (1e-6, 1.000001e-6), (0.5, 0.5 - 1e-10)],
)
def test_a_value_that_is_off_by_the_least_step_is_refused(variant, time, wrong):
    problem = make_problem(variant, [[time]])
    hand_made(problem, [operation(0, 0, 0, time)], time).validate()
    with pytest.raises(ScheduleError, match=f"states a value of {wrong}, but its operations give"):
        hand_made(problem, [operation(0, 0, 0, time)], wrong).validate()


@both_engines
def test_a_value_that_is_no_integer_may_be_rounded(variant):
    hand_made(make_problem(variant, [[1000]]), [operation(0, 0, 0, 1000)], 1000 + 1e-10).validate()


@both_engines
def test_a_whole_value_too_large_to_be_exact_may_be_rounded(variant):
    # Each end is exact, but their sum, (1 + 2 + 3 + 4) × 10¹⁵, is past 2⁵³.
    time = 10**15
    operations = [operation(job, 0, job * time, (job + 1) * time) for job in range(4)]
    hand_made(make_problem(variant, [[time]] * 4, "flow_time"), operations, 10 * time + 2).validate()


@both_engines
def test_a_violation_is_refused_where_there_is_no_limit(variant):
    problem = make_problem(variant, Instance([[5]], due_dates=[1]))
    with pytest.raises(ScheduleError, match="states a violation of 1"):
        hand_made(problem, [operation(0, 0, 0, 5)], violation=1).validate()


def digits(total, completion, due_date, weight):
    return 1000 * total + 100 * completion + 10 * due_date + weight


def late_count(total, completion, due_date, weight):
    return total + 1 if completion > due_date else total


def unbounded(total, completion, due_date, weight):
    return math.inf if completion > 4 else total


@pytest.mark.parametrize(
    ("variant", "needs", "fields", "value"),
    [
        # Job 1 ends at 2 and job 0 at 3. Each adds the digits of its completion, due date and weight.
        ("permutation", ("due_dates",), {"due_dates": [4, 5], "weights": [6, 7]}, 257_346),
        ("permutation", (), {"due_dates": [4, 5]}, 201_301),
        # A plant takes the jobs by number, and always reads the due dates that it has.
        ("plant", (), {"due_dates": [4, 5], "weights": [6, 7]}, 346_257),
        ("plant", (), {}, 301_201),
    ],
)
def test_a_users_objective_gets_each_jobs_data(own_registrations, variant, needs, fields, value):
    register_objective("digits", digits, needs=needs)
    problem = make_problem(variant, Instance([[1], [2]], **fields), "digits")
    operations = [operation(1, 0, 0, 2), operation(0, 0, 2, 3)]
    assert problem.evaluate([1, 0]) == value
    hand_made(problem, operations, value).validate()
    with pytest.raises(ScheduleError, match="states a value"):
        hand_made(problem, operations, value + 1).validate()


@both_engines
@pytest.mark.parametrize(("end", "value"), [(0.1 + 0.2, 0), (0.1 + 0.2, 1), (0.3, 0), (0.3, 1)])
def test_a_users_objective_may_jump_within_rounding(own_registrations, variant, end, value):
    register_objective("late_count", late_count, needs=("due_dates",))
    problem = make_problem(variant, Instance([[0.3]], due_dates=[0.3]), "late_count")
    hand_made(problem, [operation(0, 0, 0, end)], value).validate()
    with pytest.raises(ScheduleError, match="states a value"):
        hand_made(problem, [operation(0, 0, 0, end)], 3).validate()


def test_a_users_objective_may_be_infinite(own_registrations):
    register_objective("unbounded", unbounded)
    problem = make_problem("plant", [[5]], "unbounded")
    hand_made(problem, [operation(0, 0, 0, 5)], math.inf).validate()
    with pytest.raises(ScheduleError, match="states a value"):
        hand_made(problem, [operation(0, 0, 0, 5)], 5).validate()


@pytest.mark.parametrize("variant", ["max_tardiness", "plant"])
def test_a_schedule_with_no_late_job_keeps_a_limit_of_0(variant):
    problem = make_problem(variant, Instance([[5]], due_dates=[9]), max_tardiness=0)
    hand_made(problem, [operation(0, 0, 0, 5)]).validate()
