"""A plant as a CP-SAT model, with every constraint. A buffer's place may go to any job, so the bound is a true one."""

import contextlib
import functools
import math
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.dispatching.plant_search import construct_plant
from flowshop_baselines.engine.plant_run import PlantRun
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
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum
from flowshop_env.errors import require
from flowshop_env.plant.floor import Floor, open_floor
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant, operate, setup_for
from flowshop_env.sequencing.shop import MAKESPAN, TOTAL_TARDINESS


class Operation(NamedTuple):
    enter: Any
    start: Any
    end: Any
    leave: Any
    uses: dict[int, Any]  # by eligible machine


def _horizon(plant: Plant) -> int:
    """A time by which any orders have ended: all the work, one operation at a time, pausing for every downtime."""
    longest_setup = max(plant.setups.max(initial=0), plant.initial_setups.max(initial=0))
    times = np.where(np.isfinite(plant.planned), plant.planned + longest_setup, 0)
    horizon = plant.releases.max() + np.maximum.reduceat(times, plant.stage_starts[:-1], axis=1).sum()
    for start, end in sorted(plant.spans[: plant.calendars[PLANNED, -1]].tolist()):
        if start <= horizon:
            horizon += end - start
    return math.ceil(horizon) + 1


class _Formulation:
    def __init__(self, run: PlantRun, cp: Any, scale: int, by_weight: int) -> None:
        began, plant = run.elapsed, run.plant
        self.run, self.plant, self.scale, self.model = run, plant, scale, cp.CpModel()
        self.has_setups = bool(plant.setups.any() or plant.initial_setups.any())
        self.horizon = _horizon(plant) * scale
        check_magnitude(self.horizon * by_weight * (plant.stakes.sum() + plant.n_machines + len(plant.spans)))
        self.operations: dict[tuple[int, int], Operation] = {}
        self.queues: list[list[int]] = [[] for _ in range(plant.n_machines)]
        self.arcs: dict[tuple[int, int, int], Any] = {}
        self._worked = functools.cache(self._time_up)
        waits: list[list[Any]] = [[] for _ in range(plant.n_stages)]
        ends = [self._add_job(job, waits) for job in in_time(run, range(plant.n_jobs))]
        for stage, intervals in enumerate(waits):
            if intervals:
                self.model.add_cumulative(intervals, [1] * len(intervals), int(plant.places[stage]))
        for machine in in_time(run, range(plant.n_machines)):
            self._add_machine(machine)
        lateness = [end - self._whole(due) for end, due in zip(ends, plant.due_dates, strict=True)]
        if plant.limit < np.inf:
            self.violation = self._largest([0, *(late - self._whole(plant.limit) for late in lateness)])
        if plant.objective == TOTAL_TARDINESS:
            terms = [self._largest([0, late]) for late in lateness]
        else:
            terms = [end - self._whole(release) for end, release in zip(ends, plant.releases, strict=True)]
        weighted = (round(stake * by_weight) * term for stake, term in zip(plant.stakes, terms, strict=True))
        self.value = self._largest(ends) if plant.objective == MAKESPAN else sum(weighted)
        self.seconds = run.elapsed - began

    def _whole(self, time: float) -> int:
        """A time in the model's units. Nothing happens after the horizon, so that stands for any later moment."""
        return min(round(time * self.scale), self.horizon)

    def _time(self) -> Any:
        return self.model.new_int_var(0, self.horizon, "")

    def _largest(self, terms: list[Any]) -> Any:
        largest = self._time()
        self.model.add_max_equality(largest, terms)
        return largest

    def _time_up(self, machine: int, index: int) -> Any:
        """For how long a machine has been up at the moment that some variable holds."""
        moment = worked = self.model.get_int_var_from_proto_index(index)
        for begins, ends in self.plant.spans[slice(*self.plant.calendars[PLANNED, machine : machine + 2])]:
            down = self._time()
            self.model.add_min_equality(
                down, [self._largest([moment - self._whole(begins), 0]), self._whole(ends - begins)]
            )
            worked = worked - down
        return worked

    def _add_job(self, job: int, waits: list[list[Any]]) -> Any:
        """Give its completion."""
        plant, model, before = self.plant, self.model, None
        for stage in np.flatnonzero(plant.visits[job, :-1] == np.arange(plant.n_stages)).tolist():
            onward, start, end = plant.visits[job, stage + 1], self._time(), self._time()
            is_limited = plant.places[stage] < plant.n_jobs and before is not None
            enter = self._time() if self.has_setups and (is_limited or not plant.setups_ahead) else start
            leave = self._time() if onward < plant.n_stages and plant.places[onward] < plant.n_jobs else end
            machines = np.flatnonzero((plant.stage_of == stage) & np.isfinite(plant.planned[job])).tolist()
            uses = {machine: model.new_bool_var("") for machine in machines}
            self.operations[job, stage] = Operation(enter, start, end, leave, uses)
            model.add_exactly_one(uses.values())
            model.add(enter >= (self._whole(plant.releases[job]) if before is None else before.leave))
            model.add(start >= enter)
            model.add(end <= leave)
            model.add(
                end >= start + sum(self._whole(plant.planned[job, machine]) * used for machine, used in uses.items())
            )
            for machine, used in uses.items():
                self.queues[machine].append(job)
                lasting = self._worked(machine, end.index) - self._worked(machine, start.index)
                model.add(lasting == self._whole(plant.planned[job, machine])).only_enforce_if(used)
            if is_limited and before is not None:
                waits[stage].append(model.new_interval_var(before.leave, self._time(), enter, ""))
            before = self.operations[job, stage]
        return end

    def _add_machine(self, machine: int) -> None:
        plant, model, intervals = self.plant, self.model, []
        queue = {job: self.operations[job, plant.stage_of[machine]] for job in self.queues[machine]}
        for job, one in queue.items():
            is_rigid = one.enter is one.start and one.leave is one.end and not len(plant.spans)
            time = self._whole(plant.planned[job, machine])
            size = time if is_rigid else model.new_int_var(time, self.horizon, "")
            intervals.append(model.new_optional_interval_var(one.enter, size, one.leave, one.uses[machine], ""))
        model.add_no_overlap(intervals)
        if not self.has_setups:
            return
        # Node 0 is the machine's start and its end. Only an idle machine may leave it out of the circuit; otherwise
        # operations that take no time could follow each other in a ring, and none would need the initial setup.
        is_idle = model.new_bool_var("")
        model.add_bool_and(~one.uses[machine] for one in queue.values()).only_enforce_if(is_idle)
        arcs = [(0, 0, is_idle)]
        for job, one in in_time(self.run, queue.items()):
            arcs += [(job + 1, job + 1, ~one.uses[machine]), (job + 1, 0, model.new_bool_var(""))]
            for earlier in (NOBODY, *(other for other in queue if other != job)):
                arc = self.arcs[machine, earlier, job] = model.new_bool_var("")
                arcs.append((earlier + 1, job + 1, arc))
                if earlier == NOBODY:
                    setup, freed = plant.initial_setups[job, machine] if len(plant.initial_setups) else 0, 0
                else:
                    setup = (
                        plant.setups[machine, plant.families[earlier], plant.families[job]] if len(plant.setups) else 0
                    )
                    freed = self._worked(machine, queue[earlier].leave.index)
                    model.add(one.enter >= queue[earlier].leave).only_enforce_if(arc)
                changing = freed if plant.setups_ahead else self._worked(machine, one.enter.index)
                model.add(self._worked(machine, one.start.index) >= changing + self._whole(setup)).only_enforce_if(arc)
        model.add_circuit(arcs)

    def hint(self) -> None:
        """Suggest the best timetable so far."""
        self.model.clear_hints()
        best, last, chosen = self.run.best, {}, set()  # type: ignore[var-annotated]
        for index, (job, stage, machine) in enumerate(zip(best["job"], best["stage"], best["machine"], strict=True)):
            one = self.operations[job, stage]
            moments = {
                getattr(one, name).index: (getattr(one, name), best[name][index])
                for name in ("enter", "leave", "start", "end")
            }
            for variable, moment in moments.values():
                self.model.add_hint(variable, self._whole(moment))
            for other, used in one.uses.items():
                self.model.add_hint(used, bool(other == machine))
            chosen.add((machine, last.get(machine, NOBODY), job))
            last[machine] = job
        for key, arc in in_time(self.run, self.arcs.items()):
            self.model.add_hint(arc, key in chosen)

    def offer(self, solution: Any) -> None:
        """Its orders, as early as can be; and its own times, in case it gave places more wisely than the simulator."""
        rows, run = [], self.run
        turns: dict[Any, Any] = {}
        following = {
            (machine, earlier): job for (machine, earlier, job), arc in self.arcs.items() if solution.value(arc)
        }
        for machine in range(self.plant.n_machines):
            job = NOBODY
            while (job := following.get((machine, job), NOBODY)) != NOBODY:
                turns[machine, job] = len(turns)
        for (job, stage), one in self.operations.items():
            machine = next(machine for machine, used in one.uses.items() if solution.value(used))
            moments = (solution.value(one.enter) / self.scale, solution.value(one.leave) / self.scale)
            rows.append((*moments, turns.get((machine, job), 0), job, stage, machine))
        enter, leave, _, jobs, stages, machines = map(np.array, zip(*sorted(rows), strict=True))
        run.offer_orders(jobs, machines)
        if self.plant.places.min() < self.plant.n_jobs:
            start, end, setup = np.zeros((3, len(rows)))
            _tighten(self.plant, run.floor, jobs, machines, enter, leave, start, end, setup)
            records = {"job": jobs, "machine": machines, "stage": stages, "enter": enter, "leave": leave}
            records |= {"start": start, "end": end, "setup": setup}
            _, value, violation, _ = run.problem.core.of_records(records)
            if (violation, value) < run.rank:
                run.keep(records, value, violation)


