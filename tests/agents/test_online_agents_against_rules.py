import pytest

from flowshop_agents import load_agent
from flowshop_baselines import solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import generate, make_problem


@pytest.mark.parametrize("objective", ["flow_time", "total_tardiness", "weighted_tardiness"])
def test_shipped_agents_beat_every_untuned_rule_on_a_shop_that_is_no_scenario(objective):
    days = [generate("online", 600, scenario="plant", stages=[2] * 5, seed=10**6 + seed) for seed in range(6)]
    problems = [make_problem("online", one, objective, noise=0.1) for one in days]
    best = min(sum(solve(one, name).value for one in problems) for name in RULES)
    assert sum(load_agent("online", objective).solve(one).value for one in problems) < 0.97 * best
