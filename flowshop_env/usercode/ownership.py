"""Telling a user's own code from installed code, and finding what a function reaches."""

import csv
import functools
import sys
import sysconfig
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

OUR_PACKAGES = ("flowshop_env", "flowshop_baselines", "flowshop_agents", "flowshop_cli")
LIBRARY_FOLDERS = ("site-packages", "dist-packages")


def package_of(module_name: str) -> str:
    """The top-level package of a module, such as "numpy" for "numpy.random"."""
    return module_name.partition(".")[0]


def is_installed(module: Any) -> bool:
    """Whether a module belongs to Python, to this project, or to a library that a package manager installed.

    The main script and a notebook are the user's own. A module without a file counts as its package does, and one
    without a package is the user's unless it has the name of a standard module.
    """
    name = getattr(module, "__name__", "__main__")
    package = package_of(name)
    if package == "__main__":
        return False
    if package in OUR_PACKAGES:
        return True
    namespace = getattr(module, "__dict__", {})
    if namespace.get("__file__"):
        return is_installed_path(namespace["__file__"], name)
    if package != name and package in sys.modules:
        return is_installed(sys.modules[package])
    if namespace.get("__path__"):  # a package without an __init__.py
        return any(is_installed_path(folder, name) for folder in namespace["__path__"])
    return package in sys.stdlib_module_names


def is_installed_path(location: str, module_name: str) -> bool:
    """Whether the file or folder of a module lies in Python's own library, or was put there by a package manager.

    Lying under `sys.prefix` proves nothing: that may be /usr, or the user's project folder.
    """
    path = Path(location).absolute()
    if any(part in LIBRARY_FOLDERS for part in path.parts):
        return True
    if path.is_relative_to(sysconfig.get_path("stdlib")):
        return True
    return _is_recorded(path, package_of(module_name))


def _is_recorded(path: Path, package: str) -> bool:
    """Whether an installer lists a path among its files, as `pip install --target` does in any folder."""
    for top in (path, *path.parents):
        bare_name = top.name.partition(".")[0]  # a package may be a single file, with a suffix
        if bare_name == package and top.exists():
            folder = top.parent
            if path.relative_to(folder) in _recorded_paths(folder, folder.stat().st_mtime_ns):
                return True
    return False


@functools.cache
def _recorded_paths(folder: Path, changed_at: int) -> frozenset[Path]:
    """The files that were installed into a folder, and their folders. `changed_at` keeps the cache fresh."""
    paths: set[Path] = set()
    for record in folder.glob("*.dist-info/RECORD"):
        lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
        for row in csv.reader(filter(None, lines)):
            file = Path(row[0])
            paths.update([file, *file.parents])
    return frozenset(paths)


def is_users(value: Any) -> bool:
    """Whether a value is a plain function whose `__module__` is a user's file, or a notebook."""
    return isinstance(value, types.FunctionType) and not is_installed(sys.modules.get(value.__module__))


def nested_codes(code: types.CodeType) -> Iterator[types.CodeType]:
    """A code object, and those of the functions, lambdas, classes and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested_codes(constant)


def enclosed_values(function: Any) -> dict[str, Any]:
    """The variables of enclosing functions that a function uses, as far as they have a value."""
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            values[name] = cell.cell_contents
        except ValueError:
            continue
    return values


def names_reached(function: Any) -> dict[str, Any]:
    """The globals and the enclosing variables that a function names, also in its inner functions.

    This may give too much, but never too little: a global counts even if the function only reads an attribute of that
    name.
    """
    names = [name for code in nested_codes(function.__code__) for name in code.co_names]
    global_values = {name: function.__globals__[name] for name in names if name in function.__globals__}
    return global_values | enclosed_values(function)
