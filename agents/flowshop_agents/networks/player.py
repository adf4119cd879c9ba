"""Greedy passes of compiled scorers over many sequence shops, for solving, validating and evolving."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flowshop_agents.networks.columns import table_for
from flowshop_agents.networks.scorer import UNITS_AT_ONCE, best_scored, score
from flowshop_env.compiled.block import ANY, Block, BlockList, given, pick
from flowshop_env.compiled.jit import helper, kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.sequencing.constructions.episodes import (
    Choices,
    Construction,
    Episodes,
    Room,
    apply,
    jobs_left,
    observe,
    start_after,
    toolkit,
)
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, forget


class Pool(Block):
    """The shops to play on."""

    shops: BlockList
    opening: Array = given(np.int32, ANY)  # the actions that every pass begins with


@helper
def _finish_greedily(
    shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, table: Array, scores: Array
) -> float:
    """Take the best-scored action in episode 0 until no job is left. Give the episode's cost."""
    while jobs_left(shop, episodes, 0):
        count = observe(shop, work, choices, episodes, 0)
        score(choices, table, scores, count)
        apply(shop, work, choices, episodes, 0, choices.actions[best_scored(scores, count)])
    return episodes.costs[0]


@kernel
def _play_all(
    pool: Pool, work: Workspace, choices: Choices, episodes: Episodes, tables: Array, scores: Array, costs: Array
) -> None:
    """Set `costs[network, shop]` to the cost of a greedy pass, for each table of weights and each shop of the pool."""
    for index in range(costs.shape[1]):
        shop = pick(pool.shops, index)
        forget(work)
        for network in range(len(tables)):
            start_after(shop, work, choices, episodes, pool.opening)
            costs[network, index] = _finish_greedily(shop, work, choices, episodes, tables[network], scores)


class SequencePlayer:
    """Plays scorers that read the columns `feature_names`. It belongs to one thread.

    `room` is the largest size that it must play, and `shop` any shop of the kind. `episodes` holds its last pass.
    """

    def __init__(
        self, model: SequenceModel, construction: Construction, room: Room, shop: Shop, feature_names: Sequence[str]
    ) -> None:
        self._read = feature_names
        self._written = construction.features(model)
        looks_further = any(name in construction.further for name in feature_names)
        if looks_further:  # kernels write all further columns or none
            self._written += construction.further
        self._work, self._choices = toolkit(model, construction, room, shop, looks_further)
        self._scores = np.zeros(self._choices.guides.shape, np.float32)
        self.episodes = Episodes(model, construction, room, 1)
        no_networks = np.zeros((0, len(feature_names) + 1, UNITS_AT_ONCE), np.float32)
        self.play(no_networks, [shop])  # compiles the kernel

    def play(self, networks: Array, shops: list[Shop], opening: Any = ()) -> Array:
        """Give the costs (networks, shops) that a stack of scorers' tables reach, after the actions `opening`."""
        tables = table_for(networks, self._read, self._written)
        costs = np.zeros((len(tables), len(shops)))
        pool = Pool(shops=BlockList(shops), opening=np.array(opening, np.int32))
        _play_all(pool, self._work, self._choices, self.episodes, tables, self._scores, costs)
        return costs
