"""A problem: an instance with a variant and an objective."""

import functools
import logging
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowshop_env import best_known
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import row
from flowshop_env.errors import InputError
from flowshop_env.files import PathLike
from flowshop_env.instance import Instance
from flowshop_env.loading import as_instance
from flowshop_env.schedule import Schedule, operations_of
from flowshop_env.shops.hybrid import fix_routing
from flowshop_env.shops.model import Model
from flowshop_env.shops.shop import FLOW_TIME, TOTAL_TARDINESS, Shop
from flowshop_env.shops.workspace import Workspace, judge, place

_log = logging.getLogger("flowshop_env")


@kernel
def trace(shop: Shop, work: Workspace, sequence: Array, states: Array) -> tuple[float, float]:
    """Give (value, violation). `states` starts as zeros; it gets the state after each job, or only the last."""
    cost, last = 0.0, 0
    for position in range(len(sequence)):
        previous, last = last, position if len(states) > 1 else 0
        cost = place(shop, work, row(states, previous), row(states, last), row(shop.jobs, sequence[position]))
    return judge(shop, work, row(states, last), cost)


def _indices(what: str, data: Any) -> Array:
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{what} is ragged: its rows must all have the same length.") from None
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{what} must hold whole numbers, not {array.dtype.name} values.")
    return array


def check_sequence(sequence: Any, n_jobs: int, partial: bool = False) -> Array:
    """A sequence as int32, once it is known to be safe for kernels."""
    jobs = _indices("A sequence", sequence)
    rule = f"A sequence must list each of the jobs 0 to {n_jobs - 1} {'at most ' * partial}once"
    if jobs.ndim != 1:
        raise InputError(f"{rule}, but this has shape {jobs.shape}.")
    outside = jobs[(jobs < 0) | (jobs >= n_jobs)]
    if outside.size:
        raise InputError(f"{rule}, but this has job {outside[0]}.")
    jobs = jobs.astype(np.int32)
    counts = np.bincount(jobs, minlength=n_jobs)
    if counts.max() > 1:
        raise InputError(f"{rule}, but this repeats job {counts.argmax()}.")
    if not partial and len(jobs) < n_jobs:
        raise InputError(f"{rule}, but this lacks job {counts.argmin()}.")
    return jobs


