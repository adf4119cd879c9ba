"""Decorators for kernels. Under `NUMBA_DISABLE_JIT=1` they leave plain Python; see `plain`.

Kernels are serial, release the GIL, and run without numba's runtime: they cannot allocate, and so
they count no references. Scratch space comes from the caller.
"""

import contextlib
import functools
import gc
import logging
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core import sigutils
from numba.core.compiler_lock import global_compiler_lock

from flowshop_env.compiled import plain
from flowshop_env.compiled.cache import SourceCache
from flowshop_env.compiled.pipeline import Fragment, Function, Pipeline

#: Gets an INFO record for each kernel that has to be compiled, and one warning once that has taken a while.
compile_log = logging.getLogger("flowshop_env.compile")
QUIET_SECONDS = 2.0

_OPTIONS = {"nopython": True, "nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_NOT_FOR_PYTHON = {**_OPTIONS, "no_cpython_wrapper": True}


class _Notice:
    """Tells the user, once, that this is no hang."""

    def __init__(self) -> None:
        self.seconds_left, self.is_timing = QUIET_SECONDS, False

    def say(self) -> None:
        self.seconds_left = float("inf")
        compile_log.warning("flowshop-env is compiling for this machine; later runs start at once.")

    @contextlib.contextmanager
    def timing(self) -> Iterator[None]:
        if self.is_timing or self.seconds_left == float("inf"):
            yield
            return
        timer, began, self.is_timing = threading.Timer(self.seconds_left, self.say), time.perf_counter(), True
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            self.seconds_left, self.is_timing = self.seconds_left - (time.perf_counter() - began), False


_notice = _Notice()


class _Kernel(Function):
    def __init__(self, function: Any, options: dict[str, Any], is_cached: bool) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=Pipeline)
        self.is_cached = is_cached

    @functools.cached_property
    def disk(self) -> SourceCache | None:
        try:
            return SourceCache(self.py_func) if self.is_cached else None
        except (RuntimeError, OSError):  # no folder is writable
            return None

    def compile(self, signature: Any) -> Any:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        with global_compiler_lock, contextlib.ExitStack() as stack:
            if arguments in self.overloads or self._load(signature):
                return self.overloads[arguments].entry_point
            stack.enter_context(_notice.timing())
            if self.disk:
                self.disk.claim(signature, self.targetctx, stack)
            if not self._load(signature):
                compile_log.info("compiling %s", self.py_func.__qualname__)
                if gc.isenabled():  # numba makes many objects and little garbage
                    gc.disable()
                    stack.callback(gc.enable)
                super().compile(signature)
                if self.disk:
                    self.disk.write(signature, self.overloads[arguments])
            return self.overloads[arguments].entry_point

    def _load(self, signature: Any) -> bool:
        compiled = self.disk and self.disk.read(signature, self.targetctx)
        if compiled:
            self._cache_hits[signature] += 1
            self.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
            self.add_overload(compiled)
        return bool(compiled)


def inline(function: Callable[..., Any]) -> Any:
    """A small helper that melts into the kernels that call it."""
    return function if plain.IS_ON else Fragment(function, {**_NOT_FOR_PYTHON, "forceinline": True})


def helper(function: Callable[..., Any]) -> Any:
    """A function that only other kernels call."""
    return function if plain.IS_ON else Fragment(function, dict(_NOT_FOR_PYTHON))


def kernel(function: Callable[..., Any]) -> Any:
    """A cached function that Python may call."""
    return function if plain.IS_ON else _Kernel(function, dict(_OPTIONS), True)


def routine(function: Callable[..., Any], is_cached: bool = True) -> Any:
    """A function that kernels call by its `address`. One that reaches a user's code is never cached."""
    return function if plain.IS_ON else _Kernel(function, dict(_NOT_FOR_PYTHON), is_cached)


def address(function: Any, *argument_types: Any) -> int:
    """Compile a routine that returns a float64, and give the address that `block.call` takes."""
    if plain.IS_ON:
        return plain.address(function)
    function.compile(numba.float64(*argument_types))
    compiled = function.overloads[argument_types]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@functools.cache
def _entry_point(function: Any, signature: tuple[Any, ...]) -> Any:
    return function.compile(signature)


def entry_point(function: Any, *arguments: Any) -> Any:
    """A kernel, compiled now for arguments like these. Calling it skips numba's choice among signatures."""
    return function if plain.IS_ON else _entry_point(function, tuple(map(numba.typeof, arguments)))
