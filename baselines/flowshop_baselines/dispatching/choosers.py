"""A chooser takes one of a decision's options. Solving, policies and a live dispatcher all go through one.

A decision belongs to one stage. Its options are the *pairs* of waiting job and free machine, and, where that is legal,
*passing*, which is to wait until the next event.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from flowshop_baselines.dispatching.downtime import quickest_pair_from_python
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Schedule
from flowshop_env.compiled.block import type_of
from flowshop_env.compiled.jit import address, entry_point
from flowshop_env.compiled.rng import Array
from flowshop_env.plant.decisions import NO_OPTION, Pairs, ask, dispatch_part, proceed
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import NOBODY, Plant

#: A compiled chooser looks at the clock, and hears Ctrl-C, after so many pairs. That is every few milliseconds.
_PAIRS_AT_ONCE = 200_000
#: A whole day is taken to go at most this many times as fast as its first part, whose queues are the longest.
_MOST_SPEEDING_UP = 2.5
_cached_address = functools.cache(address)


class Chooser:
    """Called at a decision, it gives the index of a pair, or `pairs.count` to pass."""

    n_features = 0  # the rows that it needs in `pairs.features`
    passes = True  # whether it may ever choose to pass

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        raise NotImplementedError

    def pairs_for(self, plant: Plant) -> Pairs:
        """Room for a plant's decisions, with the whole queue listed."""
        return Pairs.of(plant, self.n_features, allows_passing=self.passes)

    def bound_to(self, plant: Plant, floor: Floor, pairs: Pairs) -> Callable[[], int]:
        """A function that gives its option at whichever decision these blocks then hold."""
        return functools.partial(self, plant, floor, pairs)

    def play(self, run: PlantRun, until: float = math.inf) -> None:
        """Make every decision that is left of a day, and offer the timetable to the run.

        It gives up, and offers nothing, once it is clear that the run's clock would first pass `until` seconds.
        """
        plant = run.plant
        floor = run.floor
        pairs = self.pairs_for(plant)
        take_option = run.compiled(proceed, plant, floor, pairs, NO_OPTION).func
        run.reset_floor()
        count = take_option(plant, floor, pairs, NO_OPTION)
        while count > 0:
            if run.elapsed > until:
                return
            count = take_option(plant, floor, pairs, self(plant, floor, pairs))
        run.offer(floor)


class CompiledChooser(Chooser):
    """A routine `(plant, floor, pairs, parameters)` that gives the option, so that a day takes few calls."""

    def __init__(self, chooser: Any, parameters: Array, n_features: int = 0, passes: bool = True) -> None:
        self.chooser = chooser
        self.parameters = parameters
        self.n_features = n_features
        self.passes = passes

    def arguments(self, plant: Plant, floor: Floor, pairs: Pairs) -> tuple[Any, ...]:
        """The arguments of `dispatch_day` and `ask`. The routine is compiled now, if it has not been."""
        types = (type_of(plant), type_of(floor), type_of(pairs), numba.typeof(self.parameters))
        return plant, floor, pairs, _cached_address(self.chooser, *types), self.parameters

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        return int(ask(*self.arguments(plant, floor, pairs)))

    def bound_to(self, plant: Plant, floor: Floor, pairs: Pairs) -> Callable[[], int]:
        arguments = self.arguments(plant, floor, pairs)
        return functools.partial(entry_point(ask, *arguments), *arguments)

    def play(self, run: PlantRun, until: float = math.inf) -> None:
        with run.off_the_clock():
            arguments = self.arguments(run.plant, run.floor, self.pairs_for(run.plant))
        finishes_day = run.compiled(dispatch_part, *arguments, _PAIRS_AT_ONCE)
        run.reset_floor()
        began = run.elapsed
        begun_before = run.floor.begun
        n_open = run.plant.operations_from[:, 0].sum() - begun_before
        while not finishes_day():
            share_done = max(run.floor.begun - begun_before, 1) / n_open
            least_seconds = (run.elapsed - began) / min(share_done * _MOST_SPEEDING_UP, 1)
            if began + least_seconds > until:
                return
        run.offer(run.floor)


class Follower(Chooser):
    """Follows a timetable's orders, and waits where no machine's next job is there.

    With limited buffers it also waits until the timetable lets a job enter. A rule may have held that job back, and if
    it began sooner, it could take a place that another job needs.

    Where it may not wait, it takes the job that the timetable starts first.
    """

    def __init__(self, schedule: Schedule) -> None:
        operations = schedule.operations
        self._orders = schedule.orders
        self._starts = np.zeros((schedule.problem.n_jobs, operations.stage.max() + 1))
        self._starts[operations.job, operations.stage] = operations.start
        self._not_before = np.zeros_like(self._starts)
        if "buffers" in schedule.problem.core.constraints:
            self._not_before[operations.job, operations.stage] = operations.enter

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        jobs = pairs.jobs[: pairs.count]
        machines = pairs.machines[: pairs.count]
        for machine in np.unique(machines):
            next_job = self._next_job(floor, machine, pairs.stage)
            matches = np.flatnonzero((jobs == next_job) & (machines == machine))
            if len(matches) and (floor.now >= self._not_before[next_job, pairs.stage] or not pairs.may_pass):
                return int(matches[0])
        if pairs.may_pass:
            return pairs.count
        most_urgent = int(jobs[self._starts[jobs, pairs.stage].argmin()])
        return int(quickest_pair_from_python(plant, floor, pairs, most_urgent))

    def _next_job(self, floor: Floor, machine: int, stage: int) -> int:
        """The first job in a machine's order that has not begun at its stage, or NOBODY."""
        for job in self._orders[machine]:
            if floor.machines[job, stage] == NOBODY:
                return job
        return NOBODY
