"""The settings of the online environment."""

import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from flowshop_env.envs.plant.settings import PlantSettings
from flowshop_env.envs.unused import notice_unused_option
from flowshop_env.errors import InputError, one_of, whole
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.limits import MAX_JOBS
from flowshop_env.instances.notices import notice_unused
from flowshop_env.instances.plants import SCENARIOS, DayDesign
from flowshop_env.models.model import Model
from flowshop_env.problems.problem import Problem

#: How many waiting jobs the environment shows. Set by hand: more rows hide fewer jobs, but slow a learner down.
QUEUE_SIZE = 64
#: How many jobs a raw observation of the whole shop has room for. Set by hand, above what a stable shop holds.
RAW_JOBS = 256
#: How many jobs a drawn future has, where the day's length is not known. Set by hand, to outlast the jobs in the shop.
DRAWN_ARRIVALS = 50


@dataclass(frozen=True)
class OnlineSettings(PlantSettings):
    """As a plant's. In `Online-v0`, a row of actions is a place in the asked stage's queue.

    Attributes:
        draws_seeds: whether each episode has noise and breakdowns of its own.
        max_jobs: the rows of a raw observation of the whole shop.
    """

    design_class: ClassVar[Any] = DayDesign
    own_keywords: ClassVar[tuple[str, ...]] = ("passing", "queue_size", "whole_shop", "max_jobs")

    draws_seeds: bool = True
    max_jobs: int = RAW_JOBS

    @classmethod
    def of(cls, variant: str, keywords: dict[str, Any]) -> "OnlineSettings":
        fields = cls.checked_fields(variant, _with_default_noise(keywords)) | cls.version_fields(keywords)
        max_jobs = whole("max_jobs", keywords.get("max_jobs", RAW_JOBS), 1, MAX_JOBS)
        shows_whole_shop = fields["observation"] == "raw" and fields["whole_shop"]
        if "max_jobs" in keywords and not shows_whole_shop:
            notice_unused("max_jobs", max_jobs, "it sets the rows of a raw observation of the whole shop")
        return cls(**fields, draws_seeds="seed" not in keywords, max_jobs=max_jobs)

    @classmethod
    def version_fields(cls, keywords: dict[str, Any]) -> dict[str, Any]:
        queue_size = whole("queue_size", keywords.get("queue_size", QUEUE_SIZE), 1, MAX_JOBS)
        return super().version_fields(keywords) | {"queue_size": queue_size}

    @classmethod
    def check_source(cls, model: Model, design: Any, known_instances: list[Instance]) -> None:
        super().check_source(model, design, known_instances)
        _check_warm_up(model, min((instance.n_jobs for instance in known_instances), default=design.job_range[0]))
        _check_breakdowns(model, design, known_instances)
        leaves_nothing_to_chance = not model.options["noise"] and not model.options["breakdowns"]
        if not known_instances and leaves_nothing_to_chance:
            notice_unused_option(model, "seed", "it fixes noise and breakdowns only; reset(seed=...) fixes the jobs")

    @property
    def raw_rows(self) -> int:
        return self.max_jobs

    @property
    def hook_rows(self) -> None:
        return None

    def arrivals_to_draw(self, problem: Problem, n_arrived: int) -> int:
        """A day's length is part of its future, unless the generator was told to make every day that long."""
        is_generated = not self.pool and not self.sampler
        if is_generated and self.design.job_range == (problem.n_jobs, problem.n_jobs):
            return problem.n_jobs - n_arrived
        return min(DRAWN_ARRIVALS, MAX_JOBS - n_arrived)

    def model_of_episode(self, rng: np.random.Generator) -> Model:
        """Give the model with a seed for the episode's noise and breakdowns, unless the user has fixed that."""
        if not self.draws_seeds:
            return self.model
        return dataclasses.replace(self.model, options={**self.model.options, "seed": int(rng.integers(2**62))})


def _with_default_noise(keywords: dict[str, Any]) -> dict[str, Any]:
    """Give generated days their scenario's noise, unless the user has chosen one."""
    if keywords.get("instance") is not None:
        return keywords
    scenario = one_of("scenario", keywords.get("scenario") or "line", SCENARIOS)
    return {"noise": SCENARIOS[scenario]} | keywords


def _check_warm_up(model: Model, fewest_jobs: int) -> None:
    warm_up = model.options["warm_up"]
    if warm_up >= fewest_jobs:
        raise InputError(
            f"warm_up={warm_up} leaves no job that counts on a day of {fewest_jobs} jobs. "
            f"Make it at most {fewest_jobs - 1}, or give every day more jobs."
        )


def _check_breakdowns(model: Model, design: Any, instances: list[Instance]) -> None:
    """Pose the problem of the longest day, which refuses breakdowns that would be too many."""
    if model.options["breakdowns"] is None:
        return
    if instances:
        longest = max(instances, key=lambda instance: instance.processing.sum())
    else:
        longest = dataclasses.replace(design, n_jobs=design.job_range[1]).draw(np.random.default_rng(0))
    Problem(model, longest)
