"""A plant's problem laid out for kernels."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numba import types
from numpy.typing import ArrayLike

from flowshop_env.compiled.block import address_of, type_of
from flowshop_env.compiled.jit import address
from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, whole
from flowshop_env.instances.instance import Instance
from flowshop_env.plant.bounds import plant_bound
from flowshop_env.plant.day import realise
from flowshop_env.plant.floor import HOLDING, Floor, records_of
from flowshop_env.plant.following import Plan, cost_of_sequence, follow_orders, follow_sequence, set_orders
from flowshop_env.plant.layout import Plant, assess, lay_out
from flowshop_env.problems.core import Core, check_sequence
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.shop import Shop


class PlantCore(Core):
    """
    Attributes:
        plant: the data as the simulator sees it.
        realised: the instance with the times and the downtime as they turn out. Only online do they differ.
    """

    def __init__(self, model: Model, instance: Instance) -> None:
        super().__init__(model, instance)
        self.realised, self._failures = instance, None
        if model.variant.hides_future:
            whole("warm_up", model.options["warm_up"], 0, instance.n_jobs - 1)
            self.realised, self._failures = realise(
                instance, *(model.options[name] for name in ("noise", "breakdowns", "seed"))
            )

    @functools.cached_property
    def plant(self) -> Plant:
        return lay_out(self.model, self.instance, self.realised, self._failures)

    @functools.cached_property
    def sequenced(self) -> Instance:
        """Each stage pooled into one machine."""
        times = self.plant.means[:, :-1] / np.diff(self.plant.stage_starts)
        return Instance(times, due_dates=self.instance.due_dates, weights=self.instance.weights)

    @functools.cached_property
    def is_whole(self) -> bool:
        return self.model.is_whole(self.realised)

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model.options)

    def search_shop(self) -> Shop:
        shop, plan = self.model.shop(self.sequenced), Plan(self.plant)
        shop.decoder = address(cost_of_sequence, type_of(plan), types.int32[::1], types.int64)
        shop.decoded = address_of(plan, owner=shop)
        shop.infeasible_from = plan.step if self.plant.limit < np.inf else np.inf
        return shop

    def _followed(self, jobs: Array, machines: ArrayLike | None = None, plan: Plan | None = None) -> Floor:
        if machines is not None:
            raise InputError("A plant's solution is an order for each machine: use schedule(orders=result.orders).")
        plan = plan or Plan(self.plant)
        follow_sequence(self.plant, plan.floor[0], plan, jobs, len(jobs))
        floor: Floor = plan.floor[0]
        return floor

    def evaluate(self, jobs: Array, machines: ArrayLike | None = None) -> float:
        return self.number(assess(self.plant, self._followed(jobs, machines).completions)[0])

    def _values(self, sequences: Array) -> Array:
        plan = Plan(self.plant)
        return np.array(
            [assess(self.plant, self._followed(jobs, None, plan).completions)[0] for jobs in sequences.astype(np.int32)]
        )

    def timetable(self, jobs: Array, machines: ArrayLike | None = None) -> tuple[list[int], float, float, Any]:
        return self.of_records(records_of(self._followed(jobs, machines)))

    def of_records(self, records: Mapping[str, Any]) -> tuple[list[int], float, float, Any]:
        """`timetable`, from the fields of some operations. The value is that of the jobs that have finished."""
        plant, given = self.plant, np.concatenate([records[name] if self.is_whole else [] for name in _TIMES])
        time = np.int64 if self.is_whole and (given % 1 == 0).all() and given.max(initial=0) < 2**62 else np.float64
        operations = np.zeros(
            len(records["job"]), [(name, time if name in _TIMES else np.int64) for name in PLANT_RECORD]
        )
        for name in PLANT_RECORD:
            operations[name] = records[name]
        jobs, stages = operations["job"], operations["stage"]
        if ((jobs < 0) | (jobs >= plant.n_jobs) | (stages < 0) | (stages >= plant.n_stages)).any():
            raise InputError("The operations name a job or a stage that the instance lacks.")
        is_last, completions = plant.visits[jobs, stages + 1] == plant.n_stages, np.full(plant.n_jobs, -1.0)
        completions[jobs[is_last]] = operations["end"][is_last]
        value, violation = assess(plant, completions)
        openings = np.flatnonzero(plant.visits[:, 0].take(jobs) == stages)
        sequence = jobs[openings[np.argsort(operations["start"][openings], kind="stable")]].tolist()
        return sequence, self.number(value), violation, operations.view(np.recarray)

    def of_orders(self, orders: Any) -> tuple[list[int], float, float, Any]:
        plant, plan = self.plant, Plan(self.plant)
        if not isinstance(orders, Sequence | np.ndarray) or len(orders) != plant.n_machines:
            raise InputError(f"orders must have a list of jobs for each of the {plant.n_machines} machines.")
        lists = [
            check_sequence(order, plant.n_jobs, True, f"The order of machine {machine}")
            for machine, order in enumerate(orders)
        ]
        jobs, machines = np.concatenate(lists), np.repeat(np.arange(plant.n_machines), [len(order) for order in lists])
        for index in np.flatnonzero(plant.planned[jobs, machines] == np.inf):
            raise InputError(
                f"Job {jobs[index]} is in the order of machine {machines[index]}, which is not eligible for it."
            )
        counts = np.zeros((plant.n_jobs, plant.n_stages), int)
        np.add.at(counts, (jobs, plant.stage_of[machines]), 1)
        for job, stage in np.argwhere(counts != (plant.visits[:, :-1] == np.arange(plant.n_stages))):
            fault = f"list job {job} on several machines of" if counts[job, stage] else f"omit job {job} at"
            raise InputError(f"The orders {fault} stage {stage}.")
        set_orders(plant, plan, jobs, machines)
        floor = plan.floor[0]
        if not follow_orders(plant, floor, plan):
            machine = np.flatnonzero(floor.states == HOLDING)[-1]
            raise InputError(
                f"The orders deadlock: job {floor.holders[machine]} blocks machine {machine} for want of a place "
                f"before "
                f"stage {floor.stages[floor.holders[machine]]}, whose machines wait for other jobs first."
            )
        return self.of_records(records_of(floor))

    def lower_bound(self) -> float:
        bound = 0 if self.model.is_users else plant_bound(self.plant)
        return math.ceil(bound - 1e-6 - bound * 1e-14) if self.is_whole else bound * (1 - 1e-12)


PLANT_RECORD = ("job", "machine", "start", "end", "leave", "stage", "setup", "enter")
_TIMES = ("start", "end", "leave", "setup", "enter")
