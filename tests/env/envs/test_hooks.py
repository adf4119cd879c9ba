"""A user's reward, columns and mask."""

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib.common.wrappers import ActionMasker

from flowshop_agents import load_agent, make_vec_env, train
from flowshop_baselines import make_policy
from flowshop_env import InputError, make_problem

ID = "FlowShop/Blocking-v0"


def job_0_after_job_3(state):
    allowed = np.ones_like(state.placed)
    allowed[:, 0] = state.placed[:, 3]
    return allowed


HOOKS = {
    "reward": lambda before, after: 2 * (before.cost - after.cost),
    "extra_features": {"first_time": lambda state: state.processing[:, :, 0] / 99},
    "mask": job_0_after_job_3,
}
every_kind_of_policy = pytest.mark.parametrize(
    "method", ["neh", "agent", load_agent("blocking")], ids=["neh", "by name", "agent"]
)


def sequence_of(env, policy, seed=0):
    observation, _ = env.reset(seed=seed)
    done = False
    while not done:
        observation, _, done, _, info = env.step(policy(observation))
    return info["sequence"]


def test_an_extra_column_stands_before_legal_and_a_masked_row_is_blank():
    env = gym.make(ID, n_jobs=5, **HOOKS)
    hooked, _ = env.reset(seed=0)
    usual, _ = gym.make(ID, n_jobs=5).reset(seed=0)
    assert hooked in env.observation_space
    assert not hooked[0].any()
    np.testing.assert_allclose(hooked[1:, -2], env.problem.instance.processing[1:, 0] / 99, rtol=1e-6)
    np.testing.assert_equal(np.delete(hooked[1:], -2, axis=1), usual[1:])


def test_hooks_act_alike_in_all_three_forms():
    usual = gym.make(ID, n_jobs=5)
    single = gym.make(ID, n_jobs=5, **HOOKS)
    vector = gym.make_vec(ID, 2, n_jobs=5, **HOOKS)
    sb3 = make_vec_env("blocking", 2, seed=0, n_jobs=5, **HOOKS)
    usual.reset(seed=0)
    observation, _ = single.reset(seed=0)
    np.testing.assert_equal(vector.reset(seed=0)[0][0], observation)
    np.testing.assert_equal(sb3.reset()[0], observation)
    for job in (1, 2, 3, 0, 4):  # action 0 is repaired to the next job that the mask allows
        expected = 2 * usual.step(job)[1]
        assert single.step(0)[1] == expected
        assert vector.step([0, 0])[1][0] == expected
        assert sb3.step([0, 0])[1][0] == expected


def test_a_restart_earns_no_reward_from_a_hook():
    envs = gym.make_vec(ID, 1, instance=[[3]], reward=lambda before, after: np.ones(1))
    envs.reset(seed=0)
    assert [envs.step([0])[1][0] for _ in range(3)] == [1, 0, 1]


@pytest.mark.parametrize(
    ("hooks", "cause"),
    [
        ({"reward": lambda before, after: 1.0}, r"reward function <lambda> gave shape \(\)"),
        ({"extra_features": {"odd": lambda state: state.placed * np.nan}}, "'odd' feature.*NaN"),
        ({"mask": lambda state: state.placed}, "leaves no legal action"),
        ({"extra_features": {"waste": job_0_after_job_3}}, "already"),
        ({"mask": 3}, "must be a function"),
    ],
)
def test_a_bad_hook_is_refused_with_its_cause(hooks, cause):
    with pytest.raises(InputError, match=cause):
        sequence_of(gym.make(ID, **hooks), lambda _: 1)


@every_kind_of_policy
def test_a_policy_obeys_a_wrappers_mask(method):
    def next_in_order(env):
        return np.arange(20) == len(env.schedule().sequence)

    env = ActionMasker(gym.make(ID), next_in_order)
    assert sequence_of(env, make_policy(method, env)) == list(range(20))


@every_kind_of_policy
def test_a_policy_obeys_a_hooks_mask(method):
    env = gym.make(ID, invalid_action="raise", **HOOKS)
    for seed in range(4):
        sequence = sequence_of(env, make_policy(method, env), seed)
        assert sequence.index(3) < sequence.index(0)


@pytest.fixture(scope="module", params=["ppo", "es"])
def saved_agent(request, tmp_path_factory):
    """Give an agent that was trained with hooks, and the folder that it is saved in."""
    folder = tmp_path_factory.mktemp("agent")
    agent = train("blocking", trainer=request.param, timesteps=1, n_jobs=5, progress=False, **HOOKS)
    agent.save(folder)
    return agent, folder


def test_a_loaded_agent_asks_for_its_hooks(saved_agent):
    _, folder = saved_agent
    with pytest.raises(InputError, match=r"first_time.*job_0_after_job_3"):
        load_agent(folder).solve(make_problem("blocking", "ta001"))
    with pytest.raises(InputError, match="first_time"):
        make_policy(load_agent(folder), gym.make(ID))


def test_a_loaded_agent_with_its_hooks_plays_as_before(saved_agent):
    agent, folder = saved_agent
    problem = make_problem("blocking", "ta001")
    sequence = load_agent(folder, **HOOKS).solve(problem).sequence
    assert sequence == agent.solve(problem).sequence
    assert sequence.index(3) < sequence.index(0)
