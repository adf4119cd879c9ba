"""The batched core as a stable-baselines3 `VecEnv`, with masks."""

import functools
import time
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecEnv

from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.making import make_batch, newest_version, settings_for
from flowshop_env.envs.rendering import Viewer, checked_render_mode
from flowshop_env.envs.vector import attribute_of, checked_autoreset_mode, checked_step_limit
from flowshop_env.errors import KeywordError, flag, one_of
from flowshop_env.instances.notices import notice_unused

_ONE_BY_ONE = "For environments that are wrapped or stepped one by one, use stable-baselines3's own make_vec_env."
#: The keywords of Gymnasium's `make_vec` and of stable-baselines3's `make_vec_env` that cannot apply, and what to do.
_FOREIGN_KEYWORDS = {
    "vectorization_mode": f"All environments step in one call, on num_threads threads. {_ONE_BY_ONE}",
    "wrappers": f"There are no single environments to wrap, but a VecEnvWrapper works. {_ONE_BY_ONE}",
    "vector_kwargs": "Pass its items as keywords.",
    "env_kwargs": "Pass its items as keywords.",
    "n_envs": "Pass num_envs.",
}


def _without_foreign_keywords(keywords: dict[str, Any]) -> dict[str, Any]:
    """Drop the foreign keywords that ask for what happens anyway, and refuse the other foreign ones."""
    for name, remedy in _FOREIGN_KEYWORDS.items():
        value = keywords.get(name)
        if value and getattr(value, "value", value) != "vector_entry_point":
            raise KeywordError(f"make_vec_env cannot take {name}={value!r}. {remedy}")
    return {name: value for name, value in keywords.items() if name not in _FOREIGN_KEYWORDS}


def variant_and_version(name: str, keywords: dict[str, Any]) -> dict[str, Any]:
    """Give the keywords that choose an environment, from its id or from its variant's name."""
    env_id = name.removeprefix("flowshop_env:") if isinstance(name, str) else ""
    if env_id.startswith("FlowShop/"):
        ids = [known for known in gymnasium.registry if known.startswith("FlowShop/")]
        return dict(gymnasium.registry[one_of("environment id", env_id, ids)].kwargs)
    if "n_options" in keywords:
        return {"variant": name, "version": newest_version(name)}
    return {"variant": name}


