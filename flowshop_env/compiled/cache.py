"""Compiled kernels on disk: a file for each, named after its source and its callees' source.

Numba's own cache misses edits to a callee in another file, cannot key closures over kernels, has an index that
processes compiling at the same moment can corrupt, and runs whatever bytes it finds.
"""

import contextlib
import functools
import hashlib
import pickle
import sys
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.dispatcher import Dispatcher

from flowshop_env.files import write_atomically

_DIGEST_SIZE = 32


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


class SourceCache(caching.FunctionCache):
    """A file begins with the digest of the rest, so damage means compiling again, and not a crash."""

    def path(self, signature: Any, codegen: Any) -> Path:
        arguments = tuple(getattr(signature, "args", signature))
        target = hashlib.sha256(repr((arguments, codegen.magic_tuple())).encode()).hexdigest()[:16]
        name = f"{self._py_func.__module__}.{self._py_func.__qualname__}".replace("<", "").replace(">", "")
        return Path(self._cache_path, f"{name}-{target}-{_source_stamp(self._py_func)}.kernel")

    def read(self, signature: Any, context: Any) -> Any:
        # Numba would now import its whole library of compiled functions, which finished kernels never need.
        with contextlib.suppress(OSError):
            content = self.path(signature, context.codegen()).read_bytes()
            if hashlib.sha256(content[_DIGEST_SIZE:]).digest() == content[:_DIGEST_SIZE]:
                return self._impl.rebuild(context, pickle.loads(content[_DIGEST_SIZE:]))
        return None

    def write(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            path = self.path(signature, compiled.codegen)
            for outdated in path.parent.glob(path.name.rpartition("-")[0] + "-*.kernel"):
                outdated.unlink()
            content = serialize.dumps(self._impl.reduce(compiled))
            write_atomically(path, hashlib.sha256(content).digest() + content)

    def claim(self, signature: Any, context: Any, stack: contextlib.ExitStack) -> None:
        """Wait while another process compiles this kernel, and make others wait until `stack` closes."""
        import filelock

        path = self.path(signature, context.codegen())
        with contextlib.suppress(OSError, NotImplementedError):  # without locks, each process compiles for itself
            stack.enter_context(filelock.FileLock(path.with_name(path.name.rpartition("-")[0] + ".lock"), timeout=120))
