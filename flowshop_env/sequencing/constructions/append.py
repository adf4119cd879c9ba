"""`append`: the action is the next job."""

from flowshop_env.compiled.block import call
from flowshop_env.compiled.jit import helper, routine
from flowshop_env.compiled.simd import LANES, lanes, row, shifted
from flowshop_env.sequencing.constructions.appraisal import appraise
from flowshop_env.sequencing.constructions.choices import ACTIONS, FEATURES, Choices
from flowshop_env.sequencing.constructions.features import appending_names, finish_features
from flowshop_env.sequencing.constructions.followers import follower_names, write_followers
from flowshop_env.sequencing.constructions.look_ahead import FURTHER, after_appending
from flowshop_env.sequencing.constructions.partial import FRONT, Episodes, count_as_placed, head_of, move_job
from flowshop_env.sequencing.constructions.registry import Construction
from flowshop_env.sequencing.constructions.survey import survey
from flowshop_env.sequencing.shop import Shop, line_up_eight
from flowshop_env.sequencing.workspace import Workspace, place


@helper
def list_jobs(shop: Shop, choices: Choices, episodes: Episodes, episode: int, n_left: int) -> None:
    """Make the jobs that are left the candidates. O(jobs × machines).

    Unless only the actions are wanted, it also lays their rows side by side in `choices.jobs`.
    """
    n_placed = episodes.counts[episode, FRONT]
    unplaced = shifted(row(episodes.order, episode), n_placed)
    for candidate in range(n_left):
        choices.actions[candidate] = unplaced[candidate]
    if choices.detail > ACTIONS:
        for first in range(0, n_left, LANES):
            line_up_eight(shop, shifted(unplaced, first), n_left - first - 1, lanes(choices.jobs, first))


@helper
def appraise_all(
    shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, n_candidates: int
) -> None:
    """Write the guide of appending each job in `choices.jobs`, and its features if wanted. O(candidates × machines)."""
    n_placed = episodes.counts[episode, FRONT]
    n_left = shop.n_jobs - n_placed
    remaining = row(episodes.remaining, episode)
    to_follow = row(shop.margins, 1)  # the least time that any job needs after each machine
    bottleneck_depth = survey(shop, work, choices, head_of(episodes, episode), remaining, to_follow, n_left)
    for first in range(0, n_candidates, LANES):
        appraise(shop, work, choices, lanes(choices.jobs, first), episodes.costs[episode], n_left, first)
    if choices.detail == FEATURES:
        finish_features(shop, choices, 0, n_candidates, n_left, n_placed, bottleneck_depth)


@routine
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """List and describe the jobs that are left, and give their number. O(jobs × machines)."""
    n_left = shop.n_jobs - episodes.counts[episode, FRONT]
    list_jobs(shop, choices, episodes, episode, n_left)
    if choices.detail > ACTIONS:
        appraise_all(shop, work, choices, episodes, episode, n_left)
    if choices.detail == FEATURES and choices.follow:
        call(choices.follow, (shop, work, choices, episodes, episode))
    return n_left


@routine
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, job: int) -> float:
    """Put a job after those placed, move the head past it, and give the new cost. O(jobs + machines)."""
    move_job(episodes, episode, job, episodes.counts[episode, FRONT])
    count_as_placed(shop, episodes, episode, job, FRONT)
    head = head_of(episodes, episode)
    return place(shop, work, head, head, row(shop.jobs, job))


CONSTRUCTION = Construction(
    "append",
    observe,
    apply,
    features=lambda model: appending_names(model) + follower_names(model),
    follow=write_followers,
    further=FURTHER,
    look_further=after_appending,
)
