"""What becomes of an action that is masked, or outside the space."""

import gymnasium as gym
import numpy as np
import pytest
from environment_cases import env_id, make

from flowshop_env import InputError

outside_actions = pytest.mark.parametrize("action", [-1, 4, 2**70, 1.5, None, "1", [0, 1]])


def test_a_masked_action_becomes_the_next_legal_one():
    env = make("permutation", n_jobs=4)
    env.reset(seed=0)
    infos = [env.step(action)[4] for action in (2, 2, 3, 1)]
    assert [info["repaired"] for info in infos] == [False, True, True, False]
    assert infos[-1]["sequence"] == [2, 3, 0, 1]


def test_a_masked_action_can_be_refused_and_then_changes_nothing():
    env = make("permutation", n_jobs=4, invalid_action="raise")
    env.reset(seed=0)
    env.step(2)
    with pytest.raises(InputError, match=r"masked.*\[0, 1, 3\]"):
        env.step(2)
    assert env.schedule().sequence == [2]


def test_a_vector_names_the_environment_whose_action_is_masked():
    envs = gym.make_vec(env_id("permutation"), 2, n_jobs=4, invalid_action="raise")
    envs.reset(seed=0)
    envs.step([2, 2])
    with pytest.raises(InputError, match="Action 2 is masked in environment 1"):
        envs.step([0, 2])


@outside_actions
def test_an_action_outside_the_space_is_refused(action):
    env = make("permutation", n_jobs=4)
    env.reset(seed=0)
    with pytest.raises(InputError, match="outside the action space"):
        env.step(action)


@outside_actions
def test_a_vector_refuses_an_action_outside_the_space(action):
    envs = gym.make_vec(env_id("permutation"), 1, n_jobs=4)
    envs.reset(seed=0)
    with pytest.raises(InputError, match="Action"):
        envs.step([action])


@pytest.mark.parametrize(("obeys_masks", "n_warnings"), [(True, 0), (False, 1)])
def test_only_a_learner_that_ignores_masks_is_warned_and_only_once(caplog, obeys_masks, n_warnings):
    envs = gym.make_vec(env_id("blocking"), 64)
    envs.reset(seed=0)
    for random_actions in np.random.default_rng(0).integers(0, 20, (200, 64)):
        envs.step(envs.action_masks().argmax(axis=1) if obeys_masks else random_actions)
    assert caplog.text.count("were masked") == n_warnings
