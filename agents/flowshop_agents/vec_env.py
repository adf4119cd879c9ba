"""The batched core as a stable-baselines3 `VecEnv`, with masks."""

import time
from typing import Any

import gymnasium
import numpy as np
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecEnv

from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import attribute_of
from flowshop_env.envs.engines import make_batch, settings_for


class FlowShopVecEnv(VecEnv):
    """Takes the keywords of `gym.make`. A finished environment restarts within the same step, and its info has
    `episode` (as `Monitor` gives it), `objective`, `feasible`, `sequence` and `terminal_observation`."""

    def __init__(self, variant: str, num_envs: int = 1, num_threads: int = 1, **keywords: Any) -> None:
        self.core = make_batch(settings_for(variant, **keywords), num_envs, num_threads)
        self.feature_names = self.core.settings.feature_names
        super().__init__(self.core.size, self.core.observation_space, self.core.action_space)
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, np.int64)
        self._began: float | None = None

    def reset(self) -> Any:
        if any(options != self._options[0] for options in self._options):
            raise InputError("All environments of a batch take the same reset options.")
        self.core.seed_all(list(self._seeds))
        observations = self.core.reset(self._options[0])
        self._reset_seeds()
        self._reset_options()
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, np.int64)
        self.reset_infos = [{"action_mask": mask} for mask in self.core.ledger.masks.copy()]
        self._began = self._began or time.time()
        return observations

    def step_async(self, actions: Array) -> None:
        if self._began is None:
            raise gymnasium.error.ResetNeeded("The episodes have not started: call reset() before step().")
        self._actions = actions

    def step_wait(self) -> Any:
        observations, terminal, _ = self.core.step_and_restart(self._actions, np.zeros(self.num_envs, bool))
        ledger = self.core.ledger
        returns, lengths = self._returns + ledger.rewards, self._lengths + 1
        infos: list[dict[str, Any]] = [{"repaired": repaired} for repaired in ledger.repaired.tolist()]
        for env in np.flatnonzero(ledger.done).tolist():
            infos[env] |= {
                "episode": {"r": float(returns[env]), "l": int(lengths[env]), "t": time.time() - (self._began or 0)},
                "objective": float(ledger.values[env]),
                "feasible": bool(ledger.violations[env] == 0),
                "sequence": ledger.sequences[env][ledger.sequences[env] >= 0].tolist(),
                "terminal_observation": terminal(env),
                "TimeLimit.truncated": False,
            }
            self.reset_infos[env] = {"action_mask": ledger.masks[env].copy()}
        self._returns, self._lengths = returns * ~ledger.done, lengths * ~ledger.done
        return observations, ledger.rewards.astype(np.float32), ledger.done.copy(), infos

    def action_masks(self) -> Array:
        return self.core.ledger.masks.astype(bool)

    def close(self) -> None:
        self.core.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        if attr_name in ("num_envs", "metadata"):  # the batch's own
            return [getattr(self, attr_name) for _ in self._get_indices(indices)]
        return [attribute_of(self.core, env, attr_name) for env in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise AttributeError(f"The environments of a batch share their settings; {attr_name} cannot be set.")

    def env_method(self, method_name: str, *method_args: Any, indices: Any = None, **method_kwargs: Any) -> Any:
        if method_name == "action_masks":  # asked at every step, so in one piece
            return list(self.action_masks()[list(self._get_indices(indices))])
        return [method(*method_args, **method_kwargs) for method in self.get_attr(method_name, indices)]

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        """It does a Monitor's work, so `evaluate_policy` takes returns from `episode`, before any normalising."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]
