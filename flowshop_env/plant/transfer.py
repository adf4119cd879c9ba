"""Carrying a floor over to another plant, which has the same past but another future."""

import numpy as np

from flowshop_env.compiled.block import copy_numbers
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum
from flowshop_env.plant.events import await_failure_or_repair, open_floor_from_python
from flowshop_env.plant.floor import ENTER, RUNNING, SETUP, START, Floor
from flowshop_env.plant.layout import ACTUAL, FAILURES, NOBODY, Plant
from flowshop_env.plant.timing import time_with_setup, uptime_between

#: A floor's arrays, by what they have an item for. The others follow from the new plant.
_BY_MACHINE_OR_STAGE = (
    *("machine_states", "expected_ends", "left_at", "last_families", "is_broken"),
    *("queue_lengths", "queued_work", "n_free", "places_taken", "has_passed"),
)
_BY_JOB = (
    *("job_states", "job_stages", "queued_at", "has_place", "blocked_machines", "completions"),
    *("times", "machines", "turns"),
)


@kernel
def write_work_done(plant: Plant, floor: Floor, done: Array) -> None:
    """For each running machine, write how much processing it has done on its job. During the setup that is 0."""
    for machine in range(plant.n_machines):
        if floor.machine_states[machine] == RUNNING:
            times = floor.times[floor.machine_jobs[machine], plant.stage_of[machine]]
            done[machine] = maximum(uptime_between(plant, ACTUAL, machine, times[ENTER], floor.now) - times[SETUP], 0.0)


@kernel
def _await_new_events(plant: Plant, floor: Floor) -> None:
    """Work out when each running operation ends, and when each machine next fails or is repaired."""
    for machine in range(plant.n_machines):
        failure = plant.calendars[FAILURES, machine]
        while failure < plant.calendars[FAILURES, machine + 1] and plant.downtime[failure, 1] <= floor.now:
            failure += 1
        floor.next_failures[machine] = failure
        await_failure_or_repair(plant, floor, machine)
        if floor.machine_states[machine] == RUNNING:
            job = floor.machine_jobs[machine]
            times = floor.times[job, plant.stage_of[machine]]
            enter = times[ENTER]
            _, start, end = time_with_setup(plant, ACTUAL, job, machine, times[SETUP], floor.left_at[machine], enter)
            times[START] = start
            floor.event_times[0, machine] = maximum(end, floor.now)  # a rounding error must not turn the clock back


def transferred(floor: Floor, plant: Plant, new_numbers: Array) -> Floor:
    """A floor for a new plant that stands as a given one does.

    In the new plant, the jobs that have arrived must have the same data, and the others a later release. All that has
    ended, and every failure so far, must have been the same there.

    Args:
        new_numbers: the number there of each job that has arrived, in the order of their arrival.
    """
    new = Floor(plant)
    open_floor_from_python(plant, new)
    copy_numbers(floor, new)
    jobs = floor.arrivals[: floor.arrived]
    for name in _BY_MACHINE_OR_STAGE:
        getattr(new, name)[:] = getattr(floor, name)
    for name in _BY_JOB:
        getattr(new, name)[new_numbers] = getattr(floor, name)[jobs]

    # The queues' rings link jobs, and a head for each stage, which is numbered after all jobs.
    stages = np.arange(plant.n_stages)
    items = np.concatenate([jobs, len(floor.arrivals) + stages])
    renumbered = np.zeros(len(floor.next_in_queue), np.int64)
    renumbered[items] = np.concatenate([new_numbers, plant.n_jobs + stages])
    new.next_in_queue[renumbered[items]] = renumbered[floor.next_in_queue[items]]
    new.previous_in_queue[renumbered[items]] = renumbered[floor.previous_in_queue[items]]
    new.machine_jobs[:] = renumbered[floor.machine_jobs]
    new.finishers[: floor.finished] = renumbered[floor.finishers[: floor.finished]]
    is_used = floor.last_families != NOBODY  # with setups by job, a family's number is its job's
    new.last_families[is_used] = plant.families[new.machine_jobs[is_used]]
    _await_new_events(plant, new)
    return new
