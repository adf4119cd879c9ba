"""Recognising a user's code again, so that stored results are never taken for those of other code.

An identity covers the user's code, and all the values and further code of theirs that it reaches. Installed code
counts by its name alone. Addresses, hash seeds, file names, line numbers and comments do not count. What the code
reads while it runs, such as a data file, cannot be seen. Each minor version of Python compiles code differently, and
so gives other identities.
"""

import copyreg
import functools
import hashlib
import importlib.util
import sys
import types
from collections.abc import Iterator, MappingView
from typing import Any

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.usercode.bytecode import dotted_names, imported_names, meaning_of
from flowshop_env.usercode.libraries import essence_of, name_in_library
from flowshop_env.usercode.ownership import (
    OUR_PACKAGES,
    enclosed_values,
    is_installed,
    is_installed_path,
    names_reached,
    package_of,
)

DIGITS = 16  # of a hexadecimal digest; with 64 bits, two different digests agree by chance once in 10**19
_PICKLE_PROTOCOL = 4
_ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes)

#: What Python notes in a class or a module for its own use. It says where the code stands, or repeats other members.
_BOOKKEEPING = {
    *("__module__", "__qualname__", "__doc__", "__dict__", "__weakref__", "__annotations__", "__firstlineno__"),
    *("__slotnames__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl"),
    *("__name__", "__file__", "__cached__", "__path__", "__package__", "__spec__", "__loader__", "__builtins__"),
    "__warningregistry__",
}


def identity_of(value: Any) -> str:
    """A digest of a function, or of any other value, that is the same in every process until the value is changed."""
    try:
        return _Reader(_home_package(value)).digest(value)[:DIGITS]
    except RecursionError:
        raise InputError(
            "Your code reaches data that is nested too deeply to be recognised again. Build that data inside the "
            "function, or keep it in lists or arrays."
        ) from None


def _home_package(value: Any) -> str | None:
    """The package of the function that is asked about. It is read as the user's own, even if they installed it."""
    while isinstance(value, functools.partial):
        value = value.func
    package = package_of(getattr(value, "__module__", None) or "builtins")
    if package in OUR_PACKAGES or package in sys.stdlib_module_names:
        return None
    return package


def _members(owner: Any) -> list[tuple[str, Any]]:
    """What a class or a module defines, in the order of the names."""
    namespace = vars(owner)
    return [(name, namespace[name]) for name in sorted(namespace) if name not in _BOOKKEEPING]


def _pickled_parts(value: Any) -> Any:
    """How pickle would rebuild an object. One that cannot be pickled, such as a lock, has no parts."""
    reducer = copyreg.dispatch_table.get(type(value))
    try:
        parts = reducer(value) if reducer else value.__reduce_ex__(_PICKLE_PROTOCOL)
    except Exception:  # an object's own __reduce__ may raise anything
        return None
    if isinstance(parts, str):
        return [package_of(getattr(value, "__module__", None) or ""), parts]
    return [list(part) if isinstance(part, Iterator) else part for part in parts]


def _code_on_disk(name: str, package: str | None) -> tuple[types.CodeType, str | None] | None:
    """The code and the package of a user's module that an import statement names; None for any other name."""
    try:
        name = importlib.util.resolve_name(name, package)
        if package_of(name) in (*OUR_PACKAGES, *sys.builtin_module_names):
            return None
        top = importlib.util.find_spec(package_of(name))
        if top is None or top.origin == "frozen":
            return None
        locations = top.submodule_search_locations or [top.origin or ""]
        if any(is_installed_path(location, name) for location in locations):
            return None
        spec: Any = importlib.util.find_spec(name)
        code = spec.loader.get_code(name)
    except Exception:  # the name is no module, or a broken one, which the function will find when it runs
        return None
    return (code, spec.parent) if code else None


