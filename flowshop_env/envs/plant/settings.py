"""The settings of a plant's environment."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from flowshop_env.envs.settings import Settings, common_settings, sample_of
from flowshop_env.envs.unused import notice_settings_beside_sampler, notice_unused_option
from flowshop_env.errors import KeywordError, flag, one_of
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.instances.notices import notice_unused
from flowshop_env.instances.plants import PlantDesign
from flowshop_env.instances.plants.shape import LAYOUT_SETTINGS, Shape, Sizes
from flowshop_env.models.model import Model
from flowshop_env.plant.features import NAMES
from flowshop_env.problems.generation import (
    SETUP_FIELDS,
    given_settings,
    keywords_of,
    notice_unused_settings,
    plant_needs,
)
from flowshop_env.problems.problem import Problem

#: The keywords that only some versions take, and what to say of each elsewhere.
_VERSIONS_KEYWORDS = {
    "n_options": "It is for FlowShop/Online-v1 and FlowShop/Plant-v1.",
    "reward_scale": "It is for FlowShop/Online-v1 and FlowShop/Plant-v1.",
    "max_jobs": "It is for the online environments. In a plant, every job has a row.",
    "queue_size": "It is for FlowShop/Online-v0. The -v1 environments take n_options.",
    "whole_shop": "It is for the -v0 environments. Those of -v1 always show the whole shop.",
}


def sizes_for(instances: list[Instance], *others: Sizes) -> Sizes:
    """Give the least sizes that hold each of some instances, and each of some other sizes."""
    every = list(others)
    for instance in instances:
        counts = stage_counts(instance)
        every.append(Sizes(instance.n_jobs, instance.n_machines, len(counts), max(counts)))
    return Sizes(*(max(values) for values in zip(*every, strict=True)))


def _sizes_for_sampler(design: Shape, given: dict[str, Any], sample: Instance) -> Sizes:
    """Give the sizes for a user's function: its sample's, and any limits that the generator's settings make."""
    if not given:
        return sizes_for([sample])
    if given.keys() & set(LAYOUT_SETTINGS) == {"n_machines"}:
        design = Shape(design.n_jobs, design.n_machines)  # a bare limit on machines does not say that they form a line
    return sizes_for([sample], design.largest())


def _refuse_other_versions_keywords(keywords: dict[str, Any], own_keywords: tuple[str, ...]) -> None:
    for name, remedy in _VERSIONS_KEYWORDS.items():
        if name in keywords and name not in own_keywords:
            raise KeywordError(f"Got an unexpected keyword argument {name!r}. {remedy}")


def _has_setups(instance: Instance) -> bool:
    return any(getattr(instance, field) is not None for field in SETUP_FIELDS)


