"""Validation refuses a shop's schedule once any part of it is wrong."""

import dataclasses
import itertools

import pytest
import twin

from flowshop_env import ScheduleError, load, make_problem

every_case = pytest.mark.parametrize(("variant", "objective"), twin.CASES)
NO_SUCH_MACHINE = 99


def valid_schedule(variant, objective):
    """A schedule of five jobs, in which every operation takes some time."""
    instance = twin.random_instance(variant, 4, n_jobs=5, low=2)
    return make_problem(variant, instance, objective).schedule([3, 1, 4, 0, 2])


def assert_is_refused(schedule, **changes):
    """Check that a schedule with some fields replaced does not validate."""
    damaged = dataclasses.replace(schedule, **changes)
    with pytest.raises(ScheduleError):
        damaged.validate()


@every_case
def test_a_wrong_value_is_refused(variant, objective):
    schedule = valid_schedule(variant, objective)
    assert_is_refused(schedule, value=schedule.value + 1)


@every_case
def test_a_wrong_violation_is_refused(variant, objective):
    schedule = valid_schedule(variant, objective)
    assert_is_refused(schedule, violation=schedule.violation + 1)


@every_case
def test_a_missing_operation_is_refused(variant, objective):
    schedule = valid_schedule(variant, objective)
    assert_is_refused(schedule, operations=schedule.operations[1:])


@every_case
def test_a_sequence_that_the_operations_do_not_follow_is_refused(variant, objective):
    schedule = valid_schedule(variant, objective)
    assert_is_refused(schedule, sequence=schedule.sequence[::-1])


@every_case
def test_a_change_to_any_field_of_any_operation_is_refused(variant, objective):
    schedule = valid_schedule(variant, objective)
    for index, field in itertools.product(range(len(schedule.operations)), schedule.operations.dtype.names):
        operations = schedule.operations.copy()
        operations[field][index] += NO_SUCH_MACHINE if field == "machine" else 1  # the next machine might be right too
        assert_is_refused(schedule, operations=operations)


@pytest.mark.parametrize(
    ("variant", "breach"),
    [("blocking", "does not leave"), ("no_wait", "waits"), ("no_idle", "pause"), ("setup", "setup")],
)
def test_a_permutation_shops_timetable_is_refused_by_a_stricter_shop(variant, breach):
    instance = load("ta001-setup50")
    schedule = make_problem("permutation", instance).schedule(range(20))
    in_stricter_shop = dataclasses.replace(schedule, problem=make_problem(variant, instance, "makespan"))
    with pytest.raises(ScheduleError, match=breach):
        in_stricter_shop.validate()
