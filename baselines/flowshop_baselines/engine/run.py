"""One run of a method: its data, its clock and its budget.

A search runs on a second thread while the caller's thread keeps time, records progress and listens
for Ctrl-C. So a limit cuts in between two moves, however long an iteration is.
"""

import contextlib
import functools
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.engine.result import Result
from flowshop_baselines.engine.routing import set_genes
from flowshop_baselines.engine.search import Search, offer
from flowshop_env import InputError, Problem
from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array, stream
from flowshop_env.errors import positive, whole
from flowshop_env.problems.core import check_sequence, trace
from flowshop_env.sequencing.routing import fix_routing
from flowshop_env.sequencing.workspace import SEARCHING

Progress = Callable[[float, float], None]


class Fixed(NamedTuple):
    """What a method must leave as it is."""

    prefix: Any = ()
    suffix: Any = ()
    machines: Array | None = None  # the routing of the prefix
    may_route: bool = True  # False where only a sequence can be played back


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


class Run:
    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int | None = None,
        fixed: Fixed = Fixed(),  # noqa: B008
        start: Any = None,
        progress: Progress | None = None,
        uses: tuple[str, ...] = SEARCHING,
    ) -> None:
        check_problem(problem)
        self.problem, self.budget, self.fixed = problem, budget, fixed
        self.model, self.instance = problem.core.model, problem.core.sequenced
        self.generator = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
        self.prefix = check_sequence(fixed.prefix, problem.n_jobs, partial=True)
        self.suffix = check_sequence(fixed.suffix, problem.n_jobs, partial=True)
        self.start = None if start is None else check_sequence(start, problem.n_jobs)
        if self.start is not None and not np.array_equal(self.start[: len(self.prefix)], self.prefix):
            raise InputError("The starting sequence must begin with the prefix.")
        self.is_free = np.ones(problem.n_jobs, bool)
        self.is_free[self.prefix] = self.is_free[self.suffix] = False

        self.shop = problem.core.search_shop()
        if "stages" in self.model.needs:  # with no prefix, this only compiles the kernel before the clock starts
            routed = self.prefix if fixed.machines is not None else self.prefix[:0]
            fix_routing(self.shop, routed, np.zeros((0, 0), np.int64) if fixed.machines is None else fixed.machines)
        self.work = self.model.workspace(self.shop, uses)
        iterations = 2**62 if budget.iterations is None else min(budget.iterations, 2**62)
        self.search = Search(self.shop, len(self.prefix), len(self.suffix), iterations, stream(self.generator))
        self.bound: float | None = None
        self.history: list[tuple[float, float]] = []
        self.interrupted = False
        self._progress = progress
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def time_left(self) -> float:
        return math.inf if self.budget.time_limit is None else self.budget.time_limit - self.elapsed

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        paused = time.perf_counter()
        yield
        self._started += time.perf_counter() - paused

    def compiled(self, kernel: Any, *arguments: Any) -> Callable[[], Any]:
        """A kernel bound to its arguments. It is compiled, or loaded, off the clock."""
        with self.off_the_clock():
            return functools.partial(entry_point(kernel, *arguments), *arguments)

    def bind(self, kernel: Any, *arguments: Any) -> Callable[[], Any]:
        """`compiled`, for the kernels that begin with (shop, work, search)."""
        return self.compiled(kernel, self.shop, self.work, self.search, *arguments)

    def free_jobs(self, keys: Any = None) -> Array:
        """The jobs that are not fixed, by rising key; ties keep their order."""
        order = np.arange(len(self.is_free)) if keys is None else np.argsort(keys, kind="stable")
        return order[self.is_free[order]].astype(np.int32)

    def whole_sequence(self, middle: Array) -> Array:
        return np.concatenate([self.prefix, middle, self.suffix]).astype(np.int32)

    def offer(self, sequence: Array) -> float:
        """Give a whole sequence's cost. The best one offered is where a search starts."""
        return float(self.bind(offer, sequence)())

    def allow_routing(self) -> None:
        """Search the routing too, if some stage has machines that differ."""
        times, starts = self.instance.processing, self.shop.stage_starts[:-1]
        differ = (np.minimum.reduceat(times, starts, axis=1) < np.maximum.reduceat(times, starts, axis=1)).any()
        self.search.routes = bool(differ and self.fixed.may_route)

    def set_routing(self, machines: Array) -> None:
        """Fix every job's machines, for the sequence that is offered next."""
        fix_routing(self.shop, np.arange(self.shop.n_jobs, dtype=np.int32), machines)
        self.work.heads_known = 0

    def watch(self, search: Callable[[], Any], cancel: Callable[[], Any] = lambda: None) -> None:
        """Run a search until it ends, its time is up, or the user presses Ctrl-C."""
        self._note()
        if self.time_left <= 0 or not self.is_free.any():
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

    def result(self, method: str) -> Result:
        self._note()
        seconds, search, shop, machines = self.elapsed, self.search, self.shop, None
        if search.routes:
            set_genes(shop, self.work, search, search.best_genes)
        is_hybrid = "stages" in self.model.needs
        states = np.zeros((shop.n_jobs if is_hybrid else 1, shop.state_size), shop.jobs.dtype)
        value, violation = trace(shop, self.work, search.best, states)
        if is_hybrid:
            machines = self.model.variant.timetable(shop, self.instance, search.best, states).machine
            machines = machines[np.argsort(search.best)]
        return Result(
            self.problem,
            method,
            search.best.tolist(),
            machines,
            self.problem.core.number(value),
            violation == 0,
            seconds,
            search.iterations,
            self.history,
            self.interrupted,
            self.bound,
        )


start_run = Run
