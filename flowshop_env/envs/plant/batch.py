"""A batch of episodes that each dispatch a plant. `v0` and `v1` say what its actions and its observations are."""

from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.block import BlockList, arrays_of, numbers_of, resized
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import Batch
from flowshop_env.envs.ledger import NO_JOB
from flowshop_env.envs.plant.ledger import PlantLedger
from flowshop_env.envs.plant.settings import PlantSettings, sizes_for
from flowshop_env.envs.plant.whole_shop import ABSENT, View
from flowshop_env.errors import InputError
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.notices import notice_once, notice_unused
from flowshop_env.instances.plants.shape import Sizes
from flowshop_env.models.model import Model
from flowshop_env.plant.decisions import NO_OPTION, Pairs, proceed
from flowshop_env.plant.features import BOUND
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant, lay_out
from flowshop_env.problems.futures import draw_future
from flowshop_env.problems.problem import Problem, schedule_on
from flowshop_env.schedules.schedule import Schedule

NO_ACTION = -1  # for an option that the environment does not show


class Decision(NamedTuple):
    """The decision at which an environment stands. The next step or call overwrites its `pairs`."""

    plant: Plant
    floor: Floor
    pairs: Pairs
    actions: list[int]  # for each option, with passing last if `solve` would offer it. Empty at the episode's end


