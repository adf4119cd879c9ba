"""One run of a method that gives each machine of a plant its own order."""

import math
from typing import Any

import numpy as np

from flowshop_baselines.engine.clock import Budget, Clocked, Progress
from flowshop_baselines.engine.result import Result
from flowshop_baselines.engine.run import Run
from flowshop_env import Problem, Schedule
from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array, stream
from flowshop_env.plant.floor import Floor, records_of
from flowshop_env.plant.following import Plan, follow_orders, follow_sequence, set_orders
from flowshop_env.plant.layout import Plant, assess
from flowshop_env.problems.core import check_sequence


class Control(Block):
    stop: int  # set from another thread; kernels look at it between moves
    iterations: int
    budget: int
    best_value: float  # NaN while the best is infeasible


class PlantRun(Clocked):
    """`floor` is scratch space. `best` holds the records of the best timetable that has been offered."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int | None = None,
        start: Any = None,
        progress: Progress | None = None,
    ) -> None:
        super().__init__(problem, budget, seed, progress)
        self.start = None if start is None else check_sequence(start, problem.n_jobs)
        self.plant: Plant = problem.core.plant
        self.plan = Plan(self.plant)
        self.floor: Floor = self.plan.floor[0]
        self.search = Control(
            stop=0, iterations=0, budget=self.most_iterations, best_value=math.nan, rng=stream(self.generator)
        )
        self.best: dict[str, Array] = {}
        self.rank = math.inf, math.inf  # its violation and value
        self._assess = entry_point(assess, self.plant, self.floor.completions)
        self.set_clock(0)

    def offer(self, floor: Floor) -> None:
        """A finished day."""
        value, violation = self._assess(self.plant, floor.completions)
        if (violation, value) < self.rank or not self.best:
            self.keep(records_of(floor), value, violation)

    def keep(self, records: dict[str, Array], value: float, violation: float) -> None:
        self.best, self.rank = records, (violation, value)
        if violation == 0 and not self.search.best_value < value:
            self.search.best_value = value

    def offer_sequence(self, sequence: Array) -> None:
        self.compiled(follow_sequence, self.plant, self.floor, self.plan, sequence.astype(np.int32), len(sequence))()
        self.offer(self.floor)

    def offer_orders(self, jobs: Array, machines: Array) -> None:
        """Operations, each machine's in order. Orders that deadlock are passed over."""
        self.compiled(set_orders, self.plant, self.plan, jobs.astype(np.int32), machines.astype(np.int64))()
        if self.compiled(follow_orders, self.plant, self.floor, self.plan)():
            self.offer(self.floor)

    def result(self, method: str) -> Result:
        self._note()
        return self._result_of(method, self.elapsed, Schedule(self.problem, *self.problem.core.of_records(self.best)))


def start_run(problem: Problem, budget: Budget, seed: int | None, progress: Progress | None) -> Any:
    """A run on the problem's own engine."""
    return (PlantRun if problem.core.model.is_plant else Run)(problem, budget, seed, progress=progress)
