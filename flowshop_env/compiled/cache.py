"""Compiled kernels on disk: a file for each, named after the `fingerprint` of its code.

Numba's own cache misses edits to a callee in another file, cannot key closures over kernels, has an index that
processes compiling at the same moment can corrupt, and runs whatever bytes it finds.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.compiler import CompileResult

from flowshop_env.compiled.fingerprint import fingerprint, short_digest
from flowshop_env.files import write_atomically

_CHECKSUM_SIZE = hashlib.sha256().digest_size
#: How long to wait for another process that compiles the same kernel. Set by hand: far longer than any kernel takes,
#: and short enough that a stopped process does not block the others for good.
_LOCK_SECONDS = 120


def _folders_for(function: Any) -> Iterator[Path]:
    """Where a function's kernels may be: in NUMBA_CACHE_DIR, beside the source, or in the user's cache folder."""
    source = function.__code__.co_filename
    if not os.path.exists(source):
        return
    locators = [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
    if numba.config.CACHE_DIR:
        locators.insert(0, caching.UserProvidedCacheLocator)
    for locator in locators:
        yield Path(locator(function, source).get_cache_path())


def _is_writable(folder: Path) -> bool:
    """Make the folder if it is missing, and try to write there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class KernelFile:
    """The stored machine code of one kernel, for one signature and one processor.

    It is read from any of the cache's folders, and written to the first that is writable. The file begins with a
    checksum of the rest, so damage means compiling again, and not a crash.
    """

    def __init__(self, kernel: Any, argument_types: tuple[Any, ...]) -> None:
        self.function = kernel.py_func
        self.context = kernel.targetctx
        name = f"{self.function.__module__}.{self.function.__qualname__}".replace("<", "").replace(">", "")
        target = short_digest((argument_types, self.context.codegen().magic_tuple()))
        self.stem = f"{name}-{target}"  # shared by all versions of the kernel's code
        self.name = f"{self.stem}-{fingerprint(kernel)}.kernel"

    @functools.cached_property
    def writable_folder(self) -> Path | None:
        return next(filter(_is_writable, _folders_for(self.function)), None)

    def read(self) -> CompileResult | None:
        """Load the first intact copy, if there is one."""
        for folder in _folders_for(self.function):
            try:
                stored = (folder / self.name).read_bytes()
            except OSError:
                continue
            checksum = stored[:_CHECKSUM_SIZE]
            content = stored[_CHECKSUM_SIZE:]
            if hashlib.sha256(content).digest() == checksum:
                # Numba's own loader would first import its whole library, which finished kernels never need.
                return CompileResult._rebuild(self.context, *pickle.loads(content))
        return None

    def write(self, compiled: CompileResult) -> None:
        """Store a compiled kernel in place of its other versions, if that is possible."""
        folder = self.writable_folder
        if folder is None or compiled.library.has_dynamic_globals:  # those are addresses within this process
            return
        content = serialize.dumps(compiled._reduce())
        with contextlib.suppress(OSError):
            for outdated in folder.glob(f"{self.stem}-*.kernel"):
                outdated.unlink()
            write_atomically(folder / self.name, hashlib.sha256(content).digest() + content)

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Wait while another process compiles this kernel, and then make others wait."""
        import filelock

        with contextlib.ExitStack() as stack:
            if self.writable_folder is not None:
                lock = filelock.FileLock(self.writable_folder / f"{self.stem}.lock", timeout=_LOCK_SECONDS)
                with contextlib.suppress(OSError, NotImplementedError):  # without locks, each process compiles alone
                    stack.enter_context(lock)
            yield
