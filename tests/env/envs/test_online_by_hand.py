"""One small episode of `Online-v0`, worked out by hand.

Four jobs arrive at one machine, at the times 0 to 3. Two places of the queue are shown, and action 2 passes.

    step  time  queue    shown  action  what begins  until
    1     0     0        0      0       job 0        4
    2     4     1, 2, 3  1, 2   1       job 2        7
    3     7     1, 3     1, 3   1       job 3        8
    4     8     1        1      0       job 1        10
"""

import gymnasium as gym
import numpy as np
import pytest

from flowshop_env import Instance

DAY = Instance([[4], [2], [3], [1]], release_dates=[0, 1, 2, 3], due_dates=[3, 6, 9, 5], weights=[1, 2, 1, 4])
ACTIONS = [0, 1, 1, 0]


def make(instance=DAY, queue_size=2, **keywords):
    return gym.make("FlowShop/Online-v0", instance=instance, queue_size=queue_size, invalid_action="raise", **keywords)


def steps(**keywords):
    env = make(**keywords)
    env.reset(seed=0)
    return [env.step(action) for action in ACTIONS]


def rewards(**keywords):
    return [step[1] for step in steps(**keywords)]


def test_an_action_names_a_place_in_the_queue():
    info = steps()[-1][4]
    assert info["sequence"] == [0, 2, 3, 1]
    assert info["objective"] == 4 + 9 + 5 + 5


def test_the_jobs_that_have_waited_longest_are_shown_and_others_move_up():
    assert [step[0]["job"].tolist() for step in steps(observation="raw")] == [[1, 2], [1, 3], [1, -1], [-1, -1]]


@pytest.mark.parametrize(("queue_size", "mask"), [(1, [1, 0]), (3, [1, 1, 1, 0]), (4, [1, 1, 1, 0, 0])])
def test_queue_size_sets_how_many_waiting_jobs_can_be_chosen(queue_size, mask):
    env = make(queue_size=queue_size)
    env.reset(seed=0)
    assert env.step(0)[4]["action_mask"].tolist() == mask


def test_jobs_that_no_free_machine_can_take_do_not_fill_the_shown_places():
    day = Instance(np.full((4, 2), 5), stages=[2], eligible=[[1, 0], [1, 0], [1, 0], [0, 1]])
    env = make(day, queue_size=1, observation="raw")
    env.reset(seed=0)
    raw = env.step(0)[0]
    assert raw["job"].tolist() == [3]
    assert raw["action_mask"].tolist() == [0, 1, 1]  # the second machine, or a pass while the first one runs


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("flow_time", [-10, -9, -2, -2]),  # 4 + 3 + 2 + 1; three jobs for 3; two for 1; one for 2
        ("weighted_flow_time", [-16, -21, -6, -4]),  # 4 + 6 + 2 + 4; weight 7 for 3; 6 for 1; 2 for 2
        ("total_tardiness", [-1, -3, -2, -2]),  # job 0 by 1; job 1 by 1 and job 3 by 2; both for 1; job 1 for 2
        ("weighted_tardiness", [-1, -10, -6, -4]),  # 1; 2 × 1 + 4 × 2; 2 + 4; 2 × 2
    ],
)
def test_the_delta_reward_is_the_cost_since_the_last_decision(objective, expected):
    assert rewards(objective=objective) == expected


def test_the_sparse_reward_is_the_cost_at_the_end():
    assert rewards(reward="sparse") == [0, 0, 0, -23]


def test_the_shaped_reward_is_the_rise_of_an_estimate_for_the_known_jobs():
    # The flow times if no job waited again: 4, then 4 + 5 + 5 + 2, 4 + 8 + 5 + 5, and twice 4 + 9 + 5 + 5.
    # The unit is the mean operation that is known at the start, which is job 0's.
    assert rewards(reward="shaped") == pytest.approx(-np.diff([4, 16, 22, 23, 23]) / 4)


def test_the_jobs_of_the_warm_up_cost_nothing():
    assert rewards(warm_up=2) == [-3, -6, -1, 0]  # jobs 2 and 3 alone: 2 + 1; both for 3; job 3 for 1


def test_the_raw_observation_at_time_7_holds_the_shown_jobs_alone():
    raw = steps(observation="raw", objective="weighted_tardiness")[1][0]
    assert {name: array.tolist() for name, array in raw.items()} == {
        "processing": [[2], [1]],
        "eligible": [[1], [1]],
        "job": [1, 3],
        "next_stage": [0, 0],
        "release_dates": [1, 3],
        "due_dates": [6, 5],
        "weights": [2, 4],
        "families": [0, 0],
        "ready": [1, 3],
        "stages": [1],
        "front": [7],
        "last_family": [0],
        "is_broken": [0],
        "time": [7],
        "stage": [0],
        "action_mask": [1, 1, 0],
    }


def test_the_raw_front_is_the_planned_end_and_hides_the_noise():
    env = make(Instance(np.full((2, 2), 5), stages=[2]), observation="raw", noise=1)
    env.reset(seed=0)
    assert env.step(0)[0]["front"].tolist() == [5, 0]


def test_the_raw_observation_shows_a_machine_as_broken_during_its_failures():
    day = Instance(np.ones((40, 2)), stages=[2], release_dates=5 * np.arange(40))
    env = make(day, observation="raw", breakdowns=(20, 10))
    raw = env.reset(seed=0)[0]
    machines, starts, ends = env.problem.core.realised.downtime.T
    broken_seen = 0
    while raw["action_mask"].any():
        now = raw["time"][0] + 1e-3  # past the rounding to float32
        broken = machines[(starts <= now) & (now < ends)]
        assert np.flatnonzero(raw["is_broken"]).tolist() == broken.tolist()
        broken_seen += len(broken)
        raw = env.step(raw["action_mask"].argmax())[0]
    assert broken_seen > 0


def test_a_hook_finds_each_actions_job_by_its_row():
    def time_of_action(state):
        return state.processing[:, state.row[0], 0]

    columns = [step[0][:, -2].tolist() for step in steps(extra_features={"own_time": time_of_action})]
    assert columns == [[2, 3, 0], [2, 1, 0], [2, 0, 0], [0, 0, 0]]


def test_a_mask_hook_chooses_among_the_shown_jobs():
    def shortest_only(state):
        times = np.where(state.legal, state.processing[:, state.row[0], 0], np.inf)
        return times == times.min(axis=1, keepdims=True)

    env = make(mask=shortest_only)
    env.reset(seed=0)
    infos = [env.step(env.action_masks().argmax())[4] for _ in range(4)]
    assert infos[-1]["sequence"] == [0, 1, 3, 2]  # at time 4, job 3 is the shortest, but is not shown
