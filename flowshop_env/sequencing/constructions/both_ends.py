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
from flowshop_env.sequencing.constructions.appraisal import appraise
from flowshop_env.sequencing.constructions.choices import ACTIONS, FEATURES, Choices, weight_change
from flowshop_env.sequencing.constructions.features import MODEL_AT, appending_names, clipped, finish_features
from flowshop_env.sequencing.constructions.partial import (
    BACK,
    FRONT,
    Episodes,
    count_as_placed,
    head_of,
    jobs_left,
    move_job,
    tail_of,
)
from flowshop_env.sequencing.constructions.registry import Construction
from flowshop_env.sequencing.constructions.survey import survey
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop, flow, longest_path, tally
from flowshop_env.sequencing.workspace import Workspace, place

#: The rows of `choices.tuning`: the weights of the mean slack, of the bound and of the idle shares; and the softness.
BY_SLACK, BY_BOUND, BY_IDLE, SOFTNESS = range(4)

#: Slack is measured up to this multiple of the shop's bound, unless the ceiling is lower. Set by hand: below the
#: makespan that can be reached, paths have no slack to tell them apart, and far above it they all count alike.
TARGET_FACTOR = 1.3
# The softness is shop.unit × exp(LOG_SOFTNESS + SOFTNESS_GAIN × its tuning). Both were set by hand. The lower the
# softness, the more the guide looks at the machine with the least slack alone.
LOG_SOFTNESS = 0.5
SOFTNESS_GAIN = 2
#: Stands in for a time of 0 in a denominator.
TINY = 1e-30
#: Where the columns of the ends begin. Permutation makespan has no columns of its own to come before them.
END_AT = MODEL_AT


class EndSummary(NamedTuple):
    """How the jobs that are left would do at one end."""

    n_below_ceiling: int  # how many have a bound below the ceiling
    bound_sum: float  # each bound counts up to the ceiling
    least_idle_time: float


@columns
def _end_columns(shop: Shop, end: int, n_here: int, n_left: int, bound_gap: float, idle_gap: float) -> Columns:
    """Which end a candidate is at, and how that end compares with the other.

    `n_here` jobs are placed at this end. The gaps are the front's mean bound and least idle time, less the back's.
    """
    sign = 1 if end == FRONT else -1
    n_placed = shop.n_jobs - n_left
    n_opposite = n_placed - n_here
    return {
        "is_back": 1.0 if end == BACK else 0.0,
        "end_share": (n_here - n_opposite) / (n_placed + 2),
        "end_bound": clipped(4 * sign * bound_gap),
        "end_least_idle": clipped(4 * sign * idle_gap),
    }


@inline
def _seen_from(shop: Shop, by_machine: Strip, end: int) -> Strip:
    """A strip with an item per machine, in the order in which one end sees them: reversed for the BACK."""
    return mirror(by_machine, shop.n_machines) if end == BACK else by_machine


@inline
def _state_of(episodes: Episodes, episode: int, end: int) -> Strip:
    """The state of the jobs placed at one end, with the machines in that end's order."""
    return tail_of(episodes, episode) if end == BACK else head_of(episodes, episode)


@inline
def _time_to_follow(shop: Shop, choices: Choices, episodes: Episodes, episode: int, end: int, n_left: int) -> Strip:
    """The least time that must follow each machine's work left, seen from one end. O(machines).

    That is the time which the opposite part needs from that machine on. Unless only one job is left, it is also at
    least the shop's margin there. The strip is `choices.time_to_follow`, which the next call overwrites.
    """
    opposite_end = BACK if end == FRONT else FRONT
    opposite_state = mirror(_state_of(episodes, episode, opposite_end), shop.n_machines)
    margins = _seen_from(shop, row(shop.margins, opposite_end), end)  # the rows are before and after each machine
    to_follow = row(choices.time_to_follow, 0)
    for machine in range(shop.n_machines):
        margin = margins[machine] if n_left > 1 else 0.0
        to_follow[machine] = maximum(opposite_state[machine], margin)
    return to_follow


