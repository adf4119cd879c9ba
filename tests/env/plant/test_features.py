"""The columns that a dispatcher sees of each option."""

from math import log

import numpy as np
import pytest
from plant_episodes import episodes, make

from flowshop_env import Instance

every_id = pytest.mark.parametrize("name", ["Plant", "Online"])
FLAGS = {"is_first_stage", "is_pass", "only_machine"}


def squashed(value):
    return 4 * value / (abs(value) + 4)


@every_id
def test_every_column_equals_the_twins_at_every_step(name):
    for episode in episodes(name):
        for moment, env, observation, _ in episode.replay():
            expected = np.zeros(observation.shape)
            for action, row in moment.rows.items():
                expected[action] = [row[column] for column in env.feature_names]
            wrong = ~np.isclose(observation, expected, rtol=1e-5, atol=1e-5).all(axis=0)
            assert np.array(env.feature_names)[wrong].tolist() == []


@every_id
def test_every_column_varies_in_the_twins_episodes(name):
    rows = [row for episode in episodes(name) for moment in episode.moments for row in moment.rows.values()]
    for column in set(make(name, Instance([[1]])).feature_names) - {"legal"}:
        values = {round(row[column], 4) for row in rows}
        assert len(values) >= (2 if column in FLAGS else 3), column


@pytest.fixture(scope="module")
def decision():
    """The rows, by name, of stage 1 at time 2. Jobs 3 and 4 wait, and machine 1 is the only free one there.

    The mean operation is (3 + 2 + 8 + 4 + 4 + 6 + 3 + 2 + 4) / 9 = 4, and the mean weight is 12 / 6 = 2.
    """
    times = np.array(
        [
            [3, 2, 2, 0, 0],  # runs on machine 0 until 3, and then comes here
            [0, 0, 0, 8, 0],  # runs on machine 3 until 8
            [0, 0, 4, 0, 0],  # runs on machine 2 until 4
            [0, 2, 6, 6, 3],  # has waited since 1
            [0, 2, 0, 0, 0],  # has just arrived
            [0, 0, 0, 0, 4],  # runs on machine 4 until 4
        ]
    )
    initial_setups = np.zeros((5, 6), int)
    initial_setups[1, 3] = 1
    instance = Instance(
        times,
        stages=[1, 2, 1, 1],
        eligible=times > 0,
        release_dates=[0, 0, 0, 1, 2, 0],
        due_dates=[9, 9, 9, 30, 22, 9],
        weights=[1, 1, 1, 4, 2, 3],
        families=[1, 0, 0, 0, 0, 1],
        family_setups=[[[0, 2], [2, 0]]] * 5,
        initial_setups=initial_setups,
        downtime=[(1, 4, 8)],
    )
    env = make("Plant", instance, objective="weighted_tardiness", setups_ahead=False)
    for action in (0 * 2, 2 * 2 + 1, 1 * 2, 5 * 2, 12):  # four jobs begin at 0, and stage 1 passes at 1
        observation, *_ = env.step(action)
    return [dict(zip(env.feature_names, row.tolist(), strict=True)) for row in observation]


SHARED_BY_HAND = {
    "queue_length": squashed(2 / 2 / 2 - 1),  # 2 jobs for 2 machines
    "few_stages_left": 2 / 3 - 1,
    "is_first_stage": 0,
    "few_machines": 2 / 2 - 1,
    "crowding": squashed(6 / 5 / 2 - 1),  # 6 jobs for 5 machines
    "coming_soon": 2 / (1 + 3 * 1 / 4),  # job 0 comes in 1
    "coming_lead": log((3 / 4) / (2 / 1) + 0.001),  # p/w of job 3 against that of job 0
    "legal": 1,
}


