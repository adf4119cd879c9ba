"""Trained agents for flow shops. Running one needs no torch; training with PPO needs the `train` extra."""

from typing import Any

from flowshop_agents.agent import Agent
from flowshop_agents.loading import load_agent
from flowshop_agents.training.loop import train
from flowshop_env.errors import require

__all__ = ["Agent", "load_agent", "make_vec_env", "train"]


def make_vec_env(variant: str, num_envs: int = 1, *, seed: int | None = None, **keywords: Any) -> Any:
    """The batched environment as a stable-baselines3 `VecEnv` with masks. Takes the keywords of `gym.make_vec`."""
    require("stable_baselines3", "train")
    from flowshop_agents.vec_env import FlowShopVecEnv

    env = FlowShopVecEnv(variant, num_envs, **keywords)
    if seed is not None:
        env.seed(seed)
    return env
