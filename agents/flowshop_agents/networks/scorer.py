"""The compiled scorer and the greedy pass. The same small network scores every candidate, so it fits every size.

Weights are one float32 table with a column per hidden unit: a row per feature, then the bias, then the output row.
"""

import math

import numpy as np

from flowshop_env.compiled.block import Block, BlockList, pick
from flowshop_env.compiled.jit import helper, inline, kernel, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, Value, lanes, like, maximum, row
from flowshop_env.sequencing.constructions.episodes import Choices, Episodes, apply, jobs_left, observe, start_after
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, forget

LOGIT_GAIN = 4.0  # lets small weights make sharp choices
GROUP = 8  # hidden units in flight at once, enough to keep the multipliers busy


class Pool(Block):
    shops: BlockList
    opening: Array  # actions that every pass begins with


def initial_weights(n_features: int, hidden: int, generator: np.random.Generator) -> Array:
    weights = generator.normal(0, 1 / math.sqrt(n_features), (n_features + 2, hidden))
    weights[-1] = generator.normal(0, 0.05, hidden)
    return weights.astype(np.float32)


def score_rows(weights: Array, observations: Array) -> Array:
    """The same scores from observations, whose last column (`legal`) meets the bias row."""
    scores: Array = np.maximum(observations @ weights[:-1], 0) @ weights[-1]
    return scores


@inline
def _fire(weights: Array, unit: int, weighted: Value) -> Value:
    return maximum(weighted + row(weights, len(weights) - 2)[unit], 0.0) * row(weights, len(weights) - 1)[unit]


@routine
def score(choices: Choices, weights: Array, scores: Array, count: int) -> float:
    """scores = relu(features · W + bias) · output, for eight candidates and eight hidden units at a time."""
    n_features = len(weights) - 2
    for first in range(0, count, LANES):
        features = lanes(choices.features, first)
        total = zero = like(0, features[0])
        for unit in range(0, weights.shape[1], GROUP):
            a = b = c = d = e = f = g = h = zero
            for feature in range(n_features):
                x, w = features[feature], row(weights, feature)
                a, b, c, d = a + x * w[unit], b + x * w[unit + 1], c + x * w[unit + 2], d + x * w[unit + 3]
                e, f, g, h = e + x * w[unit + 4], f + x * w[unit + 5], g + x * w[unit + 6], h + x * w[unit + 7]
            total += _fire(weights, unit, a) + _fire(weights, unit + 1, b) + _fire(weights, unit + 2, c)
            total += _fire(weights, unit + 3, d) + _fire(weights, unit + 4, e) + _fire(weights, unit + 5, f)
            total += _fire(weights, unit + 6, g) + _fire(weights, unit + 7, h)
        lanes(scores, first)[0] = total
    return 0.0


@helper
def _play(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, weights: Array, scores: Array) -> float:
    while jobs_left(shop, episodes, 0):
        count, best = observe(shop, work, choices, episodes, 0), 0
        score(choices, weights, scores, count)
        for candidate in range(1, count):
            if scores[0, candidate] > scores[0, best]:
                best = candidate
        apply(shop, work, choices, episodes, 0, choices.actions[best])
    return episodes.costs[0]


@kernel
def play_greedily(
    pool: Pool, work: Workspace, choices: Choices, episodes: Episodes, weights: Array, scores: Array, costs: Array
) -> None:
    """`costs[network, shop]` for each of several networks' weights, on each shop in the pool."""
    for index in range(costs.shape[1]):
        shop = pick(pool.shops, index)
        forget(work)
        for network in range(len(weights)):
            start_after(shop, work, choices, episodes, pool.opening)
            costs[network, index] = _play(shop, work, choices, episodes, weights[network], scores)


def widened(weights: Array, read: tuple[str, ...], further: tuple[str, ...]) -> Array:
    """Kernels write all further columns or none, so give those that are not `read` a weight of 0."""
    if read in ((), further):
        return weights
    first = weights.shape[-2] - 2 - len(read)
    rows = [
        weights[..., [first + read.index(name)], :] if name in read else 0 * weights[..., :1, :] for name in further
    ]
    return np.concatenate([weights[..., :first, :], *rows, weights[..., -2:, :]], axis=-2)


def with_veto(weights: Array, feature: int) -> Array:
    """Make the first hidden unit outweigh all others wherever a feature is 1. Training moves weights far too little to
    undo that."""
    weights[:, 0] = 0
    weights[feature, 0], weights[-1, 0] = 1e6, -1
    return weights
