"""What an engine does for its variants. `flowshop_env/engines` has one file for each."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.instances.instance import Instance
from flowshop_env.models.variant import Variant


class Environment(NamedTuple):
    """One version of an engine's environments."""

    settings_class: Any  # its `of(variant, keywords)` checks the keywords of an environment
    batch_class: Any  # made from those settings, it steps a batch of episodes


class Engine:
    """One way of running a shop. Shared code reaches it as `model.engine`, and never asks which one it has.

    Attributes:
        name: the other packages find their own part of the engine under it.
        variants: its built-in variants.
        model_class: `Model`, or a subclass with more to offer.
        core_class: made from a model and an instance, it evaluates and schedules a problem.
        environments: one for each version of its variants' ids, from 0.
        default_construction: the way in which an environment's actions build a schedule, unless another is chosen.
    """

    name: str
    variants: tuple[Variant, ...]
    model_class: Any
    core_class: Any
    environments: tuple[Environment, ...]
    default_construction: str

    def generate(self, model: Any, settings: Mapping[str, Any], rng: np.random.Generator) -> Instance:
        """Check a generator's settings, and draw an instance with all the data that the model needs."""
        raise NotImplementedError

    def columns(self, model: Any, construction: str, version: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The names of an observation's default columns, and of the further ones that can be asked for."""
        raise NotImplementedError

    def validate(self, timetable: Any) -> None:
        """Raise a `ScheduleError` if a timetable breaks a rule of its shop, or misreports its value."""
        raise NotImplementedError


#: By name. Importing `flowshop_env` fills it.
ENGINES: dict[str, Engine] = {}
