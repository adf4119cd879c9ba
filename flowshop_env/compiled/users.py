"""Running a user's function in kernels, with the meaning that it has in Python.

A kernel first *attempts* a call in machine code. If that gives up (see `checked`), or its result is not finite, the
kernel repeats the call in Python. Python then gives the right value, or raises the user's own exception.
"""

import dis
import functools
import inspect
import linecache
import math
import numbers
import os
import re
import traceback
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numba import types

from flowshop_env.compiled import plain
from flowshop_env.compiled.handover import attempt_of
from flowshop_env.compiled.twins import compiled_twin, python_twin
from flowshop_env.errors import InputError
from flowshop_env.usercode.identity import identity_of

__all__ = ["StandIn", "UserFunction", "identity_of"]

#: Numba's explanations run to pages. This much of their first line was judged by hand to name the cause.
_LONGEST_CAUSE = 160
_LIST_ADVICE = "its lists can only be indexed by a whole number, measured with len and looped over; they have no slices"


class UserFunction:
    """A user's function of numbers and lists, which returns a number. All arguments are passed by position."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self._python_twin = python_twin(function)

    def compile(self, argument_types: tuple[Any, ...]) -> Any:
        """Give the function that kernels attempt a call with; see `attempt_of`."""
        if plain.IS_ON:
            return lambda arguments: _value_or_nan(self._call_python_twin, arguments)
        twin = compiled_twin(self.function)
        others = list(inspect.signature(self.function).parameters.values())[len(argument_types) :]
        defaults = [types.Omitted(other.default) for other in others if other.default is not other.empty]
        signature = (*argument_types, *defaults)
        try:
            with warnings.catch_warnings(action="ignore"):
                twin.compile(signature)
        except Exception as error:  # numba raises many kinds
            raise self._compile_error(error) from None
        if not isinstance(twin.overloads[signature].signature.return_type, types.Integer | types.Float):
            raise self.error("cannot be used", "it must always return a number")
        return attempt_of(twin, signature)

    def in_python(self, *arguments: Any) -> float:
        """Call the function in Python, and require a finite result. An exception gets a note with the arguments."""
        described = self._describe(arguments)  # before the function changes its lists
        try:
            result = self._call_python_twin(*arguments)
        except Exception as error:
            error.add_note(f"flowshop-env called {self.function.__name__}({described}).")
            raise
        self.require_finite(result, f"it returned {result} for {described}")
        return float(result)

    def require_finite(self, value: Any, complaint: str) -> None:
        """Searches cannot rank a NaN or an infinity."""
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            advice = "To forbid a schedule, add a large finite penalty"
            raise self.error("must give finite numbers", f"{complaint}. {advice}")

    def for_validation(self, *arguments: Any) -> float:
        """Call the function in Python, but let an infinity or a NaN pass if it does not reach the result.

        Python raises an error for `where(weight > 0, late / weight, 0)`, which kernels accept. Only then does the
        compiled function give the value.
        """
        copies = [np.array(value, float) if isinstance(value, list) else value for value in arguments]
        try:
            return float(self._call_python_twin(*arguments))
        except (ArithmeticError, ValueError):
            result = _value_or_nan(self._callable_twin, copies)
            if not math.isfinite(result):
                raise
        for value, copy in zip(arguments, copies, strict=True):
            if isinstance(value, list):
                value[:] = copy.tolist()
        return result

    def check_trial(self, *arguments: Any) -> None:
        """Call the function on made-up numbers, and refuse it for a mistake that other numbers would not mend."""
        try:
            self._call_python_twin(*arguments)
        except Exception as error:
            if not _depends_on_data(error):
                frames = traceback.extract_tb(error.__traceback__)
                lines = [frame.lineno for frame in frames if frame.filename == self.function.__code__.co_filename]
                line = lines[-1] if lines else None
                raise self.error("fails on a small trial", f"{type(error).__name__}: {error}", line) from None

    def error(self, what: str, cause: str, line: int | None = None) -> InputError:
        """An error that points at a line of the function; by default, at its first."""
        path = self.function.__code__.co_filename
        line = line or self.function.__code__.co_firstlineno
        message = f"{self.function.__name__} {what}: {cause.rstrip('.:')}. See {path}, line {line}"
        source = linecache.getline(path, line).strip()
        return InputError(f"{message}: {source}" if source else message)

    def _call_python_twin(self, *arguments: Any) -> Any:
        """Call the Python twin. Arguments for keyword-only parameters go by name."""
        code = self.function.__code__
        if not code.co_kwonlyargcount:
            return self._python_twin(*arguments)
        count = code.co_argcount
        keywords = dict(zip(code.co_varnames[count:], arguments[count:], strict=False))
        return self._python_twin(*arguments[:count], **keywords)

    @functools.cached_property
    def _callable_twin(self) -> Any:
        return compiled_twin(self.function, is_for_python=True)

    def _describe(self, arguments: tuple[Any, ...]) -> str:
        named = zip(self.function.__code__.co_varnames, arguments, strict=False)
        return ", ".join(f"{name}={value}" for name, value in named)

    def _compile_error(self, error: Exception) -> InputError:
        """Boil numba's report down to its first statement, and the first line of the user's file that it names."""
        report = re.sub(r"\x1b\[[\d;]*m", "", str(error))  # without its colours
        statements = [line.strip() for line in report.splitlines() if line.strip() and not line.startswith("Failed in")]
        cause = statements[0][:_LONGEST_CAUSE] if statements else type(error).__name__
        if "NRT required but not enabled" in report:
            cause = "it makes a list, an array or text, and kernels cannot"
        elif re.search(r"etitem\(list_of_times", report):
            cause = _LIST_ADVICE
        file_name = os.path.basename(self.function.__code__.co_filename)
        lines = [
            int(line) for path, line in re.findall(r'File "(.*?)", line (\d+)', report) if path.endswith(file_name)
        ]
        return self.error("cannot be compiled", cause, lines[0] if lines else None)


class StandIn:
    """Has the code, the name and the globals of a function, and yet calls another."""

    def __init__(self, function: Any, replacement: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        self._replacement = replacement

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._replacement(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__wrapped__, name)


def _value_or_nan(function: Any, arguments: Iterable[Any]) -> float:
    """Attempt a call from Python. Floats go as NumPy's, which divide as those of a kernel do."""
    try:
        return float(function(*[np.float64(value) if isinstance(value, float) else value for value in arguments]))
    except Exception:
        return math.nan


def _depends_on_data(error: Exception) -> bool:
    """Whether an error may be due to the numbers of a trial: the user's own `raise`, arithmetic, or a short table."""
    if isinstance(error, ArithmeticError | ValueError) or _is_raised_on_purpose(error):
        return True
    return isinstance(error, IndexError) and not str(error).startswith("list ")


def _is_raised_on_purpose(error: Exception) -> bool:
    """Whether an error comes from a `raise` or an `assert`, also within a helper under `numba.njit`."""
    last: Any = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    instruction = last.tb_frame.f_code.co_code[last.tb_lasti]
    return isinstance(error, AssertionError) or dis.opname[instruction] == "RAISE_VARARGS"
