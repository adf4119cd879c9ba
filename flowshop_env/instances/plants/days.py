"""Random days for online dispatching. docs/online.md describes the scenarios.

The line follows Rajendran & Holthaus (1999). The other numbers were set by hand: `plant` is one typical shop, and
`mixed` ranges widely, for training. Seeded days depend on them and on the order of the draws, so neither may change.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import one_of, positive, real
from flowshop_env.instances.design import Span, pair
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.notices import notice_once
from flowshop_env.instances.plants.shape import Shape, draw_weights, without_diagonal

#: Each scenario's noise, which environments and the command take as their default.
SCENARIOS = {"line": 0.0, "plant": 0.2, "mixed": 0.15}
#: Each scenario's `n_stages` and `stage_size`.
SCENARIO_SIZES: dict[str, tuple[Span, Span]] = {"line": (10, 1), "plant": (4, 3), "mixed": ((2, 12), (1, 4))}

MEAN_TIME = 25  # times are uniform on 1 to 49
UNRELATED_FACTORS = (0.7, 1.3)  # the range of the factor on a job's time, drawn for each machine
SETUP_FACTORS = (0.2, 1.8)  # the range of the factor on the mean setup, drawn for each machine and pair of families
ALLOWANCE_FACTORS = (0.6, 1.4)  # the range of the factor on the allowance, drawn for each job
SETUPS_PER_JOB = 0.5  # what the load assumes, since a dispatcher saves setups by grouping families
PLANT_FAMILIES = 6
PLANT_MEAN_SETUP = MEAN_TIME / 2

# The chance of each trait on a mixed day. A `plant` has every trait but the first two, and a `line` has none.
SERIES_CHANCE = 0.45
SKEWED_CHANCE = 0.35
UNRELATED_CHANCE = 0.7
SETUPS_CHANCE_IN_PARALLEL = 0.7
SETUPS_CHANCE_IN_SERIES = 0.25
UNEVEN_ALLOWANCE_CHANCE = 0.5

# What else a mixed day draws from.
MOST_PARALLEL_STAGES = 6  # where the stages have several machines
GAMMA_SHAPES = (1, 5)  # of skewed times
LEAST_STAGE_LOAD = 0.75  # against a stage with the full load
FEWEST_FAMILIES = 3
MOST_FAMILIES = 10
SETUP_SHARES = (0.2, 0.7)  # the mean setup, as a share of the mean time


def _positive_range(what: str, value: Any) -> tuple[float, float]:
    """Check a positive number or a (low, high) pair of them, and give both ends."""
    low, high = pair(what, value)
    return positive(what, low), real(what, high, low)


@dataclass(frozen=True)
class DayDesign(Shape):
    """What to generate for an online day.

    Attributes:
        utilization: jobs arrive as a Poisson stream, at the rate that gives the busiest stage this load.
        allowance: a job is due this many times its own work after its release.
    """

    n_jobs: Span = 500
    scenario: str = "line"
    utilization: Any = 0.9
    allowance: Any = 3.0

    def __post_init__(self) -> None:
        one_of("scenario", self.scenario, SCENARIOS)
        super().__post_init__()
        _positive_range("allowance", self.allowance)
        if _positive_range("utilization", self.utilization)[1] >= 1:
            notice_once(f"At a utilization of 1 or more, queues grow without end; it is {self.utilization!r}.")

    def draw(self, rng: np.random.Generator, needs: Iterable[str] = ()) -> Instance:
        """Draw a day. It has all the data that an online problem `needs`, whatever the objective."""
        n_jobs, counts = self.draw_sizes(rng)
        counts = self._mix_stages(rng, counts)
        is_parallel = counts.max() > 1
        fields: dict[str, Any] = {"stages": counts if is_parallel else None}

        stage_times = self._draw_stage_times(rng, n_jobs, len(counts))
        stage_factors = self._draw_stage_factors(rng, counts)
        stage_times *= stage_factors
        times = np.repeat(stage_times, counts, axis=1)
        if is_parallel and self._has_trait(rng, UNRELATED_CHANCE):
            times *= rng.uniform(*UNRELATED_FACTORS, times.shape)

        mean_setup = 0.0
        if self._has_trait(rng, SETUPS_CHANCE_IN_PARALLEL if is_parallel else SETUPS_CHANCE_IN_SERIES):
            n_families, mean_setup = self._draw_families(rng)
            fields["families"] = rng.integers(0, n_families, n_jobs)
            factors = rng.uniform(*SETUP_FACTORS, (counts.sum(), n_families, n_families))
            fields["family_setups"] = without_diagonal(mean_setup * factors)
        if self.scenario != "line":
            fields["weights"] = draw_weights(rng, n_jobs)

        work_per_machine = (MEAN_TIME * stage_factors + SETUPS_PER_JOB * mean_setup) / counts
        releases = self._draw_releases(rng, n_jobs, work_per_machine.max())
        due_dates = releases + self._draw_allowances(rng, n_jobs) * stage_times.sum(axis=1)
        return Instance(times, release_dates=releases, due_dates=due_dates, **fields)

    @property
    def _is_mixed(self) -> bool:
        return self.scenario == "mixed"

    def _default_ranges(self) -> tuple[Span, Span]:
        return SCENARIO_SIZES[self.scenario]

    def _default_stages_for(self, n_machines: int) -> int:
        if self.scenario == "line" and self.stage_size is None:
            return n_machines
        return super()._default_stages_for(n_machines)

    def _has_trait(self, rng: np.random.Generator, chance: float) -> bool:
        """Say whether the day has a trait. A mixed day has it by chance, a plant always, and a line never."""
        if self._is_mixed:
            return bool(rng.random() < chance)
        return self.scenario == "plant"

    def _mix_stages(self, rng: np.random.Generator, counts: Array) -> Array:
        """Make a mixed day either a line, or a shorter shop with parallel machines, as far as the given sizes allow."""
        has_given_machines = any(size is not None for size in (self.stages, self.n_machines, self.stage_size))
        if not self._is_mixed or has_given_machines:
            return counts
        if self._has_trait(rng, SERIES_CHANCE):
            return np.ones_like(counts)
        fewest_stages = self._ranges()[0][0]
        return counts[: max(MOST_PARALLEL_STAGES, fewest_stages)]

    def _draw_stage_times(self, rng: np.random.Generator, n_jobs: int, n_stages: int) -> Array:
        """Draw a (jobs, stages) table of times with the mean `MEAN_TIME`, either uniform or skewed."""
        times = rng.integers(1, 2 * MEAN_TIME, (n_jobs, n_stages)).astype(np.float64)
        if self._is_mixed and self._has_trait(rng, SKEWED_CHANCE):
            shape = rng.uniform(*GAMMA_SHAPES)
            return 1 + rng.gamma(shape, (MEAN_TIME - 1) / shape, times.shape)
        return times

    def _draw_stage_factors(self, rng: np.random.Generator, counts: Array) -> Array:
        """Draw the factor on each stage's times. On a mixed day, larger stages are slower, and loads differ a bit."""
        if not self._is_mixed:
            return np.ones(len(counts))
        least_load = rng.uniform(LEAST_STAGE_LOAD, 1)
        return counts / counts.mean() * rng.uniform(least_load, 1, len(counts))

    def _draw_families(self, rng: np.random.Generator) -> tuple[int, float]:
        """Draw the number of families, and the mean setup between two of them."""
        if not self._is_mixed:
            return PLANT_FAMILIES, PLANT_MEAN_SETUP
        n_families = int(rng.integers(FEWEST_FAMILIES, MOST_FAMILIES + 1))
        return n_families, MEAN_TIME * rng.uniform(*SETUP_SHARES)

    def _draw_releases(self, rng: np.random.Generator, n_jobs: int, bottleneck_work: float) -> Array:
        """Draw arrivals. `bottleneck_work` is what a mean job gives each machine of the busiest stage to do."""
        utilization = rng.uniform(*_positive_range("utilization", self.utilization))
        return rng.exponential(bottleneck_work / utilization, n_jobs).cumsum()

    def _draw_allowances(self, rng: np.random.Generator, n_jobs: int) -> Any:
        """Draw the day's allowance, or one for each job."""
        allowance = rng.uniform(*_positive_range("allowance", self.allowance))
        if self._has_trait(rng, UNEVEN_ALLOWANCE_CHANCE):
            return allowance * rng.uniform(*ALLOWANCE_FACTORS, n_jobs)
        return allowance
