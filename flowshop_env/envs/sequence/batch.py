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
from flowshop_env.compiled.columns import FEATURE_BOUND
from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import Batch
from flowshop_env.envs.sequence import stepping
from flowshop_env.envs.sequence.raw import raw_names, raw_shapes, raw_space, write_raw
from flowshop_env.envs.sequence.settings import SequenceSettings, room_for
from flowshop_env.envs.sequence.stepping import SequenceLedger
from flowshop_env.envs.threads import NO_COUNTERS
from flowshop_env.errors import InputError
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.instance import Instance
from flowshop_env.problems.problem import Problem, schedule_of
from flowshop_env.schedules.schedule import Schedule
from flowshop_env.sequencing.constructions.episodes import ACTIONS, FEATURES, Episodes, Room, toolkit
from flowshop_env.sequencing.shop import Shop


class Progress(NamedTuple):
    """How far an episode has come."""

    front: list[int]  # the jobs that are placed from the start on
    back: list[int]  # the jobs that are placed at the end
    pending: int | None  # the job to insert, or the job being routed
    machines: Array | None  # under `route`, (jobs, stages): the choices made, else −1


class _SavedInstance(NamedTuple):
    """What a snapshot keeps of an episode's instance."""

    room: Room
    slot: int
    shop: Shop
    unlisted: Instance | None


