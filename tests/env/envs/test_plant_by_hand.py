"""One small episode of `Plant-v0`, worked out by hand.

Machines 0 and 1 form the first stage, and machine 2 the second. An action is 2 × job + place, and 4 passes.

    step  time  action  what begins                    until
    1     0     1       job 0 on machine 1             5
    2     0     2       job 1 on machine 0             3
    3     3     2       job 1 on machine 2             9
    4     9     0       job 0 on machine 2             11
"""

import gymnasium as gym
import numpy as np
import pytest

from flowshop_env import Instance

INSTANCE = Instance(
    [[4, 5, 2], [3, 3, 6]],
    stages=[2, 1],
    due_dates=[5, 8],
    weights=[1, 2],
    families=[1, 0],
    family_setups=np.zeros((3, 2, 2)),
)
ACTIONS = [1, 2, 2, 0]
PASS = 4


def started(instance=INSTANCE, **keywords):
    env = gym.make("FlowShop/Plant-v0", instance=instance, invalid_action="raise", **keywords)
    env.reset(seed=0)
    return env


def rewards(**keywords):
    env = started(**keywords)
    return [env.step(action)[1] for action in ACTIONS]


def legal_actions(env):
    return np.flatnonzero(env.action_masks()).tolist()


def raw_after(actions, instance=INSTANCE):
    env = started(instance, observation="raw", objective="weighted_tardiness")
    observations = [env.step(action)[0] for action in actions]
    return {name: array.tolist() for name, array in observations[-1].items()}


def hook_states():
    """List the (before, after) pairs that a reward function sees."""
    seen = []

    def record(before, after):
        seen.append((before, after))
        return after.cost

    rewards(reward=record, objective="flow_time")
    return seen


@pytest.mark.parametrize(
    ("passing", "expected"),
    [(True, [[0, 1, 2, 3], [2, PASS], [2, PASS], [0]]), (False, [[0, 1, 2, 3], [2], [2], [0]])],
)
def test_the_legal_actions_pair_waiting_jobs_with_free_machines(passing, expected):
    env = started(passing=passing)
    for action, legal in zip(ACTIONS, expected, strict=True):
        assert legal_actions(env) == legal
        env.step(action)
    assert legal_actions(env) == []


def test_the_actions_give_the_timetable():
    env = started()
    info = [env.step(action)[4] for action in ACTIONS][-1]
    operations = env.schedule().operations[["job", "machine", "start", "end"]].tolist()
    assert sorted(operations) == [(0, 1, 0, 5), (0, 2, 9, 11), (1, 0, 0, 3), (1, 2, 3, 9)]
    assert (info["objective"], info["feasible"], info["sequence"]) == (11, True, [0, 1])


def test_passing_waits_for_the_next_event():
    raw = raw_after([1, 2, PASS])
    assert raw["time"] == [5]  # when job 0 joins job 1 before machine 2
    assert raw["action_mask"] == [1, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("makespan", [0, -3, -6, -2]),  # the clock
        ("flow_time", [0, -6, -12, -2]),  # two jobs until 9, and then one
        ("weighted_flow_time", [0, -9, -18, -2]),  # weights 1 + 2 until 9, and then 1
        ("total_tardiness", [0, 0, -5, -2]),  # at 9 the jobs are late by 4 and 1
        ("weighted_tardiness", [0, 0, -6, -2]),  # 4 + 2 × 1
    ],
)
def test_the_delta_reward_is_the_cost_since_the_last_decision(objective, expected):
    assert rewards(objective=objective) == expected


def test_the_sparse_reward_is_the_cost_at_the_end():
    assert rewards(objective="flow_time", reward="sparse") == [0, 0, 0, -(11 + 9)]


@pytest.mark.parametrize(
    ("objective", "rises"),
    [
        # The sum of each job's end if it never waited again: 6.5 + 9, then 7 + 9, 7 + 9, 11 + 9 and 11 + 9.
        ("flow_time", [0.5, 0, 4, 0]),
        # Three machines × the time, plus the work left: 15.5, then 16, 9 + 10, 27 + 2 and 33.
        ("makespan", [0.5, 3, 10, 4]),
    ],
)
def test_the_shaped_reward_is_the_rise_of_an_estimate_in_mean_operations(objective, rises):
    mean_operation = (4.5 + 2 + 3 + 6) / 4
    assert rewards(objective=objective, reward="shaped") == pytest.approx(-np.array(rises) / mean_operation)


@pytest.mark.parametrize(("limit", "charge"), [(2, 3 * 4), (6, 0)])
def test_the_penalty_is_charged_for_the_excess_over_the_limit(limit, charge):
    env = started(max_tardiness=limit, penalty=3)
    _, reward, _, _, info = [env.step(action) for action in ACTIONS][-1]
    assert reward == -2 - charge  # job 0 is late by 6
    assert (info["objective"], info["feasible"]) == (11, charge == 0)


def test_the_raw_observation_at_time_3():
    assert raw_after(ACTIONS[:2]) == {
        "processing": [[4, 5, 2], [3, 3, 6]],
        "eligible": [[1, 1, 1], [1, 1, 1]],
        "job": [0, 1],
        "next_stage": [1, 1],
        "release_dates": [0, 0],
        "due_dates": [5, 8],
        "weights": [1, 2],
        "families": [1, 0],
        "ready": [-1, 3],  # job 0 is still running
        "stages": [2, 1, 0],
        "front": [3, 5, 3],
        "last_family": [0, 1, -1],
        "is_broken": [0, 0, 0],
        "time": [3],
        "stage": [1],
        "action_mask": [0, 0, 1, 0, 1],
    }


def test_the_raw_observation_at_the_end_asks_no_stage():
    raw = raw_after(ACTIONS)
    assert (raw["time"], raw["stage"], raw["next_stage"]) == ([11], [-1], [2, 2])


def test_the_raw_observation_shows_a_skipped_stage_and_a_late_release():
    instance = INSTANCE.replace(eligible=[[1, 1, 1], [0, 0, 1]], release_dates=[0, 20])
    raw = raw_after([0], instance)
    assert (raw["eligible"][1], raw["processing"][1]) == ([0, 0, 1], [0, 0, 6])
    assert (raw["next_stage"], raw["ready"], raw["release_dates"]) == ([1, 1], [4, -1], [0, 20])


def test_hooks_see_the_cost_before_and_after_each_step():
    assert [(before.cost[0], after.cost[0]) for before, after in hook_states()] == [(0, 0), (0, 6), (6, 18), (18, 20)]


def test_hooks_see_which_jobs_and_episodes_have_finished():
    states = [after for _, after in hook_states()]
    assert [state.done[0] for state in states] == [False, False, False, True]
    assert [state.placed[0].tolist() for state in states] == [[0, 0], [0, 0], [0, 1], [1, 1]]


def test_hooks_see_each_actions_row_and_machine():
    at_first_stage, _ = hook_states()[0]
    at_second_stage, _ = hook_states()[2]
    assert at_first_stage.row[0].tolist() == [0, 0, 1, 1, -1]
    assert at_first_stage.machine[0].tolist() == [0, 1, 0, 1, -1]
    assert at_second_stage.legal[0].tolist() == [0, 0, 1, 0, 1]
    assert at_second_stage.machine[0, 2] == 2
