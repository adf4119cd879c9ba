"""The Gymnasium vector environment behind `gym.make_vec`."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import Batch, checked_options
from flowshop_env.envs.engines import make_batch, settings_for
from flowshop_env.errors import InputError, flag, one_of, whole
from flowshop_env.schedules.schedule import Schedule


def checked_autoreset_mode(mode: AutoresetMode | str) -> AutoresetMode:
    """Check the keyword `autoreset_mode`, which may also be the value of a mode, such as "SameStep"."""
    name = getattr(mode, "value", mode)
    return AutoresetMode(one_of("autoreset_mode", name, [known.value for known in AutoresetMode]))


def checked_step_limit(max_episode_steps: int | None) -> int | None:
    """Check the keyword `max_episode_steps`. As in `gym.make`, both None and −1 mean that there is no limit."""
    if max_episode_steps in (None, -1):
        return None
    return whole("max_episode_steps", max_episode_steps, 1)


def attribute_of(batch: Batch, env: int, name: str) -> Any:
    """Give an attribute or a method of one environment of a batch, as a single environment would have it."""

    def action_masks() -> Array:
        return batch.ledger.masks[env].astype(bool)

    def schedule() -> Schedule:
        return batch.schedule(env, batch.problem(env))

    getters: dict[str, Callable[[], Any]] = {
        "action_masks": lambda: action_masks,
        "schedule": lambda: schedule,
        "problem": lambda: batch.problem(env),
        "feature_names": lambda: batch.settings.feature_names,
        "action_space": lambda: batch.action_space,
        "observation_space": lambda: batch.observation_space,
        "render_mode": lambda: None,
    }
    if name not in getters:
        raise AttributeError(f"The environments of a batch have no {name!r}, only {', '.join(getters)}.")
    return getters[name]()


class FlowShopVectorEnv(VectorEnv[Any, Any, Any]):
    """Steps all environments in one compiled call per thread. Its keywords mean what they do in `SyncVectorEnv`."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}  # noqa: RUF012

    def __init__(
        self,
        variant: str,
        num_envs: int = 1,
        num_threads: int = 1,
        render_mode: None = None,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        copy: bool = True,
        **keywords: Any,
    ) -> None:
        if render_mode is not None:
            raise InputError("The batched environment does not render; use gym.make, or vectorization_mode='sync'.")
        self.autoreset_mode = checked_autoreset_mode(autoreset_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self.max_episode_steps = checked_step_limit(max_episode_steps)
        self.core = make_batch(settings_for(variant, **keywords), num_envs, num_threads)
        self.core.reuses_buffers = not flag("copy", copy)
        self.num_envs = self.core.size
        self.feature_names = self.core.settings.feature_names
        self.single_action_space = self.core.action_space
        self.single_observation_space = self.core.observation_space
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._ended, self._steps = np.zeros(self.num_envs, bool), np.zeros(self.num_envs, np.int64)
        self._started = False

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        options = checked_options(options)
        chosen = np.asarray(options.pop("reset_mask", np.ones(self.num_envs, bool)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != bool:
            raise InputError(
                f"reset_mask must be {self.num_envs} booleans, not {chosen.dtype} of shape {chosen.shape}."
            )
        if not self._started and not chosen.all():
            raise gymnasium.error.ResetNeeded("The first reset() must restart all environments.")
        self.core.seed_all(seed, chosen)
        super().reset(seed=int(seed) if isinstance(seed, int | np.integer) else None)
        observations = self.core.reset(options, chosen)
        self._ended, self._steps, self._started = self._ended & ~chosen, self._steps * ~chosen, True
        return observations, self._infos(np.zeros(self.num_envs, bool), False)

    def step(self, actions: Any) -> tuple[Any, Array, Array, Array, dict[str, Any]]:
        if not self._started:
            raise gymnasium.error.ResetNeeded("The episodes have not started: call reset() before step().")
        if self.autoreset_mode == AutoresetMode.DISABLED and self._ended.any():
            raise gymnasium.error.ResetNeeded("Some episodes have ended: reset them with options={'reset_mask': ...}.")
        steps, cut = self._steps, np.zeros(self.num_envs, bool)
        if self.max_episode_steps:
            steps = (steps + 1) * ~self._ended
            cut = steps >= self.max_episode_steps
        if self.autoreset_mode == AutoresetMode.SAME_STEP:
            observations, last, last_masks = self.core.step_and_restart(actions, cut)
            done = self.core.ledger.done.copy()
            ended, infos = done | cut, self._infos(done, True)
            if ended.any():
                final = np.full(self.num_envs, None, object)
                for env in np.flatnonzero(ended).tolist():
                    final[env] = last(env)
                flags = {key: flags & ended for key, flags in infos.items() if key.startswith("_")}
                infos["final_info"] = {**infos, "action_mask": last_masks(), **flags}
                infos |= {"final_obs": final, "_final_obs": ended, "_final_info": ended.copy()}
            self._steps = steps * ~ended
        else:
            observations = self.core.step(actions, self._ended)
            done = self.core.ledger.done.copy()
            self._ended, self._steps, infos = done | cut, steps, self._infos(done, True)
        return observations, self.core.ledger.rewards.copy(), done, cut, infos

    def action_masks(self) -> Array:
        """(environments, actions): which actions are legal now."""
        return self.core.ledger.masks.astype(bool)

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """For each environment, what a single one would give for this method or attribute."""
        values = (attribute_of(self.core, env, name) for env in range(self.num_envs))
        return tuple(value(*arguments, **keywords) if callable(value) else value for value in values)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def close_extras(self, **keywords: Any) -> None:
        self.core.close()

    def _infos(self, done: Array, has_stepped: bool) -> dict[str, Any]:
        """Gymnasium's form: beside each key, `_key` says for which environments it holds."""
        ledger, is_fixed, everywhere = self.core.ledger, self.core.settings.fixed_info, np.ones(self.num_envs, bool)
        infos = {"action_mask": ledger.masks.copy(), "_action_mask": everywhere}
        if has_stepped or is_fixed:
            infos |= {"repaired": ledger.repaired & has_stepped, "_repaired": everywhere.copy()}
        if is_fixed or done.any():
            infos["objective"], infos["feasible"] = ledger.values * done, done & (ledger.violations == 0)
            infos["sequence"] = np.where(done[:, None], ledger.sequences, -1)
            infos |= {f"_{key}": done | is_fixed for key in ("objective", "feasible", "sequence")}
        return infos
