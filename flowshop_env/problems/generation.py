"""Seeded random instances with all the data that a variant and an objective need."""

import dataclasses
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import stream
from flowshop_env.errors import one_of
from flowshop_env.instances.design import COMPILED_DISTRIBUTIONS, Design, Span, due_date
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.instances.plants import DayDesign, PlantDesign
from flowshop_env.instances.times import draw_times
from flowshop_env.sequencing.drawing import Recipe, design_for, redraw
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.workspace import BASIC


def plant_design(model: Model) -> Any:
    """The class of a plant's design."""
    return DayDesign if model.variant.hides_future else PlantDesign


def plant_needs(model: Model) -> tuple[str, ...]:
    return model.needs + ("weights",) * model.goal.is_weighted


def draw_instance(model: Model, design: Design, rng: np.random.Generator) -> Instance:
    """For a sequence shop. The compiled generator draws it all, unless the times are of a further family."""
    recipe = Recipe(model, design)
    shop = recipe.blank_shop(model)
    redraw(recipe, shop, model.workspace(shop, BASIC), stream(rng))
    instance = model.instance(shop)
    if design.distribution in COMPILED_DISTRIBUTIONS:
        return instance
    counts, ends = stage_counts(instance), (int(recipe.times[0]), int(recipe.times[1]))
    times = draw_times(rng, design.distribution, instance.n_jobs, instance.n_machines, ends)
    if rng.random() < 0.5:  # identical parallel machines
        times = np.repeat(times[:, : len(counts)], counts, axis=1)
    instance = instance.replace(processing=times)
    if instance.due_dates is None:
        return instance
    bound = model.shop(instance).bound
    return instance.replace(
        due_dates=[
            due_date(bound, design.tardiness_factor, design.due_range, draw) for draw in rng.random(instance.n_jobs)
        ]
    )


def generate(
    variant: str = "permutation",
    n_jobs: Span | None = None,
    n_machines: Span | None = None,
    *,
    seed: int | np.random.Generator | None = None,
    objective: str | None = None,
    **settings: Any,
) -> Instance:
    """A random instance, of 20 jobs or a day of 500. docs/environments.md lists the settings."""
    model, rng = Model.of(variant, objective), np.random.default_rng(seed)
    settings |= {"n_jobs": n_jobs, "n_machines": n_machines}
    if model.variant.engine == "sequence":
        return draw_instance(model, design_for(model, settings), rng)
    for name in settings:
        one_of("generator setting", name, keywords_of(plant_design(model)))
    design = plant_design(model)(**{name: value for name, value in settings.items() if value is not None})
    instance: Instance = design.draw(rng, plant_needs(model))
    return instance


def keywords_of(design: Any) -> list[str]:
    return [one.name for one in dataclasses.fields(design)]
