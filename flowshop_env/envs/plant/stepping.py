"""The kernel that steps plants. Python draws their instances.

A *plant* is a problem's fixed data, and a *floor* is its state at one moment. The stage that is *asked* is the one that
must decide now. `next_decision` runs the clock until a stage is asked; if one is already, it only lists its options.
"""

import numpy as np

from flowshop_env.compiled.block import BlockList, array, pick
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import clear, copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, column, row
from flowshop_env.envs.ledger import DELTA, NO_JOB, RESTART, SHAPED, Ledger, legal_action
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.plant.costs import cost_so_far
from flowshop_env.plant.decisions import Pairs, decide, next_decision
from flowshop_env.plant.events import open_floor
from flowshop_env.plant.features import N_FEATURES, describe_options
from flowshop_env.plant.floor import START, Floor
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.scoring import assess


class PlantLedger(Ledger):
    """The ledger of a plant."""

    plants: BlockList  # each environment's plant
    floors: BlockList  # each environment's floor
    widest: int  # the number of actions for each row
    rows_are_jobs: bool  # otherwise a row is a place in the asked stage's queue
    penalty: float  # for each unit of tardiness past the limit
    costs: Array = array(np.float64, "envs")  # the cost so far
    jobs: Array = array(np.int64, "envs", "rows", fill=NO_JOB)  # the job in each row that has a legal action
    stages: Array = array(np.int64, "envs")  # the stage that is asked


@inline
def action_of(ledger: PlantLedger, plant: Plant, pairs: Pairs, option: int) -> int:
    """Number an option of a decision: `row × widest + the machine's place in its stage`, or the last for a pass."""
    if option == pairs.count:
        return ledger.masks.shape[1] - 1
    job_row = pairs.jobs[option] if ledger.rows_are_jobs else pairs.slots[option]
    return job_row * ledger.widest + pairs.machines[option] - plant.stage_starts[pairs.stage]


@inline
def _option_of(ledger: PlantLedger, plant: Plant, pairs: Pairs, action: int) -> int:
    """Find the option that a legal action stands for."""
    option = 0
    while action_of(ledger, plant, pairs, option) != action:
        option += 1
    return option


@inline
def _start_episode(ledger: PlantLedger, plant: Plant, floor: Floor, env: int) -> None:
    """Set an environment's entries in the ledger for a new episode.

    The shaped reward is in units of the mean time of the operations that are known. For the makespan, to which all
    machines contribute side by side, that is divided by their number.
    """
    ledger.rewards[env] = 0.0
    ledger.costs[env] = 0.0
    ledger.done[env] = False
    ledger.repaired[env] = False
    ledger.potentials[env] = cost_so_far(plant, floor, looks_ahead=True)
    mean_time = floor.arrived_work / floor.arrived_operations if floor.arrived_work > 0 else 1.0
    ledger.scales[env] = mean_time / plant.n_machines if plant.objective == MAKESPAN else mean_time


@helper
def _record_step(ledger: PlantLedger, plant: Plant, floor: Floor, env: int) -> None:
    """Write a step's reward into the ledger, and the result if the episode has ended."""
    done = floor.finished == plant.n_jobs
    charge = ledger.penalty * floor.violation
    cost_before = ledger.costs[env]
    ledger.done[env] = done
    ledger.costs[env] = cost_so_far(plant, floor, looks_ahead=False) + charge
    if ledger.reward == SHAPED:
        potential = cost_so_far(plant, floor, looks_ahead=True) + charge
        ledger.rewards[env] = (ledger.potentials[env] - potential) / ledger.scales[env]
        ledger.potentials[env] = potential
    elif ledger.reward == DELTA:
        ledger.rewards[env] = cost_before - ledger.costs[env]
    else:
        ledger.rewards[env] = -ledger.costs[env] if done else 0.0
    if done:
        ledger.values[env], ledger.violations[env] = assess(plant, floor.completions)
        _write_sequence(plant, floor, row(ledger.sequences, env), ledger.sequences.shape[1])


@inline
def _first_start(plant: Plant, floor: Floor, job: int) -> tuple[float, int]:
    """Give when a job's first operation started, and, to break ties, its turn among all operations."""
    stage = plant.next_visit[job, 0]  # the first stage that it does not skip
    return floor.times[job, stage, START], floor.turns[job, stage]


@helper
def _write_sequence(plant: Plant, floor: Floor, sequence: Strip, length: int) -> None:
    """Write the jobs by their first start. They arrive nearly in that order, so an insertion sort is quick."""
    for position in range(length):
        sequence[position] = floor.arrivals[position] if position < plant.n_jobs else NO_JOB
    for position in range(plant.n_jobs):
        job = sequence[position]
        hole = position
        while hole > 0 and _first_start(plant, floor, sequence[hole - 1]) > _first_start(plant, floor, job):
            sequence[hole] = sequence[hole - 1]
            hole -= 1
        sequence[hole] = job


@helper
def _show(ledger: PlantLedger, plant: Plant, floor: Floor, pairs: Pairs, env: int, out: Array) -> None:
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
def step_plants(ledger: PlantLedger, pairs: Pairs, restart: bool, out: Array, counters: Array) -> None:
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
            decide(plant, floor, pairs, option)
            next_decision(plant, floor, pairs)
            _record_step(ledger, plant, floor, env)
        _show(ledger, plant, floor, pairs, env, out)
