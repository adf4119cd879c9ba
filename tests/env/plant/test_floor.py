"""The event simulator: queues, buffers, blocking, and the record of what has been done."""

import numpy as np
import pytest
from plant_episodes import episodes, legal_actions, make, rows_of

from flowshop_env import Instance, make_problem

every_id = pytest.mark.parametrize("name", ["Plant", "Online"])


def leaving_times(instance, orders, stage):
    """When each job that visits a stage leaves it, by job."""
    operations = make_problem("plant", instance).schedule(orders=orders).operations
    return {int(row.job): int(row.leave) for row in operations if row.stage == stage}


@every_id
def test_the_timetable_so_far_equals_the_twins_at_every_step(name):
    for episode in episodes(name):
        for moment, env, _, _ in episode.replay(observation="raw"):
            np.testing.assert_allclose(rows_of(env.schedule()), moment.timetable, rtol=1e-9)


@every_id
def test_the_raw_observation_equals_the_twins_at_every_step(name):
    for episode in episodes(name):
        for moment, _, observation, _ in episode.replay(observation="raw"):
            for field, expected in moment.raw.items():
                shown = observation[field][: len(expected)].tolist()
                assert shown == pytest.approx([float(number) for number in expected], rel=1e-6), field


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        # Machine 1 takes the jobs at 1, 6, 11 and 16. With p places, a job leaves machine 0 when the job p ahead
        # of it enters machine 1, but not before its own end.
        (0, [1, 6, 11, 16]),
        (1, [1, 2, 6, 11]),
        (2, [1, 2, 3, 6]),
        (3, [1, 2, 3, 4]),
        (None, [1, 2, 3, 4]),
        (2**62, [1, 2, 3, 4]),
    ],
)
def test_a_job_holds_its_machine_while_the_buffer_is_full(places, expected):
    instance = Instance([[1, 5]] * 4, buffers=[places])
    assert list(leaving_times(instance, [[0, 1, 2, 3]] * 2, stage=0).values()) == expected


@pytest.mark.parametrize(
    ("time_of_2", "time_of_3", "expected"),
    [
        pytest.param(3, 4, {2: 11, 3: 21}, id="the first to end is on the lower machine"),
        pytest.param(4, 3, {2: 21, 3: 11}, id="the first to end is on the higher machine"),
    ],
)
def test_a_freed_place_goes_to_the_job_that_ended_first(time_of_2, time_of_3, expected):
    # Job 0 runs on machine 2 from 1 to 11, and job 1 has the one place until then. Jobs 2 and 3 end at 4 and 5.
    # The earlier takes the place at 11. At 21 job 2 enters machine 2, and so the other leaves too.
    instance = Instance([[1, 1, 10], [1, 1, 10], [time_of_2] * 2 + [10], [time_of_3] * 2 + [10]], stages=[2, 1])
    leaves = leaving_times(instance.replace(buffers=[1]), [[0, 2], [1, 3], [0, 1, 2, 3]], stage=0)
    assert leaves == {0: 1, 1: 1, **expected}


def test_of_jobs_that_ended_together_the_one_on_the_lowest_machine_gets_the_freed_place():
    # Jobs 2 and 3 both end at 4. Job 3 is on machine 0, so it takes the place that job 1 gives up at 11.
    instance = Instance([[1, 1, 10], [1, 1, 10], [3, 3, 10], [3, 3, 10]], stages=[2, 1], buffers=[1])
    assert leaving_times(instance, [[0, 3], [1, 2], [0, 1, 2, 3]], stage=0) == {0: 1, 1: 1, 2: 21, 3: 11}


def test_a_job_that_skips_a_stage_waits_in_the_buffer_before_its_next_one():
    # Job 1 ends at 2, and has no use for the places before stage 1. Job 0 has machine 2 from 1 to 6.
    instance = Instance([[1, 0, 5], [1, 0, 5]], eligible=[[1, 0, 1], [1, 0, 1]], buffers=[9, 0])
    assert leaving_times(instance, [[0, 1], [], [0, 1]], stage=0) == {0: 1, 1: 6}


def test_a_job_waits_for_its_first_stage_without_taking_a_place():
    # Jobs 0 and 1 begin at stage 1, so the place is free for job 2 when it ends at 1. It stays taken when
    # job 1 enters at 5, so job 3 is blocked from 2 until job 2 enters at 10.
    instance = Instance([[0, 5], [0, 5], [1, 5], [1, 5]], eligible=[[0, 1], [0, 1], [1, 1], [1, 1]], buffers=[1])
    assert leaving_times(instance, [[2, 3], [0, 1, 2, 3]], stage=0) == {2: 1, 3: 10}


def test_operations_of_zero_length_pass_through_a_blocking_line_in_no_time():
    instance = Instance([[0, 0, 0], [0, 0, 0], [0, 2, 0]], buffers=[0, 0])
    schedule = make_problem("plant", instance, "flow_time").schedule(orders=[[1, 0, 2]] * 3)
    assert schedule.value == 0 + 0 + 2
    assert schedule.orders == [[1, 0, 2]] * 3


def test_an_operation_of_zero_length_waits_for_its_machine():
    schedule = make_problem("plant", Instance([[3], [0]])).schedule(orders=[[0, 1]])
    assert rows_of(schedule, "job", "start", "end") == [[0, 0, 3], [1, 3, 3]]


def test_a_queue_is_in_order_of_arrival_and_ties_go_by_release_date():
    # Job 2 is released first and job 1 second, and both end stage 0 at 4, job 1 on the lower machine.
    instance = Instance([[9, 9, 1], [3, 3, 1], [4, 4, 1]], stages=[2, 1], release_dates=[20, 1, 0])
    env = make("Online", instance, observation="raw", queue_size=2)
    env.step(1)  # job 2 on machine 1
    observation, *_ = env.step(0)  # job 1 on machine 0
    assert observation["job"].tolist() == [2, 1]


def test_the_timetable_in_mid_episode_omits_running_jobs_and_ends_blocking_at_the_present():
    instance = Instance([[2, 9], [3, 0], [0, 4]], eligible=[[1, 1], [1, 0], [0, 1]], buffers=[0])
    env = make("Plant", instance)
    env.step(0)  # job 0 on machine 0, until 2
    env.step(2)  # job 2 on machine 1, until 4
    assert legal_actions(env) == [0]
    assert rows_of(env.schedule(), "job", "end", "leave") == [[0, 2, 4], [2, 4, 4]]
    assert env.schedule().value == 4


@pytest.mark.parametrize("n_machines", [7, 8, 9, 16, 17])
def test_the_clock_sees_the_events_of_every_machine_of_a_long_line(n_machines):
    # The second job ends one unit after the first.
    assert make_problem("plant", Instance(np.ones((2, n_machines), int))).evaluate([0, 1]) == n_machines + 1


@every_id
def test_a_reset_in_mid_episode_forgets_the_old_floor(name):
    for episode in episodes(name)[:15]:
        env = make(name, episode.instance, observation="raw", **episode.keywords)
        for action in episode.actions[: len(episode.actions) // 2]:
            env.step(action)
        env.reset()
        for action in episode.actions:
            env.step(action)
        np.testing.assert_allclose(rows_of(env.schedule()), episode.moments[-1].timetable, rtol=1e-9)
