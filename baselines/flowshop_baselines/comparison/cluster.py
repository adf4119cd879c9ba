"""Spreading tasks over a Dask cluster. Its workers need this package; its scheduler does not."""

import collections
import contextlib
import logging
import pickle
import queue
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from flowshop_baselines.comparison.executors import Answers, run_on_idle_worker
from flowshop_baselines.comparison.tasks import Answer, Task, pack_task
from flowshop_baselines.comparison.worker import Worker
from flowshop_env import InputError
from flowshop_env.errors import require

# These were set by hand. Longer waits suit a slow network, and delay the error when the scheduler is gone.
CONNECT_SECONDS = 15
CLOSE_SECONDS = 5
# Tasks at the scheduler for each thread of the cluster; set by hand. More keep workers busy, and take its memory.
TASKS_PER_THREAD = 4

_idle_workers: queue.SimpleQueue[Worker] = queue.SimpleQueue()  # within a Dask worker; they end with it
_log = logging.getLogger("flowshop_env")


def run_on_dask(tasks: list[Task], address: str) -> Answers:
    """Run tasks on a cluster. They carry their instance and method, so workers need no shared disk.

    Dask repeats the tasks of a lost worker. If the scheduler is lost, the answers end early.
    """
    if not tasks:
        return
    distributed = require("distributed", "cluster")
    client = _connect(distributed, address)
    try:
        yield from _answers(distributed, client, tasks)
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        _log.warning(
            "The Dask scheduler is lost (%s). The runs that are missing will be made on resuming.", type(error).__name__
        )
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=CLOSE_SECONDS)


def check_scheduler(address: str) -> None:
    """Raise an `InputError` unless a Dask scheduler answers at an address."""
    client = _connect(require("distributed", "cluster"), address)
    with contextlib.suppress(OSError):
        client.close(timeout=CLOSE_SECONDS)


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None


def _answers(distributed: Any, client: Any, tasks: list[Task]) -> Answers:
    """Submit the tasks a few at a time, and yield their answers."""
    if _thread_count(client) == 0:
        _log.warning("The scheduler has no workers yet; waiting for them.")
    run_task = _portable_runner()
    waiting = collections.deque(enumerate(tasks))
    indices: dict[Any, int] = {}  # of the submitted tasks, by their futures
    finished = distributed.as_completed(loop=client.loop)
    while waiting or indices:
        room = TASKS_PER_THREAD * (_thread_count(client) + 1) if waiting else 0
        while waiting and len(indices) < room:
            index, task = waiting.popleft()
            future = client.submit(run_task, pack_task(task), task.timeout, pure=False)
            indices[future] = index
            finished.add(future)
        future = next(finished)
        yield indices.pop(future), _answer_of(distributed, future)


def _thread_count(client: Any) -> int:
    """The threads of all the cluster's workers. Raises ConnectionError if the scheduler is lost."""
    if client.status != "running" or client.scheduler is None:
        raise ConnectionError
    return int(sum(client.nthreads().values()))


def _answer_of(distributed: Any, future: Any) -> Answer:
    try:
        answer: Answer = pickle.loads(future.result())
    except distributed.KilledWorker:
        return Answer(0.0, error="Crash: several workers died while they ran this")
    except ImportError as error:
        raise InputError(
            f"A Dask worker cannot import flowshop-env ({error}). Install the same version as here wherever the "
            "workers run, and start them again; the scheduler does not need it."
        ) from None
    return answer


def _portable_runner() -> Callable[[bytes, float], bytes]:
    """A function that a scheduler can unpickle without this package.

    An inner function is pickled with its code, where any other would go by the name of its module.
    """

    def run_flowshop_task(packed: bytes, timeout: float) -> bytes:
        from flowshop_baselines.comparison.cluster import run_in_dask_worker

        return run_in_dask_worker(packed, timeout)

    return run_flowshop_task


def run_in_dask_worker(packed: bytes, timeout: float) -> bytes:
    """Run a packed task in a child process. The answer is pickled, since it returns through the scheduler."""
    return pickle.dumps(run_on_idle_worker(_idle_workers, packed, timeout))
