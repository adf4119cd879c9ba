"""Driving the simulator by a plan: an order for each machine, or one sequence of jobs."""

import numpy as np

from flowshop_env.compiled.block import Block, BlockList, array, pick
from flowshop_env.compiled.jit import helper, inline, kernel, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.models.objectives import MAKESPAN, USERS_OBJECTIVE
from flowshop_env.plant.events import advance_clock, begin_operation, open_floor
from flowshop_env.plant.floor import FREE, WAITING, Floor, dequeue, first_waiting
from flowshop_env.plant.layout import ACTUAL, NOBODY, Plant
from flowshop_env.plant.scoring import assess
from flowshop_env.plant.timing import time_operation

#: A violation of one mean processing time costs at least this many times `infeasible_from`, and a violation of 1 at
#: least once. Set by hand, so that the smaller violation wins whatever the values are.
_VIOLATION_STEPS = 100


def _cost_ceiling(plant: Plant) -> float:
    """A cost above the value of any timetable.

    No job finishes after the horizon, so no weighted sum reaches the horizon times all weights. For a user's objective
    the cost is a guess: that product times the horizon again.
    """
    work = np.where(np.isfinite(plant.actual_times), plant.actual_times, 0).sum() + plant.initial_setups.sum()
    work += plant.setups.max(initial=0) * plant.n_jobs * plant.n_stages
    horizon = 1 + work + plant.releases.max() + plant.downtime.max(initial=0) + plant.longest_wait_for_shifts
    if plant.objective == MAKESPAN:
        return float(horizon)
    horizon -= plant.due_dates.min(initial=0)  # an overdue job is late by more than its completion
    largest_sum = horizon * (plant.cost_weights.sum() + 1)
    return float(largest_sum * horizon if plant.objective == USERS_OBJECTIVE else largest_sum)


class Plan(Block):
    """An order of jobs for each machine, and a floor on which to follow it. It belongs to one thread."""

    plants: BlockList  # of one plant, so that a routine needs no other argument
    floors: BlockList  # of that floor, and perhaps of a present from which the day goes on
    has_present: bool
    first_jobs: Array = array(np.int64, "machines")  # the machine's next job to begin, or NOBODY
    last_jobs: Array = array(np.int64, "machines")
    next_jobs: Array = array(np.int64, "jobs", "stages")  # the job after this one on its machine, or NOBODY
    projected_ends: Array = array(np.float64, "machines")  # when it would end the jobs that it has been given
    last_families: Array = array(np.int64, "machines")  # of the last of those
    earliest_releases: Array = array(np.float64, "stages")  # scratch for `follow_sequence`
    infeasible_from: float  # what any violation adds to a cost
    violation_price: float  # what each unit of violation adds

    def __init__(self, plant: Plant, present: Floor | None = None) -> None:
        ceiling = _cost_ceiling(plant)
        mean_time = max(float(plant.mean_times.mean()), 1e-9)
        super().__init__(
            sizes={"jobs": plant.n_jobs, "machines": plant.n_machines, "stages": plant.n_stages},
            plants=BlockList([plant]),
            floors=BlockList([Floor(plant)] if present is None else [Floor(plant), present]),
            has_present=present is not None,
            infeasible_from=ceiling,
            violation_price=ceiling * max(_VIOLATION_STEPS / mean_time, 1),
        )

    @property
    def floor(self) -> Floor:
        floor: Floor = self.floors[0]
        return floor


@inline
def clear_plan(plant: Plant, plan: Plan) -> None:
    """Empty every machine's order."""
    for machine in range(plant.n_machines):
        plan.first_jobs[machine] = NOBODY
        plan.last_families[machine] = NOBODY
        plan.projected_ends[machine] = 0.0


@inline
def append_job(plant: Plant, plan: Plan, job: int, machine: int) -> None:
    """Put a job last in a machine's order."""
    stage = plant.stage_of[machine]
    if plan.first_jobs[machine] == NOBODY:
        plan.first_jobs[machine] = job
    else:
        plan.next_jobs[plan.last_jobs[machine], stage] = job
    plan.last_jobs[machine] = job
    plan.next_jobs[job, stage] = NOBODY


@helper
def _assign_first_waiting(plant: Plant, floor: Floor, plan: Plan, stage: int) -> None:
    """Take the first job out of a stage's queue, and append it to the order of the machine that would end it first."""
    job = first_waiting(plant, floor, stage)
    ready = maximum(floor.now, plant.releases[job])
    best = 0
    soonest = np.inf
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        if plant.actual_times[job, machine] < np.inf:
            last_left = floor.left_at[machine] if floor.machine_states[machine] == FREE else floor.now
            last_left = maximum(plan.projected_ends[machine], last_left)
            enter = maximum(last_left, ready)
            _, _, end = time_operation(plant, ACTUAL, job, machine, plan.last_families[machine], last_left, enter)
            if end < soonest:
                best = machine
                soonest = end
    dequeue(plant, floor, job)
    append_job(plant, plan, job, best)
    plan.projected_ends[best] = soonest
    plan.last_families[best] = plant.families[job]


