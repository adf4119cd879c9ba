"""The settings of a sequence shop's environment."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.envs.settings import Settings, common_settings, sample_of
from flowshop_env.envs.unused import notice_settings_beside_sampler
from flowshop_env.instances.design import COMPILED_DISTRIBUTIONS, Design
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.times import LARGEST_SHARE
from flowshop_env.problems.generation import draw_instance, given_settings, keywords_of, notice_unused_settings
from flowshop_env.sequencing.constructions.episodes import Construction, Room, get_construction
from flowshop_env.sequencing.drawing import Recipe, design_for
from flowshop_env.sequencing.model import SequenceModel


def room_for(model: SequenceModel, instances: list[Instance], *others: Room) -> Room:
    """Check some instances, and give the least room that holds each of them, and each of some other rooms."""
    rooms = list(others)
    for instance in instances:
        model.check(instance)
        widest_stage = max(instance.stages or [1])
        rooms.append(Room(instance.n_jobs, instance.n_machines, widest_stage, model.dtype(instance)))
    return Room(
        max(room.n_jobs for room in rooms),
        max(room.n_machines for room in rooms),
        max(room.widest_stage for room in rooms),
        np.float64 if any(room.dtype is np.float64 for room in rooms) else np.int32,
    )


def _room_for_recipe(model: SequenceModel, recipe: Recipe) -> Room:
    """Give the room for any instance of the compiled generator."""
    n_machines = int(recipe.machines[1])
    if len(recipe.stages):
        widest_stage = int(recipe.stages.max())
    elif recipe.has_stages:
        widest_stage = n_machines
    else:
        widest_stage = 1
    return Room(int(recipe.jobs[1]), n_machines, widest_stage, recipe.dtype(model))


def _room_for_skewed_times(model: SequenceModel, recipe: Recipe) -> Room:
    """Give the room for instances whose times NumPy draws, which can lie far past the range of times."""
    room = _room_for_recipe(model, recipe)
    per_operation = LARGEST_SHARE * int(recipe.times[1])
    if recipe.has_due_dates:
        per_operation *= 3  # a due date is at most twice the sum of all times
    per_operation += int(recipe.setup_levels[1])
    horizon = room.n_jobs * room.n_machines * per_operation
    return dataclasses.replace(room, dtype=model.dtype_for(horizon, room.n_jobs, room.n_machines))


def _room_for_sampler(model: SequenceModel, recipe: Recipe, given: dict[str, Any], sample: Instance) -> Room:
    """Give the room for a user's function: its sample's sizes, or the given limits. Its times may be any floats."""
    model.check(sample)
    n_jobs = sample.n_jobs
    if "n_jobs" in given:
        n_jobs = max(n_jobs, int(recipe.jobs[1]))
    n_machines = sample.n_machines
    if "n_machines" in given or "stages" in given:
        n_machines = max(n_machines, int(recipe.machines[1]))
    widest_stage = n_machines if recipe.has_stages else 1
    return Room(n_jobs, n_machines, widest_stage, np.float64)


@dataclass(frozen=True)
class SequenceSettings(Settings):
    """The settings of a sequence shop's environment.

    Attributes:
        recipe: what the compiled generator draws, if there is neither a pool nor a sampler.
        room: the sizes and the type of times that the environment's arrays are made for.
    """

    model: SequenceModel
    construction: Construction
    recipe: Recipe
    room: Room

    @classmethod
    def of(cls, variant: str, keywords: dict[str, Any]) -> "SequenceSettings":
        """Check an environment's keywords, and make its settings."""
        common = common_settings(variant, keywords, keywords_of(Design))
        model = common["model"]
        given = given_settings(keywords, keywords_of(Design))
        design = design_for(model, given)
        recipe = Recipe(model, design)
        if common["pool"]:
            room = room_for(model, common["pool"])
        elif common["sampler"]:
            sample = sample_of(common["sampler"])
            room = _room_for_sampler(model, recipe, given, sample)
            notice_settings_beside_sampler(given, sample)
        else:
            notice_unused_settings(given, model.needs)
            if design.distribution in COMPILED_DISTRIBUTIONS:
                room = _room_for_recipe(model, recipe)
            else:
                room = _room_for_skewed_times(model, recipe)
                common["sampler"] = functools.partial(draw_instance, model, design)
        construction = get_construction(keywords.get("construction") or "append", model)
        return cls(**common, construction=construction, recipe=recipe, room=room)

    @property
    def n_actions(self) -> int:
        return self.construction.n_actions(self.room.n_jobs, self.room.widest_stage)

    @property
    def construction_name(self) -> str:
        return self.construction.name

    @property
    def default_columns(self) -> tuple[str, ...]:
        return self.construction.features(self.model)

    @property
    def further_columns(self) -> tuple[str, ...]:
        return self.construction.further
