"""What each engine does with a problem."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.instance import Instance


class Outcome(NamedTuple):
    """The fields of a `Schedule`, but for its problem."""

    sequence: list[int]
    value: float
    violation: float
    operations: Any


def rounded_up(bound: float) -> int:
    """The least whole value that a lower bound allows, even if rounding errors have raised the bound a little."""
    return math.ceil(bound - 1e-6 - bound * 1e-14)


class Core:
    """`problem.core`: a problem laid out for kernels. It serves the baselines and the agents, and may change between
    releases. Sequences that reach it have been checked.

    Attributes:
        model: the variant, the objective and the options.
    """

    def __init__(self, model: Any, instance: Instance) -> None:
        model.check(instance)
        self.model = model
        self.instance = instance

    @functools.cached_property
    def is_whole(self) -> bool:
        """Whether every value is a whole number."""
        return bool(self.model.is_whole(self.instance) and self.model.keeps_whole)

    @property
    def options(self) -> dict[str, Any]:
        """The variant's options, with those filled in whose defaults depend on the instance."""
        return dict(self.model.options)

    def number(self, value: float) -> float:
        """A value in the type that users get."""
        return int(value) if self.is_whole else float(value)

    def evaluate(self, jobs: Array, machines: ArrayLike | None = None) -> float:
        """The value of a sequence, with a fixed routing if there is one."""
        raise NotImplementedError

    def evaluate_many(self, sequences: Array) -> Array:
        """The value of each row, as integers where values are whole and fit."""
        values = self._values(sequences)
        if self.is_whole and values.max(initial=0) < 2**63:
            return values.astype(np.int64)
        return values

    def _values(self, sequences: Array) -> Array:
        raise NotImplementedError

    def timetable(self, jobs: Array, machines: ArrayLike | None = None) -> Outcome:
        """The timetable of a sequence, which may be partial."""
        raise NotImplementedError

    def of_orders(self, orders: Any) -> Outcome:
        """The timetable of an order of jobs for each machine."""
        raise InputError("orders= is for the 'plant' variant, and takes the place of a sequence and machines.")

    def makespan_bound(self) -> float:
        """A quick lower bound on the makespan, whatever the objective. In a plant it is only an estimate."""
        raise NotImplementedError

    def lower_bound(self) -> float:
        """A value that no solution is below."""
        raise NotImplementedError
