"""One run of a method that gives each machine of a plant its own order."""

import math
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.solving.clock import Budget, Clocked, Progress, solution_with
from flowshop_env import InputError, Problem, Schedule
from flowshop_env.compiled.block import Block, copy_into, given
from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array, stream
from flowshop_env.plant.events import open_floor_from_python
from flowshop_env.plant.floor import Floor, records_of
from flowshop_env.plant.following import Plan, follow_rest, follow_sequence, set_orders
from flowshop_env.plant.layout import NOBODY, Plant
from flowshop_env.plant.present import Origin, origin_of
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


def _checked_start(start: Any, n_jobs: int) -> Array:
    """A sequence of all jobs. A whole plan, which is easily given by mistake, is refused as such."""
    is_orders = isinstance(start, list) and any(isinstance(order, list) for order in start)
    if is_orders or hasattr(start, "orders"):
        raise InputError("start takes one sequence of all jobs, such as result.sequence, and not a whole plan.")
    return check_sequence(start, n_jobs)


class PlantRun(Clocked):
    """Methods offer it timetables, and it keeps the best.

    Attributes:
        start: a sequence that the user wants a search to begin from, or None.
        present: the floor from which the day goes on, or None if it is planned from its start. It is never changed.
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
        present: Floor | None = None,
    ) -> None:
        super().__init__(problem, budget, seed, progress)
        self.start = None if start is None else _checked_start(start, problem.n_jobs)
        self.present = present
        self.plant: Plant = problem.core.plant
        self.plan = Plan(self.plant, present)
        self.floor = self.plan.floor
        self.search = Control(budget=self.most_iterations, rng=stream(self.generator))
        self.best: dict[str, Array] = {}
        self.rank = Rank(math.inf, math.inf)
        self._assess = entry_point(assess, self.plant, self.floor.completions)
        self._open_floor = entry_point(open_floor_from_python, self.plant, self.floor)
        self.set_clock(0)

    def reset_floor(self) -> None:
        """Make `floor` stand where the run's timetables begin."""
        if self.present is None:
            self._open_floor(self.plant, self.floor)
        else:
            copy_into(self.present, self.floor)

    def origin(self) -> Origin:
        """Where a plan of the open operations begins."""
        self.reset_floor()
        return origin_of(self.plant, self.floor)

    def open_operations(self) -> dict[str, Array]:
        """Those operations of the best timetable that a search may change, since they have not begun."""
        if self.present is None:
            return self.best
        is_open = self.present.machines[self.best["job"], self.best["stage"]] == NOBODY
        return {name: values[is_open] for name, values in self.best.items()}

    def _would_keep(self, rank: Rank) -> bool:
        return rank < self.rank or not self.best

    def offer_records(self, records: dict[str, Array], rank: Rank) -> None:
        """Offer a timetable's operations."""
        if not self._would_keep(rank):
            return
        self.best = records
        self.rank = rank
        self.note_rank(rank)

    def note_rank(self, rank: Rank) -> None:
        """Let the run's progress show a timetable that has been found, and that may be offered only later."""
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
        """Offer the timetable of a sequence of all jobs, for a run that has no `present`."""
        self.compiled(follow_sequence, self.plant, self.floor, self.plan, sequence.astype(np.int32), len(sequence))()
        self.offer(self.floor)

    def offer_orders(self, jobs: Array, machines: Array) -> None:
        """Offer the timetable of the open operations, each machine's in order. Orders that deadlock are passed over."""
        self.compiled(set_orders, self.plant, self.plan, jobs.astype(np.int32), machines.astype(np.int64))()
        self.reset_floor()
        has_finished = self.compiled(follow_rest, self.plant, self.floor, self.plan)()
        if has_finished:
            self.offer(self.floor)

    def solution(self) -> dict[str, Any]:
        return solution_with(Schedule(self.problem, *self.problem.core.of_records(self.best)))
