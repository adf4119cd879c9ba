"""Masked rollouts in TorchRL, from one environment and from the native batch."""

from typing import Any

import gymnasium as gym
import torch
from torchrl.envs import GymEnv, GymWrapper

NAME = "flowshop_env:FlowShop/Blocking-v0"


def shortest_first(step: Any) -> Any:
    rows = step["observation"]
    return step.set("action", torch.where(rows[..., -1] > 0, rows[..., total], torch.inf).argmin(-1))


batch = gym.make_vec(NAME, 8, instance="ta001", autoreset_mode="SameStep", invalid_action="raise")
total = batch.feature_names.index("total")
single = GymEnv(NAME, instance="ta001", categorical_action_encoding=True).rollout(20, shortest_first)
batched = GymWrapper(batch, categorical_action_encoding=True).rollout(40, shortest_first, break_when_any_done=False)
print("flow time", -single["next", "reward"].sum().item())
assert batched["next", "reward"].sum() == 8 * 2 * single["next", "reward"].sum()
