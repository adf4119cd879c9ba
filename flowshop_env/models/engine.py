"""What an engine does for its variants. `flowshop_env/engines` has one file for each."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.instances.instance import Instance
from flowshop_env.models.variant import Variant


class Engine:
    """One way of running a shop. Shared code reaches it as `model.engine`, and never asks which one it has.

    Attributes:
        name: the other packages find their own part of the engine under it.
        variants: its built-in variants.
        model_class: `Model`, or a subclass with more to offer.
        core_class: made from a model and an instance, it evaluates and schedules a problem.
        settings_class: its `of(variant, keywords)` checks the keywords of an environment.
        batch_class: made from those settings, it steps a batch of episodes.
        default_construction: the way in which an environment's actions build a schedule, unless another is chosen.
    """

    name: str
    variants: tuple[Variant, ...]
    model_class: Any
    core_class: Any
    settings_class: Any
    batch_class: Any
    default_construction: str

    def generate(self, model: Any, settings: Mapping[str, Any], rng: np.random.Generator) -> Instance:
        """Check a generator's settings, and draw an instance with all the data that the model needs."""
        raise NotImplementedError

    def columns(self, model: Any, construction: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The names of an observation's default columns, and of the further ones that can be asked for."""
        raise NotImplementedError

    def validate(self, timetable: Any) -> None:
        """Raise a `ScheduleError` if a timetable breaks a rule of its shop, or misreports its value."""
        raise NotImplementedError


#: By name. Importing `flowshop_env` fills it.
ENGINES: dict[str, Engine] = {}
