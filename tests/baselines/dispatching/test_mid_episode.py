"""`auto` as a policy that is first asked in mid-episode."""

import gymnasium as gym
import numpy as np
import plant_twin
import pytest

from flowshop_baselines import make_policy, solve
from flowshop_baselines.methods import solve_quietly
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.method import Request
from flowshop_baselines.solving.run import Fixed
from flowshop_env import Instance, generate


def after_random_steps(instance, n_steps, seed, **keywords):
    """An environment after some random steps, passes included; or None if that ended its episode."""
    env = gym.make("FlowShop/Plant-v0", instance=instance, invalid_action="raise", **keywords).unwrapped
    env.reset(seed=0)
    rng = np.random.default_rng(seed)
    for _ in range(n_steps):
        _, _, done, _, _ = env.step(rng.choice(np.flatnonzero(env.action_masks())))
        if done:
            return None
    return env


def finish(env, method, **settings):
    """The value that a policy reaches. The environment then stands as it did before."""
    saved = env.snapshot()
    policy = make_policy(method, env, **settings)
    done = False
    while not done:
        _, _, done, _, info = env.step(policy(None))
    env.restore(saved)
    return info["objective"]


def least_reachable(env):
    """By trying every action at every step."""
    saved = env.snapshot()
    values = []
    for action in np.flatnonzero(env.action_masks()):
        _, _, done, _, info = env.step(action)
        values.append(info["objective"] if done else least_reachable(env))
        env.restore(saved)
    return min(values)


@pytest.mark.parametrize("seed", range(12))
def test_it_reaches_the_least_value_that_any_actions_can(seed):
    instance = generate("plant", 4, stages=[2, 1], constraints="all", seed=seed)
    env = after_random_steps(instance, 4, seed, objective="weighted_flow_time")
    assert finish(env, "auto", iterations=300, seed=0) == least_reachable(env)


@pytest.mark.parametrize("seed", range(40))
def test_the_episode_ends_as_planned_and_no_worse_than_by_a_rule(seed):
    instance, objective, options = plant_twin.random_plant(seed, (6, 14))
    env = after_random_steps(instance, 1 + seed % 5, seed, objective=objective, **options)
    _, floor, _, _ = env.core.decision(0)
    plan = solve_quietly("auto", Request(env.problem, Budget(iterations=10), 0, Fixed(floor=floor)))
    assert finish(env, "auto", iterations=10, seed=0) == plan.value <= finish(env, "atcm")


@pytest.mark.parametrize("constraints", [["family_setups"], ["family_setups", "buffers", "skips"]], ids=str)
def test_on_a_large_plant_it_improves_on_the_rules_from_there(constraints):
    instance = generate("plant", 300, stages=[2, 3, 2], constraints=constraints, seed=1)
    env = after_random_steps(instance, 60, 0, objective="flow_time")
    assert finish(env, "auto", iterations=200, seed=0, threads=2) < finish(env, "auto", iterations=0)


def test_a_method_that_can_plan_only_from_time_0_says_so_in_mid_episode_alone(notices):
    instance = Instance([[3, 1], [1, 3], [2, 2]])
    env = after_random_steps(instance, 0, 0)
    assert finish(env, "neh") == solve(env.problem, "neh").value
    assert notices() == []
    finish(after_random_steps(instance, 1, 0), "neh")
    assert notices()[0].startswith("neh plans a plant from time 0")
