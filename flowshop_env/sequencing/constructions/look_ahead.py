"""Further columns, asked for by name: where each of the most promising actions leads, if a plain rule goes on from
it."""

import numpy as np

from flowshop_env.compiled.block import pick
from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import helper, inline, routine
from flowshop_env.compiled.loops import cheapest, copy, move_to
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, Strip, column, lanes, minimum, row
from flowshop_env.sequencing.constructions.episodes import (
    FEATURES,
    FRONT,
    GUIDES,
    LONG_LIST,
    Choices,
    Episodes,
    apply,
    clone,
    head_of,
    jobs_left,
    observe,
)
from flowshop_env.sequencing.constructions.features import clipped
from flowshop_env.sequencing.constructions.followers import shortlist
from flowshop_env.sequencing.shop import DUE, Shop
from flowshop_env.sequencing.workspace import Workspace, insertions, judge, outlook, place, step_scale

NEAR, FAR = 2, 8  # jobs to append after a candidate
INSERTED = 5  # jobs to insert after one
TIE_BREAK = 0.01


@columns
def _columns(is_listed: float, near: float, far: float, far_gap: float) -> Columns:
    """The first two outcomes are leads over the shortlist's mean, and the last the gap to its best."""
    return {
        "looked_at": is_listed,
        "near_lead": clipped(2 * near),
        "far_lead": clipped(far),
        "far_best": is_listed / (1 + 8 * far_gap),
    }


@columns
def _limit_columns(is_lost: bool) -> Columns:
    """Whether a limit on tardiness is missed if the job comes next, and all others follow by due date."""
    return {"breaks_limit": 1.0 if is_lost else 0.0}


LIMIT_AT = len(_columns.names)
FURTHER: tuple[str, ...] = _columns.names + _limit_columns.names


@helper
def _is_lost(shop: Shop, work: Workspace, choices: Choices, front: Strip, by_due: Array, count: int, job: int) -> bool:
    state = column(choices.later, 0)
    place(shop, work, front, state, row(shop.jobs, job))
    for position in range(count):
        if judge(shop, work, state, 0.0)[1] > 0:
            break
        if by_due[position] != job:
            place(shop, work, state, state, row(shop.jobs, by_due[position]))
    return judge(shop, work, state, 0.0)[1] > 0


@helper
def _mark_lost(shop: Shop, work: Workspace, choices: Choices, front: Strip, count: int) -> None:
    """The most urgent job keeps a limit that can still be kept. If it does not, no job is marked."""
    by_due, due_dates = pick(choices.spare, 0).order[0], column(shop.jobs, shop.n_machines + DUE)
    for candidate in range(count):
        job, hole = choices.actions[candidate], candidate
        while hole > 0 and due_dates[by_due[hole - 1]] > due_dates[job]:
            by_due[hole], hole = by_due[hole - 1], hole - 1
        by_due[hole] = job
    for candidate in range(0 if _is_lost(shop, work, choices, front, by_due, count, by_due[0]) else count):
        if _is_lost(shop, work, choices, front, by_due, count, choices.actions[candidate]):
            _limit_columns(column(choices.features, candidate), choices.own_end + LIMIT_AT, True)
            choices.guides[0, candidate] = np.inf


@inline
def _blank(choices: Choices, count: int) -> None:
    for first in range(0, count, LANES):
        _columns(lanes(choices.features, first), choices.own_end, 0.0, 0.0, 0.0, 0.0)
        _limit_columns(lanes(choices.features, first), choices.own_end + LIMIT_AT, False)


@inline
def _write(choices: Choices, size: int, scale: float) -> None:
    """From `choices.outcomes`, which holds the near and then the far outcome of each listed candidate."""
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
    _blank(choices, count)
    if choices.has_limit:
        _mark_lost(shop, work, choices, head_of(episodes, episode), count)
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
    _write(choices, size, 2 / step_scale(shop, work))
    return 0.0


@routine
def after_inserting(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """Insert the next jobs where they cost least. That is about 30 more insertions."""
    placed, order = episodes.counts[episode, FRONT], pick(choices.spare, 0).order[0]
    depth = minimum(INSERTED, shop.n_jobs - placed - 1)
    _blank(choices, placed + 1)
    for position in range(placed + 1):  # many positions tie, so list those first that push least
        choices.guides[0, position] += TIE_BREAK * shop.unit * choices.features[choices.tie_breaker, position]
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
    _write(choices, size, 2 * choices.cost_scale)
    return 0.0
