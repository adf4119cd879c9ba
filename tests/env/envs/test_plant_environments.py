import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from stable_baselines3.common.env_checker import check_env as check_env_for_sb3

from flowshop_agents import make_vec_env
from flowshop_env import generate

CASES = [
    ("Plant", {"n_jobs": (1, 7), "objective": "weighted_tardiness", "max_tardiness": 5}),
    ("Plant", {"n_jobs": 6, "constraints": "all", "time_range": (0, 3), "setups_ahead": False}),
    ("Online", {"n_jobs": 9, "scenario": "mixed", "utilization": (0.7, 0.99), "breakdowns": (100, 30), "warm_up": 2}),
    (
        "Online",
        {"instance": generate("plant", 8, seed=1, constraints="all"), "objective": "total_tardiness", "queue_size": 2},
    ),
]
every_case = pytest.mark.parametrize(("name", "keywords"), CASES)


def play(env, seed, choose=None):
    rng, steps = np.random.default_rng(seed), []
    while not steps or not steps[-1][2]:
        steps.append(env.step((choose or rng.choice)(np.flatnonzero(env.action_masks()))))
        assert steps[-1][0] in env.observation_space
    return steps


@every_case
@pytest.mark.parametrize("observation", ["features", "raw"])
def test_both_checkers_pass(name, keywords, observation):
    env = gym.make(f"FlowShop/{name}-v0", observation=observation, **keywords)
    check_env(env, skip_render_check=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(unconventional shape|image|CnnPolicy|resolution)")
        check_env_for_sb3(env)


@every_case
def test_returns_follow_the_cost_and_passing_always_ends(name, keywords):
    envs = [gym.make(f"FlowShop/{name}-v0", reward=reward, **keywords) for reward in ("delta", "sparse", "shaped")]
    for seed in range(25):
        costs, shaped = [], []
        for choose in (max, min, None):
            delta, sparse, potential = ([env.reset(seed=seed), play(env, seed, choose)][1] for env in envs)
            schedule = envs[0].schedule()
            schedule.validate()
            costs.append(schedule.value + 10 * schedule.violation)
            assert -sum(step[1] for step in delta) == pytest.approx(costs[-1]) == -sum(step[1] for step in sparse)
            assert delta[-1][4]["objective"] == schedule.value
            shaped.append(sum(step[1] for step in potential))
        assert np.ptp(costs) < 1e-6 or np.corrcoef(costs, shaped)[0, 1] == pytest.approx(-1)


@every_case
def test_copies_batches_and_frames_agree_with_one_environment(name, keywords):
    env = gym.make(f"FlowShop/{name}-v0", render_mode="ansi", **keywords)
    vector, sb3 = gym.make_vec(f"FlowShop/{name}-v0", 2, **keywords), make_vec_env(name.lower(), 2, seed=2, **keywords)
    assert (env.reset(seed=3)[0] == vector.reset(seed=2)[0][1]).all()
    sb3.reset()
    twins, steps = [copy.deepcopy(env), pickle.loads(pickle.dumps(env))], []
    while not steps or not steps[-1][2]:
        steps.append(env.step(1))
        env.schedule().validate()
        observations, rewards, *_ = vector.step([0, 1])
        assert (observations[1] == steps[-1][0]).all() and rewards[1] == steps[-1][1]
        assert sb3.step(np.array([0, 1]))[1][1] == np.float32(rewards[1])
    for twin in twins:
        np.testing.assert_equal([twin.step(1) for _ in steps], steps)
    assert name.lower() in env.render()


def test_hooks_see_each_actions_row_and_machine():
    def time_here(state):
        envs = np.arange(len(state.cost))[:, None]
        return state.processing[envs, state.row, state.machine] * (state.row >= 0)

    env = gym.make("FlowShop/Plant-v0", constraints=["unrelated"], stages=[2, 2], extra_features={"here": time_here})
    assert env.reset(seed=0)[0][:-1, -2].tolist() == env.problem.instance.processing[:, :2].ravel().tolist()
