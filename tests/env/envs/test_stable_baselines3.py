"""The algorithms and tools of stable-baselines3 work on the environments."""

import functools

import gymnasium as gym
import pytest
from environment_cases import SEQUENCE_IDS
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import SubprocVecEnv, VecNormalize

from flowshop_agents import make_vec_env

every_id = pytest.mark.parametrize("name", SEQUENCE_IDS)


@every_id
@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [(PPO, {"n_steps": 32, "batch_size": 32, "n_epochs": 1}), (DQN, {"buffer_size": 99, "learning_starts": 30})],
)
def test_stock_algorithms_finish_episodes_without_masks(name, algorithm, settings):
    model = algorithm("MlpPolicy", gym.make(name), seed=0, **settings).learn(45)
    assert len(model.ep_info_buffer) >= 2


@every_id
def test_maskable_ppo_obeys_the_masks_of_subprocesses(name):
    envs = SubprocVecEnv([functools.partial(gym.make, name, invalid_action="raise")] * 2, "fork")
    model = MaskablePPO("MlpPolicy", envs, n_steps=32, batch_size=32, n_epochs=1, seed=0).learn(64)
    envs.close()
    assert model.num_timesteps == 64


def test_evaluate_policy_sees_true_returns_behind_a_normaliser():
    envs = VecNormalize(make_vec_env("blocking", 2, seed=0, instance="ta001"))
    returns, _ = evaluate_policy(MaskablePPO("MlpPolicy", envs, seed=0), envs, 2, return_episode_rewards=True)
    assert max(returns) <= -14953  # the optimum


def test_each_environment_of_a_batch_has_a_mask_of_its_own():
    envs = make_vec_env("blocking", 2, seed=0, n_jobs=3)
    envs.reset()
    assert envs.reset_infos[1]["action_mask"].tolist() == [1, 1, 1]
    envs.step([0, 2])
    assert [masks().tolist() for masks in envs.get_attr("action_masks")] == [[0, 1, 1], [1, 1, 0]]
