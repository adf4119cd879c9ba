"""What the kernels of all of a plant's environments record.

A *plant* is a problem's fixed data, and a *floor* is its state at one moment. The stage that is *asked* is the one that
must decide now. `next_decision` runs the clock until a stage is asked; if one is already, it only lists its options.
"""

import numpy as np

from flowshop_env.compiled.block import BlockList, array
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, row
from flowshop_env.envs.ledger import DELTA, NO_JOB, Ledger
from flowshop_env.plant.costs import cost_so_far
from flowshop_env.plant.floor import START, Floor
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.scoring import assess


class PlantLedger(Ledger):
    """The ledger of a plant."""

    plants: BlockList  # each environment's plant
    floors: BlockList  # each environment's floor
    penalty: float  # for each unit of tardiness past the limit
    costs: Array = array(np.float64, "envs")  # the cost so far
    stages: Array = array(np.int64, "envs")  # the stage that is asked
    finished_before: Array = array(np.int64, "envs")  # how many jobs had finished before the last step


@inline
def clear_entries(ledger: PlantLedger, env: int) -> None:
    """Set an environment's entries for a new episode, but for those of the shaped reward."""
    ledger.rewards[env] = 0.0
    ledger.costs[env] = 0.0
    ledger.done[env] = False
    ledger.repaired[env] = False
    ledger.finished_before[env] = 0


@inline
def record_cost(ledger: PlantLedger, plant: Plant, floor: Floor, env: int) -> None:
    """Write the cost so far, and the step's `delta` reward, or else its `sparse` one."""
    cost = cost_so_far(plant, floor, looks_ahead=False) + ledger.penalty * floor.violation
    if ledger.reward == DELTA:
        ledger.rewards[env] = ledger.costs[env] - cost
    else:
        ledger.rewards[env] = -cost if floor.finished == plant.n_jobs else 0.0
    ledger.costs[env] = cost


@inline
def record_potential(ledger: PlantLedger, env: int, potential: float) -> None:
    """Write the step's `shaped` reward, which is the fall of an estimate of the final cost."""
    ledger.rewards[env] = (ledger.potentials[env] - potential) / ledger.scales[env]
    ledger.potentials[env] = potential


@inline
def record_end(ledger: PlantLedger, plant: Plant, floor: Floor, env: int) -> None:
    """Write whether the episode has ended, and if so its result."""
    ledger.done[env] = floor.finished == plant.n_jobs
    if ledger.done[env]:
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
