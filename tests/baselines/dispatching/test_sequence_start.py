"""A plant that is also a textbook shop."""

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_baselines.engines.sequence_start import as_sequence_shop
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Instance, load, make_problem

TIMES = np.random.default_rng(0).integers(1, 9, (9, 4))
SETUPS = np.ones((4, 9, 9))


@pytest.mark.parametrize(
    ("fields", "objective", "options", "variant"),
    [
        ({}, "makespan", {}, "permutation"),
        ({"weights": range(1, 10)}, "flow_time", {}, "permutation"),
        ({"due_dates": [40] * 9}, "makespan", {}, "permutation"),
        ({"due_dates": [40] * 9}, "total_tardiness", {}, "permutation"),
        ({"buffers": [0, 0, 0]}, "flow_time", {}, "blocking"),
        ({"setups": SETUPS}, "makespan", {}, "setup"),
        ({"due_dates": [40] * 9}, "makespan", {"max_tardiness": 5}, "max_tardiness"),
        ({"stages": [2, 2]}, "makespan", {}, "hybrid"),
        ({"stages": [2, 2], "buffers": [0]}, "makespan", {}, "blocking_hybrid"),
        ({"buffers": [0, 1, 0]}, "makespan", {}, None),
        ({"weights": range(1, 10)}, "weighted_flow_time", {}, None),
        ({"release_dates": range(9)}, "makespan", {}, None),
        ({"setups": SETUPS}, "makespan", {"setups_ahead": False}, None),
        ({"processing": TIMES[:8]}, "makespan", {}, None),
        ({"processing": TIMES[:, [0, 0, 1, 1]], "stages": [2, 2]}, "makespan", {}, None),
    ],
)
def test_a_plant_is_posed_as_the_shop_that_gives_a_sequence_the_same_value(
    fields, objective, options, variant, notices
):
    problem = make_problem("plant", Instance(TIMES).replace(**fields), objective, **options)
    shop = as_sequence_shop(PlantRun(problem, Budget()))
    assert (shop and shop.variant) == variant
    assert notices() == []
    if shop:
        schedule = shop.schedule(range(9))
        assert problem.schedule(orders=schedule.orders).value == schedule.value


def test_as_a_plant_ta031_reaches_its_published_optimum_in_few_iterations():
    result = solve(make_problem("plant", load("ta031")), "auto", iterations=200, seed=0)
    assert result.value == result.history[-1][1] <= 2724
