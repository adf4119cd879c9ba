"""A problem: an instance with a variant and an objective."""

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
from flowshop_env.instances.notices import notice_unused
from flowshop_env.models.model import Model
from flowshop_env.plant.floor import Floor, records_of
from flowshop_env.problems.sequences import check_sequence, check_sequences
from flowshop_env.schedules.schedule import Schedule

_log = logging.getLogger("flowshop_env")


class Problem:
    """An instance with a variant and an objective. `make_problem` makes one.

    Values are ints where the data is whole and the objective is a sum or a maximum, and otherwise floats.
    """

    def __init__(self, model: Model, instance: Instance) -> None:
        self.core: Any = model.engine.core_class(model, instance)
        self.instance = instance

    @property
    def variant(self) -> str:
        """The variant's name."""
        return self.core.model.variant.name

    @property
    def objective(self) -> str:
        """The objective's name."""
        return self.core.model.objective

    @property
    def options(self) -> Mapping[str, Any]:
        """The variant's options, with defaults filled in."""
        return self.core.options

    @property
    def n_jobs(self) -> int:
        """The instance's number of jobs."""
        return self.instance.n_jobs

    @property
    def n_machines(self) -> int:
        """The instance's number of machines, over all stages."""
        return self.instance.n_machines

    @functools.cached_property
    def best_known(self) -> int | None:
        """The best published value for exactly this data, variant and objective, if we know one."""
        return best_known.find(self.instance, self.variant, self.objective)

    def evaluate(self, sequence: ArrayLike, machines: ArrayLike | None = None) -> float:
        """The objective's value of a sequence. In a hybrid shop, `machines[job, stage]` fixes the routing.

        Raises:
            InputError: unless the sequence lists every job once.
        """
        return self.core.evaluate(check_sequence(sequence, self.n_jobs), machines)

    def schedule(
        self, sequence: ArrayLike | None = None, machines: ArrayLike | None = None, *, orders: Any = None
    ) -> Schedule:
        """The full timetable of a sequence, as for `evaluate`; or in a plant, of a list of jobs for each machine.

        Raises:
            InputError: if the sequence or the orders do not fit the instance, or if the orders deadlock.
        """
        if orders is None:
            return schedule_of(self, check_sequence(sequence, self.n_jobs), machines)
        if sequence is not None or machines is not None:
            raise InputError("orders= is for the 'plant' variant, and takes the place of a sequence and machines.")
        return Schedule(self, *self.core.of_orders(orders))

    def evaluate_many(self, sequences: ArrayLike) -> Array:
        """The value of each row of a (count, jobs) table of sequences. It is much quicker than a loop."""
        return self.core.evaluate_many(check_sequences(sequences, self.n_jobs))

    def lower_bound(self) -> float:
        """A value that no solution is below.

        Nothing is known of a user's objective or variant, so there it is 0, which holds only if no value is negative.
        """
        return self.core.lower_bound()

    def __repr__(self) -> str:
        return f"<Problem {self.variant}, {self.objective}, {self.instance!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.core.model, self.instance)


def schedule_of(problem: Problem, jobs: Array, machines: ArrayLike | None = None) -> Schedule:
    """The schedule of a checked sequence, which may be partial."""
    return Schedule(problem, *problem.core.timetable(jobs, machines))


def schedule_on(problem: Problem, floor: Floor) -> Schedule:
    """The schedule of what has been done on a plant's floor."""
    outcome = problem.core.of_records(records_of(floor))
    return Schedule(problem, **outcome._asdict(), is_partial=floor.finished < problem.n_jobs)


def notice_unused_options(model: Model) -> None:
    """Tell the user of the options that were changed to no effect."""
    for option, reason in model.unused_options().items():
        notice_unused(option, model.options[option], reason)


def make_problem(
    variant: str, instance: Instance | PathLike | ArrayLike, objective: str | None = None, **options: Any
) -> Problem:
    """Pose a problem. Data and options that have no effect on it get a warning on the `flowshop_env` logger.

    Args:
        variant: a kind of shop, such as `"permutation"`, `"blocking"` or `"plant"`.
        instance: an `Instance`, anything that `load` takes, or a table of processing times.
        objective: by default, the variant's first.
        options: the variant's own.

    Raises:
        InputError: for an unknown name or a bad option, or if the instance lacks data that is needed.
    """
    model = Model.of(variant, objective, options)
    problem = Problem(model, as_instance(instance))
    notice_unused_options(model)
    for field in ("setups", "due_dates", *PLANT_FIELDS):
        if getattr(problem.instance, field) is not None and field not in model.reads:
            _log.warning("%s (%s) ignores the instance's %s.", variant, model.objective, field.replace("_", " "))
    return problem
