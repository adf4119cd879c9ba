"""What an agent learns about ranking nodes in a beam. All zeros leave the hand-made guide as it is.

One vector holds the changes to the guide's weights (`Choices.tuning`), the logarithm of the trust in the
scorer, and a toll on each feature that describes a job itself. Tolls let the beam see which jobs are left.
"""

import math
from collections.abc import Mapping

import numpy as np

from flowshop_agents.networks.scorer import score
from flowshop_baselines.searches.beam import Guide
from flowshop_env.compiled.rng import Array
from flowshop_env.sequencing.constructions.episodes import N_TERMS
from flowshop_env.sequencing.constructions.look_ahead import FURTHER

TOLLED = ("total", "slope", "spread", "peak_time", "best_entry", "best_exit", "due_date", "first_time", "last_time")
GUIDE_SHAPE = (2 * N_TERMS + 1 + len(TOLLED),)


def guide_of(weights: Mapping[str, Array], feature_names: tuple[str, ...]) -> Guide:
    tuning, (trust, *tolls) = np.split(weights.get("guide", np.zeros(GUIDE_SHAPE)), [2 * N_TERMS])
    by_name = dict(zip(TOLLED, tolls, strict=True))
    by_feature = 0.2 * np.array([by_name.get(name, 0.0) for name in feature_names[:-1]])
    kept = [
        index for index, name in enumerate(feature_names[:-1]) if name not in FURTHER
    ]  # a search looks ahead itself
    by_feature, table = by_feature[kept], weights["scorer"][[*kept, -2, -1]]
    return Guide(score, table, 0.05 * math.exp(3 * trust), tuning.reshape(N_TERMS, 2), by_feature)
