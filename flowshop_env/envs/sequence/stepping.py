"""The kernels that step environments. One environment and thousands run the same code."""

import math

from flowshop_env.compiled.block import LINE, fetch_add, pick, prefetch
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below
from flowshop_env.compiled.simd import LANES, lanes, maximum, minimum, row, transpose
from flowshop_env.envs.batch import ARRIVED, CLAIMED, DELTA, FINISHED, RESTART, SHAPED, Ledger, legal_action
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
from flowshop_env.sequencing.shop import Shop, clear, copy
from flowshop_env.sequencing.workspace import Workspace, forget, judge, outlook, step_scale

CHUNK, PATIENCE = 16, 20_000  # environments that a thread claims at once; looks at a counter before it sleeps


class SequenceLedger(Ledger):
    shops: Array  # a BlockList: a slot per environment, then the pool
    pool_size: int
    generates: int
    slots: Array  # the shop in use
    booked: Array  # the slot for the next episode, or −1


@helper
def _potential(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, env: int) -> float:
    """An estimate of the final cost, which is exact once no job is left."""
    left, machines = jobs_left(shop, episodes, env), shop.n_machines
    head, tail = head_of(episodes, env), tail_of(episodes, env)
    fronts = loads = longest = squares = front_squares = 0.0
    for machine in range(machines):
        front, load = head[machine] + tail[machines - 1 - machine], episodes.remaining[env, machine] * shop.load_unit
        fronts, loads, longest = fronts + front, loads + load, maximum(longest, front + load)
        squares, front_squares = squares + (front + load) ** 2, front_squares + float(front) ** 2
    outlook(shop, work, left)
    by_cost, by_front, by_load, by_longest = work.by_cost, work.by_front, work.by_load, work.by_longest
    if choices.reorders:
        return episodes.costs[env] + (by_load + by_longest) * loads / machines
    unevenness = math.sqrt(maximum(0.0, squares / machines - ((fronts + loads) / machines) ** 2))
    stagger = math.sqrt(maximum(0.0, front_squares / machines - (fronts / machines) ** 2))
    spreads = work.by_unevenness * unevenness + work.by_stagger * stagger
    means = (by_front * fronts + by_load * loads) / machines
    return by_cost * episodes.costs[env] + means + by_longest * longest + spreads


@helper
def _restart(
    ledger: SequenceLedger, recipe: Recipe, episodes: Episodes, work: Workspace, choices: Choices, env: int
) -> None:
    rng = ledger.rngs[env]
    if ledger.booked[env] >= 0:
        ledger.slots[env], ledger.booked[env] = ledger.booked[env], -1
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


@helper
def _act(ledger: SequenceLedger, episodes: Episodes, work: Workspace, choices: Choices, env: int, action: int) -> None:
    shop, action = pick(ledger.shops, ledger.slots[env]), legal_action(ledger, env, action)
    cost = episodes.costs[env]
    apply(shop, work, choices, episodes, env, action)
    done = ledger.done[env] = jobs_left(shop, episodes, env) == 0
    if ledger.reward == SHAPED:
        potential = _potential(shop, work, choices, episodes, env)
        ledger.rewards[env] = (ledger.potentials[env] - potential) / ledger.scales[env]
        ledger.potentials[env] = potential
    elif ledger.reward == DELTA:
        ledger.rewards[env] = cost - episodes.costs[env]
    else:
        ledger.rewards[env] = -episodes.costs[env] if done else 0.0
    if done:
        ledger.values[env], ledger.violations[env] = judge(shop, work, head_of(episodes, env), episodes.costs[env])
        copy(row(episodes.order, env), row(ledger.sequences, env), shop.n_jobs)
        for position in range(shop.n_jobs, ledger.sequences.shape[1]):
            ledger.sequences[env, position] = -1


@inline
def _write_rows(choices: Choices, first: int, count: int, out: Array, origin: int) -> None:
    """Turn eight candidates' columns of features into rows of `out`, a tile of eight features at a time."""
    features, n_features = lanes(choices.features, first), out.shape[1] - 1
    for step in range(0, n_features, LANES):
        at = minimum(step, n_features - LANES)  # the last tile overlaps the one before
        low = (features[at], features[at + 1], features[at + 2], features[at + 3])
        tile = transpose(low + (features[at + 4], features[at + 5], features[at + 6], features[at + 7]))
        target = lanes(out, at)
        for lane in range(LANES):
            if lane < count:
                target[origin + choices.actions[first + lane]] = tile[lane]
    for lane in range(count):
        row(out, origin + choices.actions[first + lane])[n_features] = 1


@helper
def _show(ledger: SequenceLedger, episodes: Episodes, work: Workspace, choices: Choices, env: int, out: Array) -> None:
    """Write an environment's mask, and its features into its rows of `out`."""
    shop, n_actions, width = pick(ledger.shops, ledger.slots[env]), ledger.masks.shape[1], out.shape[1]
    count = observe(shop, work, choices, episodes, env) if jobs_left(shop, episodes, env) else 0
    mask, actions = row(ledger.masks, env), choices.actions
    clear(mask, n_actions)
    for candidate in range(count):
        mask[actions[candidate]] = 1
    if choices.detail == FEATURES:
        clear(row(out, env * n_actions), n_actions * width)
        for first in range(0, count, LANES):
            _write_rows(choices, first, minimum(LANES, count - first), out, env * n_actions)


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
    action = ledger.actions[env]
    if choices.reorders:
        forget(work)
    if action >= 0:
        _act(ledger, episodes, work, choices, env, action)
    elif action == RESTART:
        ledger.rewards[env], ledger.done[env], ledger.repaired[env] = 0.0, False, False
    if action == RESTART or (restart and ledger.done[env]):
        _restart(ledger, recipe, episodes, work, choices, env)
        forget(work)
    _show(ledger, episodes, work, choices, env, out)


@inline
def _fetch_ahead(ledger: SequenceLedger, env: int) -> None:
    """Observations push the shops out of the cache, and shops lie anywhere, so ask for the next ones early."""
    if env + 2 < len(ledger.slots):
        near, far = pick(ledger.shops, ledger.slots[env + 1]), pick(ledger.shops, ledger.slots[env + 2])
        for line in range(4):
            prefetch(far, line * LINE)
        for line in range(12):
            prefetch(near.jobs, line * LINE)
        prefetch(near.margins, LINE // 2)
        prefetch(near.margins, LINE)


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
    """
    size, threads = len(ledger.actions), maximum(1, len(counters) - CLAIMED)
    chunk, own = (minimum(CHUNK, (size + 7) // 8), fetch_add(counters, ARRIVED, 1)) if threads > 1 else (size, 0)
    for turn in range(threads):
        share = (own + turn) % threads
        begin, end = size * share // threads, size * (share + 1) // threads
        while (first := begin + fetch_add(counters, CLAIMED + share, chunk) if threads > 1 else 0) < end:
            stop = minimum(first + chunk, end)
            for env in range(first, stop):
                _fetch_ahead(ledger, env)
                _step_one(ledger, recipe, episodes, work, choices, env, restart, out)
            if threads == 1:
                return
            fetch_add(counters, FINISHED, stop - first)
    patience = PATIENCE  # the others' last chunks end sooner than a sleeping thread could wake
    while patience and fetch_add(counters, FINISHED, 0) < size:
        patience -= 1
