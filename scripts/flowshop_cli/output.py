"""Results go to standard output; notices and progress go to the error stream."""

import contextlib
import io
import logging
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from flowshop_env.instances.labels import printable


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    """Prints each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if text not in self._seen:
            self._seen.add(text)
            say(f"note: {text}")


def listen() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.getLogger("flowshop_env").addHandler(_Notices())
    logging.getLogger("flowshop_env").propagate = False


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Gives `update(share done, text)`. The bar shows only on a terminal, and only after half a second."""
    began = time.perf_counter()
    bars: list[Any] = []

    with contextlib.ExitStack() as stack:

        def update(share: float, text: str) -> None:
            if not sys.stderr.isatty() or time.perf_counter() - began < 0.5:
                return
            if not bars:
                bars.append(stack.enter_context(_new_bar()))
                bars[0].add_task("", total=1)
            bars[0].update(0, completed=share, description=text)

        yield update


def _new_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
