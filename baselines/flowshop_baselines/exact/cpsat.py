"""Exact models for OR-Tools' CP-SAT, built from a variant's `Rules` and not from its kernels."""

import contextlib
import graphlib
import itertools
import logging
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.engine.run import Run
from flowshop_baselines.exact.solver import (
    Exact,
    OutOfTime,
    check_magnitude,
    check_size_for_cpsat,
    in_time,
    make_solver,
    minimise,
    record_bound,
    scale_of,
)
from flowshop_env.compiled.rng import Array
from flowshop_env.errors import require
from flowshop_env.sequencing.shop import FLOW_TIME, TOTAL_TARDINESS

_log = logging.getLogger("flowshop_env")


def _horizon(run: Run) -> float:
    """A time by which every sequence has ended: all its work, one operation at a time."""
    work = run.instance.processing.sum(dtype=np.float64)
    if "setups" in run.model.needs:
        work += run.instance.setups.max(axis=1).sum(dtype=np.float64)
    return float(work)


def _due_dates(run: Run) -> Array:
    """The due dates that count. One past the horizon is never missed, so the horizon stands for it."""
    if "due_dates" not in run.model.needs:
        return np.zeros(0)
    return np.minimum(run.instance.due_dates, math.ceil(_horizon(run)))


def _tardiness_limit(run: Run) -> float:
    return float(min(run.problem.options.get("max_tardiness", 0), math.ceil(_horizon(run))))


def _scale(run: Run) -> int:
    """The factor that makes all times whole."""
    setups = run.instance.setups if "setups" in run.model.needs else 0
    scale = scale_of(run.instance.processing, setups, _due_dates(run), _tardiness_limit(run))
    check_magnitude(_horizon(run) * scale * run.problem.n_jobs * run.problem.n_machines)
    return scale


