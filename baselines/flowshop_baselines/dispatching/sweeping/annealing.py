"""Simulated annealing on a lineup. A *sweep* goes along the order, and tries one move for each operation.

A move's rise in energy is found by decoding the jobs that it has changed, and as few of the later ones as can be. At
each checkpoint after the change, the machines' delays against CURRENT bound what the rest of the lineup will add:

    Σ price × delay   ≤   the rest   ≤   Σ price × the largest delay

The threshold for taking the move is drawn first, and decoding stops once both bounds lie on one side of it. The bounds
are not strict: the prices are averages, and the upper bound is drawn in towards the lower one. So the whole lineup is
decoded before it is kept as the best.
"""

import math

import numpy as np

from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL
from flowshop_baselines.dispatching.sweeping.decoding import copy_state, decode_to_next, state_of, update_checkpoints
from flowshop_baselines.dispatching.sweeping.energy import Energy, steer_excess_prices
from flowshop_baselines.dispatching.sweeping.lineup import Lineup
from flowshop_baselines.dispatching.sweeping.moves import Move, make_move, settle_move
from flowshop_baselines.dispatching.sweeping.prices import Prices, update_prices
from flowshop_baselines.solving.plant_run import Control
from flowshop_env.compiled.block import Block, given
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.rng import Array, uniform
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.models.objectives import TOTAL_TARDINESS
from flowshop_env.plant.layout import PLANNED, Plant
from flowshop_env.plant.scoring import excess_tardiness, value_with_job
from flowshop_env.plant.timing import uptime_between

# These were set by hand, after trials on generated order books.
PRICE_SHARE = 0.05  # see `Sweep`
LOOK_AHEAD = 20  # the most checkpoints that are decoded past a change. At the last of them, the lower bound decides
FLOW_FADES_FROM = 0.5  # below this heat, flow time counts less and less, or it would outweigh the last late jobs


class Sweep(Block):
    """How hot and how cautious the sweeps are.

        temperature = heat × a mean time × (`energy.mean_price` + PRICE_SHARE × the machines' mean price there)

    So it is higher at a position that many late jobs follow.
    """

    heat: float = 0.0
    caution: float = 1.0  # from 0 to 1: how far the upper bound is taken to lie from the lower one
    rng: Array = given(np.uint64, 1)


@inline
def _bound_the_rest(plant: Plant, lineup: Lineup, prices: Prices, checkpoint: int) -> tuple[float, float, bool]:
    """The two bounds, for a TRIAL that is decoded up to a checkpoint, and whether they hold.

    They do not while a machine has another family than in CURRENT, since its next setup then differs too.
    """
    state = state_of(lineup, TRIAL)
    fronts = row(lineup.fronts, state)
    old_fronts = row(lineup.fronts, checkpoint)
    table = row(prices.table, checkpoint)
    has_downtime = plant.has_downtime
    least = 0.0
    total_price = 0.0
    largest_delay = 0.0
    has_other_family = False
    for machine in range(plant.n_machines):
        delay = fronts[machine] - old_fronts[machine]
        if has_downtime and lineup.up_until[state, machine] != lineup.up_until[checkpoint, machine]:
            delay = uptime_between(plant, PLANNED, machine, old_fronts[machine], fronts[machine])
        least += table[machine] * delay
        total_price += table[machine]
        largest_delay = maximum(largest_delay, delay)
        has_other_family |= row(lineup.families, state)[machine] != row(lineup.families, checkpoint)[machine]
    return least, total_price * largest_delay, not has_other_family


