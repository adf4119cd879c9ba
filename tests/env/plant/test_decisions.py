"""Which stage is asked, which pairs of job and machine are legal, and when it may pass."""

import dispatch_twin
import pytest
from plant_episodes import episodes, legal_actions, make

from flowshop_baselines import solve
from flowshop_env import Instance, make_problem

every_id = pytest.mark.parametrize("name", ["Plant", "Online"])


def step(env, action):
    """The time and the stage of the next decision."""
    observation, *_ = env.step(action)
    return observation["time"].item(), observation["stage"].item()


def pass_action(env):
    return env.action_space.n - 1


def may_pass(env):
    return pass_action(env) in legal_actions(env)


@every_id
def test_the_legal_actions_equal_the_twins_at_every_step(name):
    for episode in episodes(name):
        for moment, env, _, _ in episode.replay(observation="raw"):
            assert legal_actions(env) == sorted(moment.rows)


def test_the_lowest_stage_with_a_free_machine_and_a_job_is_asked():
    env = make("Plant", Instance([[2, 5], [2, 5]]), observation="raw")
    assert step(env, 0) == (2, 0)  # both stages have a job
    assert step(env, 1) == (2, 1)
    assert step(env, 0) == (7, 1)  # job 1 waits from 4
    assert step(env, 1) == (12, -1)


def test_a_pair_needs_a_released_job_and_a_free_machine_that_is_eligible():
    eligible = [[1, 1, 1], [0, 1, 1], [1, 1, 1], [1, 1, 0]]
    instance = Instance([[5, 5, 5]] * 4, stages=[3], eligible=eligible, release_dates=[0, 0, 1, 0])
    env = make("Plant", instance, passing=False)
    env.step(1)  # job 0 on machine 1
    assert legal_actions(env) == [1 * 3 + 2, 3 * 3 + 0]


def test_a_stage_is_not_asked_if_its_free_machines_can_take_none_of_its_jobs():
    env = make("Plant", Instance([[5, 5]] * 2, stages=[2], eligible=[[1, 0], [1, 0]]), observation="raw")
    assert step(env, 0) == (5, 0)


def test_the_window_shows_the_jobs_that_have_waited_longest_and_the_others_move_up():
    instance = Instance([[5]] * 5, release_dates=[0, 4, 3, 2, 1])
    env = make("Online", instance, observation="raw", queue_size=2)
    assert env.step(0)[0]["job"].tolist() == [4, 3]
    assert env.step(1)[0]["job"].tolist() == [4, 2]


def test_jobs_that_no_free_machine_can_take_do_not_fill_the_window():
    instance = Instance([[5, 5]] * 4, stages=[2], eligible=[[1, 0], [1, 0], [1, 0], [0, 1]])
    env = make("Online", instance, observation="raw", queue_size=2)
    observation, *_ = env.step(0)  # jobs 1 and 2 now wait for machine 0, ahead of job 3
    assert observation["time"].item() == 0
    assert observation["job"].tolist() == [3, -1]


def test_a_pass_lasts_until_the_next_event():
    env = make("Plant", Instance([[2], [2]], release_dates=[0, 7]), observation="raw")
    assert step(env, pass_action(env)) == (7, 0)


def test_a_pass_lasts_until_a_free_machine_comes_back_from_downtime():
    instance = Instance([[2, 2]], stages=[2], downtime=[(0, 0, 9), (1, 0, 4), (1, 4, 6)])
    env = make("Plant", instance, observation="raw")
    assert step(env, pass_action(env)) == (6, 0)
    assert step(env, pass_action(env)) == (9, 0)
    assert not may_pass(env)


def test_the_downtime_of_a_busy_machine_does_not_end_a_pass():
    # Machine 0 is down until 3, and then runs job 0 until 8.
    env = make("Plant", Instance([[5, 5]] * 2, stages=[2], downtime=[(0, 0, 3)]), observation="raw")
    env.step(0)
    assert step(env, pass_action(env)) == (8, 0)


