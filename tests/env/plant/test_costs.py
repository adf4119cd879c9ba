"""The cost so far and its estimate, as the rewards show them."""

import itertools

import pytest
from plant_episodes import episodes, make

from flowshop_env import Instance

every_id = pytest.mark.parametrize("name", ["Plant", "Online"])
TWO_JOBS = Instance([[2, 4], [3, 1]], release_dates=[0, 1], due_dates=[5, 3], weights=[1, 2])


def rewards_of(episode, reward):
    return [step[-1] for step in episode.replay(reward=reward, observation="raw")][1:]


def falls(values):
    return [before - after for before, after in itertools.pairwise(values)]


def rewards_of_two_jobs(**keywords):
    """Job 0 runs from 0 to 2 and from 2 to 6, and job 1 from 2 to 5 and from 6 to 7. Steps end at 2, 2, 6 and 7."""
    env = make("Plant", TWO_JOBS, **keywords)
    return [env.step(action)[1] for action in (0, 1, 0, 1)]


@every_id
def test_the_delta_reward_is_the_fall_of_the_twins_cost(name):
    for episode in episodes(name):
        costs = [0] + [moment.cost for moment in episode.moments[1:]]
        assert rewards_of(episode, "delta") == pytest.approx(falls(costs), abs=1e-9)


@every_id
def test_the_shaped_reward_is_the_scaled_fall_of_the_twins_estimate(name):
    for episode in episodes(name):
        estimates = [moment.estimate / episode.reward_unit for moment in episode.moments]
        assert rewards_of(episode, "shaped") == pytest.approx(falls(estimates), abs=1e-9)


def test_some_of_the_twins_episodes_break_the_limit_on_tardiness():
    assert sum(episode.violation > 0 for episode in episodes("Plant")) >= 5


@pytest.mark.parametrize(
    ("objective", "costs"),
    [
        ("makespan", [2, 2, 6, 7]),
        ("flow_time", [2 + 1, 2 + 1, 6 + 5, 6 + 6]),
        ("weighted_flow_time", [2 + 2 * 1, 2 + 2 * 1, 6 + 2 * 5, 6 + 2 * 6]),
        ("total_tardiness", [0, 0, 1 + 3, 1 + 4]),
        ("weighted_tardiness", [0, 0, 1 + 2 * 3, 1 + 2 * 4]),
    ],
)
def test_delta_rewards_by_hand(objective, costs):
    assert rewards_of_two_jobs(objective=objective) == falls([0, *costs])


@pytest.mark.parametrize(
    ("objective", "estimates", "unit"),
    [
        # The time, plus the work left over two machines. The unit is job 0's mean time of 3, over two machines.
        ("makespan", [0 + 6 / 2, 2 + 8 / 2, 2 + 8 / 2, 6 + 1 / 2, 7], 3 / 2),
        # Job 0 never waits, so its 6 stands. Job 1 would end at 6 as seen from 2, and at 7 as seen from 6.
        ("flow_time", [6, 6 + 5, 6 + 5, 6 + 6, 6 + 6], 3),
    ],
)
def test_shaped_rewards_by_hand(objective, estimates, unit):
    expected = [fall / unit for fall in falls(estimates)]
    assert rewards_of_two_jobs(objective=objective, reward="shaped") == pytest.approx(expected)


def test_the_penalty_is_charged_for_the_largest_excess_as_jobs_finish():
    # The jobs end 1 and 4 late, which is 0.5 and 3.5 past the limit.
    costs = [0, 2, 2, 6 + 10 * 0.5, 7 + 10 * 3.5]
    assert rewards_of_two_jobs(max_tardiness=0.5) == falls(costs)
