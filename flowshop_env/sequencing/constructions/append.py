"""`append`: the action is the next job."""

from flowshop_env.compiled.block import call
from flowshop_env.compiled.jit import helper, routine
from flowshop_env.compiled.simd import LANES, lanes, row
from flowshop_env.sequencing.constructions.episodes import (
    ACTIONS,
    FEATURES,
    FRONT,
    Choices,
    Construction,
    Episodes,
    bring,
    head_of,
    settle,
)
from flowshop_env.sequencing.constructions.features import appraise, finish, line_up_jobs, names, survey
from flowshop_env.sequencing.constructions.followers import follower_names, write_followers
from flowshop_env.sequencing.constructions.look_ahead import FURTHER, after_appending
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, place


@helper
def appraise_all(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, count: int) -> None:
    """Write the guides and features of appending each of the rows in `choices.jobs`."""
    placed = episodes.counts[episode, FRONT]
    left, remaining = shop.n_jobs - placed, row(episodes.remaining, episode)
    bottleneck = survey(shop, work, choices, head_of(episodes, episode), remaining, row(shop.margins, 1), left)
    for first in range(0, count, LANES):
        appraise(shop, work, choices, lanes(choices.jobs, first), episodes.costs[episode], left, first)
    if choices.detail == FEATURES:
        finish(shop, choices, 0, count, left, placed, bottleneck)


@helper
def list_jobs(shop: Shop, choices: Choices, episodes: Episodes, episode: int, left: int) -> None:
    """Make the jobs that are left the candidates."""
    placed, order = episodes.counts[episode, FRONT], row(episodes.order, episode)
    for candidate in range(left):
        choices.actions[candidate] = order[placed + candidate]
    if choices.detail > ACTIONS:
        line_up_jobs(shop, choices, order, placed, left)


@routine
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    left = shop.n_jobs - episodes.counts[episode, FRONT]
    list_jobs(shop, choices, episodes, episode, left)
    if choices.detail > ACTIONS:
        appraise_all(shop, work, choices, episodes, episode, left)
    if choices.detail == FEATURES and choices.follow:
        call(choices.follow, (shop, work, choices, episodes, episode))
    return left


@routine
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, job: int) -> float:
    bring(episodes, episode, job, episodes.counts[episode, FRONT])
    settle(shop, episodes, episode, job, FRONT)
    state = head_of(episodes, episode)
    return place(shop, work, state, state, row(shop.jobs, job))


CONSTRUCTION = Construction(
    "append",
    observe,
    apply,
    lambda model: names(model) + follower_names(model),
    follow=write_followers,
    further=FURTHER,
    look_further=after_appending,
)
