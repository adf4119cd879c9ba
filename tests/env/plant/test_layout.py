"""When an operation runs, given its setup and the downtime; and what its completion costs."""

import pytest
from plant_episodes import make, rows_of

from flowshop_baselines import solve
from flowshop_env import Instance, make_problem
from flowshop_env.extend import register_objective


def lone_operation(time, downtime, release=0, setup=0, **options):
    """The start and the end of one job on one machine."""
    rows = [(0, *span) for span in downtime]
    instance = Instance([[time]], release_dates=[release], initial_setups=[[setup]], downtime=rows or None)
    return rows_of(make_problem("plant", instance, **options).schedule([0]), "start", "end")[0]


@pytest.mark.parametrize(
    ("release", "time", "expected"),
    [
        pytest.param(0, 3, [0, 3], id="ends before"),
        pytest.param(0, 4, [0, 4], id="ends exactly as it starts"),
        pytest.param(0, 5, [0, 8], id="pauses"),  # 4 units before, and 1 after
        pytest.param(4, 1, [7, 8], id="arrives as it starts"),
        pytest.param(5, 1, [7, 8], id="arrives within"),
        pytest.param(7, 1, [7, 8], id="arrives as it ends"),
        pytest.param(2, 5, [2, 10], id="ends exactly as the second starts"),  # 2 + 3 units
        pytest.param(2, 6, [2, 16], id="pauses twice"),
        pytest.param(11, 1, [15, 16], id="arrives within two that touch"),
        pytest.param(20, 9, [20, 29], id="arrives after all"),
    ],
)
def test_work_pauses_during_downtime(release, time, expected):
    assert lone_operation(time, [(4, 7), (10, 12), (12, 15)], release) == expected


def test_a_machine_minds_only_its_own_downtime():
    instance = Instance([[2, 2, 2]], downtime=[(0, 3, 50), (2, 0, 3), (2, 5, 6)])
    assert rows_of(make_problem("plant", instance).schedule([0]), "start", "end") == [[0, 2], [2, 4], [4, 7]]


@pytest.mark.parametrize("release", [4, 5])
def test_an_operation_of_zero_length_does_not_wait_for_downtime(release):
    assert lone_operation(0, [(4, 7)], release) == [release, release]


@pytest.mark.parametrize(("time", "expected"), [(0, [4, 4]), (1, [7, 8])])
def test_after_a_setup_that_ends_as_downtime_starts_only_real_work_waits(time, expected):
    assert lone_operation(time, [(4, 7)], setup=4) == expected


@pytest.mark.parametrize(
    ("release", "downtime", "ahead", "not_ahead"),
    [
        (0, [], 3, 3),
        (2, [], 3, 2 + 3),
        (5, [], 5, 5 + 3),
        (2, [(1, 4)], 6, 7),  # ahead, 1 unit is done before the pause; otherwise all 3 after it
        (2, [(4, 6)], 3, 7),  # only the later setup meets the pause
        (9, [(1, 4)], 9, 9 + 3),
    ],
)
def test_a_setup_counts_from_when_the_machine_is_free_only_with_setups_ahead(release, downtime, ahead, not_ahead):
    assert lone_operation(1, downtime, release, setup=3) == [ahead, ahead + 1]
    assert lone_operation(1, downtime, release, setup=3, setups_ahead=False) == [not_ahead, not_ahead + 1]


def test_a_setup_ahead_counts_from_when_the_last_job_left_and_not_from_its_end():
    # Job 0 ends on machine 0 at 1, and blocks it until job 2 leaves machine 1 at 5. The setup of 3 follows.
    setups = [[[0, 3, 0], [0, 0, 0], [0, 0, 0]], [[0] * 3] * 3]
    instance = Instance([[1, 1], [1, 0], [0, 5]], setups, eligible=[[1, 1], [1, 0], [0, 1]], buffers=[0])
    schedule = make_problem("plant", instance).schedule(orders=[[0, 1], [2, 0]])
    assert rows_of(schedule, "job", "enter", "setup", "start")[-1] == [1, 5, 3, 8]


def test_setups_never_run_ahead_online():
    env = make("Online", Instance([[1]], release_dates=[5], initial_setups=[[3]]))
    env.step(0)
    assert rows_of(env.schedule(), "enter", "start", "end") == [[5, 8, 9]]


def test_a_setup_goes_by_machine_and_from_the_family_before_to_the_family_after():
    instance = Instance(
        [[1, 1]] * 3,
        families=[1, 0, 0],
        family_setups=[[[1, 2], [3, 4]], [[5, 6], [7, 8]]],
        initial_setups=[[10, 11, 12], [13, 14, 15]],
    )
    operations = make_problem("plant", instance).schedule(orders=[[0, 1, 2], [1, 2, 0]]).operations
    assert operations.setup[operations.machine == 0].tolist() == [10, 3, 1]
    assert operations.setup[operations.machine == 1].tolist() == [14, 5, 6]


def test_all_constraints_of_one_operation_by_hand():
    # Job 1's setup on machine 1 begins when job 0 leaves at 7, pauses from 8 to 10, and ends at 12.
    instance = Instance(
        [[2, 4], [1, 1]],
        families=[0, 1],
        family_setups=[[[0, 0], [0, 0]], [[0, 3], [3, 0]]],
        release_dates=[1, 0],
        buffers=[0],
        downtime=[(1, 8, 10)],
    )
    operations = make_problem("plant", instance).schedule(orders=[[0, 1], [0, 1]]).operations
    second = operations[operations.job == 1][["enter", "start", "end", "leave"]].tolist()
    assert second == [(3, 3, 4, 7), (7, 12, 13, 13)]


