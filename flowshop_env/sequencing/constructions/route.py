"""`route`, for hybrid shops: an action picks a job, and the next ones pick its machine at each stage.

A machine's action is its place within its stage. Each candidate is described by the whole placement that would follow,
if each stage that is still open took the machine with the least finish + `TIME_WEIGHT` × processing time.
"""

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline, routine
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.simd import LANES, Strip, lane_numbers, lanes, row
from flowshop_env.sequencing.constructions.append import appraise_all, list_jobs
from flowshop_env.sequencing.constructions.choices import ACTIONS, FEATURES, Choices
from flowshop_env.sequencing.constructions.features import appending_names
from flowshop_env.sequencing.constructions.partial import FRONT, PHASE, Episodes, count_as_placed, head_of, move_job
from flowshop_env.sequencing.constructions.registry import Construction
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.routing import force, prefer_quick
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, place

#: Set by hand. With more, a job waits longer for a quick machine, which leaves more capacity to the jobs after it.
TIME_WEIGHT = 3
#: The stage that is being routed is the episode's PHASE − 1. It is this while a job is being chosen.
NO_STAGE = -1


@columns
def _route_columns(shop: Shop, stage: int) -> Columns:
    """Whether a machine is being chosen, and how far into the shop its stage lies. Both are 0 at NO_STAGE."""
    return {
        "is_machine": 0.0 if stage == NO_STAGE else 1.0,
        "stage": (stage + 1) / shop.n_stages,
    }


N_ROUTE_COLUMNS = len(_route_columns.names)


@inline
def _copy_routed(shop: Shop, episodes: Episodes, episode: int, job: int, n_routed: int, target: Strip) -> None:
    """Copy a job's row to `target`, bound to its chosen machines in the first `n_routed` stages. O(machines)."""
    copy(row(shop.jobs, job), target, shop.job_size)
    prefer_quick(shop, target, TIME_WEIGHT)
    for stage in range(n_routed):
        force(shop, target, stage, episodes.routes[episode, job * shop.n_stages + stage])


@routine
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """List and describe the jobs that are left, or the machines of the stage that is being routed.

    It gives the number of these candidates. O(candidates × machines).
    """
    n_placed = episodes.counts[episode, FRONT]
    stage = episodes.counts[episode, PHASE] - 1
    if stage == NO_STAGE:
        n_candidates = shop.n_jobs - n_placed
        choices.context = 0
        list_jobs(shop, choices, episodes, episode, n_candidates)
        for first in range(0, n_candidates, LANES):
            prefer_quick(shop, lanes(choices.jobs, first), TIME_WEIGHT)
    else:
        job = episodes.order[episode, n_placed]
        first_machine = shop.stage_starts[stage]
        n_candidates = shop.stage_starts[stage + 1] - first_machine
        choices.context = 1 + job * shop.n_stages + stage  # a number for each operation
        for candidate in range(n_candidates):
            choices.actions[candidate] = candidate
        for first in range(0, n_candidates, LANES):  # every lane gets the same job, on another machine
            routed_jobs = lanes(choices.jobs, first)
            _copy_routed(shop, episodes, episode, job, stage, routed_jobs)
            force(shop, routed_jobs, stage, lane_numbers() + (first_machine + first))

    if choices.detail > ACTIONS:
        appraise_all(shop, work, choices, episodes, episode, n_candidates)
    if choices.detail == FEATURES:
        at = choices.n_default_features - N_ROUTE_COLUMNS
        for first in range(0, n_candidates, LANES):
            _route_columns(lanes(choices.features, first), at, shop, stage)
    return n_candidates


@routine
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, action: int) -> float:
    """Record the choice of a job or of its next machine, and give the cost. O(jobs + machines).

    The job is placed, and the cost changes, only once it has a machine at every stage.
    """
    n_placed = episodes.counts[episode, FRONT]
    stage = episodes.counts[episode, PHASE] - 1
    episodes.counts[episode, PHASE] += 1
    if stage == NO_STAGE:
        move_job(episodes, episode, action, n_placed)
        return episodes.costs[episode]

    job = episodes.order[episode, n_placed]
    episodes.routes[episode, job * shop.n_stages + stage] = shop.stage_starts[stage] + action
    if stage < shop.n_stages - 1:
        return episodes.costs[episode]

    episodes.counts[episode, PHASE] = 0
    count_as_placed(shop, episodes, episode, job, FRONT)
    routed_job = row(choices.routed_job, 0)
    _copy_routed(shop, episodes, episode, job, shop.n_stages, routed_job)
    head = head_of(episodes, episode)
    return place(shop, work, head, head, routed_job)


def _obstacle(model: SequenceModel) -> str | None:
    """Say why a model has no machines to choose from, or give None if it has."""
    return None if "stages" in model.needs else "it is for hybrid shops"


CONSTRUCTION = Construction(
    "route",
    observe,
    apply,
    features=lambda model: appending_names(model) + _route_columns.names,
    n_actions=max,  # an action is a job, or a machine of one stage
    routes=True,
    obstacle=_obstacle,
)
