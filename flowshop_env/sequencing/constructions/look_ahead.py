"""Further columns, asked for by name: where the most promising actions lead if a plain rule goes on from them.

Each candidate on a shortlist gets a *roll-out*: the rule places some more jobs after it. That gives a *near* and a
*far* outcome, in which less is better. A search looks further by itself, so it gets no roll-outs.
"""

import numpy as np

from flowshop_env.compiled.block import pick
from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import helper, inline, routine
from flowshop_env.compiled.loops import cheapest, copy, move_to
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, Strip, column, lanes, minimum, row
from flowshop_env.sequencing.constructions.choices import FEATURES, GUIDES, ROLLED_OUT_CANDIDATES, Choices
from flowshop_env.sequencing.constructions.episodes import apply, observe
from flowshop_env.sequencing.constructions.features import clipped
from flowshop_env.sequencing.constructions.followers import fill_shortlist
from flowshop_env.sequencing.constructions.partial import FRONT, Episodes, clone, head_of, jobs_left
from flowshop_env.sequencing.shop import DUE, Shop
from flowshop_env.sequencing.workspace import Workspace, insertions, judge, outlook, place, step_scale

# How many jobs a roll-out places after its candidate. All were set by hand: more see further, and take more time.
NEAR_APPENDS = 2
FAR_APPENDS = 8
FAR_INSERTIONS = 5  # the near outcome is that of the first insertion
#: How much a position's push counts beside its cost, in units of `shop.unit`. Set by hand, to do little but break ties.
PUSH_WEIGHT = 0.01
#: A ceiling that excludes nothing. `insertions` gives up on hopeless positions only under a finite one.
FINITE_CEILING = 1e300


@columns
def _roll_out_columns(is_listed: bool, near_lead: float, far_lead: float, far_gap: float) -> Columns:
    """A lead is how far an outcome lies below the shortlist's mean, and the gap is how far it lies above the best."""
    return {
        "looked_at": 1.0 if is_listed else 0.0,
        "near_lead": clipped(2 * near_lead),
        "far_lead": clipped(far_lead),
        "far_best": 1 / (1 + 8 * far_gap) if is_listed else 0.0,
    }


@columns
def _limit_columns(breaks_limit: bool) -> Columns:
    """Whether a limit on tardiness is missed if the job comes next, and all others follow by due date."""
    return {"breaks_limit": 1.0 if breaks_limit else 0.0}


#: The names of the further columns, and where among them those of the limit begin.
FURTHER: tuple[str, ...] = _roll_out_columns.names + _limit_columns.names
LIMIT_AT = len(_roll_out_columns.names)


@helper
def _breaks_limit(
    shop: Shop, work: Workspace, choices: Choices, head: Strip, by_due_date: Array, n_left: int, job: int
) -> bool:
    """Whether the limit is broken if `job` follows `head`, and then the others of `by_due_date`. O(jobs × machines)."""
    state = column(choices.later, 0)
    place(shop, work, head, state, row(shop.jobs, job))
    for position in range(n_left):
        _, violation = judge(shop, work, state, 0.0)
        if violation > 0:
            break
        if by_due_date[position] != job:
            place(shop, work, state, state, row(shop.jobs, by_due_date[position]))
    _, violation = judge(shop, work, state, 0.0)
    return violation > 0


@helper
def _mark_limit_breakers(shop: Shop, work: Workspace, choices: Choices, head: Strip, n_left: int) -> None:
    """Set `breaks_limit` for the jobs that do, and make their guides infinite. O(jobs² × machines).

    If even the job with the earliest due date breaks the limit, no job is marked. So one always stays unmarked.
    """
    by_due_date = pick(choices.spare, 0).order[0]
    due_dates = column(shop.jobs, shop.n_machines + DUE)
    for candidate in range(n_left):  # an insertion sort
        job = choices.actions[candidate]
        hole = candidate
        while hole > 0 and due_dates[by_due_date[hole - 1]] > due_dates[job]:
            by_due_date[hole] = by_due_date[hole - 1]
            hole -= 1
        by_due_date[hole] = job

    if _breaks_limit(shop, work, choices, head, by_due_date, n_left, by_due_date[0]):
        return
    for candidate in range(n_left):
        if _breaks_limit(shop, work, choices, head, by_due_date, n_left, choices.actions[candidate]):
            _limit_columns(column(choices.features, candidate), choices.n_default_features + LIMIT_AT, True)
            choices.guides[0, candidate] = np.inf


@inline
def _clear_further_columns(choices: Choices, n_candidates: int) -> None:
    """Set the further columns of all candidates to 0."""
    for first in range(0, n_candidates, LANES):
        out = lanes(choices.features, first)
        _roll_out_columns(out, choices.n_default_features, False, 0.0, 0.0, 0.0)
        _limit_columns(out, choices.n_default_features + LIMIT_AT, False)


