"""The cost of a plan, worked out by hand."""

import pytest

from flowshop_baselines.dispatching.orders import TRIAL, Orders
from flowshop_baselines.dispatching.replanning.forecast import Forecast, expected_cost, set_prices
from flowshop_env import Instance, make_problem
from flowshop_env.compiled.jit import kernel


@kernel
def priced_cost(plant, orders, forecast, weight_outside):
    set_prices(plant, orders, forecast, weight_outside)
    return expected_cost(plant, orders, forecast)


def plan_of(problem, machines, now):
    """Plan the jobs by their numbers, from some moment on. `machines` has a row for each stage."""
    plant = problem.core.plant
    orders = Orders(plant, False, 0.0, 0.0)
    orders.lists[TRIAL] = range(plant.n_jobs)
    orders.lengths[:] = plant.n_jobs
    orders.pins[TRIAL] = machines
    orders.jobs_ready_at[:] = now
    orders.machines_free_at[:] = now
    return plant, orders


def test_flow_time_is_counted_from_now_and_machine_time_has_its_prices():
    instance = Instance(
        [[4, 9, 1], [9, 6, 2]], stages=[2, 1], weights=[1, 3], families=[0, 1], family_setups=[[[0, 5], [5, 0]]] * 3
    )
    plant, orders = plan_of(make_problem("online", instance, "weighted_flow_time"), [[0, 1], [2, 2]], now=100)
    forecast = Forecast(now=100.0, mean_weight=2.0)
    cost = priced_cost(plant, orders, forecast, 10.0)

    assert orders.job_ends.tolist() == [105, 106 + 5 + 2]
    urgency = 3 * 2 * 2 + (1 + 3)  # three jobs to come for each of two stages, and the two that are planned
    assert forecast.work_price == pytest.approx((0.5 * urgency + 10) / 2)
    assert forecast.end_price == pytest.approx((0.3 * urgency + 10) / 2)
    work = (4 + 6) / 2 + (1 + 5 + 2)
    occupied = (4 + 6) / 2 + 13
    assert cost == pytest.approx(1 * 5 + 3 * 13 + forecast.work_price * work + forecast.end_price * occupied)


@pytest.mark.parametrize(
    ("due_date", "tardiness", "chance_late"),
    [(140, 0, 0), (117, 0, 0), (112, 1.25, 0.5), (109, 3.2, 0.8), (107, 5, 1), (100, 12, 1)],
)
def test_tardiness_is_the_mean_over_a_range_of_ends(due_date, tardiness, chance_late):
    # The job is planned to end in 10. Its end is taken to be uniform on 112 ± 5, since 0.5 × 4 + 0.3 × 10 is 5.
    problem = make_problem("online", Instance([[10]], due_dates=[due_date], weights=[2]), "weighted_tardiness")
    forecast = Forecast(now=100.0, mean_operation=4.0)
    cost = priced_cost(*plan_of(problem, [[0]], now=100), forecast, 0.0)
    urgency = 2 * (chance_late + 0.1)
    assert cost == pytest.approx(2 * (tardiness + 0.1 * 10) + (0.5 + 0.3) * urgency * 10)
