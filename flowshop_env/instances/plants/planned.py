"""Random plants whose future is known, with any mix of constraints.

The shares and ranges below were set by hand, so that each constraint matters and none decides a plant alone. Seeded
instances depend on them and on the order of the draws, so neither may change.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, one_of
from flowshop_env.instances.design import Span, check_time_settings, due_date, setup_levels, time_ends
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.notices import notice_once
from flowshop_env.instances.plants.shape import Shape, draw_between, draw_visits, draw_weights, without_diagonal
from flowshop_env.instances.times import draw_times

CONSTRAINTS = (
    "unrelated",
    "eligible",
    "skips",
    "release_dates",
    "due_dates",
    "weights",
    "family_setups",
    "setups",
    "initial_setups",
    "buffers",
    "downtime",
)
CONSTRAINT_CHANCE = 0.5  # of each constraint, where the user names none
MOST_JOBS_WITH_CHANCE_SETUPS = 200  # a table of setups between jobs grows with the square of their number
UNRELATED_FACTORS = (0.5, 1.5)  # the range of the factor on a job's time, drawn for each machine
BARRED_CHANCE = 0.3  # that a machine is not eligible for a job
SKIP_CHANCE = 0.25  # that a job skips a stage
FEWEST_FAMILIES = 2
MOST_FAMILIES = 6
JOBS_PER_FURTHER_FAMILY = 8
BUFFER_SIZES = (0, 1, 2, None)  # all equally likely; None has no limit
STOPS_PER_MACHINE = 3
UPTIME_DIVISOR = 1.5  # a machine runs for up to the makespan over this, and then stops
DOWNTIME_DIVISOR = 8  # for up to the makespan over this


def _draw_eligibility(rng: np.random.Generator, n_jobs: int, counts: Array, constraints: set[str]) -> Array:
    """Bar some machines to each job, and let it skip some stages.

    A job keeps at least one stage, and at least one machine in each stage that it visits.
    """
    barred_chance = BARRED_CHANCE if "eligible" in constraints else 0
    skip_chance = SKIP_CHANCE if "skips" in constraints else 0
    n_stages = len(counts)
    stage_of = np.repeat(np.arange(n_stages), counts)
    first_machines = np.cumsum(counts) - counts

    eligible = rng.random((n_jobs, len(stage_of))) >= barred_chance
    kept_machines = first_machines + rng.integers(0, counts, (n_jobs, n_stages))
    np.put_along_axis(eligible, kept_machines, True, axis=1)

    visits = draw_visits(rng, n_jobs, n_stages, skip_chance)
    return eligible & visits[:, stage_of]


def _draw_setups(
    rng: np.random.Generator, n_jobs: int, n_machines: int, level: int, constraints: set[str]
) -> dict[str, Array]:
    """Draw an instance's fields of setups, which all lie below `level`. Those between families come before jobs'."""
    fields = {}
    if "family_setups" in constraints:
        n_families = min(MOST_FAMILIES, FEWEST_FAMILIES + n_jobs // JOBS_PER_FURTHER_FAMILY)
        fields["families"] = rng.integers(0, n_families, n_jobs)
        fields["family_setups"] = without_diagonal(rng.integers(1, level, (n_machines, n_families, n_families)))
    elif "setups" in constraints:
        fields["setups"] = without_diagonal(rng.integers(1, level, (n_machines, n_jobs, n_jobs)))
    if "initial_setups" in constraints:
        fields["initial_setups"] = rng.integers(0, level, (n_machines, n_jobs))
    return fields


def _draw_downtime(rng: np.random.Generator, n_machines: int, makespan: float) -> Array:
    """Draw rows of (machine, start, end). Each machine runs and stops in turn."""
    shape = (n_machines, STOPS_PER_MACHINE)
    uptimes = rng.integers(1, 2 + int(makespan / UPTIME_DIVISOR), shape)
    downtimes = rng.integers(1, 2 + int(makespan / DOWNTIME_DIVISOR), shape)
    ends = (uptimes + downtimes).cumsum(axis=1)
    starts = ends - downtimes
    machines = np.repeat(range(n_machines), STOPS_PER_MACHINE)
    return np.column_stack([machines, starts.ravel(), ends.ravel()])


def _rough_makespan(stage_times: Array, counts: Array) -> float:
    """Add the mean job's work to the work of one machine in the busiest stage."""
    return (stage_times.sum(axis=0) / counts).max() + stage_times.sum(axis=1).mean()


