"""The compiled scorer. The same small network scores every candidate, so it fits every size.

Its weights are one float32 table with a column per hidden unit. There is a row for each feature, then one for the
bias, and last one for the output.
"""

import math

import numpy as np

from flowshop_env.compiled.jit import inline, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, Value, lanes, like, maximum, row
from flowshop_env.sequencing.constructions.episodes import Choices

#: `score` sums this many hidden units side by side, which keeps the processor's multipliers busy.
UNITS_AT_ONCE = 8
#: A score times this is the action's logit. Set by hand: more lets small weights make sharp choices, and explores less.
LOGIT_GAIN = 4.0
#: The standard deviation of the first output weights. Set by hand, so that an untrained policy is nearly uniform.
INITIAL_OUTPUT_SPREAD = 0.05
#: Far more than training can add to any weight.
VETO_WEIGHT = 1e6


def initial_weights(n_features: int, n_hidden: int, generator: np.random.Generator) -> Array:
    """Draw the table of an untrained scorer."""
    weights = generator.normal(0, 1 / math.sqrt(n_features), (n_features + 2, n_hidden))
    weights[-1] = generator.normal(0, INITIAL_OUTPUT_SPREAD, n_hidden)
    return weights.astype(np.float32)


def add_veto(weights: Array, feature: int) -> None:
    """Make the first hidden unit push the score far below all others wherever a feature is 1."""
    weights[:, 0] = 0
    weights[feature, 0] = VETO_WEIGHT
    weights[-1, 0] = -1


def score_rows(weights: Array, rows: Array) -> Array:
    """Compute `score` in NumPy, from the rows of observations. Their last column, `legal`, meets the bias row."""
    hidden = np.maximum(rows @ weights[:-1], 0)
    scores: Array = hidden @ weights[-1]
    return scores


@inline
def _output(weights: Array, unit: int, weighted_sum: Value) -> Value:
    """One hidden unit's share of the score: relu(weighted sum + bias) × its output weight."""
    bias = row(weights, len(weights) - 2)[unit]
    output_weight = row(weights, len(weights) - 1)[unit]
    return maximum(weighted_sum + bias, 0.0) * output_weight


@routine
def score(choices: Choices, weights: Array, scores: Array, count: int) -> float:
    """Write scores = relu(features · W + bias) · output, for the first `count` candidates of `choices.features`.

    It takes a vector of candidates and `UNITS_AT_ONCE` hidden units at a time. Their sums are separate variables so
    that they stay in registers. The cost is O(candidates × features × hidden units).
    """
    n_features = len(weights) - 2
    for first in range(0, count, LANES):
        features = lanes(choices.features, first)
        zero = like(0, features[0])
        total = zero
        for unit in range(0, weights.shape[1], UNITS_AT_ONCE):
            sum_0 = zero
            sum_1 = zero
            sum_2 = zero
            sum_3 = zero
            sum_4 = zero
            sum_5 = zero
            sum_6 = zero
            sum_7 = zero
            for feature in range(n_features):
                values = features[feature]
                by_unit = row(weights, feature)
                sum_0 = sum_0 + values * by_unit[unit]
                sum_1 = sum_1 + values * by_unit[unit + 1]
                sum_2 = sum_2 + values * by_unit[unit + 2]
                sum_3 = sum_3 + values * by_unit[unit + 3]
                sum_4 = sum_4 + values * by_unit[unit + 4]
                sum_5 = sum_5 + values * by_unit[unit + 5]
                sum_6 = sum_6 + values * by_unit[unit + 6]
                sum_7 = sum_7 + values * by_unit[unit + 7]
            out_0 = _output(weights, unit, sum_0)
            out_1 = _output(weights, unit + 1, sum_1)
            out_2 = _output(weights, unit + 2, sum_2)
            out_3 = _output(weights, unit + 3, sum_3)
            out_4 = _output(weights, unit + 4, sum_4)
            out_5 = _output(weights, unit + 5, sum_5)
            out_6 = _output(weights, unit + 6, sum_6)
            out_7 = _output(weights, unit + 7, sum_7)
            # The grouping of these sums decides their rounding, and so how near ties between candidates fall.
            total += out_0 + out_1 + out_2
            total += out_3 + out_4 + out_5
            total += out_6 + out_7
        lanes(scores, first)[0] = total
    return 0.0


@inline
def best_scored(scores: Array, count: int) -> int:
    """The first of `count` candidates that has the highest score."""
    best = 0
    for candidate in range(1, count):
        if scores[0, candidate] > scores[0, best]:
            best = candidate
    return best
