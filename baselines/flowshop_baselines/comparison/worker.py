"""Runs in child processes, which can be killed when a method hangs. The same code serves local and Dask workers.

A child is a fresh Python that imports this module, so it never imports the user's main script. Messages are
pickles on its standard streams, between this package's own processes only.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from typing import IO, Any

from numba.core import event

from flowshop_baselines.comparison.entrants import CallableEntrant, Entrant, solution_of
from flowshop_baselines.engine.clock import Budget
from flowshop_env import InputError, Problem
from flowshop_env.usercode.packing import pack

STARTUP_SECONDS = 900.0  # for imports and compiling, which have no budget
_ONE_THREAD = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")


@dataclass(frozen=True)
class Task:
    problem: Problem
    entrant: Entrant
    budget: Budget
    seed: int
    timeout: float


def pack_task(task: Task) -> bytes:
    try:
        return pack(task)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"The method {task.entrant.label} cannot be sent to a worker process: {error}") from None


@dataclass(frozen=True)
class Answer:
    """What a method claims; the caller evaluates it again."""

    seconds: float
    solution: Any = None  # see `solution_of`
    history: Any = ()
    error: str = ""


class _CompileClock(event.Listener):
    """Adds up the time that numba holds its compiler lock, and tells the parent, whose deadline must wait."""

    def __init__(self, send: Any) -> None:
        self.send, self.depth, self.began, self.seconds = send, 0, 0.0, 0.0

    def on_start(self, _: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.began = time.perf_counter()
            self.send("pause")

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.began
            self.send("resume")


def _answer(task: Task, send: Any) -> Answer:
    task.entrant.check(task.problem)  # also loads a model
    task.problem.evaluate(range(task.problem.n_jobs))
    send("resume")
    clock, began = _CompileClock(send), time.perf_counter()
    with event.install_listener("numba:compiler_lock", clock):
        given = task.entrant.answer(task.problem, task.budget, task.seed)
    seconds = time.perf_counter() - began - clock.seconds
    if not isinstance(task.entrant, CallableEntrant):  # our own methods also leave imports off their clock
        seconds = getattr(given, "seconds", seconds)
    history = [(float(moment), float(value)) for moment, value in getattr(given, "history", ())]
    return Answer(seconds, solution_of(task.problem, given), history)


def _receive(stream: IO[bytes], messages: queue.Queue[Any]) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a method prints goes to the error stream
    tasks: queue.Queue[Any] = queue.Queue()

    def listen() -> None:
        _receive(requests, tasks)
        os._exit(0)  # the parent is gone

    def send(message: Any) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    for packed in iter(tasks.get, None):
        try:
            send(_answer(pickle.loads(packed), send))
        except (Exception, SystemExit) as error:
            send(Answer(0.0, error=f"{type(error).__name__}: {error}"))


class Worker:
    """One child process, started on first use and again after it is killed."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._messages: queue.Queue[Any] = queue.Queue()
        self._is_closed = False
        self._lock = threading.Lock()

    def _start(self) -> subprocess.Popen[bytes]:
        paths = os.pathsep.join(path or os.getcwd() for path in sys.path)
        environment = {**os.environ, **dict.fromkeys(_ONE_THREAD, "1"), "PYTHONPATH": paths}
        command = [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"]
        pipe = subprocess.PIPE
        child = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True)
        self._messages = queue.Queue()
        threading.Thread(target=_receive, args=(child.stdout, self._messages), daemon=True).start()
        return child

    def run(self, packed: bytes, timeout: float) -> Answer:
        """Only the child opens a packed task."""
        with self._lock:
            if self._is_closed:
                raise RuntimeError("The worker is closed.")
            child = self._child = self._child or self._start()
        assert child.stdin is not None
        with contextlib.suppress(OSError):  # a dead child shows below
            child.stdin.write(pickle.dumps(packed))
            child.stdin.flush()
        used, message = 0.0, "pause"
        while isinstance(message, str):
            is_running, began = message == "resume", time.perf_counter()
            try:
                message = self._messages.get(timeout=max(0, timeout - used) if is_running else STARTUP_SECONDS)
            except queue.Empty:
                self._kill()
                return Answer(timeout, error=f"Timeout: no answer within {timeout:g} s")
            used += is_running * (time.perf_counter() - began)
        if message is None:
            self._kill()
            return Answer(used, error=f"Crash: the process ended with code {child.returncode}")
        return message

    def _kill(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(0.05)
            with contextlib.suppress(
                OSError, AttributeError
            ):  # also whatever the method started, where the system allows
                os.killpg(child.pid, signal.SIGKILL)
            child.kill()
            child.wait()
            with contextlib.suppress(OSError):
                child.stdin.close()  # type: ignore[union-attr]

    def close(self) -> None:
        self._is_closed = True
        self._kill()
