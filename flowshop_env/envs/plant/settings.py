"""The settings of a plant's environment."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.envs.settings import Settings, common_settings
from flowshop_env.errors import flag, one_of, whole
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.instances.limits import MAX_JOBS
from flowshop_env.instances.plants import SCENARIOS
from flowshop_env.plant.features import NAMES
from flowshop_env.problems.generation import keywords_of, plant_design, plant_needs
from flowshop_env.problems.problem import Problem
from flowshop_env.sequencing.model import Model

QUEUE_SIZE = 64


class Sizes(NamedTuple):
    """The largest that an environment has room for."""

    n_jobs: int
    n_machines: int
    n_stages: int
    widest: int

    @classmethod
    def of(cls, instances: list[Instance], *others: tuple[int, ...]) -> "Sizes":
        every = [(one.n_jobs, one.n_machines, len(stage_counts(one)), max(stage_counts(one))) for one in instances]
        return cls(*map(max, zip(*every, *others, strict=True)))


@dataclass(frozen=True)
class PlantSettings(Settings):
    """An action is `row × widest + the machine's place in its stage`, and the last one passes. A row is a job, or
    online a place in the queue, of which `queue_size` are shown."""

    design: Any
    sizes: Sizes
    queue_size: int | None
    passing: bool
    draws_seeds: bool  # whether each episode has a day of its own

    @classmethod
    def of(cls, variant: str, keywords: dict[str, Any]) -> "PlantSettings":
        bare = Model.of(variant)
        kind, is_online, get = plant_design(bare), bare.variant.hides_future, keywords.get
        if is_online and get("instance") is None:
            keywords = {"noise": SCENARIOS[one_of("scenario", get("scenario") or "line", SCENARIOS)], **keywords}
        common = common_settings(variant, keywords, keywords_of(kind), ["passing", *["queue_size"] * is_online])
        one_of("construction", get("construction") or "dispatch", ["dispatch"])
        given = {name: keywords[name] for name in keywords_of(kind) if get(name) is not None}
        design, instances = kind(**given), common["pool"]
        if common["sampler"]:  # one draw shows the sizes, unless they are given
            instances = [as_instance(common["sampler"](np.random.default_rng(0)))]
        for instance in instances:
            common["model"].check(instance)
        return cls(
            **common,
            design=design,
            sizes=Sizes.of(instances, *[design.largest()] * bool(given or not instances)),
            queue_size=whole("queue_size", get("queue_size", QUEUE_SIZE), 1, MAX_JOBS) if is_online else None,
            passing=flag("passing", get("passing", True)),
            draws_seeds=is_online and "seed" not in keywords,
        )

    @property
    def n_rows(self) -> int:
        return self.queue_size or self.sizes.n_jobs

    @property
    def n_actions(self) -> int:
        return self.n_rows * self.sizes.widest + 1

    @property
    def construction_name(self) -> str:
        return "dispatch"

    @property
    def default_columns(self) -> tuple[str, ...]:
        return NAMES

    def draw(self, rng: np.random.Generator, chosen: int | Instance | None = None) -> Problem:
        """An episode's problem."""
        if isinstance(chosen, Instance):
            instance = chosen
        elif self.pool:
            instance = self.pool[rng.integers(len(self.pool)) if chosen is None else chosen]
        else:
            instance = (
                as_instance(self.sampler(rng)) if self.sampler else self.design.draw(rng, plant_needs(self.model))
            )
        day = {"seed": int(rng.integers(2**62))} if self.draws_seeds else {}
        return Problem(dataclasses.replace(self.model, options={**self.model.options, **day}), instance)
