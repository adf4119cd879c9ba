"""Carrying a floor over to another plant, which has the same past but another future."""

import numpy as np

from flowshop_env.compiled.block import copy_numbers
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum
from flowshop_env.plant.events import await_failure_or_repair, open_floor_from_python
from flowshop_env.plant.floor import ENTER, RUNNING, SETUP, START, Floor
from flowshop_env.plant.layout import ACTUAL, FAILURES, Plant
from flowshop_env.plant.timing import time_with_setup, uptime_between

#: A floor's arrays, by what they have an item for. The others follow from the new plant.
_BY_MACHINE_OR_STAGE = (
    *("machine_states", "machine_jobs", "expected_ends", "left_at", "last_families", "is_broken"),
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


def _copy_links(old_links: Array, new_links: Array, jobs: Array, n_stages: int) -> None:
    """Copy one direction of the queues' rings. Their heads come after all jobs, so they move with their number."""
    old_jobs = len(old_links) - n_stages
    moved = np.where(old_links >= old_jobs, old_links + len(new_links) - len(old_links), old_links)
    new_links[jobs] = moved[jobs]
    new_links[-n_stages:] = moved[-n_stages:]


def transferred(floor: Floor, plant: Plant) -> Floor:
    """A floor for a new plant that stands as a given one does.

    In the new plant, the jobs that have arrived must have the same numbers and data, and the others a later release.
    All that has ended, and every failure so far, must have been the same there.
    """
    new = Floor(plant)
    open_floor_from_python(plant, new)
    copy_numbers(floor, new)
    jobs = floor.arrivals[: floor.arrived]
    for name in _BY_MACHINE_OR_STAGE:
        getattr(new, name)[:] = getattr(floor, name)
    for name in _BY_JOB:
        getattr(new, name)[jobs] = getattr(floor, name)[jobs]
    new.finishers[: floor.finished] = floor.finishers[: floor.finished]
    _copy_links(floor.next_in_queue, new.next_in_queue, jobs, plant.n_stages)
    _copy_links(floor.previous_in_queue, new.previous_in_queue, jobs, plant.n_stages)
    _await_new_events(plant, new)
    return new
