"""The settings of a plant's environment."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.envs.settings import Settings, common_settings, sample_of
from flowshop_env.envs.unused import notice_settings_beside_sampler, notice_unused_option
from flowshop_env.errors import InputError, flag, one_of, whole
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.instances.limits import MAX_JOBS
from flowshop_env.instances.plants import SCENARIOS
from flowshop_env.instances.plants.shape import LAYOUT_SETTINGS, Shape, Sizes
from flowshop_env.plant.features import NAMES
from flowshop_env.problems.generation import (
    SETUP_FIELDS,
    given_settings,
    keywords_of,
    notice_unused_settings,
    plant_design,
    plant_needs,
)
from flowshop_env.problems.problem import Problem
from flowshop_env.sequencing.model import Model

#: How many waiting jobs an online environment shows. Set by hand: more rows hide fewer jobs, but slow a learner down.
QUEUE_SIZE = 64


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


def _check_warm_up(model: Model, fewest_jobs: int) -> None:
    warm_up = model.options.get("warm_up", 0)
    if warm_up >= fewest_jobs:
        raise InputError(
            f"warm_up={warm_up} leaves no job that counts on a day of {fewest_jobs} jobs. "
            f"Make it at most {fewest_jobs - 1}, or give every day more jobs."
        )


def _check_breakdowns(model: Model, design: Any, instances: list[Instance]) -> None:
    """Pose the problem of the longest day, which refuses breakdowns that would be too many."""
    if model.options.get("breakdowns") is None:
        return
    if instances:
        longest = max(instances, key=lambda instance: instance.processing.sum())
    else:
        longest = dataclasses.replace(design, n_jobs=design.job_range[1]).draw(np.random.default_rng(0))
    Problem(model, longest)


def _notice_unused_options(model: Model, may_have_setups: bool) -> None:
    if model.options.get("max_tardiness") is None:
        notice_unused_option(model, "penalty", "there is no max_tardiness to exceed")
    if not may_have_setups:
        notice_unused_option(model, "setups_ahead", "these instances have no setups")


def _notice_unused_seed(model: Model) -> None:
    """Tell a user who may think that the option `seed` fixes the generated jobs."""
    if not model.options.get("noise") and not model.options.get("breakdowns"):
        notice_unused_option(model, "seed", "it fixes noise and breakdowns only; reset(seed=...) fixes the jobs")


def _has_setups(instance: Instance) -> bool:
    return any(getattr(instance, field) is not None for field in SETUP_FIELDS)


@dataclass(frozen=True)
class PlantSettings(Settings):
    """The settings of a plant's environment.

    An action is `row × widest + the machine's place in its stage`, and the last action passes. A row is a job, or
    online a place in the queue.

    Attributes:
        design: what the generator draws, if there is neither a pool nor a sampler.
        sizes: the largest that the environment has room for.
        queue_size: online, how many places of the queue are shown.
        passing: whether the last action can ever be legal.
        draws_seeds: whether each episode has noise and breakdowns of its own.
    """

    design: Any
    sizes: Sizes
    queue_size: int | None
    passing: bool
    draws_seeds: bool

    @classmethod
    def of(cls, variant: str, keywords: dict[str, Any]) -> "PlantSettings":
        """Check an environment's keywords, and make its settings."""
        design_class = plant_design(Model.of(variant))
        is_online = Model.of(variant).variant.hides_future
        engine_names = ["passing"]
        queue_size = None
        if is_online:
            engine_names.append("queue_size")
            queue_size = whole("queue_size", keywords.get("queue_size", QUEUE_SIZE), 1, MAX_JOBS)
            keywords = _with_default_noise(keywords)
        common = common_settings(variant, keywords, keywords_of(design_class), engine_names)
        one_of("construction", keywords.get("construction") or "dispatch", ["dispatch"])
        given = given_settings(keywords, keywords_of(design_class))
        design = design_class(**given)
        return cls(
            **common,
            design=design,
            sizes=_checked_sizes(common, design, given),
            queue_size=queue_size,
            passing=flag("passing", keywords.get("passing", True)),
            draws_seeds=is_online and "seed" not in keywords,
        )

    @property
    def n_rows(self) -> int:
        """The number of jobs that actions can name."""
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
        """Draw an episode's problem. `chosen` is an instance, or an index into the pool, to take instead."""
        instance = self._draw_instance(rng, chosen)
        options = dict(self.model.options)
        if self.draws_seeds:
            options["seed"] = int(rng.integers(2**62))
        return Problem(dataclasses.replace(self.model, options=options), instance)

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


def _with_default_noise(keywords: dict[str, Any]) -> dict[str, Any]:
    """Give generated days their scenario's noise, unless the user has chosen one."""
    if keywords.get("instance") is not None:
        return keywords
    scenario = one_of("scenario", keywords.get("scenario") or "line", SCENARIOS)
    return {"noise": SCENARIOS[scenario]} | keywords


def _checked_sizes(common: dict[str, Any], design: Shape, given: dict[str, Any]) -> Sizes:
    """Check the source of instances against the model, as far as can be done before any episode, and give its sizes."""
    model = common["model"]
    instances = common["pool"]
    if instances:
        sizes = sizes_for(instances)
        may_have_setups = any(map(_has_setups, instances))
    elif common["sampler"]:
        instances = [sample_of(common["sampler"])]
        sizes = _sizes_for_sampler(design, given, instances[0])
        may_have_setups = True
        notice_settings_beside_sampler(given, instances[0])
    else:
        sizes = design.largest()
        may_have_setups = not design.possible_data().isdisjoint(SETUP_FIELDS)
        notice_unused_settings(given, design.possible_data().union(model.needs))
        _notice_unused_seed(model)
    for instance in instances:
        model.check(instance)
    _check_warm_up(model, min((instance.n_jobs for instance in instances), default=design.job_range[0]))
    _check_breakdowns(model, design, instances)
    _notice_unused_options(model, may_have_setups)
    return sizes
