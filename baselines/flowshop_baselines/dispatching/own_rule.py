"""A dispatching rule that a user writes in NumPy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.own_columns import columns_of
from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.errors import flag
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant


class Rule(Chooser):
    """A dispatching rule of your own, for `solve`, `compare`, `make_policy` and `Dispatcher`.

    Like the built-in rules, it keeps away from planned downtime, and gives ties to the least time per weight.

    Args:
        function: takes the waiting pairs' columns (see docs/rules.md), and gives an index for each pair. The least
            goes first.
        waits: whether an index of infinity declines its pair. If the rule declines all, the stage waits for the next
            event. Where nothing is sure to happen, the stage may not wait, and takes the least time per weight.

    Raises:
        InputError: at a decision where the function does not give one number for each pair.
    """

    def __init__(self, function: Callable[[Any], ArrayLike], waits: bool = False) -> None:
        if not callable(function):
            raise InputError(f"A rule must be a function of the waiting jobs' columns, not {type(function).__name__}.")
        self.function = function
        self.waits = flag("waits", waits)
        self.name = getattr(function, "__name__", type(function).__name__)

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        waiting, held_up = columns_of(plant, floor, pairs)
        ratios = waiting.time / waiting.weight  # before the function can write to the columns
        indices = self._indices(waiting)
        is_left_out = held_up | (indices == np.inf) if self.waits else held_up
        if pairs.may_pass and is_left_out.all():
            return pairs.count
        return int(np.lexsort((ratios, indices, held_up))[0])

    def _indices(self, waiting: Any) -> Array:
        indices = np.asarray(self.function(waiting))
        if indices.shape != waiting.job.shape or indices.dtype.kind not in "biuf" or np.isnan(indices).any():
            raise InputError(
                f"The rule {self.name} must give a number, and no NaN, for each of the {len(waiting.job)} waiting "
                f"pairs; it gave {indices!r:.80}. To compare a policy, which gives an action, use Player."
            )
        return indices
