"""A second step of look-ahead: for the few most promising jobs, how well the best job after them would fit."""

import numpy as np

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline, routine
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.simd import (
    LANES,
    column,
    lane_numbers,
    lanes,
    least,
    like,
    minimum,
    row,
    single,
    where,
)
from flowshop_env.sequencing.constructions.episodes import SHORTLIST, Choices, Episodes, head_of, jobs_left
from flowshop_env.sequencing.constructions.features import clipped
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, look, place


@columns
def _follower_columns(is_listed: float, fit: float, mean_fit: float) -> Columns:
    return {"shortlisted": is_listed, "follower_lead": clipped(4 * (mean_fit - fit) * is_listed)}


N_FOLLOWER_COLUMNS = len(_follower_columns.names)


def follower_names(model: SequenceModel) -> tuple[str, ...]:
    """They are worth their time only where the fit of two consecutive jobs decides much of the cost."""
    return _follower_columns.names * model.is_pairwise


@inline
def _best_fit(shop: Shop, work: Workspace, choices: Choices, candidate: int, count: int) -> float:
    """The least rise in the guide's mean terms over the other jobs, from the state in `choices.before`."""
    before, after = lanes(choices.before, 0), lanes(choices.after, 0)
    discount = single(work.by_load / work.by_front if work.by_front > 0 else 1.0)
    best = like(np.inf, single(before[0]))
    for first in range(0, count, LANES):
        job, number = lanes(choices.jobs, first), lane_numbers() + first
        look(shop, work, before, after, job, lanes(choices.costs, 0))
        rise = loads = like(0, job[0])
        for machine in range(shop.n_machines):
            rise, loads = rise + after[machine] - before[machine], loads + job[machine]
        fit = where(number == candidate, best, single(rise) - single(loads) * discount)
        best = minimum(best, where(number < count, fit, best))
    return least(best) / (shop.unit * shop.n_machines)


@inline
def shortlist(choices: Choices, count: int, most: int) -> int:
    """Fill `choices.listed` with the candidates of least guide, ties to the first, and give their number."""
    listed, guides, size = choices.listed, row(choices.guides, 0), 0
    for candidate in range(count):
        if size < most or guides[candidate] < guides[listed[size - 1]]:
            size = minimum(size + 1, most)
            hole = size - 1
            while hole > 0 and guides[candidate] < guides[listed[hole - 1]]:
                listed[hole], hole = listed[hole - 1], hole - 1
            listed[hole] = candidate
    return size


@routine
def write_followers(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """The last default features, once the guides are known. O(jobs × machines). A search looks further by itself."""
    at, count = choices.own_end - N_FOLLOWER_COLUMNS, jobs_left(shop, episodes, episode)
    for first in range(0, count, LANES):
        _follower_columns(lanes(choices.features, first), at, 0.0, 0.0, 0.0)
    size, total = shortlist(choices, count, SHORTLIST) if count > 1 and choices.ceiling == np.inf else 0, 0.0
    for rank in range(size):
        chosen = choices.listed[rank]
        place(shop, work, head_of(episodes, episode), column(choices.later, 0), column(choices.jobs, chosen))
        copy(column(choices.later, 0), lanes(choices.before, 0), shop.state_size)
        choices.outcomes[rank] = single(_best_fit(shop, work, choices, chosen, count))
        total += choices.outcomes[rank]
    for rank in range(size):
        _follower_columns(column(choices.features, choices.listed[rank]), at, 1.0, choices.outcomes[rank], total / size)
    return 0.0
