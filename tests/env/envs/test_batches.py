"""A batch of environments equals single environments that are seeded one after the other."""

import multiprocessing

import gymnasium as gym
import numpy as np
import pytest
from environment_cases import env_id, every_construction, every_engine, every_plant_case, make
from gymnasium.vector import AutoresetMode

from flowshop_agents import make_vec_env
from flowshop_env import generate

N_ENVS = 3
SEED = 5
SOURCES = {
    "generated": lambda variant: {"n_jobs": (3, 9), "n_machines": (2, 6)},
    "list": lambda variant: {"instance": [generate(variant, jobs, jobs - 1, seed=jobs) for jobs in (3, 9, 5)]},
    "callable": lambda variant: {"instance": lambda rng: generate(variant, 5, seed=rng)},
}
various_settings = pytest.mark.parametrize(
    ("source", "reward", "observation", "threads"),
    [
        ("generated", "shaped", "features", 1),
        ("generated", "delta", "raw", 2),
        ("list", "sparse", "features", 3),
        ("callable", "delta", "features", 2),
    ],
)


def assert_shows(observations, index, expected):
    if isinstance(observations, dict):
        np.testing.assert_equal({key: array[index] for key, array in observations.items()}, expected)
    else:
        np.testing.assert_equal(observations[index], expected)


def started_singles(variant, keywords, first_observations):
    singles = [make(variant, **keywords) for _ in range(N_ENVS)]
    for index, env in enumerate(singles):
        assert_shows(first_observations, index, env.reset(seed=SEED + index)[0])
    return singles


def random_actions(space):
    """Draw enough steps for some episodes to end."""
    return np.random.default_rng(0).integers(0, space.n, (120, N_ENVS))


def assert_gymnasiums_form_equals_singles(variant, keywords, threads=1):
    envs = gym.make_vec(env_id(variant), N_ENVS, num_threads=threads, **keywords)
    singles = started_singles(variant, keywords, envs.reset(seed=SEED)[0])
    has_ended = [False] * N_ENVS
    for actions in random_actions(envs.single_action_space):
        observations, rewards, done, _, infos = envs.step(actions)
        for index, env in enumerate(singles):
            if has_ended[index]:
                observation, info = env.reset()
                reward = 0
                has_ended[index] = False
            else:
                observation, reward, has_ended[index], _, info = env.step(actions[index])
            assert_shows(observations, index, observation)
            assert (rewards[index], done[index]) == (reward, has_ended[index])
            for key, value in info.items():
                batched = infos[key][index]
                np.testing.assert_equal(batched[batched >= 0] if key == "sequence" else batched, value)
    envs.close()


def assert_stable_baselines3s_form_equals_singles(variant, keywords, threads=1):
    envs = make_vec_env(variant, N_ENVS, seed=SEED, num_threads=threads, **keywords)
    singles = started_singles(variant, keywords, envs.reset())
    n_episodes = 0
    for actions in random_actions(envs.action_space):
        observations, rewards, done, infos = envs.step(actions)
        masks = envs.env_method("action_masks")
        for index, env in enumerate(singles):
            observation, reward, has_ended, _, info = env.step(actions[index])
            assert (rewards[index], done[index]) == (np.float32(reward), has_ended)
            for key in ("repaired", "objective", "feasible", "sequence"):
                assert infos[index].get(key) == info.get(key)
            if has_ended:
                np.testing.assert_equal(infos[index]["terminal_observation"], observation)
                observation, _ = env.reset()
                n_episodes += 1
            assert_shows(observations, index, observation)
            assert (masks[index] == env.action_masks()).all()
    assert n_episodes > 0
    envs.close()


both_forms = pytest.mark.parametrize(
    "assert_equals_singles",
    [assert_gymnasiums_form_equals_singles, assert_stable_baselines3s_form_equals_singles],
    ids=["gymnasium", "stable-baselines3"],
)


@both_forms
@every_construction
@various_settings
def test_a_batch_of_sequence_shops_equals_single_environments(
    assert_equals_singles, variant, construction, source, reward, observation, threads
):
    keywords = {"construction": construction, "reward": reward, "observation": observation, **SOURCES[source](variant)}
    assert_equals_singles(variant, keywords, threads)


@both_forms
@every_plant_case
def test_a_batch_of_plants_equals_single_environments(assert_equals_singles, variant, keywords):
    assert_equals_singles(variant, keywords)


@every_engine
@pytest.mark.parametrize("limit", [None, 3])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_every_autoreset_mode_agrees_with_gymnasiums_own_vector(variant, mode, limit):
    keywords = {"n_jobs": (2, 5), "max_episode_steps": limit}
    ours = gym.make_vec(env_id(variant), N_ENVS, autoreset_mode=mode, **keywords)
    theirs = gym.make_vec(env_id(variant), N_ENVS, "sync", {"autoreset_mode": mode}, **keywords)
    np.testing.assert_equal(ours.reset(seed=np.int64(4))[0], theirs.reset(seed=4)[0])
    n_episodes = 0
    for _ in range(90):
        np.testing.assert_equal(ours.call("action_masks"), theirs.call("action_masks"))
        actions = ours.action_masks().argmax(axis=1)
        *our_outcome, our_infos = ours.step(actions)
        *their_outcome, their_infos = theirs.step(actions)
        np.testing.assert_equal(our_outcome, their_outcome)
        if "final_obs" in their_infos:
            np.testing.assert_equal(list(our_infos["final_obs"]), list(their_infos["final_obs"]))
        _, _, terminated, truncated = our_outcome
        ended = terminated | truncated
        n_episodes += ended.sum()
        if mode == AutoresetMode.DISABLED and ended.any():
            our_observations, _ = ours.reset(options={"reset_mask": ended})
            their_observations, _ = theirs.reset(options={"reset_mask": ended})
            np.testing.assert_equal(our_observations, their_observations)
    assert n_episodes > N_ENVS


def test_reused_buffers_hold_the_same_observations():
    copying = gym.make_vec(env_id("blocking"), 5, n_jobs=(3, 6))
    reusing = gym.make_vec(env_id("blocking"), 5, n_jobs=(3, 6), copy=False)
    np.testing.assert_equal(copying.reset(seed=0)[0], reusing.reset(seed=0)[0])
    for actions in np.random.default_rng(0).integers(0, 6, (30, 5)):
        np.testing.assert_equal(copying.step(actions)[:4], reusing.step(actions)[:4])


FIRST_JOBS = np.zeros(4, int)
_inherited = []  # what a forked process finds


def _step_inherited():
    return _inherited[-1].step(FIRST_JOBS)


@pytest.fixture
def threaded_batch():
    envs = gym.make_vec(env_id("permutation"), 4, num_threads=2)
    envs.reset(seed=0)
    yield envs
    envs.close()


def test_a_threaded_batch_steps_in_a_forked_process(threaded_batch):
    _inherited.append(threaded_batch)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        step = pool.apply_async(_step_inherited).get(120)
    np.testing.assert_equal(step, threaded_batch.step(FIRST_JOBS))


def test_a_threaded_batch_steps_in_a_spawned_process(threaded_batch):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        step = pool.apply_async(threaded_batch.step, [FIRST_JOBS]).get(120)
    np.testing.assert_equal(step, threaded_batch.step(FIRST_JOBS))
