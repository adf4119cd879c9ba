"""Sending a user's code to other processes."""

import contextlib
import io
import sys
import threading
import types
from typing import Any

import cloudpickle

from flowshop_env.usercode.ownership import is_installed

_packing = threading.Lock()  # cloudpickle keeps one list, for all threads, of the modules that travel by value


def _travels_by_value(module: Any) -> bool:
    """Whether a module is an imported Python file of the user's. A compiled extension can only travel by name."""
    path = getattr(module, "__file__", None) or ""
    return path.endswith((".py", ".pyc")) and module.__name__ in sys.modules and not is_installed(module)


class _Finder(cloudpickle.Pickler):
    """Notes the modules that hold the functions, classes and modules within an object."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.modules: set[Any] = set()

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, types.ModuleType):
            self.modules.add(item)
        elif isinstance(item, types.FunctionType | type):
            self.modules.add(sys.modules.get(item.__module__))
        return super().reducer_override(item)


def _users_modules(item: Any) -> set[Any]:
    """The user's modules that pickling an item meets."""
    finder = _Finder()
    finder.dump(item)
    return {module for module in finder.modules if _travels_by_value(module)}


def pack(item: Any) -> bytes:
    """A pickle in which a user's code travels by value, so that the process that loads it needs none of their files."""
    with _packing, contextlib.ExitStack() as stack:
        registered = {sys.modules.get(name) for name in cloudpickle.list_registry_pickle_by_value()}
        while found := _users_modules(item) - registered:  # code that goes by value may name further modules
            for module in found:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            registered |= found
        return bytes(cloudpickle.dumps(item))
