"""A warm start: teach a scorer to choose as a baseline does."""

import math
import time

import numpy as np
import torch

from flowshop_agents.networks.modules import row_scores
from flowshop_agents.networks.scorer import LOGIT_GAIN
from flowshop_agents.training.settings import Training, baseline_budget
from flowshop_baselines import make_policy
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.single import FlowShopEnv

# Set by hand. More examples and updates copy the baseline more closely, and put off the training proper.
N_EXAMPLES = 6000
N_UPDATES = 600
MINIBATCH = 256
LEARNING_RATE = 0.02


def _collect_examples(training: Training, seconds: float) -> tuple[Array, Array]:
    """Let the baseline play for at most about `seconds`. Give the observations, and its action on each."""
    env = FlowShopEnv(training.variant, **training.env_keywords())
    budget = baseline_budget(training.imitate, training.env_settings.model)
    expert = make_policy(training.imitate, env, seed=training.seed, **budget)
    observations: list[Array] = []
    actions: list[int] = []
    observation, _ = env.reset(seed=training.seed)
    deadline = math.inf
    while len(actions) < N_EXAMPLES and time.perf_counter() < deadline:
        observations.append(observation)
        actions.append(expert(observation))
        if len(actions) == 1:  # the clock starts here, since the first call may have compiled
            deadline = time.perf_counter() + seconds
        observation, _, done, _, _ = env.step(actions[-1])
        if done:
            observation, _ = env.reset()
    return np.array(observations), np.array(actions)


def _fit(scorer: torch.nn.Module, observations: torch.Tensor, actions: torch.Tensor, seconds: float) -> None:
    """Minimise the cross-entropy between the scorer's chances and the actions, for at most about `seconds`."""
    optimiser = torch.optim.Adam(scorer.parameters(), lr=LEARNING_RATE)
    deadline = time.perf_counter() + seconds
    for _ in range(N_UPDATES):
        chosen = torch.randint(len(actions), (MINIBATCH,))
        rows = observations[chosen]
        is_masked = rows[..., -1] == 0
        logits = (row_scores(scorer, rows) * LOGIT_GAIN).masked_fill(is_masked, -torch.inf)
        loss = torch.nn.functional.cross_entropy(logits, actions[chosen])
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        optimiser.step()
        if time.perf_counter() > deadline:
            break


def imitate(training: Training, scorer: torch.nn.Module, device: str, seconds: float) -> None:
    """Train a scorer on the choices of `training.imitate`. Collecting them and learning each get half of `seconds`."""
    observations, actions = _collect_examples(training, seconds / 2)
    _fit(
        scorer.to(device),
        torch.as_tensor(observations, device=device),
        torch.as_tensor(actions, device=device),
        seconds / 2,
    )
