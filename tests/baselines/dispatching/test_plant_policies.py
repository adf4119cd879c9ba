"""Every method of the plant plays in its environment as it solves."""

import gymnasium as gym
import numpy as np
import plant_twin
import pytest

from flowshop_baselines import make_policy, solve
from flowshop_baselines.dispatching.choosers import Follower
from flowshop_baselines.methods import methods_for
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import InputError, Instance


def total_reward(env, policy):
    """Play an episode, and give its return and its last info."""
    env.reset()
    total = 0
    done = False
    while not done:
        _, reward, done, _, info = env.step(policy(None))
        total += reward
    return total, info


@pytest.mark.parametrize("seed", range(10))
def test_as_a_policy_every_method_reaches_the_value_that_it_solves_to(seed):
    instance, objective, options = plant_twin.random_plant(seed, (1, 9), low=seed % 2)
    instance = instance.replace(due_dates=np.arange(instance.n_jobs) * 5)
    if seed % 4 == 0:
        options["max_tardiness"] = 6
    env = gym.make("FlowShop/Plant-v0", instance=instance, objective=objective, invalid_action="raise", **options)
    for name in methods_for(env.problem.core.model):
        result = solve(env.problem, name, iterations=3, seed=1)
        assert result.value == result.schedule.value >= env.problem.lower_bound()
        total, info = total_reward(env, make_policy(name, env, iterations=3, seed=1))
        played = env.schedule()
        played.validate()
        assert -total == info["objective"] + 10 * played.violation
        assert info["sequence"] == played.sequence
        may_give_places_otherwise = name == "cpsat" and instance.buffers
        assert info["objective"] == result.value or may_give_places_otherwise, name


def test_a_plan_in_which_a_rule_holds_a_job_back_is_followed_with_that_wait():
    """Begun as early as can be, the orders of this plan deadlock."""
    times = [[1, 2, 2], [2, 1, 3], [1, 3, 3], [2, 1, 3], [3, 2, 3], [3, 1, 3], [3, 2, 1]]
    env = gym.make("FlowShop/Plant-v0", instance=Instance(times, stages=[2, 1], buffers=[1]), objective="flow_time")
    plan = solve(env.problem, "atcm")
    with pytest.raises(InputError, match="deadlock"):
        env.problem.schedule(orders=plan.orders)
    run = PlantRun(env.problem, Budget())
    Follower(plan.schedule).play(run)
    assert sorted(zip(run.best["job"], run.best["enter"], strict=True)) == sorted(
        zip(plan.schedule.operations.job, plan.schedule.operations.enter, strict=True)
    )
