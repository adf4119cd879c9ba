"""One run of a method that builds a sequence."""

import functools
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.engine.clock import Budget, Clocked, Progress
from flowshop_baselines.engine.result import Result
from flowshop_baselines.engine.routing import set_genes
from flowshop_baselines.engine.search import Search, offer
from flowshop_env import InputError, Problem
from flowshop_env.compiled.rng import Array, stream
from flowshop_env.problems.core import check_sequence, trace
from flowshop_env.sequencing.routing import fix_routing
from flowshop_env.sequencing.workspace import SEARCHING


class Fixed(NamedTuple):
    """What a method must leave as it is."""

    prefix: Any = ()
    suffix: Any = ()
    machines: Array | None = None  # the routing of the prefix
    may_route: bool = True  # False where only a sequence can be played back


class Run(Clocked):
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
        super().__init__(problem, budget, seed, progress)
        self.fixed, self.instance = fixed, problem.core.sequenced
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
        self.search = Search(
            self.shop, len(self.prefix), len(self.suffix), self.most_iterations, stream(self.generator)
        )
        self.search.blocks = self.model.variant.rules.blocking
        self.set_routing(self.search.genes)  # compiles
        self.set_clock(0)

    def bind(self, kernel: Any, *arguments: Any) -> functools.partial[Any]:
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
        cost = float(self.bind(offer, sequence)())
        self.set_routing(self.search.best_genes)
        return cost

    @property
    def has_routes(self) -> bool:
        """Whether some stage has machines that differ, and the method may choose among them."""
        times, starts = self.instance.processing, self.shop.stage_starts[:-1]
        differ = (np.minimum.reduceat(times, starts, axis=1) < np.maximum.reduceat(times, starts, axis=1)).any()
        return bool(differ and self.fixed.may_route)

    def set_routing(self, machines: Array) -> None:
        """Fix every job's machines, for the sequence that is offered next."""
        if len(self.search.genes):
            self.bind(set_genes, np.array(machines, np.int32).ravel())()

    def branch(self) -> "Run":
        """A run of its own on the same problem, with the same clock."""
        with self.off_the_clock():
            other = Run(self.problem, self.budget, int(self.generator.integers(2**31)), self.fixed)
        other.zero = self.zero
        return other

    def adopt(self, other: "Run") -> None:
        """Go on from another run's best, if that is better. Another thread may be writing it, so check the copy."""
        if other.search.best_cost < self.search.best_cost:
            sequence = other.search.best.copy()
            if np.bincount(sequence).max() == 1:
                self.set_routing(other.search.best_genes)
                self.offer(sequence)

    def result(self, method: str) -> Result:
        self._note()
        seconds, search, shop, machines = self.elapsed, self.search, self.shop, None
        if self.model.is_plant:
            return self._result_of(method, seconds, self.problem.schedule(search.best))
        self.set_routing(search.best_genes)
        is_hybrid = "stages" in self.model.needs
        states = np.zeros((shop.n_jobs if is_hybrid else 1, shop.state_size), shop.jobs.dtype)
        value, violation = trace(shop, self.work, search.best, states)
        if is_hybrid:
            machines = self.model.variant.timetable(shop, self.instance, search.best, states).machine
            machines = machines[np.argsort(search.best)]
        return self._result(
            method, seconds, search.best.tolist(), machines, self.problem.core.number(value), violation == 0
        )