class _Reader:
    """Walks through everything that a value reaches, and digests each object once."""

    def __init__(self, home_package: str | None) -> None:
        self._home_package = home_package
        self._open: dict[int, int] = {}  # the depth of each object that is being read, by its id
        self._done: dict[int, tuple[Any, str]] = {}  # each object is kept, so that no other gets its id
        self._imported: set[types.CodeType] = set()

    def digest(self, value: Any) -> str:
        if type(value) in _ATOMS:
            return _hashed(repr(value))
        key = id(value)
        if key in self._open:
            return f"a circle of {len(self._open) - self._open[key]} steps"
        if key not in self._done:
            self._open[key] = len(self._open)
            self._done[key] = value, _hashed(self._text(value))
            del self._open[key]
        return self._done[key][1]

    def _text(self, value: Any) -> str:
        """A container as the digests of its items; anything else as the digest of its parts."""
        kind = type(value)
        if kind in (tuple, list):
            items = [self.digest(item) for item in value]
        elif kind in (dict, types.MappingProxyType):
            items = [self.digest(pair) for pair in value.items()]
        elif isinstance(value, set | frozenset):
            items = sorted(self.digest(item) for item in value)
        else:
            return self.digest(self._parts(value))
        return f"{kind.__name__} {items}"

    def _parts(self, value: Any) -> Any:
        if isinstance(value, types.CodeType):
            return meaning_of(value)
        if isinstance(value, types.FunctionType):
            return self._function_parts(value)
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, types.ModuleType):
            return _members(value) if self._is_users(value) else ["module", value.__name__]
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, property):
            return [value.fget, value.fset, value.fdel]
        if isinstance(value, staticmethod | classmethod):
            return [type(value), value.__func__]
        if isinstance(value, MappingView):
            return list(value)  # type: ignore[call-overload]
        if type(value) is np.ndarray or isinstance(value, np.generic):
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            return [str(value.dtype), value.shape, content]
        return essence_of(value) or self._object_parts(value)

    def _is_users(self, module: Any) -> bool:
        return not is_installed(module) or package_of(module.__name__) == self._home_package

    def _function_parts(self, function: types.FunctionType) -> Any:
        code = function.__code__
        module_name = function.__globals__.get("__name__", "")  # a decorator copies __module__, but not this
        if self._is_users(sys.modules.get(module_name)):
            defaults = [function.__defaults__, function.__kwdefaults__]
            imports = self._imports(code, function.__globals__.get("__package__"))
            return [code, defaults, vars(function), self._values_read(function), imports]
        name = [package_of(module_name), code.co_qualname]
        if "<locals>" in code.co_qualname:  # a library made it, perhaps around a function of the user's
            return [name, function.__defaults__, enclosed_values(function)]
        return name

    def _values_read(self, function: types.FunctionType) -> list[Any]:
        """The outside values that a function reads. Of a user's module, only the attributes that it names count."""
        reached = names_reached(function)
        values = []
        for name, *attributes in dotted_names(function.__code__):
            value = reached.get(name)
            for attribute in attributes:
                if not (isinstance(value, types.ModuleType) and self._is_users(value) and attribute in vars(value)):
                    break
                value = vars(value)[attribute]
            values.append(value)
        return values

    def _imports(self, code: types.CodeType, package: str | None) -> list[types.CodeType]:
        """The code of the user's modules that some code imports as it runs, and of those that they import."""
        codes = []
        for name in imported_names(code):
            found = _code_on_disk(name, package)
            if found and found[0] not in self._imported:
                self._imported.add(found[0])
                codes += [found[0], *self._imports(*found)]
        return codes

    def _class_parts(self, kind: type) -> Any:
        if self._is_users(sys.modules.get(kind.__module__)):
            return [kind.__name__, kind.__bases__, _members(kind)]
        return [package_of(kind.__module__), kind.__qualname__]

    def _object_parts(self, value: Any) -> Any:
        kind = type(value)
        if self._is_users(sys.modules.get(kind.__module__)):
            return [kind, _pickled_parts(value)]
        wrapped = getattr(value, "__dict__", {}).get("__wrapped__")  # under a decorator such as functools.cache
        return name_in_library(value) or [kind, wrapped, _pickled_parts(value)]


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
