"""The Gymnasium vector environment behind `gym.make_vec`."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.arguments import checked_options
from flowshop_env.envs.batch import Batch
from flowshop_env.envs.ledger import NO_JOB
from flowshop_env.envs.making import make_batch, settings_for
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
        self._awaits_restart = np.zeros(self.num_envs, bool)  # ended in the last step, and not restarted within it
        self._steps = np.zeros(self.num_envs, np.int64)  # of each episode; counted only if there is a limit
        self._has_started = False

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Start new episodes. `options` may choose their `"instance"`, and with `"reset_mask"` which ones restart."""
        options = checked_options(options)
        chosen = self._checked_reset_mask(options.pop("reset_mask", np.ones(self.num_envs, bool)))
        self.core.seed_all(seed, chosen)
        super().reset(seed=int(seed) if isinstance(seed, int | np.integer) else None)
        observations = self.core.reset(options, chosen)
        self._awaits_restart[chosen] = False
        self._steps[chosen] = 0
        self._has_started = True
        return observations, self._infos(np.zeros(self.num_envs, bool), has_stepped=False)

    def _checked_reset_mask(self, reset_mask: Any) -> Array:
        mask = np.asarray(reset_mask)
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise InputError(f"reset_mask must be {self.num_envs} booleans, not {mask.dtype} of shape {mask.shape}.")
        if not self._has_started and not mask.all():
            raise gymnasium.error.ResetNeeded("The first reset() must restart all environments.")
        return mask

    def step(self, actions: Any) -> tuple[Any, Array, Array, Array, dict[str, Any]]:
        """Take an action in each environment. Give the observations, rewards, terminations, truncations and infos."""
        if not self._has_started:
            raise gymnasium.error.ResetNeeded("The episodes have not started: call reset() before step().")
        if self.autoreset_mode == AutoresetMode.DISABLED and self._awaits_restart.any():
            raise gymnasium.error.ResetNeeded("Some episodes have ended: reset them with options={'reset_mask': ...}.")
        steps = self._steps
        truncated = np.zeros(self.num_envs, bool)
        if self.max_episode_steps:
            steps = steps + 1
            steps[self._awaits_restart] = 0
            truncated = steps >= self.max_episode_steps

        if self.autoreset_mode == AutoresetMode.SAME_STEP:
            observations, last_observation, last_masks = self.core.step_and_restart(actions, truncated)
            done = self.core.ledger.done.copy()
            infos = self._infos(done, has_stepped=True)
            ended = done | truncated
            if ended.any():
                infos |= self._final_infos(infos, ended, last_observation, last_masks())
                steps[ended] = 0
        else:
            observations = self.core.step(actions, self._awaits_restart)
            done = self.core.ledger.done.copy()
            infos = self._infos(done, has_stepped=True)
            self._awaits_restart = done | truncated
        self._steps = steps
        return observations, self.core.ledger.rewards.copy(), done, truncated, infos

    def action_masks(self) -> Array:
        """Give an (environments, actions) table of booleans, which says which actions are legal now."""
        return self.core.ledger.masks.astype(bool)

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """Give, for each environment, what a single one would give for this method or attribute."""
        values = (attribute_of(self.core, env, name) for env in range(self.num_envs))
        return tuple(value(*arguments, **keywords) if callable(value) else value for value in values)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Give an attribute of each environment."""
        return self.call(name)

    def close_extras(self, **keywords: Any) -> None:
        """Stop the threads. Gymnasium's `close` calls this."""
        self.core.close()

    def _infos(self, done: Array, has_stepped: bool) -> dict[str, Any]:
        """Give the infos in Gymnasium's form: beside each key, `_key` says for which environments it holds."""
        ledger = self.core.ledger
        is_fixed = self.core.settings.fixed_info
        everywhere = np.ones(self.num_envs, bool)
        infos = {"action_mask": ledger.masks.copy(), "_action_mask": everywhere}
        if has_stepped or is_fixed:
            infos["repaired"] = ledger.repaired & has_stepped
            infos["_repaired"] = everywhere.copy()
        if is_fixed or done.any():
            infos["objective"] = np.where(done, ledger.values, 0.0)
            infos["feasible"] = done & (ledger.violations == 0)
            infos["sequence"] = np.where(done[:, None], ledger.sequences, NO_JOB)
            for key in ("_objective", "_feasible", "_sequence"):
                infos[key] = done | is_fixed
        return infos

    def _final_infos(
        self, infos: dict[str, Any], ended: Array, last_observation: Callable[[int], Any], last_masks: Array
    ) -> dict[str, Any]:
        """Give the entries that describe the last step of the episodes that have restarted within this step."""
        final_observations = np.full(self.num_envs, None, object)
        for env in np.flatnonzero(ended).tolist():
            final_observations[env] = last_observation(env)
        final_info = infos | {"action_mask": last_masks}
        for key, holds in infos.items():
            if key.startswith("_"):
                final_info[key] = holds & ended
        return {
            "final_info": final_info,
            "final_obs": final_observations,
            "_final_obs": ended,
            "_final_info": ended.copy(),
        }
