"""A plant as a problem: what it refuses, and the form of what it gives."""

import numpy as np
import pytest
from plant_episodes import rows_of

from flowshop_baselines import solve
from flowshop_env import InputError, Instance, make_problem

TIME_FIELDS = ["setup", "enter", "start", "end", "leave"]


@pytest.fixture
def problem():
    """Job 0 cannot use machine 1, and job 2 skips stage 1."""
    instance = Instance(np.ones((3, 3), int), stages=[2, 1], eligible=[[1, 0, 1], [1, 1, 1], [1, 1, 0]])
    return make_problem("plant", instance)


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ([[0, 1], [2]], "a list of jobs for each of the 3 machines"),
        ([[0], [1], [2], []], "a list of jobs for each of the 3 machines"),
        (3, "a list of jobs for each of the 3 machines"),
        ([[0], [1, 3], [0, 1]], "The order of machine 1 must list each of the jobs 0 to 2 at most once.* has job 3"),
        ([[0], [1, 2], [0, 1, 1]], "The order of machine 2 .* repeats job 1"),
        ([[0.5], [1, 2], [0, 1]], "The order of machine 0 must hold whole numbers"),
        ([[1, 2], [0], [0, 1]], "Job 0 is in the order of machine 1, which is not eligible for it"),
        ([[0], [1, 2], [2, 0, 1]], "Job 2 is in the order of machine 2, which is not eligible for it"),
        ([[0], [1, 2], [1]], "omit job 0 at stage 1"),
        ([[0], [1], [0, 1]], "omit job 2 at stage 0"),
        ([[0, 1], [1, 2], [0, 1]], "list job 1 on several machines of stage 0"),
    ],
)
def test_bad_orders_are_refused_with_their_cause(problem, orders, message):
    with pytest.raises(InputError, match=message):
        problem.schedule(orders=orders)


def test_a_deadlock_names_the_last_blocked_machine_its_job_and_the_stage():
    # Job 2 blocks machine 1, and job 0 behind it machine 0, while the last machine waits for job 1.
    problem = make_problem("plant", Instance(np.ones((3, 3)), buffers=[0, 0]))
    message = "deadlock: job 2 blocks machine 1 for want of a place before stage 2, whose machines wait for other jobs"
    with pytest.raises(InputError, match=message):
        problem.schedule(orders=[[2, 0, 1], [2, 0, 1], [1, 2, 0]])


@pytest.mark.parametrize("call", ["evaluate", "schedule"])
def test_a_routing_is_refused_in_favour_of_orders(problem, call):
    with pytest.raises(InputError, match=r"use schedule\(orders=result.orders\)"):
        getattr(problem, call)([0, 1, 2], machines=np.zeros((3, 2), int))


def test_orders_may_be_an_array():
    problem = make_problem("plant", Instance([[1, 2], [3, 4]]))
    assert problem.schedule(orders=np.array([[0, 1], [1, 0]])).value == 1 + 3 + 4 + 2


def test_a_machine_may_stay_unused(problem):
    assert problem.schedule(orders=[[2, 1, 0], [], [1, 0]]).value == 4


def test_the_sequence_lists_the_jobs_by_first_start():
    # Job 0 enters first, but its setup lasts until 5. Job 2 begins at stage 1, at its release date.
    instance = Instance(
        [[1, 1, 1]] * 3,
        stages=[2, 1],
        eligible=[[1, 1, 1], [1, 1, 1], [0, 0, 1]],
        release_dates=[0, 1, 3],
        initial_setups=[[5, 0, 0], [0, 0, 0], [0, 0, 0]],
    )
    assert make_problem("plant", instance).schedule(orders=[[0], [1], [2, 0, 1]]).sequence == [1, 2, 0]


def test_jobs_that_start_together_are_listed_in_the_order_in_which_they_began():
    # The two machines each take their twenty jobs in no time, but machine 0 only after a setup.
    instance = Instance(np.zeros((40, 2), int), stages=[2], initial_setups=[[1] * 40, [0] * 40])
    orders = [list(range(0, 20)), list(range(39, 19, -1))]
    assert make_problem("plant", instance).schedule(orders=orders).sequence == orders[1] + orders[0]


def test_whole_times_give_whole_numbers():
    problem = make_problem("plant", Instance([[1, 2]]))
    schedule = problem.schedule([0])
    assert {schedule.operations[field].dtype.name for field in schedule.operations.dtype.names} == {"int64"}
    assert type(schedule.value) is int
    assert type(problem.evaluate([0])) is int


def test_decimal_times_give_floats_but_whole_indices():
    schedule = make_problem("plant", Instance([[0.5, 2]])).schedule([0])
    assert rows_of(schedule, *TIME_FIELDS) == [[0, 0, 0, 0.5, 0.5], [0, 0.5, 0.5, 2.5, 2.5]]
    assert {schedule.operations[field].dtype.name for field in TIME_FIELDS} == {"float64"}
    assert {schedule.operations[field].dtype.name for field in ("job", "machine", "stage")} == {"int64"}


def test_whole_times_with_noise_give_floats():
    schedule = solve(make_problem("online", Instance([[10]]), noise=0.5), "fifo").schedule
    assert schedule.value == schedule.operations.end[0] != round(schedule.value)


def test_the_fields_of_an_operation_come_in_a_fixed_order(problem):
    names = problem.schedule([0, 1, 2]).operations.dtype.names
    assert names == ("job", "machine", "start", "end", "leave", "stage", "setup", "enter")


def test_a_problem_reports_its_options_with_their_defaults():
    problem = make_problem("plant", Instance([[1]]), setups_ahead=False)
    assert problem.options == {"setups_ahead": False, "max_tardiness": None, "penalty": 10}


def test_sorting_methods_see_each_stage_as_one_machine_of_pooled_speed():
    # Pooled, the jobs take (6 / 2, 4) and (8 / 2, 5). Both are quicker at the first stage, so Johnson's rule takes
    # the one first that is quickest there. Unpooled, both would be slower there, and job 1 would be first.
    instance = Instance([[6, 6, 4], [8, 8, 5]], stages=[2, 1])
    assert solve(make_problem("plant", instance), "johnson").orders == [[0], [1], [0, 1]]