@kernel
def _tighten(
    plant: Plant,
    floor: Floor,
    jobs: Array,
    machines: Array,
    enter: Array,
    leave: Array,
    start: Array,
    end: Array,
    setup: Array,
) -> None:
    """Keep when jobs enter and leave, and work as early as that allows. A job that need not hold its machine goes."""
    open_floor(plant, floor)
    for index in range(len(jobs)):
        job, machine = jobs[index], machines[index]
        setup[index] = setup_for(plant, machine, floor.families[machine], job)
        start[index], end[index] = operate(
            plant, PLANNED, machine, floor.left_at[machine], enter[index], setup[index], plant.planned[job, machine]
        )
        onward = plant.visits[job, plant.stage_of[machine] + 1]
        may_hold = onward < plant.n_stages and plant.places[onward] < plant.n_jobs
        floor.left_at[machine] = leave[index] = maximum(leave[index], end[index]) if may_hold else end[index]
        floor.families[machine] = plant.families[job]


def plant_cpsat(run: PlantRun, parameters: Exact) -> None:
    check_size_for_cpsat(run.problem)
    plant = run.plant
    with run.off_the_clock():
        cp, run.bound = require("ortools.sat.python.cp_model", "exact"), run.problem.lower_bound()
        construct_plant(run)
        run.offer_orders(run.best["job"], run.best["machine"])
        run.compiled(_tighten, plant, run.floor, *[np.zeros(0, np.int64)] * 2, *[np.zeros(0)] * 5)
    times = (plant.planned[np.isfinite(plant.planned)], plant.setups, plant.initial_setups, plant.spans, plant.releases)
    horizon = _horizon(plant)
    scale = scale_of(*(np.minimum(part, horizon) for part in (*times, plant.due_dates, plant.limit)))
    by_weight, solver = (
        scale_of(plant.stakes),
        make_solver(run, cp, parameters.workers),
    )

    def search() -> None:
        with contextlib.suppress(OutOfTime):
            formulation = _Formulation(run, cp, scale, by_weight)
            if plant.limit < np.inf:
                if run.rank[0] > 0:
                    minimise(run, cp, solver, formulation, formulation.violation, 0.5, formulation.offer)
                formulation.model.add(formulation.violation <= round(run.rank[0] * scale))
            bound = minimise(run, cp, solver, formulation, formulation.value, 1, formulation.offer)
            if run.rank[0] == 0:
                record_bound(run, bound, scale * by_weight)

    run.watch(search, cancel=solver.stop_search)
