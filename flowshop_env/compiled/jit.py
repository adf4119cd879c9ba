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
from flowshop_env.compiled.cache import KernelFile
from flowshop_env.compiled.pipeline import Fragment, Function, Pipeline

#: Gets an INFO record for each kernel that has to be compiled, and one warning once that has taken a while.
compile_log = logging.getLogger("flowshop_env.compile")
#: How long compiling may take before that warning. Set by hand, to about when a user starts to wonder.
QUIET_SECONDS = 2.0

_OPTIONS = {"nopython": True, "nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_NOT_FOR_PYTHON = {**_OPTIONS, "no_cpython_wrapper": True}


class _Notice:
    """Tells the user, once, that the wait for the compiler is no hang."""

    def __init__(self) -> None:
        self.seconds_left = QUIET_SECONDS
        self.is_timing = False
        self.was_given = False

    def give(self) -> None:
        self.was_given = True
        compile_log.warning("flowshop-env is compiling for this machine; later runs start at once.")

    @contextlib.contextmanager
    def timing(self) -> Iterator[None]:
        """Count the time spent in this context, and give the notice when the total passes `QUIET_SECONDS`."""
        if self.is_timing or self.was_given:
            yield
            return
        self.is_timing = True
        began = time.perf_counter()
        timer = threading.Timer(self.seconds_left, self.give)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            self.seconds_left -= time.perf_counter() - began
            self.is_timing = False


_notice = _Notice()


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Numba makes many objects and little garbage, so collecting only slows it down."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Kernel(Function):
    """A function that gets machine code of its own, from the cache if it is there."""

    def __init__(self, function: Any, options: dict[str, Any], is_cached: bool) -> None:
        super().__init__(function, options, Pipeline)
        self.is_cached = is_cached

    def compile(self, signature: Any) -> Any:
        """Load or compile the kernel for a signature, and give its entry point."""
        argument_types = tuple(sigutils.normalize_signature(signature)[0])
        with global_compiler_lock:
            if argument_types not in self.overloads:
                if self.is_cached:
                    self._load_or_compile(signature, argument_types)
                else:
                    self._compile_anew(signature)
            return self.overloads[argument_types].entry_point

    def _load_or_compile(self, signature: Any, argument_types: tuple[Any, ...]) -> None:
        file = KernelFile(self, argument_types)
        if self._load(signature, file):
            return
        with _notice.timing(), file.locked():
            if not self._load(signature, file):  # another process may have compiled it while this one waited
                self._compile_anew(signature)
                file.write(self.overloads[argument_types])

    def _compile_anew(self, signature: Any) -> None:
        compile_log.info("compiling %s", self.py_func.__qualname__)
        with _notice.timing(), _without_garbage_collection():
            super().compile(signature)

    def _load(self, signature: Any, file: KernelFile) -> bool:
        """Take the machine code from the cache, and tell whether it was there."""
        compiled = file.read()
        if compiled is None:
            return False
        self._cache_hits[signature] += 1
        self.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        self.add_overload(compiled)
        return True


def inline(function: Callable[..., Any]) -> Any:
    """A small function whose code is copied into the kernels that call it."""
    return function if plain.IS_ON else Fragment(function, {**_NOT_FOR_PYTHON, "forceinline": True})


def helper(function: Callable[..., Any]) -> Any:
    """A function that only other kernels call."""
    return function if plain.IS_ON else Fragment(function, dict(_NOT_FOR_PYTHON))


def kernel(function: Callable[..., Any]) -> Any:
    """A cached function that Python may call."""
    return function if plain.IS_ON else _Kernel(function, dict(_OPTIONS), is_cached=True)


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
