"""The random moves on a lineup. Each changes the TRIAL near one position.

A move picks a job and one of its stages. A *run* is some jobs of one family that follow each other on the job's machine
there. The move gives the job or its run another machine, shifts it to beside a *partner*, or swaps it with the partner.
"""

import math

import numpy as np

from flowshop_baselines.dispatching.orders import CURRENT, TRIAL
from flowshop_baselines.dispatching.sweeping.lineup import Lineup
from flowshop_env.compiled.block import Block, array
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.loops import copy, move_to
from flowshop_env.compiled.rng import Array, below, between, uniform
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.plant.layout import NOBODY, Plant

NOWHERE = -1  # in place of a position
EARLIER, LATER = -1, 1  # the two directions along the order

# These were set by hand, after trials on generated order books. Distances are in positions.
RUN_CHANCE = 0.3  # that a run moves, and not a job alone, where there are setups
MACHINE_CHANCE = 0.4  # that it changes its machine, and not its position
EXCHANGE_CHANCE = 0.55  # that it then gives its own machine to a neighbour on the new one
FAMILY_CHANCE = 0.4  # that the partner is of the job's family
SWAP_CHANCE = 0.3  # that a job alone swaps with its partner
JOIN_ALL_CHANCE = 0.6  # that it takes all its partner's machines, unless that is of another family
JOIN_ONE_CHANCE = 0.6  # that it otherwise takes the partner's machine at this one stage
BOUNDARY_CHANCE = 0.85  # that it goes to an end of its partner's run, if that is of another family
REACH = 8  # the mean distance at which the search for a partner begins
FARTHEST = 120  # no partner, and no neighbour on a machine, is further away
LONGEST_RUN = 12
LONGEST_STRETCH = 4  # a run's jobs where there are no families, but a setup for each pair of jobs


def has_families(plant: Plant) -> bool:
    """Whether setups go by families. With a setup for each pair of jobs, every job is a family of its own."""
    return len(plant.setups) > 0 and plant.setups.shape[1] < plant.n_jobs


class Move(Block):
    """What the latest move has changed."""

    first: int = 0  # the latest move has changed no position before this one
    stop: int = 0  # and none from this one on
    run: Array = array(np.int64, LONGEST_RUN + 1)  # the rising positions in CURRENT of the jobs that it moves
    run_length: int = 0
    rerouted: Array = array(np.int64, LONGEST_RUN + 1)  # the jobs whose routes it may have changed
    n_rerouted: int = 0
    has_families: bool


@inline
def _any_direction(rng: Array) -> int:
    return LATER if uniform(rng) < 0.5 else EARLIER


@inline
def _family_at(plant: Plant, lineup: Lineup, position: int) -> int:
    return plant.families[np.uint32(row(lineup.orders, CURRENT)[position])]


@inline
def _machine_at(lineup: Lineup, position: int, stage: int) -> int:
    return row(lineup.routes[CURRENT], row(lineup.orders, CURRENT)[position])[stage]


@inline
def _steps_allowed(lineup: Lineup, position: int, direction: int) -> int:
    """How far from a position a move may look."""
    room = lineup.length - 1 - position if direction == LATER else position - lineup.n_fixed
    return minimum(room, FARTHEST)


@inline
def _next_on_machine(lineup: Lineup, position: int, direction: int, stage: int, machine: int) -> int:
    """The position of the nearest job that takes a machine, or NOWHERE."""
    for steps in range(1, _steps_allowed(lineup, position, direction) + 1):
        if _machine_at(lineup, position + direction * steps, stage) == machine:
            return position + direction * steps
    return NOWHERE


@helper
def _next_in_run(plant: Plant, lineup: Lineup, move: Move, position: int, direction: int, stage: int) -> int:
    """The position of a job's neighbour on its machine, or NOWHERE if the run ends with the job."""
    neighbour = _next_on_machine(lineup, position, direction, stage, _machine_at(lineup, position, stage))
    if neighbour == NOWHERE or not move.has_families:
        return neighbour
    return neighbour if _family_at(plant, lineup, neighbour) == _family_at(plant, lineup, position) else NOWHERE


