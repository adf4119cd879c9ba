"""`insert`: jobs come by falling total time, as in NEH, and the action is the position for the next one.

On one machine, the *rise* is how much later it becomes free for the inserted job, and the *push* is how much later it
becomes free of the job that follows. Its *path* is the head with the inserted job, plus the tail after that position.
"""

import math

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import helper, routine
from flowshop_env.compiled.loops import copy, move_to
from flowshop_env.compiled.simd import LANES, Value, column, lane_numbers, lanes, like, maximum, row, single, where
from flowshop_env.sequencing.constructions.choices import ACTIONS, FEATURES, Choices
from flowshop_env.sequencing.constructions.features import clipped, measure_from_best, model_names, write_model_columns
from flowshop_env.sequencing.constructions.look_ahead import FURTHER, after_inserting
from flowshop_env.sequencing.constructions.partial import FRONT, Episodes, count_as_placed, head_of
from flowshop_env.sequencing.constructions.registry import Construction
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate, head_at, insertions, line_up, look, outlook, tail_at


@columns
def _relative_columns(
    shop: Shop,
    cost_rise: Value,
    rise_sum: Value,
    push_sum: Value,
    last_push: Value,
    path_sum: Value,
    longest_path: Value,
    n_critical: Value,
) -> Columns:
    """The columns that are later measured from the best position's value. The sums are over machines.

    That takes the job's own time out of the rise, and leaves the waste. Only a joinable shop has tails, so elsewhere
    the columns of paths are 0.
    """
    per_machine = single(1 / shop.n_machines)
    path_scale = 1.0 if shop.joinable else 0.0
    return {
        "cost_rise": cost_rise,
        "waste": rise_sum * per_machine,
        "push": push_sum * (2 * per_machine),
        "last_push": last_push,
        "mean_path": path_sum * (per_machine * path_scale),
        "path_rise": longest_path * (2 * path_scale),
        "critical_paths": n_critical * (4 * per_machine * path_scale),
    }


@columns
def _position_columns(shop: Shop, position: Value, n_placed: int, slope: float) -> Columns:
    """Where a position lies, how that suits the job's slope, and how far the episode has come."""
    centred_position = (position + 0.5) * (2 / (n_placed + 1)) - 1  # between −1 and 1
    return {
        "position": clipped(centred_position),
        "near_first": 2 / (position + 1),
        "near_last": 2 / (maximum(n_placed - position, 0) + 1),
        "slope_fit": clipped(centred_position * slope),
        "fraction_left": 1 - 2 * n_placed / shop.n_jobs,
        "few_left": 2 / math.sqrt(shop.n_jobs - n_placed),
        "few_machines": 4 / shop.n_machines,
    }


N_RELATIVE_COLUMNS = len(_relative_columns.names)
#: The row of `choices.features` at which each group of columns begins.
RELATIVE_AT = 0
POSITION_AT = N_RELATIVE_COLUMNS
MODEL_AT = POSITION_AT + len(_position_columns.names)


