"""Random days for online dispatching, drawn from a scenario's traits. docs/scenarios.md describes them.

The numbers here were set by hand. Seeded days depend on them and on the order of the draws, so neither may change. A
trait that a scenario lacks draws nothing, so a new trait leaves the days of the other scenarios as they are.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import one_of, positive, real
from flowshop_env.instances.design import Span, pair
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.instances.notices import notice_once
from flowshop_env.instances.plants.scenarios import TRAITS, Range, Scenario
from flowshop_env.instances.plants.shape import Shape, draw_between, draw_visits, draw_weights, without_diagonal
from flowshop_env.instances.plants.shifts import Shifts

MEAN_TIME = 25  # uniform times run from 1 to 49
GAMMA_SHAPES = (1, 5)  # the range of the shape of skewed times
SETUP_FACTORS = (0.2, 1.8)  # the range of the factor on the mean setup, drawn for each machine and pair of families
ALLOWANCE_FACTORS = (0.6, 1.4)  # the range of the factor on the allowance, drawn for each job
SETUPS_PER_JOB = 0.5  # what the load assumes, since a dispatcher saves setups by grouping families
HORIZON_MARGIN = 2  # the factor on the work that shifts must outlast, which leaves room for noise and breakdowns


def _positive_range(what: str, value: Any) -> Range:
    """Check a positive number or a (low, high) pair of them, and give both ends."""
    low, high = pair(what, value)
    return positive(what, low), real(what, high, low)


@dataclass(frozen=True)
class DayDesign(Shape):
    """What to generate for an online day. A setting that is None is the scenario's own.

    Attributes:
        utilization: jobs arrive at the rate that gives the busiest stage this load.
        allowance: a job is due this many times its own work after its release.
    """

    n_jobs: Span = 500
    scenario: str = "line"
    utilization: Any = None
    allowance: Any = None

    def __post_init__(self) -> None:
        one_of("scenario", self.scenario, TRAITS)
        super().__post_init__()
        self._setting_range("allowance")
        highest_load = self._setting_range("utilization")[1]
        if self.utilization is not None and highest_load >= 1:
            notice_once(f"At a utilization of 1 or more, queues grow without end; it is {self.utilization!r}.")

    @property
    def traits(self) -> Scenario:
        """The record of the scenario."""
        return TRAITS[self.scenario]

    def draw(self, rng: np.random.Generator, needs: Iterable[str] = ()) -> Instance:
        """Draw a day. It has all the data that an online problem `needs`, whatever the objective."""
        traits = self.traits
        n_jobs, counts = self.draw_sizes(rng)
        counts = self._mix_stages(rng, counts)
        n_stages = len(counts)
        is_parallel = counts.max() > 1
        fields: dict[str, Any] = {"stages": counts if is_parallel else None}
        if traits.buffer is not None:
            fields["buffers"] = [traits.buffer] * (n_stages - 1)

        stage_times = _draw_stage_times(rng, traits, n_jobs, n_stages)
        stage_factors = _draw_stage_factors(rng, traits, counts)
        stage_times *= stage_factors
        times = np.repeat(stage_times, counts, axis=1)
        if is_parallel and _happens(rng, traits.unrelated_chance):
            times *= rng.uniform(*traits.machine_factors, times.shape)
        if traits.skip_share:
            visits = draw_visits(rng, n_jobs, n_stages, traits.skip_share)
            fields["eligible"] = np.repeat(visits, counts, axis=1)
            stage_times *= visits

        mean_setup = 0.0
        if _happens(rng, traits.setups_chance_in_parallel if is_parallel else traits.setups_chance_in_series):
            n_families, mean_setup = _draw_families(rng, traits)
            fields["families"] = rng.integers(0, n_families, n_jobs)
            factors = rng.uniform(*SETUP_FACTORS, (counts.sum(), n_families, n_families))
            fields["family_setups"] = without_diagonal(mean_setup * factors)
        if traits.has_weights:
            fields["weights"] = draw_weights(rng, n_jobs)

        work_per_visit = MEAN_TIME * stage_factors + SETUPS_PER_JOB * mean_setup
        releases = self._draw_releases(rng, n_jobs, _bottleneck_work(traits, counts, work_per_visit))
        allowed_times = self._draw_allowances(rng, n_jobs) * stage_times.sum(axis=1)
        day = Instance(times, release_dates=releases, due_dates=releases + allowed_times, **fields)
        if traits.shifts is None:
            return day
        due_dates = traits.shifts.after_open_time(releases, allowed_times)
        horizon = releases[-1] + _time_to_finish(day, traits.shifts)
        return day.replace(due_dates=due_dates, downtime=traits.shifts.downtime(counts, horizon))

    def _setting_range(self, name: str) -> Range:
        """Give both ends of `utilization` or `allowance`: the user's, or else the scenario's."""
        given = getattr(self, name)
        return _positive_range(name, getattr(self.traits, name) if given is None else given)

    def _default_ranges(self) -> tuple[Span, Span]:
        return self.traits.n_stages, self.traits.stage_size

    def _default_stages_for(self, n_machines: int) -> int:
        if self.traits.stage_size == 1 and self.stage_size is None:
            return n_machines
        return super()._default_stages_for(n_machines)

    def _mix_stages(self, rng: np.random.Generator, counts: Array) -> Array:
        """Make the day a line by chance, or else cut it to `most_parallel_stages`, as far as the given sizes allow."""
        has_given_machines = any(size is not None for size in (self.stages, self.n_machines, self.stage_size))
        if has_given_machines:
            return counts
        if _happens(rng, self.traits.series_chance):
            return np.ones_like(counts)
        if self.traits.most_parallel_stages is None:
            return counts
        fewest_stages = self.layout_ranges()[0][0]
        return counts[: max(self.traits.most_parallel_stages, fewest_stages)]

    def _draw_releases(self, rng: np.random.Generator, n_jobs: int, bottleneck_work: float) -> Array:
        """Draw arrivals as a Poisson stream of jobs, or of bursts whose sizes have a geometric distribution."""
        burst_size = self.traits.burst_size
        utilization = rng.uniform(*self._setting_range("utilization"))
        gaps = rng.exponential(burst_size * bottleneck_work / utilization, n_jobs)
        if burst_size > 1:
            begins_burst = rng.random(n_jobs) < 1 / burst_size
            gaps = np.where(begins_burst, gaps, 0)
        return gaps.cumsum()

    def _draw_allowances(self, rng: np.random.Generator, n_jobs: int) -> Any:
        """Draw the day's allowance, or one for each job."""
        allowance = rng.uniform(*self._setting_range("allowance"))
        if _happens(rng, self.traits.uneven_allowance_chance):
            return allowance * rng.uniform(*ALLOWANCE_FACTORS, n_jobs)
        return allowance


