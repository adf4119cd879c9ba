"""What appending each candidate's job would do, eight candidates at a time: its guide and its features.

A *guide* is a hand-made estimate of where a candidate leads, and lower is better. A machine's *front* is when it is
free, and its *path* is its front plus its work left plus the least time that must follow. A job's *load* is the work
that it brings to a machine, and its *waste* is the rest of the front's rise: idle time, blocking or a setup. Times are
in `shop.unit`, a job's mean work on a machine.

A value is a vector with a lane for each candidate. `lanes(table, column)` views eight columns as a strip of such
vectors, and `single` and `double` convert them to float32 and float64. `survey` has left in `choices` what all the
candidates share: the weights `by_…` of the guide, and the `profile` of the machines, whose rows it explains.
"""

import numpy as np

from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.simd import LANES, Strip, Value, double, lanes, like, maximum, single, square_root
from flowshop_env.sequencing.constructions.choices import FEATURES, Choices
from flowshop_env.sequencing.constructions.features import (
    JOB_AT,
    MODEL_AT,
    RELATIVE_AT,
    Effects,
    job_columns,
    relative_columns,
    write_model_columns,
)
from flowshop_env.sequencing.constructions.survey import (
    AVERAGE_LOAD,
    BOTTLENECK_WEIGHT,
    EARLY_WEIGHT,
    FRONT_OFFSET,
    SLACK,
    SLOPE_WEIGHT,
)
from flowshop_env.sequencing.shop import DUE, NUMBER, Shop
from flowshop_env.sequencing.workspace import Workspace, describe, look

#: Which of a variant's own features the guide weighs by `Outlook.own`.
GUIDING_FEATURE = 0
#: These bring the columns `misfit` and `front_misfit` to the order of 1. Set by hand, and fixed by the released ids.
MISFIT_SCALE = 2
FRONT_MISFIT_SCALE = 3


@inline
def _standard_deviation(total: Value, squares: Value, per_item: float) -> Value:
    """The standard deviation of some items, from their sum, the sum of their squares, and 1 / their number."""
    return square_root(maximum((squares - total * total * per_item) * per_item, 0.0))


@inline
def _effects_of(shop: Shop, choices: Choices, job: Strip) -> Effects:
    """Add up the `Effects` of the jobs that lead from `choices.before` to `choices.after`. O(machines).

    A machine's front grows by the rise, and its work left shrinks by the load, so its path grows by the waste.
    """
    profile = choices.profile
    before = lanes(choices.before, 0)
    after = lanes(choices.after, 0)
    load_at = shop.load_at  # where the loads begin in a job's data
    per_unit = single(1 / shop.unit)
    load_scale = single(shop.load_unit / shop.unit)
    per_machine = single(1 / shop.n_machines)

    # The sums are separate variables, filled in one loop, so that they stay in registers.
    zero = like(0, single(job[0]))
    offset_sum = zero
    offset_squares = zero
    front_rise = zero
    waste_sum = zero
    front_waste = zero
    bottleneck_waste = zero
    load_sum = zero
    peak_load = zero
    bound_rise = zero - np.inf
    overrun = zero
    path_sum = zero
    path_squares = zero
    excess_sum = zero
    sloped_excess = zero
    squared_excess = zero
    bottleneck_excess = zero
    for machine in range(shop.n_machines):
        load = single(job[load_at + machine]) * load_scale
        rise = single(after[machine] - before[machine]) * per_unit
        waste = rise - load

        offset = rise + profile[FRONT_OFFSET, machine]  # the new front, less the mean of the old one
        offset_sum += offset
        offset_squares += offset * offset
        front_rise += rise * profile[EARLY_WEIGHT, machine]

        excess = load - profile[AVERAGE_LOAD, machine]
        waste_sum += waste
        load_sum += load
        peak_load = maximum(peak_load, load)
        front_waste += waste * profile[EARLY_WEIGHT, machine]
        bottleneck_waste += waste * profile[BOTTLENECK_WEIGHT, machine]

        path = waste - profile[SLACK, machine]  # the new path, less the longest of the old ones
        bound_rise = maximum(bound_rise, path)
        overrun += maximum(path, 0.0)
        path_sum += path
        path_squares += path * path

        excess_sum += excess
        sloped_excess += excess * profile[SLOPE_WEIGHT, machine]
        squared_excess += excess * excess
        bottleneck_excess += excess * profile[BOTTLENECK_WEIGHT, machine]

    return Effects(
        waste=waste_sum,
        front_waste=front_waste,
        bottleneck_waste=bottleneck_waste,
        bound_rise=bound_rise,
        overrun=overrun,
        unevenness=_standard_deviation(path_sum, path_squares, per_machine),
        stagger=_standard_deviation(offset_sum, offset_squares, per_machine),
        rise=offset_sum,  # since the old offsets add up to 0
        front_rise=front_rise,
        load=load_sum,
        peak_load=peak_load,
        excess=excess_sum,
        sloped_excess=sloped_excess,
        squared_excess=squared_excess,
        bottleneck_excess=bottleneck_excess,
    )


