"""The child process that makes runs, and its messages.

A child is a fresh Python that imports this module, so it never imports the user's main script. Messages are pickles on
its standard streams, between this package's own processes only. The parent sends a packed task. The child sends
`CLOCK_RUNS` and `CLOCK_STOPS` as its time begins and ceases to count, and at last an `Answer`.
"""

import contextlib
import os
import pickle
import queue
import signal
import threading
import time
from collections.abc import Callable
from typing import IO, Any

from numba.core import event

from flowshop_baselines.comparison.solutions import solution_of
from flowshop_baselines.comparison.tasks import Answer, Task

CLOCK_RUNS = "resume"
CLOCK_STOPS = "pause"
_STDIN = 0
_STDOUT = 1
_STDERR = 2

Send = Callable[[Any], None]


class CompileClock(event.Listener):
    """Adds up the time that numba holds its compiler lock, and tells the parent, whose deadline must wait."""

    def __init__(self, send: Send) -> None:
        self.seconds = 0.0
        self._send = send
        self._depth = 0  # compiling one function may compile others
        self._began = 0.0

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._began = time.perf_counter()
            self._send(CLOCK_STOPS)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._began
            self._send(CLOCK_RUNS)


def answer_task(task: Task, send: Send) -> Answer:
    """Run a task in this process. Its seconds leave out loading and compiling."""
    task.entrant.check(task.problem)  # this also loads a model
    task.problem.evaluate(range(task.problem.n_jobs))  # and this the problem's kernels
    send(CLOCK_RUNS)
    compiling = CompileClock(send)
    began = time.perf_counter()
    with event.install_listener("numba:compiler_lock", compiling):
        given = task.entrant.answer(task.problem, task.budget, task.seed)
    seconds = time.perf_counter() - began - compiling.seconds
    if task.entrant.times_itself:  # our own methods also leave imports off their clock
        seconds = getattr(given, "seconds", seconds)
    history = [(float(moment), float(value)) for moment, value in getattr(given, "history", ())]
    return Answer(seconds, solution_of(task.problem, given), history)


def receive(stream: IO[bytes], messages: queue.Queue[Any]) -> None:
    """Put each message of a stream on a queue, and None when the stream ends."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the standard input and output for messages. A method reads nothing, and prints to the error stream."""
    requests = os.fdopen(os.dup(_STDIN), "rb")
    replies = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(_STDERR, _STDOUT)
    return requests, replies


def serve() -> None:
    """Answer the parent's tasks one by one, and end when the parent is gone, even in the middle of a run."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    requests, replies = _take_standard_streams()
    tasks: queue.Queue[Any] = queue.Queue()

    def listen() -> None:
        receive(requests, tasks)
        os._exit(0)

    def send(message: Any) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    for packed in iter(tasks.get, None):
        try:
            send(answer_task(pickle.loads(packed), send))
        except (Exception, SystemExit) as error:
            send(Answer(0.0, error=f"{type(error).__name__}: {error}"))
