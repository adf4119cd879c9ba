"""A plain Python twin of the event simulator, and of the decisions that `Plant-v0` and `Online-v0` ask for.

It keeps a list of operations and works all else out from that list, where the simulator keeps counters.
"""

import itertools
from dataclasses import dataclass

import numpy as np
import plant_twin

FIELDS = ["job", "machine", "stage", "setup", "enter", "start", "end", "leave"]


def noise_factors(seed, noise, n_jobs, n_stages):
    """[job, stage]: lognormal factors of mean one. A seed's day is part of `Online-v0`, so the streams are fixed."""
    normal = np.random.default_rng([seed, 0]).standard_normal((n_jobs, n_stages))
    return np.exp(noise * normal - noise * noise / 2)


def failures(seed, breakdowns, machine):
    """A machine's failures as (start, end), without end."""
    mean_uptime, mean_repair = breakdowns
    rng = np.random.default_rng([seed, 1, machine])
    end = 0.0
    while True:
        start = end + mean_uptime * rng.exponential()
        end = start + mean_repair * rng.exponential()
        yield start, end


def first_up(spans, time):
    """The first moment, from a time on, outside all spans. The spans are sorted by start, and may overlap."""
    for start, end in spans:
        if start > time:
            break
        time = max(time, end)
    return time


def done_at(spans, time, work):
    """When work that may begin at a time is done, if it pauses during the spans."""
    if work == 0:
        return time
    for start, end in spans:
        if time + work <= start:
            break
        work -= max(start - time, 0)
        time = max(time, end)
    return time + work


@dataclass
class Operation:
    job: int
    machine: int
    stage: int
    setup: float
    enter: float
    start: float
    end: float
    planned_end: float  # without noise and failures
    has_ended: bool = False
    leave: float | None = None


