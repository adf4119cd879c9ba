"""What appending each candidate job would do, eight candidates at a time. O(machines) per candidate.

Times are in units of the shop's mean time, so features depend on neither size nor time unit.
"""

import math

import numpy as np

from flowshop_env.compiled.jit import helper, inline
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
    single,
    square_root,
    transpose,
    where,
)
from flowshop_env.constructions.episodes import FEATURE_BOUND, FEATURES, N_TERMS, Choices, tuned
from flowshop_env.shops.model import Model
from flowshop_env.shops.shop import DUE, NUMBER, Shop, clear, copy
from flowshop_env.shops.workspace import N_WEIGHTS, Workspace, describe, look, outlook, step_scale

#: Measured from the best candidate's value.
RELATIVE = (
    *("cost_rise", "waste", "front_waste", "bottleneck_waste", "bound_rise"),
    *("overrun", "first_rise", "last_rise", "misfit", "front_misfit", "unevenness", "stagger"),
)
JOB = ("total", "slope", "spread", "bottleneck_time", "absolute_waste", "peak_time")
CONTEXT = ("fraction_left", "few_left", "few_machines", "few_placed", "bottleneck_position", "average_left")
DUE_DATES = ("due_slack", "due_date")
JOB_AT = len(RELATIVE)
CONTEXT_AT = JOB_AT + len(JOB)
OWN_AT = CONTEXT_AT + len(CONTEXT)
# Rows of `choices.profile`, which holds what all candidates share, per machine.
EARLY, CRITICAL, SLACK, AVERAGE, SLOPE, LEAD = range(6)


def own_names(model: Model) -> tuple[str, ...]:
    return model.variant.features + DUE_DATES * ("due_dates" in model.needs)


def names(model: Model) -> tuple[str, ...]:
    return RELATIVE + JOB + CONTEXT + own_names(model)


@inline
def clipped(value: Value) -> Value:
    return minimum(maximum(value, -FEATURE_BOUND), FEATURE_BOUND)


@inline
def fill(choices: Choices, feature: int, first: int, count: int, value: float) -> None:
    for block in range(first, first + count, LANES):
        lanes(choices.features, block)[feature] = clipped(value)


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
def _four(rows: Strip, jobs: Strip, first: int, last: int) -> tuple[Value, Value, Value, Value]:
    """The rows of four jobs in a line; `last` stands in for those past it."""
    one, two = rows[jobs[minimum(first, last)]], rows[jobs[minimum(first + 1, last)]]
    return one, two, rows[jobs[minimum(first + 2, last)]], rows[jobs[minimum(first + 3, last)]]


@helper
def line_up_jobs(shop: Shop, choices: Choices, jobs: Strip, first: int, count: int) -> None:
    """Lay the rows of `count` jobs side by side in `choices.jobs`."""
    size, last = shop.job_size, first + count - 1
    for block in range(0, count, LANES):
        here, target = first + block, lanes(choices.jobs, block)
        for step in range(0, size, LANES):
            at = minimum(step, size - LANES)  # the last tile overlaps the one before
            rows = lanes(shop.jobs, at)
            tile = transpose(_four(rows, jobs, here, last) + _four(rows, jobs, here + 4, last))
            for item in range(LANES):
                target[at + item] = tile[item]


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
    choices.cost_scale = scale / maximum(1.0, work.weights[2])
    outlook(shop, work, left - 1)
    weights, effect = choices.weights, step_scale(shop, work) * scale
    for term in range(N_TERMS):  # `outlook`'s terms, and the front's tilt towards the first machines
        is_tuned = choices.ceiling < np.inf and (term != 6 or work.weights[6] != 0)
        change = tuned(shop, choices, term, left - 1) * (effect if term else 1.0) if is_tuned else 0.0
        weights[term] = work.weights[term] + change if term < N_WEIGHTS else change
    means = (weights[1] * fronts + weights[2] * loads) * share
    choices.base = means + weights[3] * longest + weights[7] * tilt * shop.unit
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


@helper
def write_own(
    shop: Shop, work: Workspace, choices: Choices, before: Strip, job: Strip, tail: Strip, out: Strip, at: int
) -> None:
    """Write the features of `own_names` from row `at`, once `choices.after` is known."""
    machines, after, own = shop.n_machines, lanes(choices.after, 0), lanes(choices.own, 0)
    if choices.n_own:
        describe(shop, work, before, after, job, tail, own)
    for feature in range(choices.n_own):
        out[at + feature] = clipped(own[feature])
    if choices.has_due_dates:
        due = single(job[machines + DUE])
        out[at + choices.n_own] = clipped((due - single(after[machines - 1])) * (0.25 / shop.unit))
        out[at + choices.n_own + 1] = clipped(due * (2 / (shop.bound + shop.unit)))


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
    weights = choices.weights
    change = ((waste + loads) * weights[1] - loads * weights[2]) * share + bound_rise * weights[3]
    unevenness, stagger = _deviation(paths, squares, share), _deviation(leads, lead_squares, share)
    change += unevenness * weights[4] + stagger * weights[5] + (tilt - leads * (share * 2 / 3)) * weights[7]
    if weights[6] != 0:
        describe(shop, work, before, after, job, lanes(choices.rest, 0), lanes(choices.own, 0))
        change += lanes(choices.own, 0)[0] * weights[6]
    lanes(choices.guides, first)[0] = costs[0] * weights[0] + double(change) * shop.unit + choices.base
    if choices.detail < FEATURES:
        return
    out, root = lanes(choices.features, first), math.sqrt(share)
    out[0] = (costs[0] - cost) * choices.cost_scale
    out[1], out[2], out[3] = waste * (2 * share), front_waste * 3, bottleneck_waste * 2
    out[4], out[5] = bound_rise, overrun * (2 * root)
    out[6] = single(after[0] - before[0]) * scale
    out[7] = single(after[machines - 1] - before[machines - 1]) * scale
    out[8], out[9] = _misfit(shop, work, choices, job, left)
    out[10], out[11] = unevenness * 4, stagger * 4
    out[JOB_AT], out[JOB_AT + 1] = clipped(total * (2 * root)), clipped(slope * (3 * root))
    out[JOB_AT + 2], out[JOB_AT + 3] = clipped(spread * (3 * share) - 1), clipped(bottleneck_time * 2)
    out[JOB_AT + 4], out[JOB_AT + 5] = clipped(waste * share), clipped(peak * 3 - 5)
    write_own(shop, work, choices, before, job, lanes(choices.rest, 0), out, OWN_AT)


@helper
def finish(shop: Shop, choices: Choices, first: int, count: int, left: int, placed: int, bottleneck: float) -> None:
    """Turn the raw features of `count` candidates into the observed ones, and add the context."""
    measure_from_best(choices, JOB_AT, first, count)
    fill(choices, CONTEXT_AT, first, count, 2 * left / shop.n_jobs - 1)
    fill(choices, CONTEXT_AT + 1, first, count, 2 / math.sqrt(left))
    fill(choices, CONTEXT_AT + 2, first, count, 4 / shop.n_machines)
    fill(choices, CONTEXT_AT + 3, first, count, 2 / (1 + placed))
    fill(choices, CONTEXT_AT + 4, first, count, 2 * bottleneck - 1)
    average = 0.0
    for machine in range(shop.n_machines):
        average += choices.profile[AVERAGE, machine]
    fill(choices, CONTEXT_AT + 5, first, count, 5 * (average / shop.n_machines - 1))
