"""A chooser takes one of a decision's options. Solving, policies and a live dispatcher all go through one."""

import functools
from typing import Any

import numba
import numpy as np

from flowshop_baselines.dispatching.downtime import quickest_pair
from flowshop_baselines.engine.plant_run import PlantRun
from flowshop_env import Schedule
from flowshop_env.compiled.block import type_of
from flowshop_env.compiled.jit import address
from flowshop_env.compiled.rng import Array
from flowshop_env.plant.decisions import Pairs, ask, dispatch_day, first_decision, proceed
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant


class Chooser:
    n_features = 0  # the rows that it needs in `pairs.features`
    passes = True

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        raise NotImplementedError

    def pairs_for(self, plant: Plant) -> Pairs:
        """Room for the whole queue."""
        return Pairs.of(plant, self.n_features, allows_passing=self.passes)

    def play(self, run: PlantRun) -> None:
        plant, floor, pairs = run.plant, run.floor, self.pairs_for(run.plant)
        onward = run.compiled(proceed, plant, floor, pairs, 0).func
        count = run.compiled(first_decision, plant, floor, pairs)()
        while count:
            count = onward(plant, floor, pairs, self(plant, floor, pairs))
        run.offer(floor)


_address = functools.cache(address)


class CompiledChooser(Chooser):
    """A routine `(plant, floor, pairs, parameters)`, so a whole day is one call."""

    def __init__(self, chooser: Any, parameters: Array, n_features: int = 0, passes: bool = True) -> None:
        self.chooser, self.parameters, self.n_features, self.passes = chooser, parameters, n_features, passes

    def arguments(self, *blocks: Any) -> tuple[Any, ...]:
        """For `dispatch_day` and `ask`."""
        return *blocks, _address(self.chooser, *map(type_of, blocks), numba.typeof(self.parameters)), self.parameters

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        return int(ask(*self.arguments(plant, floor, pairs)))

    def play(self, run: PlantRun) -> None:
        with run.off_the_clock():
            arguments = self.arguments(run.plant, run.floor, self.pairs_for(run.plant))
        run.compiled(dispatch_day, *arguments)()
        run.offer(run.floor)


class Follower(Chooser):
    """Follows a timetable's orders as far as it can. Where it must act otherwise, it takes the most urgent job."""

    def __init__(self, schedule: Schedule) -> None:
        self._orders, operations = schedule.orders, schedule.operations
        self._starts = np.zeros((schedule.problem.n_jobs, operations.stage.max() + 1))
        self._starts[operations.job, operations.stage] = operations.start

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        jobs, machines, stage = pairs.jobs[: pairs.count], pairs.machines[: pairs.count], pairs.stage
        for machine in np.unique(machines):
            due = next((job for job in self._orders[machine] if floor.machines[job, stage] < 0), -1)
            for option in np.flatnonzero((jobs == due) & (machines == machine)):
                return int(option)
        if pairs.may_pass:
            return pairs.count
        most_urgent = int(jobs[self._starts[jobs, stage].argmin()])
        return int(quickest_pair(plant, floor, pairs, most_urgent))
