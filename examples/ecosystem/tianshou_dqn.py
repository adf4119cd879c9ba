"""Masked DQN in Tianshou, on instances of mixed sizes."""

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


def make() -> gym.Env:
    keywords = {"n_jobs": (5, 10), "reward": "shaped", "fixed_info": True, "invalid_action": "raise"}
    return MaskedObservation(gym.make("FlowShop/Blocking-v0", **keywords))


class RowValues(torch.nn.Module):
    def __init__(self, n_features: int) -> None:
        super().__init__()
        self.layers = torch.nn.Sequential(torch.nn.Linear(n_features, 16), torch.nn.ReLU(), torch.nn.Linear(16, 1))

    def forward(self, observation: Any, state: Any = None, info: Any = None) -> Any:
        return self.layers(torch.as_tensor(getattr(observation, "obs", observation))).squeeze(-1), state


env = make()
policy = DiscreteQLearningPolicy(
    model=RowValues(len(env.unwrapped.feature_names)), action_space=env.action_space, eps_training=0.1
)
algorithm = DQN(policy=policy, optim=AdamOptimizerFactory(lr=0.003), gamma=1.0, target_update_freq=50)
collector = Collector(algorithm, DummyVectorEnv([make] * 4), VectorReplayBuffer(4000, 4), exploration_noise=True)
settings = {"max_epochs": 1, "epoch_num_steps": 2000, "collection_step_num_env_steps": 40, "show_progress": False}
algorithm.run_training(
    OffPolicyTrainerParams(training_collector=collector, update_step_num_gradient_steps_per_sample=0.1, **settings)
)
print("episodes, with no masked action:", collector.collect_episode)
assert collector.collect_episode >= 200