class _Formulation:
    """`one_order` makes all machines follow one sequence; without it a hybrid shop is unrestricted."""

    def __init__(self, run: Run, cp: Any, scale: int, one_order: bool) -> None:
        began = run.elapsed
        self.run, self.scale, self.model, self.rules = run, scale, cp.CpModel(), run.model.variant.rules
        self.jobs, self.stages = range(run.problem.n_jobs), range(run.shop.n_stages)
        self.times = self._whole(run.instance.processing)
        self.setups = self._whole(run.instance.setups) if "setups" in run.model.needs else None
        self.horizon = math.ceil(_horizon(run) * scale)
        self.start, self.end = (
            [[self._time() for _ in self.stages] for _ in in_time(self.run, self.jobs)] for _ in range(2)
        )
        self.leave = [
            [*start[1:], end[-1]] if self.rules.blocking else end
            for start, end in zip(self.start, self.end, strict=True)
        ]
        self.uses: dict[tuple[int, int], Any] = {}
        self.ranks = [self.model.new_int_var(0, len(self.jobs) - 1, "") for _ in self.jobs] if one_order else []
        self.arcs: dict[tuple[int, int], Any] = {}
        self.orders: dict[tuple[int, int], Any] = {}
        self.violation: Any = 0
        if not self.rules.cyclic:
            self._add_operations()
        if self.setups or self.rules.no_idle:  # neighbours matter; elsewhere a tour proves less
            self._add_succession()
        elif one_order:
            self._add_common_order()
        fixed = [*enumerate(run.prefix), *enumerate(run.suffix, len(self.jobs) - len(run.suffix))]
        for position, job in fixed if one_order else ():
            self.model.add(self.ranks[job] == position)
        self.value = self._add_objective()
        self.seconds = run.elapsed - began

    def _whole(self, times: Any) -> Any:
        return np.round(np.asarray(times) * self.scale).astype(np.int64).tolist()

    def _time(self) -> Any:
        return self.model.new_int_var(0, self.horizon, "")

    def machines_of(self, stage: int) -> range:
        return range(*self.run.shop.stage_starts[stage : stage + 2])

    def _add_operations(self) -> None:
        model, intervals = self.model, [[] for _ in self.times[0]]  # type: ignore[var-annotated]
        for job, stage in in_time(self.run, itertools.product(self.jobs, self.stages)):
            start, end, leave = self.start[job][stage], self.end[job][stage], self.leave[job][stage]
            machines = self.machines_of(stage)
            for machine in machines:
                used = self.uses[job, machine] = model.new_bool_var("")
                held = self._time() if self.rules.blocking else self.times[job][machine]
                intervals[machine].append(model.new_optional_interval_var(start, held, leave, used, ""))
            model.add_exactly_one(self.uses[job, machine] for machine in machines)
            model.add(end == start + sum(self.times[job][machine] * self.uses[job, machine] for machine in machines))
            if stage:
                ready = self.end[job][stage - 1]
                model.add(start == ready if self.rules.no_wait else start >= ready)
        for queue in intervals:
            model.add_no_overlap(queue)

    def _pairs(self) -> Iterator[tuple[int, int]]:
        return in_time(self.run, itertools.permutations(self.jobs, 2))

    def _add_succession(self) -> None:
        """One tour through the jobs. The arc from the last job to the first closes it."""
        model, last = self.model, len(self.jobs) - 1
        firsts = [model.new_bool_var("") for _ in self.jobs]
        model.add_exactly_one(firsts)
        for job in self.jobs:
            model.add(self.ranks[job] == 0).only_enforce_if(firsts[job])
        for earlier, later in self._pairs():
            arc = self.arcs[earlier, later] = model.new_bool_var("")
            follows = [arc, ~firsts[later]]
            model.add(self.ranks[later] == self.ranks[earlier] + 1).only_enforce_if(follows)
            model.add(self.ranks[earlier] == last).only_enforce_if([arc, firsts[later]])
            for stage in () if self.rules.cyclic else self.stages:
                free = self.leave[earlier][stage] + (self.setups[stage][earlier][later] if self.setups else 0)
                start = self.start[later][stage]
                model.add(start == free if self.rules.no_idle else start >= free).only_enforce_if(follows)
        if self.arcs:
            model.add_circuit([(*pair, arc) for pair, arc in in_time(self.run, self.arcs.items())])
        if self.rules.cyclic and self.run.is_free.all():
            model.add(firsts[0] == 1)

    def _add_common_order(self) -> None:
        model, run = self.model, self.run
        model.add_all_different(self.ranks)
        for earlier, later in self._pairs():
            precedes = model.new_bool_var("") if earlier < later else ~self.orders[later, earlier]
            self.orders[earlier, later] = precedes
            model.add(self.ranks[earlier] < self.ranks[later]).only_enforce_if(precedes)
            for stage in self.stages:
                for machine in self.machines_of(stage):
                    both = [precedes, self.uses[earlier, machine], self.uses[later, machine]]
                    model.add(self.start[later][stage] >= self.leave[earlier][stage]).only_enforce_if(both)
        if run.fixed.machines is not None:
            model.add_bool_and(self.uses[job, machine] for job in run.prefix for machine in run.fixed.machines[job])

    def _largest(self, terms: Any) -> Any:
        largest = self._time()
        self.model.add_max_equality(largest, list(terms))
        return largest

    def _add_objective(self) -> Any:
        run, completions = self.run, [end[-1] for end in self.end]
        if self.rules.cyclic:
            assert self.setups is not None
            arcs = (self.arcs or {(0, 0): 1}).items()
            return self._largest(
                sum(times[machine] for times in self.times)
                + sum(setups[a][b] * arc for (a, b), arc in in_time(self.run, arcs))
                for machine, setups in enumerate(self.setups)
            )
        due_dates = self._whole(_due_dates(run))
        lateness = [completion - due for completion, due in zip(completions, due_dates, strict=False)]
        if self.rules.tardiness_limit:
            limit = self._whole(_tardiness_limit(run))
            self.violation = self._largest([0, *(late - limit for late in lateness)])
        if run.model.code == TOTAL_TARDINESS:
            return sum(self._largest([0, late]) for late in lateness)
        return sum(completions) if run.model.code == FLOW_TIME else self._largest(completions)

    def hint(self) -> None:
        """Suggest the best sequence so far."""
        self.model.clear_hints()
        best = self.run.search.best.tolist()
        for position, job in enumerate(best if self.ranks else ()):
            self.model.add_hint(self.ranks[job], position)
        chosen = set(zip(best, best[1:] + best[:1], strict=True))
        for pair, arc in in_time(self.run, self.arcs.items()):
            self.model.add_hint(arc, pair in chosen)

    def read(self, solution: Any) -> tuple[Array, Array | None]:
        """A solution's sequence and routing. Where machines disagree on an order, jobs go by their first start."""
        routing, graph = None, graphlib.TopologicalSorter(dict.fromkeys(self.jobs, ()))
        if "stages" in self.run.model.needs:
            routing = np.array([machine for (_, machine), used in self.uses.items() if solution.value(used)])
            routing = routing.reshape(len(self.jobs), -1)
        if self.ranks or routing is None:
            return np.argsort([solution.value(rank) for rank in self.ranks]).astype(np.int32), routing
        starts, leaves = (
            np.array([[solution.value(time) for time in job] for job in grid]) for grid in (self.start, self.leave)
        )
        for stage in self.stages:
            for earlier, later in itertools.pairwise(
                np.lexsort((leaves[:, stage], starts[:, stage], routing[:, stage]))
            ):
                if routing[earlier, stage] == routing[later, stage]:
                    graph.add(int(later), int(earlier))
        try:
            return np.array(list(graph.static_order()), np.int32), routing
        except graphlib.CycleError:
            return np.argsort(starts[:, 0]).astype(np.int32), routing


