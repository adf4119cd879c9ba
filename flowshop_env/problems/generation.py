"""Seeded random instances with all the data that a variant and an objective need."""

from typing import Any

import numpy as np

from flowshop_env.compiled.rng import stream
from flowshop_env.instances.design import Span
from flowshop_env.instances.instance import Instance
from flowshop_env.sequencing.drawing import Recipe, design_for, redraw
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.workspace import BASIC


def generate(
    variant: str = "permutation",
    n_jobs: Span = 20,
    n_machines: Span | None = None,
    *,
    seed: int | np.random.Generator | None = None,
    objective: str | None = None,
    **settings: Any,
) -> Instance:
    """A random instance with all the data that a variant and an objective need. `Design` lists the settings."""
    model = Model.of(variant, objective)
    recipe = Recipe(model, design_for(model, {"n_jobs": n_jobs, "n_machines": n_machines, **settings}))
    shop = recipe.blank_shop(model)
    redraw(recipe, shop, model.workspace(shop, BASIC), stream(np.random.default_rng(seed)))
    return model.instance(shop)