class SequenceBatch(Batch):
    """A batch of episodes that each build a sequence.

    Instances lie as shops in the slots of `ledger.shops`. First comes a slot for each environment, which the generator
    or a sampler fills. Then come the shops of the pool, and last a slot for an instance that is given to `reset`.
    """

    settings: SequenceSettings
    ledger: SequenceLedger

    feature_bound = FEATURE_BOUND

    def _allocate(self, rngs: Array) -> None:
        settings = self.settings
        model = settings.model
        room = settings.room
        generates = not settings.pool and not settings.sampler
        vacant = model.blank_shop(1, 1, None, room.dtype)
        own_shops = [settings.recipe.blank_shop(model, room.dtype) if generates else vacant for _ in range(self.size)]
        pool_shops = [model.shop(instance, room.dtype) for instance in settings.pool]
        self.ledger = SequenceLedger(
            settings,
            rngs,
            {"jobs": room.n_jobs},
            shops=BlockList([*own_shops, *pool_shops, vacant]),
            pool_size=len(pool_shops),
            generates=generates,
        )
        self.episodes = Episodes(model, settings.construction, room, self.size)
        self._unlisted: dict[int, Instance] = {}  # by slot: the instances from a sampler or from `reset`
        self.kernel_can_restart = not settings.sampler

    def _make_steppers(self) -> None:
        settings = self.settings
        self.steppers = []
        for _ in range(self.num_threads):
            work, choices = toolkit(
                settings.model, settings.construction, settings.room, self.ledger.shops[0], bool(settings.columns)
            )
            choices.detail = ACTIONS if self.is_raw else FEATURES
            blocks = (self.ledger, settings.recipe, self.episodes, work, choices)
            step = entry_point(stepping.step, *blocks, False, np.empty((0, 0), np.float32), NO_COUNTERS)
            self.steppers.append(functools.partial(step, *blocks))

    def _choose_instances(self, envs: Array, chosen: int | Instance | None, all_restart: bool) -> None:
        """Without a choice or a sampler there is nothing to do, since the kernel then draws by itself."""
        sampler = self.settings.sampler
        if isinstance(chosen, int):
            self.ledger.next_slots[envs] = self.size + chosen
        elif chosen is not None:
            last_slot = self.size + len(self.settings.pool)
            if not all_restart and last_slot in np.delete(self.ledger.slots, envs):
                raise InputError("Other environments are still on an instance from reset(); pass a list, and an index.")
            self._fill_slots({last_slot: chosen}, all_restart)
            self.ledger.next_slots[envs] = last_slot
        elif sampler:
            self._fill_slots({env: as_instance(sampler(self.generators[env])) for env in envs.tolist()}, all_restart)
            self.ledger.next_slots[envs] = envs

    def _fill_slots(self, instances: dict[int, Instance], all_restart: bool) -> None:
        """Lay out instances, which are given by their slots."""
        model = self.settings.model
        room = room_for(model, list(instances.values()), self.settings.room)
        if room != self.settings.room:
            self._grow(room, all_restart)
        for slot, instance in instances.items():
            self.ledger.shops[slot] = model.shop(instance, room.dtype)
            self._unlisted[slot] = instance

    def _grow(self, room: Room, all_restart: bool) -> None:
        """Make all arrays anew for a larger room. That needs every environment to restart, and the spaces to stay."""
        old_room = self.settings.room
        grown = dataclasses.replace(self.settings, room=room)
        has_other_sizes = (room.n_jobs, room.n_machines) != (old_room.n_jobs, old_room.n_machines)
        changes_spaces = grown.n_actions > self.n_actions or (self.is_raw and has_other_sizes)
        if changes_spaces or not all_restart:
            raise InputError(
                f"An instance needs room for {room.n_jobs} jobs and {room.n_machines} machines, but this "
                f"environment was made for {old_room.n_jobs} and {old_room.n_machines}. "
                "Make it with the largest instance in its list, or with n_jobs= and n_machines= as upper limits."
            )
        self.settings = grown
        self.close()
        self._allocate(self.ledger.rngs)
        self._attach_to_process()

    def instance(self, env: int) -> Instance:
        """Give the instance of an environment's current episode."""
        slot = int(self.ledger.slots[env])
        if slot in self._unlisted:
            return self._unlisted[slot]
        if slot >= self.size:
            return self.settings.pool[slot - self.size]
        return self.settings.model.instance(self.ledger.shops[slot])

    def problem(self, env: int) -> Problem:
        return Problem(self.settings.model, self.instance(env))

    def progress(self, env: int, problem: Problem) -> Progress:
        """Read how far an environment's episode has come.

        While a job is being routed, `phase` is one more than the stage whose machine is chosen next. Otherwise it is 0.
        """
        construction = self.settings.construction
        n_jobs = problem.n_jobs
        order = self.episodes.order[env, :n_jobs].tolist()
        n_front, n_back, phase = self.episodes.counts[env].tolist()
        is_inserting = construction.reorders and n_front < n_jobs
        pending = order[n_front] if phase or is_inserting else None
        machines = None
        if construction.routes:
            n_stages = len(problem.instance.stages or ())
            machines = self.episodes.routes[env, : n_jobs * n_stages].reshape(n_jobs, n_stages).astype(np.int64)
            machines[order[n_front + 1 :]] = -1
            if n_front < n_jobs:
                stages_chosen = max(phase - 1, 0)
                machines[order[n_front], stages_chosen:] = -1
        return Progress(order[:n_front], order[n_jobs - n_back :], pending, machines)

    def schedule(self, env: int, problem: Problem) -> Schedule:
        progress = self.progress(env, problem)
        return schedule_of(problem, np.array(progress.front + progress.back, np.int32), progress.machines)

    def _raw_space(self) -> spaces.Space[Any]:
        return raw_space(self.settings)

    def _raw_arrays(self, make_array: Callable[[str, tuple[int, ...]], Array]) -> dict[str, Array]:
        """Let the kernel write the raw fields into arrays from `make_array(name, shape)`."""
        shapes = raw_shapes(self.settings)
        names = raw_names(self.settings)
        flat = {}
        for name, shape in shapes.items():
            n_rows = self.size if name in names else 0
            flat[name] = make_array(name, (n_rows, math.prod(shape)))
        write_raw(self.ledger, self.episodes, self.settings.construction.reorders, *flat.values())
        return {name: flat[name].reshape(self.size, *shapes[name]) for name in names}

    def _raw_observations(self) -> dict[str, Array]:
        return self._raw_arrays(self.buffer)

    def _hook_arrays(self) -> dict[str, Array]:
        arrays = self._raw_arrays(lambda name, shape: np.empty(shape))
        arrays["sequence"] = arrays["sequence"].astype(np.int64)
        arrays["pending"] = arrays["pending"].astype(np.int64)
        placed = np.zeros((self.size, self.settings.room.n_jobs + 1), bool)  # the last column takes the padding, −1
        np.put_along_axis(placed, arrays["sequence"], True, axis=1)
        arrays["placed"] = placed[:, :-1]
        arrays["cost"] = self.episodes.costs.copy()
        return arrays

    def _lasting_shop(self, slot: int, shop: Shop) -> Shop:
        """Copy a shop if it is in an environment's own slot, where the generator writes over it."""
        return copy.copy(shop) if slot < self.size else shop

    def save_instance(self) -> _SavedInstance:
        slot = int(self.ledger.slots[0])
        shop = self._lasting_shop(slot, self.ledger.shops[slot])
        return _SavedInstance(self.settings.room, slot, shop, self._unlisted.get(slot))

    def restore_instance(self, saved: _SavedInstance) -> None:
        if saved.room != self.settings.room:
            raise InputError("The environment has grown to fit another instance since this snapshot was taken.")
        self.ledger.slots[0] = saved.slot
        self.ledger.shops[saved.slot] = self._lasting_shop(saved.slot, saved.shop)
        if saved.unlisted is not None:
            self._unlisted[saved.slot] = saved.unlisted

    def episode_arrays(self) -> list[Array]:
        ledger = self.ledger
        in_use = [array for array in arrays_of(self.episodes) if array.size]
        return [*in_use, ledger.potentials, ledger.scales, ledger.done]

    def follow(self, parents: Array) -> None:
        """Make each episode a copy of its parent, which is on the same instance, as a beam search does."""
        for array in (*arrays_of(self.episodes), self.ledger.potentials, self.ledger.masks):
            if array.size:
                by_episode = array.reshape(self.size, -1)
                by_episode[:] = by_episode[parents]
