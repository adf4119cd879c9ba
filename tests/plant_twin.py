"""Plain Python twins of the plant, written from its definition and sharing nothing with the simulator.

The clock here ticks in whole units. `dispatch_twin` has a twin that goes from event to event, for any times.
"""

import itertools
import math

from flowshop_env import generate

OBJECTIVES = ("makespan", "flow_time", "total_tardiness", "weighted_flow_time", "weighted_tardiness")


def random_plant(seed, n_jobs=(1, 7), low=1, **settings):
    """An instance with a random mix of constraints, an objective, and options. `low` is the least time."""
    objective = OBJECTIVES[seed % len(OBJECTIVES)]
    small = {"time_range": (low, 9), "setup_level": 6, "n_stages": (1, 4), "stage_size": (1, 2)}
    instance = generate("plant", n_jobs, seed=seed, objective=objective, **(small | settings))
    return instance, objective, {"setups_ahead": seed % 3 > 0}


def stages_of(instance):
    """Each machine's stage."""
    counts = instance.stages or [1] * instance.n_machines
    return [stage for stage, count in enumerate(counts) for _ in range(count)]


def all_stages(instance):
    return range(stages_of(instance)[-1] + 1)


def machines_in(instance, stage):
    return [machine for machine, own_stage in enumerate(stages_of(instance)) if own_stage == stage]


def machines_for(instance, job, stage):
    """The machines of a stage that are eligible for a job."""
    machines = machines_in(instance, stage)
    if instance.eligible is None:
        return machines
    return [machine for machine in machines if instance.eligible[job][machine]]


def route(instance, job):
    """The stages that a job visits."""
    return [stage for stage in all_stages(instance) if machines_for(instance, job, stage)]


def places_before(instance, stage):
    """The size of the buffer before a stage."""
    if stage == 0 or instance.buffers is None or instance.buffers[stage - 1] is None:
        return math.inf
    return instance.buffers[stage - 1]


def release(instance, job):
    return 0 if instance.release_dates is None else instance.release_dates[job]


def weight(instance, objective, job):
    """A job's weight, or 1 if the objective has no weights."""
    if "weighted" in objective and instance.weights is not None:
        return instance.weights[job]
    return 1


def setup(instance, machine, before, job):
    """A job's setup on a machine after the job `before`, which is None for the machine's first job."""
    if before is None:
        return 0 if instance.initial_setups is None else instance.initial_setups[machine, job]
    if instance.family_setups is not None:
        return instance.family_setups[machine, instance.families[before], instance.families[job]]
    return 0 if instance.setups is None else instance.setups[machine, before, job]


def is_down(instance, machine, time):
    if instance.downtime is None:
        return False
    return any(down == machine and start <= time < end for down, start, end in instance.downtime.tolist())


def worked_until(instance, machine, time, work):
    """When work that may begin at a time is done. It goes one unit at a time, so it takes whole numbers only."""
    while work > 0:
        if not is_down(instance, machine, time):
            work -= 1
        time += 1
    return time


def end_of(instance, ahead, machine, before, left, job, enter):
    """When a job ends that enters a machine, which the job `before` has `left`. `ahead` is `setups_ahead`."""
    setup_start = left if ahead else enter
    setup_end = worked_until(instance, machine, setup_start, setup(instance, machine, before, job))
    return worked_until(instance, machine, max(enter, setup_end), instance.processing[job, machine])


class _TickingPlant:
    """A plant that follows an order for each machine."""

    def __init__(self, instance, orders, setups_ahead):
        self.instance = instance
        self.setups_ahead = setups_ahead
        self.stage_of = stages_of(instance)
        self.orders = [list(order) for order in orders]  # the jobs that each machine has yet to take
        self.to_visit = [route(instance, job) for job in range(instance.n_jobs)]
        self.ready = [release(instance, job) for job in range(instance.n_jobs)]  # or the end of its last operation
        self.job_on = [None] * instance.n_machines
        self.last_job = [None] * instance.n_machines
        self.left = [0] * instance.n_machines
        self.in_buffer = set()
        self.completions = {}

    def has_place(self, stage):
        waiting = [job for job in self.in_buffer if self.to_visit[job][0] == stage]
        return len(waiting) < places_before(self.instance, stage)

    def vacate(self, machine, now):
        self.job_on[machine] = None
        self.left[machine] = now

    def let_jobs_leave(self, now):
        """Jobs that have ended leave their machines if they have somewhere to go, the earliest first."""
        held = [(self.ready[job], machine, job) for machine, job in enumerate(self.job_on) if job is not None]
        for end, machine, job in sorted(held):
            if end > now:
                break
            if not self.to_visit[job]:
                self.completions[job] = now
                self.vacate(machine, now)
            elif self.has_place(self.to_visit[job][0]):
                self.in_buffer.add(job)
                self.vacate(machine, now)

    def machine_that_can_begin(self, now):
        """The lowest free machine whose next job waits for it, or None."""
        for machine, order in enumerate(self.orders):
            if self.job_on[machine] is not None or not order:
                continue
            job = order[0]
            if self.ready[job] <= now and self.to_visit[job][0] == self.stage_of[machine]:
                return machine
        return None

    def begin_next_job(self, machine, now):
        job = self.orders[machine].pop(0)
        self.to_visit[job].pop(0)
        self.in_buffer.discard(job)
        if job in self.job_on:
            self.vacate(self.job_on.index(job), now)
        before = self.last_job[machine]
        self.ready[job] = end_of(self.instance, self.setups_ahead, machine, before, self.left[machine], job, now)
        self.job_on[machine] = job
        self.last_job[machine] = job


