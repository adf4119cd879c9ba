"""What every method and agent returns."""

import dataclasses
import functools
from dataclasses import dataclass, field

from flowshop_env import Problem, Schedule, ScheduleError
from flowshop_env.compiled.rng import Array


@dataclass(frozen=True, eq=False)
class Result:
    """The solution that a method found, and how it got there.

    Attributes:
        sequence: the order of the jobs. In a plant it lists them by their first start.
        machines: in a hybrid shop, the routing `[job, stage]`; pass it to `evaluate` along with the sequence.
        value: the objective's.
        feasible: False if the solution passes a limit on tardiness.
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
        if not self.feasible or self.bound is None:
            return False
        rounding = 0 if isinstance(self.value, int) else 1e-13 * abs(self.bound)
        return self.value <= self.bound + rounding

    @functools.cached_property
    def schedule(self) -> Schedule:
        """The timetable, validated against the shop's rules and against `value`."""
        schedule = self.timetable or self.problem.schedule(self.sequence, self.machines)
        try:
            dataclasses.replace(schedule, value=self.value).validate()
        except ScheduleError as error:
            raise ScheduleError(f"{self.method} gave a plan that cannot be carried out: {error}") from None
        return schedule

    def validate(self) -> None:
        """Raise a `ScheduleError` unless the plan can be carried out and has the stated value."""
        _ = self.schedule

    @property
    def orders(self) -> list[list[int]]:
        """Each machine's jobs, in order."""
        return self.schedule.orders
