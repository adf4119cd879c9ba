"""A sequence shop's problem laid out for kernels."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.loops import clear
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, column, lanes, minimum, row, shifted
from flowshop_env.errors import InputError
from flowshop_env.instances.instance import Instance
from flowshop_env.models.objectives import FLOW_TIME, TOTAL_TARDINESS
from flowshop_env.problems.core import Core, Outcome, rounded_up
from flowshop_env.problems.sequences import whole_numbers
from flowshop_env.schedules.operations import operations_of
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.routing import fix_routing
from flowshop_env.sequencing.shop import Shop, line_up_eight
from flowshop_env.sequencing.workspace import BASIC, Workspace, judge, look, place


@kernel
def trace(shop: Shop, work: Workspace, sequence: Array, states: Array) -> tuple[float, float]:
    """Place the jobs of a sequence in turn, and give the value and the violation.

    `states` begins as zeros. It gets the state after each job, or only the last one if it has one row.
    """
    cost = 0.0
    latest = 0
    for position in range(len(sequence)):
        previous = latest
        latest = position if len(states) > 1 else 0
        cost = place(shop, work, row(states, previous), row(states, latest), row(shop.jobs, sequence[position]))
    return judge(shop, work, row(states, latest), cost)


@kernel
def _trace_many(shop: Shop, work: Workspace, sequences: Array, values: Array) -> None:
    """Write each sequence's value. Eight sequences are placed at a time, one in each lane."""
    state = lanes(work.state, 0)
    last = len(sequences) - 1
    for first in range(0, len(sequences), LANES):
        clear(state, shop.state_size)
        for position in range(shop.n_jobs):
            line_up_eight(shop, shifted(column(sequences, position), first), last - first, lanes(work.job, 0))
            look(shop, work, state, state, lanes(work.job, 0), lanes(work.costs, 0))
        for lane in range(minimum(LANES, len(sequences) - first)):
            value, _ = judge(shop, work, column(work.state, lane), work.costs[0, lane])
            values[first + lane] = value


class SequenceCore(Core):
    """The core of a shop in which all machines follow one order of jobs."""

    model: SequenceModel

    @property
    def sequence_model(self) -> SequenceModel:
        """The model that the sequence methods work with."""
        return self.model

    @property
    def sequenced(self) -> Instance:
        """The instance that the sequence methods work with."""
        return self.instance

    @functools.cached_property
    def shop(self) -> Shop:
        """The data as kernels see it. Threads may share it, so a search takes its own from `search_shop`."""
        return self.model.shop(self.instance)

    @functools.cached_property
    def _work(self) -> Workspace:
        """Only for its routines: nothing is written here."""
        return self.model.workspace(self.shop, BASIC)

    @property
    def options(self) -> dict[str, Any]:
        return {**self.model.options, **self.model.variant.resolve(self.shop)}

    def search_shop(self) -> Shop:
        """A new shop, whose cost ranks sequences as solvers do: by violation first."""
        shop = self.model.shop(self.instance)
        self.model.variant.strict(shop)
        return shop

    def evaluate(self, jobs: Array, machines: ArrayLike | None = None) -> float:
        shop = self._routed_shop(jobs, machines)
        value, _ = trace(shop, self._work, jobs, np.zeros_like(shop.state))
        return self.number(value)

    def _values(self, sequences: Array) -> Array:
        values = np.zeros(len(sequences))
        _trace_many(self.shop, self.model.workspace(self.shop, (*BASIC, "look")), sequences, values)
        return values

    def timetable(self, jobs: Array, machines: ArrayLike | None = None) -> Outcome:
        shop = self._routed_shop(jobs, machines)
        states = np.zeros((max(len(jobs), 1), shop.state_size), shop.jobs.dtype)
        value, violation = trace(shop, self._work, jobs, states)
        times = self.model.variant.timetable(shop, self.instance, jobs, states) if len(jobs) else None
        operations = operations_of(self.model, self.instance, jobs, times)
        return Outcome(jobs.tolist(), self.number(value), violation, operations)

    def makespan_bound(self) -> float:
        return float(self.shop.bound)

    def lower_bound(self) -> float:
        if self.model.is_users:
            return 0
        shop = self.shop
        bound = self._bound_on_sum() if self.model.code in (FLOW_TIME, TOTAL_TARDINESS) else shop.bound
        bound = float(self.model.variant.lower_bound(shop, self.instance, bound))
        if shop.tolerance or not self.is_whole:
            return max(0.0, bound - shop.tolerance * self.instance.n_jobs)
        return rounded_up(bound)

    def _bound_on_sum(self) -> float:
        """A bound on the flow time or the total tardiness, from the earliest moment at which i jobs can be done."""
        shop = self.shop
        first_machines = shop.stage_starts[:-1]
        quickest = np.minimum.reduceat(self.instance.processing.astype(np.float64), first_machines, axis=1)
        alone = quickest.sum(axis=1)
        # The i-th job to finish has passed each stage after the i shortest, spread over its machines.
        passed = np.sort(quickest, axis=0).cumsum(axis=0) / np.diff(shop.stage_starts)
        completions = (passed + shop.margins.sum(axis=0)[first_machines]).max(axis=1)
        completions = np.maximum(completions, np.sort(alone))
        due_dates = self.instance.due_dates
        if self.model.code == FLOW_TIME or due_dates is None:
            return float(completions.sum())
        in_order_of_due_date = np.maximum(completions - np.sort(due_dates), 0).sum()
        each_alone = np.maximum(alone - due_dates, 0).sum()
        return float(max(in_order_of_due_date, each_alone))

    def _routed_shop(self, jobs: Array, machines: ArrayLike | None) -> Shop:
        """The shop; or with a routing, a new one in which some jobs must take those machines."""
        if machines is None:
            return self.shop
        if not self.model.has_routing:
            raise InputError(
                f"machines= fixes a routing in a hybrid shop; the {self.model.variant.name!r} variant has none."
            )
        routing = whole_numbers("machines", machines)
        self._check_routing(jobs, routing)
        shop = self.model.shop(self.instance)
        fix_routing(shop, jobs, np.array(routing, np.int64, order="C"))
        return shop

    def _check_routing(self, jobs: Array, routing: Array) -> None:
        starts = self.shop.stage_starts
        shape = (self.instance.n_jobs, self.shop.n_stages)
        if routing.shape != shape:
            raise InputError(f"machines must have shape {shape} (job, stage), not {routing.shape}.")
        outside = np.argwhere((routing[jobs] < starts[:-1]) | (routing[jobs] >= starts[1:]))
        if len(outside):
            position, stage = outside[0]
            job = jobs[position]
            raise InputError(
                f"machines[{job}, {stage}] is {routing[job, stage]}, "
                f"but stage {stage} has machines {starts[stage]} to {starts[stage + 1] - 1}."
            )
