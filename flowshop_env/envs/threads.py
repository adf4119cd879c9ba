"""Stepping one batch on several threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from flowshop_env.compiled.rng import Array

# The places in the counters that the threads of one step share.
ARRIVED = 0  # how many threads have begun
FINISHED = 1  # how many environments have been stepped
CLAIMED = 2  # from here on, for each thread's share: how many of its environments have been claimed
#: The counters of a thread that works alone.
NO_COUNTERS = np.zeros(0, np.int64)

#: One thread's call `(restart, out, counters)` of a stepping kernel.
Stepper = Callable[[bool, Array, Array], None]


class StepThreads:
    """The threads that help the calling one. They start when they are first needed in a process."""

    def __init__(self) -> None:
        self._executor: ThreadPoolExecutor | None = None
        self._process: int | None = None

    def run(self, steppers: list[Stepper], restart: bool, out: Array, n_envs: int) -> None:
        """Call each stepper on a thread of its own, and return once all environments have been stepped."""
        if self._executor is None or self._process != os.getpid():  # threads do not survive a fork
            self._executor = ThreadPoolExecutor(len(steppers) - 1)
            self._process = os.getpid()
        counters = np.zeros(CLAIMED + len(steppers), np.int64)  # new, so that a late thread finds no work
        helpers = [self._executor.submit(stepper, restart, out, counters) for stepper in steppers[1:]]
        try:
            steppers[0](restart, out, counters)
        finally:
            if counters[FINISHED] < n_envs:
                for helper in helpers:
                    helper.result()

    def close(self) -> None:
        """Stop the threads, if this process started them."""
        if self._executor is not None and self._process == os.getpid():
            self._executor.shutdown()
        self._executor = None
