"""The event simulator. Its driver decides which job a free machine begins, and all else follows from the clock.

An event costs O(machines).
"""

import numpy as np

from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.simd import LANES, lanes, least, maximum, minimum, row
from flowshop_env.plant.floor import (
    AT_WORK,
    BLOCKED,
    END,
    ENTER,
    FINISHED,
    FREE,
    LEAVE,
    RUNNING,
    SETUP,
    START,
    UNKNOWN,
    Floor,
    empty_queue,
    enqueue,
)
from flowshop_env.plant.layout import ACTUAL, FAILURES, NOBODY, PLANNED, UNLIMITED, Plant
from flowshop_env.plant.scoring import excess_tardiness, value_with_job
from flowshop_env.plant.timing import time_operation


@inline
def await_failure_or_repair(plant: Plant, floor: Floor, machine: int) -> None:
    """Note when a working machine next fails, or when a broken one is repaired."""
    failure = floor.next_failures[machine]
    if failure >= plant.calendars[FAILURES, machine + 1]:  # past the machine's last row: it never fails again
        moment = np.inf
    elif floor.is_broken[machine]:
        moment = plant.downtime[failure, 1]
    else:
        moment = plant.downtime[failure, 0]
    floor.event_times[0, plant.n_machines + machine] = moment


@helper
def open_floor(plant: Plant, floor: Floor) -> None:
    """Begin a day: the clock is at 0, all machines are free, and no job has arrived."""
    floor.now = 0.0
    floor.wake_at = np.inf
    floor.needs_decision = False
    floor.arrived = 0
    floor.finished = 0
    floor.running = 0
    floor.begun = 0
    floor.value = 0.0
    floor.violation = 0.0
    floor.arrived_work = 0.0
    floor.arrived_weight = 0.0
    floor.arrived_operations = 0
    for event in range(floor.event_times.shape[1]):
        floor.event_times[0, event] = np.inf
    for machine in range(plant.n_machines):
        floor.machine_states[machine] = FREE
        floor.last_families[machine] = NOBODY
        floor.left_at[machine] = 0.0
        floor.is_broken[machine] = False
        floor.next_failures[machine] = plant.calendars[FAILURES, machine]
        await_failure_or_repair(plant, floor, machine)
    for stage in range(plant.n_stages):
        empty_queue(plant, floor, stage)
        floor.places_taken[stage] = 0
        floor.has_passed[stage] = False
        floor.n_free[stage] = plant.stage_starts[stage + 1] - plant.stage_starts[stage]
    for rank in range(plant.n_jobs):
        job = plant.by_release[rank]
        floor.arrivals[rank] = job
        floor.arrival_times[rank] = plant.releases[job]
        floor.ranks[job] = rank
        floor.job_states[job] = UNKNOWN
        floor.completions[job] = -1.0
        for stage in range(plant.n_stages):
            floor.machines[job, stage] = NOBODY


@kernel
def open_floor_from_python(plant: Plant, floor: Floor) -> None:
    """`open_floor`, for callers that are not kernels."""
    open_floor(plant, floor)


@inline
def _ask_all_stages_again(plant: Plant, floor: Floor) -> None:
    """Something has happened, so the stages that chose to wait may choose anew."""
    floor.wake_at = np.inf
    for stage in range(plant.n_stages):
        floor.has_passed[stage] = False


@helper
def arrive(plant: Plant, floor: Floor, job: int) -> None:
    """A job joins the queue of its first stage, where it needs no place in a buffer."""
    enqueue(plant, floor, job, plant.next_visit[job, 0])
    floor.has_place[job] = False
    floor.blocked_machines[job] = NOBODY
    floor.arrived += 1
    floor.arrived_work += plant.work_from[job, 0]
    floor.arrived_weight += plant.weights[job]
    floor.arrived_operations += plant.operations_from[job, 0]


@inline
def _leave_machine(plant: Plant, floor: Floor, machine: int) -> None:
    """The job that has ended on a machine leaves it."""
    job = floor.machine_jobs[machine]
    stage = plant.stage_of[machine]
    floor.times[job, stage, LEAVE] = floor.now
    floor.left_at[machine] = floor.now
    floor.machine_states[machine] = FREE
    floor.blocked_machines[job] = NOBODY
    floor.n_free[stage] += 1
    floor.has_passed[stage] = False
    floor.needs_decision = True


