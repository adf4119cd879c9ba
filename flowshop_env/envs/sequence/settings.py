"""The settings of a sequence shop's environment."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.envs.settings import Settings, common_settings
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.design import COMPILED_DISTRIBUTIONS, Design
from flowshop_env.instances.instance import Instance
from flowshop_env.problems.generation import draw_instance
from flowshop_env.sequencing.constructions.episodes import Construction, Room, get_construction
from flowshop_env.sequencing.drawing import Recipe, design_for
from flowshop_env.sequencing.model import Model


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
class SequenceSettings(Settings):
    construction: Construction
    recipe: Recipe
    room: Room

    @classmethod
    def of(cls, variant: str, keywords: dict[str, Any]) -> "SequenceSettings":
        common = common_settings(variant, keywords, Design.__annotations__)
        design = {name: keywords[name] for name in Design.__annotations__ if keywords.get(name) is not None}
        model = common["model"]
        recipe = Recipe(model, design_for(model, design))
        widest = max(recipe.stages.tolist() or [int(recipe.machines[1]) if recipe.has_stages else 1])
        room = Room(int(recipe.jobs[1]), int(recipe.machines[1]), widest, recipe.dtype(model))
        if (
            not common["sampler"]
            and not common["pool"]
            and design.get("distribution", "uniform") not in COMPILED_DISTRIBUTIONS
        ):
            common["sampler"] = functools.partial(draw_instance, model, design_for(model, design))
            longest = 20 * int(recipe.times[1]) * (1 + 2 * recipe.has_due_dates) + int(recipe.setup_levels[1])
            room = dataclasses.replace(
                room, dtype=model.dtype_for(room.n_jobs * room.n_machines * longest, room.n_jobs, room.n_machines)
            )
        elif common["sampler"]:
            # One draw shows the sizes, unless they are given. Later draws may hold any times, so use float64.
            sample = room_for(model, [as_instance(common["sampler"](np.random.default_rng(0)))])
            jobs, machines = max(sample.n_jobs, room.n_jobs * ("n_jobs" in design)), sample.n_machines
            if design.keys() & {"n_machines", "stages"}:
                machines = max(machines, room.n_machines)
            room = Room(jobs, machines, machines if recipe.has_stages else 1, np.float64)
        elif common["pool"]:
            room = room_for(model, common["pool"])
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
