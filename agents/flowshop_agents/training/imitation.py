"""A warm start: teach a scorer to choose as a baseline does."""

import time

import numpy as np
import torch

from flowshop_agents.networks.modules import row_scores
from flowshop_agents.networks.scorer import LOGIT_GAIN
from flowshop_agents.training.settings import Training
from flowshop_baselines import make_policy
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.single import FlowShopEnv

SAMPLES, UPDATES, MINIBATCH, LEARNING_RATE = 6000, 600, 256, 0.02
EXPERT_ITERATIONS = 5  # for a baseline that searches


def _demonstrations(training: Training, deadline: float) -> tuple[Array, Array]:
    assert training.imitate is not None
    env = FlowShopEnv(training.variant, **training.env_keywords())
    expert = make_policy(training.imitate, env, seed=training.seed, iterations=EXPERT_ITERATIONS)
    observations: list[Array] = []
    actions: list[int] = []
    observation, started = env.reset(seed=training.seed)[0], None
    while len(actions) < SAMPLES and (started is None or time.perf_counter() - started < deadline):
        observations.append(observation)
        actions.append(expert(observation))
        started = started or time.perf_counter()  # the first call may have compiled
        observation, _, done, _, _ = env.step(actions[-1])
        if done:
            observation = env.reset()[0]
    return np.array(observations), np.array(actions)


def imitate(training: Training, scorer: torch.nn.Module, device: str, seconds: float) -> None:
    """Minimise the cross-entropy to the baseline's actions, in at most about `seconds`."""
    observations, actions = (torch.as_tensor(array, device=device) for array in _demonstrations(training, seconds / 2))
    optimiser = torch.optim.Adam(scorer.to(device).parameters(), lr=LEARNING_RATE)
    deadline = time.perf_counter() + seconds / 2
    for _ in range(UPDATES):
        chosen = torch.randint(len(actions), (MINIBATCH,))
        rows = observations[chosen]
        logits = (row_scores(scorer, rows) * LOGIT_GAIN).masked_fill(rows[..., -1] == 0, -torch.inf)
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(logits, actions[chosen]).backward()  # type: ignore[no-untyped-call]
        optimiser.step()
        if time.perf_counter() > deadline:
            break
