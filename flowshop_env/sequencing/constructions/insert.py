"""`insert`: jobs come by falling total time, as in NEH, and the action is the position for the next one."""

import math

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import helper, routine
from flowshop_env.compiled.loops import copy, move_to
from flowshop_env.compiled.simd import LANES, Value, column, lane_numbers, lanes, like, maximum, row, single, where
from flowshop_env.sequencing.constructions.episodes import (
    ACTIONS,
    FEATURES,
    FRONT,
    Choices,
    Construction,
    Episodes,
    head_of,
    settle,
)
from flowshop_env.sequencing.constructions.features import clipped, measure_from_best, own_names, write_own
from flowshop_env.sequencing.constructions.look_ahead import FURTHER, after_inserting
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate, head_at, insertions, line_up, look, outlook, tail_at


@columns
def _relative_columns(
    shop: Shop,
    cost_rise: Value,
    waste: Value,
    push: Value,
    last_push: Value,
    paths: Value,
    longest: Value,
    critical: Value,
) -> Columns:
    """Measured from the best position's value. A path is a head plus a tail, so only a joinable shop has them."""
    share = single(1 / shop.n_machines)
    joined = share * shop.joinable
    return {
        "cost_rise": cost_rise,
        "waste": waste * share,
        "push": push * (2 * share),
        "last_push": last_push,
        "mean_path": paths * joined,
        "path_rise": longest * (2 * shop.joinable),
        "critical_paths": critical * (4 * joined),
    }


@columns
def _place_columns(shop: Shop, position: Value, placed: int, slope: float) -> Columns:
    place = (position + 0.5) * (2 / (placed + 1)) - 1
    return {
        "position": clipped(place),
        "near_first": 2 / (position + 1),
        "near_last": 2 / (maximum(placed - position, 0) + 1),
        "slope_fit": clipped(place * slope),
        "fraction_left": 1 - 2 * placed / shop.n_jobs,
        "few_left": 2 / math.sqrt(shop.n_jobs - placed),
        "few_machines": 4 / shop.n_machines,
    }


OTHERS_AT = len(_relative_columns.names)
OWN_AT = OTHERS_AT + len(_place_columns.names)


@helper
def _appraise(shop: Shop, work: Workspace, choices: Choices, placed: int, first: int, slope: float) -> None:
    """Describe eight positions: the time wasted there, the push on the next job, and the paths through there."""
    machines, scale = shop.n_machines, single(1 / shop.unit)
    job, after, later = lanes(choices.job, 0), lanes(choices.after, 0), lanes(choices.later, 0)
    before, unpushed = lanes(work.heads, head_at(first)), lanes(work.heads, head_at(first + 1))
    tail = lanes(work.tails, tail_at(work, placed - first))
    look(shop, work, before, after, job, lanes(choices.costs, 0))
    look(shop, work, after, later, lanes(work.by_position, head_at(first)), lanes(choices.costs, 0))
    zero, position = like(0, single(job[0])), lane_numbers() + first
    waste = push = last_push = paths = longest = critical = zero
    for machine in range(machines):
        rise = single(after[machine] - before[machine]) * scale
        last_push = where(position < placed, single(later[machine] - unpushed[machine]) * scale, rise)
        path = single(after[machine] + tail[machines - 1 - machine]) * scale
        waste, push, paths, longest = waste + rise, push + last_push, paths + path, maximum(longest, path)
    for machine in range(machines):
        gap = longest - single(after[machine] + tail[machines - 1 - machine]) * scale + 1.0
        critical += 1.0 / (gap * gap)
    out, cost_rise = lanes(choices.features, first), (lanes(work.costs, first)[0] - choices.base) * choices.cost_scale
    _relative_columns(out, 0, shop, cost_rise, waste, push, last_push, paths, longest, critical)
    _place_columns(out, OTHERS_AT, shop, single(position), placed, slope)
    write_own(shop, work, choices, before, job, tail, out, OWN_AT)


@routine
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    placed, order = episodes.counts[episode, FRONT], episodes.order[episode]
    count, job, machines = placed + 1, order[placed], shop.n_machines
    choices.context = count
    for position in range(count):
        choices.actions[position] = position
    if choices.detail == ACTIONS:
        return count
    insertions(shop, work, order, placed, job)
    copy(row(work.costs, 0), row(choices.guides, 0), count)
    if choices.detail == FEATURES:
        line_up(shop, work, order, placed)
        copy(row(shop.jobs, job), lanes(choices.job, 0), shop.job_size)
        outlook(shop, work, count)
        choices.base, choices.cost_scale = episodes.costs[episode], 4 / (shop.unit * maximum(1.0, work.by_load))
        slope = 0.0
        for machine in range(machines):
            slope += shop.jobs[job, shop.load_at + machine] * ((2 * machine + 1) / machines - 1)
        for first in range(0, count, LANES):
            _appraise(
                shop, work, choices, placed, first, 3 * slope * shop.load_unit / (shop.unit * math.sqrt(machines))
            )
        measure_from_best(choices, OTHERS_AT, 0, count)
    return count


@routine
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, position: int) -> float:
    placed, order = episodes.counts[episode, FRONT], episodes.order[episode]
    settle(shop, episodes, episode, order[placed], FRONT)
    move_to(order, placed, position)
    cost = evaluate(shop, work, order, placed + 1)
    copy(column(work.heads, head_at(placed + 1)), head_of(episodes, episode), shop.state_size)
    return cost


CONSTRUCTION = Construction(
    "insert",
    observe,
    apply,
    features=lambda model: _relative_columns.names + _place_columns.names + own_names(model),
    reorders=True,
    further=FURTHER,
    look_further=after_inserting,
)
