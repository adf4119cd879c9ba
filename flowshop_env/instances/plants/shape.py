"""The sizes of a random plant: its jobs, its stages, and the machines in each stage."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.design import DEFAULT_STAGES, Span, checked_stages, span
from flowshop_env.instances.limits import MAX_JOBS, MAX_MACHINES, check_size
from flowshop_env.instances.notices import notice_unused

#: The settings that together say how the machines stand in stages.
LAYOUT_SETTINGS = ("stages", "n_machines", "n_stages", "stage_size")
WEIGHTS = (1, 2, 4)
WEIGHT_CHANCES = (0.2, 0.6, 0.2)


class Sizes(NamedTuple):
    """The sizes of a plant, or the largest of several plants."""

    n_jobs: int
    n_machines: int
    n_stages: int
    widest: int  # the number of machines in the largest stage


def draw_between(rng: np.random.Generator, ends: tuple[int, int], size: Any = None) -> Any:
    """Draw whole numbers uniformly, with both ends included."""
    return rng.integers(ends[0], ends[1] + 1, size)


def draw_weights(rng: np.random.Generator, n_jobs: int) -> Array:
    """Draw the jobs' weights."""
    return rng.choice(WEIGHTS, n_jobs, p=WEIGHT_CHANCES)


def draw_visits(rng: np.random.Generator, n_jobs: int, n_stages: int, skip_chance: float) -> Array:
    """Draw a (jobs, stages) table of who visits where. Each job keeps one stage, and may skip each of the others."""
    visits = rng.random((n_jobs, n_stages)) >= skip_chance
    kept_stages = rng.integers(0, n_stages, n_jobs)
    visits[np.arange(n_jobs), kept_stages] = True
    return visits


def without_diagonal(setups: Array) -> Array:
    """Give a table of (machines, before, after) in which like follows like without a setup."""
    return np.where(np.eye(setups.shape[-1], dtype=bool), 0, setups)


def _spread(n_machines: int, n_stages: int) -> Array:
    """Share machines among stages as evenly as can be. The first stages get those that are left over."""
    counts = np.full(n_stages, n_machines // n_stages)
    counts[: n_machines % n_stages] += 1
    return counts


@dataclass(frozen=True)
class Shape:
    """The sizes to draw. Every size that is given holds, so those that contradict each other are refused.

    Attributes:
        stages: the number of machines in each stage.
        n_machines: without `stages`, this many machines are spread evenly over the stages.
        n_stages, stage_size: without either of those, each stage's size is drawn by itself.
    """

    n_jobs: Span = 20
    n_machines: Span | None = None
    stages: Sequence[int] | None = None
    n_stages: Span | None = None
    stage_size: Span | None = None

    def __post_init__(self) -> None:
        if self.stages is not None:
            self._check_against_stages()
        largest = self.largest()
        check_size(largest.n_jobs, largest.n_machines)

    @property
    def job_range(self) -> tuple[int, int]:
        """The fewest and the most jobs."""
        return span("n_jobs", self.n_jobs, 1, MAX_JOBS)

    def largest(self) -> Sizes:
        """Give the largest value that each size can take."""
        n_jobs = self.job_range[1]
        if self.stages is not None:
            counts = checked_stages(self.stages)
            return Sizes(n_jobs, sum(counts), len(counts), max(counts))
        if self.n_machines is not None:
            choices = self._stages_by_machines
            n_stages = max(most for _, most in choices.values())
            widest = max(math.ceil(n_machines / fewest) for n_machines, (fewest, _) in choices.items())
            return Sizes(n_jobs, max(choices), n_stages, widest)
        stage_range, size_range = self.layout_ranges()
        return Sizes(n_jobs, stage_range[1] * size_range[1], stage_range[1], size_range[1])

    def draw_sizes(self, rng: np.random.Generator) -> tuple[int, Array]:
        """Draw the number of jobs, and the number of machines in each stage."""
        n_jobs = int(draw_between(rng, self.job_range))
        if self.stages is not None:
            return n_jobs, np.array(self.stages)
        if self.n_machines is not None:
            choices = self._stages_by_machines
            n_machines = list(choices)[rng.integers(len(choices))]
            return n_jobs, _spread(n_machines, draw_between(rng, choices[n_machines]))
        stage_range, size_range = self.layout_ranges()
        n_stages = draw_between(rng, stage_range)
        return n_jobs, draw_between(rng, size_range, n_stages)

    def possible_data(self) -> set[str]:
        """Name the optional kinds of data that a drawn instance may have, even if its problem does not need them."""
        return set()

    def _default_ranges(self) -> tuple[Span, Span]:
        """Give the defaults of `n_stages` and `stage_size`."""
        return (2, 4), (1, 3)

    def _default_stages_for(self, n_machines: int) -> int:
        """Say over how many stages some machines are spread, if the user does not."""
        return DEFAULT_STAGES

    def _range_of(self, name: str, default: Span = (1, MAX_MACHINES)) -> tuple[int, int]:
        given = getattr(self, name)
        return span(name, default if given is None else given, 1, MAX_MACHINES)

    def layout_ranges(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """Give the range of the number of stages, and that of a stage's size."""
        n_stages, stage_size = self._default_ranges()
        return self._range_of("n_stages", n_stages), self._range_of("stage_size", stage_size)

    @functools.cached_property
    def _stages_by_machines(self) -> dict[int, tuple[int, int]]:
        """For each number of machines that fits the other sizes, the fewest and the most stages to spread it over."""
        fewest_machines, most_machines = self._range_of("n_machines")
        fewest_stages, most_stages = self._range_of("n_stages")
        smallest_stage, largest_stage = self._range_of("stage_size")
        choices = {}
        for n_machines in range(fewest_machines, most_machines + 1):
            fewest = max(fewest_stages, math.ceil(n_machines / largest_stage))
            most = min(most_stages, n_machines // smallest_stage)
            if fewest > most:
                continue
            if self.n_stages is None:
                nearest = min(max(self._default_stages_for(n_machines), fewest), most)
                choices[n_machines] = (nearest, nearest)
            else:
                choices[n_machines] = (fewest, most)
        if not choices:
            raise self._contradiction()
        return choices

    def _check_against_stages(self) -> None:
        """Refuse a size that `stages` does not have. A range that holds its size is harmless, but is never drawn."""
        counts = checked_stages(self.stages)
        implied = {"n_machines": [sum(counts)], "n_stages": [len(counts)], "stage_size": counts}
        for name, sizes in implied.items():
            if getattr(self, name) is None:
                continue
            low, high = self._range_of(name)
            if min(sizes) < low or max(sizes) > high:
                raise self._contradiction()
            if low < high:
                notice_unused(name, getattr(self, name), f"stages={counts} fixes the sizes")

    def _contradiction(self) -> InputError:
        given = [f"{name}={getattr(self, name)!r}" for name in LAYOUT_SETTINGS if getattr(self, name) is not None]
        return InputError(f"The sizes {', '.join(given)} contradict each other. Leave one out, or make them agree.")