@pytest.mark.parametrize(("release", "time", "pause"), [(0.1, 0.2, 0.3), (1000000.3, 0.3, 1000000.6)])
def test_rounding_does_not_push_work_past_the_start_of_downtime(release, time, pause):
    assert time > pause - release  # in floating point
    assert lone_operation(time, [(pause, pause + 5)], release) == [release, pause]


def test_a_real_excess_however_small_waits_for_the_end_of_downtime():
    assert lone_operation(0.2 + 1e-12, [(0.3, 5)], release=0.1) == pytest.approx([0.1, 5])


def test_a_tiny_setup_is_not_rounded_away_during_downtime():
    assert lone_operation(0, [(4, 7)], release=5, setup=1e-15, setups_ahead=False) == pytest.approx([7, 7])


THREE_JOBS = Instance([[2], [3], [4]], release_dates=[0, 1, 2], due_dates=[5, 4, 6], weights=[2, 3, 5])


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        # The jobs end at 2, 5 and 9.
        ("makespan", 9),
        ("flow_time", 2 + 4 + 7),
        ("weighted_flow_time", 2 * 2 + 3 * 4 + 5 * 7),
        ("total_tardiness", 0 + 1 + 3),
        ("weighted_tardiness", 0 + 3 * 1 + 5 * 3),
    ],
)
def test_each_objective_by_hand(objective, expected):
    assert make_problem("plant", THREE_JOBS, objective).evaluate([0, 1, 2]) == expected


def test_weights_are_one_if_the_instance_has_none():
    assert make_problem("plant", THREE_JOBS.replace(weights=None), "weighted_flow_time").evaluate([0, 1, 2]) == 13


@pytest.mark.parametrize(("limit", "violation"), [(None, 0), (0, 3), (2, 1), (3, 0), (4, 0)])
def test_the_violation_is_the_largest_excess_over_the_limit_on_tardiness(limit, violation):
    # The jobs are 0, 1 and 3 late.
    schedule = make_problem("plant", THREE_JOBS, max_tardiness=limit).schedule([0, 1, 2])
    assert (schedule.value, schedule.violation) == (9, violation)


@pytest.mark.parametrize(("due_date", "is_feasible"), [(0.3, True), (0.3 - 1e-11, False)])
def test_rounding_alone_does_not_break_the_limit_on_tardiness(due_date, is_feasible):
    instance = Instance([[0.1, 0.2]], due_dates=[due_date])  # 0.1 + 0.2 > 0.3 in floating point
    assert make_problem("plant", instance, max_tardiness=0).schedule([0]).feasible == is_feasible


def doubling(total, completion, due_date, weight):
    return 2 * total + weight * completion + due_date


@pytest.fixture
def own_objective():
    register_objective("doubling", doubling, needs=("weights",))
    return "doubling"


def test_a_users_objective_takes_the_jobs_by_number(own_objective):
    # Jobs 0, 1 and 2 end at 11, 9 and 6.
    problem = make_problem("plant", THREE_JOBS, own_objective)
    assert problem.evaluate([2, 1, 0]) == 2 * (2 * (2 * 11 + 5) + 3 * 9 + 4) + 5 * 6 + 6


def test_a_users_objective_sees_due_dates_of_zero_if_the_instance_has_none(own_objective):
    assert make_problem("plant", Instance([[3]], weights=[2]), own_objective).evaluate([0]) == 2 * 3


def test_a_users_objective_counts_only_finished_jobs_in_the_reward(own_objective):
    # The jobs end at 2, 5 and 9, and so the totals are 9, 2 × 9 + 19 and 2 × 37 + 51.
    env = make("Plant", THREE_JOBS, objective=own_objective)
    assert [env.step(job)[1] for job in range(3)] == [0 - 9, 9 - 37, 37 - 125]


def test_a_users_objective_has_a_lower_bound_of_zero(own_objective):
    assert make_problem("plant", THREE_JOBS, own_objective).lower_bound() == 0


@pytest.mark.parametrize(("due_date", "options"), [(10**9, {}), (1000, {"max_tardiness": 0})])
def test_a_search_does_not_mistake_a_users_large_value_for_a_violation(own_objective, due_date, options):
    problem = make_problem("plant", Instance([[100]], due_dates=[due_date], weights=[1]), own_objective, **options)
    assert [value for _, value in solve(problem, "random").history] == [100 + due_date]


def test_rounding_does_not_cost_a_pause_when_long_work_begins_early():
    # 0.1 + 16.1 is 16.2, the start of the downtime, but a little more in floating point.
    instance = Instance([[16.1]], release_dates=[0.1], downtime=[(0, 16.2, 1000)])
    assert make_problem("plant", instance).evaluate([0]) == pytest.approx(16.2)


def test_one_unit_past_the_limit_counts_however_large_whole_times_are():
    problem = make_problem("plant", Instance([[10**14 + 1]], due_dates=[10**14]), max_tardiness=0)
    assert problem.schedule([0]).violation == 1
