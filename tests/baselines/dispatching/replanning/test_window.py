"""A window's plan is compared with what the rule goes on to do on the true floor."""

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_baselines.dispatching.orders import TRIAL, Orders
from flowshop_baselines.dispatching.replanning.window import new_window, pick_window
from flowshop_baselines.dispatching.rules import rule_chooser
from flowshop_env import Instance, generate, make_problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.plant.decisions import NO_OPTION, proceed
from flowshop_env.plant.events import open_floor_from_python
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import NOBODY


@kernel
def pick_from_python(plant, floor, window, orders, size):
    pick_window(plant, floor, window, orders, size)


def window_at(problem, rule, moment, size=1000, foresight=0):
    """Play a rule to the first decision from some moment on, and pick a window there."""
    plant = problem.core.plant
    chooser = rule_chooser(rule)
    floor = Floor(plant)
    pairs = chooser.pairs_for(plant)
    open_floor_from_python(plant, floor)
    proceed(plant, floor, pairs, NO_OPTION)
    while floor.now < moment:
        proceed(plant, floor, pairs, chooser(plant, floor, pairs))
    window = new_window(plant, chooser, foresight, mean_repair=0.0)
    orders = Orders(plant, False, 0.0, 0.0)
    pick_from_python(plant, floor, window, orders, size)
    return floor, window, orders


def lists_of(orders):
    return [orders.lists[TRIAL, stage, :length].tolist() for stage, length in enumerate(orders.lengths)]


@pytest.mark.parametrize("rule", ["fifo", "atcm", "hildebrandt", "composite"])
@pytest.mark.parametrize("scenario", ["plant", "shifts", "skips", "buffers"])
def test_once_all_jobs_are_known_a_whole_window_is_what_the_rule_goes_on_to_do(scenario, rule):
    day = generate("online", 60, scenario=scenario, seed=1)
    day = day.replace(release_dates=day.release_dates / 2)
    problem = make_problem("online", day, "weighted_tardiness")
    floor, _, orders = window_at(problem, rule, day.release_dates.max())
    stage_of = problem.core.plant.stage_of
    n_compared = 0
    for machine, jobs in enumerate(solve(problem, rule).orders):
        stage = stage_of[machine]
        planned = [job for job in lists_of(orders)[stage] if orders.machines[TRIAL, stage, job] == machine]
        assert planned == [job for job in jobs if floor.machines[job, stage] == NOBODY]
        n_compared += len(planned)
    assert n_compared > 30


# Under fifo, at 10, job 0 has finished, job 1 keeps machine 1 until 33, and job 2 has just left machine 0.
FIVE_JOBS = make_problem("online", Instance([[1, 1], [2, 30], [6, 1], [1, 1], [1, 1]], release_dates=[0, 0, 4, 7, 99]))


def test_the_plan_holds_only_the_known_operations_to_come_and_begins_from_the_floor():
    _, window, orders = window_at(FIVE_JOBS, "fifo", 10)
    assert lists_of(orders) == [[3], [2, 3], [3, 2]]
    assert window.n_operations == 3
    assert orders.jobs_ready_at[2:4].tolist() == [10, 10]
    assert orders.machines_free_at.tolist() == [10, 33]


def test_a_foreseen_job_is_ready_at_its_release():
    _, _, orders = window_at(FIVE_JOBS, "fifo", 10, foresight=1)
    assert lists_of(orders)[:2] == [[3, 4], [2, 3, 4]]
    assert orders.jobs_ready_at[4] == 99


@pytest.mark.parametrize(("size", "jobs", "weight_outside"), [(4, [3, 1], 1 + 3), (5, [3, 1, 2], 1)])
def test_a_full_window_has_the_jobs_that_the_rule_would_begin_first(size, jobs, weight_outside):
    instance = Instance(np.array([[9, 1], [4, 1], [7, 1], [1, 1]]), weights=[1, 2, 3, 4])
    _, window, orders = window_at(make_problem("online", instance, "weighted_flow_time"), "spt", 0, size)
    assert lists_of(orders) == [jobs] * 3
    assert window.weight_outside == weight_outside