def test_the_earliest_return_from_downtime_ends_the_passes_of_two_stages():
    instance = Instance([[1, 1]] * 2, eligible=[[1, 0], [0, 1]], downtime=[(0, 0, 3), (1, 0, 8)])
    env = make("Plant", instance, observation="raw")
    assert step(env, pass_action(env)) == (0, 1)
    assert step(env, pass_action(env)) == (3, 0)


def test_a_stage_that_passed_is_asked_again_when_a_blocked_machine_becomes_free():
    env = make("Plant", Instance([[2, 2, 5]] * 2, stages=[2, 1], buffers=[0]), observation="raw")
    env.step(0)
    assert step(env, pass_action(env)) == (2, 0)
    assert step(env, pass_action(env)) == (2, 1)
    assert step(env, 0) == (2, 0)


def test_a_stage_that_passed_is_asked_again_after_an_operation_of_zero_length():
    env = make("Plant", Instance([[1, 0], [0, 0]], eligible=[[1, 0], [0, 1]]), observation="raw")
    assert step(env, pass_action(env)) == (0, 1)
    assert step(env, 1) == (0, 0)


SOMETHING_COMING = {
    "an arrival": Instance([[2], [2]], release_dates=[0, 1]),
    "the end of downtime": Instance([[2]], downtime=[(0, 0, 1)]),
    "a decision of the next stage": Instance([[2, 2]] * 2, eligible=[[1, 1], [0, 1]]),
    "a decision of the last stage": Instance([[2, 2, 2]] * 2, eligible=[[1, 1, 1], [0, 0, 1]]),
    "a decision about a second machine": Instance([[2, 2, 2]] * 2, stages=[1, 2], eligible=[[1, 1, 1], [0, 0, 1]]),
}


@pytest.mark.parametrize("coming", SOMETHING_COMING)
def test_an_idle_plant_may_pass_for_what_is_sure_to_come(coming):
    assert may_pass(make("Plant", SOMETHING_COMING[coming]))


@pytest.mark.parametrize("coming", SOMETHING_COMING)
def test_an_idle_shop_may_not_pass_online(coming):
    assert not may_pass(make("Online", SOMETHING_COMING[coming]))


@pytest.mark.parametrize("downtime", [None, [(0, 1, 5)], [(1, 0, 5)]], ids=["none", "later", "at another stage"])
def test_an_idle_plant_may_not_pass_if_nothing_would_end_the_pass(downtime):
    assert not may_pass(make("Plant", Instance([[2, 2], [2, 2]], downtime=downtime)))


@every_id
@pytest.mark.parametrize("passing", [True, False])
def test_a_stage_may_pass_while_an_operation_runs_unless_passing_is_off(name, passing):
    env = make(name, Instance([[2, 2]] * 2, stages=[2]), passing=passing)
    env.step(0)
    assert may_pass(env) == passing


def test_a_broken_machine_is_not_offered_until_its_repair():
    start, end = next(dispatch_twin.failures(3, (50, 50), machine=0))
    instance = Instance([[1]], release_dates=[(start + end) / 2])
    env = make("Online", instance, observation="raw", breakdowns=(50, 50), seed=3)
    assert env.reset()[0]["time"].item() == pytest.approx(end)


def test_a_rule_dispatches_a_whole_day():
    # The shortest first: jobs 1, 2 and 0 end stage 0 at 1, 3 and 6. At 7 job 0 is the shorter at stage 1.
    problem = make_problem("plant", Instance([[3, 1], [1, 6], [2, 4]]))
    schedule = solve(problem, "spt").schedule
    assert schedule.orders == [[1, 2, 0], [1, 0, 2]]
    assert schedule.value == 7 + 1 + 4


def test_a_rule_sees_the_whole_queue_with_its_times_and_their_mean():
    seen = []

    def last_first(waiting):
        seen.append((waiting.job.tolist(), waiting.time.tolist(), waiting.mean_time[0]))
        return -waiting.job

    instance = Instance([[time] for time in range(1, 71)], initial_setups=[[2] * 70])
    schedule = solve(make_problem("online", instance), last_first).schedule
    assert schedule.orders == [list(range(69, -1, -1))]
    assert seen[0] == (list(range(70)), list(range(3, 73)), (3 + 72) / 2)