@inline
def _end_of_run(plant: Plant, lineup: Lineup, move: Move, position: int, direction: int, stage: int) -> int:
    for _ in range(LONGEST_RUN):
        neighbour = _next_in_run(plant, lineup, move, position, direction, stage)
        if neighbour == NOWHERE:
            break
        position = neighbour
    return position


@inline
def _pick_run(plant: Plant, lineup: Lineup, move: Move, rng: Array, position: int, stage: int) -> None:
    """Fill `move.run` with a job alone, its whole run, or the part of its run on one side of it."""
    move.run[0] = position
    move.run_length = 1
    if len(plant.setups) == 0 or uniform(rng) >= RUN_CHANCE:
        return
    most = LONGEST_RUN
    last = lineup.length
    if not move.has_families:
        most = between(rng, 2, LONGEST_STRETCH)
    elif uniform(rng) < 2 / 3:  # each of the three kinds is as likely
        move.run[0] = _end_of_run(plant, lineup, move, position, EARLIER, stage)
        if uniform(rng) < 0.5:
            last = position
    while move.run_length < most:
        neighbour = _next_in_run(plant, lineup, move, move.run[move.run_length - 1], LATER, stage)
        if neighbour == NOWHERE or neighbour > last:
            return
        move.run[move.run_length] = neighbour
        move.run_length += 1


@inline
def _note_change(move: Move, position: int) -> None:
    move.first = minimum(move.first, position)
    move.stop = maximum(move.stop, position + 1)


@inline
def _note_rerouted(lineup: Lineup, move: Move, position: int) -> None:
    move.rerouted[move.n_rerouted] = lineup.orders[CURRENT, position]
    move.n_rerouted += 1


@inline
def _assign(plant: Plant, lineup: Lineup, position: int, stage: int, machine: int) -> bool:
    """Give a machine to the job at a position of CURRENT, if it may take it. Gives whether it may."""
    job = row(lineup.orders, CURRENT)[position]
    route = row(lineup.routes[TRIAL], job)
    if machine == NOBODY or route[stage] == NOBODY or row(plant.planned_times, job)[machine] == np.inf:
        return False
    route[stage] = machine
    return True


@inline
def _change_machine(plant: Plant, lineup: Lineup, move: Move, rng: Array, stage: int) -> None:
    """Give the run another machine of a stage, and perhaps its own to a neighbour on that one."""
    own = _machine_at(lineup, move.run[0], stage)
    other = plant.stage_starts[stage] + below(rng, plant.stage_starts[stage + 1] - plant.stage_starts[stage] - 1)
    if other >= own:
        other += 1
    for index in range(move.run_length):
        if _assign(plant, lineup, move.run[index], stage, other):
            _note_rerouted(lineup, move, move.run[index])
            _note_change(move, move.run[index])
    if move.n_rerouted == 0 or uniform(rng) >= EXCHANGE_CHANCE:
        return
    neighbour = _next_on_machine(lineup, move.run[0], _any_direction(rng), stage, other)
    if neighbour != NOWHERE and _assign(plant, lineup, neighbour, stage, own):
        _note_rerouted(lineup, move, neighbour)
        _note_change(move, neighbour)


@inline
def _draw_partner(plant: Plant, lineup: Lineup, move: Move, rng: Array, stage: int, wants_family: bool) -> int:
    """The position of a job outside the run that visits a stage, or NOWHERE if none is found."""
    direction = _any_direction(rng)
    edge = move.run[0] if direction == EARLIER else move.run[move.run_length - 1]
    family = _family_at(plant, lineup, edge)
    reach = minimum(REACH, lineup.length / 3)
    nearest = 1 + int(-reach * math.log(1 - uniform(rng)))
    for steps in range(nearest, _steps_allowed(lineup, edge, direction) + 1):
        position = edge + direction * steps
        if wants_family and _family_at(plant, lineup, position) != family:
            continue
        if _machine_at(lineup, position, stage) != NOBODY:
            return position
    return NOWHERE