def follow(instance, orders, setups_ahead=True):
    """Each job's completion under an order for each machine, or None on a deadlock. Times must be above 0."""
    plant = _TickingPlant(instance, orders, setups_ahead)
    for now in itertools.count():
        plant.let_jobs_leave(now)
        while (machine := plant.machine_that_can_begin(now)) is not None:
            plant.begin_next_job(machine, now)
            plant.let_jobs_leave(now)
        if len(plant.completions) == instance.n_jobs:
            return [plant.completions[job] for job in range(instance.n_jobs)]
        if max(plant.ready) <= now:
            return None


def joining_time(instance, sequence, job):
    """A job joins its first queue once it is released, or a later job of the sequence that begins at that stage."""
    first_stage = route(instance, job)[0]
    from_job_on = sequence[sequence.index(job) :]
    return min(release(instance, other) for other in from_job_on if route(instance, other)[0] == first_stage)


def orders_of(instance, sequence, setups_ahead=True):
    """A sequence's order for each machine, and each job's completion, where buffers have no limit."""
    sequence = list(sequence)
    orders = [[] for _ in range(instance.n_machines)]
    free = [0] * instance.n_machines
    ready = {job: release(instance, job) for job in sequence}
    queued_at = {job: joining_time(instance, sequence, job) for job in sequence}

    def end_on(machine, job):
        before = orders[machine][-1] if orders[machine] else None
        enter = max(free[machine], ready[job])
        return end_of(instance, setups_ahead, machine, before, free[machine], job, enter)

    for stage in all_stages(instance):
        visitors = [job for job in sequence if stage in route(instance, job)]
        for job in sorted(visitors, key=queued_at.get):
            end, machine = min((end_on(machine, job), machine) for machine in machines_for(instance, job, stage))
            orders[machine].append(job)
            free[machine] = end
            ready[job] = end
            queued_at[job] = end
    return orders, [ready[job] for job in range(instance.n_jobs)]


def job_cost(instance, objective, job, completion):
    """What one job adds to an objective that is a sum."""
    counts_from = instance.due_dates[job] if "tardiness" in objective else release(instance, job)
    return weight(instance, objective, job) * max(completion - counts_from, 0)


def value(instance, objective, completions):
    if objective == "makespan":
        return max(completions)
    return sum(job_cost(instance, objective, job, completion) for job, completion in enumerate(completions))


def _orders_in(instance, stage):
    """Every way to give a stage's jobs to its machines, each in an order."""
    jobs = [job for job in range(instance.n_jobs) if machines_for(instance, job, stage)]
    machines = machines_in(instance, stage)
    found = set()
    for order in itertools.permutations(jobs):
        for chosen in itertools.product(*(machines_for(instance, job, stage) for job in order)):
            machine_of = dict(zip(order, chosen, strict=True))
            found.add(tuple(tuple(job for job in order if machine_of[job] == machine) for machine in machines))
    return found


def all_orders(instance):
    """Every choice of an order for each machine, with those that deadlock."""
    by_stage = [_orders_in(instance, stage) for stage in all_stages(instance)]
    return (sum(parts, ()) for parts in itertools.product(*by_stage))


def optimum(instance, objective, setups_ahead=True):
    """The least value of all orders."""
    outcomes = (follow(instance, orders, setups_ahead) for orders in all_orders(instance))
    values = (value(instance, objective, completions) for completions in outcomes if completions is not None)
    return min(values, default=math.inf)
