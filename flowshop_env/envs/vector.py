"""The Gymnasium vector environment behind `gym.make_vec`."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import Batch
from flowshop_env.envs.settings import Settings
from flowshop_env.errors import InputError


class FlowShopVectorEnv(VectorEnv[Any, Any, Any]):
    """Steps all environments in one compiled call per thread. A finished one restarts on its next step."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}  # noqa: RUF012

    def __init__(
        self, variant: str, num_envs: int = 1, num_threads: int = 1, render_mode: None = None, **keywords: Any
    ) -> None:
        if render_mode is not None:
            raise InputError("The batched environment does not render; use gym.make, or vectorization_mode='sync'.")
        self._batch = Batch(Settings.of(variant, **keywords), num_envs, num_threads)
        self.num_envs = self._batch.size
        self.feature_names = self._batch.settings.feature_names
        self.single_action_space = self._batch.action_space
        self.single_observation_space = self._batch.observation_space
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._started = False

    def reset(
        self, *, seed: int | list[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed if isinstance(seed, int) else None)
        self._batch.seed_all(seed)
        observations = self._batch.reset(options)
        self._started = True
        return observations, self._infos({"action_mask": self._batch.core.masks})

    def step(self, actions: Any) -> tuple[Any, Array, Array, Array, dict[str, Any]]:
        if not self._started:
            raise gymnasium.error.ResetNeeded("The episodes have not started: call reset() before step().")
        observations = self._batch.step(actions)
        core = self._batch.core
        infos = self._infos({"action_mask": core.masks, "repaired": core.repaired})
        if core.done.any():
            results = {"objective": core.values, "feasible": core.violations == 0, "sequence": core.sequences}
            infos |= self._infos(results, core.done)
        return observations, core.rewards.copy(), core.done.copy(), np.zeros(self.num_envs, bool), infos

    def action_masks(self) -> Array:
        """(environments, actions): which actions are legal now."""
        return self._batch.core.masks.astype(bool)

    def close_extras(self, **keywords: Any) -> None:
        self._batch.close()

    def _infos(self, arrays: dict[str, Array], valid: Array | None = None) -> dict[str, Array]:
        """Gymnasium's form: beside each key, `_key` says for which environments it holds."""
        flags = np.ones(self.num_envs, bool) if valid is None else valid
        return {key: array.copy() for key, array in arrays.items()} | {f"_{key}": flags.copy() for key in arrays}
