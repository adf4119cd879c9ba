"""`both_ends`, for permutation makespan: action 2j puts job j after the front part, 2j + 1 before the back part.

The back part is the front part of the shop with its machines reversed. In a search, the bound, the guide's
idle shares and the choice of one end per step follow Libralesso, Focke, Secardin & Jost (2022).
"""

import math
from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import helper, inline, routine
from flowshop_env.compiled.simd import LANES, Strip, double, lanes, like, maximum, minimum, mirror, row, single, where
from flowshop_env.sequencing.constructions.append import list_jobs
from flowshop_env.sequencing.constructions.episodes import (
    ACTIONS,
    BACK,
    FEATURES,
    FRONT,
    Choices,
    Construction,
    Episodes,
    bring,
    head_of,
    jobs_left,
    settle,
    tail_of,
    tuned,
)
from flowshop_env.sequencing.constructions.features import OWN_AT, appraise, clipped, finish, names, survey
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop, flow, longest_path, tally
from flowshop_env.sequencing.workspace import Workspace, place

# Rows of `choices.tuning`: the weights of the mean slack, of the bound and of idle shares; how softly slack counts.
BY_SLACK, BY_BOUND, BY_IDLE, SOFTNESS = range(4)
BOUND, GUIDE, IDLE = 0, 1, 2  # rows of `choices.by_end`, three for each end


@inline
def _seen_from(shop: Shop, strip: Strip, end: int) -> Strip:
    return mirror(strip, shop.n_machines) if end == BACK else strip


@inline
def _state(episodes: Episodes, episode: int, end: int) -> Strip:
    return tail_of(episodes, episode) if end == BACK else head_of(episodes, episode)


@inline
def _look_across(shop: Shop, choices: Choices, episodes: Episodes, episode: int, end: int, left: int) -> None:
    """Fill `choices.ahead` with the time that must follow each machine, seen from one end."""
    machines = shop.n_machines
    opposite = mirror(_state(episodes, episode, 1 - end), machines)
    margins = _seen_from(shop, row(shop.margins, 1 - end), end)
    for machine in range(machines):
        choices.ahead[0, machine] = maximum(opposite[machine], margins[machine] if left > 1 else 0)


@helper
def _bound_end(shop: Shop, choices: Choices, episodes: Episodes, episode: int, end: int, left: int) -> None:
    """For each job at one end: the bound max(front + remaining + back), and a guide: idle shares less slack."""
    machines, state, after = shop.n_machines, _state(episodes, episode, end), lanes(choices.after, 0)
    _look_across(shop, choices, episodes, episode, end, left)
    remaining, ahead = _seen_from(shop, row(episodes.remaining, episode), end), row(choices.ahead, 0)
    own_work, other_work = (
        row(episodes.placed_work, 2 * episode + end),
        row(episodes.placed_work, 2 * episode + 1 - end),
    )
    other, other_idle = _state(episodes, episode, 1 - end), 0.0
    for machine in range(machines):
        other_idle += 1 - other_work[machine] / maximum(single(other[machine]), 1e-30)  # an empty end is all idle
        ahead[machine] += remaining[machine]
    progress, share = 1 - (left - 1) / shop.n_jobs, 1 / machines
    by_mean, by_bound = tuned(shop, choices, BY_SLACK, left - 1), tuned(shop, choices, BY_BOUND, left - 1)
    by_idle = (1 + tuned(shop, choices, BY_IDLE, left - 1)) * (1 - progress) * shop.bound * share
    softness = shop.unit * math.exp(0.5 + 2 * tuned(shop, choices, SOFTNESS, left - 1))
    target = minimum(choices.ceiling, 1.3 * shop.bound + shop.unit)
    for first in range(0, left, LANES):
        job, out = _seen_from(shop, lanes(choices.jobs, first), end), lanes(choices.by_end, first)
        flow(shop, state, after, job)
        bound = idle = like(0, job[0])
        idle_share, slacks, pressure = (
            like(other_idle, single(job[0])),
            like(0, single(job[0])),
            like(0, single(job[0])),
        )
        for machine in range(machines):
            start = after[machine] - job[machine]
            path = start + like(ahead[machine], state[0])
            slack = target - single(path)
            bound, idle, slacks = maximum(bound, path), idle + start - state[machine], slacks + slack
            pressure += softness / (maximum(slack, 0.0) + softness)
            idle_share += (single(start) - own_work[machine]) / maximum(single(after[machine]), 1e-30)
        room = (machines * softness) / pressure  # the harmonic mean of the machines' slack
        guide = double(idle_share * by_idle - room - slacks * (share * by_mean)) + double(bound) * by_bound
        guide = guide if left > 1 else double(bound)
        out[3 * end + BOUND], out[3 * end + IDLE] = bound, idle
        out[3 * end + GUIDE] = where(double(bound) < choices.ceiling, guide, np.inf)


