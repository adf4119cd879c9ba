"""The columns that describe appending a job: their names, their formulas and their scaling.

Times are in units of the shop's mean time, so features depend on neither size nor time unit. `appraisal` works out
what the formulas read, and `survey` explains paths and the weights of machines.
"""

import math
from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.columns import FEATURE_BOUND, Columns, columns
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.simd import (
    LANES,
    Strip,
    Value,
    lane_numbers,
    lanes,
    least,
    like,
    maximum,
    minimum,
    single,
    where,
)
from flowshop_env.sequencing.constructions.choices import Choices
from flowshop_env.sequencing.constructions.survey import AVERAGE_LOAD
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import DUE, Shop
from flowshop_env.sequencing.workspace import Workspace, describe

#: The gap to the best candidate at which a relative column reaches half of FEATURE_BOUND. Set by hand: a smaller one
#: tells good candidates apart better, and poor ones worse.
HALFWAY_GAP = 2.0


class Effects(NamedTuple):
    """What appending a job does, over all machines and in units of `shop.unit`. Each field holds eight candidates.

    On one machine, the *rise* is how much later it becomes free, and the *load* is the job's work there. The *waste*
    is rise − load: the time spent idle, blocked or being set up. The *excess* is the load less that of an average job.
    """

    waste: Value  # Σ waste
    front_waste: Value  # Σ waste × EARLY_WEIGHT
    bottleneck_waste: Value  # Σ waste × BOTTLENECK_WEIGHT
    bound_rise: Value  # how much the longest path grows
    overrun: Value  # the sum of the lengths by which paths exceed the one that was longest before
    unevenness: Value  # the standard deviation of the paths
    stagger: Value  # the standard deviation of the front
    rise: Value  # Σ rise
    front_rise: Value  # Σ rise × EARLY_WEIGHT
    load: Value  # Σ load
    peak_load: Value  # the largest load
    excess: Value  # Σ excess
    sloped_excess: Value  # Σ excess × SLOPE_WEIGHT
    squared_excess: Value  # Σ excess²
    bottleneck_excess: Value  # Σ excess × BOTTLENECK_WEIGHT


@inline
def clipped(value: Value) -> Value:
    """A value, limited to the range from −FEATURE_BOUND to FEATURE_BOUND."""
    return minimum(maximum(value, -FEATURE_BOUND), FEATURE_BOUND)


@columns
def relative_columns(
    shop: Shop, before: Strip, after: Strip, effects: Effects, cost_rise: Value, misfit: Value, front_misfit: Value
) -> Columns:
    """The columns in which less is better. `finish_features` later measures them from the best candidate's value."""
    last = shop.n_machines - 1
    per_unit = single(1 / shop.unit)
    per_machine = single(1 / shop.n_machines)
    return {
        "cost_rise": cost_rise,
        "waste": effects.waste * (2 * per_machine),
        "front_waste": effects.front_waste * 3,
        "bottleneck_waste": effects.bottleneck_waste * 2,
        "bound_rise": effects.bound_rise,
        "overrun": effects.overrun * (2 * math.sqrt(per_machine)),
        "first_rise": single(after[0] - before[0]) * per_unit,
        "last_rise": single(after[last] - before[last]) * per_unit,
        "misfit": misfit,
        "front_misfit": front_misfit,
        "unevenness": effects.unevenness * 4,
        "stagger": effects.stagger * 4,
    }


@columns
def job_columns(shop: Shop, effects: Effects) -> Columns:
    """The columns that are not measured from the best candidate. The first four compare the job with an average one."""
    per_machine = single(1 / shop.n_machines)
    per_root = math.sqrt(per_machine)  # a sum of independent terms grows with the root of their number
    return {
        "total": clipped(effects.excess * (2 * per_root)),
        "slope": clipped(effects.sloped_excess * (3 * per_root)),
        "spread": clipped(effects.squared_excess * (3 * per_machine) - 1),
        "bottleneck_time": clipped(effects.bottleneck_excess * 2),
        "absolute_waste": clipped(effects.waste * per_machine),
        "peak_time": clipped(effects.peak_load * 3 - 5),
    }


