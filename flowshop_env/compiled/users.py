"""Compiling a user's function, and sending it to other processes."""

import contextlib
import dis
import hashlib
import inspect
import io
import linecache
import os
import re
import sys
import threading
import traceback
import types
import warnings
from typing import Any

import cloudpickle
import numba
import numpy as np

from flowshop_env.compiled import plain
from flowshop_env.errors import InputError

_packing = threading.Lock()


def _is_installed(module: Any) -> bool:
    path = getattr(module, "__file__", None) or ""
    return not path or path.startswith((sys.prefix, sys.base_prefix)) or module.__name__.startswith("flowshop_")


class _Finder(cloudpickle.Pickler):
    """Notes the user's modules that hold the functions, classes and modules within an object."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.modules: set[Any] = set()

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, types.FunctionType | type | types.ModuleType):
            module = item if isinstance(item, types.ModuleType) else sys.modules.get(item.__module__)
            if not _is_installed(module):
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


def _reached(function: Any) -> dict[str, Any]:
    """The globals and the enclosing variables that a function names."""
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    named = {name: function.__globals__[name] for name in function.__code__.co_names if name in function.__globals__}
    return named | {name: cell.cell_contents for name, cell in cells.items()}


def _is_users(value: Any) -> bool:
    """Whether a value is a plain function from a user's file, or from a notebook."""
    if not isinstance(value, types.FunctionType):
        return False
    module = sys.modules.get(value.__module__)
    return not getattr(module, "__file__", None) or not _is_installed(module)


def identity_of(function: Any, seen: tuple[Any, ...] = ()) -> str:
    """A digest of a function's code, and of the constants and the user's functions that it names."""
    steps = [(step.opname, step.argval) for step in dis.get_instructions(function) if not inspect.iscode(step.argval)]
    for name, value in _reached(function).items():
        if _is_users(value) and value not in (*seen, function):
            steps.append((name, identity_of(value, (*seen, function))))
        elif isinstance(value, int | float | tuple | np.ndarray):
            steps.append((name, value.tolist() if isinstance(value, np.ndarray) else value))
    return hashlib.sha256(repr(steps).encode()).hexdigest()[:16]


def compiled(function: Any, seen: tuple[Any, ...] = ()) -> Any:
    """A copy for kernels to call, with the user's functions that it calls. Numba's whole compiler handles these."""

    def treated(value: Any) -> Any:
        return compiled(value, (*seen, function)) if _is_users(value) and value not in (*seen, function) else value

    reached = {name: treated(value) for name, value in _reached(function).items()}
    cells = tuple(types.CellType(reached[name]) for name in function.__code__.co_freevars)
    twin = types.FunctionType(function.__code__, function.__globals__ | reached, None, function.__defaults__, cells)
    return numba.njit(
        forceinline=True, nogil=True, _nrt=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True
    )(twin)


def check_compiles(function: Any, dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    """Raise a short error, with the user's line, unless the function compiles and returns a number."""
    if plain.IS_ON:
        return
    try:
        with warnings.catch_warnings(action="ignore"):
            dispatcher.compile(arguments)
    except Exception as error:  # numba raises many kinds
        text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
        text = text.replace("NRT required but not enabled", "it makes a list, an array or text, and kernels cannot")
        lines = [line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in")]
        places = [(path, int(line)) for path, line in re.findall(r'File "(.*?)", line (\d+)', text)]
        name = os.path.basename(function.__code__.co_filename)
        line = next((line for path, line in places if path.endswith(name)), function.__code__.co_firstlineno)
        raise failure(function, line, "cannot be compiled", (lines or [type(error).__name__])[0][:160]) from None
    if not isinstance(dispatcher.overloads[arguments].signature.return_type, numba.types.Number):
        raise failure(function, function.__code__.co_firstlineno, "cannot be used", "it must always return a number")


def failure(function: Any, line: int, what: str, cause: str) -> InputError:
    path = function.__code__.co_filename
    source = linecache.getline(path, line).strip()
    return InputError(
        f"{function.__name__} {what}: {cause.rstrip('.:')}. See {path}, line {line}" + f": {source}" * bool(source)
    )


def check_runs(function: Any, *arguments: Any, **keywords: Any) -> None:
    """Compiled code checks no bounds, so try a function as plain Python first."""
    try:
        function(*arguments, **keywords)
    except ArithmeticError:
        pass  # compiled, that gives an infinity
    except Exception as error:
        frames = [
            one for one in traceback.extract_tb(error.__traceback__) if one.filename == function.__code__.co_filename
        ]
        line = (frames and frames[-1].lineno) or function.__code__.co_firstlineno
        raise failure(function, line, "fails on a small trial", f"{type(error).__name__}: {error}") from None
