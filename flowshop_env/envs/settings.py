"""The keyword arguments of every environment, checked once."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.constructions import get_construction
from flowshop_env.constructions.episodes import Construction, Room
from flowshop_env.errors import InputError, one_of
from flowshop_env.generators import Design, Recipe, split_settings
from flowshop_env.instance import Instance
from flowshop_env.loading import as_instance, load_all
from flowshop_env.shops.model import Model

REWARDS = ("delta", "shaped", "sparse")


def as_instances(source: Any) -> list[Instance]:
    """An instance, a name, a table of times, or a list of instances and names."""
    if isinstance(source, str | os.PathLike):
        return load_all(source)
    if isinstance(source, list | tuple) and all(isinstance(item, Instance | str | os.PathLike) for item in source):
        if not source:
            raise InputError("The list of instances is empty.")
        return [instance for item in source for instance in as_instances(item)]
    return [as_instance(source)]


def room_for(model: Model, instances: list[Instance], *rooms: Room) -> Room:
    for instance in instances:
        model.check(instance)
    every = [Room(one.n_jobs, one.n_machines, max(one.stages or [1]), model.dtype(one)) for one in instances] + [*rooms]
    return Room(
        max(room.n_jobs for room in every),
        max(room.n_machines for room in every),
        max(room.widest_stage for room in every),
        np.float64 if any(room.dtype is np.float64 for room in every) else np.int32,
    )


@dataclass(frozen=True)
class Settings:
    """Instances come from `pool` if it has any, else from `sampler` if there is one, else from `recipe`."""

    model: Model
    construction: Construction
    reward: str
    observation: str
    invalid_action: str
    pool: list[Instance]
    sampler: Callable[[np.random.Generator], Any] | None
    recipe: Recipe
    room: Room

    @classmethod
    def of(
        cls,
        variant: str,
        instance: Any = None,
        objective: str | None = None,
        reward: str = "delta",
        construction: str = "append",
        observation: str = "features",
        invalid_action: str = "repair",
        **keywords: Any,
    ) -> "Settings":
        design, options = split_settings(keywords)
        design = {name: value for name, value in design.items() if value is not None}
        known = ["instance", "objective", "reward", "construction", "observation", "invalid_action"]
        for name in options:
            one_of("argument", name, [*known, *Design.__annotations__, *Model.of(variant).options])
        model = Model.of(variant, objective, options)
        recipe = Recipe(model, Design.of(model, design))
        widest = max(recipe.stages.tolist() or [int(recipe.machines[1]) if recipe.has_stages else 1])
        room = Room(int(recipe.jobs[1]), int(recipe.machines[1]), widest, recipe.dtype(model))
        sampler, pool = instance if callable(instance) else None, []
        if sampler:
            # One draw shows the sizes, unless they are given. Later draws may hold any times, so use float64.
            sample = room_for(model, [as_instance(sampler(np.random.default_rng(0)))])
            jobs, machines = max(sample.n_jobs, room.n_jobs * ("n_jobs" in design)), sample.n_machines
            if design.keys() & {"n_machines", "stages"}:
                machines = max(machines, room.n_machines)
            room = Room(jobs, machines, machines if recipe.has_stages else 1, np.float64)
        elif instance is not None:
            if design:
                raise InputError(f"{', '.join(design)} only applies to generated instances; leave it or instance= out.")
            pool = as_instances(instance)
            room = room_for(model, pool)
        return cls(
            model,
            get_construction(construction, model),
            one_of("reward", reward, REWARDS),
            one_of("observation", observation, ("features", "raw")),
            one_of("invalid_action", invalid_action, ("repair", "raise")),
            pool,
            sampler,
            recipe,
            room,
        )

    @property
    def n_actions(self) -> int:
        return self.construction.n_actions(self.room.n_jobs, self.room.widest_stage)

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The last column marks the legal actions; the rows of the others are all zeros."""
        return (*self.construction.features(self.model), "legal")