@dataclass(frozen=True)
class PlantSettings(Settings):
    """The settings of a plant's environment.

    As they stand, they are those of `Plant-v0`, in which a row of actions is a job.

    Attributes:
        design: what the generator draws, if there is neither a pool nor a sampler.
        sizes: the largest that the environment has room for.
        passing: whether the last action can ever be legal.
        whole_shop: whether the raw observation shows the whole shop.
        queue_size: if a row is a place in the asked stage's queue instead, how many places are shown.
    """

    design_class: ClassVar[Any] = PlantDesign
    default_reward: ClassVar[str] = "delta"
    own_keywords: ClassVar[tuple[str, ...]] = ("passing", "whole_shop")

    design: Any
    sizes: Sizes
    passing: bool
    whole_shop: bool
    queue_size: int | None = None

    @classmethod
    def of(cls, variant: str, keywords: dict[str, Any]) -> "PlantSettings":
        """Check an environment's keywords, and make its settings."""
        return cls(**cls.checked_fields(variant, keywords), **cls.version_fields(keywords))

    @classmethod
    def version_fields(cls, keywords: dict[str, Any]) -> dict[str, Any]:
        """Check the keywords that only this version of the environment has, and give its fields."""
        whole_shop = flag("whole_shop", keywords.get("whole_shop", False))
        if whole_shop and keywords.get("observation") != "raw":
            notice_unused("whole_shop", whole_shop, "it is for observation='raw', and hooks see the whole shop anyway")
        return {"whole_shop": whole_shop}

    @classmethod
    def checked_fields(cls, variant: str, keywords: dict[str, Any]) -> dict[str, Any]:
        """Check an environment's keywords, and give the fields of a plant's settings."""
        _refuse_other_versions_keywords(keywords, cls.own_keywords)
        keywords = {"reward": cls.default_reward} | keywords
        common = common_settings(variant, keywords, keywords_of(cls.design_class), cls.own_keywords)
        one_of("construction", keywords.get("construction") or "dispatch", ["dispatch"])
        given = given_settings(keywords, keywords_of(cls.design_class))
        design = cls.design_class(**given)
        known_instances = _known_instances(common)
        sizes = _checked_sizes(common, design, given, known_instances)
        cls.check_source(common["model"], design, known_instances)
        return {**common, "design": design, "sizes": sizes, "passing": flag("passing", keywords.get("passing", True))}

    @classmethod
    def check_source(cls, model: Model, design: Any, known_instances: list[Instance]) -> None:
        """Refuse now what would fail at some later reset. If no instances are known, the design draws them."""
        for instance in known_instances:
            model.check(instance)

    @property
    def n_rows(self) -> int:
        """The number of jobs that actions can name."""
        return self.queue_size or self.sizes.n_jobs

    @property
    def raw_rows(self) -> int:
        """The number of jobs that a raw observation of the whole shop has room for."""
        return self.sizes.n_jobs

    @property
    def hook_rows(self) -> int | None:
        """The same for the state that hooks see, or None for as many as are needed at each step."""
        return self.sizes.n_jobs

    @property
    def n_actions(self) -> int:
        return self.n_rows * self.sizes.widest + 1

    @property
    def construction_name(self) -> str:
        return "dispatch"

    @property
    def rules_of_play(self) -> dict[str, Any]:
        return {"passing": self.passing}

    @property
    def default_columns(self) -> tuple[str, ...]:
        return NAMES

    def draw(self, rng: np.random.Generator, chosen: int | Instance | None = None) -> Problem:
        """Draw an episode's problem. `chosen` is an instance, or an index into the pool, to take instead."""
        instance = self._draw_instance(rng, chosen)
        return Problem(self.model_of_episode(rng), instance)

    def model_of_episode(self, rng: np.random.Generator) -> Model:
        """Give the model of the next episode. Here it is the same for all."""
        return self.model

    def arrivals_to_draw(self, problem: Problem, n_arrived: int) -> int:
        """Say how many jobs a drawn future has by default. Only an online day has one."""
        raise NotImplementedError

    def _draw_instance(self, rng: np.random.Generator, chosen: int | Instance | None) -> Instance:
        if isinstance(chosen, Instance):
            return chosen
        if chosen is not None:
            return self.pool[chosen]
        if self.pool:
            return self.pool[rng.integers(len(self.pool))]
        if self.sampler:
            return as_instance(self.sampler(rng))
        return self.design.draw(rng, plant_needs(self.model))


def _known_instances(common: dict[str, Any]) -> list[Instance]:
    """Give the user's list of instances, or one sample of the user's function, or else none."""
    if common["sampler"]:
        return [sample_of(common["sampler"])]
    return list(common["pool"])


def _checked_sizes(common: dict[str, Any], design: Shape, given: dict[str, Any], known: list[Instance]) -> Sizes:
    """Give the sizes for a source of instances, and tell of the keywords that have no effect on it."""
    model = common["model"]
    if common["pool"]:
        sizes = sizes_for(known)
        may_have_setups = any(map(_has_setups, known))
    elif common["sampler"]:
        sizes = _sizes_for_sampler(design, given, known[0])
        may_have_setups = True
        notice_settings_beside_sampler(given, known[0])
    else:
        sizes = design.largest()
        may_have_setups = not design.possible_data().isdisjoint(SETUP_FIELDS)
        notice_unused_settings(given, design.possible_data().union(model.needs))
    if not may_have_setups:
        notice_unused_option(model, "setups_ahead", "these instances have no setups")
    return sizes
