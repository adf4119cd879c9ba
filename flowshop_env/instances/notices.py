"""Notices about arguments that are harmless, but do not do what the user may think."""

import functools
import logging
from typing import Any


@functools.cache
def notice_once(message: str) -> None:
    """Log a warning, unless this process has logged the same one before.

    The same arguments come many times: for each environment of a vector, or at each reset from a user's function.
    """
    logging.getLogger("flowshop_env").warning(message)


def notice_unused(name: str, value: Any, reason: str) -> None:
    """Say once that an argument has no effect, and why."""
    notice_once(f"{name}={value!r} has no effect: {reason}.")
