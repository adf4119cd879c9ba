"""A dispatching rule that a user writes in NumPy."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.downtime import is_held_up
from flowshop_baselines.dispatching.waiting import Waiting, describe_pair, mean_setup_of
from flowshop_env import InputError
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant


@kernel
def _tabulate(plant: Plant, floor: Floor, pairs: Pairs, table: Array, held_up: Array) -> None:
    """Write `table[field, pair]` for each field of `Waiting`, and whether downtime holds each pair up."""
    mean_setup = mean_setup_of(plant, pairs)
    for option in range(pairs.count):
        pair = describe_pair(plant, floor, pairs, option, mean_setup)
        for field in range(len(pair)):
            table[field, option] = pair[field]
        held_up[option] = is_held_up(plant, floor, pairs, option)


class Rule(Chooser):
    """A dispatching rule of your own, for `solve`, `compare`, `make_policy` and `Dispatcher`.

    Like the built-in rules, it keeps away from planned downtime, and gives ties to the least time per weight.

    Args:
        function: takes the waiting pairs' columns (see docs/online.md), and gives an index for each pair. The least
            goes first.

    Raises:
        InputError: at a decision where the function does not give one number for each pair.
    """

    def __init__(self, function: Callable[[Waiting], ArrayLike]) -> None:
        if not callable(function):
            raise InputError(f"A rule must be a function of the waiting jobs' columns, not {type(function).__name__}.")
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        table = np.empty((len(Waiting._fields), pairs.count))
        held_up = np.empty(pairs.count, bool)
        _tabulate(plant, floor, pairs, table, held_up)
        waiting = Waiting(*table)
        waiting = waiting._replace(
            job=waiting.job.astype(np.int64),
            machine=waiting.machine.astype(np.int64),
            stage=waiting.stage.astype(np.int64),
        )
        ratios = waiting.time / waiting.weight  # before the function can write to the columns
        indices = self._indices(waiting)
        if pairs.may_pass and held_up.all():
            return pairs.count
        return int(np.lexsort((ratios, indices, held_up))[0])

    def _indices(self, waiting: Waiting) -> Array:
        indices = np.asarray(self.function(waiting))
        if indices.shape != waiting.job.shape or indices.dtype.kind not in "biuf" or np.isnan(indices).any():
            raise InputError(
                f"The rule {self.name} must give a number, and no NaN, for each of the {len(waiting.job)} waiting "
                f"pairs; it gave {indices!r:.80}."
            )
        return indices
