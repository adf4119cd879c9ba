"""Spreading tasks over local worker processes."""

import logging
import os
import queue
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed

from flowshop_baselines.comparison.tasks import Answer, Task, pack_task
from flowshop_baselines.comparison.worker import Worker

Answers = Generator[tuple[int, Answer], None, None]  # each task's index with its answer, as the runs finish

_log = logging.getLogger("flowshop_env")


def usable_cores() -> int:
    """The number of cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(tasks: list[Task], count: int) -> Answers:
    """Run tasks on `count` workers, but at most one per core. Closing the generator ends the workers."""
    cores = usable_cores()
    if count > cores:
        _log.warning("Using %d workers, one per core, so that times stay fair.", cores)
    workers = [Worker() for _ in range(min(count, cores))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(task: Task) -> Answer:
        return run_on_idle_worker(idle, pack_task(task), task.timeout)

    threads = ThreadPoolExecutor(len(workers))
    try:
        indices = {threads.submit(run, task): index for index, task in enumerate(tasks)}
        for future in as_completed(indices):
            yield indices[future], future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()
        threads.shutdown()


def run_on_idle_worker(idle: queue.SimpleQueue[Worker], packed: bytes, timeout: float) -> Answer:
    """Run a packed task on one of the idle workers, or on a new one if there is none. It is idle again afterwards."""
    try:
        worker = idle.get_nowait()
    except queue.Empty:
        worker = Worker()
    try:
        return worker.run(packed, timeout)
    finally:
        idle.put(worker)
