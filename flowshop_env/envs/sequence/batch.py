"""A batch of episodes that each build a sequence."""

import copy
import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.block import BlockList, arrays_of
from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import ALONE, Batch
from flowshop_env.envs.sequence import stepping
from flowshop_env.envs.sequence.raw import raw_space, shapes_of, wanted, write_raw
from flowshop_env.envs.sequence.settings import SequenceSettings, room_for
from flowshop_env.envs.sequence.stepping import SequenceLedger
from flowshop_env.errors import InputError
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.instance import Instance
from flowshop_env.problems.problem import Problem, schedule_of
from flowshop_env.schedules.schedule import Schedule
from flowshop_env.sequencing.constructions.episodes import ACTIONS, FEATURES, Episodes, toolkit


class Progress(NamedTuple):
    """How far an episode has come."""

    front: list[int]
    back: list[int]
    pending: int | None  # the job to insert, or the job being routed
    machines: Array | None  # under `route`, (jobs, stages): the choices made, else −1


class SequenceBatch(Batch):
    settings: SequenceSettings
    ledger: SequenceLedger

    def _allocate(self, rngs: Array) -> None:
        settings, size = self.settings, self.size
        model, room = settings.model, settings.room
        generates = not settings.pool and not settings.sampler
        pool = [model.shop(instance, room.dtype) for instance in settings.pool]
        vacant = model.blank_shop(1, 1, None, room.dtype)
        own = [settings.recipe.blank_shop(model, room.dtype) if generates else vacant for _ in range(size)]
        self.ledger = SequenceLedger(
            settings,
            rngs,
            room.n_jobs,
            shops=BlockList([*own, *pool, vacant]),
            pool_size=len(pool),
            generates=generates,
            slots=np.zeros(size, np.int64),
            booked=np.full(size, -1, np.int64),
        )
        self.episodes = Episodes(model, settings.construction, room, size)
        self.guests: dict[int, Instance] = {}  # by slot: instances from a sampler or from `reset`
        self.restarts_itself = not settings.sampler
        self.is_whole = model.keeps_whole and not settings.sampler and all(map(model.is_whole, settings.pool))

    def _connect(self) -> None:
        settings, self.steppers = self.settings, []
        for _ in range(self.num_threads):
            work, choices = toolkit(
                settings.model, settings.construction, settings.room, self.ledger.shops[0], bool(settings.columns)
            )
            choices.detail = ACTIONS if self.is_raw else FEATURES
            fixed = (self.ledger, settings.recipe, self.episodes, work, choices)
            step = entry_point(stepping.step, *fixed, False, np.empty((0, 0), np.float32), ALONE)
            self.steppers.append(functools.partial(step, *fixed))

    def _book(self, envs: Array, chosen: int | Instance | None, is_reset: bool) -> None:
        sampler, last = self.settings.sampler, self.size + len(self.settings.pool)
        if isinstance(chosen, int):
            self.ledger.booked[envs] = self.size + chosen
        elif chosen is not None:
            if not is_reset and last in self.ledger.slots[np.setdiff1d(range(self.size), envs)]:
                raise InputError("Other environments are still on an instance from reset(); pass a list, and an index.")
            self._admit({last: chosen}, is_reset)
            self.ledger.booked[envs] = last
        elif sampler:
            self._admit({env: as_instance(sampler(self.generators[env])) for env in envs.tolist()}, is_reset)
            self.ledger.booked[envs] = envs

    def _admit(self, guests: dict[int, Instance], restarting: bool) -> None:
        """Put instances into slots. Arrays may grow only while every environment restarts; spaces never do."""
        settings = self.settings
        room = room_for(settings.model, list(guests.values()), settings.room)
        if room != settings.room:
            grown = dataclasses.replace(settings, room=room)
            sizes_changed = (room.n_jobs, room.n_machines) != (settings.room.n_jobs, settings.room.n_machines)
            if grown.n_actions > self.n_actions or (self.is_raw and sizes_changed) or not restarting:
                raise InputError(
                    f"An instance needs room for {room.n_jobs} jobs and {room.n_machines} machines, but this "
                    f"environment was made for {settings.room.n_jobs} and {settings.room.n_machines}. "
                    "Make it with the largest instance in its list, or with n_jobs= and n_machines= as upper limits."
                )
            self.settings = grown
            self.close()
            self._allocate(self.ledger.rngs)
            self._set_up()
        for slot, instance in guests.items():
            self.ledger.shops[slot] = settings.model.shop(instance, room.dtype)
            self.guests[slot] = instance
            self.is_whole &= settings.model.is_whole(instance)

    def instance(self, env: int) -> Instance:
        slot = int(self.ledger.slots[env])
        if slot in self.guests:
            return self.guests[slot]
        if slot >= self.size:
            return self.settings.pool[slot - self.size]
        return self.settings.model.instance(self.ledger.shops[slot])

    def problem(self, env: int) -> Problem:
        return Problem(self.settings.model, self.instance(env))

    def progress(self, env: int, problem: Problem) -> Progress:
        episodes, construction = self.episodes, self.settings.construction
        n_jobs = problem.n_jobs
        order, (front, back, phase) = episodes.order[env, :n_jobs].tolist(), episodes.counts[env].tolist()
        pending = order[front] if phase or (construction.reorders and front < n_jobs) else None
        machines = None
        if construction.routes:
            stages = len(problem.instance.stages or ())
            machines = episodes.routes[env, : n_jobs * stages].reshape(n_jobs, stages).astype(np.int64)
            machines[order[front + bool(phase) :]] = -1
            if phase:
                machines[order[front], phase - 1 :] = -1
        return Progress(order[:front], order[n_jobs - back :], pending, machines)

    def schedule(self, env: int, problem: Problem) -> Schedule:
        progress = self.progress(env, problem)
        return schedule_of(problem, np.array(progress.front + progress.back, np.int32), progress.machines)

    def _raw_space(self) -> spaces.Space[Any]:
        return raw_space(self.settings)

    def _arrays(self, make: Callable[[str, tuple[int, ...]], Array]) -> dict[str, Array]:
        shapes, names = shapes_of(self.settings), wanted(self.settings)
        flat = {name: make(name, (self.size * (name in names), math.prod(shape))) for name, shape in shapes.items()}
        write_raw(self.ledger, self.episodes, self.settings.construction.reorders, *flat.values())
        return {name: flat[name].reshape(self.size, *shapes[name]) for name in names}

    def _raw(self) -> dict[str, Array]:
        return self._arrays(self.buffer)

    def _state(self) -> dict[str, Array]:
        arrays = self._arrays(lambda name, shape: np.empty(shape))
        arrays |= {name: arrays[name].astype(np.int64) for name in ("sequence", "pending")}
        placed = np.zeros((self.size, self.settings.room.n_jobs + 1), bool)
        np.put_along_axis(placed, arrays["sequence"], True, axis=1)
        return arrays | {"placed": placed[:, :-1], "cost": self.episodes.costs.copy()}

    def origin(self) -> Any:
        slot = int(self.ledger.slots[0])
        shop = self.ledger.shops[slot]
        return self.settings.room, slot, copy.copy(shop) if slot < self.size else shop, self.guests.get(slot)

    def install(self, origin: Any) -> None:
        room, slot, shop, guest = origin
        if room != self.settings.room:
            raise InputError("The environment has grown to fit another instance since this snapshot was taken.")
        self.ledger.slots[0], self.ledger.shops[slot] = slot, copy.copy(shop) if slot < self.size else shop
        if guest:
            self.guests[slot] = guest

    def changing(self) -> list[Array]:
        ledger = self.ledger
        return [array for array in arrays_of(self.episodes) if array.size] + [
            ledger.potentials,
            ledger.scales,
            ledger.done,
        ]

    def follow(self, parents: Array) -> None:
        """Make each episode a copy of another on the same instance, as a beam search does."""
        for array in (*arrays_of(self.episodes), self.ledger.potentials, self.ledger.masks):
            by_episode = array.reshape(self.size, -1) if array.size else np.zeros((self.size, 0))
            by_episode[:] = by_episode[parents]