@inline
def _misfit(shop: Shop, work: Workspace, choices: Choices, job: Strip, n_left: int) -> tuple[Value, Value]:
    """The columns `misfit` and `front_misfit`: the waste of an average job that follows `job` (Liu & Reeves 2001).

    The first is a mean over machines, and the second weighs them by EARLY_WEIGHT. The average is over the other jobs
    that are left. Both are 0 if there is none, and in a hybrid shop, whose loads are no job's times.
    It uses `choices.job` and `choices.later` as scratch. O(machines).
    """
    n_machines = shop.n_machines
    profile = choices.profile
    after = lanes(choices.after, 0)
    later = lanes(choices.later, 0)
    average_job = lanes(choices.job, 0)
    misfit = like(0, single(job[0]))
    front_misfit = misfit
    loads_are_times = shop.load_at == 0
    if n_left > 1 and loads_are_times:
        to_work_left = single(n_left * shop.unit)
        per_other_job = single(1 / (n_left - 1))
        times_are_whole = shop.tolerance == 0
        rounding = 0.5 if times_are_whole else 0.0  # storing an integer cuts its fraction off
        for machine in range(n_machines):
            work_of_others = profile[AVERAGE_LOAD, machine] * to_work_left - single(job[machine])
            average_job[machine] = work_of_others * per_other_job + rounding
        average_job[n_machines + DUE] = 0
        average_job[n_machines + NUMBER] = 0  # so for data that is kept by job, such as setups, job 0 stands in
        unused_costs = lanes(choices.costs, LANES)
        look(shop, work, after, later, average_job, unused_costs)  # writes the front `later`
        for machine in range(n_machines):
            waste = single(later[machine] - after[machine] - average_job[machine])
            misfit += waste
            front_misfit += waste * profile[EARLY_WEIGHT, machine]
    return misfit * (MISFIT_SCALE / (shop.unit * n_machines)), front_misfit * (FRONT_MISFIT_SCALE / shop.unit)


@helper
def appraise(
    shop: Shop, work: Workspace, choices: Choices, job: Strip, cost_before: float, n_left: int, first: int
) -> None:
    """Write the guides of the eight candidates from `first` on, which append the jobs in `job`. O(machines).

    A guide is a weighted sum of the cost, the other terms of an `Outlook`, and the tilt, all taken after the job.
    The *tilt* is how much later the first machines are free than the mean machine.
    `choices.shared_guide` has what some of the terms came to before it, so only their change is added here.
    If features are wanted, it writes those too, and `finish_features` must then follow.
    """
    before = lanes(choices.before, 0)
    after = lanes(choices.after, 0)
    work_left = lanes(choices.work_left, 0)
    costs = lanes(choices.costs, 0)
    look(shop, work, before, after, job, costs)  # places the jobs on trial, and writes `after` and `costs`
    effects = _effects_of(shop, choices, job)

    per_machine = single(1 / shop.n_machines)
    front_and_load = (effects.waste + effects.load) * choices.by_front - effects.load * choices.by_load
    change = front_and_load * per_machine + effects.bound_rise * choices.by_longest
    deviations = effects.unevenness * choices.by_unevenness + effects.stagger * choices.by_stagger
    tilt_change = effects.front_rise - effects.rise * (per_machine * 2 / 3)  # EARLY_WEIGHT adds up to about 2 / 3
    change += deviations + tilt_change * choices.by_tilt
    if choices.by_own != 0:
        variant_features = lanes(choices.variant_features, 0)
        describe(shop, work, before, after, job, work_left, variant_features)  # writes `variant_features`
        change += variant_features[GUIDING_FEATURE] * choices.by_own
    lanes(choices.guides, first)[0] = costs[0] * choices.by_cost + double(change) * shop.unit + choices.shared_guide

    if choices.detail == FEATURES:
        out = lanes(choices.features, first)
        misfit, front_misfit = _misfit(shop, work, choices, job, n_left)
        cost_rise = (costs[0] - cost_before) * choices.cost_scale
        relative_columns(out, RELATIVE_AT, shop, before, after, effects, cost_rise, misfit, front_misfit)
        job_columns(out, JOB_AT, shop, effects)
        write_model_columns(shop, work, choices, before, job, work_left, out, MODEL_AT)
