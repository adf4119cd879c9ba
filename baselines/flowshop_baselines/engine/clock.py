"""A run's budget and its clock.

A search runs on a second thread while the caller's thread keeps time, records progress and listens
for Ctrl-C. So a limit cuts in between two moves, however long an iteration is.
"""

import contextlib
import functools
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_baselines.engine.result import Result
from flowshop_env import InputError, Problem, Schedule
from flowshop_env.compiled.jit import entry_point
from flowshop_env.errors import positive, whole


@dataclass(frozen=True)
class Budget:
    time_limit: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            positive("time_limit", self.time_limit)
        if self.iterations is not None:
            whole("iterations", self.iterations, 0)


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"Expected a problem from make_problem(variant, instance), not {type(problem).__name__}.")


Progress = Callable[[float, float], None]


class Clocked:
    """What the runs of both engines share."""

    search: Any  # a block with `stop`, `iterations`, `budget`, `best_cost` and `best_value`

    def __init__(self, problem: Problem, budget: Budget, seed: int | None, progress: Progress | None) -> None:
        check_problem(problem)
        self.problem, self.budget, self.model = problem, budget, problem.core.model
        self.generator = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
        self.most_iterations = 2**62 if budget.iterations is None else min(budget.iterations, 2**62)
        self.bound: float | None = None
        self.history: list[tuple[float, float]] = []
        self.interrupted = False
        self.unused: dict[str, str] = {}  # the parameters that have no effect on this run, each with the reason
        self._progress, self._thread = progress, threading.current_thread()
        self.zero = [time.perf_counter()]  # in a list, so that runs can share it

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.zero[0]

    @property
    def time_left(self) -> float:
        return math.inf if self.budget.time_limit is None else self.budget.time_limit - self.elapsed

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Only on the caller's thread: a search's thread cannot stop the clock for others."""
        paused, zero = time.perf_counter(), self.zero[0]
        yield
        if threading.current_thread() is self._thread:
            self.zero[0] = zero + time.perf_counter() - paused

    def leave_unused(self, *names: str, because: str) -> None:
        """Record that some of the method's parameters have no effect here. A user who gave one gets a notice."""
        self.unused |= dict.fromkeys(names, because)

    def set_clock(self, seconds: float) -> None:
        self.zero[0] = time.perf_counter() - seconds

    def compiled(self, kernel: Any, *arguments: Any) -> functools.partial[Any]:
        """A kernel bound to its arguments. It is compiled, or loaded, off the clock."""
        with self.off_the_clock():
            return functools.partial(entry_point(kernel, *arguments), *arguments)

    def watch(self, search: Callable[[], Any], cancel: Callable[[], Any] = lambda: None) -> None:
        """Run a search until it ends, its time is up, or the user presses Ctrl-C."""
        self._note()
        if self.time_left <= 0:
            return
        with ThreadPoolExecutor(1) as thread:
            future = thread.submit(search)
            try:
                while not future.done() and self.time_left > 0:
                    wait([future], max(0.0, min(self.time_left, 0.05, 0.001 + self.elapsed / 8)))
                    self._note()
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                self.search.stop = 1
                while not future.done():
                    cancel()
                    wait([future], 0.005)
        future.result()

    def _note(self) -> None:
        value = self.search.best_value
        if not math.isnan(value) and (not self.history or value < self.history[-1][1]):
            self.history.append((self.elapsed, value))
        if self._progress:
            self._progress(self.elapsed, value)

    @property
    def spent(self) -> float:
        """The share of the budget that is used."""
        return max(
            self.elapsed / (self.budget.time_limit or math.inf), self.search.iterations / max(self.search.budget, 1)
        )

    def _result(self, method: str, seconds: float, *solution: Any, **more: Any) -> Result:
        return Result(
            self.problem,
            method,
            *solution,
            seconds,
            self.search.iterations,
            self.history,
            self.interrupted,
            self.bound,
            **more,
        )  # type: ignore[call-arg]

    def _result_of(self, method: str, seconds: float, schedule: Schedule) -> Result:
        return self._result(
            method, seconds, schedule.sequence, schedule.machines, schedule.value, schedule.feasible, timetable=schedule
        )
