"""What other libraries expect of an environment."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from sb3_contrib import MaskablePPO
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import VecNormalize

from flowshop_agents import make_vec_env
from flowshop_env import Instance
from flowshop_env.wrappers import GraphObservation, MaskedObservation

both_engines = pytest.mark.parametrize("name", ["FlowShop/Blocking-v0", "FlowShop/Plant-v0", "FlowShop/Online-v0"])


def test_gymnasiums_own_vector_keeps_a_fractional_objective():
    envs = gym.make_vec("FlowShop/Setup-v0", 4, "sync")
    envs.reset(seed=1)
    for job in range(20):
        infos = envs.step([job] * 4)[4]
    assert infos["objective"].tolist() == [env.problem.evaluate(range(20)) for env in envs.envs]
    assert (infos["objective"] % 1).any()


@both_engines
@pytest.mark.parametrize("limit", [None, 3])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_every_autoreset_mode_agrees_with_gymnasiums(name, mode, limit):
    keywords = {"n_jobs": (2, 5), "max_episode_steps": limit}
    ours = gym.make_vec(name, 3, autoreset_mode=mode, **keywords)
    theirs = gym.make_vec(name, 3, "sync", {"autoreset_mode": mode}, **keywords)
    np.testing.assert_equal(ours.reset(seed=np.int64(4))[0], theirs.reset(seed=4)[0])
    ends = 0
    for _ in range(90):
        np.testing.assert_equal(ours.call("action_masks"), theirs.call("action_masks"))
        one, other = (
            envs.step(ours_actions) for ours_actions in [ours.action_masks().argmax(1)] for envs in (ours, theirs)
        )
        np.testing.assert_equal(one[:4], other[:4])
        if "final_obs" in other[4]:
            np.testing.assert_equal(list(one[4]["final_obs"]), list(other[4]["final_obs"]))
        ended = one[2] | one[3]
        ends += ended.sum()
        if mode == AutoresetMode.DISABLED and ended.any():
            np.testing.assert_equal(*(envs.reset(options={"reset_mask": ended})[0] for envs in (ours, theirs)))
    assert ends > 3


def test_reused_buffers_hold_the_same_observations():
    copying, reusing = (gym.make_vec("FlowShop/Blocking-v0", 5, n_jobs=(3, 6), copy=copy) for copy in (True, False))
    np.testing.assert_equal(copying.reset(seed=0)[0], reusing.reset(seed=0)[0])
    for actions in np.random.default_rng(0).integers(0, 6, (30, 5)):
        np.testing.assert_equal(copying.step(actions)[:4], reusing.step(actions)[:4])


@both_engines
@pytest.mark.parametrize("as_buffer", [lambda buffer: buffer, lambda buffer: bytes(buffer.raw())])
def test_a_copy_by_out_of_band_pickling_is_its_own(name, as_buffer):
    env, buffers = gym.make(name, n_jobs=6), []
    env.reset(seed=0)
    content = pickle.dumps(env, 5, buffer_callback=buffers.append)
    other, action = pickle.loads(content, buffers=map(as_buffer, buffers)), env.action_masks().argmax()
    np.testing.assert_equal(other.step(action), env.step(action))


@both_engines
def test_fixed_info_keeps_its_keys_and_shapes(name):
    env = gym.make(name, n_jobs=(3, 7), fixed_info=True)
    infos, done = [env.reset(seed=0)[1]], False
    while not done:
        _, _, done, _, info = env.step(env.action_masks().argmax())
        infos.append(info)
    assert len({tuple((key, np.shape(value)) for key, value in info.items()) for info in infos}) == 1


@pytest.mark.parametrize("obeys", [True, False])
def test_a_learner_that_ignores_masks_is_warned_once(caplog, obeys):
    envs = gym.make_vec("FlowShop/Blocking-v0", 64)
    envs.reset(seed=0)
    for actions in np.random.default_rng(0).integers(0, 20, (200, 64)):
        envs.step(envs.action_masks().argmax(1) if obeys else actions)
    assert sum("mask" in record.getMessage() for record in caplog.records) == (not obeys)


def test_wrappers():
    env = MaskedObservation(gym.make("FlowShop/Blocking-v0"))
    env.reset(seed=0)
    observation = env.step(2)[0]
    assert observation in env.observation_space and np.flatnonzero(1 - observation["mask"]).tolist() == [2]

    env = GraphObservation(gym.make("FlowShop/Permutation-v0", instance=Instance([[1, 3], [2, 2]])))
    env.reset()
    graph = env.step(1)[0]
    assert graph in env.observation_space and graph.edge_links[graph.edges == 1].tolist() == [[2, 3], [4, 5]]
    assert graph.nodes[:, -1].tolist() == [0, 2, 0, 0, 1, 2, 1, 2]


def test_stable_baselines3_sees_true_returns_and_single_masks():
    envs = VecNormalize(make_vec_env("blocking", 2, seed=0, instance="ta001"))
    returns = evaluate_policy(MaskablePPO("MlpPolicy", envs, seed=0), envs, 2, return_episode_rewards=True)[0]
    assert max(returns) <= -14953  # the optimum
    envs.reset()
    assert envs.get_attr("action_masks")[0]().shape == envs.unwrapped.reset_infos[1]["action_mask"].shape == (20,)
