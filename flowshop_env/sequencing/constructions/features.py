"""What appending each candidate job would do, eight candidates at a time. O(machines) per candidate.

Times are in units of the shop's mean time, so features depend on neither size nor time unit.
"""

import math
from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.columns import FEATURE_BOUND, Columns, columns
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.loops import clear, copy
from flowshop_env.compiled.simd import (
    LANES,
    Strip,
    Value,
    double,
    lane_numbers,
    lanes,
    least,
    like,
    maximum,
    minimum,
    shifted,
    single,
    square_root,
    where,
)
from flowshop_env.sequencing.constructions.episodes import FEATURES, N_TERMS, Choices, tuned
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import DUE, NUMBER, Shop, line_up_eight
from flowshop_env.sequencing.workspace import Workspace, describe, look, outlook, step_scale

# Rows of `choices.profile`, which holds what all candidates share, per machine.
EARLY, CRITICAL, SLACK, AVERAGE, SLOPE, LEAD = range(6)
# Rows of `choices.tuning`: the terms of an `Outlook`, and the front's tilt towards the first machines.
BY_COST, BY_FRONT, BY_LOAD, BY_LONGEST, BY_UNEVENNESS, BY_STAGGER, BY_OWN, BY_TILT = range(N_TERMS)
GUIDING = 0  # the feature of a variant's own that `Outlook.own` weighs


@inline
def clipped(value: Value) -> Value:
    return minimum(maximum(value, -FEATURE_BOUND), FEATURE_BOUND)


@helper
def measure_from_best(choices: Choices, n_features: int, first: int, count: int) -> None:
    """Subtract the least value, then squash to below the bound, so that large gaps still keep their order."""
    for feature in range(n_features):
        best = like(np.inf, lanes(choices.features, 0)[0])
        for block in range(0, count, LANES):
            values = lanes(choices.features, first + block)[feature]
            best = minimum(best, where(lane_numbers() < count - block, values, best))
        floor = least(best)
        for block in range(first, first + count, LANES):
            values = lanes(choices.features, block)
            gap = maximum(values[feature] - floor, 0.0)
            values[feature] = clipped(gap * FEATURE_BOUND / (gap + 2.0))


@inline
def line_up_jobs(shop: Shop, choices: Choices, jobs: Strip, first: int, count: int) -> None:
    """Lay the rows of `count` jobs side by side in `choices.jobs`."""
    for block in range(0, count, LANES):
        line_up_eight(shop, shifted(jobs, first + block), count - block - 1, lanes(choices.jobs, block))


@inline
def _weigh_terms(shop: Shop, work: Workspace, choices: Choices, left: int) -> None:
    """The guide's weights: the last `outlook`, and in a search an agent's changes to it."""
    choices.by_cost, choices.by_front, choices.by_load = work.by_cost, work.by_front, work.by_load
    choices.by_longest, choices.by_unevenness = work.by_longest, work.by_unevenness
    choices.by_stagger, choices.by_own, choices.by_tilt = work.by_stagger, work.by_own, 0.0
    if choices.ceiling < np.inf and choices.is_tuned:
        effect = step_scale(shop, work) * (1 / shop.unit)
        choices.by_cost += tuned(shop, choices, BY_COST, left)
        choices.by_front += tuned(shop, choices, BY_FRONT, left) * effect
        choices.by_load += tuned(shop, choices, BY_LOAD, left) * effect
        choices.by_longest += tuned(shop, choices, BY_LONGEST, left) * effect
        choices.by_unevenness += tuned(shop, choices, BY_UNEVENNESS, left) * effect
        choices.by_stagger += tuned(shop, choices, BY_STAGGER, left) * effect
        choices.by_own += tuned(shop, choices, BY_OWN, left) * effect * (work.by_own != 0)
        choices.by_tilt += tuned(shop, choices, BY_TILT, left) * effect


@helper
def survey(
    shop: Shop, work: Workspace, choices: Choices, front: Strip, remaining: Strip, ahead: Strip, left: int
) -> float:
    """Work out what all candidates share, and give where the bottleneck lies, from 0 to 1.

    A machine's path is its front, its work left, and the time `ahead` that must follow it.
    """
    machines, profile, scale = shop.n_machines, choices.profile, 1 / shop.unit
    longest = fronts = loads = tilt = 0.0
    for machine in range(machines):
        load = remaining[machine] * shop.load_unit
        longest = maximum(longest, front[machine] + load + ahead[machine])
        fronts, loads = fronts + front[machine], loads + load
    clear(lanes(choices.rest, 0), shop.state_size)
    width, weight, position = 1 / (0.5 + 0.25 * math.sqrt(left)), 0.0, 0.0
    share = 1 / machines
    for machine in range(machines):
        load = remaining[machine] * shop.load_unit
        slack = (longest - front[machine] - load - ahead[machine]) * scale
        closeness = 1 / (1 + slack * width) ** 2
        place = (machine + 0.5) * share
        profile[EARLY, machine] = 2 * (1 - place) * (1 - place) * share
        profile[CRITICAL, machine] = closeness
        profile[SLACK, machine] = slack
        profile[AVERAGE, machine] = load * scale / left
        profile[SLOPE, machine] = 2 * place - 1
        profile[LEAD, machine] = (front[machine] - fronts * share) * scale
        tilt += profile[LEAD, machine] * profile[EARLY, machine]
        lanes(choices.rest, 0)[machines - 1 - machine] = load
        weight += closeness
        position += closeness * place
    for machine in range(machines):
        profile[CRITICAL, machine] /= weight
    outlook(shop, work, 1)
    choices.cost_scale = scale / maximum(1.0, work.by_load)
    outlook(shop, work, left - 1)
    _weigh_terms(shop, work, choices, left - 1)
    means = (choices.by_front * fronts + choices.by_load * loads) * share
    choices.base = means + choices.by_longest * longest + choices.by_tilt * tilt * shop.unit
    copy(front, lanes(choices.before, 0), shop.state_size)
    return position / weight


