"""MaskablePPO on the batched environment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger

from flowshop_agents.networks.modules import copy_to_cpu, restore, weights_of
from flowshop_agents.networks.policy import ScorerPolicy
from flowshop_agents.training.settings import Training
from flowshop_agents.training.trainer import TrainerState
from flowshop_agents.vec_env import FlowShopVecEnv
from flowshop_env.compiled.rng import Array

# These were set by hand.
N_ENVS = 128
GROUP_SIZE = 8  # larger groups give a steadier mean reward, and fewer different instances
STEPS_PER_ENV = 30  # in a round: as many as an episode of the default size has
STEPS_PER_ROUND = N_ENVS * STEPS_PER_ENV
MINIBATCH = 480  # eight updates a round
N_EPOCHS = 1  # steps are cheap to collect, so each is used once
GAE_LAMBDA = 0.9  # less leans more on the critic, and more on the noisy rewards
LEARNING_RATE = 0.02
LEAST_RATE_SHARE = 0.05  # the learning rate falls linearly, but not below this share of the first

_NEVER = 10**9  # as the interval between two logs


class _GroupedEnv(FlowShopVecEnv):
    """Groups of environments play the same instances, and rewards are measured from the group's mean.

    That takes out what the instance and the step decide, which a critic would need many updates to learn.
    """

    def seed(self, seed: int | None = None) -> Any:
        self._seeds = [(seed or 0) + env // GROUP_SIZE for env in range(self.num_envs)]
        return self._seeds

    def step_wait(self) -> Any:
        observations, rewards, done, infos = super().step_wait()
        by_group = rewards.reshape(-1, GROUP_SIZE)
        centred = by_group - by_group.mean(axis=1, keepdims=True)
        return observations, centred.ravel(), done, infos


def _optimiser_arrays(optimiser: torch.optim.Optimizer) -> dict[str, Array]:
    """Give an optimiser's state as arrays, each named by its parameter's index, a dot, and its own name."""
    arrays = {}
    for index, state in optimiser.state_dict()["state"].items():
        for name, tensor in state.items():
            arrays[f"{index}.{name}"] = np.array(tensor.cpu().numpy())
    return arrays


def _restore_optimiser(optimiser: torch.optim.Optimizer, arrays: Mapping[str, Array]) -> None:
    """Put what `_optimiser_arrays` gave back into an optimiser."""
    saved = optimiser.state_dict()
    for key, array in arrays.items():
        index, name = key.split(".")
        saved["state"].setdefault(int(index), {})[name] = torch.as_tensor(array)
    optimiser.load_state_dict(saved)


class PpoTrainer:
    """The `Trainer` whose round collects `STEPS_PER_ROUND` steps, and learns from them."""

    def __init__(self, training: Training, scorer: torch.nn.Module, seed: int, device: str) -> None:
        self._env = _GroupedEnv(training.variant, N_ENVS, **training.env_keywords())
        self._first_rate = float(training.learning_rate or LEARNING_RATE)
        self._rate = self._first_rate
        self._has_own_network = training.network is not None
        self._scorer = scorer
        self._model = MaskablePPO(
            ScorerPolicy,
            self._env,
            policy_kwargs={"scorer": lambda: scorer},
            learning_rate=lambda _: self._rate,
            n_steps=STEPS_PER_ENV,
            batch_size=MINIBATCH,
            n_epochs=N_EPOCHS,
            gamma=training.defaults.discount,
            gae_lambda=GAE_LAMBDA,
            seed=seed,
            device=device,
        )
        self._model.set_logger(Logger(None, []))

    def improve(self, progress: float) -> int:
        self._rate = self._first_rate * max(LEAST_RATE_SHARE, 1 - progress)
        self._model.learn(STEPS_PER_ROUND, reset_num_timesteps=False, log_interval=_NEVER)
        return STEPS_PER_ROUND

    def snapshot(self) -> tuple[dict[str, Array], Any]:
        network = copy_to_cpu(self._scorer) if self._has_own_network else None
        return weights_of(self._scorer), network

    def state(self) -> TrainerState:
        policy = self._model.policy
        return {"policy": weights_of(policy), "optimiser": _optimiser_arrays(policy.optimizer)}

    def load_state(self, state: TrainerState) -> None:
        restore(self._model.policy, state["policy"])
        _restore_optimiser(self._model.policy.optimizer, state["optimiser"])

    def close(self) -> None:
        self._env.close()
