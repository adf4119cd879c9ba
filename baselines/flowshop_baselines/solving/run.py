"""One run of a method that builds a sequence."""

import functools
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.solving.clock import Budget, Clocked, Progress, solution_with
from flowshop_baselines.solving.routing import set_genes_from_python
from flowshop_baselines.solving.search import Search, offer
from flowshop_env import InputError, Problem
from flowshop_env.compiled.rng import Array, stream
from flowshop_env.plant.floor import Floor
from flowshop_env.problems.sequence_core import trace
from flowshop_env.problems.sequences import check_sequence
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.routing import fix_routing
from flowshop_env.sequencing.workspace import SEARCHING


class Fixed(NamedTuple):
    """What a method must leave as it is."""

    prefix: Any = ()  # the jobs that come first, in this order
    suffix: Any = ()  # and last
    machines: Array | None = None  # the routing of the prefix
    may_route: bool = True  # False where only a sequence can be played back
    floor: Floor | None = None  # a plant as it stands in mid-episode


NOTHING_FIXED = Fixed()


class Run(Clocked):
    """Methods offer it sequences, and it keeps the best.

    Attributes:
        start: a sequence that the user wants a search to begin from, or None.
        is_free: for each job, whether it is in neither the prefix nor the suffix.
        shop, work, search: the blocks that the methods' kernels take.
    """

    model: SequenceModel

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int | None = None,
        fixed: Fixed = NOTHING_FIXED,
        start: Any = None,
        progress: Progress | None = None,
        uses: tuple[str, ...] = SEARCHING,
    ) -> None:
        """`uses` names the routines that the method needs. They are compiled before the clock starts."""
        super().__init__(problem, budget, seed, progress)
        self.model = problem.core.sequence_model
        self.instance = problem.core.sequenced
        self.fixed = fixed
        self.prefix = check_sequence(fixed.prefix, problem.n_jobs, partial=True)
        self.suffix = check_sequence(fixed.suffix, problem.n_jobs, partial=True)
        self.start = None if start is None else check_sequence(start, problem.n_jobs)
        if self.start is not None and not np.array_equal(self.start[: len(self.prefix)], self.prefix):
            raise InputError("The starting sequence must begin with the prefix.")
        self.is_free = np.ones(problem.n_jobs, bool)
        self.is_free[self.prefix] = False
        self.is_free[self.suffix] = False

        self.shop = problem.core.search_shop()
        if fixed.machines is not None:
            fix_routing(self.shop, self.prefix, fixed.machines)
        elif self.model.has_routing:  # this only compiles the kernel
            fix_routing(self.shop, self.prefix[:0], np.zeros((0, 0), np.int64))
        self.work = self.model.workspace(self.shop, uses)
        self.search = Search(
            self.shop, len(self.prefix), len(self.suffix), self.most_iterations, stream(self.generator)
        )
        self.search.is_blocking = self.model.variant.rules.blocking
        self.set_routing(self.search.genes)  # this only compiles the kernel
        self.set_clock(0)

    def bind(self, kernel: Any, *arguments: Any) -> functools.partial[Any]:
        """A kernel that begins with `(shop, work, search)`, compiled and bound to those and its other arguments."""
        return self.compiled(kernel, self.shop, self.work, self.search, *arguments)

    def free_jobs(self, keys: Any = None) -> Array:
        """The jobs that are not fixed, by rising key. Ties go by the jobs' numbers."""
        order = np.arange(len(self.is_free)) if keys is None else np.argsort(keys, kind="stable")
        return order[self.is_free[order]].astype(np.int32)

    def whole_sequence(self, middle: Array) -> Array:
        """The free jobs in some order, between the prefix and the suffix."""
        return np.concatenate([self.prefix, middle, self.suffix]).astype(np.int32)

    def offer(self, sequence: Array) -> float:
        """Offer a whole sequence, and give its cost. The best one offered is where a search starts."""
        cost = float(self.bind(offer, sequence)())
        self.set_routing(self.search.best_genes)
        return cost

    @property
    def has_routes(self) -> bool:
        """Whether some stage has machines that differ, and the method may choose among them."""
        first_machines = self.shop.stage_starts[:-1]
        quickest = np.minimum.reduceat(self.instance.processing, first_machines, axis=1)
        slowest = np.maximum.reduceat(self.instance.processing, first_machines, axis=1)
        return self.fixed.may_route and bool((quickest < slowest).any())

    def set_routing(self, machines: Array) -> None:
        """Fix every job's machines, for the sequence that is offered next."""
        if len(self.search.genes):
            self.bind(set_genes_from_python, np.array(machines, np.int32).ravel())()

    def branch(self) -> "Run":
        """A run of its own on the same problem, with the same clock."""
        with self.off_the_clock():
            other = type(self)(self.problem, self.budget, self.draw_seed(), self.fixed)
        other.share_clock(self)
        return other

    def adopt(self, other: "Run") -> None:
        """Go on from another run's best, if that is better."""
        if other.search.best_cost < self.search.best_cost:
            sequence = other.search.best.copy()
            is_intact = np.bincount(sequence).max() == 1  # another thread may have been writing it
            if is_intact:
                self.set_routing(other.search.best_genes)
                self.offer(sequence)

    def solution(self) -> dict[str, Any]:
        shop = self.shop
        best = self.search.best
        self.set_routing(self.search.best_genes)
        states = np.zeros((shop.n_jobs if self.model.has_routing else 1, shop.state_size), shop.jobs.dtype)
        value, violation = trace(shop, self.work, best, states)
        machines = None
        if self.model.has_routing:
            by_position = self.model.variant.timetable(shop, self.instance, best, states).machine
            machines = by_position[np.argsort(best)]
        return {
            "sequence": best.tolist(),
            "machines": machines,
            "value": self.problem.core.number(value),
            "feasible": violation == 0,
        }


class PooledRun(Run):
    """A sequence method's run on a plant. Its solution is the simulator's timetable of the best sequence."""

    def solution(self) -> dict[str, Any]:
        return solution_with(self.problem.schedule(self.search.best))
