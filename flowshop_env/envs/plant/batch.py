"""A batch of episodes that each dispatch a plant."""

import functools
from typing import Any

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.block import BlockList, arrays_of, numbers_of, resized
from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import ALONE, LATEST, Batch
from flowshop_env.envs.plant.settings import PlantSettings, sizes_for
from flowshop_env.envs.plant.stepping import PlantLedger, step_plants
from flowshop_env.errors import InputError
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.notices import notice_once, notice_unused
from flowshop_env.plant.decisions import Pairs, proceed
from flowshop_env.plant.features import BOUND, N_FEATURES
from flowshop_env.plant.floor import AT_WORK, RUNNING, UNKNOWN, WAITING, Floor
from flowshop_env.plant.layout import NOBODY, Plant, lay_out
from flowshop_env.problems.problem import Problem, schedule_on
from flowshop_env.schedules.schedule import Schedule
from flowshop_env.sequencing.model import Model


class PlantBatch(Batch):
    settings: PlantSettings
    ledger: PlantLedger

    feature_bound = BOUND

    def _usable_threads(self, num_threads: int) -> int:
        if num_threads > 1:
            notice_unused("num_threads", num_threads, "the environments of a plant step on one thread")
        return 1

    def _allocate(self, rngs: Array) -> None:
        settings, size = self.settings, self.size
        self.generators = np.random.default_rng().spawn(size)
        self.problems: list[Any] = [None] * size
        vacant = lay_out(Model.of(settings.model.variant.name), Instance([[0]]))
        self.ledger = PlantLedger(
            settings,
            rngs,
            settings.sizes.n_jobs,
            plants=BlockList([vacant] * size),
            floors=BlockList([Floor(vacant)] * size),
            widest=settings.sizes.widest,
            penalty=float(settings.model.options.get("penalty", 0)),
            costs=np.zeros(size),
            jobs=np.full((size, settings.n_rows), -1),
            stages=np.zeros(size, np.int64),
        )
        model, self._room = settings.model, (settings.sizes.n_stages, 1)  # for stages and for families
        self.is_whole = (
            not model.variant.hides_future
            and not settings.sampler
            and model.keeps_whole
            and all(map(model.is_whole, settings.pool))
        )

    def _connect(self) -> None:
        settings = self.settings
        for env, problem in enumerate(self.problems):  # a plant holds addresses, so a copy lays its own out
            self.ledger.plants[env] = problem.core.plant if problem else self.ledger.plants[env]
        self._pairs = Pairs(
            settings.n_rows, settings.sizes.widest, *self._room, N_FEATURES, settings.n_rows, settings.passing
        )
        step = entry_point(step_plants, self.ledger, self._pairs, False, np.empty((0, 0), np.float32), ALONE)
        self.steppers = [functools.partial(step, self.ledger, self._pairs)]

    def _book(self, envs: Array, chosen: int | Instance | None, is_reset: bool) -> None:
        problems = {env: self.settings.draw(self.generators[env], chosen) for env in envs.tolist()}
        sizes = sizes_for([problem.instance for problem in problems.values()], self.settings.sizes)
        own, is_online = self.settings.sizes, self.settings.model.variant.hides_future
        fits = sizes.widest == own.widest and (sizes.n_jobs == own.n_jobs or is_online)
        if not fits or (sizes.n_machines > own.n_machines and (self.is_raw or self.settings.hooks)):
            raise InputError(
                f"An instance needs room for {sizes.n_jobs} jobs, {sizes.n_machines} machines and {sizes.widest} in a "
                f"stage, but "
                f"this environment was made for {own.n_jobs}, {own.n_machines} and {own.widest}. Make it with the "
                f"largest "
                "instance in its list, or with n_jobs= and stages= as upper limits."
            )
        if sizes.n_jobs > self.ledger.sequences.shape[1]:  # an online day of any length fits the spaces
            self._lengthen_sequences(sizes.n_jobs)
        for env, problem in problems.items():
            self._seat(env, problem, Floor(problem.core.plant))

    def _lengthen_sequences(self, n_jobs: int) -> None:
        """Make room for the sequence of a longer day, and keep those of the episodes that have just ended."""
        sequences = self.ledger.sequences
        if self.settings.fixed_info:
            notice_once(
                "A day is longer than any before it, so info['sequence'] grows in spite of fixed_info. "
                "Give n_jobs= as an upper limit, or make the environment with the longest day in its list."
            )
        longer = np.full((self.size, n_jobs), -1)
        longer[:, : sequences.shape[1]] = sequences
        self.ledger = resized(self.ledger, sequences=longer)
        self._connect()

    def _seat(self, env: int, problem: Problem, floor: Floor) -> None:
        plant = problem.core.plant
        self.problems[env], self.ledger.plants[env], self.ledger.floors[env] = problem, plant, floor
        self.is_whole &= problem.core.is_whole
        if plant.n_stages > self._room[0] or plant.setups.shape[1] > self._room[1]:
            self._room = max(plant.n_stages, self._room[0]), max(plant.setups.shape[1], self._room[1])
            self._connect()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_pairs"}

    def problem(self, env: int) -> Problem:
        problem: Problem = self.problems[env]
        return problem

    def schedule(self, env: int, problem: Problem) -> Schedule:
        return schedule_on(problem, self.ledger.floors[env] if self.problems[env] else _unopened(problem.core.plant))

    def decision(self, env: int) -> tuple[Plant, Floor, Pairs, list[int]]:
        """For policies: an environment's plant and floor, the options that it shows, and each one's action."""
        plant, floor, pairs = self.ledger.plants[env], self.ledger.floors[env], self._pairs
        count, sizes = proceed(plant, floor, pairs, -1), self.settings.sizes
        rows = (pairs.slots if plant.hides_future else pairs.jobs)[:count]
        actions = rows * sizes.widest + pairs.machines[:count] - plant.stage_starts[pairs.stage]
        return plant, floor, pairs, actions.tolist() + [self.n_actions - 1] * pairs.may_pass

    def _shapes(self) -> dict[str, tuple[int, ...]]:
        rows, machines = self.settings.n_rows, self.settings.sizes.n_machines
        by_machine = dict.fromkeys(("stages", "front", "last_family", "is_broken"), (machines,))
        by_row = dict.fromkeys(
            ("job", "next_stage", "release_dates", "due_dates", "weights", "families", "ready"), (rows,)
        )
        return {
            "processing": (rows, machines),
            "eligible": (rows, machines),
            **by_row,
            **by_machine,
            "time": (1,),
            "stage": (1,),
        }

    def _raw_space(self) -> spaces.Space[Any]:
        boxes = {name: spaces.Box(-1, LATEST, shape, np.float32) for name, shape in self._shapes().items()}
        return spaces.Dict({**boxes, "action_mask": spaces.MultiBinary(self.n_actions)})

    def _arrays(self, dtype: type) -> dict[str, Array]:
        """Online, the rows are the jobs that the actions name, and no others."""
        arrays: dict[str, Array] = {
            name: np.zeros((self.size, *shape), dtype) for name, shape in self._shapes().items()
        }
        arrays["job"][:] = -1
        for env in range(self.size):
            plant, floor, shown = self.ledger.plants[env], self.ledger.floors[env], self.ledger.jobs[env]
            jobs = shown[shown >= 0] if plant.hides_future else np.arange(plant.n_jobs)
            is_eligible, progress = np.isfinite(plant.planned[jobs]), floor.progress[jobs]
            stages = np.where(progress == UNKNOWN, plant.visits[jobs, 0], floor.stages[jobs])
            values = {
                "processing": np.where(is_eligible, plant.planned[jobs], 0),
                "eligible": is_eligible,
                "job": jobs,
                "next_stage": plant.visits[jobs, stages + (progress >= AT_WORK)],
                "release_dates": plant.releases[jobs],
                "due_dates": plant.due_dates[jobs],
                "weights": plant.weights[jobs],
                "families": plant.families[jobs],
                "ready": np.where(progress == WAITING, floor.ready[jobs], -1),
                "stages": np.diff(plant.stage_starts),
                "front": np.maximum(floor.expected * (floor.states == RUNNING), floor.now),
                "last_family": floor.families,
                "is_broken": floor.is_broken,
                "time": [floor.now],
                "stage": [-1 if floor.finished == plant.n_jobs else self.ledger.stages[env]],
            }
            for name, value in values.items():
                filled: Any = (env, *map(slice, np.shape(value)))
                arrays[name][filled] = value
        return arrays

    def _raw(self) -> dict[str, Array]:
        return self._arrays(np.float32)

    def _state(self) -> dict[str, Array]:
        arrays, sizes = self._arrays(np.float64), self.settings.sizes
        n_stages = np.count_nonzero(arrays["stages"], axis=1)[:, None]
        rows, places = np.divmod(np.arange(self.n_actions - 1), sizes.widest)
        firsts = np.array(
            [plant.stage_starts[stage] for plant, stage in zip(self.ledger.plants, self.ledger.stages, strict=False)]
        )
        by_action = {
            "row": np.tile(rows, (self.size, 1)),
            "machine": np.minimum(firsts[:, None] + places, sizes.n_machines - 1),
        }
        by_action = {name: np.pad(array, ((0, 0), (0, 1)), constant_values=-1) for name, array in by_action.items()}
        return (
            arrays
            | by_action
            | {"placed": (arrays["next_stage"] == n_stages) & (arrays["job"] >= 0), "cost": self.ledger.costs.copy()}
        )

    def origin(self) -> Any:
        return self.problems[0], self.ledger.floors[0]

    def install(self, origin: Any) -> None:
        self._seat(0, *origin)

    def changing(self) -> list[Array]:
        ledger, floor = self.ledger, self.ledger.floors[0]
        return [*arrays_of(floor), numbers_of(floor), ledger.costs, ledger.potentials, ledger.scales, ledger.done]


def _unopened(plant: Plant) -> Floor:
    floor = Floor(plant)
    floor.machines[:] = NOBODY
    return floor