class Floor:
    """Jobs, machines and buffers on a clock. Its driver says which job begins where."""

    def __init__(self, instance, setups_ahead=True, noise=0, breakdowns=None, seed=0, horizon=0):
        """Failures are drawn up to the `horizon`."""
        self.instance = instance
        self.setups_ahead = setups_ahead
        self.jobs = range(instance.n_jobs)
        self.machines = range(instance.n_machines)
        self.stages = plant_twin.all_stages(instance)
        self.stage_of = plant_twin.stages_of(instance)
        self.factors = noise_factors(seed, noise, len(self.jobs), len(self.stages))
        rows = [] if instance.downtime is None else sorted(instance.downtime.tolist())
        self.downtime = [[(start, end) for down, start, end in rows if down == machine] for machine in self.machines]
        self.failures = [[] for _ in self.machines]
        if breakdowns:
            for machine in self.machines:
                endless = failures(seed, breakdowns, machine)
                self.failures[machine] = list(itertools.takewhile(lambda span: span[0] < horizon, endless))
        self.by_release = sorted(self.jobs, key=lambda job: plant_twin.release(instance, job))
        self.tie_order = self.by_release  # for jobs that join a queue at the same moment
        self.to_come = {job: plant_twin.release(instance, job) for job in self.jobs}
        self.to_visit = [plant_twin.route(instance, job) for job in self.jobs]
        self.now = 0
        self.arrived = []
        self.waiting_since = {}
        self.in_buffer = set()
        self.operations = []
        self.latest = [None for _ in self.machines]  # each machine's last operation so far
        self.completions = {}

    def is_free(self, machine):
        return self.latest[machine] is None or self.latest[machine].leave is not None

    def is_broken(self, machine):
        return any(start <= self.now < end for start, end in self.failures[machine])

    def last_job(self, machine):
        return None if self.latest[machine] is None else self.latest[machine].job

    def running(self):
        """The operations that have not ended, by machine."""
        return [operation for operation in self.latest if operation and not operation.has_ended]

    def blocked(self):
        """The operations that have ended, and whose jobs still hold their machines."""
        return [operation for operation in self.latest if operation and operation.has_ended and operation.leave is None]

    def queue(self, stage):
        """The jobs that wait for a stage, in a buffer or on a machine, longest first."""
        jobs = [job for job in self.waiting_since if self.to_visit[job][0] == stage]
        return sorted(jobs, key=lambda job: (self.waiting_since[job], self.tie_order.index(job)))

    def setup(self, job, machine):
        return plant_twin.setup(self.instance, machine, self.last_job(machine), job)

    def left_at(self, machine):
        """When a free machine became free."""
        return 0 if self.latest[machine] is None else self.latest[machine].leave

    def expected_free(self, machine):
        """When a machine is expected to be free by someone who sees no noise and no failures."""
        operation = self.latest[machine]
        if operation is None or operation.has_ended:
            return self.now
        return max(operation.planned_end, self.now)

    def start_and_end(self, spans, left, enter, setup, time):
        setup_start = left if self.setups_ahead else enter
        start = max(enter, done_at(spans, setup_start, setup))
        if time > 0:
            start = first_up(spans, start)
        return start, done_at(spans, start, time)

    def begin(self, job, machine):
        stage = self.to_visit[job].pop(0)
        del self.waiting_since[job]
        self.in_buffer.discard(job)
        for operation in self.blocked():
            if operation.job == job:
                operation.leave = self.now
        self._fill_buffers()
        setup = self.setup(job, machine)
        left = self.left_at(machine)
        planned = self.instance.processing[job, machine]
        _, planned_end = self.start_and_end(self.downtime[machine], left, self.now, setup, planned)
        all_spans = sorted(self.downtime[machine] + self.failures[machine])
        start, end = self.start_and_end(all_spans, left, self.now, setup, planned * self.factors[job, stage])
        operation = Operation(job, machine, stage, setup, self.now, start, end, planned_end)
        self.operations.append(operation)
        self.latest[machine] = operation
        if end == self.now:
            self._end(operation)
        return operation

    def _end(self, operation):
        operation.has_ended = True
        if self.to_visit[operation.job]:
            self.waiting_since[operation.job] = self.now
            self._fill_buffers()
        else:
            self.completions[operation.job] = self.now
            operation.leave = self.now

    def _fill_buffers(self):
        """Blocked jobs take the free places: the one that ended first, and of several the one on the lowest machine."""
        for operation in sorted(self.blocked(), key=lambda operation: (operation.end, operation.machine)):
            stage = self.to_visit[operation.job][0]
            taken = [job for job in self.in_buffer if self.to_visit[job][0] == stage]
            if len(taken) < plant_twin.places_before(self.instance, stage):
                self.in_buffer.add(operation.job)
                operation.leave = self.now

    def advance(self, alarms=()):
        """Go to the next end, arrival, failure, repair or alarm. Gives False if there is none."""
        moments = [operation.end for operation in self.running()]
        moments += self.to_come.values()
        moments += [moment for spans in self.failures for span in spans for moment in span if moment > self.now]
        moments += alarms
        if not moments or len(self.completions) == len(self.jobs):
            return False
        self.now = min(moments)
        for operation in self.running():
            if operation.end == self.now:
                self._end(operation)
        for job, arrival in list(self.to_come.items()):
            if arrival == self.now:
                del self.to_come[job]
                self.arrived.append(job)
                self.waiting_since[job] = self.now
        return True

    def timetable(self):
        """The operations that have ended, as rows of `FIELDS`. A job that still holds its machine leaves now."""
        rows = []
        for operation in self.operations:
            if operation.has_ended:
                leave = self.now if operation.leave is None else operation.leave
                fields = vars(operation) | {"leave": leave}
                rows.append([fields[name] for name in FIELDS])
        return rows


