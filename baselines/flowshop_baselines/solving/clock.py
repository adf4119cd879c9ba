"""A run's budget and its clock.

A search runs on a second thread while the caller's thread keeps time, records progress and listens for Ctrl-C. So a
limit cuts in between two moves, however long an iteration is.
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

from flowshop_baselines.solving.result import Result
from flowshop_env import InputError, Problem, Schedule
from flowshop_env.compiled.jit import entry_point
from flowshop_env.errors import positive, whole

NO_ITERATION_LIMIT = 2**62
#: The caller's thread looks at a search at intervals that grow with the time used, between these two bounds in seconds.
#: They were set by hand, so that a short run still has a history and a long one is seldom disturbed.
_SHORTEST_INTERVAL = 0.001
_LONGEST_INTERVAL = 0.05
_INTERVAL_SHARE = 1 / 8  # of the time used
_CANCEL_INTERVAL = 0.005  # between two requests to a search that has not stopped yet

#: Called now and then with the seconds used and the best feasible value, or NaN.
Progress = Callable[[float, float], None]


@dataclass(frozen=True)
class Budget:
    """When a search must stop: at whichever limit comes first. `Budget()` has neither."""

    time_limit: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            positive("time_limit", self.time_limit)
        if self.iterations is not None:
            whole("iterations", self.iterations, 0)


def check_problem(problem: object) -> None:
    """Refuse anything but a `Problem`, such as an instance or its name."""
    if not isinstance(problem, Problem):
        raise InputError(f"Expected a problem from make_problem(variant, instance), not {type(problem).__name__}.")


@dataclass
class _Stopwatch:
    """The reading of the system's clock that counts as 0. Several runs may share one."""

    zero: float


class Clocked:
    """One run of a method on a problem, on any engine.

    Attributes:
        search: a block with `stop`, `iterations`, `budget` and `best_value`, which kernels read and write.
            A subclass makes it. Its `budget` is a number of iterations, which starts as `most_iterations`.
        bound: a lower bound that the method has proved.
        history: (seconds, value) each time that a better feasible value was seen.
        unused: the method's parameters that have no effect on this run, each with the reason.
    """

    search: Any

    def __init__(self, problem: Problem, budget: Budget, seed: int | None, progress: Progress | None) -> None:
        check_problem(problem)
        self.problem = problem
        self.model = problem.core.model
        self.budget = budget
        self.generator = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
        self.most_iterations = NO_ITERATION_LIMIT
        if budget.iterations is not None:
            self.most_iterations = min(budget.iterations, NO_ITERATION_LIMIT)
        self.bound: float | None = None
        self.history: list[tuple[float, float]] = []
        self.interrupted = False
        self.unused: dict[str, str] = {}
        self._progress = progress
        self._callers_thread = threading.current_thread()
        self.stopwatch = _Stopwatch(time.perf_counter())

    @property
    def elapsed(self) -> float:
        """The seconds used so far."""
        return time.perf_counter() - self.stopwatch.zero

    @property
    def time_left(self) -> float:
        """The seconds until the time limit, or infinity without one."""
        if self.budget.time_limit is None:
            return math.inf
        return self.budget.time_limit - self.elapsed

    @property
    def spent(self) -> float:
        """The share of the budget that is used, by whichever limit is nearer."""
        by_time = self.elapsed / (self.budget.time_limit or math.inf)
        by_iterations = self.search.iterations / max(self.search.budget, 1)
        return max(by_time, by_iterations)

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Leave a block's time out of `elapsed`. On a search's thread it has no effect, since others go on."""
        elapsed = self.elapsed
        yield
        if threading.current_thread() is self._callers_thread:
            self.set_clock(elapsed)

    def set_clock(self, seconds: float) -> None:
        """Make `elapsed` read so many seconds now."""
        self.stopwatch.zero = time.perf_counter() - seconds

    def share_clock(self, other: "Clocked") -> None:
        """From now on, use another run's clock."""
        self.stopwatch = other.stopwatch

    def draw_seed(self) -> int:
        """A seed for a run that this one starts."""
        return int(self.generator.integers(2**31))

    def leave_unused(self, *names: str, because: str) -> None:
        """Record that some of the method's parameters have no effect here. A user who gave one gets a notice."""
        self.unused |= dict.fromkeys(names, because)

    def compiled(self, kernel: Any, *arguments: Any) -> functools.partial[Any]:
        """A kernel bound to its arguments. It is compiled, or loaded, off the clock."""
        with self.off_the_clock():
            return functools.partial(entry_point(kernel, *arguments), *arguments)

    def watch(self, work: Callable[[], Any], cancel: Callable[[], Any] = lambda: None) -> None:
        """Call `work`, a search, on a second thread until it ends, its time is up, or the user presses Ctrl-C.

        It must end soon after `self.search.stop` is set. `cancel` is then called until it has. That flag stays set.
        """
        self.note_progress()
        if self.time_left <= 0 or self.interrupted:
            return
        with ThreadPoolExecutor(1) as thread:
            future = thread.submit(work)
            try:
                while not future.done() and self.time_left > 0:
                    interval = _SHORTEST_INTERVAL + self.elapsed * _INTERVAL_SHARE
                    interval = min(interval, _LONGEST_INTERVAL, self.time_left)
                    wait([future], max(0.0, interval))
                    self.note_progress()
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                self.search.stop = True
                while not future.done():
                    cancel()
                    wait([future], _CANCEL_INTERVAL)
        future.result()  # raises what the search raised

    def note_progress(self) -> None:
        """Add the best value to the history if it has improved, and report it to the caller."""
        value = self.search.best_value
        if not math.isnan(value) and (not self.history or value < self.history[-1][1]):
            self.history.append((self.elapsed, value))
        if self._progress:
            self._progress(self.elapsed, value)

    def result(self, method: str) -> Result:
        """Give the best solution and the time used so far, under a method's name."""
        self.note_progress()
        seconds = self.elapsed
        return Result(
            self.problem,
            method,
            seconds=seconds,
            iterations=self.search.iterations,
            history=self.history,
            interrupted=self.interrupted,
            bound=self.bound,
            **self.solution(),
        )

    def solution(self) -> dict[str, Any]:
        """The fields of a `Result` that describe the best solution."""
        raise NotImplementedError


def solution_with(timetable: Schedule) -> dict[str, Any]:
    """The `solution` of a run whose answer is a whole timetable."""
    return {
        "sequence": timetable.sequence,
        "machines": timetable.machines,
        "value": timetable.value,
        "feasible": timetable.feasible,
        "timetable": timetable,
    }