class PlantBatch(Batch):
    """Python draws and lays out each episode's problem. A subclass supplies the kernel, and what an action means."""

    settings: PlantSettings
    ledger: PlantLedger
    _pairs: Pairs  # scratch space, which `_make_scratch` makes

    feature_bound = BOUND
    lists_whole_queue = False  # whether a `Decision` also has the pairs that are not shown

    # What a version supplies

    def _make_ledger(self, rngs: Array, **fields: Any) -> PlantLedger:
        """Make the ledger, with these fields of a `PlantLedger`."""
        raise NotImplementedError

    def _make_scratch(self) -> None:
        """Make `_pairs` with room for `_room` and `_most_families`, and the steppers that use it."""
        raise NotImplementedError

    def _actions_of(self, env: int, plant: Plant, pairs: Pairs) -> list[int]:
        """Give the `actions` of a `Decision`."""
        raise NotImplementedError

    def _fits(self, needed: Sizes) -> bool:
        """Whether the spaces, and the arrays of hooks, have room for a plant of these sizes."""
        raise NotImplementedError

    # Episodes

    def _usable_threads(self, num_threads: int) -> int:
        if num_threads > 1:
            notice_unused("num_threads", num_threads, "the environments of a plant step on one thread")
        return 1

    def _allocate(self, rngs: Array) -> None:
        model = self.settings.model
        self.generators = np.random.default_rng().spawn(self.size)  # until a reset gives seeds
        self._problems: list[Any] = [None] * self.size
        vacant = lay_out(Model.of(model.variant.name), Instance([[0]]))  # holds each place until the first reset
        self.ledger = self._make_ledger(
            rngs,
            plants=BlockList([vacant] * self.size),
            floors=BlockList([Floor(vacant)] * self.size),
            penalty=float(model.options.get("penalty", 0)),
        )
        # What the scratch space of a decision has room for. It grows with the plants.
        self._room = self.settings.sizes
        self._most_families = 1

    def _make_steppers(self) -> None:
        for env, problem in enumerate(self._problems):
            if problem is not None:  # a plant holds addresses, so a copy of the batch lays out its own
                self.ledger.plants[env] = problem.core.plant
        self._make_scratch()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_pairs"}

    def _choose_instances(self, envs: Array, chosen: int | Instance | None, all_restart: bool) -> None:
        """`chosen` may be an index into the user's list. No plant shares arrays, so `all_restart` does not matter."""
        problems = {env: self.settings.draw(self.generators[env], chosen) for env in envs.tolist()}
        self._make_room(list(problems.values()))
        for env, problem in problems.items():
            self._assign(env, problem, self._floor_for(env, problem.core.plant))

    def _floor_for(self, env: int, plant: Plant) -> Floor:
        """A floor for a new episode. A batch uses the last one again if that fits, since making one takes long.

        A single environment never does: snapshots and policies tell episodes apart by their floors.
        """
        floor: Floor = self.ledger.floors[env]
        has_same_sizes = (
            floor.machines.shape == (plant.n_jobs, plant.n_stages) and len(floor.left_at) == plant.n_machines
        )
        return floor if self.size > 1 and has_same_sizes and self._problems[env] else Floor(plant)

    def _make_room(self, problems: list[Problem]) -> None:
        """Let the scratch space grow to hold some problems. Refuse those that would change the spaces."""
        needed = sizes_for([problem.instance for problem in problems], self._room)
        if not self._fits(needed):
            room = self.settings.sizes
            raise InputError(
                f"An instance needs room for {needed.n_jobs} jobs, {needed.n_machines} machines and {needed.widest} in "
                f"a stage, but this environment was made for {room.n_jobs}, {room.n_machines} and {room.widest}. "
                "Make it with the largest instance in its list, or with n_jobs= and stages= as upper limits."
            )
        n_families = max([self._most_families, *(problem.core.plant.n_families for problem in problems)])
        if needed == self._room and n_families == self._most_families:
            return
        if needed.n_jobs > self._room.n_jobs:
            self._lengthen_sequences(needed.n_jobs)
        self._room = needed
        self._most_families = n_families
        self._make_steppers()

    def _lengthen_sequences(self, n_jobs: int) -> None:
        """Make room for the sequence of a longer day, and keep those of the episodes that have just ended."""
        sequences = self.ledger.sequences
        if self.settings.fixed_info:
            notice_once(
                "A day is longer than any before it, so info['sequence'] grows in spite of fixed_info. "
                "Give n_jobs= as an upper limit, or make the environment with the longest day in its list."
            )
        longer = np.full((self.size, n_jobs), NO_JOB)
        longer[:, : sequences.shape[1]] = sequences
        self.ledger = resized(self.ledger, sequences=longer)

    def _assign(self, env: int, problem: Problem, floor: Floor) -> None:
        """Put an environment on a problem and its floor."""
        self._problems[env] = problem
        self.ledger.plants[env] = problem.core.plant
        self.ledger.floors[env] = floor

    def problem(self, env: int) -> Problem:
        return self._problems[env]

    def schedule(self, env: int, problem: Problem) -> Schedule:
        """The work on an environment's floor so far. `problem` is the one that it plays, or is about to."""
        if self._problems[env] is None:  # before the first reset
            return schedule_on(problem, Floor(problem.core.plant))
        return schedule_on(problem, self.ledger.floors[env])

    # What policies and hooks see

    def decision(self, env: int) -> Decision:
        """Give the decision at which an environment stands."""
        plant = self.ledger.plants[env]
        floor = self.ledger.floors[env]
        count = proceed(plant, floor, self._pairs, NO_OPTION)  # takes no option, and so only lists them
        return Decision(plant, floor, self._pairs, self._actions_of(env, plant, self._pairs) if count else [])

    def view(self, env: int) -> View:
        """Give what `whole_shop` reads of an environment."""
        plant, floor, pairs, actions = self.decision(env)
        pair_actions = np.array(actions[: pairs.count], np.int64)
        shown = np.flatnonzero(pair_actions != NO_ACTION)
        jobs = np.full(self.n_actions, ABSENT)
        machines = np.full(self.n_actions, ABSENT)
        jobs[pair_actions[shown]] = pairs.jobs[shown]
        machines[pair_actions[shown]] = pairs.machines[shown]
        just_finished = floor.finishers[self.ledger.finished_before[env] : floor.finished]
        return View(plant, floor, pairs.stage if actions else ABSENT, just_finished, jobs, machines)

    def views(self) -> list[View]:
        """Give the view of each environment."""
        return [self.view(env) for env in range(self.size)]

    # Snapshots, which only a single environment takes

    def save_instance(self) -> tuple[Problem, Floor]:
        """Give the problem and the floor, without copying them.

        A later episode gets new ones. What steps change on the floor is copied through `episode_arrays`.
        """
        return self._problems[0], self.ledger.floors[0]

    def restore_instance(self, saved: tuple[Problem, Floor]) -> None:
        self._assign(0, *saved)

    def episode_arrays(self) -> list[Array]:
        """The writable arrays that a snapshot copies. Masks and rows are worked out anew when it is restored."""
        ledger = self.ledger
        floor = ledger.floors[0]
        entries = [ledger.costs, ledger.potentials, ledger.scales, ledger.done, ledger.stages, ledger.finished_before]
        return [*arrays_of(floor), numbers_of(floor), *entries]

    def draw_future(self, seed: int, n_arrivals: int | None) -> None:
        floor = self.ledger.floors[0]
        if n_arrivals is None:
            n_arrivals = self.settings.arrivals_to_draw(self._problems[0], floor.arrived)
        problem, new_floor = draw_future(self._problems[0], floor, n_arrivals, np.random.default_rng(seed))
        self._make_room([problem])
        self._assign(0, problem, new_floor)