class _Solver:
    def __init__(self, run: Run, cp: Any, workers: int) -> None:
        self.run, self.cp, self.scale, self.solver = run, cp, _scale(run), make_solver(run, cp, workers)

    def _minimise(self, formulation: _Formulation, objective: Any, share: float) -> float:
        run = self.run

        def found(solution: Any) -> None:
            sequence, routing = formulation.read(solution)
            if routing is not None and run.fixed.may_route:
                if run.problem.evaluate(sequence, routing) >= run.search.best_cost:
                    return
                run.set_routing(routing)
            elif not np.array_equal(sequence[: len(run.prefix)], run.prefix):
                return
            run.offer(sequence)

        return minimise(run, self.cp, self.solver, formulation, objective, share, found)

    def solve(self) -> None:
        run, is_hybrid = self.run, "stages" in self.run.model.needs
        with contextlib.suppress(OutOfTime):
            formulation = _Formulation(run, self.cp, self.scale, one_order=not is_hybrid or not run.is_free.all())
            if run.model.variant.rules.tardiness_limit:
                if math.isnan(run.search.best_value):
                    self._minimise(formulation, formulation.violation, 0.5)
                violation = run.problem.schedule(run.search.best).violation
                formulation.model.add(formulation.violation <= round(violation * self.scale))
            bound = self._minimise(formulation, formulation.value, 1 if formulation.ranks else 0.6)
            if run.model.keeps_whole and run.is_free.all() and not math.isnan(run.search.best_value):
                record_bound(run, bound, self.scale)
            if not formulation.ranks and run.search.best_cost * self.scale > bound + 0.5:
                # Results are sequences with routings, so look for the best schedule that has that form.
                formulation = _Formulation(run, self.cp, self.scale, one_order=True)
                formulation.model.add(formulation.value >= math.ceil(bound - 1e-6))
                self._minimise(formulation, formulation.value, 1)


def cpsat(run: Run, parameters: Exact) -> None:
    with run.off_the_clock():
        cp = require("ortools.sat.python.cp_model", "exact")
        run.bound = run.problem.lower_bound()
        run.problem.evaluate(range(run.problem.n_jobs))
    check_size_for_cpsat(run.problem)
    if not run.model.keeps_whole:
        _log.warning(
            "cpsat leaves out the utilisation term: it minimises the makespan, and proves nothing about the sum."
        )
    solver = _Solver(run, cp, parameters.workers)
    construct(run)
    run.watch(solver.solve, cancel=solver.solver.stop_search)