class Decisions:
    """Drives a floor by dispatching. `stage` is the stage that is asked, or None once the day is over."""

    def __init__(self, floor, is_online, queue_size=None, passing=True):
        self.floor = floor
        self.is_online = is_online
        self.queue_size = queue_size
        self.passing = passing
        self.passed = set()  # the stages that have passed since the last event
        self.alarms = []  # when machines of those stages come back from downtime
        self.stage = self._next_stage()

    def pairs(self, stage):
        """The legal (job, machine) of a stage."""
        floor = self.floor
        by_job = []
        for job in floor.queue(stage):
            eligible = plant_twin.machines_for(floor.instance, job, stage)
            usable = [machine for machine in eligible if floor.is_free(machine) and not floor.is_broken(machine)]
            if usable:
                by_job.append([(job, machine) for machine in usable])
        return [pair for pairs in by_job[: self.queue_size] for pair in pairs]

    def may_pass(self):
        """Passing needs an event to wait for. Online, only the end of an operation is sure to come."""
        if not self.passing:
            return False
        if self.floor.running():
            return True
        if self.is_online:
            return False
        later_is_asked = any(stage > self.stage for stage in self._asked())
        return later_is_asked or bool(self.floor.to_come) or bool(self._returns_from_downtime())

    def begin(self, job, machine):
        floor = self.floor
        were_blocked = floor.blocked()
        operation = floor.begin(job, machine)
        self.passed -= {blocked.stage for blocked in were_blocked if blocked.leave is not None}
        if operation.has_ended:
            self._forget_passes()
        self.stage = self._next_stage()

    def let_pass(self):
        self.passed.add(self.stage)
        self.alarms += self._returns_from_downtime()
        self.stage = self._next_stage()

    def _returns_from_downtime(self):
        floor = self.floor
        free = [machine for machine in plant_twin.machines_in(floor.instance, self.stage) if floor.is_free(machine)]
        returns = [first_up(floor.downtime[machine], floor.now) for machine in free]
        return [moment for moment in returns if moment > floor.now]

    def _asked(self):
        return [stage for stage in self.floor.stages if stage not in self.passed and self.pairs(stage)]

    def _forget_passes(self):
        self.passed = set()
        self.alarms = []

    def _next_stage(self):
        while not self._asked():
            if not self.floor.advance(self.alarms):
                return None
            self._forget_passes()
        return self._asked()[0]


class Follower:
    """Drives a floor by an order for each machine, or by one sequence from which the orders grow."""

    def __init__(self, floor):
        self.floor = floor
        self.orders = [[] for _ in floor.machines]  # the jobs that each machine has yet to take
        self.last_given = [None for _ in floor.machines]
        self.projected_end = [0 for _ in floor.machines]  # of the jobs that it has been given
        self.assigns = False

    def follow_orders(self, orders):
        self.orders = [list(order) for order in orders]
        self._run()

    def follow_sequence(self, sequence):
        """The sequence may lack some jobs."""
        floor = self.floor
        floor.tie_order = sequence
        floor.to_come = {job: plant_twin.joining_time(floor.instance, sequence, job) for job in sequence}
        self.assigns = True
        self._run()

    def _run(self):
        floor = self.floor
        releases = [plant_twin.release(floor.instance, job) for job in floor.jobs]
        while floor.advance([release for release in releases if release > floor.now]):
            n_begun = None
            while n_begun != len(floor.operations):
                n_begun = len(floor.operations)
                for stage in floor.stages:
                    self._serve(stage)

    def _serve(self, stage):
        """Each free machine begins its next job. One that has none has the waiting jobs shared out until it has."""
        floor = self.floor
        machines = plant_twin.machines_in(floor.instance, stage)
        for machine in machines:
            while floor.is_free(machine) and self._has_job_ready(machine):
                operation = floor.begin(self.orders[machine].pop(0), machine)
                self.projected_end[machine] = max(self.projected_end[machine], operation.end)
            if self.assigns and floor.is_free(machine) and not self.orders[machine]:
                given = [job for other in machines for job in self.orders[other]]
                unassigned = [job for job in floor.queue(stage) if job not in given]
                if unassigned:
                    self._assign(unassigned[0], stage)
                    self._serve(stage)
                    return

    def _has_job_ready(self, machine):
        floor = self.floor
        if not self.orders[machine]:
            return False
        job = self.orders[machine][0]
        is_released = plant_twin.release(floor.instance, job) <= floor.now
        return is_released and job in floor.queue(floor.stage_of[machine])

    def _assign(self, job, stage):
        """Give a job to the machine that would end it first; of several, to the lowest."""
        machines = plant_twin.machines_for(self.floor.instance, job, stage)
        end, machine = min((self._projected_end_of(job, machine), machine) for machine in machines)
        self.orders[machine].append(job)
        self.last_given[machine] = job
        self.projected_end[machine] = end

    def _projected_end_of(self, job, machine):
        floor = self.floor
        instance = floor.instance
        left = floor.left_at(machine) if floor.is_free(machine) else floor.now
        left = max(left, self.projected_end[machine])
        enter = max(left, floor.now, plant_twin.release(instance, job))
        setup = plant_twin.setup(instance, machine, self.last_given[machine], job)
        return floor.start_and_end(floor.downtime[machine], left, enter, setup, instance.processing[job, machine])[1]
