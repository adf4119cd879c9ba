"""The kernel that steps the `-v1` environments."""

import numpy as np

from flowshop_env.compiled.block import LINE, array, pick, prefetch
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import clear
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import row
from flowshop_env.envs.ledger import RESTART, SHAPED, legal_action
from flowshop_env.envs.plant.ledger import PlantLedger, clear_entries, record_cost, record_end, record_potential
from flowshop_env.plant.decisions import Pairs, begin_pair, next_decision, pass_turn
from flowshop_env.plant.drawing import Recipe, draw_plant
from flowshop_env.plant.events import open_floor
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.outlook import (
    ACCOUNT_SIZE,
    IDLE_FACTOR,
    charge_wait,
    charge_waste,
    expected_cost,
    idle_machines,
    open_account,
    pay_back,
    typical_cost,
    waste_of_pair,
)
from flowshop_env.plant.shortlist import Shortlist, fill_shortlist, may_wait
from flowshop_env.plant.shortlist_features import describe_shortlist


class ShortlistLedger(PlantLedger):
    """The ledger of environments whose actions are the rows of a shortlist."""

    keeps_costs: bool  # the shaped reward has no use for them, but hooks have
    has_users_mask: bool  # that may forbid every pair, so waiting is kept open until it has been asked
    has_last_rows: bool = False  # whether the kernel gets the same `out` as in its last call
    typical_cost: float  # the unit of the shaped reward, or 0 if each episode has its own
    draws: Array = array(np.bool_, "envs")  # whether a restart draws a new plant, in the place of the present one
    may_wait: Array = array(np.bool_, "envs")  # by the limit on waiting
    n_shown: Array = array(np.int64, "envs")  # how many rows hold a pair
    rows: Array = array(np.int32, "envs", "actions", 3)  # each one's OPTION, JOB and MACHINE
    accounts: Array = array(np.float64, "envs", ACCOUNT_SIZE)  # see `outlook`


#: What `ledger.rows` holds of a pair. Its option is its place among all pairs.
OPTION, JOB, MACHINE = range(3)
TABLE_LINES = 11  # about the cache lines of the table of a plant's or a floor's fields


@helper
def _restart(ledger: ShortlistLedger, recipe: Recipe, plant: Plant, floor: Floor, pairs: Pairs, env: int) -> None:
    """Begin an episode, and go to its first decision."""
    if ledger.draws[env]:
        draw_plant(recipe, plant, ledger.rngs[env])
    open_floor(plant, floor)
    next_decision(plant, floor, pairs)
    clear_entries(ledger, env)
    ledger.potentials[env] = open_account(plant, floor, row(ledger.accounts, env))
    ledger.scales[env] = ledger.typical_cost
    if ledger.typical_cost == 0:
        ledger.scales[env] = typical_cost(plant, floor.arrived if plant.hides_future else plant.n_jobs)


@inline
def _act(ledger: ShortlistLedger, plant: Plant, floor: Floor, pairs: Pairs, env: int, action: int) -> None:
    """Take a legal action, go to the next decision, and record the step."""
    account = row(ledger.accounts, env)
    ledger.finished_before[env] = floor.finished
    if action == ledger.masks.shape[1] - 1:
        charge_wait(plant, floor, account, ledger.stages[env])
        pass_turn(plant, floor, ledger.stages[env])
    else:
        job = ledger.rows[env, action, JOB]
        machine = ledger.rows[env, action, MACHINE]
        charge_waste(plant, floor, account, waste_of_pair(plant, floor, job, machine))
        begin_pair(plant, floor, job, machine)
        pay_back(floor, account)
    n_idle = idle_machines(plant, floor)
    before = floor.now
    next_decision(plant, floor, pairs)
    charge_waste(plant, floor, account, IDLE_FACTOR * n_idle * (floor.now - before))

    if ledger.keeps_costs:
        record_cost(ledger, plant, floor, env)
    if ledger.reward == SHAPED:
        record_potential(ledger, env, expected_cost(plant, floor, account) + ledger.penalty * floor.violation)
    record_end(ledger, plant, floor, env)


