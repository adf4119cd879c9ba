"""`both_ends`, for permutation makespan: action 2j puts job j after the front part, 2j + 1 before the back part.

The back part is the front part of the shop with its machines reversed. In a search, the bound, the guide's
idle shares and the choice of one end per step follow Libralesso, Focke, Secardin & Jost (2022).
"""

import math

import numpy as np

from flowshop_env.compiled.jit import helper, inline, routine
from flowshop_env.compiled.simd import LANES, Strip, double, lanes, like, maximum, minimum, mirror, row, single, where
from flowshop_env.constructions.append import list_jobs
from flowshop_env.constructions.episodes import (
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
from flowshop_env.constructions.features import appraise, fill, finish, names, survey
from flowshop_env.shops.model import Model
from flowshop_env.shops.permutation import append
from flowshop_env.shops.shop import Shop, longest_path, tally
from flowshop_env.shops.workspace import Workspace, place

END_FEATURES = ("is_back", "end_share", "end_bound", "end_least_idle")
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
    by_mean, by_bound = tuned(shop, choices, 0, left - 1), tuned(shop, choices, 1, left - 1)
    by_idle = (1 + tuned(shop, choices, 2, left - 1)) * (1 - progress) * shop.bound * share
    softness = shop.unit * math.exp(0.5 + 2 * tuned(shop, choices, 3, left - 1))
    target = minimum(choices.ceiling, 1.3 * shop.bound + shop.unit)
    for first in range(0, left, LANES):
        job, out = _seen_from(shop, lanes(choices.jobs, first), end), lanes(choices.by_end, first)
        append(shop, state, after, job)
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


@inline
def _summary(choices: Choices, end: int, left: int) -> tuple[int, float, float]:
    """How many jobs stay below the ceiling at one end, the sum of their bounds, and the least idle time."""
    alive, bounds, idle = 0, 0.0, np.inf
    for candidate in range(left):
        bound = choices.by_end[3 * end + BOUND, candidate]
        alive += bound < choices.ceiling
        bounds += minimum(bound, choices.ceiling)
        idle = minimum(idle, choices.by_end[3 * end + IDLE, candidate])
    return alive, bounds, idle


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
        bound_lead = (front[1] - back[1]) / (left * shop.unit)
        idle_lead = (front[2] - back[2]) / (shop.n_machines * shop.unit)
        if choices.ceiling < np.inf:  # a search branches at the end with fewer surviving children
            first_end = last_end = BACK if back[0] < front[0] or (back[0] == front[0] and bound_lead < 0) else FRONT
            if minimum(front[0], back[0]) == 0:
                return 0
    count, ends_at = 0, len(choices.features) - 4
    for end in range(first_end, last_end + 1):
        if choices.detail == FEATURES:
            _describe_end(shop, work, choices, episodes, episode, end, count)
            sign, here = 1 - 2 * end, episodes.counts[episode, end]
            fill(choices, ends_at, count, left, end)
            fill(choices, ends_at + 1, count, left, (2 * here + left - shop.n_jobs) / (shop.n_jobs - left + 2))
            fill(choices, ends_at + 2, count, left, 4 * sign * bound_lead)
            fill(choices, ends_at + 3, count, left, 4 * sign * idle_lead)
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


def _obstacle(model: Model) -> str | None:
    return (
        None
        if (model.variant.name, model.objective) == ("permutation", "makespan")
        else "it is for permutation makespan"
    )


CONSTRUCTION = Construction(
    "both_ends",
    observe,
    apply,
    features=lambda model: names(model) + END_FEATURES,
    n_actions=lambda jobs, widest: 2 * jobs,
    two_ended=True,
    obstacle=_obstacle,
)
