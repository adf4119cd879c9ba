"""Keeping what users store safe: atomic writes, and folders that belong to one run."""

import os
import secrets
import textwrap
from pathlib import Path
from typing import Any

from flowshop_env.errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write a file so that a crash leaves either its old content or its new one. Missing folders are made.

    The content goes into a temporary file beside `path`, is flushed to the disk, and is then renamed. Text is
    written as UTF-8. An `OSError` names `path`, not the temporary file.
    """
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def claim_folder(folder: Path) -> Any:
    """Make a folder, lock it against other runs, and return the lock. The system frees it if the process dies.

    Raises:
        InputError: if another run holds the lock.
    """
    import filelock

    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"{folder} is in use by another run. Wait for it, or choose another folder.") from None
    return lock


def describe_changes(stored: dict[str, Any], given: dict[str, Any]) -> str:
    """Say in words how the `given` settings differ from the `stored` ones. Return "" if they are the same."""
    changed = [key for key in {**stored, **given} if stored.get(key) != given.get(key)]
    return "; ".join(_describe_change(key, stored.get(key), given.get(key)) for key in changed)


def _describe_change(key: str, stored: Any, given: Any) -> str:
    old_text = textwrap.shorten(repr(stored), 60, placeholder=" ...")
    new_text = textwrap.shorten(repr(given), 60, placeholder=" ...")
    if old_text == new_text:  # they differ only in what was cut off
        return f"{key} changed"
    return f"{key} was {old_text}, is now {new_text}"
