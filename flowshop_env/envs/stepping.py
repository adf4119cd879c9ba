"""The kernels that step environments. One environment and thousands run the same code."""

import math

import numpy as np

from flowshop_env.compiled.block import LINE, Block, fetch_add, pick, prefetch
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below
from flowshop_env.compiled.simd import LANES, lanes, maximum, minimum, row, transpose
from flowshop_env.constructions.episodes import (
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
from flowshop_env.generators import Recipe, draw
from flowshop_env.shops.changeovers import changeover, setup
from flowshop_env.shops.shop import DUE, Shop, clear, copy
from flowshop_env.shops.workspace import Workspace, forget, judge, outlook, step_scale

DELTA, SHAPED, SPARSE = 0, 1, 2
#: In place of an action: start a new episode, or only write the observation.
RESTART, SHOW = -1, -2
CHUNK, PATIENCE = 16, 20_000  # environments that a thread claims at once; looks at a counter before it sleeps
ARRIVED, FINISHED, CLAIMED = range(3)
ALONE = np.zeros(0, np.int64)


class Core(Block):
    """What all environments hold besides their episodes. Each array has a row per environment."""

    shops: Array  # a BlockList: a slot per environment, then the pool
    pool_size: int
    generates: int
    reward: int
    slots: Array  # the shop in use
    booked: Array  # the slot for the next episode, or −1
    rngs: Array
    actions: Array
    masks: Array
    potentials: Array
    scales: Array
    rewards: Array
    repaired: Array
    done: Array  # whether the last step ended an episode
    values: Array  # of the last finished episode, as are the next two
    violations: Array
    sequences: Array  # padded with −1
    sizes: Array  # jobs and machines, as of the last `write_raw`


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
    by_cost, by_front, by_load, by_longest = work.weights[0], work.weights[1], work.weights[2], work.weights[3]
    if choices.reorders:
        return episodes.costs[env] + (by_load + by_longest) * loads / machines
    unevenness = math.sqrt(maximum(0.0, squares / machines - ((fronts + loads) / machines) ** 2))
    stagger = math.sqrt(maximum(0.0, front_squares / machines - (fronts / machines) ** 2))
    spreads = work.weights[4] * unevenness + work.weights[5] * stagger
    means = (by_front * fronts + by_load * loads) / machines
    return by_cost * episodes.costs[env] + means + by_longest * longest + spreads


@helper
def _restart(core: Core, recipe: Recipe, episodes: Episodes, work: Workspace, choices: Choices, env: int) -> None:
    rng = core.rngs[env]
    if core.booked[env] >= 0:
        core.slots[env], core.booked[env] = core.booked[env], -1
    elif core.generates:
        core.slots[env] = env
        draw(recipe, pick(core.shops, env), work, rng)
    else:
        core.slots[env] = len(core.slots) + below(rng, core.pool_size)
    shop = pick(core.shops, core.slots[env])
    start(shop, choices, episodes, env)
    if core.reward == SHAPED:
        core.potentials[env] = _potential(shop, work, choices, episodes, env)
        core.scales[env] = step_scale(shop, work)


@helper
def _act(core: Core, episodes: Episodes, work: Workspace, choices: Choices, env: int, action: int) -> None:
    shop, mask = pick(core.shops, core.slots[env]), core.masks[env]
    core.repaired[env] = not mask[action]
    while not mask[action]:  # the next legal action, wrapping round
        action = action + 1 if action + 1 < len(mask) else 0
    cost = episodes.costs[env]
    apply(shop, work, choices, episodes, env, action)
    done = core.done[env] = jobs_left(shop, episodes, env) == 0
    if core.reward == SHAPED:
        potential = _potential(shop, work, choices, episodes, env)
        core.rewards[env] = (core.potentials[env] - potential) / core.scales[env]
        core.potentials[env] = potential
    elif core.reward == DELTA:
        core.rewards[env] = cost - episodes.costs[env]
    else:
        core.rewards[env] = -episodes.costs[env] if done else 0.0
    if done:
        core.values[env], core.violations[env] = judge(shop, work, head_of(episodes, env), episodes.costs[env])
        copy(row(episodes.order, env), row(core.sequences, env), shop.n_jobs)
        for position in range(shop.n_jobs, core.sequences.shape[1]):
            core.sequences[env, position] = -1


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
def _show(core: Core, episodes: Episodes, work: Workspace, choices: Choices, env: int, out: Array) -> None:
    """Write an environment's mask, and its features into its rows of `out`."""
    shop, n_actions, width = pick(core.shops, core.slots[env]), core.masks.shape[1], out.shape[1]
    count = observe(shop, work, choices, episodes, env) if jobs_left(shop, episodes, env) else 0
    mask, actions = row(core.masks, env), choices.actions
    clear(mask, n_actions)
    for candidate in range(count):
        mask[actions[candidate]] = 1
    if choices.detail == FEATURES:
        clear(row(out, env * n_actions), n_actions * width)
        for first in range(0, count, LANES):
            _write_rows(choices, first, minimum(LANES, count - first), out, env * n_actions)


@inline
def _step_one(
    core: Core,
    recipe: Recipe,
    episodes: Episodes,
    work: Workspace,
    choices: Choices,
    env: int,
    restart: bool,
    out: Array,
) -> None:
    action = core.actions[env]
    if choices.reorders:
        forget(work)
    if action >= 0:
        _act(core, episodes, work, choices, env, action)
    elif action == RESTART:
        core.rewards[env], core.done[env], core.repaired[env] = 0.0, False, False
    if action == RESTART or (restart and core.done[env]):
        _restart(core, recipe, episodes, work, choices, env)
        forget(work)
    _show(core, episodes, work, choices, env, out)


@inline
def _fetch_ahead(core: Core, env: int) -> None:
    """Observations push the shops out of the cache, and shops lie anywhere, so ask for the next ones early."""
    if env + 2 < len(core.slots):
        near, far = pick(core.shops, core.slots[env + 1]), pick(core.shops, core.slots[env + 2])
        for line in range(4):
            prefetch(far, line * LINE)
        for line in range(12):
            prefetch(near.jobs, line * LINE)
        prefetch(near.margins, LINE // 2)
        prefetch(near.margins, LINE)


@kernel
def step(
    core: Core,
    recipe: Recipe,
    episodes: Episodes,
    work: Workspace,
    choices: Choices,
    restart: bool,
    out: Array,
    counters: Array,
) -> None:
    """Step the environments by `core.actions`, and write their features to `out`.

    With `restart`, an environment that ends starts its next episode within this call. Threads share zeroed
    `counters`: ARRIVED, FINISHED, then the environments claimed from each thread's share. A thread begins with its
    own share, which its core has cached, and then helps with the others. A lone thread passes an empty array.
    """
    size, threads = len(core.actions), maximum(1, len(counters) - CLAIMED)
    chunk, own = (minimum(CHUNK, (size + 7) // 8), fetch_add(counters, ARRIVED, 1)) if threads > 1 else (size, 0)
    for turn in range(threads):
        share = (own + turn) % threads
        begin, end = size * share // threads, size * (share + 1) // threads
        while (first := begin + fetch_add(counters, CLAIMED + share, chunk) if threads > 1 else 0) < end:
            stop = minimum(first + chunk, end)
            for env in range(first, stop):
                _fetch_ahead(core, env)
                _step_one(core, recipe, episodes, work, choices, env, restart, out)
            if threads == 1:
                return
            fetch_add(counters, FINISHED, stop - first)
    patience = PATIENCE  # the others' last chunks end sooner than a sleeping thread could wake
    while patience and fetch_add(counters, FINISHED, 0) < size:
        patience -= 1


@kernel
def write_raw(core: Core, processing: Array, setups: Array, due_dates: Array, stages: Array) -> None:
    """Copy each environment's instance into zeroed arrays. An array with no rows is not wanted."""
    for env in range(len(core.slots)):
        shop = pick(core.shops, core.slots[env])
        machines = shop.n_machines
        for job in range(shop.n_jobs):
            for machine in range(machines):
                processing[env, job, machine] = shop.jobs[job, machine]
            if len(due_dates):
                due_dates[env, job] = shop.jobs[job, machines + DUE]
            for later in range(shop.n_jobs if len(setups) else 0):
                for machine in range(machines):
                    setups[env, machine, job, later] = setup(shop, changeover(shop, job + 1, later + 1), machine)
        for stage in range(shop.n_stages if len(stages) else 0):
            stages[env, stage] = shop.stage_starts[stage + 1] - shop.stage_starts[stage]
        core.sizes[env, 0], core.sizes[env, 1] = shop.n_jobs, machines
