"""A problem laid out for kernels."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, column, lanes, minimum, row, shifted
from flowshop_env.errors import InputError
from flowshop_env.instances.instance import Instance
from flowshop_env.schedules.operations import operations_of
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.routing import fix_routing
from flowshop_env.sequencing.shop import FLOW_TIME, TOTAL_TARDINESS, Shop, clear, line_up_eight
from flowshop_env.sequencing.workspace import BASIC, Workspace, judge, look, place


@kernel
def trace(shop: Shop, work: Workspace, sequence: Array, states: Array) -> tuple[float, float]:
    """Give (value, violation). `states` starts as zeros; it gets the state after each job, or only the last."""
    cost, last = 0.0, 0
    for position in range(len(sequence)):
        previous, last = last, position if len(states) > 1 else 0
        cost = place(shop, work, row(states, previous), row(states, last), row(shop.jobs, sequence[position]))
    return judge(shop, work, row(states, last), cost)


def whole_numbers(what: str, data: Any) -> Array:
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{what} is ragged: its rows must all have the same length.") from None
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{what} must hold whole numbers, not {array.dtype.name} values.")
    return array


def check_sequence(sequence: Any, n_jobs: int, partial: bool = False, what: str = "A sequence") -> Array:
    """A sequence as int32, once it is known to be safe for kernels."""
    jobs = whole_numbers(what, sequence)
    rule = f"{what} must list each of the jobs 0 to {n_jobs - 1} {'at most ' * partial}once"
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


def check_sequences(sequences: Any, n_jobs: int) -> Array:
    """A table of the right shape, as int64. Kernels check its rows, and `check_sequence` names a fault."""
    table = whole_numbers("sequences", sequences)
    if table.shape != (0,) and (table.ndim != 2 or table.shape[1] != n_jobs):
        raise InputError(f"sequences must have a row of {n_jobs} jobs for each sequence, not shape {table.shape}.")
    return np.require(table.reshape(-1, n_jobs), np.int64, ["C", "W"])


@kernel
def _first_bad_row(sequences: Array, seen: Array) -> int:
    for index in range(len(sequences)):
        jobs = row(sequences, index)
        for position in range(len(seen)):
            job = jobs[position]
            if job < 0 or job >= len(seen) or seen[job] == index:
                return index
            seen[job] = index
    return -1


@kernel
def _trace_many(shop: Shop, work: Workspace, sequences: Array, values: Array) -> None:
    """Eight sequences at a time, one in each lane."""
    state, last = lanes(work.state, 0), len(sequences) - 1
    for first in range(0, len(sequences), LANES):
        clear(state, shop.state_size)
        for position in range(shop.n_jobs):
            line_up_eight(shop, shifted(column(sequences, position), first), last - first, lanes(work.job, 0))
            look(shop, work, state, state, lanes(work.job, 0), lanes(work.costs, 0))
        for lane in range(minimum(LANES, len(sequences) - first)):
            values[first + lane], _ = judge(shop, work, column(work.state, lane), work.costs[0, lane])


class Core:
    """`problem.core`: what the baselines and the agents need of a problem. It is outside the promise of stability.

    Attributes:
        model: the variant, objective and options.
        shop: the data as kernels see it. Threads may share it, so a search takes its own from `search_shop`.
        sequenced: the instance that `shop` holds.
    """

    def __init__(self, model: Model, instance: Instance) -> None:
        model.check(instance)
        self.model, self.instance = model, instance

    @property
    def sequenced(self) -> Instance:
        return self.instance

    @functools.cached_property
    def shop(self) -> Shop:
        return self.model.shop(self.sequenced)

    @functools.cached_property
    def _work(self) -> Workspace:
        """Only for its routines: nothing is written here."""
        return self.model.workspace(self.shop, BASIC)

    @functools.cached_property
    def is_whole(self) -> bool:
        return self.model.is_whole(self.instance) and self.model.keeps_whole

    @property
    def options(self) -> dict[str, Any]:
        return {**self.model.options, **self.model.variant.resolve(self.shop)}

    def number(self, value: float) -> float:
        """A value in the type that users get."""
        return int(value) if self.is_whole else float(value)

    def search_shop(self) -> Shop:
        """A new shop, whose cost is the order that solvers rank by."""
        shop = self.model.shop(self.sequenced)
        self.model.variant.strict(shop)
        return shop

    def evaluate(self, jobs: Array, machines: ArrayLike | None = None) -> float:
        shop = self.routed_shop(jobs, machines)
        return self.number(trace(shop, self._work, jobs, np.zeros_like(shop.state))[0])

    def evaluate_many(self, sequences: Array) -> Array:
        if (bad := _first_bad_row(sequences, np.full(self.instance.n_jobs, -1))) >= 0:
            check_sequence(sequences[bad], self.instance.n_jobs, what=f"Row {bad} of sequences")
        values = self._values(sequences)
        return values.astype(np.int64) if self.is_whole and values.max(initial=0) < 2**63 else values

    def _values(self, sequences: Array) -> Array:
        values = np.zeros(len(sequences))
        _trace_many(self.shop, self.model.workspace(self.shop, (*BASIC, "look")), sequences, values)
        return values

    def timetable(self, jobs: Array, machines: ArrayLike | None = None) -> tuple[list[int], float, float, Any]:
        """The sequence, value, violation and operations of a checked sequence, which may be partial."""
        shop = self.routed_shop(jobs, machines)
        states = np.zeros((max(len(jobs), 1), shop.state_size), shop.jobs.dtype)
        value, violation = trace(shop, self._work, jobs, states)
        times = self.model.variant.timetable(shop, self.instance, jobs, states) if len(jobs) else None
        return jobs.tolist(), self.number(value), violation, operations_of(self.model, self.instance, jobs, times)

    def lower_bound(self) -> float:
        if self.model.is_users:
            return 0
        instance, shop = self.instance, self.shop
        bound = shop.bound
        if self.model.code in (FLOW_TIME, TOTAL_TARDINESS):
            starts = shop.stage_starts[:-1]
            quickest = np.minimum.reduceat(instance.processing.astype(np.float64), starts, axis=1)
            # The i-th job to finish has passed each stage after the i shortest, spread over its machines.
            passed = np.sort(quickest, axis=0).cumsum(axis=0) / np.diff(shop.stage_starts)
            by_rank = (passed + shop.margins.sum(axis=0)[starts]).max(axis=1)
            alone = quickest.sum(axis=1)
            by_rank = np.maximum(by_rank, np.sort(alone))
            bound = by_rank.sum()
            if self.model.code == TOTAL_TARDINESS and instance.due_dates is not None:
                lateness = np.stack([by_rank - np.sort(instance.due_dates), alone - instance.due_dates])
                bound = np.maximum(lateness, 0).sum(axis=1).max()
        bound = float(self.model.variant.lower_bound(shop, instance, bound))
        if shop.tolerance or not self.is_whole:
            return max(0.0, bound - shop.tolerance * self.instance.n_jobs)
        return math.ceil(bound - 1e-6 - bound * 1e-14)

    def routed_shop(self, jobs: Array, machines: ArrayLike | None) -> Shop:
        if machines is None:
            return self.shop
        if "stages" not in self.model.needs:
            raise InputError(
                f"machines= fixes a routing in a hybrid shop; the {self.model.variant.name!r} variant has none."
            )
        shop = self.model.shop(self.instance)
        routing, starts = whole_numbers("machines", machines), shop.stage_starts
        if routing.shape != (self.instance.n_jobs, shop.n_stages):
            raise InputError(
                f"machines must have shape {self.instance.n_jobs, shop.n_stages} (job, stage), not {routing.shape}."
            )
        for index, stage in np.argwhere((routing[jobs] < starts[:-1]) | (routing[jobs] >= starts[1:])):
            raise InputError(
                f"machines[{jobs[index]}, {stage}] is {routing[jobs[index], stage]}, "
                f"but stage {stage} has machines {starts[stage]} to {starts[stage + 1] - 1}."
            )
        fix_routing(shop, jobs, np.array(routing, np.int64, order="C"))
        return shop