@inline
def _deviation(total: Value, squares: Value, share: float) -> Value:
    return square_root(maximum((squares - total * total * share) * share, 0.0))


@inline
def _misfit(shop: Shop, work: Workspace, choices: Choices, job: Strip, left: int) -> tuple[Value, Value]:
    """The waste of an average remaining job placed next (Liu & Reeves 2001), plain and weighted to the front."""
    machines, profile = shop.n_machines, choices.profile
    after, later, average = lanes(choices.after, 0), lanes(choices.later, 0), lanes(choices.job, 0)
    misfit = front_misfit = like(0, single(job[0]))
    if left > 1 and shop.load_at == 0:  # in a hybrid shop, expected work is no job's time
        whole, share, rounding = single(left * shop.unit), single(1 / (left - 1)), 0.5 * (shop.tolerance == 0)
        for machine in range(machines):
            average[machine] = (profile[AVERAGE, machine] * whole - single(job[machine])) * share + rounding
        average[machines + DUE] = average[machines + NUMBER] = 0
        look(shop, work, after, later, average, lanes(choices.costs, LANES))
        for machine in range(machines):
            waste = single(later[machine] - after[machine] - average[machine])
            misfit += waste
            front_misfit += waste * profile[EARLY, machine]
    return misfit * (2 / (shop.unit * machines)), front_misfit * (3 / shop.unit)


class Wastes(NamedTuple):
    """What `appraise` adds up over the machines, in the shop's unit."""

    waste: Value
    front_waste: Value
    bottleneck_waste: Value
    bound_rise: Value
    overrun: Value
    misfit: Value
    front_misfit: Value
    unevenness: Value
    stagger: Value


@columns
def _relative_columns(shop: Shop, before: Strip, after: Strip, cost_rise: Value, sums: Wastes) -> Columns:
    """`finish` measures these from the best candidate's value."""
    last, scale, share = shop.n_machines - 1, single(1 / shop.unit), single(1 / shop.n_machines)
    return {
        "cost_rise": cost_rise,
        "waste": sums.waste * (2 * share),
        "front_waste": sums.front_waste * 3,
        "bottleneck_waste": sums.bottleneck_waste * 2,
        "bound_rise": sums.bound_rise,
        "overrun": sums.overrun * (2 * math.sqrt(share)),
        "first_rise": single(after[0] - before[0]) * scale,
        "last_rise": single(after[last] - before[last]) * scale,
        "misfit": sums.misfit,
        "front_misfit": sums.front_misfit,
        "unevenness": sums.unevenness * 4,
        "stagger": sums.stagger * 4,
    }


@columns
def _job_columns(
    share: float, total: Value, slope: Value, spread: Value, critical: Value, waste: Value, peak: Value
) -> Columns:
    """The first four are sums over machines of the job's excess over the average job left. `share` is 1 / machines."""
    root = math.sqrt(share)
    return {
        "total": clipped(total * (2 * root)),
        "slope": clipped(slope * (3 * root)),
        "spread": clipped(spread * (3 * share) - 1),
        "bottleneck_time": clipped(critical * 2),
        "absolute_waste": clipped(waste * share),
        "peak_time": clipped(peak * 3 - 5),
    }


@columns
def _context_columns(shop: Shop, left: int, placed: int, bottleneck: float, average: float) -> Columns:
    """The same for all candidates."""
    return {
        "fraction_left": 2 * left / shop.n_jobs - 1,
        "few_left": 2 / math.sqrt(left),
        "few_machines": 4 / shop.n_machines,
        "few_placed": 2 / (1 + placed),
        "bottleneck_position": 2 * bottleneck - 1,
        "average_left": clipped(5 * (average - 1)),
    }


@columns
def _due_columns(shop: Shop, after: Strip, job: Strip) -> Columns:
    due = single(job[shop.n_machines + DUE])
    return {
        "due_slack": clipped((due - single(after[shop.n_machines - 1])) * (0.25 / shop.unit)),
        "due_date": clipped(due * (2 / (shop.bound + shop.unit))),
    }


