"""The kernels that step environments. One environment and thousands run the same code.

They read arrays through unchecked views: `row(table, i)` points at row i, and may run on into later rows, and
`lanes(table, k)[i]` is the vector of the eight items `table[i, k : k + 8]`.
"""

import math

import numpy as np

from flowshop_env.compiled.block import LINE, BlockList, array, fetch_add, pick, prefetch
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import clear, copy
from flowshop_env.compiled.rng import Array, below
from flowshop_env.compiled.simd import LANES, lanes, maximum, minimum, row, transpose
from flowshop_env.envs.ledger import DELTA, NO_JOB, RESTART, SHAPED, Ledger, legal_action
from flowshop_env.envs.threads import ARRIVED, CLAIMED, FINISHED
from flowshop_env.sequencing.constructions.episodes import (
    FEATURES,
    Choices,
    Episodes,
    apply,
    head_of,
    jobs_left,
    observe,
    start,
    tail_of,
)
from flowshop_env.sequencing.drawing import Recipe, draw
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, forget, judge, outlook, step_scale

NO_SLOT = -1

# These were set by hand. Smaller chunks share the work more evenly, but threads meet at the counters more often.
LARGEST_CHUNK = 16  # the most environments that a thread claims at once
FEWEST_CHUNKS = 8  # a small batch is still cut into about this many
# Waiting awake wastes a core for a moment, but waking a sleeping thread takes longer than a chunk.
MOST_POLLS = 20_000  # how often a thread that has no work left looks whether the others have finished
# How many cache lines are fetched ahead. More of them cover larger instances, but push other data out.
SHOP_LINES = 4  # of a shop's table of fields
JOB_LINES = 12  # of its jobs


class SequenceLedger(Ledger):
    """The ledger of a sequence shop.

    A *slot* holds one instance. First comes a slot for each environment's own draws, and then those of the *pool*,
    which is the user's list of instances.
    """

    shops: BlockList  # a shop for each slot
    pool_size: int  # the number of instances in the pool
    generates: bool  # whether the kernel draws new instances
    slots: Array = array(np.int64, "envs")  # the slot of each environment's current episode
    next_slots: Array = array(np.int64, "envs", fill=NO_SLOT)  # that of its next one, unless the kernel is to choose


@helper
def _potential(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, env: int) -> float:
    """Estimate the final cost, as a weighted sum of the terms in the variant's `Outlook`. O(machines).

    A machine's front is the time that the placed jobs take on it, its load is its work left, and its path is the sum of
    both. The estimate is exact once no job is left.
    """
    n_left = jobs_left(shop, episodes, env)
    n_machines = shop.n_machines
    head = head_of(episodes, env)
    tail = tail_of(episodes, env)  # the jobs placed at the back of the sequence; it has the last machine first
    front_sum = 0.0
    load_sum = 0.0
    longest_path = 0.0
    path_squares = 0.0
    front_squares = 0.0
    for machine in range(n_machines):
        front = head[machine] + tail[n_machines - 1 - machine]
        load = episodes.remaining[env, machine] * shop.load_unit  # as a time
        front_sum += front
        load_sum += load
        longest_path = maximum(longest_path, front + load)
        path_squares += (front + load) ** 2
        front_squares += float(front) ** 2
    outlook(shop, work, n_left)  # sets the weights `work.by_…`
    if choices.reorders:  # under insertion the fronts are not final, so the mean load stands in for the longest path
        return episodes.costs[env] + (work.by_load + work.by_longest) * load_sum / n_machines
    unevenness = math.sqrt(maximum(0.0, path_squares / n_machines - ((front_sum + load_sum) / n_machines) ** 2))
    stagger = math.sqrt(maximum(0.0, front_squares / n_machines - (front_sum / n_machines) ** 2))
    spreads = work.by_unevenness * unevenness + work.by_stagger * stagger
    means = (work.by_front * front_sum + work.by_load * load_sum) / n_machines
    return work.by_cost * episodes.costs[env] + means + work.by_longest * longest_path + spreads


