"""Methods from packages that this one must not import: the shipped agents."""

import functools
from typing import Any

from flowshop_baselines.solving.clock import Clocked
from flowshop_baselines.solving.method import Method


@functools.cache
def _entry_points() -> dict[str, Any]:
    from importlib.metadata import entry_points  # it loads slowly

    return {point.name: point for point in entry_points(group="flowshop_env.methods")}


def plugin_names() -> list[str]:
    """The names of the methods that other packages bring. Nothing is imported for this."""
    return list(_entry_points())


def plugin_method(name: str, engine: str) -> Method | None:
    """What a plugin's name means on an engine, if anything. Its entry point holds a `Method` by engine's name."""
    if name not in _entry_points():
        return None
    method: Method | None = _entry_points()[name].load().get(engine)
    return method


def agents_for_auto(run: Clocked) -> list[Any]:
    """What the shipped agents bring to `auto`: guides for beams, or on a plant, choosers."""
    with run.off_the_clock():
        method = plugin_method("agent-beam", run.problem.core.model.engine.name)
        return list(method.contenders(run)) if method else []
