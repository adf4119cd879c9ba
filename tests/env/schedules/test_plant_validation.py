"""Each rule of the plant, with a timetable on its boundary and one a step past it."""

import dataclasses
import itertools

import numpy as np
import pytest
from hand_made import hand_made, operation

from flowshop_env import Instance, ScheduleError, generate, make_problem


def plant(times, objective=None, setups_ahead=True, **fields):
    return make_problem("plant", Instance(times, **fields), objective, setups_ahead=setups_ahead)


def assert_refused(schedule, message):
    with pytest.raises(ScheduleError, match=message):
        schedule.validate()


FIRST = operation(0, 0, 0, 2)
SETUPS = [[[0, 3], [9, 0]]]
#: Three jobs of 1 and 2. Job 1 waits in the buffer from 2 to 3, and job 2 from 3 to 5.
THREE = [[1, 2]] * 3
ONE_PLACE = [
    *(operation(job, 0, job, job + 1) for job in range(3)),
    *(operation(job, 1, 2 * job + 1, 2 * job + 3) for job in range(3)),
]

#: For each rule: the plant's data, the operations before the last, the last on the boundary, the last a step past it,
#: and the breach.
RULES = {
    "start after enter": ({}, [], FIRST, operation(0, 0, 0, 2, enter=1), "its start before its enter"),
    "end after start": (
        {"times": [[0]]},
        [],
        operation(0, 0, 1, 1),
        operation(0, 0, 1, 0),
        "its end before its start",
    ),
    "leave after end": ({}, [], FIRST, operation(0, 0, 0, 2, leave=1), "its leave before its end"),
    "time 0": ({}, [], FIRST, operation(0, 0, -1, 1), "enters before the job's release"),
    "release": (
        {"release_dates": [3]},
        [],
        operation(0, 0, 3, 5),
        operation(0, 0, 3, 5, enter=2),
        "enters before the job's release",
    ),
    "eligible": (
        {"times": [[2, 2]], "stages": [2], "eligible": [[1, 0]]},
        [],
        FIRST,
        operation(0, 1, 0, 2),
        "Job 0 on machine 1 is not eligible",
    ),
    "too short": ({}, [], FIRST, operation(0, 0, 0, 1), "does not last"),
    "too long": ({}, [], FIRST, operation(0, 0, 0, 3), "does not last"),
    "one machine at a time": (
        {"times": [[2, 1]]},
        [FIRST],
        operation(0, 1, 2, 3),
        operation(0, 1, 2, 3, enter=1),
        "Job 0 on machine 1 enters before the job has left",
    ),
    "one machine at a time, past a skipped stage": (
        {"times": [[2, 9, 1]], "eligible": [[1, 0, 1]], "buffers": [None, 0]},
        [operation(0, 0, 0, 2, leave=3)],
        operation(0, 2, 3, 4),
        operation(0, 2, 2, 3),
        "Job 0 on machine 2 enters before the job has left",
    ),
    "one job at a time": (
        {"times": [[2], [3]]},
        [FIRST],
        operation(1, 0, 2, 5),
        operation(1, 0, 2, 5, enter=1),
        "Job 1 on machine 0 enters before the job before it has left",
    ),
    "one job at a time, though it takes no time": (
        {"times": [[2], [0]]},
        [FIRST],
        operation(1, 0, 2, 2),
        operation(1, 0, 1, 1),
        "enters before the job before it has left",
    ),
    "a blocked machine is not free": (
        {"times": [[2, 1], [1, 1]], "eligible": [[1, 1], [1, 0]], "buffers": [0]},
        [operation(0, 0, 0, 2, leave=3), operation(0, 1, 3, 4)],
        operation(1, 0, 3, 4),
        operation(1, 0, 2, 3),
        "Job 1 on machine 0 enters before the job before it has left",
    ),
    "leave at the last end": ({}, [], FIRST, operation(0, 0, 0, 2, leave=3), "as it ends its last operation"),
    "leave for a buffer without limit": (
        {"times": [[2, 1, 9]], "eligible": [[1, 1, 0]], "buffers": [None, 0]},
        [operation(0, 1, 3, 4)],
        FIRST,
        operation(0, 0, 0, 2, leave=3),
        "Job 0 on machine 0 does not leave as it ends, though there is room",
    ),
    "no place": (
        {"times": [[2, 1]], "buffers": [0]},
        [FIRST],
        operation(0, 1, 2, 3),
        operation(0, 1, 3, 4),
        "Job 0 on machine 0 leaves for the buffer before stage 1, which is full",
    ),
    "no place in the buffer of the next stage visited": (
        {"times": [[2, 9, 1]], "eligible": [[1, 0, 1]], "buffers": [5, 0]},
        [FIRST],
        operation(0, 2, 2, 3),
        operation(0, 2, 3, 4),
        "before stage 2, which is full",
    ),
    "one place": (
        {"times": THREE, "buffers": [1]},
        [*ONE_PLACE[:4], operation(2, 1, 6, 8)],
        operation(1, 1, 3, 5),
        operation(1, 1, 4, 6),
        "Job 2 on machine 0 leaves for the buffer before stage 1, which is full",
    ),
    "no setup": ({}, [], FIRST, operation(0, 0, 0, 2, setup=1), "wrong setup time"),
    "stated setup": (
        {"times": [[2], [1]], "setups": SETUPS},
        [FIRST],
        operation(1, 0, 5, 6, setup=3),
        operation(1, 0, 5, 6, setup=2),
        "Job 1 on machine 0 has the wrong setup time",
    ),
    "setup ahead": (
        {"times": [[2], [1]], "setups": SETUPS},
        [FIRST],
        operation(1, 0, 5, 6, setup=3),
        operation(1, 0, 4, 5, setup=3),
        "Job 1 on machine 0 starts before the machine is set up",
    ),
    "setup after entering": (
        {"times": [[2], [1]], "setups": SETUPS, "setups_ahead": False},
        [FIRST],
        operation(1, 0, 6, 7, setup=3, enter=3),
        operation(1, 0, 6, 7, setup=3, enter=4),
        "starts before the machine is set up",
    ),
    "family setup": (
        {"times": [[2], [1]], "families": [1, 0], "family_setups": SETUPS},
        [FIRST],
        operation(1, 0, 11, 12, setup=9),
        operation(1, 0, 10, 11, setup=9),
        "starts before the machine is set up",
    ),
    "initial setup before work of no length": (
        {"times": [[2, 2], [0, 0]], "stages": [2], "initial_setups": [[0, 7], [8, 5]]},
        [FIRST],
        operation(1, 1, 5, 5, setup=5),
        operation(1, 1, 4, 4, setup=5),
        "Job 1 on machine 1 starts before the machine is set up",
    ),
    "a setup pauses": (
        {"times": [[2], [1]], "setups": SETUPS, "downtime": [(0, 3, 5)]},
        [FIRST],
        operation(1, 0, 7, 8, setup=3),  # 2 to 3, and 5 to 7
        operation(1, 0, 6, 7, setup=3),
        "starts before the machine is set up",
    ),
    "work pauses, on its own machine only": (
        {"times": [[2, 3]], "downtime": [(1, 0, 1), (1, 3, 5), (1, 6, 7)]},
        [FIRST],
        operation(0, 1, 2, 8),  # 2 to 3, 5 to 6, and 7 to 8
        operation(0, 1, 2, 7),
        "Job 0 on machine 1 does not last",
    ),
    "end as downtime begins": ({"downtime": [(0, 2, 5)]}, [], FIRST, operation(0, 0, 0, 3), "ends in downtime"),
    "end before downtime, not after": ({"downtime": [(0, 2, 5)]}, [], FIRST, operation(0, 0, 0, 5), "ends in downtime"),
    "end before downtime, in decimals": (
        {"times": [[0.1 + 0.2]], "downtime": [(0, 0.3, 5)]},
        [],
        operation(0, 0, 0, 0.1 + 0.2),
        operation(0, 0, 0, 0.300001),
        "ends in downtime",
    ),
    "work of no length in downtime": (
        {"times": [[0]], "downtime": [(0, 2, 5)]},
        [],
        operation(0, 0, 3, 3),
        operation(0, 0, 3, 4),
        "ends in downtime",
    ),
    "work too small to show after downtime": (
        {"times": [[1e-6]], "downtime": [(0, 0, 1e15)]},
        [],
        operation(0, 0, 1e15, 1e15),
        operation(0, 0, 5e14, 5e14),
        "ends in downtime",
    ),
    "tiny times beside a huge one": (
        {"times": [[2e-6, 0], [0, 1e15], [2e-6, 0]], "stages": [2]},
        [operation(0, 0, 0, 2e-6), operation(1, 1, 0, 1e15)],
        operation(2, 0, 2e-6, 4e-6),
        operation(2, 0, 1e-6, 3e-6),
        "Job 2 on machine 0 enters before the job before it has left",
    ),
    "huge whole times": (
        {"times": [[10**15], [10**15]]},
        [operation(0, 0, 0, 10**15)],
        operation(1, 0, 10**15, 2 * 10**15),
        operation(1, 0, 10**15 - 1, 2 * 10**15 - 1),
        "enters before the job before it has left",
    ),
    "a place that is freed within rounding": (
        {"times": [[0.1, 0.2]] * 3, "buffers": [1]},
        [
            *(operation(job, 0, job / 10, (job + 1) / 10) for job in range(3)),
            operation(0, 1, 0.1, 0.3),
            operation(2, 1, 0.6, 0.8),
        ],
        operation(1, 1, 0.1 + 0.2, 0.5),
        operation(1, 1, 0.300001, 0.500001),
        "which is full",
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_a_timetable_on_the_boundary_passes(rule):
    data, others, right, _, _ = RULES[rule]
    hand_made(plant(**{"times": [[2]], **data}), [*others, right]).validate()


@pytest.mark.parametrize("rule", RULES)
def test_a_timetable_a_step_past_a_rule_is_refused(rule):
    data, others, _, wrong, message = RULES[rule]
    assert_refused(hand_made(plant(**{"times": [[2]], **data}), [*others, wrong]), message)


def test_the_rows_may_come_in_any_order():
    hand_made(plant(THREE, buffers=[1]), ONE_PLACE[::-1], sequence=[0, 1, 2]).validate()


def test_rows_tell_the_order_of_jobs_that_pass_a_machine_in_one_moment():
    problem = plant([[0], [0]], setups=[[[0, 3], [0, 0]]])  # only job 0 can follow at once
    operations = [operation(1, 0, 0, 0), operation(0, 0, 0, 0)]
    hand_made(problem, operations).validate()
    assert_refused(hand_made(problem, operations[::-1]), "Job 1 on machine 0 has the wrong setup time")


@pytest.mark.parametrize(
    ("operations", "is_partial", "message"),
    [
        (ONE_PLACE[:5], False, "Job 2 has 0 operations at stage 1"),
        (ONE_PLACE[1:], True, "Job 0 has 0 operations at stage 0"),
        ([*ONE_PLACE, operation(1, 1, 7, 9)], False, "Job 1 has 2 operations at stage 1"),
    ],
)
def test_a_job_has_one_operation_at_each_stage_that_it_visits(operations, is_partial, message):
    assert_refused(hand_made(plant(THREE), operations, is_partial=is_partial), message)


@pytest.mark.parametrize(("rows", "value"), [(0, 0), (2, 0), (4, 3), (5, 5)])
def test_a_partial_schedule_has_the_value_of_its_finished_jobs(rows, value):
    hand_made(plant(THREE, buffers=[1]), ONE_PLACE[:rows], value, is_partial=True).validate()


@pytest.mark.parametrize("sequence", [[0, 2, 1], [0, 1], [0, 1, 1], [0, 1, 2, 3]])
def test_the_sequence_lists_the_jobs_by_first_start(sequence):
    assert_refused(hand_made(plant(THREE), ONE_PLACE, sequence=sequence), "by their first start")


#: The jobs of ONE_PLACE end at 3, 5 and 7.
DATED = Instance(THREE, release_dates=[0, 0, 2], due_dates=[4, 3, 4], weights=[2, 3, 5])


@pytest.mark.parametrize(
    ("variant", "objective", "options", "value"),
    [
        ("plant", "makespan", {}, 7),
        ("plant", "flow_time", {}, 3 + 5 + 5),
        ("plant", "weighted_flow_time", {}, 2 * 3 + 3 * 5 + 5 * 5),
        ("plant", "total_tardiness", {}, 0 + 2 + 3),
        ("plant", "weighted_tardiness", {}, 0 + 3 * 2 + 5 * 3),
        ("online", "flow_time", {"warm_up": 1}, 5 + 5),
        ("online", "weighted_tardiness", {"warm_up": 2}, 5 * 3),
    ],
)
def test_the_value_is_that_of_the_objective(variant, objective, options, value):
    problem = make_problem(variant, DATED, objective, **options)
    hand_made(problem, ONE_PLACE, value).validate()
    assert_refused(hand_made(problem, ONE_PLACE, value + 1), "states a value")


def test_a_weight_magnifies_the_rounding_of_a_tardiness():
    problem = plant([[0.3]], "weighted_tardiness", due_dates=[0.3], weights=[1e9])
    hand_made(problem, [operation(0, 0, 0, 0.1 + 0.2)], 0.0).validate()


@pytest.mark.parametrize(("limit", "violation"), [(0, 3), (2, 1), (3, 0), (4, 0)])
def test_the_violation_is_the_largest_tardiness_past_the_limit(limit, violation):
    problem = make_problem("plant", DATED, max_tardiness=limit)
    hand_made(problem, ONE_PLACE, violation=violation).validate()
    assert_refused(hand_made(problem, ONE_PLACE, violation=violation + 1), "states a violation")


@pytest.mark.parametrize("options", [{"noise": 0.3}, {"breakdowns": (1, 1)}], ids=str)
def test_an_online_day_is_judged_as_it_turned_out(options):
    problem = make_problem("online", [[20]], **options)
    problem.schedule([0]).validate()
    assert_refused(hand_made(problem, [operation(0, 0, 0, 20)]), "does not last")


@pytest.mark.parametrize("sizes", [(0, 0, 1), (0, 0.1, 0.7), (0, 1e-6, 0.3, 1e9 / 7, 1e14), (0, 1, 10**15)], ids=str)
def test_the_simulators_timetables_pass_with_times_of_any_size(sizes):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        eligible = rng.random((8, 4)) < 0.7
        eligible[:, seed % 4] = True
        moments = np.unique(sizes)
        problem = plant(
            rng.choice(sizes, (8, 4)),
            "weighted_flow_time",
            setups_ahead=seed % 2 == 0,
            stages=[1, 2, 1],
            eligible=eligible,
            setups=rng.choice(sizes, (4, 8, 8)),
            initial_setups=rng.choice(sizes, (4, 8)),
            release_dates=rng.choice(sizes, 8),
            weights=rng.integers(0, 4, 8),
            buffers=[0, 1],
            downtime=[(rng.integers(4), start, end) for start, end in itertools.pairwise(moments)],
        )
        problem.schedule(rng.permutation(8)).validate()


@pytest.mark.parametrize(
    ("field", "change"), [("end", 1), ("setup", 1), ("leave", -999), ("enter", -999), ("stage", 1)]
)
def test_damage_to_any_operation_of_a_plant_with_every_constraint_is_refused(field, change):
    for seed in range(6):
        schedule = make_problem("plant", generate("plant", 4, seed=seed, constraints="all")).schedule(range(4))
        for row in range(len(schedule.operations)):
            operations = schedule.operations.copy()
            operations[field][row] += change
            assert_refused(dataclasses.replace(schedule, operations=operations), "Job")
