"""A plant's problem laid out for kernels, online or not."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, whole
from flowshop_env.instances.instance import Instance
from flowshop_env.models.model import Model
from flowshop_env.plant.bounds import plant_bound
from flowshop_env.plant.constraints import constraints_of
from flowshop_env.plant.day import realise
from flowshop_env.plant.floor import BLOCKED, Floor, records_of
from flowshop_env.plant.following import Plan, follow_orders, follow_sequence, set_orders
from flowshop_env.plant.layout import Plant, lay_out, visited_stages
from flowshop_env.plant.scoring import assess
from flowshop_env.problems.core import Core, Outcome, rounded_up
from flowshop_env.problems.pooling import connect_to_simulator, pooled_instance, pooled_model
from flowshop_env.problems.sequences import check_sequence
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop

#: The fields of a plant's operations, and those of them that are times.
PLANT_RECORD = ("job", "machine", "start", "end", "leave", "stage", "setup", "enter")
_TIME_FIELDS = ("start", "end", "leave", "setup", "enter")


class PlantCore(Core):
    """The core of a plant whose future is known.

    Attributes:
        realised: the instance with the times and the downtime as they turn out. Here that is as planned.
    """

    def __init__(self, model: Model, instance: Instance) -> None:
        super().__init__(model, instance)
        self.realised = instance
        self.failures: Array | None = None

    @functools.cached_property
    def plant(self) -> Plant:
        """The data as the simulator sees it."""
        return lay_out(self.model, self.instance, self.realised, self.failures)

    @functools.cached_property
    def constraints(self) -> frozenset[str]:
        """The names of the fields and the options that have an effect on this plant."""
        return constraints_of(self.model, self.instance)

    @functools.cached_property
    def is_whole(self) -> bool:
        return bool(self.model.is_whole(self.realised))

    @functools.cached_property
    def sequence_model(self) -> SequenceModel:
        """The model that the sequence methods work with."""
        return pooled_model(self.model)

    @functools.cached_property
    def sequenced(self) -> Instance:
        """The instance that the sequence methods work with."""
        return pooled_instance(self.plant, self.instance)

    def search_shop(self) -> Shop:
        """A new shop for a sequence method."""
        shop = self.sequence_model.shop(self.sequenced)
        connect_to_simulator(shop, self.plant)
        return shop

    def evaluate(self, jobs: Array, machines: ArrayLike | None = None) -> float:
        _refuse_routing(machines)
        return self.number(self._value(jobs, Plan(self.plant)))

    def _values(self, sequences: Array) -> Array:
        plan = Plan(self.plant)
        return np.array([self._value(jobs, plan) for jobs in sequences.astype(np.int32)])

    def _value(self, jobs: Array, plan: Plan) -> float:
        follow_sequence(self.plant, plan.floor, plan, jobs, len(jobs))
        value, _ = assess(self.plant, plan.floor.completions)
        return float(value)

    def timetable(self, jobs: Array, machines: ArrayLike | None = None) -> Outcome:
        _refuse_routing(machines)
        plan = Plan(self.plant)
        follow_sequence(self.plant, plan.floor, plan, jobs, len(jobs))
        return self.of_records(records_of(plan.floor))

    def of_orders(self, orders: Any) -> Outcome:
        plan = Plan(self.plant)
        set_orders(self.plant, plan, *self._checked_operations(orders))
        if not follow_orders(self.plant, plan.floor, plan):
            raise _deadlock(plan.floor)
        return self.of_records(records_of(plan.floor))

    def of_records(self, records: Mapping[str, Any]) -> Outcome:
        """The timetable with some operations, given as an array for each field. Only finished jobs add to its value."""
        plant = self.plant
        operations = self._operations(records)
        jobs = operations["job"]
        stages = operations["stage"]
        if ((jobs < 0) | (jobs >= plant.n_jobs) | (stages < 0) | (stages >= plant.n_stages)).any():
            raise InputError("The operations name a job or a stage that the instance lacks.")
        is_jobs_last = plant.next_visit[jobs, stages + 1] == plant.n_stages
        completions = np.full(plant.n_jobs, -1.0)
        completions[jobs[is_jobs_last]] = operations["end"][is_jobs_last]
        value, violation = assess(plant, completions)
        firsts = np.flatnonzero(plant.next_visit[:, 0].take(jobs) == stages)  # each job's first operation
        sequence = jobs[firsts[np.argsort(operations["start"][firsts], kind="stable")]]
        return Outcome(sequence.tolist(), self.number(value), violation, operations.view(np.recarray))

    def _operations(self, records: Mapping[str, Any]) -> Array:
        """The records as one structured array. Its times are integers if the data is whole and they all are."""
        time_type: type = np.float64
        if self.is_whole:
            times = np.concatenate([records[name] for name in _TIME_FIELDS])
            if (times % 1 == 0).all() and times.max(initial=0) < 2**62:
                time_type = np.int64
        fields = [(name, time_type if name in _TIME_FIELDS else np.int64) for name in PLANT_RECORD]
        operations = np.zeros(len(records["job"]), fields)
        for name in PLANT_RECORD:
            operations[name] = records[name]
        return operations

    def _checked_operations(self, orders: Any) -> tuple[Array, Array]:
        """The job and the machine of each operation in `orders`, which has a list of jobs for each machine.

        Raises an `InputError` unless every job is on exactly one eligible machine of each stage that it visits.
        """
        plant = self.plant
        if not isinstance(orders, Sequence | np.ndarray) or len(orders) != plant.n_machines:
            raise InputError(f"orders must have a list of jobs for each of the {plant.n_machines} machines.")
        checked = [
            check_sequence(order, plant.n_jobs, partial=True, what=f"The order of machine {machine}")
            for machine, order in enumerate(orders)
        ]
        jobs = np.concatenate(checked)
        machines = np.repeat(np.arange(plant.n_machines), [len(order) for order in checked])
        barred = np.flatnonzero(plant.planned_times[jobs, machines] == np.inf)
        if len(barred):
            raise InputError(
                f"Job {jobs[barred[0]]} is in the order of machine {machines[barred[0]]}, which is not eligible for it."
            )
        counts = np.zeros((plant.n_jobs, plant.n_stages), int)
        np.add.at(counts, (jobs, plant.stage_of[machines]), 1)
        wrong = np.argwhere(counts != visited_stages(plant))
        if len(wrong):
            job, stage = wrong[0]
            if counts[job, stage] == 0:
                raise InputError(f"The orders omit job {job} at stage {stage}.")
            raise InputError(f"The orders list job {job} on several machines of stage {stage}.")
        return jobs, machines

    def makespan_bound(self) -> float:
        """The bound of the flow shop that has each stage pooled into one machine. Here it is only an estimate."""
        return float(self.sequence_model.shop(self.sequenced).bound)

    def lower_bound(self) -> float:
        """`plant_bound`, with an allowance for rounding errors. For a user's objective it is 0."""
        bound = 0 if self.model.is_users else plant_bound(self.plant)
        return rounded_up(bound) if self.is_whole else bound * (1 - 1e-12)


class OnlineCore(PlantCore):
    """The core of an online day.

    Attributes:
        realised: the instance with the day's noise in its times, and the day's failures in its downtime.
        failures: those, as rows of (machine, start, end), or None.
    """

    def __init__(self, model: Model, instance: Instance) -> None:
        super().__init__(model, instance)
        options = model.options
        whole("warm_up", options["warm_up"], 0, instance.n_jobs - 1)
        self.realised, self.failures = realise(instance, options["noise"], options["breakdowns"], options["seed"])


def _refuse_routing(machines: ArrayLike | None) -> None:
    """Raise an `InputError` if a sequence comes with a fixed choice of machines, which a plant does not take."""
    if machines is not None:
        raise InputError("A plant's solution is an order for each machine: use schedule(orders=result.orders).")


def _deadlock(floor: Floor) -> InputError:
    """The error for a floor on which nothing can move. It names the last of the blocked machines."""
    machine = np.flatnonzero(floor.machine_states == BLOCKED)[-1]
    job = floor.machine_jobs[machine]
    return InputError(
        f"The orders deadlock: job {job} blocks machine {machine} for want of a place before "
        f"stage {floor.job_stages[job]}, whose machines wait for other jobs first."
    )
