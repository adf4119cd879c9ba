"""Trained agents for flow shops. Running one needs no torch; training with PPO needs the `train` extra."""

import importlib.util
from typing import Any

from flowshop_agents import engines
from flowshop_agents.agent import Agent
from flowshop_agents.loading import load_agent
from flowshop_agents.training.loop import train
from flowshop_env.errors import require, whole

__all__ = ["Agent", "load_agent", "make_vec_env", "train"]
if importlib.util.find_spec("sb3_contrib"):  # so that `import *` works without the extra
    __all__ += ["RowPolicy"]

engines.register_built_in()


def __getattr__(name: str) -> Any:
    """Give `RowPolicy`, which is loaded only when it is asked for, since it needs torch."""
    if name != "RowPolicy":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require("sb3_contrib", "train")
    from flowshop_agents.networks.row_policy import RowPolicy

    return RowPolicy


def make_vec_env(variant: str, num_envs: int = 1, *, seed: int | None = None, **keywords: Any) -> Any:
    """Make the batched environment as a stable-baselines3 `VecEnv` with masks.

    Args:
        variant: a variant's name, which means its `-v0` environment, or `-v1` if `n_options` is given. Or an
            environment's id, such as "FlowShop/Online-v1".
        seed: the seed of the first environment at the next reset. The others count up from it.
        keywords: those of `gym.make`, with `render_mode` and `max_episode_steps`, and `num_threads`. Of the others of
            `gym.make_vec`, `autoreset_mode` can only be `"SameStep"`, and `copy=False` has no effect.
    """
    require("stable_baselines3", "train")
    from flowshop_agents.vec_env import FlowShopVecEnv, variant_and_version

    env = FlowShopVecEnv(num_envs=num_envs, **(variant_and_version(variant, keywords) | keywords))
    if seed is not None:
        env.seed(whole("seed", seed, 0))
    return env
