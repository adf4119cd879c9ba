"""Each rule of the sequence shops, with a timetable on its boundary and one a step past it."""

import numpy as np
import pytest
from hand_made import hand_made, operation

from flowshop_env import Instance, ScheduleError, make_problem
from flowshop_env.extend import register_variant

TIMES = [[2, 3], [1, 2]]
SETUPS = [[[0, 1], [4, 0]], [[0, 2], [5, 0]]]  # from job 0 to job 1: 1 and 2; back: 4 and 5
EARLIEST = [operation(0, 0, 0, 2), operation(0, 1, 2, 5), operation(1, 0, 2, 3), operation(1, 1, 5, 7)]
WITH_SETUPS = [*EARLIEST[:2], operation(1, 0, 3, 4, setup=1), operation(1, 1, 7, 9, setup=2)]
CYCLE = [operation(0, 0, 0, 2, setup=4), operation(0, 1, 2, 5, setup=5), *WITH_SETUPS[2:]]

#: For each variant: an instance, and a right timetable that lies on the boundary of its rules.
RIGHT = {
    "permutation": (Instance(TIMES), EARLIEST),
    "blocking": (Instance(TIMES), [*EARLIEST[:2], operation(1, 0, 2, 3, leave=5), EARLIEST[3]]),
    "no_wait": (Instance(TIMES), [*EARLIEST[:2], operation(1, 0, 4, 5), EARLIEST[3]]),
    "no_idle": (Instance(TIMES), EARLIEST),
    "setup": (Instance(TIMES, SETUPS), WITH_SETUPS),
    "hybrid": (
        Instance([[2, 2], [1, 1], [3, 3]], stages=[2]),
        [operation(0, 1, 0, 2), operation(1, 0, 0, 1), operation(2, 1, 2, 5)],
    ),
}


def changed(operations, changes):
    return [changes.get(row, unchanged) for row, unchanged in enumerate(operations)]


def assert_refused(schedule, message):
    with pytest.raises(ScheduleError, match=message):
        schedule.validate()


@pytest.mark.parametrize("variant", RIGHT)
@pytest.mark.parametrize("step", [1, -1], ids=["in order", "rows reversed"])
def test_a_timetable_on_the_boundary_passes(variant, step):
    instance, operations = RIGHT[variant]
    problem = make_problem(variant, instance, "makespan")
    hand_made(problem, operations[::step], sequence=list(range(instance.n_jobs))).validate()


@pytest.mark.parametrize(
    ("variant", "changes", "message"),
    [
        ("permutation", {0: operation(0, 0, -1, 1)}, "Job 0 on machine 0 starts before time 0"),
        ("permutation", {2: operation(1, 0, 2, 4)}, "Job 1 on machine 0 does not last"),
        ("permutation", {2: operation(1, 0, 2, 2)}, "Job 1 on machine 0 does not last"),
        ("permutation", {1: operation(0, 1, 1, 4)}, "Job 0 on machine 1 starts before the job has ended"),
        ("permutation", {2: operation(1, 0, 1, 2)}, "Job 1 on machine 0 starts before the machine is free"),
        ("permutation", {3: operation(1, 1, 4, 6)}, "Job 1 on machine 1 starts before the machine is free"),
        ("permutation", {2: operation(1, 0, 2, 3, leave=4)}, "Job 1 on machine 0 does not leave as it ends"),
        ("permutation", {2: operation(1, 0, 2, 3, leave=2)}, "Job 1 on machine 0 does not leave as it ends"),
        ("permutation", {0: operation(0, 0, 0, 2, setup=1)}, "Job 0 on machine 0 has the wrong setup"),
        ("blocking", {2: operation(1, 0, 2, 3, leave=4)}, "Job 1 on machine 0 does not leave as it starts"),
        ("blocking", {2: operation(1, 0, 2, 3, leave=6)}, "Job 1 on machine 0 does not leave as it starts"),
        ("blocking", {3: operation(1, 1, 5, 7, leave=8)}, "Job 1 on machine 1 does not leave as it ends"),
        (
            "blocking",  # job 0 still blocks machine 0 as job 1 starts there
            {
                0: operation(0, 0, 0, 2, leave=3),
                1: operation(0, 1, 3, 6),
                2: operation(1, 0, 2, 3, leave=6),
                3: operation(1, 1, 6, 8),
            },
            "Job 1 on machine 0 starts before the machine is free",
        ),
        ("no_wait", {2: operation(1, 0, 3, 4)}, "Job 1 on machine 1 waits"),
        ("no_idle", {2: operation(1, 0, 3, 4)}, "Job 1 on machine 0 follows a pause"),
        ("setup", {2: operation(1, 0, 2, 3, setup=1)}, "Job 1 on machine 0 starts before the machine is free"),
        ("setup", {3: operation(1, 1, 7, 9, setup=1)}, "Job 1 on machine 1 has the wrong setup"),
        ("setup", {0: operation(0, 0, 0, 2, setup=4)}, "Job 0 on machine 0 has the wrong setup"),
        ("hybrid", {2: operation(2, 1, 1, 4)}, "Job 2 on machine 1 starts before the machine is free"),
    ],
)
def test_a_timetable_a_step_past_a_rule_is_refused(variant, changes, message):
    instance, operations = RIGHT[variant]
    assert_refused(hand_made(make_problem(variant, instance, "makespan"), changed(operations, changes)), message)


