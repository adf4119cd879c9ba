"""A second step of look-ahead: for the few most promising jobs, how well the best job after them would fit."""

import numpy as np

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline, routine
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.simd import LANES, column, lane_numbers, lanes, least, like, minimum, row, single, where
from flowshop_env.sequencing.constructions.choices import FOLLOWED_CANDIDATES, Choices
from flowshop_env.sequencing.constructions.features import clipped
from flowshop_env.sequencing.constructions.partial import Episodes, head_of, jobs_left
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, look, place


@columns
def _follower_columns(is_listed: bool, lead: float) -> Columns:
    """Whether a candidate is on the shortlist, and how much better its follower fits than the shortlist's mean."""
    return {
        "shortlisted": 1.0 if is_listed else 0.0,
        "follower_lead": clipped(4 * lead),
    }


N_FOLLOWER_COLUMNS = len(_follower_columns.names)


def follower_names(model: SequenceModel) -> tuple[str, ...]:
    """Name these columns, or none. They are worth their time only where pairs of jobs decide much of the cost."""
    return _follower_columns.names if model.is_pairwise else ()


@inline
def fill_shortlist(choices: Choices, n_candidates: int, most: int) -> int:
    """Fill `choices.shortlist` with up to `most` candidates of least guide, and give their number.

    The list stays sorted by guide as each candidate is inserted, and ties go to the first. O(candidates × most).
    """
    shortlist = choices.shortlist
    guides = row(choices.guides, 0)
    n_listed = 0
    for candidate in range(n_candidates):
        if n_listed < most or guides[candidate] < guides[shortlist[n_listed - 1]]:
            n_listed = minimum(n_listed + 1, most)  # a full list loses its last
            hole = n_listed - 1
            while hole > 0 and guides[candidate] < guides[shortlist[hole - 1]]:
                shortlist[hole] = shortlist[hole - 1]
                hole -= 1
            shortlist[hole] = candidate
    return n_listed


@inline
def _best_fit(shop: Shop, work: Workspace, choices: Choices, candidate: int, n_candidates: int) -> float:
    """The least fit of any other job after a candidate, whose state is in `choices.before`. O(jobs × machines).

    A job's fit is the mean over machines of the rise in the front − discount × its time, in units of `shop.unit`.
    The discount is what the last `outlook` weighs the work left by, as a multiple of what it weighs the front by.
    """
    before = lanes(choices.before, 0)
    after = lanes(choices.after, 0)
    discount = single(work.by_load / work.by_front if work.by_front > 0 else 1.0)
    best_by_lane = like(np.inf, single(before[0]))
    for first in range(0, n_candidates, LANES):
        job = lanes(choices.jobs, first)
        follower = lane_numbers() + first
        look(shop, work, before, after, job, lanes(choices.costs, 0))
        rise = like(0, job[0])
        total_time = like(0, job[0])
        for machine in range(shop.n_machines):
            rise = rise + after[machine] - before[machine]
            total_time += job[machine]
        fit = single(rise) - single(total_time) * discount
        fit = where(follower == candidate, best_by_lane, fit)  # no job follows itself
        fit = where(follower < n_candidates, fit, best_by_lane)  # lanes past the last candidate do not count
        best_by_lane = minimum(best_by_lane, fit)
    return least(best_by_lane) / (shop.unit * shop.n_machines)


@routine
def write_followers(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """Write the last default columns of `append`, once the guides are known. O(shortlist × jobs × machines).

    They are 0 off the shortlist. They are also 0 for the last job, and in a search, which looks further by itself.
    """
    at = choices.n_default_features - N_FOLLOWER_COLUMNS
    n_candidates = jobs_left(shop, episodes, episode)
    for first in range(0, n_candidates, LANES):
        _follower_columns(lanes(choices.features, first), at, False, 0.0)
    is_searching = choices.ceiling < np.inf
    if n_candidates <= 1 or is_searching:
        return 0.0

    n_listed = fill_shortlist(choices, n_candidates, FOLLOWED_CANDIDATES)
    state = column(choices.later, 0)
    fit_sum = 0.0
    for rank in range(n_listed):
        candidate = choices.shortlist[rank]
        place(shop, work, head_of(episodes, episode), state, column(choices.jobs, candidate))
        copy(state, lanes(choices.before, 0), shop.state_size)
        choices.follower_fits[rank] = single(_best_fit(shop, work, choices, candidate, n_candidates))
        fit_sum += choices.follower_fits[rank]
    for rank in range(n_listed):
        lead = fit_sum / n_listed - choices.follower_fits[rank]
        _follower_columns(column(choices.features, choices.shortlist[rank]), at, True, lead)
    return 0.0