@helper
def _weigh_end(shop: Shop, choices: Choices, episodes: Episodes, episode: int, end: int, n_left: int) -> None:
    """Write the bound, the idle time and the guide of placing each job at one end. O(jobs × machines).

    A machine's path is the job's start there, plus the work left with the job's own, plus the time that must follow.
    Its slack is a target makespan less its path. Its idle share, at either end, is its idle time / its front. Then

        bound = the longest path
        idle time = Σ (the job's start − the front before it)
        guide = by_idle × Σ idle shares − the harmonic mean of (max(slack, 0) + softness)
                − by_slack × the mean slack + by_bound × bound

    The guide of the last job is its bound. A guide is infinite where the bound reaches the ceiling.
    """
    n_machines = shop.n_machines
    state = _state_of(episodes, episode, end)
    placed_work = row(episodes.placed_work, 2 * episode + end)
    remaining = _seen_from(shop, row(episodes.remaining, episode), end)
    rest_of_path = _time_to_follow(shop, choices, episodes, episode, end, n_left)
    for machine in range(n_machines):
        rest_of_path[machine] += remaining[machine]

    opposite_end = BACK if end == FRONT else FRONT
    opposite_state = _state_of(episodes, episode, opposite_end)
    opposite_work = row(episodes.placed_work, 2 * episode + opposite_end)
    opposite_idle_shares = 0.0
    for machine in range(n_machines):  # an empty end counts as all idle
        opposite_idle_shares += 1 - opposite_work[machine] / maximum(single(opposite_state[machine]), TINY)

    per_machine = 1 / n_machines
    n_left_after = n_left - 1
    progress = 1 - n_left_after / shop.n_jobs
    by_slack = weight_change(shop, choices, BY_SLACK, n_left_after)
    by_bound = weight_change(shop, choices, BY_BOUND, n_left_after)
    by_idle = (1 + weight_change(shop, choices, BY_IDLE, n_left_after)) * (1 - progress) * shop.bound * per_machine
    softness = shop.unit * math.exp(LOG_SOFTNESS + SOFTNESS_GAIN * weight_change(shop, choices, SOFTNESS, n_left_after))
    target = minimum(choices.ceiling, TARGET_FACTOR * shop.bound + shop.unit)

    after = lanes(choices.after, 0)
    for first in range(0, n_left, LANES):
        job = _seen_from(shop, lanes(choices.jobs, first), end)
        flow(shop, state, after, job)
        bound = like(0, job[0])
        idle_time = like(0, job[0])
        idle_shares = like(opposite_idle_shares, single(job[0]))
        slack_sum = like(0, idle_shares)
        reciprocal_sum = like(0, idle_shares)
        for machine in range(n_machines):
            start = after[machine] - job[machine]
            path = start + like(rest_of_path[machine], state[0])
            slack = target - single(path)
            bound = maximum(bound, path)
            idle_time = idle_time + start - state[machine]
            slack_sum += slack
            reciprocal_sum += softness / (maximum(slack, 0.0) + softness)
            idle_shares += (single(start) - placed_work[machine]) / maximum(single(after[machine]), TINY)
        harmonic_slack = (n_machines * softness) / reciprocal_sum
        guide = double(idle_shares * by_idle - harmonic_slack - slack_sum * (per_machine * by_slack))
        guide += double(bound) * by_bound
        if n_left_after == 0:
            guide = double(bound)
        lanes(choices.end_bounds, first)[end] = bound
        lanes(choices.end_idle_times, first)[end] = idle_time
        lanes(choices.end_guides, first)[end] = where(double(bound) < choices.ceiling, guide, np.inf)


@inline
def _summarise_end(choices: Choices, end: int, n_left: int) -> EndSummary:
    """Sum up what `_weigh_end` has written for one end. O(jobs)."""
    n_below_ceiling = 0
    bound_sum = 0.0
    least_idle_time = np.inf
    for index in range(n_left):
        bound = choices.end_bounds[end, index]
        if bound < choices.ceiling:
            n_below_ceiling += 1
        bound_sum += minimum(bound, choices.ceiling)
        least_idle_time = minimum(least_idle_time, choices.end_idle_times[end, index])
    return EndSummary(n_below_ceiling, bound_sum, least_idle_time)