@columns
def _context_columns(shop: Shop, n_left: int, n_placed: int, bottleneck_depth: float, average_load: float) -> Columns:
    """The columns that are the same for all candidates. `average_load` is a mean over machines and the jobs left."""
    return {
        "fraction_left": 2 * n_left / shop.n_jobs - 1,
        "few_left": 2 / math.sqrt(n_left),
        "few_machines": 4 / shop.n_machines,
        "few_placed": 2 / (1 + n_placed),
        "bottleneck_position": 2 * bottleneck_depth - 1,
        "average_left": clipped(5 * (average_load - 1)),
    }


@columns
def _due_columns(shop: Shop, after: Strip, job: Strip) -> Columns:
    """The job's time to spare when the last machine is free of it, and its due date against the makespan bound."""
    due_date = single(job[shop.n_machines + DUE])
    return {
        "due_slack": clipped((due_date - single(after[shop.n_machines - 1])) * (0.25 / shop.unit)),
        "due_date": clipped(due_date * (2 / (shop.bound + shop.unit))),
    }


N_RELATIVE_COLUMNS = len(relative_columns.names)
#: The row of `choices.features` at which each group of columns begins.
RELATIVE_AT = 0
JOB_AT = N_RELATIVE_COLUMNS
CONTEXT_AT = JOB_AT + len(job_columns.names)
MODEL_AT = CONTEXT_AT + len(_context_columns.names)


def model_names(model: SequenceModel) -> tuple[str, ...]:
    """Name the columns that depend on the model: the variant's own, and then those of due dates if they count."""
    names = model.variant.features
    if "due_dates" in model.needs:
        names += _due_columns.names
    return names


def appending_names(model: SequenceModel) -> tuple[str, ...]:
    """Name the columns that `append`, `both_ends` and `route` all begin with, in their order."""
    names: tuple[str, ...] = relative_columns.names + job_columns.names + _context_columns.names
    return names + model_names(model)


@helper
def write_model_columns(
    shop: Shop, work: Workspace, choices: Choices, before: Strip, job: Strip, tail: Strip, out: Strip, at: int
) -> None:
    """Write the columns of `model_names` for eight candidates, from `out[at]` on.

    Each puts `job` between the states `before` and `tail`. `choices.after` must already hold the state after the job.
    """
    after = lanes(choices.after, 0)
    variant_features = lanes(choices.variant_features, 0)
    if choices.n_variant_features:
        describe(shop, work, before, after, job, tail, variant_features)
    for feature in range(choices.n_variant_features):
        out[at + feature] = clipped(variant_features[feature])
    if choices.has_due_dates:
        _due_columns(out, at + choices.n_variant_features, shop, after, job)


@helper
def measure_from_best(choices: Choices, n_features: int, first: int, count: int) -> None:
    """Make the first `n_features` features relative, among the `count` candidates from `first` on.

    A value that is `gap` above the least becomes FEATURE_BOUND × gap / (gap + HALFWAY_GAP). That stays below the bound,
    so even large gaps keep their order. O(features × candidates).
    """
    for feature in range(n_features):
        best_by_lane = like(np.inf, lanes(choices.features, 0)[0])
        for offset in range(0, count, LANES):
            values = lanes(choices.features, first + offset)[feature]
            is_candidate = lane_numbers() < count - offset
            best_by_lane = minimum(best_by_lane, where(is_candidate, values, best_by_lane))
        best = least(best_by_lane)
        for candidate in range(first, first + count, LANES):
            features = lanes(choices.features, candidate)
            gap = maximum(features[feature] - best, 0.0)
            features[feature] = clipped(gap * FEATURE_BOUND / (gap + HALFWAY_GAP))


@helper
def finish_features(
    shop: Shop, choices: Choices, first: int, count: int, n_left: int, n_placed: int, bottleneck_depth: float
) -> None:
    """Complete the features of the `count` candidates from `first` on, once all of them are appraised.

    It measures the relative columns from the best candidate, and writes the context. O(candidates + machines).
    """
    measure_from_best(choices, N_RELATIVE_COLUMNS, first, count)
    load_sum = 0.0
    for machine in range(shop.n_machines):
        load_sum += choices.profile[AVERAGE_LOAD, machine]
    average_load = load_sum / shop.n_machines
    for candidate in range(first, first + count, LANES):
        out = lanes(choices.features, candidate)
        _context_columns(out, CONTEXT_AT, shop, n_left, n_placed, bottleneck_depth, average_load)
