"""Seeded random instances with all the data that a variant and an objective need."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import stream
from flowshop_env.errors import InputError
from flowshop_env.instances.design import COMPILED_DISTRIBUTIONS, Design, Span, due_date, time_ends
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.instances.notices import notice_unused
from flowshop_env.instances.times import draw_times
from flowshop_env.models.model import Model
from flowshop_env.sequencing.drawing import Recipe, redraw
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.workspace import BASIC

SETUP_FIELDS = ("setups", "family_setups", "initial_setups")
#: The chance that a stage's machines are identical, with the families of times that NumPy draws. Set by hand, so that
#: agents meet both kinds of hybrid shop equally often.
IDENTICAL_MACHINES_CHANCE = 0.5


def generate(
    variant: str = "permutation",
    n_jobs: Span | None = None,
    n_machines: Span | None = None,
    *,
    seed: int | np.random.Generator | None = None,
    objective: str | None = None,
    **settings: Any,
) -> Instance:
    """Draw a random instance with all the data that a variant and an objective need.

    Args:
        n_jobs, n_machines: a number, or a (low, high) pair to draw from. By default there are 20 jobs, or 500 online.
        seed: a whole number, or a NumPy generator to draw from.
        settings: the others that docs/environments.md, docs/plant.md and docs/online.md list.

    Raises:
        InputError: if settings contradict each other. One that merely has no effect gets a notice.
    """
    model = Model.of(variant, objective)
    rng = _generator_for(seed)
    settings |= {"n_jobs": n_jobs, "n_machines": n_machines}
    instance: Instance = model.engine.generate(model, settings, rng)
    return instance


def _generator_for(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, or a NumPy generator, not {seed!r}.") from None


def keywords_of(design: Any) -> list[str]:
    """Name the settings of a class of design."""
    return [field.name for field in dataclasses.fields(design)]


def given_settings(keywords: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Pick some keywords by name. One that is None counts as not given."""
    return {name: keywords[name] for name in names if keywords.get(name) is not None}


def notice_unused_settings(settings: Mapping[str, Any], drawn_fields: Iterable[str]) -> None:
    """Tell of the settings that shape a kind of data which is not among the fields that are drawn."""
    drawn = set(drawn_fields)
    if drawn.isdisjoint(SETUP_FIELDS):
        for name, value in given_settings(settings, ["setup_level"]).items():
            notice_unused(name, value, "these instances have no setups")
    if "due_dates" not in drawn:
        for name, value in given_settings(settings, ["tardiness_factor", "due_range"]).items():
            notice_unused(name, value, "these instances have no due dates, as they would for a tardiness objective")


def plant_needs(model: Model) -> tuple[str, ...]:
    """Name the fields that a generated plant must have for a model."""
    if model.goal.is_weighted:
        return (*model.needs, "weights")
    return model.needs


def draw_instance(model: SequenceModel, design: Design, rng: np.random.Generator) -> Instance:
    """Draw an instance of a sequence shop.

    The compiled generator draws all of it. If that lacks the design's family of times, NumPy then draws the times and
    the due dates anew.
    """
    recipe = Recipe(model, design)
    shop = recipe.blank_shop(model)
    redraw(recipe, shop, model.workspace(shop, BASIC), stream(rng))
    instance = model.instance(shop)
    if design.distribution in COMPILED_DISTRIBUTIONS:
        return instance
    instance = _with_new_times(instance, design, rng)
    if instance.due_dates is None:
        return instance
    bound = model.shop(instance).bound
    draws = rng.random(instance.n_jobs)
    due_dates = [due_date(bound, design.tardiness_factor, design.due_range, draw) for draw in draws]
    return instance.replace(due_dates=due_dates)


def _with_new_times(instance: Instance, design: Design, rng: np.random.Generator) -> Instance:
    times = draw_times(rng, design.distribution, instance.n_jobs, instance.n_machines, time_ends(design))
    if rng.random() < IDENTICAL_MACHINES_CHANCE:
        counts = stage_counts(instance)
        times = np.repeat(times[:, : len(counts)], counts, axis=1)
    return instance.replace(processing=times)
