"""The digests in folders whose settings.json has no key "identities".

They miss many edits, so they can show that something has changed, but not that it is the same. They serve only to
resume such folders. What they compute must never change, so they share no code with `flowshop_env.usercode`.
"""

import dis
import hashlib
import inspect
import re
import sys
import types
from collections.abc import Iterable
from typing import Any

import numpy as np


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def digest_of_arrays(arrays: Iterable[Any]) -> str:
    """The digest of an agent's or a model's weights."""
    return _digest(b"".join(np.asarray(array).tobytes() for array in arrays))


def digest_of_source(function: Any) -> str:
    """The digest of a method that is a function: its own source text, where that can be found."""
    try:
        source = inspect.getsource(function)
    except (OSError, TypeError):
        source = ""
    return digest_of_arrays([source])


def digest_of_code(function: Any, callers: tuple[Any, ...] = ()) -> str:
    """The digest of an objective or a variant: its steps, and the numbers and the user's functions that it names."""
    steps = [(step.opname, step.argval) for step in dis.get_instructions(function) if not inspect.iscode(step.argval)]
    callers = (*callers, function)
    for name, value in _named_values(function).items():
        if _counts_as_users(value) and value not in callers:
            steps.append((name, digest_of_code(value, callers)))
        elif isinstance(value, np.ndarray):
            steps.append((name, value.tolist()))
        elif isinstance(value, int | float | tuple):
            steps.append((name, value))
    return _digest(repr(steps).encode())


def _named_values(function: Any) -> dict[str, Any]:
    code = function.__code__
    values = {name: function.__globals__[name] for name in code.co_names if name in function.__globals__}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        values[name] = cell.cell_contents
    return values


def _counts_as_users(value: Any) -> bool:
    if not isinstance(value, types.FunctionType):
        return False
    module: Any = sys.modules.get(value.__module__)
    path = getattr(module, "__file__", None)
    if not path:
        return True
    return not path.startswith((sys.prefix, sys.base_prefix)) and not module.__name__.startswith("flowshop_")


def without_addresses(identity: str) -> str:
    """Such an identity shows keywords by their repr, whose addresses differ in every process."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", identity)
