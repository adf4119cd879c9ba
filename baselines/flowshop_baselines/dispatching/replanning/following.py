"""Following the BEST plan of a window: on the true floor, or in a *rehearsal* on the floor that is played ahead.

The annealing takes buffers to have no limit. A rehearsal shows what its plan is worth where jobs block their machines.
"""

from flowshop_baselines.dispatching.downtime import quickest_pair
from flowshop_baselines.dispatching.orders import BEST, Orders
from flowshop_baselines.dispatching.replanning.forecast import Forecast, job_cost
from flowshop_baselines.dispatching.replanning.window import (
    Window,
    close_window,
    go_back_to_present,
    next_decision_ahead,
)
from flowshop_env.compiled.block import call, pick
from flowshop_env.compiled.jit import helper
from flowshop_env.compiled.simd import maximum
from flowshop_env.plant.decisions import NO_OPTION, Pairs, decide
from flowshop_env.plant.floor import WAITING, Floor
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant
from flowshop_env.plant.timing import next_uptime


@helper
def planned_option(plant: Plant, floor: Floor, pairs: Pairs, orders: Orders) -> int:
    """The first pair in the BEST whose job is its machine's next. Without one, the stage passes.

    If it may not, the plan's first job that is in any pair takes the machine that ends it first. If no pair has a job
    of the plan, this gives NO_OPTION.
    """
    stage = pairs.stage
    earlier_job = orders.last_families  # borrowed as scratch space: the plan's last job so far on each machine
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        earlier_job[machine] = NOBODY
    first_listed = NOBODY
    for position in range(orders.lengths[stage]):
        job = orders.lists[BEST, stage, position]
        machine = orders.machines[BEST, stage, job]
        if floor.machines[job, stage] != NOBODY:  # it has begun in a rehearsal
            continue
        if floor.job_states[job] == WAITING:
            for pair in range(pairs.count):
                if pairs.jobs[pair] != job:
                    continue
                is_next = pairs.machines[pair] == machine and earlier_job[machine] == NOBODY
                is_up = next_uptime(plant, PLANNED, machine, floor.now) == floor.now
                if is_next and (is_up or not pairs.may_pass):
                    return pair
                if first_listed == NOBODY:
                    first_listed = job
        earlier_job[machine] = job
    if first_listed == NOBODY:
        return NO_OPTION
    return pairs.count if pairs.may_pass else quickest_pair(plant, floor, pairs, first_listed)


@helper
def _rehearsed_cost(
    plant: Plant, floor: Floor, window: Window, orders: Orders, forecast: Forecast, follows_plan: bool
) -> float:
    """Play the window's jobs to their end, by the plan or by the rule. Gives their costs and those of the machines."""
    ahead = pick(window.floors, 0)
    pairs = pick(window.decisions, 0)
    go_back_to_present(plant, floor, window)
    close_window(plant, ahead, window)
    for stage in range(plant.n_stages):
        for position in range(orders.lengths[stage]):
            ahead.machines[orders.lists[BEST, stage, position], stage] = NOBODY

    while next_decision_ahead(plant, window) > 0:
        option = planned_option(plant, ahead, pairs, orders) if follows_plan else NO_OPTION
        if option == NO_OPTION:
            option = int(call(window.rule, (plant, ahead, pairs, window.rule_parameters)))
        decide(plant, ahead, pairs, option)

    cost = 0.0
    for position in range(orders.lengths[plant.n_stages]):
        job = orders.lists[BEST, plant.n_stages, position]
        cost += job_cost(plant, forecast, job, ahead.completions[job])
    for machine in range(plant.n_machines):
        stage = plant.stage_of[machine]
        occupied = maximum(ahead.left_at[machine] - floor.now, 0.0)
        cost += forecast.end_price * occupied / (plant.stage_starts[stage + 1] - plant.stage_starts[stage])
    return cost


@helper
def rehearsed_gain(plant: Plant, floor: Floor, window: Window, orders: Orders, forecast: Forecast) -> float:
    """By how much the plan costs less than the rule does, when the simulator plays the window's jobs."""
    by_rule = _rehearsed_cost(plant, floor, window, orders, forecast, False)
    by_plan = _rehearsed_cost(plant, floor, window, orders, forecast, True)
    return by_rule - by_plan
