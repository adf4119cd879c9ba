"""Which code is a user's own, and what a function reaches."""

import sys
import types
from typing import Any


def is_installed(module: Any) -> bool:
    path = getattr(module, "__file__", None) or ""
    return not path or path.startswith((sys.prefix, sys.base_prefix)) or module.__name__.startswith("flowshop_")


def names_reached(function: Any) -> dict[str, Any]:
    """The globals and the enclosing variables that a function names."""
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    named = {name: function.__globals__[name] for name in function.__code__.co_names if name in function.__globals__}
    return named | {name: cell.cell_contents for name, cell in cells.items()}


def is_users(value: Any) -> bool:
    """Whether a value is a plain function from a user's file, or from a notebook."""
    if not isinstance(value, types.FunctionType):
        return False
    module = sys.modules.get(value.__module__)
    return not getattr(module, "__file__", None) or not is_installed(module)