@helper
def end_operation(plant: Plant, floor: Floor, machine: int) -> None:
    """A machine's operation ends. Its job finishes, or moves to the next buffer, or else blocks the machine."""
    job = floor.machine_jobs[machine]
    stage = plant.stage_of[machine]
    floor.event_times[0, machine] = np.inf
    floor.times[job, stage, END] = floor.now
    floor.running -= 1
    next_stage = plant.next_visit[job, stage + 1]
    if next_stage == plant.n_stages:
        floor.job_states[job] = FINISHED
        floor.completions[job] = floor.now
        if not floor.is_live:  # a live floor finishes more jobs than it has rows
            floor.finishers[floor.finished] = job
        floor.finished += 1
        floor.value = value_with_job(plant, floor.value, job, floor.now)
        floor.violation = maximum(floor.violation, excess_tardiness(plant, job, floor.now))
    else:
        enqueue(plant, floor, job, next_stage)
        floor.has_place[job] = floor.places_taken[next_stage] < plant.buffer_places[next_stage]
        if not floor.has_place[job]:
            floor.machine_states[machine] = BLOCKED
            floor.blocked_machines[job] = machine
            return
        floor.places_taken[next_stage] += 1
    _leave_machine(plant, floor, machine)


@helper
def _give_up_place(plant: Plant, floor: Floor, stage: int) -> None:
    """A job has left the buffer before a stage. Its place goes to a job that blocks a machine, or else becomes free.

    Of the blocking jobs that wait for this stage, the one that ended first gets it. Ties go to the lowest machine.
    """
    first_blocked = NOBODY
    earliest_end = np.inf
    for machine in range(plant.stage_starts[stage]):
        job = floor.machine_jobs[machine]
        wants_place = floor.machine_states[machine] == BLOCKED and floor.job_stages[job] == stage
        if wants_place and floor.queued_at[job] < earliest_end:
            first_blocked = machine
            earliest_end = floor.queued_at[job]
    if first_blocked == NOBODY:
        floor.places_taken[stage] -= 1
    else:
        floor.has_place[floor.machine_jobs[first_blocked]] = True
        _leave_machine(plant, floor, first_blocked)


@helper
def begin_operation(plant: Plant, floor: Floor, job: int, machine: int) -> None:
    """A job that has been taken out of its queue enters a free machine. An operation of no time also ends at once."""
    stage = plant.stage_of[machine]
    now = floor.now
    if floor.blocked_machines[job] != NOBODY:
        _leave_machine(plant, floor, floor.blocked_machines[job])
    elif floor.has_place[job] and plant.buffer_places[stage] < UNLIMITED:
        _give_up_place(plant, floor, stage)

    last_family = floor.last_families[machine]
    last_left = floor.left_at[machine]
    setup, start, end = time_operation(plant, ACTUAL, job, machine, last_family, last_left, now)
    planned_end = end
    if plant.hides_future:
        _, _, planned_end = time_operation(plant, PLANNED, job, machine, last_family, last_left, now)
    if floor.is_live:  # the end is reported from outside and not simulated, unless the operation takes no time
        end = now if planned_end <= now else np.inf

    floor.times[job, stage, ENTER] = now
    floor.times[job, stage, START] = start
    floor.times[job, stage, SETUP] = setup
    floor.machines[job, stage] = machine
    floor.turns[job, stage] = floor.begun
    floor.job_states[job] = AT_WORK
    floor.machine_states[machine] = RUNNING
    floor.machine_jobs[machine] = job
    floor.last_families[machine] = plant.families[job]
    floor.expected_ends[machine] = planned_end
    floor.event_times[0, machine] = end
    floor.n_free[stage] -= 1
    floor.running += 1
    floor.begun += 1
    if end <= now:
        end_operation(plant, floor, machine)
        _ask_all_stages_again(plant, floor)
        floor.needs_decision = True


@helper
def advance_clock(plant: Plant, floor: Floor) -> bool:
    """Go to the next moment at which anything happens, and let it happen. Gives False if nothing is left to.

    Operations end first, then machines fail or are repaired, and then jobs arrive.
    """
    n_machines = plant.n_machines
    has_failures = plant.calendars[FAILURES, 0] < plant.calendars[FAILURES, n_machines]
    # Find the earliest event, LANES at a time. The machines' ends come first, and then their failures or repairs.
    soonest = lanes(floor.event_times, 0)[0]
    for first in range(LANES, 2 * n_machines if has_failures else n_machines, LANES):
        soonest = minimum(soonest, lanes(floor.event_times, first)[0])
    now = minimum(least(soonest), floor.wake_at)
    if floor.arrived < plant.n_jobs:
        now = minimum(now, floor.arrival_times[floor.arrived])
    if now == np.inf or floor.finished == plant.n_jobs:
        return False

    floor.now = now
    event_times = row(floor.event_times, 0)
    for machine in range(n_machines):
        if event_times[machine] <= now:
            end_operation(plant, floor, machine)
    if has_failures:
        for machine in range(n_machines):
            while event_times[n_machines + machine] <= now:
                if floor.is_broken[machine]:
                    floor.next_failures[machine] += 1
                floor.is_broken[machine] = not floor.is_broken[machine]
                await_failure_or_repair(plant, floor, machine)
    while floor.arrived < plant.n_jobs and floor.arrival_times[floor.arrived] <= now:
        arrive(plant, floor, floor.arrivals[floor.arrived])
    _ask_all_stages_again(plant, floor)
    return True