class FlowShopVecEnv(VecEnv):
    """Many environments that step in one call. `make_vec_env` describes the keywords.

    An environment whose episode ends restarts within the same step. Its info then has `episode`, as `Monitor` gives it,
    `terminal_observation` and `TimeLimit.truncated`; and, unless it was cut short, `objective`, `feasible` and
    `sequence`.
    """

    def __init__(
        self,
        variant: str,
        num_envs: int = 1,
        num_threads: int = 1,
        *,
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.SAME_STEP,
        max_episode_steps: int | None = None,
        copy: bool = True,
        **keywords: Any,
    ) -> None:
        if checked_autoreset_mode(autoreset_mode) != AutoresetMode.SAME_STEP:
            raise InputError(
                "stable-baselines3 expects an environment to restart within the step that ends its episode, so "
                "autoreset_mode can only be 'SameStep'. Leave it out, or use gym.make_vec."
            )
        if not flag("copy", copy):
            notice_unused("copy", copy, "stable-baselines3 keeps an observation past the next step, so each is new")
        self.render_mode = checked_render_mode(render_mode)
        self.max_episode_steps = checked_step_limit(max_episode_steps)
        self.core = make_batch(settings_for(variant, **_without_foreign_keywords(keywords)), num_envs, num_threads)
        self.feature_names = self.core.settings.feature_names
        super().__init__(self.core.size, self.core.observation_space, self.core.action_space)
        self._viewers: dict[int, Viewer] = {}
        self._returns = np.zeros(self.num_envs)
        self._lengths = np.zeros(self.num_envs, np.int64)
        self._first_reset_time: float | None = None

    def reset(self) -> Any:
        """Restart all environments, with the seeds and the options that were set since the last reset."""
        if any(options != self._options[0] for options in self._options):
            raise InputError("All environments of a batch take the same reset options.")
        self.core.seed_all(list(self._seeds))
        observations = self.core.reset(self._options[0])
        self._reset_seeds()
        self._reset_options()
        self._returns = np.zeros(self.num_envs)
        self._lengths = np.zeros(self.num_envs, np.int64)
        self.reset_infos = [{"action_mask": mask} for mask in self.core.ledger.masks.copy()]
        if self.core.settings.fixed_info:
            self.reset_infos = [self.core.fixed_info(env, info) for env, info in enumerate(self.reset_infos)]
        self._first_reset_time = self._first_reset_time or time.time()
        return observations

    def step_async(self, actions: Array) -> None:
        """Keep the actions for `step_wait`."""
        if self._first_reset_time is None:
            raise gymnasium.error.ResetNeeded("The episodes have not started: call reset() before step().")
        self._actions = actions

    def step_wait(self) -> Any:
        """Step all environments. Give the observations, the rewards, which episodes have ended, and the infos."""
        lengths = self._lengths + 1
        truncated = np.zeros(self.num_envs, bool)
        if self.max_episode_steps:
            truncated = lengths >= self.max_episode_steps
        observations, last_observation, last_masks = self.core.step_and_restart(self._actions, truncated)
        ledger = self.core.ledger
        ended = ledger.done | truncated
        returns = self._returns + ledger.rewards
        infos: list[dict[str, Any]] = [{"repaired": repaired} for repaired in ledger.repaired.tolist()]
        for env in np.flatnonzero(ended).tolist():
            info = infos[env]
            seconds = time.time() - (self._first_reset_time or 0)
            info["episode"] = {"r": float(returns[env]), "l": int(lengths[env]), "t": seconds}
            info["terminal_observation"] = last_observation(env)
            info["TimeLimit.truncated"] = not ledger.done[env]
            if ledger.done[env]:
                info["objective"] = float(ledger.values[env])
                info["feasible"] = bool(ledger.violations[env] == 0)
                info["sequence"] = ledger.sequences[env][ledger.sequences[env] >= 0].tolist()
            self.reset_infos[env] = {"action_mask": ledger.masks[env].copy()}
        if self.core.settings.fixed_info:
            self._fix_infos(infos, ended, last_masks())
        returns[ended] = 0
        lengths[ended] = 0
        self._returns = returns
        self._lengths = lengths
        return observations, ledger.rewards.astype(np.float32), ended, infos

    def _fix_infos(self, infos: list[dict[str, Any]], ended: Array, last_masks: Array) -> None:
        """Give each info of a step, and of a restart within it, the keys and shapes of `fixed_info`."""
        masks = np.where(ended[:, None], last_masks, self.core.ledger.masks)
        for env, info in enumerate(infos):
            info["action_mask"] = masks[env]
            info.update(self.core.fixed_info(env, info))
            if ended[env]:
                self.reset_infos[env] = self.core.fixed_info(env, self.reset_infos[env])

    def action_masks(self) -> Array:
        """Give an (environments, actions) table of booleans, which says which actions are legal now."""
        return self.core.ledger.masks.astype(bool)

    def get_images(self) -> list[Any]:
        """Render each environment, for `render` to put the pictures together."""
        return [self._render(env) for env in range(self.num_envs)]

    def _render(self, env: int) -> Any:
        if self.render_mode is None:
            return None
        if self._first_reset_time is None:
            raise gymnasium.error.ResetNeeded("There is nothing to render yet: call reset() first.")
        viewer = self._viewers.setdefault(env, Viewer())
        return viewer.render(self.core.schedule(env, self.core.problem(env)), self.render_mode)

    def close(self) -> None:
        """Stop the threads, and close any windows."""
        self.core.close()
        for viewer in self._viewers.values():
            viewer.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """Give an attribute for each of some environments, as a single environment would have it."""
        envs = self._get_indices(indices)
        if attr_name in ("num_envs", "metadata", "render_mode"):  # the batch's own
            return [getattr(self, attr_name) for _ in envs]
        if attr_name == "render":
            return [functools.partial(self._render, env) for env in envs]
        return [attribute_of(self.core, env, attr_name) for env in envs]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        """Refuse, since the environments have no attributes of their own."""
        raise AttributeError(f"The environments of a batch share their settings; {attr_name} cannot be set.")

    def env_method(self, method_name: str, *method_args: Any, indices: Any = None, **method_kwargs: Any) -> Any:
        """Call a method of each of some environments, and list the results."""
        if method_name == "action_masks":  # asked at every step, so in one piece
            return list(self.action_masks()[list(self._get_indices(indices))])
        return [method(*method_args, **method_kwargs) for method in self.get_attr(method_name, indices)]

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        """Claim to have a `Monitor`, so that `evaluate_policy` takes returns from `episode`, before any normalising."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]
