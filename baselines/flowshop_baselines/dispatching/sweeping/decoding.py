"""Timing a lineup's jobs one after another, each through all its stages.

A job enters a machine at max(its end on the stage before, the machine's front), and its end is the new front.
"""

import numpy as np

from flowshop_baselines.dispatching.orders import CURRENT
from flowshop_baselines.dispatching.sweeping.energy import Energy, final_energy, job_energy
from flowshop_baselines.dispatching.sweeping.lineup import Lineup
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.simd import Strip, maximum, minimum, row, where
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant
from flowshop_env.plant.timing import next_downtime, setup_time, start_without_downtime, time_operation


@inline
def state_of(lineup: Lineup, solution: int) -> int:
    """The row of the lineup's states in which CURRENT or TRIAL is decoded."""
    return lineup.last + 1 + solution


@inline
def copy_state(lineup: Lineup, source: int, target: int) -> None:
    """Copy one row of the lineup's states onto another."""
    n_machines = lineup.fronts.shape[1]
    copy(row(lineup.fronts, source), row(lineup.fronts, target), n_machines)
    copy(row(lineup.families, source), row(lineup.families, target), n_machines)
    copy(row(lineup.up_until, source), row(lineup.up_until, target), n_machines)
    copy(row(lineup.places, source), row(lineup.places, target), lineup.places.shape[1])


@helper
def _end_with_downtime(plant: Plant, lineup: Lineup, state: int, job: int, machine: int, ready: float) -> float:
    front = lineup.fronts[state, machine]
    last_family = lineup.families[state, machine]
    _, _, end = time_operation(plant, PLANNED, job, machine, last_family, front, maximum(ready, front))
    return end


@inline
def _quickest_machine(plant: Plant, lineup: Lineup, state: int, job: int, stage: int, ready: float) -> int:
    """The machine of a pooled stage that ends a job first. Of equal ones, the one that has been idle least long."""
    fronts = row(lineup.fronts, state)
    best = plant.stage_starts[stage]
    soonest = np.inf
    latest_front = 0.0
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        front = fronts[machine]
        last_family = row(lineup.families, state)[machine]
        _, _, end = time_operation(plant, PLANNED, job, machine, last_family, front, maximum(ready, front))
        is_better = (end < soonest) | ((end == soonest) & (front > latest_front))  # a branch would be mispredicted
        best = where(is_better, machine, best)
        latest_front = where(is_better, front, latest_front)
        soonest = minimum(end, soonest)
    return best


@inline
def _take_place(lineup: Lineup, places: Strip, stage: int, end: float, enter: float) -> float:
    """When a job that must wait for a stage leaves the machine on which it has ended.

    It takes the place that lets it leave first, and of equal ones the one that has been free least long.
    """
    taken = NOBODY
    leave = enter
    for place in range(lineup.place_starts[stage], lineup.place_starts[stage + 1]):
        possible = maximum(places[place], end)
        if possible < leave or (possible == leave and taken != NOBODY and places[place] > places[taken]):
            taken = place
            leave = possible
    if taken != NOBODY:
        places[taken] = enter
    return leave


@inline
def _decode_job(plant: Plant, lineup: Lineup, solution: int, job: int) -> float:
    """Time a job's operations, and give its completion. O(stages)."""
    state = state_of(lineup, solution)
    fronts = row(lineup.fronts, state)
    families = row(lineup.families, state)
    up_until = row(lineup.up_until, state)
    route = row(lineup.routes[solution], job)
    ready = lineup.jobs_ready_at[job]
    last_machine = NOBODY
    for stage in range(plant.n_stages):
        machine = int(route[stage])
        if machine < 0:  # NOBODY. This test also spares the checks for negative indices
            continue
        if lineup.is_pooled[stage]:
            machine = _quickest_machine(plant, lineup, state, job, stage, ready)
            route[stage] = machine
        front = fronts[machine]
        enter = maximum(ready, front)
        setup = setup_time(plant, job, machine, families[machine])
        end = start_without_downtime(plant, setup, front, enter) + row(plant.planned_times, job)[machine]
        if end >= up_until[machine]:
            end = _end_with_downtime(plant, lineup, state, job, machine, ready)
            up_until[machine] = next_downtime(plant, PLANNED, machine, end)

        leave = ready
        if lineup.has_buffers and last_machine != NOBODY and plant.buffer_places[stage] < plant.n_jobs:
            leave = _take_place(lineup, row(lineup.places, state), stage, ready, enter)
            fronts[last_machine] = leave
        if solution == CURRENT:
            machine_ready = front + setup if plant.setups_ahead else front
            row(lineup.waits, job)[stage] = machine_ready - ready
            row(lineup.was_blocking, job)[stage] = leave > ready

        fronts[machine] = end
        families[machine] = 0 if lineup.is_pooled[stage] else plant.families[job]  # there all families are alike
        last_machine = machine
        ready = end
    return ready


@inline
def decode_to_next(plant: Plant, lineup: Lineup, energy: Energy, solution: int, checkpoint: int) -> float:
    """Take a solution's state from a checkpoint to the next, and give the energy of the jobs between."""
    order = row(lineup.orders, solution)
    first = checkpoint * lineup.spacing
    total = 0.0
    for position in range(first, minimum(first + lineup.spacing, lineup.length)):
        job = np.uint32(order[position])  # as an index, an unsigned number needs no check for being negative
        completion = _decode_job(plant, lineup, solution, job)
        total += job_energy(plant, energy, job, completion)
        if solution == CURRENT:
            lineup.completions[job] = completion
    if checkpoint + 1 == lineup.last:
        total += final_energy(plant, energy, row(lineup.fronts, state_of(lineup, solution)))
    return total


@helper
def update_checkpoints(plant: Plant, lineup: Lineup, energy: Energy, checkpoint: int) -> None:
    """Decode CURRENT, as far as is needed to bring the checkpoints up to one of them up to date."""
    state = state_of(lineup, CURRENT)
    copy_state(lineup, lineup.decoded, state)
    while lineup.decoded < checkpoint:
        lineup.energies[lineup.decoded + 1] = decode_to_next(plant, lineup, energy, CURRENT, lineup.decoded)
        lineup.decoded += 1
        copy_state(lineup, state, lineup.decoded)
