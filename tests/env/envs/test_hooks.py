import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib.common.wrappers import ActionMasker

from flowshop_agents import load_agent, make_vec_env, train
from flowshop_baselines import make_policy
from flowshop_env import InputError, make_problem

ID = "FlowShop/Blocking-v0"


def backwards_pair(state):
    allowed = np.ones_like(state.placed)
    allowed[:, 0] = state.placed[:, 3]
    return allowed


HOOKS = {
    "reward": lambda before, after: 2 * (before.cost - after.cost),
    "extra_features": {"first_time": lambda state: state.processing[:, :, 0] / 99},
    "mask": backwards_pair,
}


def finish(env, policy, seed=0):
    observation, done = env.reset(seed=seed)[0], False
    while not done:
        observation, _, done, _, info = env.step(policy(observation))
    return info


def test_hooks_act_alike_in_all_three_forms():
    single, plain = gym.make(ID, n_jobs=5, **HOOKS), gym.make(ID, n_jobs=5)
    vector, sb3 = gym.make_vec(ID, 2, n_jobs=5, **HOOKS), make_vec_env("blocking", 2, seed=0, n_jobs=5, **HOOKS)
    seen, usual = single.reset(seed=0)[0], plain.reset(seed=0)[0]
    assert (vector.reset(seed=0)[0][0] == seen).all() and (sb3.reset()[0] == seen).all()
    np.testing.assert_allclose(seen[1:, -2], single.problem.instance.processing[1:, 0] / 99, rtol=1e-6)
    assert not seen[0].any() and (np.delete(seen, -2, 1)[1:] == usual[1:]).all() and seen in single.observation_space
    for job in (1, 2, 3, 0, 4):  # action 0 is repaired to the next job that the mask allows
        reward = single.step(0)[1]
        assert reward == 2 * plain.step(job)[1] == vector.step([0, 0])[1][0] == sb3.step([0, 0])[1][0]
    assert vector.step([0, 0])[1].tolist() == [0, 0] and sb3.step([0, 0])[1][0] < 0


@pytest.mark.parametrize(
    ("hooks", "cause"),
    [
        ({"reward": lambda before, after: 1.0}, r"reward function <lambda> gave shape \(\)"),
        ({"extra_features": {"odd": lambda state: state.placed * np.nan}}, "'odd' feature.*NaN"),
        ({"mask": lambda state: state.placed}, "leaves no legal action"),
        ({"extra_features": {"waste": backwards_pair}}, "already"),
        ({"mask": 3}, "must be a function"),
    ],
)
def test_bad_hooks(hooks, cause):
    with pytest.raises(InputError, match=cause):
        finish(gym.make(ID, **hooks), lambda _: 1)


@pytest.mark.parametrize("method", ["neh", "agent", load_agent("blocking")], ids=["neh", "by name", "agent"])
def test_policies_obey_a_hook_and_a_wrapper(method):
    def in_order(env):
        return np.arange(20) == len(env.schedule().sequence)

    wrapped = ActionMasker(gym.make(ID), in_order)
    assert finish(wrapped, make_policy(method, wrapped))["sequence"] == list(range(20))
    hooked = gym.make(ID, invalid_action="raise", **HOOKS)
    for seed in range(4):
        sequence = finish(hooked, make_policy(method, hooked), seed)["sequence"]
        assert sequence.index(3) < sequence.index(0)


@pytest.mark.parametrize("trainer", ["ppo", "es"])
def test_an_agent_asks_for_its_hooks_again(tmp_path, trainer):
    agent = train("blocking", trainer=trainer, timesteps=1, n_jobs=5, progress=False, **HOOKS)
    agent.save(tmp_path)
    problem = make_problem("blocking", "ta001")
    with pytest.raises(InputError, match=r"first_time.*backwards_pair"):
        load_agent(tmp_path).solve(problem)
    with pytest.raises(InputError, match="first_time"):
        make_policy(load_agent(tmp_path), gym.make(ID))
    sequence = load_agent(tmp_path, **HOOKS).solve(problem).sequence
    assert sequence == agent.solve(problem).sequence and sequence.index(3) < sequence.index(0)


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("Blocking", HOOKS),
        ("NoIdle", {"objective": "total_tardiness", "construction": "insert"}),
        ("Hybrid", {"construction": "route", "observation": "raw"}),
        ("Permutation", {"construction": "both_ends", "reward": "shaped", "instance": "ta001-ta005"}),
        ("Plant", {"reward": "shaped"}),
        ("Online", {"scenario": "plant", "n_jobs": 12, "breakdowns": (200, 30)}),
    ],
)
def test_a_snapshot_gives_the_same_future_even_after_a_reset(name, keywords):
    env = gym.make(f"FlowShop/{name}-v0", **keywords)

    def rest():
        steps = [env.step(1)]
        while not steps[-1][2]:
            steps.append(env.step(1))
        return steps, env.schedule().operations.tolist()

    env.reset(seed=0)
    seen = [env.step(2) for _ in range(3)][-1][0]
    saved, future = env.snapshot(), rest()
    for _ in range(3):
        np.testing.assert_equal(env.restore(saved), seen)
        np.testing.assert_equal(rest(), future)
        env.reset()
    with pytest.raises(InputError, match="same environment"):
        gym.make(f"FlowShop/{name}-v0", **keywords).restore(saved)