def test_a_pairs_row_by_hand(decision):
    # Job 3 on machine 1 takes 1 + 2 = 3. It pauses from 4 to 8, so it ends at 9. Its slack is 30 − 9 − (6 + 3) = 12.
    # The next two stages have backlogs of 8 − 2 = 6 and 4 − 2 = 2.
    relay = 6 * (6 / 4 - 2) / 8
    expected = {
        "priority": -log(3 / 4 / (4 / 2) + 0.001),
        "time": squashed(3 / 4 - 1),
        "setup": squashed(3 * 1 / 4),
        "delay": squashed(2 * (8 - 4) / 4),
        "excess_time": squashed(4 * (2 - 4) / 4),
        "weight": log(4 / 2 + 0.001),
        "next_time": squashed(6 / 4 - 1),
        "later_time": squashed(3 / 4 - 1),
        "work_after": squashed((6 + 3) / 4 - 2),
        "work_lead": 0,  # no listed job has more work left
        "next_backlog": squashed(6 / 4 / 2),
        "later_backlog": squashed(2 / 4 / 2),
        "next_fit": squashed((6 / 4 - 1) * squashed(2 * (6 - 3) / 4 - 1)),
        "later_fit": squashed((3 / 4 - 1) * squashed((2 - 3) / 4 - 1.5)),
        "relay_priority": -2 * log(((3 + relay) / 4 + 0.6) / (4 / 2) + 0.001),
        "starving": squashed(2 * (9 - 8) / 4),
        "near_slack": squashed(12 / 4),
        "far_slack": squashed(12 / 4 / 8),
        "net_slack": squashed((12 - (6 + 2) / 2) / 4 / 4),
        "slack_ratio": squashed(12 / 4 / (13 / 4 + 0.5)),
        "due_lead": squashed((30 - 22) / 4 / 4),
        "waited": squashed(1 / 4 / 4),
        "family_waiting": squashed(1),  # job 4
        "family_priority": squashed((4 / (4 + 2) + 2 / (2 + 2)) * 4 / 2),  # w/(p + mean setup) of jobs 3 and 4
        "family_elsewhere": squashed(2),  # machine 2
        "family_next": squashed(2),  # machine 3
        "end_elsewhere": squashed(2 * (4 + 6 - 9) / 4),
        "time_elsewhere": squashed(3 * (6 - 3) / 4),
        "only_machine": 0,
        "is_pass": 0,
    }
    assert decision[3 * 2] == pytest.approx(expected | SHARED_BY_HAND, abs=1e-6)


def test_a_job_with_one_machine_and_no_stage_ahead_by_hand(decision):
    nothing_ahead = ["next_time", "later_time", "next_backlog", "later_backlog", "starving", "family_next"]
    expected = dict.fromkeys([*nothing_ahead, "end_elsewhere", "time_elsewhere"], 0)
    expected["only_machine"] = 1
    expected["work_lead"] = squashed((2 - 13) / 4)
    assert {column: decision[4 * 2][column] for column in expected} == pytest.approx(expected)


def test_the_row_for_passing_has_only_the_shared_columns(decision):
    expected = dict.fromkeys(decision[-1], 0) | SHARED_BY_HAND | {"is_pass": 1}
    assert decision[-1] == pytest.approx(expected, abs=1e-6)


def test_the_order_of_the_columns_is_fixed():
    expected = """
        priority time setup delay excess_time weight next_time later_time work_after work_lead next_backlog
        later_backlog next_fit later_fit relay_priority starving near_slack far_slack net_slack slack_ratio due_lead
        waited family_waiting family_priority family_elsewhere family_next end_elsewhere time_elsewhere only_machine
        queue_length few_stages_left is_first_stage few_machines crowding coming_soon coming_lead is_pass legal
    """
    assert list(make("Plant", Instance([[1]])).feature_names) == expected.split()


def test_an_extreme_priority_stops_at_the_bound_of_the_space():
    # Job 1 has nearly all the weight, so the scaled p/w of job 0 is far beyond e⁴.
    env = make("Plant", Instance([[1], [1]], weights=[1, 10**6]), objective="weighted_flow_time")
    observation, _ = env.reset()
    assert observation[0, env.feature_names.index("relay_priority")] == -8
    assert (env.observation_space.low.min(), env.observation_space.high.max()) == (-8, 8)


def test_times_count_in_units_of_one_while_no_job_has_any_work():
    env = make("Plant", Instance([[0]], initial_setups=[[2]]))
    assert env.reset()[0][0, env.feature_names.index("time")] == pytest.approx(squashed(2 - 1))


def test_weights_count_in_units_of_one_while_no_job_has_any():
    env = make("Plant", Instance([[0]], weights=[0]), objective="weighted_flow_time")
    assert env.reset()[0][0, env.feature_names.index("weight")] == -4