@inline
def _clear_rows(ledger: ShortlistLedger, env: int, out: Array) -> None:
    """Set an environment's rows to 0. If `out` still holds its last observation, most of them are 0 already."""
    n_actions = ledger.masks.shape[1]
    n_rows = ledger.n_shown[env] if ledger.has_last_rows else n_actions
    clear(row(out, env * n_actions), n_rows * out.shape[1])
    clear(row(out, (env + 1) * n_actions - 1), out.shape[1])


@helper
def _show(
    ledger: ShortlistLedger, plant: Plant, floor: Floor, pairs: Pairs, shortlist: Shortlist, env: int, out: Array
) -> None:
    """Write an environment's mask and rows into the ledger; and its features into `out`, unless that is empty."""
    n_actions = ledger.masks.shape[1]
    mask = row(ledger.masks, env)
    wants_features = len(out) > 0
    clear(mask, n_actions)
    if wants_features:
        _clear_rows(ledger, env, out)
    if pairs.count == 0:
        ledger.n_shown[env] = 0
        return
    fill_shortlist(plant, floor, pairs, shortlist)
    ledger.stages[env] = pairs.stage
    ledger.n_shown[env] = shortlist.count
    for action in range(shortlist.count):
        option = shortlist.options[action]
        mask[action] = 1
        shown = row(ledger.rows[env], action)
        shown[OPTION] = option
        shown[JOB] = pairs.jobs[option]
        shown[MACHINE] = pairs.machines[option]
    ledger.may_wait[env] = may_wait(plant, floor, pairs)
    shows_waiting = ledger.may_wait[env] or (ledger.has_users_mask and pairs.may_pass)
    mask[n_actions - 1] = shows_waiting
    if wants_features:
        describe_shortlist(plant, floor, pairs, shortlist, shows_waiting, out, env * n_actions)


@inline
def _fetch_ahead(ledger: ShortlistLedger, env: int) -> None:
    """Ask the processor early for what the next two environments need, since a batch overflows its caches."""
    if env + 2 >= len(ledger.actions):
        return
    for line in range(TABLE_LINES):
        prefetch(pick(ledger.plants, env + 2), line * LINE)
        prefetch(pick(ledger.floors, env + 2), line * LINE)
    plant = pick(ledger.plants, env + 1)
    floor = pick(ledger.floors, env + 1)
    for offset in (0, LINE):
        prefetch(plant.stage_of, offset)
        prefetch(floor.event_times, offset)
        prefetch(floor.machine_states, offset)
        prefetch(floor.machine_jobs, offset)
        prefetch(floor.expected_ends, offset)
        prefetch(floor.left_at, offset)
        prefetch(floor.last_families, offset)
    prefetch(plant.stage_starts, 0)
    prefetch(plant.buffer_places, 0)
    prefetch(floor.is_broken, 0)
    prefetch(floor.queue_lengths, 0)
    prefetch(floor.queued_work, 0)
    prefetch(floor.n_free, 0)
    prefetch(floor.has_passed, 0)
    prefetch(floor.places_taken, 0)


@kernel
def step_shortlists(
    ledger: ShortlistLedger,
    recipe: Recipe,
    pairs: Pairs,
    shortlist: Shortlist,
    restart: bool,
    out: Array,
    counters: Array,
) -> None:
    """Step the environments by `ledger.actions`, and write their features to `out`.

    It takes the arguments of every `Stepper`, but needs neither `restart` nor `counters`: Python asks for each restart,
    and there is one thread.
    """
    for env in range(len(ledger.actions)):
        _fetch_ahead(ledger, env)
        plant = pick(ledger.plants, env)
        floor = pick(ledger.floors, env)
        action = ledger.actions[env]
        if action >= 0:
            _act(ledger, plant, floor, pairs, env, legal_action(ledger, env, action))
        elif action == RESTART:
            _restart(ledger, recipe, plant, floor, pairs, env)
        else:
            next_decision(plant, floor, pairs)
        _show(ledger, plant, floor, pairs, shortlist, env, out)
