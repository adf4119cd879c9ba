"""Stock stable-baselines3 models in a comparison."""

import hashlib
import pickle

import gymnasium as gym
import pytest
import torch
from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import DQN
from stable_baselines3.common.vec_env import VecNormalize

from flowshop_agents import make_vec_env
from flowshop_baselines.comparison.entrants import as_entrant
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError, make_problem
from flowshop_env.instances.notices import notice_once

PROBLEM = make_problem("blocking", "ta001")


def environment(**keywords):
    return gym.make("FlowShop/Blocking-v0", instance="ta001", **keywords)


def normalized(**keywords):
    return VecNormalize(make_vec_env("blocking", 1, seed=0, instance="ta001"), **keywords)


def dqn(env, seed=0, **keywords):
    return DQN("MlpPolicy", env, buffer_size=9, seed=seed, **keywords)


def sequence_in_a_worker(method):
    """What a method answers once it has travelled."""
    return pickle.loads(pickle.dumps(as_entrant(method))).answer(PROBLEM, Budget(), 0).sequence


def test_a_maskable_model_plays_with_masks_in_the_environment_of_its_settings():
    env = environment(construction="insert")
    model = MaskablePPO("MlpPolicy", env, seed=0)
    observation, _ = env.reset()
    done = False
    while not done:
        action, _ = model.predict(observation, action_masks=env.action_masks(), deterministic=True)
        observation, _, done, _, info = env.step(action)
    assert sequence_in_a_worker((model, {"construction": "insert"})) == info["sequence"]


def test_a_recurrent_model_plays_with_its_statistics_and_its_state():
    envs = normalized()
    model = RecurrentPPO("MlpLstmPolicy", envs, n_steps=40, batch_size=40, n_epochs=1, seed=0).learn(40)
    envs.training = False
    observation = envs.reset()
    state = None
    for _ in range(20):
        action, state = model.predict(observation, state, deterministic=True)
        observation, _, _, (info,) = envs.step(action)
    assert sequence_in_a_worker(model) == info["sequence"]


def test_a_model_of_raw_observations_gets_those():
    model = DQN("MultiInputPolicy", environment(observation="raw"), buffer_size=9)
    assert sorted(sequence_in_a_worker(model)) == list(range(20))


def test_a_model_with_other_actions_is_refused():
    picks_among_rules = gym.Wrapper(environment())
    picks_among_rules.action_space = gym.spaces.Discrete(4)
    with pytest.raises(InputError, match=r"acts in Discrete\(4\), but the environment of ta001 takes Discrete\(20\)"):
        as_entrant(dqn(picks_among_rules)).check(PROBLEM)


def test_a_model_for_another_size_is_refused():
    with pytest.raises(InputError, match="A stock model fits one size"):
        as_entrant(dqn(environment())).check(make_problem("blocking", "ta031"))


@pytest.mark.parametrize("settings", [{"objective": "total_tardiness"}, {"noise": 0.5}])
def test_a_setting_that_contradicts_the_problem_is_refused(settings):
    problem = make_problem("online", [[1]], "flow_time")
    with pytest.raises(InputError, match="but the problem has"):
        as_entrant((dqn(environment()), settings)).check(problem)


def test_a_setting_that_repeats_the_problem_changes_nothing():
    model = dqn(environment())
    assert sequence_in_a_worker((model, {"objective": PROBLEM.objective})) == sequence_in_a_worker(model)


def test_normalize_must_be_a_vec_normalize():
    with pytest.raises(InputError, match="must be a VecNormalize"):
        as_entrant((dqn(environment()), {"normalize": "statistics.pkl"}))


def test_the_identity_holds_for_an_equal_model_and_changes_with_all_that_decides_its_actions():
    model = dqn(environment())
    shifted = normalized()
    shifted.obs_rms.mean += 1
    methods = [
        model,
        dqn(environment(), seed=1),
        dqn(environment(), policy_kwargs={"activation_fn": torch.nn.Tanh}),
        (model, {"construction": "insert"}),
        (model, {"normalize": normalized()}),
        (model, {"normalize": normalized(clip_obs=1)}),
        (model, {"normalize": shifted}),
    ]
    assert len({as_entrant(method).identity() for method in methods}) == len(methods)
    assert as_entrant(dqn(normalized(norm_obs=False))).identity() == as_entrant(model).identity()


def test_the_earlier_identity_is_a_digest_of_the_weights_and_the_statistics():
    envs = normalized()
    model = dqn(envs)
    arrays = [*(tensor.numpy() for tensor in model.policy.state_dict().values()), envs.obs_rms.mean, envs.obs_rms.var]
    digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]
    assert as_entrant((model, {"columns": ()})).earlier_identity() == f"DQN {digest} {{'columns': ()}}"


@pytest.mark.parametrize("as_vector", [False, True])
def test_a_model_that_could_not_pass_in_its_own_environment_gets_a_notice(as_vector, caplog):
    notice_once.cache_clear()
    problem = make_problem("plant", "ta001")
    if as_vector:
        model = dqn(make_vec_env("plant", 1, instance="ta001", passing=False))
    else:
        model = dqn(gym.make("FlowShop/Plant-v0", instance="ta001", passing=False))
    as_entrant((model, {"passing": False})).check(problem)
    assert caplog.text == ""
    as_entrant(model).check(problem)
    assert "To keep its own, pass (model, {'passing': False})" in caplog.text
