"""A problem: an instance with a variant and an objective."""

import dataclasses
import functools
import logging
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.files import PathLike
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances import best_known
from flowshop_env.instances.instance import PLANT_FIELDS, Instance
from flowshop_env.plant.floor import Floor, records_of
from flowshop_env.problems.core import Core, check_sequence, check_sequences
from flowshop_env.problems.plant_core import PlantCore
from flowshop_env.schedules.schedule import Schedule
from flowshop_env.sequencing.model import Model

_log = logging.getLogger("flowshop_env")


class Problem:
    """Made by `make_problem`. Values are ints where the data is whole and the objective is a sum or a maximum."""

    def __init__(self, model: Model, instance: Instance) -> None:
        self.core: Any = (PlantCore if model.is_plant else Core)(model, instance)
        self.instance = instance

    @property
    def variant(self) -> str:
        return self.core.model.variant.name

    @property
    def objective(self) -> str:
        return self.core.model.objective

    @property
    def options(self) -> Mapping[str, Any]:
        """The variant's options, with defaults filled in."""
        return self.core.options

    @property
    def n_jobs(self) -> int:
        return self.instance.n_jobs

    @property
    def n_machines(self) -> int:
        return self.instance.n_machines

    @functools.cached_property
    def best_known(self) -> int | None:
        """The best published value for exactly this data, variant and objective, if we know one."""
        return best_known.find(self.instance, self.variant, self.objective)

    def evaluate(self, sequence: ArrayLike, machines: ArrayLike | None = None) -> float:
        """The objective's value. In a hybrid shop, `machines[job, stage]` fixes the routing."""
        return self.core.evaluate(check_sequence(sequence, self.n_jobs), machines)

    def schedule(
        self, sequence: ArrayLike | None = None, machines: ArrayLike | None = None, *, orders: Any = None
    ) -> Schedule:
        """The full timetable of a sequence; or in a plant, of `orders`, a list of jobs for each machine."""
        if orders is None:
            return schedule_of(self, check_sequence(sequence, self.n_jobs), machines)
        if not self.core.model.is_plant or sequence is not None or machines is not None:
            raise InputError("orders= is for the 'plant' variant, and takes the place of a sequence and machines.")
        return Schedule(self, *self.core.of_orders(orders))

    def evaluate_many(self, sequences: ArrayLike) -> Array:
        """`evaluate` for each row of a (count, jobs) table."""
        return self.core.evaluate_many(check_sequences(sequences, self.n_jobs))

    def lower_bound(self) -> float:
        """No solution has a lower value."""
        return self.core.lower_bound()

    def __repr__(self) -> str:
        return f"<Problem {self.variant}, {self.objective}, {self.instance!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.core.model, self.instance)


def schedule_of(problem: Problem, jobs: Array, machines: ArrayLike | None = None) -> Schedule:
    """The schedule of a checked sequence, which may be partial."""
    return Schedule(problem, *problem.core.timetable(jobs, machines))


def schedule_on(problem: Problem, floor: Floor) -> Schedule:
    """What has been done on a plant's floor."""
    schedule = Schedule(problem, *problem.core.of_records(records_of(floor)))
    return dataclasses.replace(schedule, is_partial=floor.finished < problem.n_jobs)


def make_problem(
    variant: str, instance: Instance | PathLike | ArrayLike, objective: str | None = None, **options: Any
) -> Problem:
    """Pose a problem. Data that it ignores is reported as a warning on the `flowshop_env` logger.

    Args:
        variant: a shop model, such as `"permutation"` or `"blocking"`.
        instance: an `Instance`, anything that `load` takes, or a table of processing times.
        objective: by default, the variant's first.
        options: the variant's own.
    """
    model = Model.of(variant, objective, options)
    problem = Problem(model, as_instance(instance))
    for option, reason in model.unused_options().items():
        _log.warning("%s (%s) makes no use of %s, since %s.", variant, model.objective, option, reason)
    for field in ("setups", "due_dates", *PLANT_FIELDS):
        if getattr(problem.instance, field) is not None and field not in model.reads:
            _log.warning("%s (%s) ignores the instance's %s.", variant, model.objective, field.replace("_", " "))
    return problem