JOB_AT = len(_relative_columns.names)
CONTEXT_AT = JOB_AT + len(_job_columns.names)
OWN_AT = CONTEXT_AT + len(_context_columns.names)


def own_names(model: SequenceModel) -> tuple[str, ...]:
    return model.variant.features + _due_columns.names * ("due_dates" in model.needs)


def names(model: SequenceModel) -> tuple[str, ...]:
    return _relative_columns.names + _job_columns.names + _context_columns.names + own_names(model)


@helper
def write_own(
    shop: Shop, work: Workspace, choices: Choices, before: Strip, job: Strip, tail: Strip, out: Strip, at: int
) -> None:
    """Write the features of `own_names` from row `at`, once `choices.after` is known."""
    after, own = lanes(choices.after, 0), lanes(choices.own, 0)
    if choices.n_own:
        describe(shop, work, before, after, job, tail, own)
    for feature in range(choices.n_own):
        out[at + feature] = clipped(own[feature])
    if choices.has_due_dates:
        _due_columns(out, at + choices.n_own, shop, after, job)


@helper
def appraise(shop: Shop, work: Workspace, choices: Choices, job: Strip, cost: float, left: int, first: int) -> None:
    """Write the guides and raw features of eight candidates from column `first`, after `survey`."""
    machines, profile, scale = shop.n_machines, choices.profile, single(1 / shop.unit)
    before, after, costs = lanes(choices.before, 0), lanes(choices.after, 0), lanes(choices.costs, 0)
    look(shop, work, before, after, job, costs)
    load_at, load_scale, share = shop.load_at, single(shop.load_unit / shop.unit), single(1 / machines)
    zero = like(0, single(job[0]))
    waste = front_waste = bottleneck_waste = overrun = loads = total = slope = spread = bottleneck_time = zero
    paths = squares = leads = lead_squares = tilt = peak = zero
    bound_rise = zero - np.inf
    for machine in range(machines):
        load = single(job[load_at + machine]) * load_scale
        rise = single(after[machine] - before[machine]) * scale
        lost = rise - load  # idle, blocked or being set up
        lead = rise + profile[LEAD, machine]
        leads, lead_squares, tilt = leads + lead, lead_squares + lead * lead, tilt + rise * profile[EARLY, machine]
        excess = load - profile[AVERAGE, machine]
        waste += lost
        loads, peak = loads + load, maximum(peak, load)
        front_waste += lost * profile[EARLY, machine]
        bottleneck_waste += lost * profile[CRITICAL, machine]
        path = lost - profile[SLACK, machine]  # counted from the longest path before
        bound_rise, overrun = maximum(bound_rise, path), overrun + maximum(path, 0.0)
        paths, squares = paths + path, squares + path * path
        total += excess
        slope += excess * profile[SLOPE, machine]
        spread += excess * excess
        bottleneck_time += excess * profile[CRITICAL, machine]
    change = ((waste + loads) * choices.by_front - loads * choices.by_load) * share + bound_rise * choices.by_longest
    unevenness, stagger = _deviation(paths, squares, share), _deviation(leads, lead_squares, share)
    change += (
        unevenness * choices.by_unevenness
        + stagger * choices.by_stagger
        + (tilt - leads * (share * 2 / 3)) * choices.by_tilt
    )
    if choices.by_own != 0:
        describe(shop, work, before, after, job, lanes(choices.rest, 0), lanes(choices.own, 0))
        change += lanes(choices.own, 0)[GUIDING] * choices.by_own
    lanes(choices.guides, first)[0] = costs[0] * choices.by_cost + double(change) * shop.unit + choices.base
    if choices.detail < FEATURES:
        return
    out, (misfit, front_misfit) = lanes(choices.features, first), _misfit(shop, work, choices, job, left)
    wastes = Wastes(
        waste, front_waste, bottleneck_waste, bound_rise, overrun, misfit, front_misfit, unevenness, stagger
    )
    _relative_columns(out, 0, shop, before, after, (costs[0] - cost) * choices.cost_scale, wastes)
    _job_columns(out, JOB_AT, share, total, slope, spread, bottleneck_time, waste, peak)
    write_own(shop, work, choices, before, job, lanes(choices.rest, 0), out, OWN_AT)


@helper
def finish(shop: Shop, choices: Choices, first: int, count: int, left: int, placed: int, bottleneck: float) -> None:
    """Turn the raw features of `count` candidates into the observed ones, and add the context."""
    measure_from_best(choices, JOB_AT, first, count)
    average = 0.0
    for machine in range(shop.n_machines):
        average += choices.profile[AVERAGE, machine]
    for block in range(first, first + count, LANES):
        _context_columns(
            lanes(choices.features, block), CONTEXT_AT, shop, left, placed, bottleneck, average / shop.n_machines
        )
