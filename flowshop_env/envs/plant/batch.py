"""A batch of episodes that each dispatch a plant."""

import functools
from typing import Any

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.block import BlockList, arrays_of, numbers_of, resized
from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import Batch
from flowshop_env.envs.ledger import NO_JOB
from flowshop_env.envs.plant.raw import hook_arrays, raw_arrays, raw_space
from flowshop_env.envs.plant.settings import PlantSettings, sizes_for
from flowshop_env.envs.plant.stepping import PlantLedger, step_plants
from flowshop_env.envs.threads import NO_COUNTERS
from flowshop_env.errors import InputError
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.notices import notice_once, notice_unused
from flowshop_env.instances.plants.shape import Sizes
from flowshop_env.models.model import Model
from flowshop_env.plant.decisions import NO_OPTION, Pairs, proceed
from flowshop_env.plant.features import BOUND, N_FEATURES
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant, lay_out
from flowshop_env.problems.problem import Problem, schedule_on
from flowshop_env.schedules.schedule import Schedule


class PlantBatch(Batch):
    """A batch of episodes that each dispatch a plant. Python draws and lays out each episode's problem."""

    settings: PlantSettings
    ledger: PlantLedger

    feature_bound = BOUND

    def _usable_threads(self, num_threads: int) -> int:
        if num_threads > 1:
            notice_unused("num_threads", num_threads, "the environments of a plant step on one thread")
        return 1

    def _allocate(self, rngs: Array) -> None:
        settings = self.settings
        model = settings.model
        self.generators = np.random.default_rng().spawn(self.size)  # until a reset gives seeds
        self._problems: list[Any] = [None] * self.size
        vacant = lay_out(Model.of(model.variant.name), Instance([[0]]))  # holds each place until the first reset
        self.ledger = PlantLedger(
            settings,
            rngs,
            {"jobs": settings.sizes.n_jobs, "rows": settings.n_rows},
            plants=BlockList([vacant] * self.size),
            floors=BlockList([Floor(vacant)] * self.size),
            widest=settings.sizes.widest,
            rows_are_jobs=settings.queue_size is None,
            penalty=float(model.options.get("penalty", 0)),
        )
        # What the scratch space of a decision has room for. It grows with the plants.
        self._most_stages = settings.sizes.n_stages
        self._most_families = 1

    def _make_steppers(self) -> None:
        settings = self.settings
        for env, problem in enumerate(self._problems):
            if problem is not None:  # a plant holds addresses, so a copy of the batch lays out its own
                self.ledger.plants[env] = problem.core.plant
        self._pairs = Pairs(
            n_jobs=settings.n_rows,
            widest=settings.sizes.widest,
            n_stages=self._most_stages,
            n_families=self._most_families,
            n_features=N_FEATURES,
            window=settings.n_rows,
            allows_passing=settings.passing,
        )
        step = entry_point(step_plants, self.ledger, self._pairs, False, np.empty((0, 0), np.float32), NO_COUNTERS)
        self.steppers = [functools.partial(step, self.ledger, self._pairs)]

    def _choose_instances(self, envs: Array, chosen: int | Instance | None, all_restart: bool) -> None:
        """`chosen` may be an index into the user's list. No plant shares arrays, so `all_restart` does not matter."""
        problems = {env: self.settings.draw(self.generators[env], chosen) for env in envs.tolist()}
        needed = sizes_for([problem.instance for problem in problems.values()], self.settings.sizes)
        self._check_fit(needed)
        if needed.n_jobs > self.ledger.sequences.shape[1]:
            self._lengthen_sequences(needed.n_jobs)
        for env, problem in problems.items():
            self._assign(env, problem, Floor(problem.core.plant))

    def _check_fit(self, needed: Sizes) -> None:
        """Refuse sizes that would change the spaces, or the arrays of hooks. An online day of any length fits."""
        room = self.settings.sizes
        shows_machines = self.is_raw or bool(self.settings.hooks)
        if (
            needed.widest > room.widest
            or (self.ledger.rows_are_jobs and needed.n_jobs > room.n_jobs)
            or (shows_machines and needed.n_machines > room.n_machines)
        ):
            raise InputError(
                f"An instance needs room for {needed.n_jobs} jobs, {needed.n_machines} machines and {needed.widest} in "
                f"a stage, but this environment was made for {room.n_jobs}, {room.n_machines} and {room.widest}. "
                "Make it with the largest instance in its list, or with n_jobs= and stages= as upper limits."
            )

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
        self._make_steppers()

    def _assign(self, env: int, problem: Problem, floor: Floor) -> None:
        """Put an environment on a problem and its floor."""
        plant = problem.core.plant
        self._problems[env] = problem
        self.ledger.plants[env] = plant
        self.ledger.floors[env] = floor
        n_families = plant.setups.shape[1]
        if plant.n_stages > self._most_stages or n_families > self._most_families:
            self._most_stages = max(self._most_stages, plant.n_stages)
            self._most_families = max(self._most_families, n_families)
            self._make_steppers()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_pairs"}

    def problem(self, env: int) -> Problem:
        return self._problems[env]

    def schedule(self, env: int, problem: Problem) -> Schedule:
        """The work on an environment's floor so far. `problem` is the one that it plays, or is about to."""
        if self._problems[env] is None:  # before the first reset
            return schedule_on(problem, Floor(problem.core.plant))
        return schedule_on(problem, self.ledger.floors[env])

    def decision(self, env: int) -> tuple[Plant, Floor, Pairs, list[int]]:
        """For policies: give an environment's plant and floor, the options that it shows, and each one's action.

        The `Pairs` are scratch space, which the next step or call overwrites. An episode that is over has no actions.
        """
        plant = self.ledger.plants[env]
        floor = self.ledger.floors[env]
        pairs = self._pairs
        count = proceed(plant, floor, pairs, NO_OPTION)  # takes no option, and so only lists them
        if count == 0:
            return plant, floor, pairs, []
        rows = pairs.jobs if self.ledger.rows_are_jobs else pairs.slots
        places = pairs.machines[:count] - plant.stage_starts[pairs.stage]
        actions = (rows[:count] * self.settings.sizes.widest + places).tolist()
        if pairs.may_pass:
            actions.append(self.n_actions - 1)
        return plant, floor, pairs, actions

    def _raw_space(self) -> spaces.Space[Any]:
        return raw_space(self.settings)

    def _raw_observations(self) -> dict[str, Array]:
        return raw_arrays(self.ledger, self.settings, np.float32)

    def _hook_arrays(self) -> dict[str, Array]:
        """The state that the user's functions for rewards, masks and features see."""
        return hook_arrays(self.ledger, self.settings)

    def save_instance(self) -> tuple[Problem, Floor]:
        """For a snapshot, which only a single environment takes: give its problem and floor, without copying them.

        A later episode gets new ones. What steps change on the floor is copied through `episode_arrays`.
        """
        return self._problems[0], self.ledger.floors[0]

    def restore_instance(self, saved: tuple[Problem, Floor]) -> None:
        self._assign(0, *saved)

    def episode_arrays(self) -> list[Array]:
        """The writable arrays that a snapshot copies. Masks and rows are worked out anew when it is restored."""
        ledger = self.ledger
        floor = ledger.floors[0]
        entries = [ledger.costs, ledger.potentials, ledger.scales, ledger.done, ledger.stages]
        return [*arrays_of(floor), numbers_of(floor), *entries]
