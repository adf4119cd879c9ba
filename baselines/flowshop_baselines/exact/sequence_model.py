"""A sequence shop as a CP-SAT model. It is built from the variant's `Rules`, and not from its kernels."""

import graphlib
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from flowshop_baselines.exact.solver import Formulation, check_magnitude, in_time, scale_of
from flowshop_baselines.solving.run import Run
from flowshop_env.compiled.rng import Array
from flowshop_env.instances.instance import overdue_by
from flowshop_env.models.objectives import FLOW_TIME, TOTAL_TARDINESS


def _horizon(run: Run) -> float:
    """A time that no completion or tardiness exceeds: all the work, one operation at a time."""
    work = run.instance.processing.sum(dtype=np.float64)
    if "setups" in run.model.needs:
        work += run.instance.setups.max(axis=1).sum(dtype=np.float64)
    if "due_dates" in run.model.needs:
        work += overdue_by(run.instance)
    return float(work)


def _due_dates(run: Run) -> Array:
    """The due dates that count. One past the horizon is never missed, so the horizon stands for it."""
    if "due_dates" not in run.model.needs:
        return np.zeros(0)
    return np.minimum(run.instance.due_dates, math.ceil(_horizon(run)))


def _tardiness_limit(run: Run) -> float:
    return float(min(run.problem.options.get("max_tardiness", 0), math.ceil(_horizon(run))))


def time_scale(run: Run) -> int:
    """The factor that makes all times whole."""
    setups = run.instance.setups if "setups" in run.model.needs else 0
    scale = scale_of(run.instance.processing, setups, _due_dates(run), _tardiness_limit(run))
    check_magnitude(_horizon(run) * scale * run.problem.n_jobs * run.problem.n_machines)
    return scale


