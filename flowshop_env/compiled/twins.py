"""Copies of a user's function, and of all the helpers that it calls: one for Python, and one for the compiler."""

import inspect
import types
from collections.abc import Callable
from typing import Any

import numba
from numba.core.registry import CPUDispatcher

from flowshop_env.compiled.checked import CheckedPipeline, without_format_specs
from flowshop_env.usercode.ownership import is_users, names_reached

#: Floats divide as in NumPy, so that `where(weight > 0, late / weight, 0)` can drop an infinity.
CHECKED_OPTIONS = {
    "pipeline_class": CheckedPipeline,
    "boundscheck": True,
    "error_model": "numpy",
    "forceinline": True,
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def python_twin(function: Any) -> Any:
    """A copy that runs in Python. Helpers under `numba.njit` stay compiled, but check their bounds."""
    return _Copier(lambda copy: copy).twin_of(function)


def compiled_twin(function: Any, is_for_python: bool = False) -> Any:
    """A copy that is compiled with checks. Only kernels can call it, unless it `is_for_python`."""
    compile_checked = numba.njit(**CHECKED_OPTIONS, no_cpython_wrapper=not is_for_python)

    def finish(copy: Any) -> Any:
        copy.__code__ = without_format_specs(copy.__code__)
        _allow_keywords_by_position(copy)
        return compile_checked(copy)

    return _Copier(finish).twin_of(function)


def _allow_keywords_by_position(function: Any) -> None:
    """Make keyword-only parameters ordinary ones. Numba would give them the last positional arguments of a call."""
    code = function.__code__
    if not code.co_kwonlyargcount or code.co_flags & inspect.CO_VARARGS:
        return
    count = code.co_argcount + code.co_kwonlyargcount
    keyword_defaults = function.__kwdefaults__ or {}
    further_defaults = [keyword_defaults.get(name) for name in code.co_varnames[code.co_argcount : count]]
    function.__code__ = code.replace(co_argcount=count, co_kwonlyargcount=0)
    function.__defaults__ = (*(function.__defaults__ or ()), *further_defaults)
    function.__kwdefaults__ = None


class _Copier:
    """Copies functions so that the copies call each other. `finish` turns the copy of a plain function into a twin."""

    def __init__(self, finish: Callable[[Any], Any]) -> None:
        self.finish = finish
        self.twins: dict[Any, Any] = {}

    def twin_of(self, function: Any) -> Any:
        if function not in self.twins:
            if isinstance(function, CPUDispatcher):
                self._copy_jitted(function)
            else:
                self._copy(function, function, self.finish)
        return self.twins[function]

    def _copy_jitted(self, jitted: Any) -> None:
        """A helper under `numba.njit` keeps numba's arithmetic and its own options, as it does when Python calls it."""
        options = {"_nrt": True, "error_model": "python", **jitted.targetoptions, "boundscheck": True}
        self._copy(jitted, jitted.py_func, numba.jit(locals=jitted.locals, **options))
        if not jitted._can_compile:  # it was declared with signatures, to which its arguments are converted
            for signature in jitted.nopython_signatures:
                self.twins[jitted].compile(signature)
            self.twins[jitted].disable_compile()

    def _copy(self, original: Any, function: Any, finish: Callable[[Any], Any]) -> None:
        """The twin is noted before its names get their values, since a function may reach itself."""
        code = function.__code__
        cells = {name: types.CellType() for name in code.co_freevars}
        namespace = dict(function.__globals__)
        copy = types.FunctionType(code, namespace, function.__name__, function.__defaults__, tuple(cells.values()))
        copy.__kwdefaults__ = function.__kwdefaults__
        self.twins[original] = finish(copy)
        for name, value in names_reached(function).items():
            if name in cells:
                cells[name].cell_contents = self._replacement(value, code)
            else:
                namespace[name] = self._replacement(value, code)

    def _replacement(self, value: Any, code: types.CodeType) -> Any:
        """What a copy of `code` sees in place of a value that it names."""
        if _is_helper(value):
            return self.twin_of(value)
        if isinstance(value, types.ModuleType):
            helpers = [name for name in code.co_names if _is_helper(vars(value).get(name))]
            if helpers:
                module = types.ModuleType(value.__name__)
                vars(module).update(vars(value))
                vars(module).update({name: self.twin_of(vars(value)[name]) for name in helpers})
                return module
        return value


def _is_helper(value: Any) -> bool:
    return is_users(value) or type(value) is CPUDispatcher
