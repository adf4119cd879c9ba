"""Decorators for kernels, and their disk cache.

Kernels are serial, release the GIL, and run without numba's runtime: they cannot allocate, and so
they count no references. Scratch space comes from the caller.
"""

import contextlib
import functools
import hashlib
import logging
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.dispatcher import Dispatcher

from flowshop_env.files import write_atomically

#: Gets one INFO record for each kernel that has to be compiled.
compile_log = logging.getLogger("flowshop_env.compile")

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inline(function: Callable[..., Any]) -> Any:
    """A small helper that melts into the kernels that call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def helper(function: Callable[..., Any]) -> Any:
    """A function that only other kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """A cached function that Python may call."""
    return _cached(numba.njit(**_OPTIONS)(function))


def routine(function: Callable[..., Any]) -> Any:
    """A cached function that kernels call by its `address`."""
    return _cached(helper(function))


def address(function: Any, *argument_types: Any) -> int:
    """Compile a routine that returns a float64, and give the address that `block.call` takes."""
    function.compile(numba.float64(*argument_types))
    compiled = function.overloads[argument_types]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _cached(dispatcher: Any) -> Any:
    with contextlib.suppress(RuntimeError, OSError):  # no folder is writable: run uncached
        dispatcher._cache = _SourceCache(dispatcher.py_func)
    return dispatcher


def _namespaces(function: Any, found: dict[int, Any]) -> dict[int, Any]:
    """The globals of a function's module and of every module whose kernels it can reach."""
    values = [cell.cell_contents for cell in function.__closure__ or ()]
    if id(function.__globals__) not in found:
        found[id(function.__globals__)] = function.__globals__
        values += list(function.__globals__.values())
    for value in values:
        if isinstance(value, Dispatcher):
            _namespaces(value.py_func, found)
    return found


@functools.cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _source_stamp(function: Any) -> str:
    """A digest of all the source and constants that a kernel's machine code can depend on."""
    parts = [_file_digest(str(path)) for path in Path(__file__).parent.glob("*.py")]
    for namespace in _namespaces(function, {}).values():
        parts.append(_file_digest(namespace["__file__"]))
        parts += [
            f"{name}={value}" for name, value in namespace.items() if name.isupper() and type(value) in (int, float)
        ]
    return hashlib.sha256(repr((sorted(parts), numba.__version__, sys.version)).encode()).hexdigest()[:16]


class _SourceCache(caching.FunctionCache):
    """One file per compiled kernel, named after its source and its callees' source.

    Numba's own cache misses edits to a callee in another file, cannot key closures over kernels,
    and has an index that processes compiling at the same moment can corrupt.
    """

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = tuple(getattr(signature, "args", signature))
        target = hashlib.sha256(repr((arguments, codegen.magic_tuple())).encode()).hexdigest()[:16]
        name = f"{self._py_func.__module__}.{self._py_func.__qualname__}"
        return Path(self._cache_path, f"{name}-{target}-{_source_stamp(self._py_func)}.kernel")

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would now import its whole library of compiled functions, which finished kernels never need.
        try:
            return self._impl.rebuild(context, pickle.loads(self._path(signature, context.codegen()).read_bytes()))
        except (OSError, EOFError, pickle.UnpicklingError):
            compile_log.info("compiling %s", self._py_func.__qualname__)
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            path = self._path(signature, compiled.codegen)
            for outdated in path.parent.glob(path.name.rpartition("-")[0] + "-*.kernel"):
                outdated.unlink()
            write_atomically(path, serialize.dumps(self._impl.reduce(compiled)))
