"""What every method and agent returns."""

import functools
from dataclasses import dataclass, field

from flowshop_env import Problem, Schedule
from flowshop_env.compiled.rng import Array


@dataclass(frozen=True, eq=False)
class Result:
    """
    Attributes:
        machines: in a hybrid shop, the routing `[job, stage]`; pass it to `evaluate` along with the sequence.
        seconds: wall time, without compiling.
        history: (seconds, value) each time that a better feasible value was seen.
        interrupted: whether Ctrl-C ended the search.
        bound: a proven lower bound, from `cpsat`.
        timetable: in a plant, the solution itself, which `schedule` gives.
    """

    problem: Problem = field(repr=False)
    method: str
    sequence: list[int]
    machines: Array | None = field(repr=False)
    value: float
    feasible: bool
    seconds: float
    iterations: int = 0
    history: list[tuple[float, float]] = field(default_factory=list, repr=False)
    interrupted: bool = False
    bound: float | None = None
    timetable: Schedule | None = field(default=None, repr=False)

    @property
    def optimal(self) -> bool:
        """Whether the method proved that no better value exists."""
        return self.feasible and self.bound is not None and self.value <= self.bound + 1e-13 * abs(self.bound)

    @functools.cached_property
    def schedule(self) -> Schedule:
        return self.timetable or self.problem.schedule(self.sequence, self.machines)

    @property
    def orders(self) -> list[list[int]]:
        """Each machine's jobs, in order."""
        return self.schedule.orders
