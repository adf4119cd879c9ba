"""Compiling a user's function."""

import linecache
import os
import re
import traceback
import types
import warnings
from typing import Any

import numba

from flowshop_env.compiled import plain
from flowshop_env.errors import InputError
from flowshop_env.usercode.identity import identity_of
from flowshop_env.usercode.ownership import is_users, names_reached

__all__ = ["check_compiles", "check_runs", "compiled", "identity_of"]


def compiled(function: Any, seen: tuple[Any, ...] = ()) -> Any:
    """A copy for kernels to call, with the user's functions that it calls. Numba's whole compiler handles these."""

    def treated(value: Any) -> Any:
        return compiled(value, (*seen, function)) if is_users(value) and value not in (*seen, function) else value

    reached = {name: treated(value) for name, value in names_reached(function).items()}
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
