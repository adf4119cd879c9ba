"""`route`, for hybrid shops: an action picks a job, and the next ones pick its machine at each stage.

A machine's action is its place within its stage. Each candidate is described by the whole placement
that would follow, with the choices still open made by the least finish + `GREED` × time.
"""

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline, routine
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.simd import LANES, Strip, lane_numbers, lanes, row
from flowshop_env.sequencing.constructions.append import appraise_all, list_jobs
from flowshop_env.sequencing.constructions.episodes import (
    ACTIONS,
    FEATURES,
    FRONT,
    PHASE,
    Choices,
    Construction,
    Episodes,
    bring,
    head_of,
    settle,
)
from flowshop_env.sequencing.constructions.features import names
from flowshop_env.sequencing.routing import force, prefer_quick
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, place

GREED = 3


@columns
def _route_columns(shop: Shop, stage: int) -> Columns:
    """`stage` is −1 while a job is being chosen."""
    return {"is_machine": 1.0 if stage >= 0 else 0.0, "stage": (stage + 1) / shop.n_stages}


N_ROUTE_COLUMNS = len(_route_columns.names)


@inline
def _routed_so_far(shop: Shop, episodes: Episodes, episode: int, job: int, stages: int, target: Strip) -> None:
    copy(row(shop.jobs, job), target, shop.job_size)
    prefer_quick(shop, target, GREED)
    for stage in range(stages):
        force(shop, target, stage, episodes.routes[episode, job * shop.n_stages + stage])


@routine
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    placed, stage = episodes.counts[episode, FRONT], episodes.counts[episode, PHASE] - 1
    if stage < 0:
        count, choices.context = shop.n_jobs - placed, 0
        list_jobs(shop, choices, episodes, episode, count)
        for first in range(0, count, LANES):
            prefer_quick(shop, lanes(choices.jobs, first), GREED)
    else:
        job, lowest = episodes.order[episode, placed], shop.stage_starts[stage]
        count, choices.context = shop.stage_starts[stage + 1] - lowest, 1 + job * shop.n_stages + stage
        for candidate in range(count):
            choices.actions[candidate] = candidate
        for first in range(0, count, LANES):
            _routed_so_far(shop, episodes, episode, job, stage, lanes(choices.jobs, first))
            force(shop, lanes(choices.jobs, first), stage, lane_numbers() + (lowest + first))
    if choices.detail > ACTIONS:
        appraise_all(shop, work, choices, episodes, episode, count)
    if choices.detail == FEATURES:
        for first in range(0, count, LANES):
            _route_columns(lanes(choices.features, first), choices.own_end - N_ROUTE_COLUMNS, shop, stage)
    return count


@routine
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, action: int) -> float:
    placed, stage = episodes.counts[episode, FRONT], episodes.counts[episode, PHASE] - 1
    episodes.counts[episode, PHASE] += 1
    if stage < 0:
        bring(episodes, episode, action, placed)
        return episodes.costs[episode]
    job = episodes.order[episode, placed]
    episodes.routes[episode, job * shop.n_stages + stage] = shop.stage_starts[stage] + action
    if stage < shop.n_stages - 1:
        return episodes.costs[episode]
    episodes.counts[episode, PHASE] = 0
    settle(shop, episodes, episode, job, FRONT)
    routed, state = row(choices.one_job, 0), head_of(episodes, episode)
    _routed_so_far(shop, episodes, episode, job, shop.n_stages, routed)
    return place(shop, work, state, state, routed)


CONSTRUCTION = Construction(
    "route",
    observe,
    apply,
    features=lambda model: names(model) + _route_columns.names,
    n_actions=max,
    routes=True,
    obstacle=lambda model: None if "stages" in model.needs else "it is for hybrid shops",
)
