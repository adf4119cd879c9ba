"""Greedy passes of compiled scorers over many instances, for solving, validating and evolving."""

from typing import Any

import numpy as np

from flowshop_agents.networks.scorer import Pool, play_greedily
from flowshop_env.compiled.block import BlockList
from flowshop_env.compiled.rng import Array
from flowshop_env.sequencing.constructions.episodes import Construction, Episodes, Room, toolkit
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.shop import Shop


class Player:
    """Belongs to one thread. `episodes` holds the last pass."""

    def __init__(self, model: Model, construction: Construction, room: Room, shop: Shop, further: bool = False) -> None:
        self._work, self._choices = toolkit(model, construction, room, shop, further)
        self._scores = np.zeros(self._choices.guides.shape, np.float32)
        self.episodes = Episodes(model, construction, room, 1)
        self.play(np.zeros((0, 2, 8), np.float32), [shop])  # compiles

    def play(self, weights: Array, shops: list[Shop], opening: Any = ()) -> Array:
        """(networks, shops): the cost that each of a stack of weight tables reaches on each shop."""
        costs = np.zeros((len(weights), len(shops)))
        pool = Pool(shops=BlockList(shops), opening=np.array(opening, np.int32))
        play_greedily(pool, self._work, self._choices, self.episodes, weights, self._scores, costs)
        return costs
