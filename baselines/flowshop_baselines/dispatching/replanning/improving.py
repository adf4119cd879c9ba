"""One decision of `replan`: anneal a plan of the window, and follow it if it is clearly better than the rule's.

*Work* stands in for time, and is counted in operations decoded. The numbers in this file were set by hand, after trials
on generated days of seven scenarios.
"""

import math

import numpy as np

from flowshop_baselines.dispatching.downtime import must_wait_for_uptime
from flowshop_baselines.dispatching.order_moves import make_random_move
from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL, Orders, copy_solution
from flowshop_baselines.dispatching.replanning.following import planned_option, rehearsed_gain
from flowshop_baselines.dispatching.replanning.forecast import Forecast, expected_cost, set_prices
from flowshop_baselines.dispatching.replanning.window import Window, pick_window
from flowshop_env.compiled.block import Block, array, call, given
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import position_of
from flowshop_env.compiled.rng import Array, uniform
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.plant.decisions import NO_OPTION, Pairs
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant

MOVE_OVERHEAD = 8  # a move takes as long as decoding so many more operations would
PAIR_WORK = 4  # and the rule takes as long for each pair as decoding so many operations
MOST_MOVES_PER_SQUARE = 4  # at one decision, per squared operation of the window
SIZE_FACTOR = 4  # the window's operations, over the root of the work
QUEUE_WORK = 1  # the least work for each operation of the window and each job of the longest queue
SMALLEST_WINDOW = 4  # operations. Where the work allows fewer, the rule decides
# These two are in units of a mean operation's time, times a mean weight.
FIRST_TEMPERATURE = 0.05
LEAST_GAIN = 0.5  # by which a plan must beat the rule's to be followed


class Effort(Block):
    """How hard one decision is planned."""

    work: int = 0  # how much is allowed
    work_done: int = 0
    least_moves: float  # for each operation of the window, or else the rule decides
    rehearses: bool  # whether a plan must also beat the rule in the simulator, which knows the buffers
    last_lengths: Array = array(np.int64, "stages")  # of the lists of the last decision's plan
    rng: Array = given(np.uint64, 1)


@inline
def _carry_over(plant: Plant, orders: Orders, effort: Effort) -> None:
    """Make the TRIAL the last decision's plan, which is the BEST, as far as that has this window's operations.

    The other operations come last, with the order and the machines of the rule's plan, which is the CURRENT.
    """
    for stage in range(plant.n_stages):
        jobs = row(orders.lists[TRIAL], stage)
        rules_jobs = row(orders.lists[CURRENT], stage)
        earlier_jobs = row(orders.lists[BEST], stage)
        length = orders.lengths[stage]
        n_carried = 0
        for position in range(effort.last_lengths[stage]):
            job = earlier_jobs[position]
            if position_of(rules_jobs, length, job) < length:
                jobs[n_carried] = job
                orders.pins[TRIAL, stage, job] = orders.machines[BEST, stage, job]
                n_carried += 1
        n_placed = n_carried
        for position in range(length):
            job = rules_jobs[position]
            if position_of(jobs, n_carried, job) == n_carried:
                jobs[n_placed] = job
                n_placed += 1


@inline
def _anneal(plant: Plant, orders: Orders, forecast: Forecast, rng: Array, moves: int, heat: float) -> None:
    """Anneal from the BEST, whose cost is `orders.best_cost`. The temperature falls evenly from `heat` to 0."""
    copy_solution(plant, orders, BEST, TRIAL)
    copy_solution(plant, orders, BEST, CURRENT)
    cost = orders.best_cost
    for move in range(moves):
        make_random_move(plant, orders, rng)
        new_cost = expected_cost(plant, orders, forecast)
        temperature = heat * (1 - move / moves)
        if new_cost <= cost or new_cost - cost < -temperature * math.log(1 - uniform(rng)):
            cost = new_cost
            copy_solution(plant, orders, TRIAL, CURRENT)
            if cost < orders.best_cost:
                orders.best_cost = cost
                copy_solution(plant, orders, TRIAL, BEST)
        else:
            copy_solution(plant, orders, CURRENT, TRIAL)


@inline
def _window_size(plant: Plant, floor: Floor, work: int) -> int:
    """How many operations to plan. More work allows more, and a long queue fewer, since the rule must go through it."""
    longest_queue = 1
    for stage in range(plant.n_stages):
        longest_queue = maximum(longest_queue, floor.queue_lengths[stage])
    return minimum(int(SIZE_FACTOR * math.sqrt(work)), work // (QUEUE_WORK * longest_queue))


@inline
def _choose_start(plant: Plant, orders: Orders, forecast: Forecast, effort: Effort) -> float:
    """Make the BEST the rule's plan, which is the TRIAL, or else the last decision's plan, if that costs less.

    Gives the cost of the rule's plan.
    """
    rules_cost = expected_cost(plant, orders, forecast)
    copy_solution(plant, orders, TRIAL, CURRENT)
    _carry_over(plant, orders, effort)
    carried_cost = expected_cost(plant, orders, forecast)
    copy_solution(plant, orders, TRIAL if carried_cost < rules_cost else CURRENT, BEST)
    orders.best_cost = minimum(carried_cost, rules_cost)
    for stage in range(plant.n_stages):
        effort.last_lengths[stage] = orders.lengths[stage]
    return rules_cost


@helper
def _option_by_plan(
    plant: Plant, floor: Floor, pairs: Pairs, window: Window, orders: Orders, forecast: Forecast, effort: Effort
) -> int:
    """Plan a window, and give the plan's option; or NO_OPTION if the rule should decide."""
    effort.work_done = 0
    size = _window_size(plant, floor, effort.work)
    if size < SMALLEST_WINDOW or must_wait_for_uptime(plant, floor, pairs):
        return NO_OPTION
    pick_window(plant, floor, window, orders, size)
    effort.work_done = PAIR_WORK * window.pairs_listed
    forecast.now = floor.now
    forecast.mean_operation = floor.arrived_work / floor.arrived_operations
    forecast.mean_weight = floor.arrived_weight / floor.arrived
    set_prices(plant, orders, forecast, window.weight_outside)
    rules_cost = _choose_start(plant, orders, forecast, effort)

    move_work = window.n_operations + MOVE_OVERHEAD
    moves = maximum(effort.work - effort.work_done, 0) // move_work
    if window.n_operations == 0 or moves < effort.least_moves * window.n_operations:
        return NO_OPTION
    moves = minimum(moves, MOST_MOVES_PER_SQUARE * move_work * move_work)
    effort.work_done += moves * move_work
    unit = forecast.mean_operation * forecast.mean_weight
    _anneal(plant, orders, forecast, effort.rng, moves, FIRST_TEMPERATURE * unit)
    if orders.best_cost >= rules_cost - LEAST_GAIN * unit:
        return NO_OPTION
    if effort.rehearses:
        pairs_before = window.pairs_listed
        gain = rehearsed_gain(plant, floor, window, orders, forecast)
        effort.work_done += PAIR_WORK * (window.pairs_listed - pairs_before)
        if gain <= LEAST_GAIN * unit:
            return NO_OPTION
    return planned_option(plant, floor, pairs, orders)


@kernel
def replan(
    plant: Plant, floor: Floor, pairs: Pairs, window: Window, orders: Orders, forecast: Forecast, effort: Effort
) -> int:
    """The option that `replan` takes. `plant` has the planned times as its actual ones, and `floor` is the true one."""
    option = _option_by_plan(plant, floor, pairs, window, orders, forecast, effort)
    if option == NO_OPTION:
        return int(call(window.rule, (plant, floor, pairs, window.rule_parameters)))
    return option