@helper
def _restart(
    ledger: SequenceLedger, recipe: Recipe, episodes: Episodes, work: Workspace, choices: Choices, env: int
) -> None:
    """Start an episode: on the slot that Python chose, or else on a new draw, or else on a random one of the pool."""
    rng = ledger.rngs[env]
    if ledger.next_slots[env] >= 0:
        ledger.slots[env] = ledger.next_slots[env]
        ledger.next_slots[env] = NO_SLOT
    elif ledger.generates:
        ledger.slots[env] = env
        draw(recipe, pick(ledger.shops, env), work, rng)
    else:
        ledger.slots[env] = len(ledger.slots) + below(rng, ledger.pool_size)
    shop = pick(ledger.shops, ledger.slots[env])
    start(shop, choices, episodes, env)
    if ledger.reward == SHAPED:
        ledger.potentials[env] = _potential(shop, work, choices, episodes, env)
        ledger.scales[env] = step_scale(shop, work)


@inline
def _record_result(ledger: SequenceLedger, shop: Shop, episodes: Episodes, work: Workspace, env: int) -> None:
    """Write a finished episode's value, violation and sequence into the ledger."""
    ledger.values[env], ledger.violations[env] = judge(shop, work, head_of(episodes, env), episodes.costs[env])
    copy(row(episodes.order, env), row(ledger.sequences, env), shop.n_jobs)
    for position in range(shop.n_jobs, ledger.sequences.shape[1]):
        ledger.sequences[env, position] = NO_JOB


@helper
def _act(ledger: SequenceLedger, episodes: Episodes, work: Workspace, choices: Choices, env: int, action: int) -> None:
    """Take an action, or the next legal one, and write the reward and the outcome into the ledger."""
    shop = pick(ledger.shops, ledger.slots[env])
    action = legal_action(ledger, env, action)
    cost_before = episodes.costs[env]
    apply(shop, work, choices, episodes, env, action)
    done = jobs_left(shop, episodes, env) == 0
    ledger.done[env] = done
    if ledger.reward == SHAPED:
        potential = _potential(shop, work, choices, episodes, env)
        ledger.rewards[env] = (ledger.potentials[env] - potential) / ledger.scales[env]
        ledger.potentials[env] = potential
    elif ledger.reward == DELTA:
        ledger.rewards[env] = cost_before - episodes.costs[env]
    else:
        ledger.rewards[env] = -episodes.costs[env] if done else 0.0
    if done:
        _record_result(ledger, shop, episodes, work, env)


@inline
def _write_rows(choices: Choices, first: int, count: int, out: Array, first_row: int) -> None:
    """Write the features of up to eight candidates, from the `first` on, to their actions' rows of `out`.

    `choices.features` has a column for each candidate, so tiles of eight features by eight candidates are transposed.
    There must be at least eight features.
    """
    features = lanes(choices.features, first)
    n_features = out.shape[1] - 1
    for tile_start in range(0, n_features, LANES):
        at = minimum(tile_start, n_features - LANES)  # the last tile overlaps the one before
        lower_half = (features[at], features[at + 1], features[at + 2], features[at + 3])
        upper_half = (features[at + 4], features[at + 5], features[at + 6], features[at + 7])
        tile = transpose(lower_half + upper_half)  # joins two tuples
        target = lanes(out, at)
        for lane in range(LANES):
            if lane < count:
                target[first_row + choices.actions[first + lane]] = tile[lane]
    for lane in range(count):
        row(out, first_row + choices.actions[first + lane])[n_features] = 1  # the column `legal`


@helper
def _show(ledger: SequenceLedger, episodes: Episodes, work: Workspace, choices: Choices, env: int, out: Array) -> None:
    """Write an environment's mask, and, unless the observation is raw, its features into its rows of `out`."""
    shop = pick(ledger.shops, ledger.slots[env])
    n_actions = ledger.masks.shape[1]
    n_candidates = observe(shop, work, choices, episodes, env) if jobs_left(shop, episodes, env) else 0
    mask = row(ledger.masks, env)
    actions = choices.actions
    clear(mask, n_actions)
    for candidate in range(n_candidates):
        mask[actions[candidate]] = 1
    if choices.detail == FEATURES:
        clear(row(out, env * n_actions), n_actions * out.shape[1])
        for first in range(0, n_candidates, LANES):
            _write_rows(choices, first, minimum(LANES, n_candidates - first), out, env * n_actions)


