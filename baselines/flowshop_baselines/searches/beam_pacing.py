"""Fitting beam search into a time limit: how wide the last round begins, and how it narrows from layer to layer."""

import numpy as np

from flowshop_env.compiled.rng import Array

# Sizing the last round. All were set by hand. They trade time left unused against a round that must narrow sharply.
LAST_ROUND_MARGIN = 3  # a round becomes the last if the time left would not hold this many like it
SINGLE_ROUND_MARGIN = 100  # the same, where one wide round is wanted; narrower ones only serve to measure the pace
OVERBOOKING = 1.5  # the last round begins this many times as wide as fits, since it can narrow but not widen
UNUSED_SHARE = 0.3  # if the last round leaves at least this share of its time, another follows

# Correcting the forecast during a round. Both were set by hand. They trade quick correction against noise.
DECAY = 0.9  # with each layer that is measured, the earlier ones keep this share of their weight
LEAST_FILL = 0.25  # a layer is measured only if its nodes fill this share of the allowed width

_TINY_SECONDS = 1e-9


def is_last_round(seconds_per_node: float, width: int, seconds_left: float, in_one: bool) -> bool:
    """Tell whether to stop widening step by step, and to size one round to the time left."""
    margin = SINGLE_ROUND_MARGIN if in_one else LAST_ROUND_MARGIN
    return seconds_per_node * width * margin > seconds_left


def last_round_width(seconds_per_node: float, seconds_left: float) -> int:
    """Give the width at which the last round begins.

    It may be less than that of the round before: making and freeing a wide round's arrays cannot be cut short.
    """
    return max(1, int(OVERBOOKING * seconds_left / seconds_per_node))


class Forecast:
    """Foresees how long the rest of one round will take.

    It starts from `pace`, the seconds per node in each layer of earlier rounds. It scales them by the ratio of the
    seconds spent to the seconds foreseen in this round's latest layers.
    """

    def __init__(self, pace: Array) -> None:
        sums_to_the_end = np.cumsum(pace[::-1])[::-1]
        self._seconds_from = [*sums_to_the_end.tolist(), 0.0]  # per node, from each layer to the end of the round
        self._spent = _TINY_SECONDS  # the two begin equal, so that their ratio begins at 1
        self._foreseen = _TINY_SECONDS

    def knows_pace_after(self, layer: int) -> bool:
        """Tell whether an earlier round has timed some layer after this one."""
        return bool(self._seconds_from[layer + 1] > 0)

    def affordable_width(self, layer: int, n_nodes: int, seconds_left: float) -> float:
        """Give how many nodes each later layer can have once this layer's `n_nodes` are paid for, even if below 1."""
        later_pace = self._seconds_from[layer + 1]
        layer_pace = self._seconds_from[layer] - later_pace
        seconds_for_layer = n_nodes * layer_pace * self._spent / self._foreseen
        seconds_per_later_node = later_pace * self._spent / self._foreseen
        return float((seconds_left - seconds_for_layer) / seconds_per_later_node)

    def correct(self, spent: float, foreseen: float) -> None:
        """Take in the seconds that a layer took, and those that the earlier pace foresaw for it."""
        self._spent = DECAY * self._spent + spent
        self._foreseen = DECAY * self._foreseen + foreseen
