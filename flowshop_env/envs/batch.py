"""The batched core behind the single, the Gymnasium vector and the stable-baselines3 environments."""

import dataclasses
import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.utils import seeding
from numba import typeof

from flowshop_env.compiled.block import BlockList
from flowshop_env.compiled.rng import Array, stream
from flowshop_env.constructions.episodes import ACTIONS, FEATURE_BOUND, FEATURES, Episodes, toolkit
from flowshop_env.envs import stepping
from flowshop_env.envs.raw import raw_observations, raw_space
from flowshop_env.envs.settings import REWARDS, Settings, room_for
from flowshop_env.envs.stepping import ALONE, CLAIMED, FINISHED, RESTART, SHOW, Core
from flowshop_env.errors import InputError, one_of, whole
from flowshop_env.instance import Instance
from flowshop_env.loading import as_instance


def observation_of(observations: Any, env: int) -> Any:
    """One environment's share of a batch of observations."""
    if isinstance(observations, dict):
        return {name: array[env] for name, array in observations.items()}
    return observations[env]


class Batch:
    """Environment i, seeded with s + i, behaves exactly as a single environment with that seed."""

    def __init__(self, settings: Settings, size: int, num_threads: int = 1) -> None:
        self.settings = settings
        self.size = whole("num_envs", size, 1)
        self.num_threads = min(whole("num_threads", num_threads, 1), self.size)
        self.n_actions = settings.n_actions
        self.raw_room = settings.room if settings.observation == "raw" else None
        self.shape = (self.n_actions, len(settings.feature_names))
        self.action_space: spaces.Discrete = spaces.Discrete(self.n_actions)
        self.observation_space: spaces.Space[Any] = (
            raw_space(self) if self.raw_room else spaces.Box(-FEATURE_BOUND, FEATURE_BOUND, self.shape, np.float32)
        )
        self.generators: list[Any] = [np.random.default_rng()] * self.size
        self.guests: dict[int, Instance] = {}  # by slot: instances from a sampler or from `reset`
        self._allocate(self.generators[0].integers(0, 2**63, (self.size, 1)).astype(np.uint64))

    def _allocate(self, rngs: Array) -> None:
        settings, size = self.settings, self.size
        model, room = settings.model, settings.room
        generates = not settings.pool and not settings.sampler
        pool = [model.shop(instance, room.dtype) for instance in settings.pool]
        vacant = model.blank_shop(1, 1, None, room.dtype)
        own = [settings.recipe.blank_shop(model, room.dtype) if generates else vacant for _ in range(size)]
        self.core = Core(
            shops=BlockList([*own, *pool, vacant]),
            pool_size=len(pool),
            generates=generates,
            reward=REWARDS.index(settings.reward),
            rngs=rngs,
            booked=np.full(size, -1, np.int64),
            masks=np.zeros((size, self.n_actions), np.int8),
            sequences=np.full((size, room.n_jobs), -1, np.int64),
            sizes=np.zeros((size, 2), np.int64),
            **{name: np.zeros(size, np.int64) for name in ("slots", "actions")},
            **{name: np.zeros(size, bool) for name in ("repaired", "done")},
            **{name: np.zeros(size) for name in ("potentials", "scales", "rewards", "values", "violations")},
        )
        self.episodes = Episodes(model, settings.construction, room, size)
        self._connect()

    def _connect(self) -> None:
        """Build what belongs to this process: each thread's scratch space, and its call of the step kernel."""
        settings = self.settings
        self.steppers: list[Callable[[bool, Array, Array], None]] = []
        for _ in range(self.num_threads):
            work, choices = toolkit(settings.model, settings.construction, settings.room, self.core.shops[0])
            choices.detail = ACTIONS if self.raw_room else FEATURES
            fixed = (self.core, settings.recipe, self.episodes, work, choices)
            signature = tuple(map(typeof, (*fixed, False, np.empty((0, 0), np.float32), ALONE)))
            # The compiled entry point itself, which skips numba's choice among signatures.
            self.steppers.append(functools.partial(stepping.step.compile(signature), *fixed))
        self._threads: tuple[int, ThreadPoolExecutor] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("steppers", "_threads")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._connect()

    def close(self) -> None:
        if self._threads and self._threads[0] == os.getpid():
            self._threads[1].shutdown()
        self._threads = None

    def seed(self, env: int, generator: np.random.Generator) -> None:
        self.generators[env] = generator
        self.core.rngs[env] = stream(generator)

    def seed_all(self, seeds: int | list[int | None] | None) -> None:
        if seeds is None:
            return
        each = seeds if isinstance(seeds, list) else [whole("seed", seeds, 0) + env for env in range(self.size)]
        if len(each) != self.size:
            raise InputError(f"A list of seeds needs one for each of the {self.size} environments, not {len(each)}.")
        for env, seed in enumerate(each):
            if seed is not None:
                self.seed(env, seeding.np_random(seed)[0])

    def instance(self, env: int) -> Instance:
        slot = int(self.core.slots[env])
        if slot in self.guests:
            return self.guests[slot]
        if slot >= self.size:
            return self.settings.pool[slot - self.size]
        return self.settings.model.instance(self.core.shops[slot])

    def reset(self, options: dict[str, Any] | None = None) -> Any:
        for key in options or {}:
            one_of("reset option", key, ["instance"])
        chosen, pool = (options or {}).get("instance"), self.settings.pool
        if chosen is None:
            self._sample(np.arange(self.size), restarting=True)
        elif isinstance(chosen, int | np.integer):
            if not pool:
                raise InputError("An instance's index needs an environment that was made with a list of instances.")
            self.core.booked[:] = self.size + whole("The instance's index", chosen, 0, len(pool) - 1)
        else:
            slot = self.size + len(pool)
            self._admit({slot: as_instance(chosen)}, restarting=True)
            self.core.booked[:] = slot
        self.core.actions[:] = RESTART
        return self._run()

    def step(self, actions: Any) -> Any:
        """Step every environment, or restart it if it has ended. Gives the observations; the rest is in `core`."""
        core = self.core
        self._check(actions, core.done)
        if self.settings.sampler:
            self._sample(np.flatnonzero(core.done))
        core.actions[:] = np.where(core.done, RESTART, actions)
        return self._run()

    def step_and_restart(self, actions: Any) -> tuple[Any, Callable[[int], Any]]:
        """Step every environment, and restart at once those that end. Also gives their terminal observations."""
        core = self.core
        self._check(actions, np.zeros(self.size, bool))
        core.actions[:] = actions
        if not self.raw_room and not self.settings.sampler:
            return self._run(restart=True), lambda env: np.zeros(self.shape, np.float32)
        # A sampler is Python code, and a raw terminal observation needs the old instance: so take two passes.
        terminal = observations = self._run()
        if core.done.any():
            outcome = [(array, array.copy()) for array in (core.rewards, core.done, core.repaired)]
            self._sample(np.flatnonzero(core.done))
            core.actions[:] = np.where(core.done, RESTART, SHOW)
            observations = self._run()
            for array, values in outcome:
                array[:] = values
        return observations, functools.partial(observation_of, terminal)

    def _check(self, actions: Any, ignored: Array) -> None:
        actions = np.asarray(actions)
        if actions.shape != (self.size,) or actions.dtype.kind not in "iu":
            raise InputError(
                f"Actions must be {self.size} whole numbers, not {actions.dtype} of shape {actions.shape}."
            )
        if actions.min() < 0 or actions.max() >= self.n_actions:
            raise self.outside(int(actions[(actions < 0) | (actions >= self.n_actions)][0]))
        if self.settings.invalid_action == "raise":
            for env in np.flatnonzero((self.core.masks[np.arange(self.size), actions] == 0) & ~ignored):
                raise InputError(f"Action {actions[env]} is masked in environment {env}; see action_masks().")

    def outside(self, action: Any) -> InputError:
        return InputError(
            f"Action {action!r} is outside the action space, the whole numbers 0 to {self.n_actions - 1}."
        )

    def _sample(self, envs: Array, restarting: bool = False) -> None:
        if sampler := self.settings.sampler:
            self._admit({env: as_instance(sampler(self.generators[env])) for env in envs.tolist()}, restarting)
            self.core.booked[envs] = envs

    def _admit(self, guests: dict[int, Instance], restarting: bool) -> None:
        """Put instances into slots. Arrays may grow only while every environment restarts; spaces never do."""
        settings = self.settings
        room = room_for(settings.model, list(guests.values()), settings.room)
        if room != settings.room:
            grown = dataclasses.replace(settings, room=room)
            sizes_changed = (room.n_jobs, room.n_machines) != (settings.room.n_jobs, settings.room.n_machines)
            if grown.n_actions > self.n_actions or (self.raw_room and sizes_changed) or not restarting:
                raise InputError(
                    f"An instance needs room for {room.n_jobs} jobs and {room.n_machines} machines, but this "
                    f"environment was made for {settings.room.n_jobs} and {settings.room.n_machines}. "
                    "Make it with the largest instance in its list, or with n_jobs= and n_machines= as upper limits."
                )
            self.settings = grown
            self.close()
            self._allocate(self.core.rngs)
        for slot, instance in guests.items():
            self.core.shops[slot] = settings.model.shop(instance, room.dtype)
            self.guests[slot] = instance

    def _run(self, restart: bool = False) -> Any:
        out = np.empty((0 if self.raw_room else self.size * self.n_actions, self.shape[1]), np.float32)
        pending, counters = [], ALONE
        if self.num_threads > 1:
            if not self._threads or self._threads[0] != os.getpid():  # threads do not survive a fork
                self._threads = os.getpid(), ThreadPoolExecutor(self.num_threads - 1)
            counters = np.zeros(CLAIMED + self.num_threads, np.int64)  # new, so that a late thread finds no work
            pending = [self._threads[1].submit(stepper, restart, out, counters) for stepper in self.steppers[1:]]
        try:
            self.steppers[0](restart, out, counters)
        finally:
            for future in pending if pending and counters[FINISHED] < self.size else ():
                future.result()
        return raw_observations(self) if self.raw_room else out.reshape(self.size, *self.shape)