@inline
def _step_one(
    ledger: SequenceLedger,
    recipe: Recipe,
    episodes: Episodes,
    work: Workspace,
    choices: Choices,
    env: int,
    restart: bool,
    out: Array,
) -> None:
    """Carry out one environment's entry in `ledger.actions`, and write what it then shows.

    For insertions, `work` caches the fronts of the last sequence that it saw. `forget` drops them whenever they may be
    those of another environment, or of an earlier episode.
    """
    action = ledger.actions[env]
    if choices.reorders:
        forget(work)
    if action >= 0:
        _act(ledger, episodes, work, choices, env, action)
    elif action == RESTART:
        ledger.rewards[env] = 0.0
        ledger.done[env] = False
        ledger.repaired[env] = False
    if action == RESTART or (restart and ledger.done[env]):
        _restart(ledger, recipe, episodes, work, choices, env)
        forget(work)
    _show(ledger, episodes, work, choices, env, out)


@inline
def _fetch_ahead(ledger: SequenceLedger, env: int) -> None:
    """Ask the processor early for the next two shops, since observations push shops out of the cache."""
    if env + 2 < len(ledger.slots):
        next_shop = pick(ledger.shops, ledger.slots[env + 1])
        shop_after = pick(ledger.shops, ledger.slots[env + 2])
        for line in range(SHOP_LINES):
            prefetch(shop_after, line * LINE)
        for line in range(JOB_LINES):
            prefetch(next_shop.jobs, line * LINE)
        # Every observation reads the margins too. They are short, but need not begin at the start of a line.
        prefetch(next_shop.margins, LINE // 2)
        prefetch(next_shop.margins, LINE)


@inline
def _await_others(counters: Array, n_envs: int) -> None:
    """Wait awake, for a limited time, until all environments have been stepped."""
    polls_left = MOST_POLLS
    while polls_left and fetch_add(counters, FINISHED, 0) < n_envs:
        polls_left -= 1


@kernel
def step(
    ledger: SequenceLedger,
    recipe: Recipe,
    episodes: Episodes,
    work: Workspace,
    choices: Choices,
    restart: bool,
    out: Array,
    counters: Array,
) -> None:
    """Step the environments by `ledger.actions`, and write their features to `out`.

    With `restart`, an environment that ends starts its next episode within this call. Threads share zeroed
    `counters`: ARRIVED, FINISHED, then the environments claimed from each thread's share. A thread begins with its
    own share, which its core has cached, and then helps with the others. A lone thread passes an empty array.
    A thread may return before the others have finished, so the caller must wait for them all.

    `restart` must be false where any action is SHOW, since `ledger.done` may still tell of an earlier episode.
    """
    n_envs = len(ledger.actions)
    n_threads = maximum(1, len(counters) - CLAIMED)
    is_alone = n_threads == 1
    chunk = n_envs
    own_share = 0
    if not is_alone:
        chunk = minimum(LARGEST_CHUNK, (n_envs + FEWEST_CHUNKS - 1) // FEWEST_CHUNKS)
        own_share = fetch_add(counters, ARRIVED, 1)
    for turn in range(n_threads):
        share = (own_share + turn) % n_threads
        share_begin = n_envs * share // n_threads
        share_end = n_envs * (share + 1) // n_threads
        while True:
            chunk_begin = 0 if is_alone else share_begin + fetch_add(counters, CLAIMED + share, chunk)
            if chunk_begin >= share_end:
                break
            chunk_end = minimum(chunk_begin + chunk, share_end)
            for env in range(chunk_begin, chunk_end):
                _fetch_ahead(ledger, env)
                _step_one(ledger, recipe, episodes, work, choices, env, restart, out)
            if is_alone:
                return
            fetch_add(counters, FINISHED, chunk_end - chunk_begin)
    _await_others(counters, n_envs)