@inline
def _write_outcomes(choices: Choices, n_listed: int, scale: float) -> None:
    """Write the roll-out columns of the shortlist. `scale` turns a difference between outcomes into a feature."""
    near_outcomes = choices.near_outcomes
    far_outcomes = choices.far_outcomes
    near_mean = 0.0
    far_mean = 0.0
    far_best = np.inf
    for rank in range(n_listed):
        near_mean += near_outcomes[rank] / n_listed
        far_mean += far_outcomes[rank] / n_listed
        far_best = minimum(far_best, far_outcomes[rank])
    for rank in range(n_listed):
        near_lead = (near_mean - near_outcomes[rank]) * scale
        far_lead = (far_mean - far_outcomes[rank]) * scale
        far_gap = (far_outcomes[rank] - far_best) * scale
        out = column(choices.features, choices.shortlist[rank])
        _roll_out_columns(out, choices.n_default_features, True, near_lead, far_lead, far_gap)


@routine
def after_appending(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """Write the further columns of `append`, once the others are written.

    A roll-out goes on in a spare episode, always with the job of least guide. An outcome is the guide of its last job.
    O(shortlist × FAR_APPENDS × jobs × machines), and O(jobs² × machines) more under a limit on tardiness.
    """
    n_left = jobs_left(shop, episodes, episode)
    _clear_further_columns(choices, n_left)
    if choices.has_tardiness_limit:
        _mark_limit_breakers(shop, work, choices, head_of(episodes, episode), n_left)
    is_searching = choices.ceiling < np.inf
    n_listed = 0
    if n_left > 1 and not is_searching:
        n_listed = fill_shortlist(choices, n_left, ROLLED_OUT_CANDIDATES)

    spare = pick(choices.spare, 0)
    n_placed = shop.n_jobs - n_left
    choices.detail = GUIDES  # so that `observe` leaves the features alone, and does not come back here
    for rank in range(n_listed):
        clone(shop, episodes, episode, spare, 0)
        job = episodes.order[episode, n_placed + choices.shortlist[rank]]
        for step in range(minimum(FAR_APPENDS, n_left - 1)):
            apply(shop, work, choices, spare, 0, job)
            n_candidates = observe(shop, work, choices, spare, 0)
            best = cheapest(choices.guides[0], 0, n_candidates - 1)
            job = choices.actions[best]
            if step < NEAR_APPENDS:
                choices.near_outcomes[rank] = choices.guides[0, best]
            choices.far_outcomes[rank] = choices.guides[0, best]
    observe(shop, work, choices, episodes, episode)  # brings back this episode's own actions and guides
    choices.detail = FEATURES

    outlook(shop, work, n_left)
    _write_outcomes(choices, n_listed, 2 / step_scale(shop, work))
    return 0.0


@routine
def after_inserting(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """Write the further columns of `insert`, once the others are written.

    A roll-out inserts each of the next jobs where it costs least, as NEH does. An outcome is the cost after its last
    job. That takes up to shortlist × FAR_INSERTIONS calls of `insertions`. The guides keep the push that is added here.
    """
    n_placed = episodes.counts[episode, FRONT]
    n_positions = n_placed + 1
    n_insertions = minimum(FAR_INSERTIONS, shop.n_jobs - n_placed - 1)
    _clear_further_columns(choices, n_positions)
    for position in range(n_positions):  # many positions tie in cost, so list those first that push least
        choices.guides[0, position] += PUSH_WEIGHT * shop.unit * choices.features[choices.push_feature, position]
    is_searching = choices.ceiling < np.inf
    n_listed = 0
    if n_insertions > 0 and not is_searching:
        n_listed = fill_shortlist(choices, n_positions, ROLLED_OUT_CANDIDATES)

    order = pick(choices.spare, 0).order[0]
    for rank in range(n_listed):
        copy(row(episodes.order, episode), order, n_placed + 1 + n_insertions)
        position = choices.shortlist[rank]
        for step in range(n_insertions):
            length = n_placed + 1 + step
            move_to(order, length - 1, position)  # the job whose position was chosen last
            work.ceiling = FINITE_CEILING
            work.lowers_ceiling = True
            insertions(shop, work, order, length, order[length])
            position = cheapest(work.costs[0], 0, length)
            if step == 0:
                choices.near_outcomes[rank] = work.costs[0, position]
            choices.far_outcomes[rank] = work.costs[0, position]
    _write_outcomes(choices, n_listed, 2 * choices.cost_scale)
    return 0.0
