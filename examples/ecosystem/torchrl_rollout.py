"""Masked rollouts in TorchRL, from one environment and from the native batch."""

import gymnasium as gym
import torch
from tensordict.nn import TensorDictModule
from torchrl.envs import GymEnv, GymWrapper

ENV_ID = "flowshop_env:FlowShop/Blocking-v0"
N_ENVS = 8
N_JOBS = 20  # of ta001, and so the steps of an episode

envs = gym.make_vec(ENV_ID, N_ENVS, instance="ta001", autoreset_mode="SameStep")
total_column = envs.feature_names.index("total")


def shortest_first(observation: torch.Tensor) -> torch.Tensor:
    """Choose the legal job with the least total time."""
    is_legal = observation[..., -1] > 0
    return torch.where(is_legal, observation[..., total_column], torch.inf).argmin(-1)


policy = TensorDictModule(shortest_first, ["observation"], ["action"])
single = GymEnv(ENV_ID, instance="ta001", categorical_action_encoding=True).rollout(N_JOBS, policy)
episode_return = single["next", "reward"].sum()
print("flow time", -episode_return.item())

# Each environment of the batch plays the same episode twice.
batched = GymWrapper(envs, categorical_action_encoding=True).rollout(2 * N_JOBS, policy, break_when_any_done=False)
assert batched["next", "reward"].sum() == N_ENVS * 2 * episode_return

# In the dispatching environments, the first row is always legal.
first_row = TensorDictModule(
    lambda table: torch.zeros(table.shape[:-2], dtype=torch.int64), ["observation"], ["action"]
)
for env_id in ("flowshop_env:FlowShop/Online-v1", "flowshop_env:FlowShop/Plant-v1"):
    episode = GymEnv(env_id, n_jobs=10, categorical_action_encoding=True).rollout(1000, first_row)
    assert episode["next", "terminated"][-1]
    batch = gym.make_vec(env_id, N_ENVS, n_jobs=10, autoreset_mode="SameStep")
    steps = GymWrapper(batch, categorical_action_encoding=True).rollout(200, first_row, break_when_any_done=False)
    assert steps["next", "terminated"].sum() >= N_ENVS
