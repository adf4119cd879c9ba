"""The parameters of the built-in dispatching rules: what each means, which values it takes, and where it counts."""

import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

from flowshop_env import Problem
from flowshop_env.errors import positive, real


class Tuning(NamedTuple):
    """The values of all parameters, as a kernel gets them. Those that a rule lacks are NaN."""

    k: float  # how far ahead slack counts
    k2: float  # how little a setup counts
    b: float  # how long a job is expected to wait at later stages, as a multiple of its work there
    k3: float  # how much it counts that this machine is slow for the job
    patience: float  # by how many mean times another machine may end the job sooner, before the pair is declined
    k4: float  # how much it counts that another machine would end the job sooner, or later
    k5: float  # how much it counts which machines have the job's family, and how many of the family wait
    k6: float  # how much it counts that the next stage would run dry
    k7: float  # how much the job's time at the next stage counts


class Need(NamedTuple):
    """What a problem must have for a parameter to make a difference."""

    is_met: Callable[[Problem], bool]
    lack: str  # says that it is not met


def _has_setups(problem: Problem) -> bool:
    plant = problem.core.plant
    return bool(plant.setups.any() or plant.initial_setups.any())


DUE_DATES = Need(lambda problem: problem.instance.due_dates is not None, "this shop has no due dates")
SETUPS = Need(_has_setups, "this shop has no setups")
PARALLEL_MACHINES = Need(
    lambda problem: problem.n_machines > problem.core.plant.n_stages, "each stage of this shop has only one machine"
)
SEVERAL_STAGES = Need(lambda problem: problem.core.plant.n_stages > 1, "this shop has only one stage")


class Parameter(NamedTuple):
    """One parameter of the rules.

    Attributes:
        ladder: rising values, each about as far from the next in its effect. Tuning moves along it, also between its
            rungs. The parameter may be infinite if the last rung is, and may be 0 if the first rung is.
    """

    need: Need
    ladder: tuple[float, ...]

    def check(self, name: str, value: Any) -> None:
        """Raise an `InputError` unless the parameter can have this value."""
        if isinstance(value, numbers.Real) and value == math.inf == self.ladder[-1]:
            return
        if self.ladder[0] > 0:
            positive(name, value)
        else:
            real(name, value)


#: The ladders were set by hand, to reach past the best values that tuning found on the scenarios.
PARAMETERS = {
    "k": Parameter(DUE_DATES, (0.1, 0.25, 0.5, 1, 2, 4, 10, 30, 100, math.inf)),
    "k2": Parameter(SETUPS, (0.02, 0.05, 0.125, 0.25, 0.5, 1, 2, 6, math.inf)),
    "b": Parameter(DUE_DATES, (0, 0.4, 1, 2, 4, 8)),
    "k3": Parameter(PARALLEL_MACHINES, (0, 0.5, 1, 2, 4, 8, 16)),
    "patience": Parameter(PARALLEL_MACHINES, (0, 0.1, 0.2, 0.4, 0.8, 2, 5, math.inf)),
    "k4": Parameter(PARALLEL_MACHINES, (0, 0.4, 0.8, 1.4, 2.2, 3.5, 6)),
    "k5": Parameter(SETUPS, (0, 0.3, 0.6, 1, 1.5, 2.5, 4)),
    "k6": Parameter(SEVERAL_STAGES, (0, 0.3, 0.7, 1.2, 2, 3.5)),
    "k7": Parameter(SEVERAL_STAGES, (0, 0.5, 1, 2, 3.5, 6)),
}
