"""The compiled scorer as a plant's dispatcher."""

from typing import Any

import numpy as np

from flowshop_agents.networks.scorer import score
from flowshop_baselines.dispatching.choosers import Chooser, CompiledChooser
from flowshop_env.compiled.jit import kernel, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.plant.decisions import Pairs, dispatch_day
from flowshop_env.plant.features import N_FEATURES, describe_options
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant, assess

PRIOR = 0.4  # the output weight of that rule. Its input weights are large instead, so that noise on them matters little


@routine
def _by_scorer(plant: Plant, floor: Floor, pairs: Pairs, weights: Array) -> float:
    options, best = pairs.count + pairs.may_pass, 0
    if options > 1:
        describe_options(plant, floor, pairs)
        score(pairs, weights, pairs.scores, options)
    for option in range(1, options):
        if pairs.scores[0, option] > pairs.scores[0, best]:
            best = option
    return best


def scorer_chooser(weights: Array, passes: bool) -> CompiledChooser:
    return CompiledChooser(_by_scorer, weights, N_FEATURES, passes)


class NetworkChooser(Chooser):
    """For an agent with a torch network."""

    n_features = N_FEATURES

    def __init__(self, agent: Any) -> None:
        self._agent, self.passes = agent, agent.passes

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        _describe(plant, floor, pairs)
        rows = np.zeros((pairs.count + 1, N_FEATURES + 1), np.float32)
        rows[:, :-1], rows[:, -1] = pairs.features[:, : len(rows)].T, 1
        rows[-1] *= pairs.may_pass
        return int(self._agent(rows))


@kernel
def _describe(plant: Plant, floor: Floor, pairs: Pairs) -> None:
    describe_options(plant, floor, pairs)


def with_prior(weights: Array, names: tuple[str, ...]) -> Array:
    """Make the first hidden unit the rule `spt`, which seldom passes."""
    weights[:, 0] = 0
    weights[[names.index(name) for name in ("priority", "is_pass", "legal")], 0] = 4, -12, 16
    weights[-1, 0] = PRIOR
    return weights


class PlantPlayer:
    """Greedy days of compiled scorers. Belongs to one thread."""

    def __init__(self, passes: bool, penalty: float) -> None:
        self._passes, self._penalty = passes, penalty

    def play(self, weights: Array, plants: list[Plant]) -> Array:
        """(networks, plants): the cost that each of a stack of weight tables reaches on each plant."""
        costs = np.zeros((len(weights), len(plants)))
        for index, plant in enumerate(plants if len(weights) else ()):
            floor, chooser = Floor(plant), scorer_chooser(weights[0], self._passes)
            *fixed, _ = chooser.arguments(plant, floor, chooser.pairs_for(plant))
            for network, table in enumerate(weights):
                dispatch_day(*fixed, table)
                value, violation = assess(plant, floor.completions)
                costs[network, index] = value + self._penalty * violation
        return costs
