"""Random plants, and random days for online dispatching."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, one_of, positive, real, whole
from flowshop_env.instances.design import Span, due_date, span
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.limits import MAX_JOBS, MAX_MACHINES, check_size
from flowshop_env.instances.times import DISTRIBUTIONS, draw_times

CONSTRAINTS = (
    *("unrelated", "eligible", "skips", "release_dates", "due_dates", "weights"),
    *("family_setups", "setups", "initial_setups", "buffers", "downtime"),
)
#: Each scenario's noise, which environments and the command take as their default.
SCENARIOS = {"line": 0.0, "plant": 0.2, "mixed": 0.15}
_MEAN_TIME = 25  # of a scenario's times, which are uniform on 1 to 49


def _drawn(rng: np.random.Generator, ends: tuple[int, int], size: Any = None) -> Any:
    return rng.integers(ends[0], ends[1] + 1, size)


def _real_span(what: str, value: Any) -> tuple[float, float]:
    ends = tuple(value) if isinstance(value, tuple | list) else (value, value)
    if len(ends) != 2:
        raise InputError(f"{what} must be a number or a (low, high) pair, not {value!r}.")
    return positive(what, ends[0]), real(what, ends[1], ends[0])


@dataclass(frozen=True)
class Shape:
    """Sizes to draw. `stages` counts each stage's machines; `n_machines` spreads them over 3 stages; otherwise there
    are `n_stages` of `stage_size` machines."""

    n_jobs: Span = 20
    n_machines: Span | None = None
    stages: Sequence[int] | None = None
    n_stages: Span | None = None
    stage_size: Span | None = None

    def _usual(self) -> tuple[Span, Span]:
        return (2, 4), (1, 3)

    def _spans(self) -> tuple[tuple[int, int], tuple[int, int]]:
        stages, size = self._usual()
        return span("n_stages", self.n_stages or stages, 1, MAX_MACHINES), span(
            "stage_size", self.stage_size or size, 1, MAX_MACHINES
        )

    def largest(self) -> tuple[int, int, int, int]:
        """The most jobs, machines, stages, and machines in a stage. This also checks the sizes."""
        if self.stages is not None:
            if not isinstance(self.stages, Sequence | np.ndarray) or not len(self.stages):
                raise InputError(f"stages must list each stage's machines, such as [4, 4, 4], not {self.stages!r}.")
            counts = [whole("A stage's number of machines", count, 1) for count in self.stages]
        elif self.n_machines is not None:
            counts = _spread(span("n_machines", self.n_machines, 1, MAX_MACHINES)[1])
        else:
            counts = [self._spans()[1][1]] * self._spans()[0][1]
        jobs = span("n_jobs", self.n_jobs, 1, MAX_JOBS)[1]
        check_size(jobs, sum(counts))
        return jobs, sum(counts), len(counts), max(counts)

    def draw_sizes(self, rng: np.random.Generator) -> tuple[int, Array]:
        jobs = int(_drawn(rng, span("n_jobs", self.n_jobs, 1, MAX_JOBS)))
        if self.stages is not None:
            return jobs, np.array(self.stages)
        if self.n_machines is not None:
            return jobs, np.array(_spread(_drawn(rng, span("n_machines", self.n_machines, 1, MAX_MACHINES))))
        return jobs, _drawn(rng, self._spans()[1], _drawn(rng, self._spans()[0]))


def _spread(machines: int) -> list[int]:
    return [len(part) for part in np.array_split(np.arange(machines), min(3, machines))]


def _with_skips(rng: np.random.Generator, jobs: int, counts: Array, barred: float, skipped: float) -> Array:
    """Eligibility: some machines are barred to a job, and it skips some stages, but never all."""
    stage_of, starts = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
    eligible = rng.random((jobs, len(stage_of))) >= barred
    np.put_along_axis(eligible, starts + rng.integers(0, counts, (jobs, len(counts))), True, axis=1)
    visits = rng.random((jobs, len(counts))) >= skipped
    visits[np.arange(jobs), rng.integers(0, len(counts), jobs)] = True
    return eligible & visits[:, stage_of]


@dataclass(frozen=True)
class PlantDesign(Shape):
    """`constraints` names those that every instance has, or is `"all"`. By default each has an even chance."""

    constraints: Any = None
    distribution: str = "uniform"
    time_range: Sequence[int] = (1, 99)
    setup_level: Span = 50
    tardiness_factor: float = 0.4
    due_range: float = 0.6

    def __post_init__(self) -> None:
        self.largest()
        one_of("distribution", self.distribution, DISTRIBUTIONS)
        span("time_range", self.time_range, 0, 10**12)
        span("setup_level", self.setup_level, 2, 10**12)
        real("tardiness_factor", self.tardiness_factor, 0, 1)
        real("due_range", self.due_range, 0, 2)
        self._chosen(np.random.default_rng(0))

    def _chosen(self, rng: np.random.Generator) -> set[str]:
        if self.constraints is None:
            return {
                name for name in CONSTRAINTS if rng.random() < 0.5 and (name != "setups" or self.largest()[0] <= 200)
            }
        names = [self.constraints] if isinstance(self.constraints, str) else self.constraints
        return set(CONSTRAINTS) if names == ["all"] else {one_of("constraint", name, CONSTRAINTS) for name in names}

    def draw(self, rng: np.random.Generator, needs: Iterable[str]) -> Instance:
        (jobs, counts), chosen = self.draw_sizes(rng), self._chosen(rng) | set(needs)
        machines, level = int(counts.sum()), _drawn(rng, span("setup_level", self.setup_level, 2, 10**12))
        by_stage = draw_times(rng, self.distribution, jobs, len(counts), span("time_range", self.time_range, 0, 10**12))
        times = np.repeat(by_stage, counts, axis=1)
        if "unrelated" in chosen:
            times = np.round(times * rng.uniform(0.5, 1.5, times.shape))
        length = (by_stage.sum(axis=0) / counts).max() + by_stage.sum(axis=1).mean()  # roughly the makespan
        fields: dict[str, Any] = {"stages": counts}
        if chosen & {"eligible", "skips"}:
            fields["eligible"] = _with_skips(
                rng, jobs, counts, 0.3 * ("eligible" in chosen), 0.25 * ("skips" in chosen)
            )
        if "family_setups" in chosen:
            count = min(6, 2 + jobs // 8)
            fields["families"] = rng.integers(0, count, jobs)
            fields["family_setups"] = rng.integers(1, level, (machines, count, count)) * ~np.eye(count, dtype=bool)
        elif "setups" in chosen:
            check_size(jobs, machines, setups=True)
            fields["setups"] = rng.integers(1, level, (machines, jobs, jobs)) * ~np.eye(jobs, dtype=bool)
        if "initial_setups" in chosen:
            fields["initial_setups"] = rng.integers(0, level, (machines, jobs))
        if "release_dates" in chosen:
            fields["release_dates"] = rng.integers(0, 1 + int(length / 2), jobs)
        if "due_dates" in chosen:
            due = [due_date(length, self.tardiness_factor, self.due_range, draw) for draw in rng.random(jobs)]
            fields["due_dates"] = due + fields.get("release_dates", np.zeros(jobs, int)) // 2
        if "weights" in chosen:
            fields["weights"] = rng.choice([1, 2, 4], jobs, p=[0.2, 0.6, 0.2])
        if "buffers" in chosen:
            fields["buffers"] = [[0, 1, 2, None][kind] for kind in rng.integers(0, 4, len(counts) - 1)]
        if "downtime" in chosen:
            ups, downs = (rng.integers(1, 2 + int(length / part), (machines, 3)) for part in (1.5, 8))
            ends = (ups + downs).cumsum(axis=1)
            fields["downtime"] = np.column_stack([np.repeat(range(machines), 3), (ends - downs).ravel(), ends.ravel()])
        return Instance(times, **fields)


@dataclass(frozen=True)
class DayDesign(Shape):
    """Jobs arrive as a Poisson stream, at the rate that gives the busiest stage its `utilization`. A job is due
    `allowance` times its own work after its release. docs/online.md describes the scenarios."""

    n_jobs: Span = 500
    scenario: str = "line"
    utilization: Any = 0.9
    allowance: Any = 3.0

    def __post_init__(self) -> None:
        one_of("scenario", self.scenario, SCENARIOS)
        self.largest()
        _real_span("allowance", self.allowance)
        if _real_span("utilization", self.utilization)[1] >= 1:
            logging.getLogger("flowshop_env").warning("At a utilization of 1 or more, queues grow without end.")

    def _usual(self) -> tuple[Span, Span]:
        usual: dict[str, tuple[Span, Span]] = {"line": (10, 1), "plant": (4, 3), "mixed": ((2, 12), (1, 4))}
        return usual[self.scenario]

    def draw(self, rng: np.random.Generator, needs: Iterable[str] = ()) -> Instance:
        jobs, counts = self.draw_sizes(rng)
        is_mixed, is_plant = self.scenario == "mixed", self.scenario == "plant"

        def has(chance: float) -> bool:
            return bool(rng.random() < chance) if is_mixed else is_plant

        if is_mixed and self.stages is self.n_machines is self.stage_size is None:
            counts = np.ones_like(counts) if has(0.45) else counts[:6]
        by_stage = rng.integers(1, 2 * _MEAN_TIME, (jobs, len(counts))).astype(np.float64)
        if is_mixed and has(0.35):
            shape = rng.uniform(1, 5)
            by_stage = 1 + rng.gamma(shape, (_MEAN_TIME - 1) / shape, by_stage.shape)
        speeds = (
            counts / counts.mean() * rng.uniform(rng.uniform(0.75, 1), 1, len(counts))
            if is_mixed
            else np.ones(len(counts))
        )
        by_stage *= speeds
        times, setup = np.repeat(by_stage, counts, axis=1), 0.0
        fields: dict[str, Any] = {"stages": counts if counts.max() > 1 else None}
        if counts.max() > 1 and has(0.7):
            times *= rng.uniform(0.7, 1.3, times.shape)
        if has(0.7 if counts.max() > 1 else 0.25):
            count, setup = (
                (int(rng.integers(3, 11)), _MEAN_TIME * rng.uniform(0.2, 0.7)) if is_mixed else (6, _MEAN_TIME / 2)
            )
            fields["families"] = rng.integers(0, count, jobs)
            fields["family_setups"] = (
                setup * rng.uniform(0.2, 1.8, (counts.sum(), count, count)) * ~np.eye(count, dtype=bool)
            )
        if is_plant or is_mixed:
            fields["weights"] = rng.choice([1, 2, 4], jobs, p=[0.2, 0.6, 0.2])
        load = ((_MEAN_TIME * speeds + setup / 2) / counts).max()
        releases = rng.exponential(load / rng.uniform(*_real_span("utilization", self.utilization)), jobs).cumsum()
        allowance = rng.uniform(*_real_span("allowance", self.allowance)) * (
            rng.uniform(0.6, 1.4, jobs) if has(0.5) else 1
        )
        return Instance(times, release_dates=releases, due_dates=releases + allowance * by_stage.sum(axis=1), **fields)