@helper
def _describe_positions(
    shop: Shop, work: Workspace, choices: Choices, n_placed: int, first: int, cost_before: float, slope: float
) -> None:
    """Write the features of inserting `choices.job` at the eight positions from `first` on. O(machines).

    It reads the heads, tails and costs that `insertions` has left in the workspace, and the jobs from `line_up`.
    """
    n_machines = shop.n_machines
    per_unit = single(1 / shop.unit)
    job = lanes(choices.job, 0)
    next_job = lanes(work.by_position, head_at(first))
    before = lanes(work.heads, head_at(first))
    after = lanes(choices.after, 0)
    unpushed = lanes(work.heads, head_at(first + 1))  # the state after the next job, without the insertion
    pushed = lanes(choices.later, 0)  # and with it
    tail = lanes(work.tails, tail_at(work, n_placed - first))
    look(shop, work, before, after, job, lanes(choices.costs, 0))
    look(shop, work, after, pushed, next_job, lanes(choices.costs, 0))

    position = lane_numbers() + first
    has_next_job = position < n_placed
    zero = like(0, single(job[0]))
    rise_sum = zero
    push = zero
    push_sum = zero
    path_sum = zero
    longest_path = zero
    for machine in range(n_machines):
        rise = single(after[machine] - before[machine]) * per_unit
        push = where(has_next_job, single(pushed[machine] - unpushed[machine]) * per_unit, rise)
        path = single(after[machine] + tail[n_machines - 1 - machine]) * per_unit
        rise_sum += rise
        push_sum += push
        path_sum += path
        longest_path = maximum(longest_path, path)
    last_push = push

    n_critical = zero  # a soft count of the longest paths, in which each counts 1 / (1 + its slack)²
    for machine in range(n_machines):
        slack = longest_path - single(after[machine] + tail[n_machines - 1 - machine]) * per_unit
        n_critical += 1.0 / ((slack + 1.0) * (slack + 1.0))

    out = lanes(choices.features, first)
    cost_rise = (lanes(work.costs, first)[0] - cost_before) * choices.cost_scale
    _relative_columns(
        out, RELATIVE_AT, shop, cost_rise, rise_sum, push_sum, last_push, path_sum, longest_path, n_critical
    )
    _position_columns(out, POSITION_AT, shop, single(position), n_placed, slope)
    write_model_columns(shop, work, choices, before, job, tail, out, MODEL_AT)


@routine
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> float:
    """List and describe the positions for the next job, and give their number.

    A position's guide is the cost with the job there. That takes one call of `insertions`, and the features take
    O(jobs × machines) more.
    """
    n_placed = episodes.counts[episode, FRONT]
    n_positions = n_placed + 1
    choices.context = n_positions
    for position in range(n_positions):
        choices.actions[position] = position
    if choices.detail == ACTIONS:
        return n_positions

    order = episodes.order[episode]
    job = order[n_placed]
    insertions(shop, work, order, n_placed, job)
    copy(row(work.costs, 0), row(choices.guides, 0), n_positions)
    if choices.detail < FEATURES:
        return n_positions

    n_machines = shop.n_machines
    slope_index = 0.0  # Palmer's: it is positive if the job's work lies mostly on the last machines
    for machine in range(n_machines):
        slope_index += shop.jobs[job, shop.load_at + machine] * ((2 * machine + 1) / n_machines - 1)
    slope = 3 * slope_index * shop.load_unit / (shop.unit * math.sqrt(n_machines))

    line_up(shop, work, order, n_placed)
    copy(row(shop.jobs, job), lanes(choices.job, 0), shop.job_size)
    outlook(shop, work, n_positions)  # `by_load` is then about what a unit of work costs among this many jobs
    choices.cost_scale = 4 / (shop.unit * maximum(1.0, work.by_load))
    for first in range(0, n_positions, LANES):
        _describe_positions(shop, work, choices, n_placed, first, episodes.costs[episode], slope)
    measure_from_best(choices, N_RELATIVE_COLUMNS, 0, n_positions)
    return n_positions


@routine
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, position: int) -> float:
    """Insert the next job at a position, bring the head up to date, and give the new cost. O(jobs × machines)."""
    n_placed = episodes.counts[episode, FRONT]
    order = episodes.order[episode]
    count_as_placed(shop, episodes, episode, order[n_placed], FRONT)
    move_to(order, n_placed, position)
    cost = evaluate(shop, work, order, n_placed + 1)
    copy(column(work.heads, head_at(n_placed + 1)), head_of(episodes, episode), shop.state_size)
    return cost


CONSTRUCTION = Construction(
    "insert",
    observe,
    apply,
    features=lambda model: _relative_columns.names + _position_columns.names + model_names(model),
    reorders=True,
    further=FURTHER,
    look_further=after_inserting,
)
