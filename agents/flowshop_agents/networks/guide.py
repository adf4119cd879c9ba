"""What an agent learns about ranking the nodes of a beam. All zeros leave the hand-made guide as it is.

One vector holds three things in turn: the changes to the guide's weights (`Choices.tuning`), the logarithm of the
trust in the scorer, and a toll on each feature that describes a job itself. A node pays the tolls of the jobs that it
has placed, which lets the beam see what kinds of job are left.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from flowshop_agents.networks.columns import table_for
from flowshop_agents.networks.scorer import score
from flowshop_baselines.searches.beam import Guide
from flowshop_env.compiled.rng import Array
from flowshop_env.sequencing.constructions.episodes import N_TERMS

TOLLED = ("total", "slope", "spread", "peak_time", "best_entry", "best_exit", "due_date", "first_time", "last_time")
_TRUST_AT = 2 * N_TERMS  # each term of the guide has two changes
GUIDE_SHAPE = (_TRUST_AT + 1 + len(TOLLED),)

# These scales were set by hand, and decide how far one step of evolution moves each part of the vector. Stored guides
# were learnt with them, so they cannot change.
UNTUNED_TRUST = 0.05
LOG_TRUST_SCALE = 3
TOLL_SCALE = 0.2


def make_guide(weights: Mapping[str, Array], read: Sequence[str], written: Sequence[str]) -> Guide:
    """Make the guide of an agent that reads the columns `read`, for a beam that writes the columns `written`.

    The agent's other columns are dropped. They look ahead, which a beam does by itself.
    """
    vector = weights.get("guide", np.zeros(GUIDE_SHAPE))
    tuning = vector[:_TRUST_AT].reshape(N_TERMS, 2)
    trust = UNTUNED_TRUST * math.exp(LOG_TRUST_SCALE * vector[_TRUST_AT])
    toll_of = {name: toll for name, toll in zip(TOLLED, vector[_TRUST_AT + 1 :], strict=True) if name in read}
    tolls = TOLL_SCALE * np.array([toll_of.get(name, 0.0) for name in written])
    return Guide(score, table_for(weights["scorer"], read, written), trust, tuning, tolls)
