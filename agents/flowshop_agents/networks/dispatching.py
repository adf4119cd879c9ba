"""A scorer as a plant's dispatcher. It picks its columns by name from those that the simulator writes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flowshop_agents.networks.columns import LEGAL, pick_columns, table_for
from flowshop_agents.networks.scorer import best_scored, score
from flowshop_baselines.dispatching.choosers import Chooser, CompiledChooser
from flowshop_env.compiled.jit import routine
from flowshop_env.compiled.rng import Array
from flowshop_env.plant.decisions import Pairs, dispatch_day
from flowshop_env.plant.features import N_FEATURES, NAMES, describe_from_python, describe_options
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.scoring import assess

# The hidden unit that plays the rule `spt` in an untrained scorer; set by hand. `priority` is at least −4, so the bias
# keeps the unit active for every pair. Its input weights are large and its output weight is small, so that the noise
# of training changes it little.
SPT_INPUT_WEIGHTS = {"priority": 4, "is_pass": -12, LEGAL: 16}
SPT_OUTPUT_WEIGHT = 0.4


def add_spt_unit(weights: Array, feature_names: Sequence[str]) -> None:
    """Make the first hidden unit prefer the shortest weighted time, and seldom pass."""
    weights[:, 0] = 0
    for name, weight in SPT_INPUT_WEIGHTS.items():
        weights[feature_names.index(name), 0] = weight
    weights[-1, 0] = SPT_OUTPUT_WEIGHT


@routine
def _choose_by_scorer(plant: Plant, floor: Floor, pairs: Pairs, table: Array) -> float:
    """Give the option with the highest score. The options are the pairs, and then passing if that is legal."""
    n_options = pairs.count + 1 if pairs.may_pass else pairs.count
    if n_options > 1:
        describe_options(plant, floor, pairs)
        score(pairs, table, pairs.scores, n_options)
    return best_scored(pairs.scores, n_options)


def scorer_chooser(weights: Array, feature_names: Sequence[str], passes: bool) -> CompiledChooser:
    """Make the dispatcher of a built-in scorer that reads the columns `feature_names`."""
    return CompiledChooser(_choose_by_scorer, table_for(weights, feature_names, NAMES), N_FEATURES, passes)


class NetworkChooser(Chooser):
    """The dispatcher of a torch network that reads the columns `feature_names`."""

    n_features = N_FEATURES

    def __init__(self, network: Any, feature_names: Sequence[str], passes: bool) -> None:
        self._network = network
        self._feature_names = feature_names
        self.passes = passes

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        from flowshop_agents.networks.modules import run_network

        describe_from_python(plant, floor, pairs)
        n_options = pairs.count + 1 if pairs.may_pass else pairs.count
        # As in an observation, the last row is for passing, and is all zeros if that is not legal.
        rows = np.zeros((pairs.count + 1, N_FEATURES + 1), np.float32)
        rows[:n_options, :-1] = pairs.features[:, :n_options].T
        rows[:n_options, -1] = 1
        scores = run_network(self._network, pick_columns(rows, (*NAMES, LEGAL), self._feature_names))
        return int(scores[:n_options].argmax())


class PlantPlayer:
    """Plays greedy days of scorers that read the columns `feature_names`. It belongs to one thread.

    Args:
        passes: whether a scorer may leave a machine idle.
        penalty: the cost of each unit of time past a tardiness limit.
        queue_size: how many jobs of a queue a scorer sees; None for all.
    """

    def __init__(
        self, feature_names: Sequence[str], passes: bool, penalty: float, queue_size: int | None = None
    ) -> None:
        self._feature_names = feature_names
        self._passes = passes
        self._penalty = penalty
        self._queue_size = queue_size

    def play(self, networks: Array, plants: list[Plant]) -> Array:
        """Give the costs (networks, plants) that a stack of scorers' tables reach."""
        choosers = [scorer_chooser(weights, self._feature_names, self._passes) for weights in networks]
        costs = np.zeros((len(networks), len(plants)))
        if not choosers:
            return costs
        for index, plant in enumerate(plants):
            floor = Floor(plant)
            pairs = Pairs.of(plant, N_FEATURES, window=self._queue_size, allows_passing=self._passes)
            *shared_arguments, _ = choosers[0].arguments(plant, floor, pairs)  # only the last, the table, differs
            for network, chooser in enumerate(choosers):
                dispatch_day(*shared_arguments, chooser.parameters)
                value, violation = assess(plant, floor.completions)
                costs[network, index] = value + self._penalty * violation
        return costs
