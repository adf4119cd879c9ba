"""Simulated annealing on `Orders`. The temperature steers itself, to accept a given share of the moves that cost."""

import math

import numpy as np

from flowshop_baselines.dispatching.decoding import energy_of
from flowshop_baselines.dispatching.order_moves import make_random_move
from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL, Orders, copy_solution
from flowshop_baselines.solving.plant_run import Control
from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.rng import Array, uniform
from flowshop_env.compiled.simd import minimum
from flowshop_env.plant.following import Plan, ranking_cost
from flowshop_env.plant.layout import NOBODY, Plant

#: The most that one move changes the temperature, as a share of it. Set by hand: more follows the wanted acceptance
#: sooner, but makes the temperature jump.
STEERING = 0.05
FIRST_TEMPERATURE = 0.1  # as a share of the first rise. It is set low by hand, so that a good start is not lost
_HOTTEST = 1e300
_ROUNDING = 1e-12  # energies that differ by less than this share count as equal


@inline
def metropolis(rng: Array, rise: float, temperature: float, acceptance: float) -> tuple[bool, float]:
    """Whether to take a move that raises the energy by `rise`, and the next temperature.

    A move that costs is taken with the chance exp(−rise / temperature). Taking it cools and refusing it heats, in the
    proportion that leaves the temperature steady when a share `acceptance` of such moves is taken.
    """
    if rise == np.inf:
        return False, temperature
    if not rise > 0:
        return True, temperature
    if temperature == 0:
        temperature = FIRST_TEMPERATURE * rise
    is_taken = uniform(rng) < math.exp(-rise / temperature)
    surplus = 1 - acceptance if is_taken else -acceptance
    return is_taken, minimum(temperature * (1 - STEERING * surplus), _HOTTEST)


@inline
def _keep_if_best(plant: Plant, orders: Orders, plan: Plan, control: Control) -> None:
    """Make the TRIAL, just decoded, the BEST if it is better by its violation and its value."""
    cost = ranking_cost(plan, orders.value, orders.violation)
    if cost < orders.best_cost:
        orders.best_cost = cost
        copy_solution(plant, orders, TRIAL, BEST)
        is_first_or_lower = math.isnan(control.best_value) or orders.value < control.best_value
        if orders.violation == 0 and is_first_or_lower:
            control.best_value = orders.value


@kernel
def restart(plant: Plant, orders: Orders, plan: Plan, control: Control) -> None:
    """Go on from the BEST, with its machines pinned at the first `pinned_stages` stages and free at the others."""
    copy_solution(plant, orders, BEST, TRIAL)
    for stage in range(plant.n_stages):
        for position in range(orders.lengths[stage]):
            job = orders.lists[TRIAL, stage, position]
            machine = orders.machines[TRIAL, stage, job]
            orders.pins[TRIAL, stage, job] = machine if stage < orders.pinned_stages else NOBODY
    orders.energy = energy_of(plant, orders, plan)
    _keep_if_best(plant, orders, plan, control)
    copy_solution(plant, orders, TRIAL, CURRENT)


@kernel
def anneal(plant: Plant, orders: Orders, plan: Plan, control: Control, moves: int, acceptance: float) -> None:
    """Try some moves. Before and after each, TRIAL equals CURRENT, and `orders.energy` is their energy."""
    for _ in range(moves):
        if control.stop:
            return
        make_random_move(plant, orders, control.rng)
        energy = energy_of(plant, orders, plan)
        _keep_if_best(plant, orders, plan, control)
        rise = energy - orders.energy
        if abs(rise) < _ROUNDING * abs(orders.energy):
            rise = 0.0
        is_taken, orders.temperature = metropolis(control.rng, rise, orders.temperature, acceptance)
        if is_taken:
            orders.energy = energy
            copy_solution(plant, orders, TRIAL, CURRENT)
        else:
            copy_solution(plant, orders, CURRENT, TRIAL)