@helper
def _follow(plant: Plant, floor: Floor, plan: Plan, assigns: bool) -> None:
    """Begin each machine's next job as soon as it can, until the day is over or deadlocks.

    With `assigns`, the orders grow: while a free machine has no job to begin, waiting jobs are given to machines.
    A job then leaves its queue when it is given a machine, and otherwise only when it begins.
    """
    while floor.needs_decision or advance_clock(plant, floor):
        floor.needs_decision = False
        for stage in range(plant.n_stages):
            if floor.has_passed[stage]:  # only on a floor that a dispatcher has left in mid-day
                continue
            machine = plant.stage_starts[stage]
            while machine < plant.stage_starts[stage + 1] and floor.n_free[stage] > 0:
                job = plan.first_jobs[machine]
                if floor.machine_states[machine] != FREE:
                    machine += 1
                elif job == NOBODY or floor.job_states[job] != WAITING or floor.job_stages[job] != stage:
                    if assigns and floor.queue_lengths[stage] > 0:
                        _assign_first_waiting(plant, floor, plan, stage)
                        machine = plant.stage_starts[stage]  # any of the stage's machines may have got the job
                    else:
                        machine += 1
                elif plant.releases[job] > floor.now:
                    floor.wake_at = minimum(floor.wake_at, plant.releases[job])
                    machine += 1
                else:
                    plan.first_jobs[machine] = plan.next_jobs[job, stage]
                    if not assigns:
                        dequeue(plant, floor, job)
                    begin_operation(plant, floor, job, machine)
                    plan.projected_ends[machine] = maximum(plan.projected_ends[machine], floor.expected_ends[machine])


@kernel
def set_orders(plant: Plant, plan: Plan, jobs: Array, machines: Array) -> None:
    """Fill a plan from a list of operations, in which each machine's come in order."""
    clear_plan(plant, plan)
    for index in range(len(jobs)):
        append_job(plant, plan, jobs[index], machines[index])


@kernel
def follow_orders(plant: Plant, floor: Floor, plan: Plan) -> bool:
    """Simulate a day by the plan's orders, which uses them up. Gives False if they deadlock."""
    open_floor(plant, floor)
    _follow(plant, floor, plan, False)
    return floor.finished == plant.n_jobs


@kernel
def follow_rest(plant: Plant, floor: Floor, plan: Plan) -> bool:
    """As `follow_orders`, from the floor as it stands. The plan has the operations that have not begun."""
    floor.needs_decision = True
    _follow(plant, floor, plan, False)
    n_waiting = 0
    for stage in range(plant.n_stages):
        n_waiting += floor.queue_lengths[stage]
    return n_waiting == 0


@kernel
def follow_sequence(plant: Plant, floor: Floor, plan: Plan, sequence: Array, length: int) -> None:
    """Simulate a day with the first `length` jobs of a sequence, each on the machines that end it first.

    A stage takes the jobs that begin there in the sequence's order. So a job joins its first queue as soon as it, or
    a later one that begins at the same stage, is released. It still waits for its own release before it begins.
    """
    open_floor(plant, floor)
    clear_plan(plant, plan)
    for stage in range(plant.n_stages):
        plan.earliest_releases[stage] = np.inf
    for position in range(length - 1, -1, -1):
        job = sequence[position]
        stage = plant.next_visit[job, 0]
        joins_at = minimum(plan.earliest_releases[stage], plant.releases[job])
        plan.earliest_releases[stage] = joins_at
        slot = position  # the arrivals after it are sorted; insert the job among them
        while slot + 1 < length and floor.arrival_times[slot + 1] < joins_at:
            floor.arrival_times[slot] = floor.arrival_times[slot + 1]
            floor.arrivals[slot] = floor.arrivals[slot + 1]
            slot += 1
        floor.arrival_times[slot] = joins_at
        floor.arrivals[slot] = job
        floor.ranks[job] = position
    if length < plant.n_jobs:  # the other jobs never arrive
        floor.arrival_times[length] = np.inf
    _follow(plant, floor, plan, True)


@inline
def ranking_cost(plan: Plan, value: float, violation: float) -> float:
    """One number that ranks timetables by their violation of the limit on tardiness first, and then by their value.

    Between two violations that differ by less than `infeasible_from / violation_price`, the value can still decide.
    """
    if violation > 0:
        return value + plan.infeasible_from + violation * plan.violation_price
    return value


@routine
def cost_of_sequence(plan: Plan, sequence: Array, length: int) -> float:
    """The ranking cost of the first `length` jobs of a sequence. The sequence methods reach the simulator here."""
    plant = pick(plan.plants, 0)
    floor = pick(plan.floors, 0)
    follow_sequence(plant, floor, plan, sequence, length)
    value, violation = assess(plant, floor.completions)
    return ranking_cost(plan, value, violation)
