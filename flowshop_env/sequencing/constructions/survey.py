"""What all candidates for appending share: a profile of the machines, and the weights of the guide.

A machine's *path* is when it is free, plus its work left, plus the least time that must follow. Its *slack* is how
much shorter that is than the longest path. Its *depth* is where it stands in the shop, between 0 and 1.
"""

import math

from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.loops import clear, copy
from flowshop_env.compiled.simd import Strip, lanes, maximum
from flowshop_env.sequencing.constructions.choices import N_PROFILE_ROWS, N_TERMS, Choices, weight_change
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, outlook, step_scale

#: The rows of `choices.profile`, each with a value per machine. Times are in units of `shop.unit`.
#:
#:     EARLY_WEIGHT       2 (1 − depth)² / machines, which favours the first machines
#:     BOTTLENECK_WEIGHT  in proportion to 1 / (1 + slack / tolerance)², with a sum of 1
#:     SLACK              its slack
#:     AVERAGE_LOAD       the mean work that a job which is left brings to it
#:     SLOPE_WEIGHT       2 × depth − 1, as in Palmer's slope index
#:     FRONT_OFFSET       how much later it is free than the mean machine
EARLY_WEIGHT, BOTTLENECK_WEIGHT, SLACK, AVERAGE_LOAD, SLOPE_WEIGHT, FRONT_OFFSET = range(N_PROFILE_ROWS)

#: The rows of `choices.tuning`: the terms of an `Outlook`, and the *tilt*, which is Σ EARLY_WEIGHT × FRONT_OFFSET.
BY_COST, BY_FRONT, BY_LOAD, BY_LONGEST, BY_UNEVENNESS, BY_STAGGER, BY_OWN, BY_TILT = range(N_TERMS)

# The tolerance in BOTTLENECK_WEIGHT is LEAST_TOLERANCE + TOLERANCE_GROWTH × √(jobs left). Both were set by hand. A
# larger one spreads the weight over more machines, which suits a bottleneck that many more jobs can still shift.
LEAST_TOLERANCE = 0.5
TOLERANCE_GROWTH = 0.25


@inline
def _set_guide_weights(shop: Shop, work: Workspace, choices: Choices, n_left: int) -> None:
    """Take the guide's weights from the last `outlook`. In a tuned search, add the changes in `choices.tuning`."""
    choices.by_cost = work.by_cost
    choices.by_front = work.by_front
    choices.by_load = work.by_load
    choices.by_longest = work.by_longest
    choices.by_unevenness = work.by_unevenness
    choices.by_stagger = work.by_stagger
    choices.by_own = work.by_own
    choices.by_tilt = 0.0
    is_searching = choices.ceiling < math.inf
    if is_searching and choices.is_tuned:
        usual_weight = step_scale(shop, work) * (1 / shop.unit)
        choices.by_cost += weight_change(shop, choices, BY_COST, n_left)
        choices.by_front += weight_change(shop, choices, BY_FRONT, n_left) * usual_weight
        choices.by_load += weight_change(shop, choices, BY_LOAD, n_left) * usual_weight
        choices.by_longest += weight_change(shop, choices, BY_LONGEST, n_left) * usual_weight
        choices.by_unevenness += weight_change(shop, choices, BY_UNEVENNESS, n_left) * usual_weight
        choices.by_stagger += weight_change(shop, choices, BY_STAGGER, n_left) * usual_weight
        if work.by_own != 0:  # otherwise the variant may have no feature to weigh
            choices.by_own += weight_change(shop, choices, BY_OWN, n_left) * usual_weight
        choices.by_tilt += weight_change(shop, choices, BY_TILT, n_left) * usual_weight


@helper
def survey(
    shop: Shop, work: Workspace, choices: Choices, state: Strip, remaining: Strip, to_follow: Strip, n_left: int
) -> float:
    """Prepare `choices` for appraising the jobs that could be appended to a state. O(machines + state).

    It fills `profile`, `before` and `work_left`, and sets the guide's weights, `shared_guide` and `cost_scale`.

    Args:
        state: that of the partial sequence.
        remaining: each machine's work left, in units of `shop.load_unit`.
        to_follow: the least time that must follow the end of each machine's work.
        n_left: the jobs left, among them the one that is about to be appended.

    Returns:
        The depth of the bottleneck: the mean of the machines' depths by their BOTTLENECK_WEIGHT.
    """
    n_machines = shop.n_machines
    per_machine = 1 / n_machines
    per_unit = 1 / shop.unit

    longest_path = 0.0
    front_sum = 0.0
    load_sum = 0.0
    for machine in range(n_machines):
        load = remaining[machine] * shop.load_unit
        longest_path = maximum(longest_path, state[machine] + load + to_follow[machine])
        front_sum += state[machine]
        load_sum += load

    profile = choices.profile
    work_left = lanes(choices.work_left, 0)
    clear(work_left, shop.state_size)
    per_tolerance = 1 / (LEAST_TOLERANCE + TOLERANCE_GROWTH * math.sqrt(n_left))
    tilt = 0.0
    weight_sum = 0.0
    weighted_depth = 0.0
    for machine in range(n_machines):
        load = remaining[machine] * shop.load_unit
        slack = (longest_path - state[machine] - load - to_follow[machine]) * per_unit
        weight = 1 / (1 + slack * per_tolerance) ** 2
        depth = (machine + 0.5) * per_machine
        profile[EARLY_WEIGHT, machine] = 2 * (1 - depth) * (1 - depth) * per_machine
        profile[BOTTLENECK_WEIGHT, machine] = weight
        profile[SLACK, machine] = slack
        profile[AVERAGE_LOAD, machine] = load * per_unit / n_left
        profile[SLOPE_WEIGHT, machine] = 2 * depth - 1
        profile[FRONT_OFFSET, machine] = (state[machine] - front_sum * per_machine) * per_unit
        tilt += profile[FRONT_OFFSET, machine] * profile[EARLY_WEIGHT, machine]
        work_left[n_machines - 1 - machine] = load
        weight_sum += weight
        weighted_depth += weight * depth
    for machine in range(n_machines):
        profile[BOTTLENECK_WEIGHT, machine] /= weight_sum

    outlook(shop, work, 1)  # with one job left, `by_load` is about what a unit of one job's work costs
    choices.cost_scale = per_unit / maximum(1.0, work.by_load)

    outlook(shop, work, n_left - 1)  # a guide judges the state after its candidate
    _set_guide_weights(shop, work, choices, n_left - 1)
    mean_terms = (choices.by_front * front_sum + choices.by_load * load_sum) * per_machine
    choices.shared_guide = mean_terms + choices.by_longest * longest_path + choices.by_tilt * tilt * shop.unit

    copy(state, lanes(choices.before, 0), shop.state_size)
    return weighted_depth / weight_sum
