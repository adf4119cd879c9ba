"""Which constraints a plant has, for code that handles only some of them."""

from collections.abc import Callable
from typing import Any

from flowshop_env.instances.instance import PLANT_FIELDS, Instance
from flowshop_env.models.model import Model

#: Tests that a field changes no timetable, though the instance has it. A field without a test always counts.
_HAS_NO_EFFECT: dict[str, Callable[[Any, Instance], bool]] = {
    "setups": lambda times, instance: not times.any(),
    "family_setups": lambda times, instance: not times.any(),
    "initial_setups": lambda times, instance: not times.any(),
    "release_dates": lambda times, instance: not times.any(),
    "downtime": lambda rows, instance: len(rows) == 0,
    "buffers": lambda buffers, instance: all(places is None or places >= instance.n_jobs for places in buffers),
}


def constraints_of(model: Model, instance: Instance) -> frozenset[str]:
    """The names of the instance's optional fields that have an effect, and of the options that are not the default.

    Code that handles only some plants lists the names that it supports, and applies only if these are among them. So
    a new constraint turns all such code off until someone adds it to the list.
    """
    names = {name for name, value in model.options.items() if value != model.variant.options[name]}
    for name in ("setups", *PLANT_FIELDS):
        value = getattr(instance, name)
        if value is None:
            continue
        if name in _HAS_NO_EFFECT and _HAS_NO_EFFECT[name](value, instance):
            continue
        names.add(name)
    return frozenset(names)