@helper
def _describe_end(
    shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, end: int, first_candidate: int
) -> None:
    """Write the features of appending each job at one end, from `first_candidate` on. O(jobs × machines)."""
    n_left = jobs_left(shop, episodes, episode)
    state = _state_of(episodes, episode, end)
    to_follow = _time_to_follow(shop, choices, episodes, episode, end, n_left)
    remaining = _seen_from(shop, row(episodes.remaining, episode), end)
    bottleneck_depth = survey(shop, work, choices, state, remaining, to_follow, n_left)
    for first in range(0, n_left, LANES):
        job = _seen_from(shop, lanes(choices.jobs, first), end)
        appraise(shop, work, choices, job, tally(shop, state), n_left, first_candidate + first)
    finish_features(shop, choices, first_candidate, n_left, n_left, episodes.counts[episode, end], bottleneck_depth)


@routine
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """List and describe each job that is left at the front, and then at the back. O(jobs × machines).

    It gives the number of these candidates. A search gets those of one end only: the end where fewer jobs stay below
    the ceiling, or on a tie the one with the higher bounds. If no job does at some end, it gets no candidate.
    """
    n_left = jobs_left(shop, episodes, episode)
    list_jobs(shop, choices, episodes, episode, n_left)
    first_end = FRONT
    last_end = BACK
    bound_gap = 0.0
    idle_gap = 0.0
    if choices.detail > ACTIONS:
        for end in range(FRONT, BACK + 1):
            _weigh_end(shop, choices, episodes, episode, end, n_left)
        front = _summarise_end(choices, FRONT, n_left)
        back = _summarise_end(choices, BACK, n_left)
        bound_gap = (front.bound_sum - back.bound_sum) / (n_left * shop.unit)
        idle_gap = (front.least_idle_time - back.least_idle_time) / (shop.n_machines * shop.unit)
        is_searching = choices.ceiling < np.inf
        if is_searching:
            if minimum(front.n_below_ceiling, back.n_below_ceiling) == 0:
                return 0
            is_tie = back.n_below_ceiling == front.n_below_ceiling
            if back.n_below_ceiling < front.n_below_ceiling or (is_tie and bound_gap < 0):
                first_end = BACK
            else:
                last_end = FRONT

    n_front = episodes.counts[episode, FRONT]
    n_candidates = 0
    for end in range(first_end, last_end + 1):
        if choices.detail == FEATURES:
            _describe_end(shop, work, choices, episodes, episode, end, n_candidates)
            n_here = episodes.counts[episode, end]
            for first in range(n_candidates, n_candidates + n_left, LANES):
                _end_columns(lanes(choices.features, first), END_AT, shop, end, n_here, n_left, bound_gap, idle_gap)
        for index in range(n_left):
            job = episodes.order[episode, n_front + index]
            choices.actions[n_candidates + index] = 2 * job + end
            choices.guides[0, n_candidates + index] = choices.end_guides[end, index]  # in place of that of `appraise`
        n_candidates += n_left
    return n_candidates


@routine
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, action: int) -> float:
    """Place a job at one end, and give the makespan of the front part followed by the back part. O(jobs + machines)."""
    job = action // 2
    end = action % 2
    n_here = episodes.counts[episode, end]
    position = n_here if end == FRONT else shop.n_jobs - 1 - n_here
    move_job(episodes, episode, job, position)
    count_as_placed(shop, episodes, episode, job, end)
    state = _state_of(episodes, episode, end)
    times = _seen_from(shop, row(shop.jobs, job), end)
    place(shop, work, state, state, times)
    for machine in range(shop.n_machines):
        episodes.placed_work[2 * episode + end, machine] += times[machine]
    return longest_path(shop, head_of(episodes, episode), tail_of(episodes, episode))


def _obstacle(model: SequenceModel) -> str | None:
    """Say why a model's sequences cannot grow at the back, or give None if they can."""
    return None if model.objective in model.variant.reversible else "it is for permutation makespan"


CONSTRUCTION = Construction(
    "both_ends",
    observe,
    apply,
    features=lambda model: appending_names(model) + _end_columns.names,
    n_actions=lambda n_jobs, widest_stage: 2 * n_jobs,
    two_ended=True,
    obstacle=_obstacle,
)