class SequenceFormulation(Formulation):
    """With `one_order`, all machines follow one sequence. Without, those of a hybrid shop may disagree on it."""

    def __init__(self, run: Run, cp_model: Any, scale: int, one_order: bool) -> None:
        began = run.elapsed
        super().__init__(cp_model, math.ceil(_horizon(run) * scale))
        self._run = run
        self._scale = scale
        self._rules = run.model.variant.rules
        self._jobs = range(run.problem.n_jobs)
        self._stages = range(run.shop.n_stages)
        self._times = self._whole(run.instance.processing)
        self._setups = self._whole(run.instance.setups) if "setups" in run.model.needs else None

        self._starts = self._new_moments()  # [job][stage], as are the next two
        self._ends = self._new_moments()
        self._leaves = self._ends
        if self._rules.blocking:  # a job leaves as it starts on the next stage
            self._leaves = [[*self._starts[job][1:], self._ends[job][-1]] for job in self._jobs]
        self._positions = []  # of each job in the one order
        if one_order:
            self._positions = [self.model.new_int_var(0, len(self._jobs) - 1, "") for _ in self._jobs]
        self._uses: dict[tuple[int, int], Any] = {}  # by (job, machine)
        self._arcs: dict[tuple[int, int], Any] = {}  # by (job, job): whether the second comes next in the tour

        if not self._rules.cyclic:
            self._add_operations()
        if self._setups or self._rules.no_idle:  # neighbours matter; elsewhere a tour proves less
            self._add_tour()
        elif one_order:
            self._add_common_order()
        if one_order:
            self._fix_ends_of_sequence()
        self._add_objective()
        self.seconds = run.elapsed - began

    def _whole(self, times: Any) -> Any:
        """Times in the model's units, as nested lists."""
        return np.round(np.asarray(times) * self._scale).astype(np.int64).tolist()

    def _new_moments(self) -> list[list[Any]]:
        return [[self.new_time() for _ in self._stages] for _ in in_time(self._run, self._jobs)]

    def _machines_of(self, stage: int) -> range:
        return range(*self._run.shop.stage_starts[stage : stage + 2])

    def _pairs_of_jobs(self) -> Iterator[tuple[int, int]]:
        return in_time(self._run, itertools.permutations(self._jobs, 2))

    def _add_operations(self) -> None:
        """Each job takes one machine of each stage in turn, and each machine holds one job at a time."""
        stays: list[list[Any]] = [[] for _ in range(self._run.problem.n_machines)]
        for job, stage in in_time(self._run, itertools.product(self._jobs, self._stages)):
            start = self._starts[job][stage]
            leave = self._leaves[job][stage]
            machines = self._machines_of(stage)
            for machine in machines:
                is_used = self.new_flag()
                length = self.new_time() if self._rules.blocking else self._times[job][machine]
                stays[machine].append(self.model.new_optional_interval_var(start, length, leave, is_used, ""))
                self._uses[job, machine] = is_used
            self.model.add_exactly_one(self._uses[job, machine] for machine in machines)
            time = sum(self._times[job][machine] * self._uses[job, machine] for machine in machines)
            self.model.add(self._ends[job][stage] == start + time)
            if stage > 0:
                ready = self._ends[job][stage - 1]
                self.model.add(start == ready if self._rules.no_wait else start >= ready)
        for machines_stays in stays:
            self.model.add_no_overlap(machines_stays)

    def _add_tour(self) -> None:
        """The sequence as one tour through the jobs. The arc from the last job to the first closes it."""
        model = self.model
        is_first = [self.new_flag() for _ in self._jobs]
        model.add_exactly_one(is_first)
        for job in self._jobs:
            model.add(self._positions[job] == 0).only_enforce_if(is_first[job])
        for earlier, later in self._pairs_of_jobs():
            arc = self.new_flag()
            self._arcs[earlier, later] = arc
            follows = [arc, ~is_first[later]]
            model.add(self._positions[later] == self._positions[earlier] + 1).only_enforce_if(follows)
            model.add(self._positions[earlier] == len(self._jobs) - 1).only_enforce_if([arc, is_first[later]])
            if not self._rules.cyclic:
                self._add_succession(earlier, later, follows)
        if self._arcs:
            model.add_circuit([(*pair, arc) for pair, arc in in_time(self._run, self._arcs.items())])
        if self._rules.cyclic and self._run.is_free.all():  # every rotation of a cycle has the same value
            model.add(is_first[0] == 1)

    def _add_succession(self, earlier: int, later: int, follows: list[Any]) -> None:
        """If one job directly follows another, it starts on each machine once that is free and set up."""
        for stage in self._stages:
            free = self._leaves[earlier][stage] + (self._setups[stage][earlier][later] if self._setups else 0)
            start = self._starts[later][stage]
            self.model.add(start == free if self._rules.no_idle else start >= free).only_enforce_if(follows)

    def _add_common_order(self) -> None:
        """Of two jobs on one machine, the one with the lower position goes first."""
        model = self.model
        model.add_all_different(self._positions)
        precedes: dict[tuple[int, int], Any] = {}
        for earlier, later in self._pairs_of_jobs():
            is_so = self.new_flag() if earlier < later else ~precedes[later, earlier]
            precedes[earlier, later] = is_so
            model.add(self._positions[earlier] < self._positions[later]).only_enforce_if(is_so)
            for stage in self._stages:
                for machine in self._machines_of(stage):
                    both_there = [is_so, self._uses[earlier, machine], self._uses[later, machine]]
                    model.add(self._starts[later][stage] >= self._leaves[earlier][stage]).only_enforce_if(both_there)
        routing = self._run.fixed.machines
        if routing is not None:
            model.add_bool_and(self._uses[job, machine] for job in self._run.prefix for machine in routing[job])

    def _fix_ends_of_sequence(self) -> None:
        suffix_begins = len(self._jobs) - len(self._run.suffix)
        for position, job in [*enumerate(self._run.prefix), *enumerate(self._run.suffix, suffix_begins)]:
            self.model.add(self._positions[job] == position)

    def _cycle_time(self) -> Any:
        """The largest, over machines, of the processing times and the setups round the tour."""
        arcs = self._arcs or {(0, 0): 1}  # a lone job follows itself
        loads = []
        for machine, setups in enumerate(self._setups or ()):
            processing = sum(times[machine] for times in self._times)
            changes = sum(setups[earlier][later] * arc for (earlier, later), arc in in_time(self._run, arcs.items()))
            loads.append(processing + changes)
        return self.largest(loads)

    def _add_objective(self) -> None:
        if self._rules.cyclic:
            self.value = self._cycle_time()
            return
        completions = [ends[-1] for ends in self._ends]
        lateness = [completions[job] - due_date for job, due_date in enumerate(self._whole(_due_dates(self._run)))]
        if self._rules.tardiness_limit:
            limit = self._whole(_tardiness_limit(self._run))
            self.violation = self.largest([0, *(late - limit for late in lateness)])
        if self._run.model.code == TOTAL_TARDINESS:
            self.value = sum(self.largest([0, late]) for late in lateness)
        elif self._run.model.code == FLOW_TIME:
            self.value = sum(completions)
        else:
            self.value = self.largest(completions)

    def hint(self) -> None:
        self.model.clear_hints()
        best = self._run.search.best.tolist()
        if self._positions:
            for position, job in enumerate(best):
                self.model.add_hint(self._positions[job], position)
        tour = set(itertools.pairwise([*best, best[0]]))
        for pair, arc in in_time(self._run, self._arcs.items()):
            self.model.add_hint(arc, pair in tour)

    def offer(self, solution: Any) -> None:
        """Offer the solution as a sequence. Where the run may choose machines, it takes the routing only for a gain."""
        run = self._run
        routing = self._routing(solution) if run.model.has_routing else None
        if self._positions or routing is None:
            sequence = np.argsort([solution.value(position) for position in self._positions]).astype(np.int32)
        else:
            sequence = self._common_order(solution, routing)
        if routing is not None and run.fixed.may_route:
            if run.problem.evaluate(sequence, routing) >= run.search.best_cost:
                return
            run.set_routing(routing)
        elif not np.array_equal(sequence[: len(run.prefix)], run.prefix):
            return
        run.offer(sequence)

    def _routing(self, solution: Any) -> Array:
        """[job, stage]: the machine."""
        used = [machine for (_, machine), is_used in self._uses.items() if solution.value(is_used)]
        return np.reshape(used, (len(self._jobs), -1))

    def _common_order(self, solution: Any, routing: Array) -> Array:
        """A sequence that agrees with every machine's order. If there is none, the jobs go by their first start."""
        starts = np.array([[solution.value(moment) for moment in moments] for moments in self._starts])
        leaves = np.array([[solution.value(moment) for moment in moments] for moments in self._leaves])
        graph = graphlib.TopologicalSorter(dict.fromkeys(self._jobs, ()))
        for stage in self._stages:
            by_machine = np.lexsort((leaves[:, stage], starts[:, stage], routing[:, stage]))
            for earlier, later in itertools.pairwise(by_machine):
                if routing[earlier, stage] == routing[later, stage]:
                    graph.add(int(later), int(earlier))
        try:
            return np.array(list(graph.static_order()), np.int32)
        except graphlib.CycleError:
            return np.argsort(starts[:, 0]).astype(np.int32)
