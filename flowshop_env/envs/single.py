"""The Gymnasium environment behind every `FlowShop/...` id."""

import operator
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.arguments import outside_space_error
from flowshop_env.envs.ledger import NO_JOB, SHOW
from flowshop_env.envs.making import make_batch, settings_for
from flowshop_env.envs.observations import observation_of
from flowshop_env.envs.rendering import FRAMES_PER_SECOND, RENDER_MODES, Viewer, checked_render_mode
from flowshop_env.envs.spec import FlowShopSpec
from flowshop_env.envs.threads import NO_COUNTERS
from flowshop_env.errors import InputError, whole
from flowshop_env.instances.limits import MAX_JOBS
from flowshop_env.instances.notices import notice_once
from flowshop_env.problems.problem import Problem
from flowshop_env.schedules.schedule import Schedule

_FUTURE_REPEATS = (
    "restore without a seed repeats the day's true future: its arrivals, noise and failures. That is right for going "
    "on with the day, but a search that looks ahead in it is clairvoyant. For that, use restore(snapshot, seed=...)."
)


class Snapshot(NamedTuple):
    """One moment of one environment, for its `restore`."""

    owner: object  # the core that it was taken from
    instance: Any  # as `save_instance` gave it
    arrays: list[Array]  # copies of the episode's arrays
    is_running: bool


