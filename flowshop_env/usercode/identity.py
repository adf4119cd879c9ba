"""Recognising a user's function again, so that stored results are never taken for those of another."""

import dis
import hashlib
import inspect
from typing import Any

import numpy as np

from flowshop_env.usercode.ownership import is_users, names_reached


def identity_of(function: Any, seen: tuple[Any, ...] = ()) -> str:
    """A digest of a function's code, and of the constants and the user's functions that it names."""
    steps = [(step.opname, step.argval) for step in dis.get_instructions(function) if not inspect.iscode(step.argval)]
    for name, value in names_reached(function).items():
        if is_users(value) and value not in (*seen, function):
            steps.append((name, identity_of(value, (*seen, function))))
        elif isinstance(value, int | float | tuple | np.ndarray):
            steps.append((name, value.tolist() if isinstance(value, np.ndarray) else value))
    return hashlib.sha256(repr(steps).encode()).hexdigest()[:16]
