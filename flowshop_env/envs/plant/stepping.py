"""The kernel that steps plants. Python draws their instances."""

from typing import Any

from flowshop_env.compiled.block import pick
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, column, row
from flowshop_env.envs.batch import DELTA, RESTART, SHAPED, Ledger, legal_action
from flowshop_env.plant.decisions import Pairs, cost_so_far, decide, next_decision
from flowshop_env.plant.features import N_FEATURES, describe_options
from flowshop_env.plant.floor import START, Floor, open_floor
from flowshop_env.plant.layout import Plant, assess
from flowshop_env.sequencing.shop import MAKESPAN, clear, copy


class PlantLedger(Ledger):
    plants: Any  # a BlockList with one for each environment, as is `floors`
    widest: int
    penalty: float
    costs: Array  # so far
    jobs: Array  # (environments, rows): the job in each row that has a legal action, or −1
    stages: Array  # the stage that is asked


@inline
def action_of(plant: Plant, pairs: Pairs, widest: int, n_actions: int, option: int) -> int:
    if option == pairs.count:
        return n_actions - 1
    line = pairs.slots[option] if plant.hides_future else pairs.jobs[option]
    return line * widest + pairs.machines[option] - plant.stage_starts[pairs.stage]


@helper
def _reward(ledger: PlantLedger, plant: Plant, floor: Floor, env: int) -> None:
    done = ledger.done[env] = floor.finished == plant.n_jobs
    charge = ledger.penalty * floor.violation
    before, ledger.costs[env] = ledger.costs[env], cost_so_far(plant, floor, False) + charge
    if ledger.reward == SHAPED:
        potential = cost_so_far(plant, floor, True) + charge
        ledger.rewards[env], ledger.potentials[env] = (
            (ledger.potentials[env] - potential) / ledger.scales[env],
            potential,
        )
    else:
        ledger.rewards[env] = before - ledger.costs[env] if ledger.reward == DELTA else -ledger.costs[env] * done
    if done:
        ledger.values[env], ledger.violations[env] = assess(plant, floor.completions)
        _write_sequence(plant, floor, row(ledger.sequences, env), ledger.sequences.shape[1])


@inline
def _opening(plant: Plant, floor: Floor, job: int) -> tuple[float, int]:
    return floor.times[job, plant.visits[job, 0], START], floor.turns[job, plant.visits[job, 0]]


@helper
def _write_sequence(plant: Plant, floor: Floor, sequence: Strip, room: int) -> None:
    """The jobs by first start. They are nearly in that order as they arrive."""
    for turn in range(room):
        sequence[turn] = floor.arrivals[turn] if turn < plant.n_jobs else -1
    for turn in range(plant.n_jobs):
        job, hole = sequence[turn], turn
        while hole > 0 and _opening(plant, floor, sequence[hole - 1]) > _opening(plant, floor, job):
            sequence[hole], hole = sequence[hole - 1], hole - 1
        sequence[hole] = job


@helper
def _show(ledger: PlantLedger, plant: Plant, floor: Floor, pairs: Pairs, env: int, out: Array) -> None:
    n_actions, mask, jobs = ledger.masks.shape[1], row(ledger.masks, env), row(ledger.jobs, env)
    clear(mask, n_actions)
    for line in range(ledger.jobs.shape[1]):
        jobs[line] = -1
    ledger.stages[env] = pairs.stage
    if len(out):
        clear(row(out, env * n_actions), n_actions * out.shape[1])
        if pairs.count:
            describe_options(plant, floor, pairs)
    for option in range(pairs.count + pairs.may_pass):
        action = action_of(plant, pairs, ledger.widest, n_actions, option)
        mask[action] = 1
        if option < pairs.count:
            jobs[action // ledger.widest] = pairs.jobs[option]
        if len(out):
            copy(column(pairs.features, option), row(out, env * n_actions + action), N_FEATURES)
            out[env * n_actions + action, N_FEATURES] = 1


@kernel
def step_plants(ledger: PlantLedger, pairs: Pairs, restart: bool, out: Array, counters: Array) -> None:
    """Step the environments by `ledger.actions`, on one thread, and write their features to `out`."""
    for env in range(len(ledger.actions)):
        plant, floor, action = pick(ledger.plants, env), pick(ledger.floors, env), ledger.actions[env]
        if action == RESTART:
            open_floor(plant, floor)
        next_decision(plant, floor, pairs)
        if action == RESTART:
            ledger.rewards[env] = ledger.costs[env] = 0.0
            ledger.done[env] = ledger.repaired[env] = False
            ledger.potentials[env] = cost_so_far(plant, floor, True)
            unit = floor.known_work / floor.known_visits if floor.known_work > 0 else 1.0
            ledger.scales[env] = unit / plant.n_machines if plant.objective == MAKESPAN else unit
        elif action >= 0:
            action, option = legal_action(ledger, env, action), 0
            while action_of(plant, pairs, ledger.widest, ledger.masks.shape[1], option) != action:
                option += 1
            decide(plant, floor, pairs, option)
            next_decision(plant, floor, pairs)
            _reward(ledger, plant, floor, env)
        _show(ledger, plant, floor, pairs, env, out)
