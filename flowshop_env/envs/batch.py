"""The batched core behind the single, the Gymnasium vector and the stable-baselines3 environments."""

import copy
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.utils import seeding

from flowshop_env.compiled.rng import Array, stream
from flowshop_env.envs.arguments import check_actions, chosen_instance, seeds_for
from flowshop_env.envs.hooks import State
from flowshop_env.envs.ledger import NO_JOB, RESTART, SHOW, Ledger
from flowshop_env.envs.observations import feature_space, feature_table, observation_of, written_columns
from flowshop_env.envs.repairs import RepairCounter
from flowshop_env.envs.threads import NO_COUNTERS, Stepper, StepThreads
from flowshop_env.errors import whole
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.notices import notice_once
from flowshop_env.problems.problem import Problem
from flowshop_env.schedules.schedule import Schedule


class Batch:
    """`env.core`: what the adapters, the baselines and the agents need of an environment.

    Environment i, seeded with s + i, behaves exactly as a single environment with that seed. An engine supplies the
    methods that raise NotImplementedError here. The class is outside the promise of stability.

    Attributes:
        size: the number of environments.
        shape: the (actions, columns) that a kernel writes for one environment.
        rows_are_observation: whether what a kernel writes is the observation, with nothing left for Python to do.
        reuses_buffers: whether each step may write its observations over those of the last.
        generators: each environment's NumPy generator, from which Python draws its instances.
    """

    ledger: Ledger
    steppers: list[Stepper]  # one for each thread
    feature_bound: float  # no built-in feature is further from 0
    kernel_can_restart = False  # whether a stepper can also restart the environments that end

    def __init__(self, settings: Any, size: int, num_threads: int = 1) -> None:
        self.settings = settings
        self.size = whole("num_envs", size, 1)
        self.num_threads = self._usable_threads(whole("num_threads", num_threads, 1))
        self.n_actions = settings.n_actions
        self.is_raw = settings.observation == "raw"
        self.refuses_masked = settings.invalid_action == "raise"

        written = written_columns(settings)
        wanted = settings.default_columns + settings.columns
        self._kept_columns = [written.index(name) for name in wanted]
        self.shape = (self.n_actions, len(written) + 1)
        self.rows_are_observation = not self.is_raw and not settings.hooks and wanted == written
        self.reuses_buffers = False
        self.action_space: spaces.Discrete = spaces.Discrete(self.n_actions)
        self.observation_space = self._raw_space() if self.is_raw else feature_space(settings, self.feature_bound)

        self.repairs = RepairCounter()
        self._last_hook_state: State | None = None
        unseeded = np.random.default_rng()
        self.generators: list[Any] = [unseeded] * self.size
        self._allocate(unseeded.integers(0, 2**63, (self.size, 1)).astype(np.uint64))
        self._attach_to_process()

    # What an engine supplies

    def _allocate(self, rngs: Array) -> None:
        """Make the ledger and the episodes."""
        raise NotImplementedError

    def _make_steppers(self) -> None:
        """Build `steppers`, which belong to this process."""
        raise NotImplementedError

    def _choose_instances(self, envs: Array, chosen: int | Instance | None, all_restart: bool) -> None:
        """Settle the instance on which some environments restart: one of the pool, a given one, or the next drawn."""
        raise NotImplementedError

    def _raw_space(self) -> spaces.Space[Any]:
        """Make the space of the raw observation."""
        raise NotImplementedError

    def _raw_observations(self) -> dict[str, Array]:
        """Give the arrays of the raw observations, without the masks."""
        raise NotImplementedError

    def _hook_arrays(self) -> dict[str, Array]:
        """Give new arrays for the state that hooks see, without `legal` and `done`."""
        raise NotImplementedError

    def problem(self, env: int) -> Problem:
        """Give the problem of an environment's current episode."""
        raise NotImplementedError

    def schedule(self, env: int, problem: Problem) -> Schedule:
        """Give the schedule of the work that an environment has placed so far."""
        raise NotImplementedError

    def save_instance(self) -> Any:
        """For a snapshot: give environment 0's instance, in a form that later episodes leave alone."""
        raise NotImplementedError

    def restore_instance(self, saved: Any) -> None:
        """Put environment 0 back on what `save_instance` gave."""
        raise NotImplementedError

    def episode_arrays(self) -> list[Array]:
        """For a snapshot: list the arrays that steps of environment 0 write to."""
        raise NotImplementedError

    def draw_future(self, seed: Any, n_arrivals: int | None) -> None:
        """Where the future is hidden: keep the present of environment 0, and draw the rest of its episode anew."""
        raise NotImplementedError

    # Threads, buffers and copies

    def _usable_threads(self, num_threads: int) -> int:
        """Say how many of the threads that were asked for can have work."""
        if num_threads > self.size:
            notice_once(f"num_threads={num_threads} is more than num_envs={self.size}, so some threads are not used.")
        return min(num_threads, self.size)

    def _attach_to_process(self) -> None:
        """Make all that a copy of the batch must not share with it."""
        self._threads = StepThreads()
        self._buffers: dict[str, Array] = {}
        self._make_steppers()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("steppers", "_threads", "_buffers")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._attach_to_process()

    def close(self) -> None:
        """Stop the threads."""
        self._threads.close()

    def buffer(self, name: str, shape: tuple[int, ...], dtype: type = np.float32) -> Array:
        """Give an array for a kernel to fill. It is a new one, unless buffers are reused."""
        if not self.reuses_buffers:
            return np.empty(shape, dtype)
        if name not in self._buffers:
            self._buffers[name] = np.empty(shape, dtype)
        return self._buffers[name]

    # Episodes

    def seed(self, env: int, generator: np.random.Generator) -> None:
        """Let an environment draw its instances from a generator."""
        self.generators[env] = generator
        self.ledger.rngs[env] = stream(generator)

    def seed_all(self, seeds: Any, chosen_envs: Array | None = None) -> None:
        """Seed all environments, or those where a mask is true.

        `seeds` is the first environment's seed, from which the others count up, or a list with a seed or None for each.
        """
        if seeds is None:
            return
        for env, seed in enumerate(seeds_for(seeds, self.size)):
            if seed is not None and (chosen_envs is None or chosen_envs[env]):
                generator, _ = seeding.np_random(whole("seed", seed, 0))
                self.seed(env, generator)

    def reset(self, options: dict[str, Any] | None = None, chosen_envs: Array | None = None) -> Any:
        """Restart all environments, or those where a mask is true, and give the observations of all."""
        chosen = None if options is None else chosen_instance(options, len(self.settings.pool))
        restarting = np.ones(self.size, bool) if chosen_envs is None else chosen_envs
        self._choose_instances(np.flatnonzero(restarting), chosen, bool(restarting.all()))
        self.ledger.actions[:] = np.where(restarting, RESTART, SHOW)
        return self.run()

    def step(self, actions: Any, restarting: Array) -> Any:
        """Restart some environments and step the others. Give the observations; the rest is in the ledger."""
        ledger = self.ledger
        check_actions(actions, ledger.masks, self.refuses_masked, restarting)
        ledger.actions[:] = actions
        if restarting.any():
            self._choose_instances(np.flatnonzero(restarting), None, False)
            ledger.actions[restarting] = RESTART
        observations = self.run()
        if not self.repairs.has_warned:
            self.repairs.add(self.size, int(np.count_nonzero(ledger.repaired)))
        return observations

    def step_and_restart(self, actions: Any, truncated: Array) -> tuple[Any, Callable[[int], Any], Callable[[], Array]]:
        """Step every environment, and restart at once those that end or are truncated.

        Returns:
            The observations after the restarts, and two functions that tell of the episodes that ended. The first gives
            an environment's last observation, and the second a table of the last masks.
        """
        ledger = self.ledger
        check_actions(actions, ledger.masks, self.refuses_masked, np.zeros(self.size, bool))
        ledger.actions[:] = actions
        kernel_restarts = self.rows_are_observation and self.kernel_can_restart and not truncated.any()
        observations = self.run(kernel_restarts)
        if not self.repairs.has_warned:
            self.repairs.add(self.size, int(np.count_nonzero(ledger.repaired)))
        if kernel_restarts:  # a finished episode has no legal action, so its last observation and mask are all zeros
            return observations, lambda env: np.zeros(self.shape, np.float32), lambda: np.zeros_like(ledger.masks)

        last_observations = observations
        last_masks = ledger.masks.copy()
        ended = ledger.done | truncated
        if ended.any():
            if self.reuses_buffers:
                last_observations = copy.deepcopy(observations)
            observations = self._restart_within_step(ended)
        return observations, functools.partial(observation_of, last_observations), lambda: last_masks

    def _restart_within_step(self, ended: Array) -> Any:
        """Restart some environments and give all observations, but leave the outcome of the step in the ledger."""
        ledger = self.ledger
        rewards = ledger.rewards.copy()
        done = ledger.done.copy()
        repaired = ledger.repaired.copy()
        self._choose_instances(np.flatnonzero(ended), None, False)
        ledger.actions[:] = np.where(ended, RESTART, SHOW)
        observations = self.run()
        ledger.rewards[:] = rewards
        ledger.done[:] = done
        ledger.repaired[:] = repaired
        return observations

    def run(self, restart: bool = False) -> Any:
        """Carry out `ledger.actions`, and give the observations. With `restart`, the kernel restarts those that end."""
        n_rows = 0 if self.is_raw else self.size * self.n_actions
        out = self.buffer("features", (n_rows, self.shape[1]))
        if self.num_threads == 1:
            self.steppers[0](restart, out, NO_COUNTERS)
        else:
            self._threads.run(self.steppers, restart, out, self.size)
        rows = out.reshape(-1, *self.shape)
        if self.rows_are_observation:
            return rows
        extra_columns = self._apply_hooks() if self.settings.hooks else []
        if self.is_raw:
            return self._raw_observations() | {"action_mask": self.ledger.masks.copy()}
        return feature_table(rows, self._kept_columns, extra_columns, self.ledger.masks)

    def _apply_hooks(self) -> list[Array]:
        """Put the user's masks and rewards into the ledger, and give the user's columns."""
        hooks = self.settings.hooks
        ledger = self.ledger
        before = self._last_hook_state
        state = State(**self._hook_arrays(), legal=ledger.masks != 0, done=ledger.done.copy())
        self._last_hook_state = state
        stepped = ledger.actions >= 0
        if hooks.mask:
            ledger.masks[:] = self._allowed_actions(state)
        if hooks.reward and stepped.any():
            ledger.rewards[:] = hooks.rewards(before, state, stepped)
        return hooks.columns(state, ledger.masks != 0)

    def _allowed_actions(self, state: State) -> Array:
        """Give the masks under the user's mask."""
        allowed: Array = self.settings.hooks.allowed(state)
        return allowed

    def offered_by_solve(self, env: int) -> Array:
        """Say for each action whether it is legal, and would be an option for a method in `solve` too."""
        offered: Array = self.ledger.masks[env] != 0
        return offered

    def fixed_info(self, env: int, info: dict[str, Any]) -> dict[str, Any]:
        """Turn an environment's usual info into one that has the same keys and shapes at every step."""
        sequence = self.ledger.sequences[env]
        return {
            "action_mask": info["action_mask"],
            "repaired": info.get("repaired", False),
            "objective": float(info.get("objective", 0)),
            "feasible": info.get("feasible", False),
            "sequence": sequence.copy() if "sequence" in info else np.full_like(sequence, NO_JOB),
        }
