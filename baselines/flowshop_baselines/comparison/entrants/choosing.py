"""Turning what a user passes as methods into entrants."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from flowshop_baselines.comparison.entrants.agent import AgentEntrant
from flowshop_baselines.comparison.entrants.base import Entrant
from flowshop_baselines.comparison.entrants.baseline import Baseline
from flowshop_baselines.comparison.entrants.function import CallableEntrant, import_callable
from flowshop_baselines.comparison.entrants.model import ModelEntrant
from flowshop_baselines.comparison.entrants.player import entrant_of_player
from flowshop_baselines.comparison.entrants.tuned import TUNED, TunedEntrant
from flowshop_baselines.comparison.labels import unused_label
from flowshop_baselines.comparison.player import Player, is_model
from flowshop_env import InputError
from flowshop_env.errors import one_of

_log = logging.getLogger("flowshop_env")


def as_entrant(given: Any) -> Entrant:
    """The entrant for a method, or for a pair of a method and its settings.

    Text is "tuned", or names a baseline, or a function as `module:name`. An object with `solve` is taken as an agent,
    one with `predict` and `policy` as a stable-baselines3 model, and any other callable as a solver or a rule.
    """
    method, settings = _method_and_settings(given)
    if isinstance(method, Player):
        method = entrant_of_player(method)
    if isinstance(method, Entrant):
        if settings:
            raise InputError(f"{method.label} has its settings already, so it cannot be paired with {settings}.")
        return method
    if isinstance(method, str) and ":" in method:
        entrant = CallableEntrant(import_callable(method), **settings)
        entrant.label = method
        return entrant
    if isinstance(method, str):
        return TunedEntrant(settings) if method == TUNED else Baseline(str(method), settings)
    if hasattr(method, "solve"):
        return AgentEntrant(method, _asks_for_beam(settings))
    if is_model(method):
        return ModelEntrant(method, **settings)
    if callable(method):
        return CallableEntrant(method, **settings)
    if isinstance(method, list):
        raise InputError("A list is no method. To pool policies from several training seeds, give Player([...]).")
    raise InputError(f"{method!r} is no method. Give a method's name, an agent, a model or a callable.")


def _method_and_settings(given: Any) -> tuple[Any, dict[str, Any]]:
    if not (isinstance(given, tuple) and len(given) == 2):
        return given, {}
    method, settings = given
    try:
        return method, dict(settings)
    except (TypeError, ValueError):
        raise InputError(
            f"A method must be paired with a dict of settings, as in ('ig', {{'destroy': 4}}), not with {settings!r}."
        ) from None


def _asks_for_beam(settings: dict[str, Any]) -> bool:
    """Read an agent's one setting, `beam`."""
    for name in settings:
        one_of("agent setting", name, ["beam"])
    beam = settings.get("beam")
    if beam not in (True, False, None):
        _log.warning("beam=%r counts as %s: it only turns the beam search on or off.", beam, bool(beam))
    return bool(beam)


def as_entrants(methods: Any) -> dict[str, Entrant]:
    """The entrants by label, for one method, a list of them, or a mapping from labels."""
    if isinstance(methods, Mapping):
        entrants = _with_given_labels(methods)
    elif isinstance(methods, Iterable) and not isinstance(methods, str):
        entrants = _with_own_labels(methods)
    else:
        entrants = _with_own_labels([methods])
    if not entrants:
        raise InputError("There are no methods to compare.")
    return entrants


def _with_given_labels(methods: Mapping[Any, Any]) -> dict[str, Entrant]:
    entrants = {}
    for label, method in methods.items():
        if str(label) in entrants:
            raise InputError(f"Two methods have the label {str(label)!r}. Give each its own.")
        entrants[str(label)] = as_entrant(method)
    return entrants


def _with_own_labels(methods: Iterable[Any]) -> dict[str, Entrant]:
    entrants: dict[str, Entrant] = {}
    for method in methods:
        entrant = as_entrant(method)
        entrants[unused_label(entrant.label, entrants)] = entrant
    return entrants
