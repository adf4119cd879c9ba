"""Simulated annealing on `Orders`. The temperature steers itself, to accept a given share of the moves that cost."""

import math

import numpy as np

from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL, Orders, energy_of, transfer
from flowshop_baselines.engine.plant_run import Control
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, between, uniform
from flowshop_env.compiled.simd import Strip, maximum, minimum, row
from flowshop_env.plant.following import Plan, ranked
from flowshop_env.plant.layout import NOBODY, Plant
from flowshop_env.sequencing.constructions.episodes import move_to

FAMILY_SHARE, NEAR_SHARE, STEERING = 0.4, 0.7, 0.05


@inline
def find(jobs: Strip, length: int, job: int) -> int:
    position = 0
    while position < length and jobs[position] != job:
        position += 1
    return position


@inline
def _partner(plant: Plant, orders: Orders, rng: Array, stage: int, position: int) -> int:
    """The position of a job to move beside or to swap with: of the same family, or nearby, or any."""
    jobs, length = row(orders.lists[TRIAL], stage), orders.lengths[stage]
    wants_family = len(plant.setups) > 0 and plant.setups.shape[1] < plant.n_jobs and uniform(rng) < FAMILY_SHARE
    other = position
    for _ in range(30 if wants_family else 3):
        reach = 2 + int(uniform(rng) ** 3 * length * 0.5) if uniform(rng) < NEAR_SHARE and not wants_family else length
        other = between(rng, maximum(0, position - reach), minimum(length - 1, position + reach))
        if other != position and (not wants_family or plant.families[jobs[other]] == plant.families[jobs[position]]):
            break
    return other


@inline
def _gather_run(plant: Plant, orders: Orders, stage: int, position: int, partner: int, most: int) -> int:
    """Put a job in `orders.moved`, with up to `most` of its family that follow it on its machine."""
    jobs, used = row(orders.lists[TRIAL], stage), row(orders.machines[CURRENT], stage)
    job, count = jobs[position], 1
    orders.moved[0] = job
    for later in range(position + 1, orders.lengths[stage] if most else 0):
        if used[jobs[later]] == used[job]:
            if count > most or plant.families[jobs[later]] != plant.families[job] or jobs[later] == partner:
                break
            orders.moved[count], count = jobs[later], count + 1
    return count


@helper
def _relate(plant: Plant, orders: Orders, stage: int, job: int, partner: int, how: int, joins: bool) -> None:
    """Put a job before (`how` −1) or after (1) its partner, or swap them (0). With `joins`, it takes that one's
    machine."""
    jobs, length = row(orders.lists[TRIAL], stage), orders.lengths[stage]
    origin, target = find(jobs, length, job), find(jobs, length, partner)
    if origin == length or target == length:
        return
    if how == 0:
        jobs[origin], jobs[target] = partner, job
    else:
        move_to(jobs, origin, target + (how > 0) - (origin < target))
    if joins and stage < orders.pinned_stages:
        ours, theirs = orders.machines[TRIAL, stage, job], orders.machines[TRIAL, stage, partner]
        if plant.planned[job, theirs] < np.inf:
            orders.pins[TRIAL, stage, job] = orders.machines[TRIAL, stage, job] = theirs
        if how == 0 and plant.planned[partner, ours] < np.inf:
            orders.pins[TRIAL, stage, partner] = ours


@helper
def _perturb(plant: Plant, orders: Orders, rng: Array) -> None:
    stages, everyone = plant.n_stages, orders.lengths[plant.n_stages]
    job = orders.lists[TRIAL, stages, below(rng, everyone)]
    stage = plant.visits[job, 0] if orders.by_arrival else below(rng, stages)
    stage = stages if orders.by_arrival and orders.is_buffered else stage
    if orders.lengths[stage] == 0:
        return
    jobs, position = row(orders.lists[TRIAL], stage), below(rng, orders.lengths[stage])
    job, other, kind = jobs[position], _partner(plant, orders, rng, stage, position), uniform(rng)
    if stage < orders.pinned_stages and kind < 0.15:  # another machine, in the same place
        machine = between(rng, plant.stage_starts[stage], plant.stage_starts[stage + 1] - 1)
        orders.pins[TRIAL, stage, job] = machine if plant.planned[job, machine] < np.inf else NOBODY
        return
    partner, scope, joins = jobs[other], uniform(rng), uniform(rng) < 0.8
    first, stop = (0, stages + 1) if scope < 0.35 else (stage, stages) if scope < 0.65 else (stage, stage + 1)
    first, stop = (stage, stage + 1) if orders.by_arrival else (first, stop)
    how = 0 if kind > 0.7 else 2 * below(rng, 2) - 1
    takes_run = how != 0 and stage < orders.pinned_stages and len(plant.setups) > 0 and uniform(rng) < 0.4
    for index in range(_gather_run(plant, orders, stage, position, partner, (1 + below(rng, 12)) * takes_run)):
        for changed in range(first, stop if partner != job else first):
            _relate(plant, orders, changed, orders.moved[index], partner, how, joins)
        partner, how = orders.moved[index], 1


@inline
def _note_best(plant: Plant, orders: Orders, plan: Plan, control: Control, energy: float) -> None:
    """A whole plant ranks by its objective. A plan of part of a day ranks by its energy, which minds what follows."""
    cost = energy if orders.seen else ranked(plan, orders.value, orders.violation)
    if cost < orders.best_cost:
        orders.best_cost = cost
        transfer(plant, orders, TRIAL, BEST)
        if orders.violation == 0 and orders.seen == 0 and not control.best_value < orders.value:
            control.best_value = orders.value


@inline
def metropolis(rng: Array, rise: float, temperature: float, acceptance: float) -> tuple[bool, float]:
    """Whether to take a move, and the next temperature. The first rise sets its scale."""
    if not 0 < rise < np.inf:
        return rise != np.inf, temperature
    temperature = temperature if temperature > 0 else 0.1 * rise
    is_taken = uniform(rng) < math.exp(-rise / temperature)
    return is_taken, minimum(temperature * (1 - STEERING * (is_taken - acceptance)), 1e300)


@kernel
def restart(plant: Plant, orders: Orders, plan: Plan, control: Control, source: int) -> None:
    """Go on from some orders, in the style that `by_arrival` and `pinned_stages` now say."""
    transfer(plant, orders, source, TRIAL)
    for stage in range(plant.n_stages):
        for position in range(orders.lengths[stage]):
            job = orders.lists[TRIAL, stage, position]
            orders.pins[TRIAL, stage, job] = (
                orders.machines[TRIAL, stage, job] if stage < orders.pinned_stages else NOBODY
            )
    orders.energy = energy_of(plant, orders, plan)
    _note_best(plant, orders, plan, control, orders.energy)
    transfer(plant, orders, TRIAL, CURRENT)


@kernel
def anneal(plant: Plant, orders: Orders, plan: Plan, control: Control, moves: int, acceptance: float) -> None:
    for _ in range(moves):
        if control.stop:
            return
        _perturb(plant, orders, control.rng)
        energy = energy_of(plant, orders, plan)
        _note_best(plant, orders, plan, control, energy)
        rise = 0.0 if abs(energy - orders.energy) < 1e-12 * abs(orders.energy) else energy - orders.energy
        is_taken, orders.temperature = metropolis(control.rng, rise, orders.temperature, acceptance)
        if is_taken:
            orders.energy = energy
        transfer(plant, orders, TRIAL if is_taken else CURRENT, CURRENT if is_taken else TRIAL)