@helper
def estimate_rise(
    plant: Plant, lineup: Lineup, energy: Energy, prices: Prices, sweep: Sweep, move: Move, threshold: float
) -> float:
    """By how much the TRIAL's energy is above that of CURRENT, exactly enough to compare it with a threshold."""
    checkpoint = move.first // lineup.spacing
    after_change = (move.stop - 1) // lineup.spacing + 1
    farthest = minimum(after_change + LOOK_AHEAD, lineup.last)
    if lineup.decoded < after_change:
        update_checkpoints(plant, lineup, energy, after_change)
    copy_state(lineup, checkpoint, state_of(lineup, TRIAL))
    rise = 0.0
    while True:
        if lineup.decoded == checkpoint:
            update_checkpoints(plant, lineup, energy, checkpoint + 1)
        rise += decode_to_next(plant, lineup, energy, TRIAL, checkpoint) - lineup.energies[checkpoint + 1]
        checkpoint += 1
        if checkpoint < after_change:
            continue
        least, most, do_hold = _bound_the_rest(plant, lineup, prices, checkpoint)
        most = least + sweep.caution * (most - least)
        is_clear = do_hold and (rise + least > threshold or rise + most <= threshold)
        if is_clear or checkpoint == farthest:
            return rise + least


@helper
def _keep_if_best(plant: Plant, lineup: Lineup, energy: Energy) -> None:
    """Decode all of CURRENT, and make it the BEST if it is better. O(operations)."""
    update_checkpoints(plant, lineup, energy, lineup.last)
    value = 0.0
    violation = 0.0
    for job in range(plant.n_jobs):
        value = value_with_job(plant, value, job, lineup.completions[job])
        violation = maximum(violation, excess_tardiness(plant, job, lineup.completions[job]))
    if violation < lineup.best_violation or (violation == lineup.best_violation and value < lineup.best_value):
        lineup.best_value = value
        lineup.best_violation = violation
        copy(row(lineup.orders, CURRENT), row(lineup.orders, BEST), lineup.length)
        for job in range(plant.n_jobs):
            copy(row(lineup.routes[CURRENT], job), row(lineup.routes[BEST], job), plant.n_stages)


@helper
def _review(plant: Plant, lineup: Lineup, energy: Energy, prices: Prices) -> None:
    """Between two sweeps: keep the best, and update all prices."""
    _keep_if_best(plant, lineup, energy)
    steer_excess_prices(plant, energy, lineup.completions, lineup.best_violation)
    update_prices(plant, lineup, energy, prices)
    lineup.decoded = 0  # the checkpoints' energies have changed


@inline
def _temperature_at(plant: Plant, lineup: Lineup, energy: Energy, prices: Prices, sweep: Sweep, position: int) -> float:
    table = row(prices.table, position // lineup.spacing)
    total = 0.0
    for machine in range(plant.n_machines):
        total += table[machine]
    return sweep.heat * prices.mean_time * (energy.mean_price + PRICE_SHARE * total / plant.n_machines)


@helper
def _sweep_once(
    plant: Plant, lineup: Lineup, energy: Energy, prices: Prices, sweep: Sweep, move: Move, control: Control
) -> None:
    """Try a move for each operation that may move. Before and after each, TRIAL equals CURRENT."""
    for position in range(lineup.n_fixed, lineup.length):
        if control.stop:
            return
        temperature = _temperature_at(plant, lineup, energy, prices, sweep, position)
        for stage in range(plant.n_stages):
            if not make_move(plant, lineup, move, sweep.rng, position, stage):
                continue
            threshold = -temperature * math.log(1 - uniform(sweep.rng))
            if estimate_rise(plant, lineup, energy, prices, sweep, move, threshold) <= threshold:
                settle_move(plant, lineup, move, TRIAL, CURRENT)
                lineup.decoded = move.first // lineup.spacing
            else:
                settle_move(plant, lineup, move, CURRENT, TRIAL)


@kernel
def anneal(
    plant: Plant,
    lineup: Lineup,
    energy: Energy,
    prices: Prices,
    sweep: Sweep,
    move: Move,
    control: Control,
    n_sweeps: int,
) -> None:
    """Make some sweeps."""
    if plant.objective == TOTAL_TARDINESS:
        energy.flow_share = minimum(sweep.heat / FLOW_FADES_FROM, 1.0) ** 2
    lineup.decoded = 0  # the caller may have changed CURRENT
    _review(plant, lineup, energy, prices)
    for _ in range(n_sweeps):
        _sweep_once(plant, lineup, energy, prices, sweep, move, control)
        _review(plant, lineup, energy, prices)
        if control.stop:
            return
