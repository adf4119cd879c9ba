"""Copying a floor's present to another floor, on which the day can then be played ahead by the planned times."""

import numpy as np

from flowshop_env.compiled.jit import helper, inline
from flowshop_env.plant.floor import FREE, RUNNING, Floor, empty_queue, enqueue, first_waiting, free_at
from flowshop_env.plant.layout import NOBODY, Plant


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
