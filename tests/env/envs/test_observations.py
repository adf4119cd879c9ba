"""What an environment shows: features, raw arrays and infos."""

import numpy as np
import pytest
import twin
from environment_cases import (
    every_combination,
    every_construction,
    every_engine,
    every_plant_case,
    make,
    observations_of,
    play,
    play_on,
    rewards_of,
)

from flowshop_env import Instance, generate, load


def assert_rows_are_bounded_and_marked(env, steps):
    for observation, _, _, _, info in steps:
        assert observation in env.observation_space
        assert (observation[:, -1] == info["action_mask"]).all()


def scaled(instance, factor):
    arrays = {name: getattr(instance, name) for name in ("processing", "setups", "due_dates")}
    return instance.replace(**{name: array * factor for name, array in arrays.items() if array is not None})


def raw_after(actions, variant, instance, **keywords):
    env = make(variant, instance=instance, observation="raw", **keywords)
    observation, _ = env.reset()
    for action in actions:
        observation = env.step(action)[0]
    return {name: array.tolist() for name, array in observation.items()}


@every_combination
@pytest.mark.parametrize(("n_jobs", "scale"), [(1, 1), (11, 1), (5, 0.25), (6, 10**11), (3, 0)])
def test_features_lie_in_their_space_and_mark_the_legal_actions(variant, objective, construction, n_jobs, scale):
    instance = twin.random_instance(variant, n_jobs, n_jobs, scale)
    env = make(variant, instance=instance, objective=objective, construction=construction)
    for seed in range(4):
        assert_rows_are_bounded_and_marked(env, play(env, seed))


@every_plant_case
def test_a_plants_features_lie_in_their_space_and_mark_the_legal_actions(variant, keywords):
    env = make(variant, **keywords)
    for seed in range(25):
        assert_rows_are_bounded_and_marked(env, play(env, seed))


@every_construction
def test_features_and_shaped_rewards_ignore_the_time_unit(variant, construction):
    instance = generate(variant, 12, seed=0)
    small = play(make(variant, instance=scaled(instance, 2**-7), construction=construction, reward="shaped"), 0)
    large = play(make(variant, instance=scaled(instance, 2**-3), construction=construction, reward="shaped"), 0)
    np.testing.assert_allclose(observations_of(small), observations_of(large), atol=1e-4)
    np.testing.assert_allclose(rewards_of(small), rewards_of(large), atol=1e-4)


def test_features_of_a_small_case_by_hand():
    env = make("blocking", instance=[[2, 6], [2, 2], [9, 3]])
    env.reset()
    columns = dict(zip(env.feature_names, env.step(0)[0].T, strict=True))
    # The mean time is 4. Next, job 1 would be blocked for 4, and job 2 would leave the second machine idle for 3.
    assert columns["absolute_waste"].tolist() == [0, 4 / 2 / 4, 3 / 2 / 4]
    assert columns["legal"].tolist() == [0, 1, 1]
    assert columns["cost_rise"][1] == 0 < columns["cost_rise"][2]


def test_the_raw_observation_holds_the_instance_and_the_state():
    instance = load("ta001-setup50")
    raw = raw_after([7], "setup", instance)
    assert raw["setups"] == instance.setups.tolist()
    assert raw["processing"] == instance.processing.tolist()
    assert raw["front"] == instance.processing[7].cumsum().tolist()
    assert raw["sequence"] == [7] + [-1] * 19


def test_the_raw_observation_shows_both_ends():
    raw = raw_after([2 * 2, 2 * 0 + 1], "permutation", [[1, 2], [3, 4], [5, 6]], construction="both_ends")
    assert raw["sequence"] == [2, -1, 0]
    assert raw["front"] == [5, 5 + 6]
    assert raw["back"] == [1 + 2, 2]


def test_the_raw_observation_shows_the_job_being_routed_and_its_stage():
    instance = Instance([[1, 2, 3], [4, 5, 6]], stages=[2, 1])
    raw = raw_after([1, 0], "hybrid", instance, construction="route")
    assert raw["pending"] == [1, 1]
    assert raw["stages"] == [2, 1, 0]


@every_engine
def test_fixed_info_keeps_its_keys_and_shapes(variant):
    env = make(variant, n_jobs=(3, 7), fixed_info=True)
    _, first_info = env.reset(seed=0)
    shapes = {key: np.shape(value) for key, value in first_info.items()}
    assert shapes["sequence"] == (7,)
    for _, _, _, _, info in play_on(env, min):
        assert {key: np.shape(value) for key, value in info.items()} == shapes