class Problem:
    """Made by `make_problem`. Values are ints where the data is whole and the objective is a sum or a maximum."""

    def __init__(self, model: Model, instance: Instance) -> None:
        model.check(instance)
        self._model = model
        self.instance = instance

    @property
    def variant(self) -> str:
        return self._model.variant.name

    @property
    def objective(self) -> str:
        return self._model.objective

    @property
    def options(self) -> Mapping[str, Any]:
        """The variant's options, with defaults filled in."""
        return {**self._model.options, **self._model.variant.resolve(self._shop)}

    @property
    def n_jobs(self) -> int:
        return self.instance.n_jobs

    @property
    def n_machines(self) -> int:
        return self.instance.n_machines

    @functools.cached_property
    def best_known(self) -> int | None:
        """The best published value for exactly this data, variant and objective, if we know one."""
        return best_known.find(self.instance, self.variant, self.objective)

    def evaluate(self, sequence: ArrayLike, machines: ArrayLike | None = None) -> float:
        """The objective's value. In a hybrid shop, `machines[job, stage]` fixes the routing."""
        jobs = check_sequence(sequence, self.n_jobs)
        shop = self._routed_shop(jobs, machines)
        return self._number(trace(shop, self._work, jobs, np.zeros_like(shop.state))[0])

    def schedule(self, sequence: ArrayLike, machines: ArrayLike | None = None) -> Schedule:
        """The full timetable of a sequence."""
        return self._schedule(check_sequence(sequence, self.n_jobs), machines)

    def lower_bound(self) -> float:
        """No sequence or routing has a lower value."""
        instance, shop = self.instance, self._shop
        bound = shop.bound
        if self._model.code in (FLOW_TIME, TOTAL_TARDINESS):
            starts = shop.stage_starts[:-1]
            quickest = np.minimum.reduceat(instance.processing.astype(np.float64), starts, axis=1)
            # The i-th job to finish has passed each stage after the i shortest, spread over its machines.
            passed = np.sort(quickest, axis=0).cumsum(axis=0) / np.diff(shop.stage_starts)
            by_rank = (passed + shop.margins.sum(axis=0)[starts]).max(axis=1)
            alone = quickest.sum(axis=1)
            by_rank = np.maximum(by_rank, np.sort(alone))
            bound = by_rank.sum()
            if self._model.code == TOTAL_TARDINESS and instance.due_dates is not None:
                lateness = np.stack([by_rank - np.sort(instance.due_dates), alone - instance.due_dates])
                bound = np.maximum(lateness, 0).sum(axis=1).max()
        bound = float(self._model.variant.lower_bound(shop, instance, bound))
        if shop.tolerance or not self._is_whole:
            return max(0.0, bound - shop.tolerance * self.n_jobs)
        return math.ceil(bound - 1e-6 - bound * 1e-14)

    def __repr__(self) -> str:
        return f"<Problem {self.variant}, {self.objective}, {self.instance!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self._model, self.instance)

    @functools.cached_property
    def _shop(self) -> Shop:
        return self._model.shop(self.instance)

    @functools.cached_property
    def _work(self) -> Workspace:
        """Only for its routines: threads may share a problem, so nothing is written here."""
        return Workspace(self._model.variant, self._shop, 0, 0, 0)

    @functools.cached_property
    def _is_whole(self) -> bool:
        return self._model.is_whole(self.instance) and self._model.keeps_whole

    def _number(self, value: float) -> float:
        return int(value) if self._is_whole else float(value)

    def _routed_shop(self, jobs: Array, machines: ArrayLike | None) -> Shop:
        if machines is None:
            return self._shop
        if "stages" not in self._model.needs:
            raise InputError(f"machines= fixes a routing in a hybrid shop; the {self.variant!r} variant has none.")
        shop = self._model.shop(self.instance)
        routing, starts = _indices("machines", machines), shop.stage_starts
        if routing.shape != (self.n_jobs, shop.n_stages):
            raise InputError(
                f"machines must have shape {self.n_jobs, shop.n_stages} (job, stage), not {routing.shape}."
            )
        for index, stage in np.argwhere((routing[jobs] < starts[:-1]) | (routing[jobs] >= starts[1:])):
            raise InputError(
                f"machines[{jobs[index]}, {stage}] is {routing[jobs[index], stage]}, "
                f"but stage {stage} has machines {starts[stage]} to {starts[stage + 1] - 1}."
            )
        fix_routing(shop, jobs, np.array(routing, np.int64, order="C"))
        return shop

    def _schedule(self, jobs: Array, machines: ArrayLike | None = None) -> Schedule:
        """The schedule of a checked sequence, which may be partial."""
        shop = self._routed_shop(jobs, machines)
        states = np.zeros((max(len(jobs), 1), shop.state_size), shop.jobs.dtype)
        value, violation = trace(shop, self._work, jobs, states)
        times = self._model.variant.timetable(shop, self.instance, jobs, states) if len(jobs) else None
        operations = operations_of(self._model, self.instance, jobs, times)
        return Schedule(self, jobs.tolist(), self._number(value), violation, operations)


def make_problem(
    variant: str, instance: Instance | PathLike | ArrayLike, objective: str | None = None, **options: Any
) -> Problem:
    """Pose a problem. Data that it ignores is reported as a warning on the `flowshop_env` logger.

    Args:
        variant: a shop model, such as `"permutation"` or `"blocking"`.
        instance: an `Instance`, anything that `load` takes, or a table of processing times.
        objective: by default, the variant's first.
        options: the variant's own.
    """
    model = Model.of(variant, objective, options)
    problem = Problem(model, as_instance(instance))
    for field in ("setups", "due_dates"):
        if getattr(problem.instance, field) is not None and field not in model.needs:
            _log.warning("%s (%s) ignores the instance's %s.", variant, model.objective, field.replace("_", " "))
    return problem