def _constraint_names(constraints: Any) -> tuple[str, ...]:
    """Check the user's `constraints`, and give them as a tuple: either ("all",), or some of `CONSTRAINTS`."""
    if not isinstance(constraints, Iterable):
        raise InputError(f"constraints must be 'all' or a list of names, such as ['buffers'], not {constraints!r}.")
    names = (constraints,) if isinstance(constraints, str) else tuple(constraints)
    if names == ("all",):
        return names
    return tuple(one_of("constraint", name, CONSTRAINTS) for name in names)


@dataclass(frozen=True)
class PlantDesign(Shape):
    """What to generate for a plant. `Design` describes the settings of times, setups and due dates.

    Attributes:
        constraints: the names of those that every instance has, or `"all"`. By default each has an even chance.
    """

    constraints: Any = None
    distribution: str = "uniform"
    time_range: Sequence[int] = (1, 99)
    setup_level: Span = 50
    tardiness_factor: float = 0.4
    due_range: float = 0.6

    def __post_init__(self) -> None:
        super().__post_init__()
        check_time_settings(self)
        if self.constraints is not None:
            object.__setattr__(self, "constraints", _constraint_names(self.constraints))
            self._check_constraints()

    def possible_data(self) -> set[str]:
        if self.constraints in (None, ("all",)):
            return set(CONSTRAINTS)
        return set(self.constraints)

    def draw(self, rng: np.random.Generator, needs: Iterable[str]) -> Instance:
        """Draw a plant, which also has the data that a problem `needs`."""
        n_jobs, counts = self.draw_sizes(rng)
        n_stages = len(counts)
        n_machines = int(counts.sum())
        constraints = self._draw_constraints(rng) | set(needs)
        setup_level = draw_between(rng, setup_levels(self))

        stage_times = draw_times(rng, self.distribution, n_jobs, n_stages, time_ends(self))
        times = np.repeat(stage_times, counts, axis=1)
        if "unrelated" in constraints:
            times = np.round(times * rng.uniform(*UNRELATED_FACTORS, times.shape))
        makespan = _rough_makespan(stage_times, counts)

        fields: dict[str, Any] = {"stages": counts}
        if constraints & {"eligible", "skips"}:
            fields["eligible"] = _draw_eligibility(rng, n_jobs, counts, constraints)
        fields |= _draw_setups(rng, n_jobs, n_machines, setup_level, constraints)
        fields |= self._draw_dates(rng, n_jobs, makespan, constraints)
        if "weights" in constraints:
            fields["weights"] = draw_weights(rng, n_jobs)
        if "buffers" in constraints:
            fields["buffers"] = [BUFFER_SIZES[index] for index in rng.integers(0, len(BUFFER_SIZES), n_stages - 1)]
        if "downtime" in constraints:
            fields["downtime"] = _draw_downtime(rng, n_machines, makespan)
        return Instance(times, **fields)

    def _check_constraints(self) -> None:
        """Refuse setups that would be too many, and tell of the named constraints that cannot come about."""
        names = set(self.constraints)
        largest = self.largest()
        if {"setups", "family_setups"} <= names:
            _notice_idle("setups", "an instance has one table of setups, and 'family_setups' is drawn")
        elif "setups" in names:
            check_size(largest.n_jobs, largest.n_machines, setups=True)
        if largest.n_stages == 1:
            for name in sorted(names & {"buffers", "skips"}):
                _notice_idle(name, "there is only one stage")
        if largest.widest == 1 and "eligible" in names:
            _notice_idle("eligible", "each stage has only one machine")

    def _draw_constraints(self, rng: np.random.Generator) -> set[str]:
        if self.constraints is not None:
            return self.possible_data()
        drawn = {name for name in CONSTRAINTS if rng.random() < CONSTRAINT_CHANCE}
        if self.job_range[1] > MOST_JOBS_WITH_CHANCE_SETUPS:
            drawn.discard("setups")
        return drawn

    def _draw_dates(
        self, rng: np.random.Generator, n_jobs: int, makespan: float, constraints: set[str]
    ) -> dict[str, Array]:
        """Draw releases within the first half of the makespan, and due dates, which move by half of the release."""
        fields = {}
        releases = np.zeros(n_jobs, int)
        if "release_dates" in constraints:
            releases = rng.integers(0, 1 + int(makespan / 2), n_jobs)
            fields["release_dates"] = releases
        if "due_dates" in constraints:
            due_dates = [due_date(makespan, self.tardiness_factor, self.due_range, draw) for draw in rng.random(n_jobs)]
            fields["due_dates"] = np.array(due_dates) + releases // 2
        return fields


def _notice_idle(constraint: str, reason: str) -> None:
    notice_once(f"The constraint {constraint!r} has no effect: {reason}.")
