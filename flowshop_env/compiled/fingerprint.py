"""A digest of everything that a kernel's machine code depends on.

It is taken from the code and the values that are in memory, and never from a file. A file may have been edited since it
was imported, and then says nothing about the code that runs.
"""

import enum
import functools
import hashlib
import sys
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import builtin_registry
from numba.extending import _Intrinsic

#: The versions of these packages stand for their code.
_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy", "llvmlite"}
#: Numba bakes values of these types into machine code, and their `repr` tells them apart.
_CONSTANTS = (int, float, complex, str, bytes, slice, range, np.generic, np.dtype, numba.types.Type)

_code_generators: set[types.CodeType] = set()


def generates_code() -> None:
    """Make the calling module a part of every kernel's fingerprint.

    A module that teaches numba a type or a compiler pass calls this at its top. No kernel names such code, and yet all
    depend on it.
    """
    _code_generators.add(sys._getframe(1).f_code)


class Reading(NamedTuple):
    """What the compiler would find in one function at some moment."""

    text: str  # its code, its options, and the constants that it names
    callees: tuple[Any, ...]  # the functions that it names, in the order in which the text mentions them


def reading_of(function: Any) -> Reading:
    """Read a plain or compiled function as it is at this moment."""
    options = sorted(getattr(function, "targetoptions", {}).items())
    plain = _plain_function(function)
    reader = _Reader(_names_in(plain.__code__))
    parts = [
        _code_digest(plain.__code__),
        repr(options),
        reader.describe(plain.__defaults__),
        reader.describe(tuple((plain.__kwdefaults__ or {}).items())),
        reader.describe(tuple(cell.cell_contents for cell in plain.__closure__ or ())),
        reader.describe_named(plain.__globals__),
    ]
    if isinstance(function, types.FunctionType):
        parts.append(reader.describe(tuple(_overloads_of(function))))
    return Reading(" ".join(parts), tuple(reader.callees))


def fingerprint(kernel: Any) -> str:
    """Digest a kernel and all that it can call.

    A callee that was compiled earlier keeps the constants of that moment, also after its module is reloaded. So its
    `readings` from those moments count too, wherever they differ from the present one.
    """
    parts: list[Any] = [numba.__version__, np.__version__, sys.version]
    parts.append(sorted({_code_digest(code) for code in _code_generators}))
    functions = [kernel]
    numbers = {id(kernel): 0}
    for function in functions:  # the list grows as callees are found
        for reading in dict.fromkeys([reading_of(function), *getattr(function, "readings", ())]):
            for callee in reading.callees:
                if id(callee) not in numbers:
                    numbers[id(callee)] = len(functions)
                    functions.append(callee)
            parts.append((numbers[id(function)], reading.text, [numbers[id(callee)] for callee in reading.callees]))
    return short_digest(parts)


def short_digest(value: Any) -> str:
    """Sixteen hexadecimal digits that stand for the `repr` of a value."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


class _Reader:
    """Describes the values that one function names, and collects the functions among them."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = names
        self.callees: list[Any] = []
        self.modules_seen: set[str] = set()

    def describe_named(self, namespace: dict[str, Any]) -> str:
        return ",".join(f"{name}={self.describe(namespace[name])}" for name in self.names if name in namespace)

    def describe(self, value: Any) -> str:
        if isinstance(value, Dispatcher | _Intrinsic | types.FunctionType) and not _is_from_library(value):
            self.callees.append(value)
            return "callee"
        if value is None or isinstance(value, _CONSTANTS):
            return repr(value)
        if isinstance(value, tuple):
            return f"{getattr(value, '_fields', '')}({','.join(map(self.describe, value))})"
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, types.ModuleType):
            return self._describe_module(value)
        if isinstance(value, enum.Enum):
            return f"{value.name}:{self.describe(value.value)}"
        if isinstance(value, enum.EnumMeta):
            return self.describe(tuple(value))
        # Classes and library functions go by name. Kernels cannot read lists, dicts and other objects at all.
        name = getattr(value, "__name__", type(value).__name__)
        return f"{getattr(value, '__module__', '')}.{name}{getattr(value, '_fields', '')}"

    def _describe_module(self, module: types.ModuleType) -> str:
        name = module.__name__
        if name.partition(".")[0] in _LIBRARIES or name in self.modules_seen:
            return name
        self.modules_seen.add(name)
        return f"{name}({self.describe_named(vars(module))})"


def _plain_function(function: Any) -> Any:
    if isinstance(function, Dispatcher):
        return function.py_func
    if isinstance(function, _Intrinsic):
        return function._defn
    return function


def _is_from_library(function: Any) -> bool:
    return (_plain_function(function).__module__ or "").partition(".")[0] in _LIBRARIES


def _overloads_of(function: Any) -> Iterator[Any]:
    """The definitions that numba compiles in place of a plain function."""
    for overloaded, kind in builtin_registry.globals:
        if overloaded is function:
            for template in kind.templates:
                yield getattr(template, "_overload_func", None)


@functools.cache
def _names_in(code: types.CodeType) -> tuple[str, ...]:
    """The globals and attributes that some code names, also in its inner functions."""
    names = list(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            names += _names_in(constant)
    return tuple(dict.fromkeys(names))


@functools.cache
def _code_digest(code: types.CodeType) -> str:
    """Digest what some code does. Its file and its line numbers do not count."""
    parameters = (code.co_argcount, code.co_kwonlyargcount, code.co_flags)
    variables = (code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars)
    literals = [_literal(constant) for constant in code.co_consts]
    return short_digest((code.co_code, code.co_exceptiontable, parameters, variables, literals))


def _literal(constant: Any) -> Any:
    if isinstance(constant, types.CodeType):
        return _code_digest(constant)
    if isinstance(constant, frozenset):  # its order differs between processes
        return sorted(map(repr, constant))
    return constant