def test_a_timetable_may_be_later_than_it_need_be():
    operations = changed(EARLIEST, {2: operation(1, 0, 4, 5), 3: operation(1, 1, 9, 11)})
    hand_made(make_problem("permutation", TIMES), operations).validate()


@pytest.mark.parametrize(
    ("operations", "sequence", "message"),
    [
        (EARLIEST, [0, 1, 1], "repeats a job"),
        (EARLIEST, [0, 1, 2], "one that the instance lacks"),
        (EARLIEST, [0, -1], "one that the instance lacks"),
        (EARLIEST, [0], "Job 1 on machine 0 is not in the sequence"),
        (EARLIEST, [1, 0], "Job 0 on machine 0 starts before the machine is free"),
        (EARLIEST[:3], [0, 1], "Job 1 has 0 operations at stage 1"),
        ([*EARLIEST, EARLIEST[1]], [1, 0], "Job 0 has 2 operations at stage 1"),
    ],
)
def test_the_operations_must_be_those_of_the_sequence(operations, sequence, message):
    assert_refused(hand_made(make_problem("permutation", TIMES), operations, sequence=sequence), message)


@pytest.mark.parametrize("rows", [0, 2])
@pytest.mark.parametrize("variant", ["permutation", "no_idle", "setup"])
def test_the_schedule_of_the_first_jobs_passes(variant, rows):
    instance, operations = RIGHT[variant]
    hand_made(make_problem(variant, instance, "makespan"), operations[:rows]).validate()


@pytest.mark.parametrize(
    ("variant", "objective", "options", "operations", "value"),
    [
        ("permutation", "makespan", {}, EARLIEST, 7),
        ("permutation", "flow_time", {}, EARLIEST, 5 + 7),
        ("permutation", "total_tardiness", {}, EARLIEST, 0 + (7 - 4)),
        ("no_idle", "total_tardiness", {}, EARLIEST, 0 + (7 - 4)),
        # Machine 0 is in use from 0 to 4, and machine 1 from 2 to 9.
        ("setup", "makespan_utilization", {"weight": 0.25}, WITH_SETUPS, 0.25 * 9 + 0.75 * (4 + 7)),
        ("cyclic", "cycle_time", {}, CYCLE, max(4 + 4, 7 + 5)),
    ],
)
def test_the_value_is_that_of_the_objective(variant, objective, options, operations, value):
    problem = make_problem(variant, Instance(TIMES, SETUPS, due_dates=[6, 4]), objective, **options)
    hand_made(problem, operations, value).validate()
    assert_refused(hand_made(problem, operations, value + 1), "states a value")


def test_a_cycle_needs_the_setup_back_to_its_first_job():
    schedule = hand_made(make_problem("cyclic", Instance(TIMES, SETUPS)), WITH_SETUPS, 7)
    assert_refused(schedule, "Job 0 on machine 0 has the wrong setup")


@pytest.mark.parametrize(("limit", "violation"), [(1, 2), (2, 1), (3, 0), (4, 0)])
def test_the_violation_is_the_largest_tardiness_past_the_limit(limit, violation):
    # The jobs are 5 − 3 and 7 − 4 late.
    problem = make_problem("max_tardiness", Instance(TIMES, due_dates=[3, 4]), max_tardiness=limit)
    hand_made(problem, EARLIEST, violation=violation).validate()
    assert_refused(hand_made(problem, EARLIEST, violation=violation + 1), "states a violation")


