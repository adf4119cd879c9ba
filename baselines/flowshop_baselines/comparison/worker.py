"""The parent's side of a child process, which it kills when a method hangs. It serves local and Dask workers alike."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from typing import Any

from flowshop_baselines.comparison.child import CLOCK_RUNS, CLOCK_STOPS, receive, serve
from flowshop_baselines.comparison.tasks import Answer

# Both were set by hand. The first bounds imports and compiling, which have no budget, so it is generous. The second
# lets a child that is ending anyway give its own exit code.
STARTUP_SECONDS = 900.0
EXIT_SECONDS = 0.05
THREAD_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")


def child_environment() -> dict[str, str]:
    """The variables of a child: it has one thread, and imports from where this process does."""
    folders = [entry or os.getcwd() for entry in sys.path if isinstance(entry, str)]  # Python skips other entries too
    return {**os.environ, **dict.fromkeys(THREAD_VARIABLES, "1"), "PYTHONPATH": os.pathsep.join(folders)}


def await_answer(messages: queue.Queue[Any], timeout: float) -> tuple[Answer | None, float]:
    """Wait for a child's answer. Gives it, or None if the child has ended, and the seconds that its clock ran.

    Raises:
        queue.Empty: if the clock has run for `timeout` seconds, or has stood still for `STARTUP_SECONDS`.
    """
    used = 0.0
    message: Any = CLOCK_STOPS
    while isinstance(message, str):
        if message == CLOCK_RUNS:
            began = time.perf_counter()
            message = messages.get(timeout=max(0, timeout - used))
            used += time.perf_counter() - began
        else:
            message = messages.get(timeout=STARTUP_SECONDS)
    return message, used


class Worker:
    """One child process, started on first use and again after it is killed. Another thread may close it."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._messages: queue.Queue[Any] = queue.Queue()
        self._is_closed = False
        self._lock = threading.Lock()

    def run(self, packed: bytes, timeout: float) -> Answer:
        """Have the child answer a packed task. A hang or a crash gives an answer with an error."""
        child = self._running_child()
        assert child.stdin is not None
        with contextlib.suppress(OSError):  # a dead child shows below
            child.stdin.write(pickle.dumps(packed))
            child.stdin.flush()
        try:
            answer, seconds = await_answer(self._messages, timeout)
        except queue.Empty:
            self._kill()
            return Answer(timeout, error=f"Timeout: no answer within {timeout:g} s")
        if answer is None:
            self._kill()
            return Answer(seconds, error=f"Crash: the process ended with code {child.returncode}")
        return answer

    def close(self) -> None:
        """Kill the child, and start no other."""
        self._is_closed = True
        self._kill()

    def _running_child(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("The worker is closed.")
            if self._child is None:
                self._child = self._start()
            return self._child

    def _start(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-c", f"from {serve.__module__} import serve; serve()"]
        child = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=child_environment(), start_new_session=True
        )
        self._messages = queue.Queue()
        threading.Thread(target=receive, args=(child.stdout, self._messages), daemon=True).start()
        return child

    def _kill(self) -> None:
        """Kill the child, and where the system allows it, every process that its method has started."""
        with self._lock:
            child = self._child
            self._child = None
        if child is None:
            return
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(EXIT_SECONDS)
        with contextlib.suppress(OSError, AttributeError):
            os.killpg(child.pid, signal.SIGKILL)
        child.kill()
        child.wait()
        assert child.stdin is not None
        with contextlib.suppress(OSError):
            child.stdin.close()
