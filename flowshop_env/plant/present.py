"""A floor's present: where a plan of the rest of the day begins, and a copy on which that can be played ahead."""

from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.plant.floor import FINISHED, FREE, RUNNING, Floor, empty_queue, enqueue, first_waiting, free_at
from flowshop_env.plant.layout import NOBODY, Plant


class Origin(NamedTuple):
    """Where a plan of the operations that have not begun starts from. No job is ready for one before the present."""

    jobs_ready_at: Array  # for the job's next operation; or if it has none, its completion
    machines_free_at: Array  # when its last job leaves. That may be past, so that a setup can have run ahead
    machines_families: Array  # of that job, or NOBODY


def origin_of(plant: Plant, floor: Floor) -> Origin:
    """Read a floor as it stands, by the planned times. A machine that is blocked counts as free from now on."""
    is_running = floor.machine_states == RUNNING
    machines_free_at = np.where(floor.machine_states == FREE, floor.left_at, floor.now)
    machines_free_at[is_running] = floor.expected_ends[is_running]
    jobs_ready_at = np.where(floor.job_states == FINISHED, floor.completions, np.maximum(plant.releases, floor.now))
    jobs_ready_at[floor.machine_jobs[is_running]] = floor.expected_ends[is_running]
    return Origin(jobs_ready_at, machines_free_at, floor.last_families.copy())


@inline
def _copy_machines(plant: Plant, floor: Floor, copy: Floor) -> None:
    for machine in range(plant.n_machines):
        state = floor.machine_states[machine]
        job = floor.machine_jobs[machine]
        copy.machine_states[machine] = state
        copy.machine_jobs[machine] = job
        copy.left_at[machine] = floor.left_at[machine]
        copy.last_families[machine] = floor.last_families[machine]
        copy.is_broken[machine] = floor.is_broken[machine]
        copy.expected_ends[machine] = free_at(floor, machine)
        copy.event_times[0, machine] = free_at(floor, machine) if state == RUNNING else np.inf
        if state != FREE:
            copy.job_states[job] = floor.job_states[job]
            copy.blocked_machines[job] = NOBODY


@inline
def _copy_queue(plant: Plant, floor: Floor, copy: Floor, stage: int) -> None:
    empty_queue(plant, copy, stage)
    job = first_waiting(plant, floor, stage)
    while job < plant.n_jobs:
        enqueue(plant, copy, job, stage)
        copy.queued_at[job] = floor.queued_at[job]
        copy.has_place[job] = floor.has_place[job]
        copy.blocked_machines[job] = floor.blocked_machines[job]
        job = floor.next_in_queue[job]


@helper
def copy_present(plant: Plant, floor: Floor, copy: Floor, foresight: int) -> None:
    """Make a floor that has been opened stand as another does now. O(machines + jobs in the shop).

    The copy holds only what a dispatcher knows. Each running operation ends as planned, or at once if it is overdue.
    Of the jobs to come, only the next `foresight` will arrive. It has no record of the past.

    Args:
        plant: the one that the copy is to be played on. Its actual times must be the planned ones.
    """
    copy.now = floor.now
    copy.wake_at = floor.wake_at
    copy.running = floor.running
    copy.finished = 0
    copy.begun = 0
    copy.arrived_work = floor.arrived_work
    copy.arrived_weight = floor.arrived_weight
    copy.arrived_operations = floor.arrived_operations
    _copy_machines(plant, floor, copy)
    for stage in range(plant.n_stages):
        copy.n_free[stage] = floor.n_free[stage]
        copy.places_taken[stage] = floor.places_taken[stage]
        copy.has_passed[stage] = floor.has_passed[stage]
        _copy_queue(plant, floor, copy, stage)
    # Arrivals end when the list does, so the foreseen jobs become its last.
    n_foreseen = min(foresight, plant.n_jobs - floor.arrived)
    copy.arrived = plant.n_jobs - n_foreseen
    for index in range(n_foreseen):
        copy.arrivals[copy.arrived + index] = floor.arrivals[floor.arrived + index]
        copy.arrival_times[copy.arrived + index] = floor.arrival_times[floor.arrived + index]