@pytest.mark.parametrize("huge", [1e15, 1e9])
@pytest.mark.parametrize("variant", ["permutation", "blocking", "no_wait"])
def test_a_huge_time_hides_no_overlap_among_tiny_ones(variant, huge):
    problem = make_problem(variant, [[2e-6], [2e-6], [huge]])
    operations = [operation(0, 0, 0, 2e-6), operation(1, 0, 1e-6, 3e-6), operation(2, 0, 3e-6, huge + 3e-6)]
    assert_refused(hand_made(problem, operations), "Job 1 on machine 0 starts before the machine is free")


def test_a_far_due_date_may_round_the_tardiness_of_a_no_idle_shop():
    schedule = make_problem("no_idle", Instance([[0.1], [0.2]], due_dates=[0, 1e9]), "total_tardiness").schedule([0, 1])
    assert schedule.value == pytest.approx(0.1, abs=1e-6)
    schedule.validate()
    assert_refused(hand_made(schedule.problem, [operation(0, 0, 0, 0.1)], 0.10001), "states a value")


@pytest.mark.parametrize(
    ("variant", "objective"),
    [
        ("permutation", "flow_time"),
        ("blocking", "total_tardiness"),
        ("no_wait", "makespan"),
        ("no_idle", "flow_time"),
        ("setup", "makespan_utilization"),
        ("cyclic", "cycle_time"),
        ("max_tardiness", "makespan"),
        ("hybrid", "flow_time"),
        ("blocking_hybrid", "makespan"),
    ],
)
@pytest.mark.parametrize("sizes", [(0, 0.1, 0.7), (0, 1e-6, 0.3, 1e9 / 7, 1e15), (0, 1, 10**15 - 1)], ids=str)
def test_the_kernels_timetables_pass_with_times_of_any_size(variant, objective, sizes):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        stages = [2, 1, 1] if "hybrid" in variant else None
        instance = Instance(rng.choice(sizes, (8, 4)), rng.choice(sizes, (4, 8, 8)), rng.choice(sizes, 8), stages)
        make_problem(variant, instance, objective).schedule(rng.permutation(8)).validate()


def shifted(shop, before, after, job, max_tardiness, extra):
    """Each machine's front moves by the job's time, plus the job's extra, less 1. The option delays the completion."""
    for machine in range(shop.n_machines):
        after[machine] = before[machine] + job[machine] + extra - 1
    return after[shop.n_machines - 1] + max_tardiness


#: Job 0 lasts its 2 up to 0 + 2 + 3 − 1 = 4. Job 1 ends at 4 + 3 + 0 − 1 = 6, which leaves it only 2 of its 3.
SHIFTED = [operation(0, 0, 2.0, 4), operation(1, 0, 4, 6)]


@pytest.fixture
def users_problem(own_registrations):
    """Its option has the name of a built-in one, and must not be taken for a limit."""
    register_variant("shifted", shifted, options={"max_tardiness": 1}, job_data={"extra": (0, 3)})
    instance = Instance([[2], [3]], due_dates=[0, 0], job_data={"extra": [3, 0]})
    return make_problem("shifted", instance, "total_tardiness")


def test_a_users_variant_gives_the_times_and_the_completions(users_problem):
    hand_made(users_problem, SHIFTED, (4 + 1) + (6 + 1)).validate()


@pytest.mark.parametrize(
    ("changes", "value", "message"),
    [
        ({1: operation(1, 0, 4, 6.001, leave=6)}, 12, "Job 1 on machine 0 does not end when"),
        ({1: operation(1, 0, 3.999, 6)}, 12, "Job 1 on machine 0 does not start when"),
        ({0: operation(0, 0, 1.999, 4)}, 12, "Job 0 on machine 0 does not start when"),
        ({1: operation(1, 0, 4, 6, leave=6.001)}, 12, "Job 1 on machine 0 does not leave when"),
        ({1: operation(1, 0, 4, 6, setup=0.001)}, 12, "Job 1 on machine 0 has the wrong setup"),
        ({}, 4 + 6, "states a value"),
    ],
)
def test_a_timetable_that_differs_from_a_users_variant_is_refused(users_problem, changes, value, message):
    assert_refused(hand_made(users_problem, changed(SHIFTED, changes), value), message)
