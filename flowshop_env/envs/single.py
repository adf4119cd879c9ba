"""The Gymnasium environment behind every `FlowShop/...` id."""

import operator
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import Batch, observation_of
from flowshop_env.envs.raw import raw_observations
from flowshop_env.envs.rendering import Viewer
from flowshop_env.envs.settings import Settings
from flowshop_env.envs.stepping import ALONE
from flowshop_env.errors import InputError, one_of
from flowshop_env.problem import Problem
from flowshop_env.schedule import Schedule


class Progress(NamedTuple):
    """How far an episode has come."""

    front: list[int]
    back: list[int]
    pending: int | None  # the job to insert, or the job being routed
    machines: Array | None  # under `route`, (jobs, stages): the choices made, else −1


class FlowShopEnv(gymnasium.Env[Any, Any]):
    """An episode builds one sequence. See docs/environments.md for the keywords.

    It can be pickled or deep-copied at any step.
    """

    metadata = {"render_modes": ["human", "rgb_array", "ansi"], "render_fps": 4}  # noqa: RUF012

    def __init__(self, variant: str, render_mode: str | None = None, **keywords: Any) -> None:
        if render_mode is not None:
            one_of("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self._batch = Batch(Settings.of(variant, **keywords), 1)
        self.action_space, self.observation_space = self._batch.action_space, self._batch.observation_space
        self.feature_names = self._batch.settings.feature_names
        self._raises = self._batch.settings.invalid_action == "raise"
        self._viewer = Viewer()
        self._problem: Problem | None = None
        self._started = self._running = False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        batch = self._batch
        if seed is not None or batch.generators[0] is not self.np_random:
            batch.seed(0, self.np_random)
        observations = batch.reset(options)
        self._problem = None
        self._started = self._running = True
        if self.render_mode == "human":
            self.render()
        return observation_of(observations, 0), {"action_mask": batch.core.masks[0].copy()}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        batch = self._batch
        core = batch.core
        if not self._running:
            state = "has ended" if self._started else "has not started"
            raise gymnasium.error.ResetNeeded(f"The episode {state}: call reset() before step().")
        try:
            index = operator.index(action)
        except TypeError:
            raise batch.outside(action) from None
        if not 0 <= index < batch.n_actions:
            raise batch.outside(index)
        if self._raises and not core.masks[0, index]:
            raise InputError(f"Action {index} is masked; the legal ones are {np.flatnonzero(core.masks[0]).tolist()}.")
        core.actions[0] = index
        observation = np.empty(batch.shape, np.float32)
        batch.steppers[0](False, observation, ALONE)
        if batch.raw_room:
            observation = observation_of(raw_observations(batch), 0)
        info = {"action_mask": core.masks.flatten(), "repaired": core.repaired.item()}
        done = core.done.item()
        if done:
            self._running = False
            value = core.values.item()
            info["objective"] = int(value) if value.is_integer() else value
            info["feasible"] = core.violations.item() == 0
            info["sequence"] = self._batch.episodes.order[0, : batch.episodes.counts[0, :2].sum()].tolist()
        if self.render_mode == "human":
            self.render()
        return observation, core.rewards.item(), done, False, info

    def action_masks(self) -> Array:
        """Which actions are legal now, as booleans."""
        return self._batch.core.masks[0].astype(bool)

    @property
    def problem(self) -> Problem:
        """The problem of the current episode."""
        batch = self._batch
        if self._problem is None:
            if not self._started and len(batch.settings.pool) != 1:
                raise gymnasium.error.ResetNeeded("There is no instance yet: call reset() first.")
            self._problem = Problem(
                batch.settings.model, batch.instance(0) if self._started else batch.settings.pool[0]
            )
        return self._problem

    def schedule(self) -> Schedule:
        """The schedule of the jobs placed so far."""
        progress = self._progress()
        return self.problem._schedule(np.array(progress.front + progress.back, np.int32), progress.machines)

    def render(self) -> Any:
        return self._viewer.render(self.schedule(), self.render_mode) if self.render_mode else None

    def close(self) -> None:
        self._viewer.close()

    def _progress(self) -> Progress:
        episodes, construction = self._batch.episodes, self._batch.settings.construction
        n_jobs = self.problem.n_jobs
        order, (front, back, phase) = episodes.order[0, :n_jobs].tolist(), episodes.counts[0].tolist()
        pending = order[front] if phase or (construction.reorders and front < n_jobs) else None
        machines = None
        if construction.routes:
            stages = len(self.problem.instance.stages or ())
            machines = episodes.routes[0, : n_jobs * stages].reshape(n_jobs, stages).astype(np.int64)
            machines[order[front + bool(phase) :]] = -1
            if phase:
                machines[order[front], phase - 1 :] = -1
        return Progress(order[:front], order[n_jobs - back :], pending, machines)
