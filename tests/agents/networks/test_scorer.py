"""The built-in scorer, in its three forms."""

import gymnasium as gym
import numpy as np
import pytest
import torch
import twin

from flowshop_agents import load_agent
from flowshop_agents.networks.modules import Scorer
from flowshop_agents.networks.scorer import score, score_rows
from flowshop_env.compiled.jit import kernel


@kernel
def _compiled_scores(choices, weights, scores, count):
    score(choices, weights, scores, count)


def test_a_score_is_the_weighted_sum_of_the_active_units():
    weights = np.array([[1, -1], [2, 3], [10, 100]], np.float32)  # one feature, the bias, the output
    rows = np.array([[1, 1], [5, 1]], np.float32)
    # 10 × (1 + 2) + 100 × (−1 + 3) = 230, and 10 × (5 + 2) + 100 × max(0, −5 + 3) = 70
    assert score_rows(weights, rows).tolist() == [230, 70]


@pytest.mark.parametrize(("variant", "objective"), twin.CASES)
def test_compiled_numpy_and_torch_scores_agree(variant, objective):
    agent = load_agent(variant, objective)
    env_id = twin.VARIANTS[variant].env_id
    env = gym.make(env_id, objective=objective, construction=agent.construction, invalid_action="raise")
    observation, _ = env.reset(seed=0)
    choices = env.core.steppers[0].args[4]
    network = Scorer(agent.weights["scorer"])
    done = False
    while not done:
        count = int(env.action_masks().sum())
        legal_actions = choices.actions[:count]
        expected = network(torch.as_tensor(observation)).detach().numpy()[legal_actions]
        compiled = np.zeros(choices.guides.shape, np.float32)
        _compiled_scores(choices, agent.weights["scorer"], compiled, count)
        np.testing.assert_allclose(compiled[0, :count], expected, atol=1e-4)
        np.testing.assert_allclose(agent.scores(observation)[legal_actions], expected, atol=1e-4)
        observation, _, done, _, info = env.step(agent(observation))
    assert agent.solve(env.problem).value == info["objective"]
