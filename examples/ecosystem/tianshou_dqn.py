"""Masked DQN in Tianshou, on instances of mixed sizes, in a sequence shop, a plant and online."""

import functools
from typing import Any

import gymnasium as gym
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams

from flowshop_env.wrappers import MaskedObservation

#: How many episodes each environment must finish. A dispatching episode has a step for each operation, at least.
LEAST_EPISODES = {"FlowShop/Blocking-v0": 200, "FlowShop/Plant-v1": 5, "FlowShop/Online-v1": 5}


def make_env(env_id: str) -> gym.Env:
    """Make an environment whose observation carries the mask, as Tianshou expects."""
    keywords = {"n_jobs": (5, 10), "reward": "shaped", "fixed_info": True, "invalid_action": "raise"}
    return MaskedObservation(gym.make(env_id, **keywords))


class RowValues(torch.nn.Module):
    """Gives each row of an observation a value, from that row alone."""

    def __init__(self, n_features: int) -> None:
        super().__init__()
        self.layers = torch.nn.Sequential(torch.nn.Linear(n_features, 16), torch.nn.ReLU(), torch.nn.Linear(16, 1))

    def forward(self, observation: Any, state: Any = None, info: Any = None) -> Any:
        rows = torch.as_tensor(getattr(observation, "obs", observation))
        return self.layers(rows).squeeze(-1), state


for env_id, least_episodes in LEAST_EPISODES.items():
    env = make_env(env_id)
    policy = DiscreteQLearningPolicy(
        model=RowValues(len(env.unwrapped.feature_names)), action_space=env.action_space, eps_training=0.1
    )
    algorithm = DQN(policy=policy, optim=AdamOptimizerFactory(lr=0.003), gamma=1.0, target_update_freq=50)
    collector = Collector(
        algorithm,
        DummyVectorEnv([functools.partial(make_env, env_id)] * 4),
        VectorReplayBuffer(4000, 4),
        exploration_noise=True,
    )
    settings = OffPolicyTrainerParams(
        training_collector=collector,
        max_epochs=1,
        epoch_num_steps=2000,
        collection_step_num_env_steps=40,
        update_step_num_gradient_steps_per_sample=0.1,
        show_progress=False,
    )
    algorithm.run_training(settings)
    print(env_id, "episodes, with no masked action:", collector.collect_episode)
    assert collector.collect_episode >= least_episodes
