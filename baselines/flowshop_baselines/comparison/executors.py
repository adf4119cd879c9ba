"""Spreading tasks over local processes or a Dask cluster. Both yield (index, answer) as runs finish."""

import contextlib
import logging
import os
import queue
from collections.abc import Generator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from typing import Any

from flowshop_baselines.comparison.worker import Answer, Task, Worker, pack_task
from flowshop_env import InputError
from flowshop_env.errors import require

Answers = Generator[tuple[int, Answer], None, None]
_idle_workers: queue.SimpleQueue[Worker] = queue.SimpleQueue()  # in a Dask worker; children end with their parent


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(tasks: list[Task], count: int) -> Answers:
    cores = usable_cores()
    if count > cores:
        logging.getLogger("flowshop_env").warning("Using %d workers, one per core, so that times stay fair.", cores)
    workers = [Worker() for _ in range(min(count, cores))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)
    threads = ThreadPoolExecutor(len(workers))
    try:
        futures = {
            threads.submit(lambda task: _run_on(idle, pack_task(task), task.timeout), task): index
            for index, task in enumerate(tasks)
        }
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()
        threads.shutdown()


def _run_on(idle: queue.SimpleQueue[Worker], packed: bytes, timeout: float) -> Answer:
    """Run a task on an idle worker, or on a new one if there is none."""
    try:
        worker = idle.get_nowait()
    except queue.Empty:
        worker = Worker()
    try:
        return worker.run(packed, timeout)
    finally:
        idle.put(worker)


def _run_packed(packed: bytes, timeout: float) -> Answer:
    return _run_on(_idle_workers, packed, timeout)


def run_on_dask(tasks: list[Task], address: str) -> Answers:
    """Tasks carry their instance and method, so workers need no shared disk. Dask repeats a lost worker's tasks."""
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield from _answers(distributed, client, tasks)
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        logging.getLogger("flowshop_env").warning(
            "The Dask scheduler is lost (%s). The runs that are missing will be made on resuming.", type(error).__name__
        )
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=5)


def _answers(distributed: Any, client: Any, tasks: list[Task]) -> Answers:
    def threads() -> int:
        if client.status != "running" or client.scheduler is None:
            raise ConnectionError
        return int(sum(client.nthreads().values()))

    if not threads():
        logging.getLogger("flowshop_env").warning("The scheduler has no workers yet; waiting for them.")
    indices: dict[Any, int] = {}
    waiting, running = list(enumerate(tasks))[::-1], distributed.as_completed(loop=client.loop)
    while waiting or indices:
        room = 4 * threads() + 4 if waiting else 0  # bounds the scheduler's memory
        while waiting and len(indices) < room:
            index, task = waiting.pop()
            future = client.submit(_run_packed, pack_task(task), task.timeout, pure=False)
            indices[future] = index
            running.add(future)
        future = next(running)
        try:
            answer = future.result()
        except distributed.KilledWorker:
            answer = Answer(0.0, error="Crash: several workers died while they ran this")
        yield indices.pop(future), answer
