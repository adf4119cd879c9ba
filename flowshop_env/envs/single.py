"""The Gymnasium environment behind every `FlowShop/...` id."""

import operator
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import ALONE, SHOW, observation_of
from flowshop_env.envs.engines import make_batch, settings_for
from flowshop_env.envs.rendering import RENDER_MODES, Viewer, checked_render_mode
from flowshop_env.envs.spec import FlowShopSpec
from flowshop_env.envs.whole_value import WholeValue
from flowshop_env.errors import InputError, whole
from flowshop_env.problems.problem import Problem
from flowshop_env.schedules.schedule import Schedule


class Snapshot(NamedTuple):
    """One moment of one environment, for its `restore`."""

    owner: object
    origin: Any
    arrays: list[Array]
    is_running: bool


class FlowShopEnv(gymnasium.Env[Any, Any]):
    """An episode builds one schedule. See docs/environments.md for the keywords.

    It can be pickled or deep-copied at any step; `snapshot` and `restore` are much quicker.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 4}  # noqa: RUF012

    def __init__(self, variant: str, render_mode: str | None = None, **keywords: Any) -> None:
        self.render_mode = checked_render_mode(render_mode)
        self.core = make_batch(settings_for(variant, **keywords), 1)
        self.action_space, self.observation_space = self.core.action_space, self.core.observation_space
        self.feature_names = self.core.settings.feature_names
        self._raises = self.core.settings.invalid_action == "raise"
        self._is_usual = not self.core.settings.fixed_info and render_mode != "human"
        self._viewer = Viewer()
        self._problem: Problem | None = None
        self._episode: tuple[Any, list[Array]] | None = None  # for snapshots: its origin, and the arrays that change
        self._spec: EnvSpec | None = None
        self._started = self._running = False
        self._steps = self._repairs = 0

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_episode": None}

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = None if spec is None else FlowShopSpec.of(spec)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed if seed is None else whole("seed", seed, 0))
        core = self.core
        if seed is not None or core.generators[0] is not self.np_random:
            core.seed(0, self.np_random)
        core.count_repairs(self._steps, self._repairs)
        observations = core.reset(options)
        self._problem, self._episode, self._steps, self._repairs = None, None, 0, 0
        self._started = self._running = True
        info = {"action_mask": core.ledger.masks.flatten()}
        return observation_of(observations, 0), info if self._is_usual else self._shown(info)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        core = self.core
        ledger = core.ledger
        if not self._running:
            state = "has ended" if self._started else "has not started"
            raise gymnasium.error.ResetNeeded(f"The episode {state}: call reset() before step().")
        try:
            index = operator.index(action)
        except TypeError:
            raise core.outside(action) from None
        if not 0 <= index < core.n_actions:
            raise core.outside(index)
        if self._raises and not ledger.masks[0, index]:
            raise InputError(
                f"Action {index} is masked; the legal ones are {np.flatnonzero(ledger.masks[0]).tolist()}."
            )
        ledger.actions[0] = index
        if core.is_plain:
            observation = np.empty(core.shape, np.float32)
            core.steppers[0](False, observation, ALONE)
        else:
            observation = observation_of(core.run(), 0)
        done, repaired = ledger.done.item(), ledger.repaired.item()
        info = {"action_mask": ledger.masks.flatten(), "repaired": repaired}
        self._steps += 1
        self._repairs += repaired
        if done:
            self._running = False
            value = ledger.values.item()
            info["objective"] = WholeValue(value) if core.is_whole else value
            info["feasible"] = ledger.violations.item() == 0
            info["sequence"] = [job for job in ledger.sequences[0].tolist() if job >= 0]
        return observation, ledger.rewards.item(), done, False, info if self._is_usual else self._shown(info)

    def _shown(self, info: dict[str, Any]) -> dict[str, Any]:
        if self.render_mode == "human":
            self.render()
        return self.core.fixed_info(0, info) if self.core.settings.fixed_info else info

    def action_masks(self) -> Array:
        """Which actions are legal now, as booleans."""
        return self.core.ledger.masks[0].astype(bool)

    def snapshot(self) -> Snapshot:
        """The episode as it is now. It can be restored any number of times, also after a reset."""
        if self._episode is None:
            if not self._started:
                raise gymnasium.error.ResetNeeded("There is no episode yet: call reset() first.")
            self._episode = self.core.origin(), self.core.changing()
        origin, arrays = self._episode
        return Snapshot(self.core, origin, [array.copy() for array in arrays], self._running)

    def restore(self, snapshot: Snapshot) -> Any:
        """Go back to a snapshot of this environment, and give its observation."""
        core = self.core
        if not isinstance(snapshot, Snapshot) or snapshot.owner is not core:
            raise InputError("restore takes what this same environment's snapshot() gave.")
        if self._episode is None or self._episode[0] is not snapshot.origin:
            core.install(snapshot.origin)
            self._problem, self._episode = None, (snapshot.origin, core.changing())
        for array, saved in zip(self._episode[1], snapshot.arrays):  # noqa: B905
            array[...] = saved
        self._running = snapshot.is_running
        core.ledger.actions[0] = SHOW
        if not core.is_plain:
            return observation_of(core.run(), 0)
        observation = np.empty(core.shape, np.float32)
        core.steppers[0](False, observation, ALONE)
        return observation

    @property
    def problem(self) -> Problem:
        """The problem of the current episode."""
        settings = self.core.settings
        if self._problem is None:
            if not self._started and len(settings.pool) != 1:
                raise gymnasium.error.ResetNeeded("There is no instance yet: call reset() first.")
            self._problem = self.core.problem(0) if self._started else Problem(settings.model, settings.pool[0])
        return self._problem

    def schedule(self) -> Schedule:
        """The schedule of the work placed so far."""
        return self.core.schedule(0, self.problem)

    def render(self) -> Any:
        return self._viewer.render(self.schedule(), self.render_mode) if self.render_mode else None

    def close(self) -> None:
        self._viewer.close()
