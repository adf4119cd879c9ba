"""Sending a user's code to other processes."""

import contextlib
import functools
import io
import sys
import threading
import types
from typing import Any

import cloudpickle

from flowshop_env.usercode.ownership import is_installed

_CACHED_FUNCTION: Any = type(functools.cache(abs))
_packing = threading.Lock()  # cloudpickle keeps one list, for all threads, of the modules that travel by value


def _travels_by_value(module: Any) -> bool:
    """Whether a module is an imported Python file of the user's. A compiled extension can only travel by name."""
    path = getattr(module, "__file__", None) or ""
    return path.endswith((".py", ".pyc")) and module.__name__ in sys.modules and not is_installed(module)


def _cached_again(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Packer(cloudpickle.Pickler):
    """Pickles into `file`, and notes the modules that hold the functions, classes and modules that it meets."""

    def __init__(self) -> None:
        self.file = io.BytesIO()
        self.modules: set[Any] = set()
        super().__init__(self.file)

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, types.ModuleType):
            self.modules.add(item)
        elif isinstance(item, types.FunctionType | type):
            self.modules.add(sys.modules.get(item.__module__))
        elif isinstance(item, _CACHED_FUNCTION) and _is_of_user(item):  # left alone, it would travel by name
            return _cached_again, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _is_of_user(function: Any) -> bool:
    return function.__module__ == "__main__" or _travels_by_value(sys.modules.get(function.__module__))


def pack(item: Any) -> bytes:
    """A pickle in which a user's code travels by value, so that the process that loads it needs none of their files."""
    with _packing, contextlib.ExitStack() as stack:
        registered = {sys.modules.get(name) for name in cloudpickle.list_registry_pickle_by_value()}
        while True:  # code that goes by value may name further modules, so pack until no new one appears
            packer = _Packer()
            packer.dump(item)
            found = {module for module in packer.modules if _travels_by_value(module)} - registered
            if not found:
                return packer.file.getvalue()
            for module in found:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            registered |= found
