"""Online, no observation, reward or method tells of what has not happened yet."""

import gymnasium as gym
import numpy as np
import pytest
from environment_cases import at_random, play_on

from flowshop_baselines import ChooseRule, make_policy, solve
from flowshop_env import InputError, Instance, generate, make_problem
from flowshop_env.wrappers import GraphObservation

DAY = generate("online", 60, scenario="plant", utilization=0.95, seed=2)


def changed_from_job_30_on(day):
    """A shorter day with the same first 30 jobs, whose later jobs differ in everything."""
    is_later = np.arange(45) >= 30
    return day.replace(
        processing=day.processing[:45] * np.where(is_later, 3, 1)[:, None],
        release_dates=day.release_dates[:45] + np.where(is_later, 50, 0),
        due_dates=day.due_dates[:45] + np.where(is_later, 999, 0),
        weights=np.where(is_later, 9, day.weights[:45]),
        families=np.where(is_later, 0, day.families[:45]),
    )


def policy_for(method, env):
    if method == "random actions":
        rng = np.random.default_rng(0)
        return lambda observation: rng.choice(np.flatnonzero(env.action_masks()))
    return make_policy(method, env, seed=0, iterations=20)


@pytest.mark.parametrize("method", ["atcs", "hildebrandt", "composite", "agent", "replan", "random actions"])
@pytest.mark.parametrize("observation", ["features", "raw"])
@pytest.mark.parametrize("version", [0, 1])
def test_two_days_that_agree_up_to_a_moment_look_and_go_alike_until_then(method, observation, version):
    options = {"objective": "weighted_tardiness", "noise": 0.2, "breakdowns": (300, 40), "seed": 5, "reward": "shaped"}
    envs = [
        gym.make(f"FlowShop/Online-v{version}", instance=instance, observation=observation, **options)
        for instance in (DAY, changed_from_job_30_on(DAY))
    ]
    policies = [policy_for(method, env) for env in envs]
    seen = [env.reset(seed=0)[0] for env in envs]
    n_steps = 0
    while max(env.core.ledger.floors[0].now for env in envs) < DAY.release_dates[30]:
        np.testing.assert_equal(*seen)
        one_action, other_action = (policy(None) for policy in policies)
        assert one_action == other_action
        seen = [env.step(one_action) for env in envs]
        n_steps += 1
    assert n_steps >= 60


def with_hook_state(env_id, **keywords):
    """An environment whose observation is the whole state that a hook sees."""
    states = []
    env = gym.make(env_id, mask=lambda state: states.append(vars(state)) or state.legal, **keywords)
    return gym.wrappers.TransformObservation(env, lambda _: states[-1], None)


SIGHTS = {
    "hooks of v0": lambda **keywords: with_hook_state("FlowShop/Online-v0", **keywords),
    "hooks of v1": lambda **keywords: with_hook_state("FlowShop/Online-v1", **keywords),
    "whole shop of v0": lambda **keywords: gym.make(
        "FlowShop/Online-v0", observation="raw", whole_shop=True, **keywords
    ),
    "graph": lambda **keywords: GraphObservation(gym.make("FlowShop/Online-v1", **keywords)),
    "features of v1": lambda **keywords: gym.make("FlowShop/Online-v1", **keywords),
    "ChooseRule": lambda **keywords: ChooseRule(gym.make("FlowShop/Online-v1", **keywords), ["lpt", "atcm"]),
}
WITH_DOWNTIME = DAY.replace(downtime=[(1, 100, 150), (4, 200, 900)])


def two_days_alike(sight):
    options = {"objective": "weighted_tardiness", "noise": 0.2, "breakdowns": (300, 40), "seed": 5}
    return [SIGHTS[sight](instance=day, **options) for day in (WITH_DOWNTIME, changed_from_job_30_on(WITH_DOWNTIME))]


def first_legal(env):
    return int(env.get_wrapper_attr("action_masks")().argmax())


@pytest.mark.parametrize("sight", SIGHTS)
def test_no_field_graph_or_summary_tells_two_such_days_apart(sight):
    envs = two_days_alike(sight)
    seen = [env.reset(seed=0) for env in envs]
    n_steps = 0
    while max(env.unwrapped.core.view(0).floor.now for env in envs) < DAY.release_dates[30]:
        np.testing.assert_equal(*seen)
        seen = [env.step(first_legal(env)) for env in envs]
        n_steps += 1
    assert n_steps >= 20


@pytest.mark.parametrize("n_steps", [0, 25, 60])
def test_two_such_days_have_the_same_drawn_futures_to_their_end(n_steps):
    futures = []
    for env in two_days_alike("features of v1"):
        env.reset(seed=0)
        for _ in range(n_steps):
            env.step(0)
        futures.append([env.restore(env.snapshot(), seed=3), play_on(env, at_random(0))])
    np.testing.assert_equal(*futures)


def test_a_drawn_future_does_not_know_the_noise_or_the_failures_to_come():
    instance = Instance(np.full((3, 2), 100), release_dates=[0, 1, 2], stages=[2])
    futures = []
    for seed in range(2):
        env = gym.make("FlowShop/Online-v1", instance=instance, noise=0.3, breakdowns=(400, 50), seed=seed)
        env.reset()
        env.step(0)
        futures.append([env.restore(env.snapshot(), seed=3), play_on(env, at_random(0))])
    np.testing.assert_equal(*futures)


def test_an_operations_own_noise_is_hidden_until_it_ends():
    instance = Instance(np.full((3, 2), 100), release_dates=[0, 1, 2], stages=[2])
    seen = []
    for seed in range(2):
        env = gym.make("FlowShop/Online-v0", instance=instance, noise=0.3, seed=seed)
        env.reset()
        seen.append(env.step(0))
    np.testing.assert_equal(*seen)


def test_a_method_that_plans_is_refused():
    with pytest.raises(InputError, match="future is hidden"):
        solve(make_problem("online", DAY), "ig")


def test_hindsight_is_refused_as_a_policy():
    env = gym.make("FlowShop/Online-v0", instance=DAY)
    env.reset()
    with pytest.raises(InputError, match="hindsight cannot dispatch online"):
        make_policy("hindsight", env)(None)
