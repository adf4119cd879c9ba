"""The kernel that steps the `-v0` environments. Python draws their instances."""

import numpy as np

from flowshop_env.compiled.block import array, pick
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import clear, copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import column, row
from flowshop_env.envs.ledger import NO_JOB, RESTART, SHAPED, legal_action
from flowshop_env.envs.plant.ledger import PlantLedger, clear_entries, record_cost, record_end, record_potential
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.plant.costs import cost_so_far
from flowshop_env.plant.decisions import Pairs, decide, next_decision
from flowshop_env.plant.events import open_floor
from flowshop_env.plant.features import N_FEATURES, describe_options
from flowshop_env.plant.floor import Floor, mean_operation
from flowshop_env.plant.layout import Plant

_mean_operation = inline(mean_operation)


class GridLedger(PlantLedger):
    """The ledger of environments whose actions form a grid of rows and places."""

    widest: int  # the number of actions for each row
    rows_are_jobs: bool  # otherwise a row is a place in the asked stage's queue
    jobs: Array = array(np.int64, "envs", "rows", fill=NO_JOB)  # the job in each row that has a legal action


@inline
def action_of(ledger: GridLedger, plant: Plant, pairs: Pairs, option: int) -> int:
    """Number an option of a decision: `row × widest + the machine's place in its stage`, or the last for a pass."""
    if option == pairs.count:
        return ledger.masks.shape[1] - 1
    job_row = pairs.jobs[option] if ledger.rows_are_jobs else pairs.slots[option]
    return job_row * ledger.widest + pairs.machines[option] - plant.stage_starts[pairs.stage]


@inline
def _option_of(ledger: GridLedger, plant: Plant, pairs: Pairs, action: int) -> int:
    """Find the option that a legal action stands for."""
    option = 0
    while action_of(ledger, plant, pairs, option) != action:
        option += 1
    return option


@inline
def _start_episode(ledger: GridLedger, plant: Plant, floor: Floor, env: int) -> None:
    """Set an environment's entries in the ledger for a new episode.

    The shaped reward is in units of the mean time of the operations that are known. For the makespan, to which all
    machines contribute side by side, that is divided by their number.
    """
    clear_entries(ledger, env)
    ledger.potentials[env] = cost_so_far(plant, floor, looks_ahead=True)
    mean_time = _mean_operation(floor)
    ledger.scales[env] = mean_time / plant.n_machines if plant.objective == MAKESPAN else mean_time


@helper
def _record_step(ledger: GridLedger, plant: Plant, floor: Floor, env: int) -> None:
    """Write a step's reward into the ledger, and the result if the episode has ended."""
    record_cost(ledger, plant, floor, env)
    if ledger.reward == SHAPED:
        record_potential(ledger, env, cost_so_far(plant, floor, looks_ahead=True) + ledger.penalty * floor.violation)
    record_end(ledger, plant, floor, env)


@helper
def _show(ledger: GridLedger, plant: Plant, floor: Floor, pairs: Pairs, env: int, out: Array) -> None:
    """Write an environment's mask, shown jobs and asked stage; and its features into `out`, unless that is empty."""
    n_actions = ledger.masks.shape[1]
    mask = row(ledger.masks, env)
    jobs = row(ledger.jobs, env)
    wants_features = len(out) > 0
    clear(mask, n_actions)
    for job_row in range(ledger.jobs.shape[1]):
        jobs[job_row] = NO_JOB
    if pairs.count > 0:  # at the end the last stage that was asked stays, since `pairs.stage` may be another plant's
        ledger.stages[env] = pairs.stage
    if wants_features:
        clear(row(out, env * n_actions), n_actions * out.shape[1])
        if pairs.count:
            describe_options(plant, floor, pairs)
    n_options = pairs.count + 1 if pairs.may_pass else pairs.count
    for option in range(n_options):
        action = action_of(ledger, plant, pairs, option)
        mask[action] = 1
        if option < pairs.count:
            jobs[action // ledger.widest] = pairs.jobs[option]
        if wants_features:
            copy(column(pairs.features, option), row(out, env * n_actions + action), N_FEATURES)
            out[env * n_actions + action, N_FEATURES] = 1  # the column `legal`


@kernel
def step_plants(ledger: GridLedger, pairs: Pairs, restart: bool, out: Array, counters: Array) -> None:
    """Step the environments by `ledger.actions`, and write their features to `out`.

    All environments share `pairs`, so each one's options are listed anew before its action. It takes the arguments of
    every `Stepper`, but needs neither `restart` nor `counters`: Python restarts plants, and there is one thread.
    """
    for env in range(len(ledger.actions)):
        plant = pick(ledger.plants, env)
        floor = pick(ledger.floors, env)
        action = ledger.actions[env]
        if action == RESTART:
            open_floor(plant, floor)
        next_decision(plant, floor, pairs)
        if action == RESTART:
            _start_episode(ledger, plant, floor, env)
        elif action >= 0:
            option = _option_of(ledger, plant, pairs, legal_action(ledger, env, action))
            ledger.finished_before[env] = floor.finished
            decide(plant, floor, pairs, option)
            next_decision(plant, floor, pairs)
            _record_step(ledger, plant, floor, env)
        _show(ledger, plant, floor, pairs, env, out)
