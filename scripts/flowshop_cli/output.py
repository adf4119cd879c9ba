"""Results go to standard output; notices and progress go to the error stream."""

import contextlib
import io
import logging
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from flowshop_env.instances.labels import printable

# Exit codes.
BAD_INPUT = 2
INTERRUPTED = 130  # as shells report Ctrl-C

SECONDS_BEFORE_BAR = 0.5  # so that a quick command shows no flicker


def say(text: str) -> None:
    """Print a line on the error stream."""
    print(printable(text), file=sys.stderr, flush=True)


def note(text: str) -> None:
    """Give a notice, in the way that the library does."""
    logging.getLogger("flowshop_env").warning("%s", text)


class _NoticePrinter(logging.Handler):
    """Prints each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if text not in self._seen:
            self._seen.add(text)
            say(f"note: {text}")


def set_up_streams() -> None:
    """Send notices to the error stream, and let standard output spell out the letters that it cannot encode."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("flowshop_env")
    logger.addHandler(_NoticePrinter())
    logger.propagate = False


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Give a function `update(share done, text)`. The bar shows only on a terminal, and only after a moment."""
    began = time.perf_counter()
    bar: Any = None

    with contextlib.ExitStack() as stack:

        def update(share: float, text: str) -> None:
            nonlocal bar
            if not sys.stderr.isatty() or time.perf_counter() - began < SECONDS_BEFORE_BAR:
                return
            if bar is None:
                bar = stack.enter_context(_new_bar())
                bar.add_task("", total=1)
            bar.update(bar.task_ids[0], completed=share, description=text)

        yield update


def _new_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