class End(NamedTuple):
    alive: int  # the jobs that stay below the ceiling
    bounds: float  # the sum of all jobs' bounds
    idle: float  # the least idle time


@columns
def _end_columns(shop: Shop, end: int, here: int, left: int, bound_lead: float, idle_lead: float) -> Columns:
    """`here` jobs are placed at this end. The leads are the front's over the back."""
    sign = 1 - 2 * end
    return {
        "is_back": end,
        "end_share": (2 * here + left - shop.n_jobs) / (shop.n_jobs - left + 2),
        "end_bound": clipped(4 * sign * bound_lead),
        "end_least_idle": clipped(4 * sign * idle_lead),
    }


@inline
def _summary(choices: Choices, end: int, left: int) -> End:
    alive, bounds, idle = 0, 0.0, np.inf
    for candidate in range(left):
        bound = choices.by_end[3 * end + BOUND, candidate]
        alive += bound < choices.ceiling
        bounds += minimum(bound, choices.ceiling)
        idle = minimum(idle, choices.by_end[3 * end + IDLE, candidate])
    return End(alive, bounds, idle)


@helper
def _describe_end(
    shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, end: int, at: int
) -> None:
    left, state = jobs_left(shop, episodes, episode), _state(episodes, episode, end)
    _look_across(shop, choices, episodes, episode, end, left)
    remaining = _seen_from(shop, row(episodes.remaining, episode), end)
    bottleneck = survey(shop, work, choices, state, remaining, row(choices.ahead, 0), left)
    for first in range(0, left, LANES):
        job = _seen_from(shop, lanes(choices.jobs, first), end)
        appraise(shop, work, choices, job, tally(shop, state), left, at + first)
    finish(shop, choices, at, left, left, episodes.counts[episode, end], bottleneck)


@routine
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    left, placed = jobs_left(shop, episodes, episode), episodes.counts[episode, FRONT]
    list_jobs(shop, choices, episodes, episode, left)
    first_end, last_end, bound_lead, idle_lead = FRONT, BACK, 0.0, 0.0
    if choices.detail > ACTIONS:
        for end in range(2):
            _bound_end(shop, choices, episodes, episode, end, left)
        front, back = _summary(choices, FRONT, left), _summary(choices, BACK, left)
        bound_lead = (front.bounds - back.bounds) / (left * shop.unit)
        idle_lead = (front.idle - back.idle) / (shop.n_machines * shop.unit)
        if choices.ceiling < np.inf:  # a search branches at the end with fewer surviving children
            first_end = last_end = (
                BACK if back.alive < front.alive or (back.alive == front.alive and bound_lead < 0) else FRONT
            )
            if minimum(front.alive, back.alive) == 0:
                return 0
    count = 0
    for end in range(first_end, last_end + 1):
        if choices.detail == FEATURES:
            _describe_end(shop, work, choices, episodes, episode, end, count)
            for block in range(count, count + left, LANES):
                out, here = lanes(choices.features, block), episodes.counts[episode, end]
                _end_columns(out, OWN_AT, shop, end, here, left, bound_lead, idle_lead)
        for candidate in range(left):
            choices.actions[count + candidate] = 2 * episodes.order[episode, placed + candidate] + end
            choices.guides[0, count + candidate] = choices.by_end[3 * end + GUIDE, candidate]
        count += left
    return count


@routine
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, action: int) -> float:
    job, end = action >> 1, action & 1
    target = shop.n_jobs - 1 - episodes.counts[episode, BACK] if end == BACK else episodes.counts[episode, FRONT]
    bring(episodes, episode, job, target)
    settle(shop, episodes, episode, job, end)
    state, times = _state(episodes, episode, end), _seen_from(shop, row(shop.jobs, job), end)
    place(shop, work, state, state, times)
    for machine in range(shop.n_machines):
        episodes.placed_work[2 * episode + end, machine] += times[machine]
    return longest_path(shop, head_of(episodes, episode), tail_of(episodes, episode))


def _obstacle(model: SequenceModel) -> str | None:
    return None if model.objective in model.variant.reversible else "it is for permutation makespan"


CONSTRUCTION = Construction(
    "both_ends",
    observe,
    apply,
    features=lambda model: names(model) + _end_columns.names,
    n_actions=lambda jobs, widest: 2 * jobs,
    two_ended=True,
    obstacle=_obstacle,
)
