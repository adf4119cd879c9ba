"""Further columns, asked for by name: where each of the most promising actions leads, if a plain rule goes on from
it."""

import numpy as np

from flowshop_env.compiled.block import pick
from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline, routine
from flowshop_env.compiled.simd import LANES, column, lanes, minimum, row
from flowshop_env.sequencing.constructions.episodes import (
    FEATURES,
    FRONT,
    GUIDES,
    LONG_LIST,
    Choices,
    Episodes,
    apply,
    cheapest,
    clone,
    jobs_left,
    move_to,
    observe,
)
from flowshop_env.sequencing.constructions.features import clipped
from flowshop_env.sequencing.constructions.followers import shortlist
from flowshop_env.sequencing.shop import Shop, copy
from flowshop_env.sequencing.workspace import Workspace, insertions, outlook, step_scale

NEAR, FAR = 2, 8  # jobs to append after a candidate
INSERTED = 3  # jobs to insert after one


@columns
def _columns(is_listed: float, near: float, far: float, far_gap: float) -> Columns:
    """The first two outcomes are leads over the shortlist's mean, and the last the gap to its best."""
    return {
        "looked_at": is_listed,
        "near_lead": clipped(2 * near),
        "far_lead": clipped(far),
        "far_best": is_listed / (1 + 8 * far_gap),
    }


FURTHER: tuple[str, ...] = _columns.names


@inline
def _write(choices: Choices, count: int, size: int, scale: float) -> None:
    """From `choices.outcomes`, which holds the near and then the far outcome of each listed candidate."""
    for first in range(0, count, LANES):
        _columns(lanes(choices.features, first), choices.own_end, 0.0, 0.0, 0.0, 0.0)
    near, far, best, outcomes = 0.0, 0.0, np.inf, choices.outcomes
    for rank in range(size):
        near, far = near + outcomes[2 * rank] / size, far + outcomes[2 * rank + 1] / size
        best = minimum(best, outcomes[2 * rank + 1])
    for rank in range(size):
        own_near, own_far, out = (
            outcomes[2 * rank],
            outcomes[2 * rank + 1],
            column(choices.features, choices.listed[rank]),
        )
        _columns(
            out, choices.own_end, 1.0, (near - own_near) * scale, (far - own_far) * scale, (own_far - best) * scale
        )


@routine
def after_appending(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """Go on by the least guide, in a spare episode. O(jobs × machines), about 50 times over. A search does without."""
    count, spare = jobs_left(shop, episodes, episode), pick(choices.spare, 0)
    size = shortlist(choices, count, LONG_LIST) if count > 1 and choices.ceiling == np.inf else 0
    choices.detail = GUIDES
    for rank in range(size):
        job, guide = episodes.order[episode, shop.n_jobs - count + choices.listed[rank]], 0.0
        clone(shop, episodes, episode, spare, 0)
        for depth in range(minimum(FAR, count - 1)):
            apply(shop, work, choices, spare, 0, job)
            best = cheapest(choices.guides[0], 0, observe(shop, work, choices, spare, 0) - 1)
            job, guide = choices.actions[best], choices.guides[0, best]
            if depth < NEAR:
                choices.outcomes[2 * rank] = guide
        choices.outcomes[2 * rank + 1] = guide
    observe(shop, work, choices, episodes, episode)  # the actions and guides again
    choices.detail = FEATURES
    outlook(shop, work, count)
    _write(choices, count, size, 2 / step_scale(shop, work))
    return 0.0


@routine
def after_inserting(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """Insert the next jobs where they cost least. That is about 20 more insertions."""
    placed, order = episodes.counts[episode, FRONT], pick(choices.spare, 0).order[0]
    depth = minimum(INSERTED, shop.n_jobs - placed - 1)
    size = shortlist(choices, placed + 1, LONG_LIST) if depth > 0 and choices.ceiling == np.inf else 0
    for rank in range(size):
        copy(row(episodes.order, episode), order, placed + depth + 1)
        position = choices.listed[rank]
        for length in range(placed + 1, placed + depth + 1):
            move_to(order, length - 1, position)
            work.ceiling, work.lowers_ceiling = 1e300, 1
            insertions(shop, work, order, length, order[length])
            position = cheapest(work.costs[0], 0, length)
            choices.outcomes[2 * rank + (length > placed + 1)] = choices.outcomes[2 * rank + 1] = work.costs[
                0, position
            ]
    _write(choices, placed + 1, size, 2 * choices.cost_scale)
    return 0.0
