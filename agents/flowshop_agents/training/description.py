"""A run's settings as JSON values, which its files record, and by which a resumed run knows that it is the same."""

import functools
from typing import Any

import numpy as np

from flowshop_baselines import Rule
from flowshop_env import Instance


def as_json(value: Any) -> Any:
    """Turn any setting into a JSON value. An instance stands as its fingerprint, and a function as its name."""
    if isinstance(value, dict):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, set):  # a set's own order differs from one process to the next
        return "{" + ", ".join(sorted(map(repr, value))) + "}"
    if isinstance(value, np.floating):  # `tolist` leaves a long double as it is
        return float(value)
    if hasattr(value, "tolist"):
        return as_json(value.tolist())
    if isinstance(value, Instance):
        return value.fingerprint
    if callable(value):
        return str(getattr(value, "__qualname__", type(value).__qualname__))
    if isinstance(value, int | float | None):
        return value
    return str(value)


def name_of(method: Any) -> str:
    """Give the name by which people know a method: a built-in one's own, or that of the user's function."""
    if isinstance(method, str):
        return str(method)  # plain text, also for a tuned rule
    if isinstance(method, Rule):
        return name_of(method.function)
    if isinstance(method, functools.partial):
        return name_of(method.func)
    return str(getattr(method, "__name__", type(method).__name__))