class FlowShopEnv(gymnasium.Env[Any, Any]):
    """An environment in which an episode builds one schedule. docs/environments.md describes the keywords.

    It can be pickled or deep-copied at any step; `snapshot` and `restore` are much quicker.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": FRAMES_PER_SECOND}  # noqa: RUF012

    def __init__(self, variant: str, render_mode: str | None = None, **keywords: Any) -> None:
        self.render_mode = checked_render_mode(render_mode)
        self.core = make_batch(settings_for(variant, **keywords), 1)
        self.action_space = self.core.action_space
        self.observation_space = self.core.observation_space
        self.feature_names = self.core.settings.feature_names
        self._renders_or_fixes_info = render_mode == "human" or self.core.settings.fixed_info
        self._viewer = Viewer()
        self._spec: EnvSpec | None = None
        self._has_started = False
        self._is_running = False
        self._steps = 0  # in this episode
        self._repairs = 0
        # These describe the current episode, and are filled when they are first needed.
        self._problem: Problem | None = None
        self._saved_instance: Any = None
        self._episode_arrays: list[Array] = []

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what snapshots keep at hand, since a copy has arrays of its own."""
        return vars(self) | {"_saved_instance": None, "_episode_arrays": []}

    @property
    def spec(self) -> EnvSpec | None:
        """Gymnasium's record of how the environment was made, in a form that can write instances as JSON."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = None if spec is None else FlowShopSpec.of(spec)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Start an episode, and give its first observation and info. `options` may choose its `"instance"`."""
        super().reset(seed=None if seed is None else whole("seed", seed, 0))
        core = self.core
        if seed is not None or core.generators[0] is not self.np_random:
            core.seed(0, self.np_random)
        core.repairs.add(self._steps, self._repairs)
        observations = core.reset(options)
        self._problem = None
        self._saved_instance = None
        self._steps = 0
        self._repairs = 0
        self._has_started = True
        self._is_running = True
        info = {"action_mask": core.ledger.masks.flatten()}
        if self._renders_or_fixes_info:
            info = self._render_and_fix(info)
        return observation_of(observations, 0), info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Take an action. Give the observation, the reward, whether the episode has ended, False, and the info."""
        # A Python call is a large part of a step's time, so the usual path is written out here.
        core = self.core
        ledger = core.ledger
        if not self._is_running:
            state = "has ended" if self._has_started else "has not started"
            raise gymnasium.error.ResetNeeded(f"The episode {state}: call reset() before step().")
        try:
            index = operator.index(action)
        except TypeError:
            raise outside_space_error(action, core.n_actions) from None
        if not 0 <= index < core.n_actions:
            raise outside_space_error(index, core.n_actions)
        if core.refuses_masked and not ledger.masks[0, index]:
            legal = np.flatnonzero(ledger.masks[0]).tolist()
            raise InputError(f"Action {index} is masked; the legal ones are {legal}.")

        ledger.actions[0] = index
        if core.rows_are_observation:
            observation = np.empty(core.shape, np.float32)
            core.steppers[0](False, observation, NO_COUNTERS)
        else:
            observation = observation_of(core.run(), 0)

        done = ledger.done.item()
        repaired = ledger.repaired.item()
        self._steps += 1
        self._repairs += repaired
        info = {"action_mask": ledger.masks.flatten(), "repaired": repaired}
        if done:
            self._is_running = False
            # Always a float: Gymnasium's vectors give every environment's value the type of the first one's.
            info["objective"] = ledger.values.item()
            info["feasible"] = ledger.violations.item() == 0
            info["sequence"] = [job for job in ledger.sequences[0].tolist() if job != NO_JOB]
        if self._renders_or_fixes_info:
            info = self._render_and_fix(info)
        return observation, ledger.rewards.item(), done, False, info

    def _render_and_fix(self, info: dict[str, Any]) -> dict[str, Any]:
        """Show the schedule under the render mode "human", and give the info in the form that `fixed_info` asks."""
        if self.render_mode == "human":
            self.render()
        return self.core.fixed_info(0, info) if self.core.settings.fixed_info else info

    def action_masks(self) -> Array:
        """Say for each action, as a boolean, whether it is legal now."""
        return self.core.ledger.masks[0].astype(bool)

    def snapshot(self) -> Snapshot:
        """Save the episode as it is now. It can be restored any number of times, also after a reset."""
        if self._saved_instance is None:
            if not self._has_started:
                raise gymnasium.error.ResetNeeded("There is no episode yet: call reset() first.")
            self._saved_instance = self.core.save_instance()
            self._episode_arrays = self.core.episode_arrays()
        copies = [array.copy() for array in self._episode_arrays]
        return Snapshot(self.core, self._saved_instance, copies, self._is_running)

    def restore(self, snapshot: Snapshot, seed: int | None = None, n_arrivals: int | None = None) -> Any:
        """Go back to a snapshot of this environment, and give its observation.

        Args:
            seed: online, draw the future anew, from the jobs that have arrived so far. The same seed gives the same
                future. Without one, the snapshot's own future repeats, and a search that plays it is clairvoyant.
            n_arrivals: how many more jobs arrive in a drawn future. By default it is the rest of the generator's
                `n_jobs`, if that is one number, and otherwise 50.

        Raises:
            InputError: if the snapshot is another environment's, or if `n_arrivals` comes without a seed.
        """
        core = self.core
        if not isinstance(snapshot, Snapshot) or snapshot.owner is not core:
            raise InputError("restore takes what this same environment's snapshot() gave.")
        draws_future = self._wants_drawn_future(seed, n_arrivals) and snapshot.is_running
        if snapshot.instance is not self._saved_instance:  # it is from another episode
            core.restore_instance(snapshot.instance)
            self._problem = None
            self._saved_instance = snapshot.instance
            self._episode_arrays = core.episode_arrays()
        for array, saved in zip(self._episode_arrays, snapshot.arrays):  # noqa: B905
            array[...] = saved
        self._is_running = snapshot.is_running
        if draws_future:
            self._show()  # so that the snapshot can be played on, should the future be refused as too large
            core.draw_future(seed, n_arrivals)
            self._problem = None
            self._saved_instance = None
        return self._show()

    def _show(self) -> Any:
        """Work out the observation and the mask of the episode as it stands."""
        core = self.core
        core.ledger.actions[0] = SHOW
        if not core.rows_are_observation:
            return observation_of(core.run(), 0)
        observation = np.empty(core.shape, np.float32)
        core.steppers[0](False, observation, NO_COUNTERS)
        return observation

    def _wants_drawn_future(self, seed: int | None, n_arrivals: int | None) -> bool:
        """Check the arguments of `restore`, and give the notice that they call for."""
        hides_future = self.core.settings.model.variant.hides_future
        if seed is None:
            if n_arrivals is not None:
                raise InputError("n_arrivals is the length of a drawn future, so it needs a seed.")
            if hides_future:
                notice_once(_FUTURE_REPEATS)
            return False
        whole("seed", seed, 0)
        if n_arrivals is not None:
            whole("n_arrivals", n_arrivals, 0, MAX_JOBS)
        if not hides_future:
            notice_once("The seed of restore has no effect: only an online day has a hidden future to draw.")
        return hides_future

    @property
    def problem(self) -> Problem:
        """The problem of the current episode. With a single given instance, it is known before the first reset."""
        if self._problem is None:
            settings = self.core.settings
            if self._has_started:
                self._problem = self.core.problem(0)
            elif len(settings.pool) == 1:
                self._problem = Problem(settings.model, settings.pool[0])
            else:
                raise gymnasium.error.ResetNeeded("There is no instance yet: call reset() first.")
        return self._problem

    def schedule(self) -> Schedule:
        """Give the schedule of the work placed so far."""
        return self.core.schedule(0, self.problem)

    def render(self) -> Any:
        """Draw a Gantt chart of the work placed so far, in the form that `render_mode` names."""
        return self._viewer.render(self.schedule(), self.render_mode) if self.render_mode else None

    def close(self) -> None:
        """Close the window, if there is one."""
        self._viewer.close()
