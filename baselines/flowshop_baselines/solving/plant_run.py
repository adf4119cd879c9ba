"""One run of a method that gives each machine of a plant its own order."""

import math
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.solving.clock import Budget, Clocked, Progress, solution_with
from flowshop_env import Problem, Schedule
from flowshop_env.compiled.block import Block, given
from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array, stream
from flowshop_env.plant.floor import Floor, records_of
from flowshop_env.plant.following import Plan, follow_orders, follow_sequence, set_orders
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.scoring import assess
from flowshop_env.problems.sequences import check_sequence


class Control(Block):
    """What a plant's search shares with the thread that watches it."""

    stop: bool = False  # set from another thread; kernels look at it between moves
    iterations: int = 0
    budget: int  # the iterations allowed
    best_value: float = math.nan  # NaN while the best is infeasible
    rng: Array = given(np.uint64, 1)


class Rank(NamedTuple):
    """How good a timetable is. The lower violation wins, and then the lower value."""

    violation: float
    value: float


class PlantRun(Clocked):
    """Methods offer it timetables, and it keeps the best.

    Attributes:
        start: a sequence that the user wants a search to begin from, or None.
        plan, floor: scratch space for simulating.
        best: the best timetable's operations, as an array for each field. It is empty before the first offer.
        rank: that timetable's.
    """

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
        self.floor = self.plan.floor
        self.search = Control(budget=self.most_iterations, rng=stream(self.generator))
        self.best: dict[str, Array] = {}
        self.rank = Rank(math.inf, math.inf)
        self._assess = entry_point(assess, self.plant, self.floor.completions)
        self.set_clock(0)

    def _would_keep(self, rank: Rank) -> bool:
        return rank < self.rank or not self.best

    def offer_records(self, records: dict[str, Array], rank: Rank) -> None:
        """Offer a timetable's operations."""
        if not self._would_keep(rank):
            return
        self.best = records
        self.rank = rank
        is_first_or_lower = math.isnan(self.search.best_value) or rank.value < self.search.best_value
        if rank.violation == 0 and is_first_or_lower:
            self.search.best_value = rank.value

    def offer(self, floor: Floor) -> None:
        """Offer the timetable of a day that is over."""
        value, violation = self._assess(self.plant, floor.completions)
        rank = Rank(violation, value)
        if self._would_keep(rank):
            self.offer_records(records_of(floor), rank)

    def offer_sequence(self, sequence: Array) -> None:
        """Offer the timetable of a sequence of all jobs."""
        self.compiled(follow_sequence, self.plant, self.floor, self.plan, sequence.astype(np.int32), len(sequence))()
        self.offer(self.floor)

    def offer_orders(self, jobs: Array, machines: Array) -> None:
        """Offer the timetable of some operations, each machine's in order. Orders that deadlock are passed over."""
        self.compiled(set_orders, self.plant, self.plan, jobs.astype(np.int32), machines.astype(np.int64))()
        has_finished = self.compiled(follow_orders, self.plant, self.floor, self.plan)()
        if has_finished:
            self.offer(self.floor)

    def solution(self) -> dict[str, Any]:
        return solution_with(Schedule(self.problem, *self.problem.core.of_records(self.best)))
