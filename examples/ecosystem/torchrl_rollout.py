"""Masked rollouts in TorchRL, from one environment and from the native batch."""

import gymnasium as gym
import torch
from tensordict.nn import TensorDictModule
from torchrl.envs import GymEnv, GymWrapper

NAME = "flowshop_env:FlowShop/Blocking-v0"


def shortest_first(observation: torch.Tensor) -> torch.Tensor:
    return torch.where(observation[..., -1] > 0, observation[..., total], torch.inf).argmin(-1)


batch = gym.make_vec(NAME, 8, instance="ta001", autoreset_mode="SameStep")
total, policy = batch.feature_names.index("total"), TensorDictModule(shortest_first, ["observation"], ["action"])
single = GymEnv(NAME, instance="ta001", categorical_action_encoding=True).rollout(20, policy)
batched = GymWrapper(batch, categorical_action_encoding=True).rollout(40, policy, break_when_any_done=False)
print("flow time", -single["next", "reward"].sum().item())
assert batched["next", "reward"].sum() == 8 * 2 * single["next", "reward"].sum()