@inline
def _join(plant: Plant, lineup: Lineup, move: Move, position: int, partner: int, first: int, stop: int) -> None:
    """Give the job at a position its partner's machines, at the stages from `first` to before `stop`."""
    _note_rerouted(lineup, move, position)
    for stage in range(first, stop):
        _assign(plant, lineup, position, stage, _machine_at(lineup, partner, stage))


@inline
def _shift_run(lineup: Lineup, move: Move, gap: int) -> None:
    """Gather the run in the gap before a position, which may lie among its jobs."""
    order = row(lineup.orders, TRIAL)
    n_before = 0
    while n_before < move.run_length and move.run[n_before] < gap:
        n_before += 1
    for index in range(n_before - 1, -1, -1):
        move_to(order, move.run[index], gap - n_before + index)
    for index in range(n_before, move.run_length):
        move_to(order, move.run[index], gap - n_before + index)
    move.first = minimum(move.run[0], gap)
    move.stop = maximum(move.run[move.run_length - 1] + 1, gap)


@inline
def _change_position(plant: Plant, lineup: Lineup, move: Move, rng: Array, stage: int) -> None:
    """Shift the run to beside a partner, or swap a single job with it."""
    wants_family = move.has_families and uniform(rng) < FAMILY_CHANCE
    is_stranger = move.has_families and not wants_family
    partner = _draw_partner(plant, lineup, move, rng, stage, wants_family)
    if partner == NOWHERE:
        return
    first_joined = stage
    stop_joined = stage
    if not is_stranger and uniform(rng) < JOIN_ALL_CHANCE:
        first_joined = 0
        stop_joined = plant.n_stages
    elif uniform(rng) < JOIN_ONE_CHANCE:
        stop_joined = stage + 1
    for index in range(move.run_length):
        _join(plant, lineup, move, move.run[index], partner, first_joined, stop_joined)

    if move.run_length == 1 and uniform(rng) < SWAP_CHANCE:
        position = move.run[0]
        _join(plant, lineup, move, partner, position, first_joined, stop_joined)
        lineup.orders[TRIAL, position] = lineup.orders[CURRENT, partner]
        lineup.orders[TRIAL, partner] = lineup.orders[CURRENT, position]
        _note_change(move, position)
        _note_change(move, partner)
        return
    side = _any_direction(rng)
    if is_stranger and uniform(rng) < BOUNDARY_CHANCE:
        partner = _end_of_run(plant, lineup, move, partner, side, stage)
    _shift_run(lineup, move, partner + 1 if side == LATER else partner)


@helper
def make_move(plant: Plant, lineup: Lineup, move: Move, rng: Array, position: int, stage: int) -> bool:
    """Change the TRIAL by a random move of the operation at a position and a stage. Gives False if it found none."""
    move.first = lineup.length
    move.stop = 0
    move.n_rerouted = 0
    if _machine_at(lineup, position, stage) == NOBODY:
        return False
    _pick_run(plant, lineup, move, rng, position, stage)
    has_choice = plant.stage_starts[stage + 1] - plant.stage_starts[stage] > 1 and not lineup.is_pooled[stage]
    if has_choice and uniform(rng) < MACHINE_CHANCE:
        _change_machine(plant, lineup, move, rng, stage)
    else:
        _change_position(plant, lineup, move, rng, stage)
    return move.first < move.stop


@inline
def settle_move(plant: Plant, lineup: Lineup, move: Move, source: int, target: int) -> None:
    """Copy what the latest move has changed: from TRIAL to CURRENT to take it, or the other way to take it back."""
    source_order = row(lineup.orders, source)
    target_order = row(lineup.orders, target)
    for position in range(move.first, move.stop):
        target_order[position] = source_order[position]
    for index in range(move.n_rerouted):
        job = move.rerouted[index]
        copy(row(lineup.routes[source], job), row(lineup.routes[target], job), plant.n_stages)
