"""`make_policy` plays a method's plan in a sequence environment."""

import gymnasium as gym
import pytest
import twin

from flowshop_baselines import make_policy, solve
from flowshop_baselines.methods import methods_for
from flowshop_env.models.model import Model
from flowshop_env.sequencing.constructions.episodes import CONSTRUCTIONS

every_construction = pytest.mark.parametrize(
    ("variant", "construction"),
    [
        (variant, name)
        for variant in twin.VARIANTS
        for name, construction in CONSTRUCTIONS.items()
        if not construction.obstacle(Model.of(variant))
    ],
)


def eight_job_env(variant, construction):
    """An environment that raises an error at any invalid action."""
    instance = twin.random_instance(variant, 5, n_jobs=8)
    env_id = twin.VARIANTS[variant].env_id
    return gym.make(env_id, instance=instance, construction=construction, invalid_action="raise")


def finish_episode(env, policy):
    """Play to the end, and give the last info. These policies read the environment, and need no observation."""
    is_done = False
    while not is_done:
        _, _, is_done, _, info = env.step(policy(None))
    return info


@every_construction
def test_a_policy_plays_the_plan_that_solve_gives(variant, construction):
    env = eight_job_env(variant, construction)
    cannot_play_machines = "hybrid" in variant and construction != "route"
    for name, method in methods_for(Model.of(variant)).items():
        env.reset()
        info = finish_episode(env, make_policy(name, env, seed=2, iterations=2))
        if cannot_play_machines and method.is_search:  # in `solve` it chooses machines too, so its plan differs
            continue
        result = solve(env.problem, name, seed=2, iterations=2)
        assert info["sequence"] == result.sequence, name
        assert info["objective"] == result.value, name


@every_construction
def test_a_policy_that_begins_in_mid_episode_keeps_the_order_of_the_placed_jobs(variant, construction):
    env = eight_job_env(variant, construction)
    for name in methods_for(Model.of(variant)):
        _, info = env.reset()
        env.action_space.seed(1)
        for _ in range(6):
            *_, info = env.step(env.action_space.sample(info["action_mask"]))
        placed = env.schedule().sequence
        sequence = finish_episode(env, make_policy(name, env, seed=2, iterations=2))["sequence"]
        assert [job for job in sequence if job in placed] == placed, name


def test_a_policy_plans_again_when_the_episode_leaves_its_plan():
    env = gym.make("FlowShop/Blocking-v0")
    policy = make_policy("neh", gym.Wrapper(env))
    for seed in range(2):
        env.reset(seed=seed)
        unplanned_job = (policy(None) + 1) % env.problem.n_jobs
        env.step(unplanned_job)
        sequence = finish_episode(env, policy)["sequence"]
        assert sequence == solve(env.problem, "neh", prefix=[unplanned_job]).sequence
