"""A plant as a CP-SAT model.

The model may give a place in a buffer to any job, not only to the one that the simulator would choose. So its bound
holds for every timetable.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.exact.plant_solutions import Visit, offer_visits
from flowshop_baselines.exact.solver import Formulation, check_magnitude, in_time
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env.compiled.rng import Array
from flowshop_env.instances.downtime import downtime_until, for_ever_from
from flowshop_env.instances.instance import overdue_by
from flowshop_env.models.objectives import MAKESPAN, TOTAL_TARDINESS
from flowshop_env.plant.layout import NOBODY, PLANNED, visited_stages

#: The constraints that the model has.
MODELLED = frozenset(
    {"eligible", "release_dates", "weights", "buffers", "downtime", "max_tardiness", "penalty"}
    | {"families", "setups", "family_setups", "initial_setups", "setups_ahead"}
)


class Operation(NamedTuple):
    """The variables of a job at a stage. Moments that cannot differ are one variable.

    The job holds its machine from `enter` to `leave`, and is processed from `start` to `end`. Before the start it may
    wait for its setup, and after the end for a place in the next buffer.
    """

    enter: Any
    start: Any
    end: Any
    leave: Any
    uses: dict[int, Any]  # for each eligible machine, whether it is the one


def horizon_of(run: PlantRun) -> int:
    """A time that no completion or tardiness exceeds: all the work, one operation at a time, with every downtime.

    It does not wait for a machine that is down for ever, since no plan should.
    """
    plant = run.plant
    instance = run.problem.instance
    longest_setup = max(plant.setups.max(initial=0), plant.initial_setups.max(initial=0))
    times = np.where(np.isfinite(plant.planned_times), plant.planned_times + longest_setup, 0)
    horizon = plant.releases.max() + np.maximum.reduceat(times, plant.stage_starts[:-1], axis=1).sum()
    horizon += plant.longest_wait_for_shifts
    wait_for_shift = 0 if instance.shifts is None else instance.shifts.period  # a span may cost a whole shift
    for_ever = for_ever_from(instance)
    for start, end in sorted(plant.downtime[: plant.calendars[PLANNED, -1]].tolist()):
        if start <= horizon and end < for_ever:
            horizon += end - start + wait_for_shift
    horizon = max(horizon, run.best["leave"].max())  # the best plan so far may wait for one all the same
    return math.ceil(horizon + overdue_by(instance)) + 1


def downtime_of(run: PlantRun) -> Array:
    """The rows of (machine, start, end) that the model needs."""
    downtime = downtime_until(run.problem.instance, horizon_of(run))
    return np.zeros((0, 3)) if downtime is None else downtime


class PlantFormulation(Formulation):
    """Times are multiplied by `scale`, and weights by `weight_scale`, to make them whole."""

    def __init__(self, run: PlantRun, cp_model: Any, scale: int, weight_scale: int) -> None:
        began = run.elapsed
        plant = run.plant
        super().__init__(cp_model, horizon_of(run) * scale)
        self._downtime = downtime_of(run)
        n_terms = plant.cost_weights.sum() + plant.n_machines + len(self._downtime)
        check_magnitude(self.horizon * weight_scale * n_terms)
        self._run = run
        self._plant = plant
        self._scale = scale
        self._has_setups = bool(plant.setups.any() or plant.initial_setups.any())
        self._operations: dict[tuple[int, int], Operation] = {}  # by (job, stage)
        self._arcs: dict[tuple[int, int, int], Any] = {}  # by (machine, job before or NOBODY, job): whether it is so
        self._uptimes: dict[tuple[int, int], Any] = {}  # by (machine, a moment's index)
        self._waits: list[list[Any]] = [[] for _ in range(plant.n_stages)]  # the intervals spent in each buffer

        completions = [self._add_job(job) for job in in_time(run, range(plant.n_jobs))]
        for stage, waits in enumerate(self._waits):
            if waits:
                self.model.add_cumulative(waits, [1] * len(waits), int(plant.buffer_places[stage]))
        for machine in in_time(run, range(plant.n_machines)):
            self._add_machine(machine)
        self._add_objective(completions, weight_scale)
        self.seconds = run.elapsed - began

    def _whole(self, time: float) -> int:
        """A time in the model's units. Nothing happens after the horizon, so that stands for any later moment."""
        return min(round(time * self._scale), self.horizon)

    def _has_limited_buffer(self, stage: int) -> bool:
        return stage < self._plant.n_stages and self._plant.buffer_places[stage] < self._plant.n_jobs

    def _uptime(self, machine: int, moment: Any) -> Any:
        """An expression for how long a machine has been up, from time 0 to a variable moment."""
        if (machine, moment.index) not in self._uptimes:
            uptime = moment
            for _, start, end in self._downtime[self._downtime[:, 0] == machine]:
                lost = self.new_time()
                since_start = self.largest([moment - self._whole(start), 0])
                self.model.add_min_equality(lost, [since_start, self._whole(end - start)])
                uptime = uptime - lost
            self._uptimes[machine, moment.index] = uptime
        return self._uptimes[machine, moment.index]

    def _add_job(self, job: int) -> Any:
        """Add a job's operations in the order of its route, and give its completion."""
        previous = None
        for stage in np.flatnonzero(visited_stages(self._plant)[job]).tolist():
            waits_in_buffer = previous is not None and self._has_limited_buffer(stage)
            operation = self._new_operation(job, stage, waits_in_buffer)
            ready = self._whole(self._plant.releases[job]) if previous is None else previous.leave
            self.model.add(operation.enter >= ready)
            self._add_processing(job, operation)
            if waits_in_buffer:
                self._waits[stage].append(self.model.new_interval_var(ready, self.new_time(), operation.enter, ""))
            self._operations[job, stage] = operation
            previous = operation
        return operation.end

    def _new_operation(self, job: int, stage: int, waits_in_buffer: bool) -> Operation:
        plant = self._plant
        start = self.new_time()
        end = self.new_time()
        # Entering early matters if the setup must wait for the job, or if it frees a place in the buffer.
        may_enter_early = self._has_setups and (waits_in_buffer or not plant.setups_ahead)
        enter = self.new_time() if may_enter_early else start
        may_be_blocked = self._has_limited_buffer(plant.next_visit[job, stage + 1])
        leave = self.new_time() if may_be_blocked else end
        machines = np.flatnonzero((plant.stage_of == stage) & np.isfinite(plant.planned_times[job])).tolist()
        uses = {machine: self.new_flag() for machine in machines}
        self.model.add_exactly_one(uses.values())
        return Operation(enter, start, end, leave, uses)

    def _add_processing(self, job: int, operation: Operation) -> None:
        """Between its start and its end, the chosen machine is up for just the job's processing time."""
        times = {machine: self._whole(self._plant.planned_times[job, machine]) for machine in operation.uses}
        chosen_time = sum(times[machine] * is_used for machine, is_used in operation.uses.items())
        self.model.add(operation.start >= operation.enter)
        self.model.add(operation.end <= operation.leave)
        self.model.add(operation.end >= operation.start + chosen_time)
        for machine, is_used in operation.uses.items():
            worked = self._uptime(machine, operation.end) - self._uptime(machine, operation.start)
            self.model.add(worked == times[machine]).only_enforce_if(is_used)

    def _add_machine(self, machine: int) -> None:
        """A machine holds one job at a time, from its entering to its leaving."""
        plant = self._plant
        candidates = {job: operation for (job, _), operation in self._operations.items() if machine in operation.uses}
        stays = []
        for job, operation in candidates.items():
            length = self._whole(plant.planned_times[job, machine])
            may_stay_longer = operation.enter is not operation.start or operation.leave is not operation.end
            if may_stay_longer or plant.has_downtime:
                length = self.model.new_int_var(length, self.horizon, "")
            is_used = operation.uses[machine]
            stays.append(self.model.new_optional_interval_var(operation.enter, length, operation.leave, is_used, ""))
        self.model.add_no_overlap(stays)
        if self._has_setups:
            self._add_order(machine, candidates)

    def _add_order(self, machine: int, candidates: dict[int, Operation]) -> None:
        """The machine's order, as a circuit. Job j is node j + 1, and node 0 is the machine's start and its end."""
        # A node with an arc to itself is left out. Node 0 may be so only on an idle machine. Otherwise operations that
        # take no time could follow each other in a ring, and none would need the initial setup.
        is_idle = self.new_flag()
        self.model.add_bool_and(~operation.uses[machine] for operation in candidates.values()).only_enforce_if(is_idle)
        arcs = [(0, 0, is_idle)]
        for job, operation in in_time(self._run, candidates.items()):
            arcs.append((job + 1, job + 1, ~operation.uses[machine]))
            arcs.append((job + 1, 0, self.new_flag()))
            for earlier in (NOBODY, *candidates):
                if earlier != job:
                    arcs.append((earlier + 1, job + 1, self._add_arc(machine, earlier, job, candidates)))
        self.model.add_circuit(arcs)

    def _add_arc(self, machine: int, earlier: int, job: int, candidates: dict[int, Operation]) -> Any:
        """A variable for whether a job directly follows another on a machine. If so, their setup lies between them."""
        operation = candidates[job]
        arc = self.new_flag()
        self._arcs[machine, earlier, job] = arc
        setup_begins = 0  # in the machine's uptime
        if earlier != NOBODY:
            setup_begins = self._uptime(machine, candidates[earlier].leave)
            self.model.add(operation.enter >= candidates[earlier].leave).only_enforce_if(arc)
        if not self._plant.setups_ahead:
            setup_begins = self._uptime(machine, operation.enter)
        setup = self._whole(self._setup(machine, earlier, job))
        self.model.add(self._uptime(machine, operation.start) >= setup_begins + setup).only_enforce_if(arc)
        return arc

    def _setup(self, machine: int, earlier: int, job: int) -> float:
        plant = self._plant
        if earlier == NOBODY:
            return plant.initial_setups[job, machine] if len(plant.initial_setups) else 0
        return plant.setups[machine, plant.families[earlier], plant.families[job]] if len(plant.setups) else 0

    def _add_objective(self, completions: list[Any], weight_scale: int) -> None:
        plant = self._plant
        lateness = [end - self._whole(due_date) for end, due_date in zip(completions, plant.due_dates, strict=True)]
        if plant.max_tardiness < np.inf:
            self.violation = self.largest([0, *(late - self._whole(plant.max_tardiness) for late in lateness)])
        if plant.objective == MAKESPAN:
            self.value = self.largest(completions)
            return
        if plant.objective == TOTAL_TARDINESS:
            terms = [self.largest([0, late]) for late in lateness]
        else:
            terms = [end - self._whole(release) for end, release in zip(completions, plant.releases, strict=True)]
        weights = [round(weight * weight_scale) for weight in plant.cost_weights]
        self.value = sum(weight * term for weight, term in zip(weights, terms, strict=True))

    def hint(self) -> None:
        self.model.clear_hints()
        best = self._run.best
        last_jobs: dict[int, int] = {}  # by machine
        used_arcs = set()
        for index, (job, stage, machine) in enumerate(zip(best["job"], best["stage"], best["machine"], strict=True)):
            operation = self._operations[job, stage]
            # Where two moments are one variable, the start or the end counts, and so those come last.
            hints = {}
            for moment in ("enter", "leave", "start", "end"):
                variable = getattr(operation, moment)
                hints[variable.index] = (variable, self._whole(best[moment][index]))
            for variable, time in hints.values():
                self.model.add_hint(variable, time)
            for other, is_used in operation.uses.items():
                self.model.add_hint(is_used, bool(other == machine))
            used_arcs.add((machine, last_jobs.get(machine, NOBODY), job))
            last_jobs[machine] = job
        for key, arc in in_time(self._run, self._arcs.items()):
            self.model.add_hint(arc, key in used_arcs)

    def offer(self, solution: Any) -> None:
        turns = self._turns(solution)
        visits = []
        for (job, stage), operation in self._operations.items():
            machine = next(machine for machine, is_used in operation.uses.items() if solution.value(is_used))
            enter = solution.value(operation.enter) / self._scale
            leave = solution.value(operation.leave) / self._scale
            visits.append(Visit(enter, leave, turns.get((machine, job), 0), job, stage, machine))
        offer_visits(self._run, visits)

    def _turns(self, solution: Any) -> dict[tuple[int, int], int]:
        """By (machine, job), a number that rises along each machine's circuit. It is empty without setups."""
        used_arcs = [key for key, arc in self._arcs.items() if solution.value(arc)]
        next_jobs = {(machine, earlier): job for machine, earlier, job in used_arcs}
        turns: dict[tuple[int, int], int] = {}
        for machine in range(self._plant.n_machines):
            job = NOBODY
            while (machine, job) in next_jobs:
                job = next_jobs[machine, job]
                turns[machine, job] = len(turns)
        return turns
