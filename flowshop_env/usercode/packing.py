"""Sending a user's code to other processes."""

import contextlib
import io
import sys
import threading
import types
from typing import Any

import cloudpickle

from flowshop_env.usercode.ownership import is_installed

_packing = threading.Lock()


class _Finder(cloudpickle.Pickler):
    """Notes the user's modules that hold the functions, classes and modules within an object."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.modules: set[Any] = set()

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, types.FunctionType | type | types.ModuleType):
            module = item if isinstance(item, types.ModuleType) else sys.modules.get(item.__module__)
            if not is_installed(module):
                self.modules.add(module)
        return super().reducer_override(item)


def pack(item: Any) -> bytes:
    """A pickle in which a user's code travels by value, so that the process that loads it needs none of their files."""
    with _packing, contextlib.ExitStack() as stack:
        known = {sys.modules.get(name) for name in cloudpickle.list_registry_pickle_by_value()}
        while True:  # code that goes by value may name further modules
            finder = _Finder()
            finder.dump(item)
            if finder.modules <= known:
                return bytes(cloudpickle.dumps(item))
            for module in finder.modules - known:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            known |= finder.modules
