"""`make_vec_env` behaves as stable-baselines3's own `DummyVecEnv` of single environments does."""

import functools
import itertools

import gymnasium as gym
import numpy as np
import pytest
from environment_cases import every_engine
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import DummyVecEnv

from flowshop_agents import make_vec_env
from flowshop_env import InputError, Instance


def ours_and_theirs(variant, **keywords):
    ours = make_vec_env(variant, 3, seed=4, **keywords)
    theirs = DummyVecEnv([functools.partial(gym.make, f"FlowShop/{variant.title()}-v0", **keywords)] * 3)
    theirs.seed(4)
    np.testing.assert_equal(ours.reset(), theirs.reset())
    return ours, theirs


def paired_steps(ours, theirs, count=60):
    """Take the first legal actions in both, and yield what each returned."""
    for _ in range(count):
        actions = ours.action_masks().argmax(axis=1)
        yield ours.step(actions), theirs.step(actions)


@every_engine
def test_max_episode_steps_truncates_as_a_time_limit_does(variant):
    ours, theirs = ours_and_theirs(variant, n_jobs=(1, 5), n_machines=2, max_episode_steps=3)
    truncations = set()
    for our_step, their_step in paired_steps(ours, theirs):
        np.testing.assert_equal(our_step[:3], their_step[:3])
        for env in np.flatnonzero(their_step[2]):
            our_info, their_info = our_step[3][env], their_step[3][env]
            for key in ("TimeLimit.truncated", "terminal_observation", "objective", "sequence"):
                np.testing.assert_equal(our_info.get(key), their_info.get(key))
            truncations.add(our_info["TimeLimit.truncated"])
    assert truncations == {True, False}


def test_a_truncated_episode_reports_its_return_and_length():
    envs = make_vec_env("permutation", instance=[[2], [3], [4]], max_episode_steps=2)
    envs.reset()
    for _ in range(2):
        envs.step([0])
        episode = envs.step([1])[3][0]["episode"]
        assert (episode["r"], episode["l"]) == (-5, 2)


@every_engine
@pytest.mark.parametrize("limit", [None, 3])
def test_fixed_info_gives_the_infos_of_single_environments(variant, limit):
    ours, theirs = ours_and_theirs(variant, n_jobs=(1, 5), n_machines=2, fixed_info=True, max_episode_steps=limit)
    for our_step, their_step in paired_steps(ours, theirs):
        np.testing.assert_equal(ours.reset_infos, theirs.reset_infos)
        for our_info, their_info in zip(our_step[3], their_step[3], strict=True):
            for key in ("action_mask", "repaired", "objective", "feasible", "sequence"):
                np.testing.assert_equal(our_info[key], their_info[key])


def test_rgb_array_tiles_a_picture_of_each_environment():
    ours, theirs = ours_and_theirs("blocking", n_jobs=2, render_mode="rgb_array")
    next(paired_steps(ours, theirs))
    assert (ours.render() == theirs.render()).all()


def test_each_environment_renders_its_own_text():
    envs = make_vec_env("permutation", 2, instance=[[2], [3]], render_mode="ansi")
    envs.reset()
    envs.step([0, 1])
    titles = [text.splitlines()[0] for text in envs.env_method("render")]
    assert titles == ["permutation: 1 of 2 jobs, makespan 2", "permutation: 1 of 2 jobs, makespan 3"]


@pytest.mark.parametrize(
    "keywords",
    [
        {"autoreset_mode": "SameStep"},
        {"autoreset_mode": AutoresetMode.SAME_STEP},
        {"vectorization_mode": "vector_entry_point"},
        {"render_mode": None, "max_episode_steps": None, "copy": True, "wrappers": [], "vector_kwargs": {}},
    ],
)
def test_keywords_that_ask_for_the_usual_are_taken(keywords):
    envs = make_vec_env("permutation", instance=[[2]], **keywords)
    envs.reset()
    assert envs.step([0])[1].tolist() == [-2]


@pytest.mark.parametrize(
    ("keywords", "remedy"),
    [
        ({"autoreset_mode": "NextStep"}, "can only be 'SameStep'"),
        ({"vectorization_mode": "async"}, "stable-baselines3's own make_vec_env"),
        ({"wrappers": [gym.wrappers.FlattenObservation]}, "VecEnvWrapper"),
        ({"n_envs": 4}, "Pass num_envs"),
        ({"seed": -1}, "at least 0"),
    ],
)
def test_keywords_that_cannot_work_are_refused_with_a_remedy(keywords, remedy):
    with pytest.raises(InputError, match=remedy):
        make_vec_env("blocking", **keywords)


def test_a_days_sequence_survives_a_restart_on_a_longer_day():
    lengths = itertools.chain([1], itertools.count(1))  # the first call only shows the sizes
    envs = make_vec_env("online", instance=lambda rng: Instance([[1]] * next(lengths)))
    envs.reset()
    assert envs.step([0])[3][0]["sequence"] == [0]
