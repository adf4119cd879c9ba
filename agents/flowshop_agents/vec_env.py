"""The batched core as a stable-baselines3 `VecEnv`, with masks."""

from typing import Any

import gymnasium
import numpy as np
from stable_baselines3.common.vec_env import VecEnv

from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import Batch
from flowshop_env.envs.settings import Settings


class FlowShopVecEnv(VecEnv):
    """Takes the keywords of `gym.make`. A finished environment restarts within the same step, and its info has
    `episode` (as `VecMonitor` gives it), `objective`, `feasible`, `sequence` and `terminal_observation`."""

    def __init__(self, variant: str, num_envs: int = 1, num_threads: int = 1, **keywords: Any) -> None:
        self._batch = Batch(Settings.of(variant, **keywords), num_envs, num_threads)
        self.feature_names = self._batch.settings.feature_names
        self.render_mode = None
        super().__init__(self._batch.size, self._batch.observation_space, self._batch.action_space)
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, np.int64)
        self._started = False

    def reset(self) -> Any:
        if any(options != self._options[0] for options in self._options):
            raise InputError("All environments of a batch take the same reset options.")
        self._batch.seed_all(list(self._seeds))
        observations = self._batch.reset(self._options[0])
        self._reset_seeds()
        self._reset_options()
        self._returns[:], self._lengths[:], self._started = 0, 0, True
        return observations

    def step_async(self, actions: Array) -> None:
        if not self._started:
            raise gymnasium.error.ResetNeeded("The episodes have not started: call reset() before step().")
        self._actions = actions

    def step_wait(self) -> Any:
        observations, terminal = self._batch.step_and_restart(self._actions)
        core = self._batch.core
        self._returns += core.rewards
        self._lengths += 1
        infos: list[dict[str, Any]] = [{"repaired": repaired} for repaired in core.repaired.tolist()]
        for env in np.flatnonzero(core.done).tolist():
            infos[env] |= {
                "episode": {"r": float(self._returns[env]), "l": int(self._lengths[env])},
                "objective": float(core.values[env]),
                "feasible": bool(core.violations[env] == 0),
                "sequence": core.sequences[env][core.sequences[env] >= 0].tolist(),
                "terminal_observation": terminal(env),
                "TimeLimit.truncated": False,
            }
        self._returns[core.done] = self._lengths[core.done] = 0
        return observations, core.rewards.astype(np.float32), core.done.copy(), infos

    def action_masks(self) -> Array:
        return self._batch.core.masks.astype(bool)

    def close(self) -> None:
        self._batch.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise AttributeError(f"The environments of a batch share their settings; {attr_name} cannot be set.")

    def env_method(self, method_name: str, *method_args: Any, indices: Any = None, **method_kwargs: Any) -> Any:
        if method_name != "action_masks":
            raise AttributeError(f"The environments of a batch have one method, action_masks, and not {method_name}.")
        return list(self.action_masks()[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