def _happens(rng: np.random.Generator, chance: float) -> bool:
    """Say whether a day has a trait. Nothing is drawn where that is certain."""
    if chance in (0, 1):
        return chance == 1
    return bool(rng.random() < chance)


def _draw_stage_times(rng: np.random.Generator, traits: Scenario, n_jobs: int, n_stages: int) -> Array:
    """Draw a (jobs, stages) table of times that are at least 1, and have the mean `MEAN_TIME`."""
    size = (n_jobs, n_stages)
    if traits.tail:
        mean_one_factors = rng.lognormal(-(traits.tail**2) / 2, traits.tail, size)
        return 1 + (MEAN_TIME - 1) * mean_one_factors
    uniform_times = rng.integers(1, 2 * MEAN_TIME, size).astype(np.float64)
    if _happens(rng, traits.skewed_chance):
        shape = rng.uniform(*GAMMA_SHAPES)
        return 1 + rng.gamma(shape, (MEAN_TIME - 1) / shape, size)
    return uniform_times


def _draw_stage_factors(rng: np.random.Generator, traits: Scenario, counts: Array) -> Array:
    """Draw the factor on each stage's times. With a `least_stage_load`, larger stages are slower, and loads differ."""
    if traits.least_stage_load is None:
        return np.ones(len(counts))
    least_load = rng.uniform(traits.least_stage_load, 1)
    return counts / counts.mean() * rng.uniform(least_load, 1, len(counts))


def _draw_families(rng: np.random.Generator, traits: Scenario) -> tuple[int, float]:
    """Draw the number of families, and the mean setup between two of them."""
    n_families = int(draw_between(rng, pair("n_families", traits.n_families)))
    if isinstance(traits.setup_share, tuple):
        return n_families, MEAN_TIME * rng.uniform(*traits.setup_share)
    return n_families, MEAN_TIME * traits.setup_share


def _bottleneck_work(traits: Scenario, counts: Array, work_per_visit: Array) -> float:
    """Give the time for which a mean job occupies the busiest stage as a whole, allowing for skips and shifts."""
    kept_share = 1 / len(counts)  # each job keeps one stage for certain
    visiting_share = 1 - traits.skip_share * (1 - kept_share)
    capacities = counts if traits.shifts is None else traits.shifts.capacities(counts)
    return float((visiting_share * work_per_visit / capacities).max())


def _time_to_finish(day: Instance, shifts: Shifts) -> float:
    """Give a generous time for all of a day's work, as if none of it began before the last job arrived.

    Each operation takes its slowest machine and the longest setup. The busiest stage does all its work, and then the
    last job passes every stage, and waits a whole period at each.
    """
    counts = np.array(stage_counts(day))
    longest_setup = 0 if day.family_setups is None else day.family_setups.max()
    slowest_times = np.maximum.reduceat(day.processing, np.cumsum(counts) - counts, axis=1)  # (jobs, stages)
    stage_work = (slowest_times + longest_setup).sum(axis=0)
    busiest = (stage_work / shifts.capacities(counts)).max()
    return float(HORIZON_MARGIN * busiest + len(counts) * shifts.period)
