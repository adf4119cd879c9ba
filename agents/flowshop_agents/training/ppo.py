"""MaskablePPO on the batched environment."""

from typing import Any

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger

from flowshop_agents.networks.modules import (
    ScorerPolicy,
    frozen_copy,
    optimiser_state,
    restore,
    restore_optimiser,
    weights_of,
)
from flowshop_agents.training.settings import Training
from flowshop_agents.vec_env import FlowShopVecEnv
from flowshop_env.compiled.rng import Array

ENVIRONMENTS, STEPS, MINIBATCH, LEARNING_RATE = 128, 30, 480, 0.02
GROUP = 8


class _GroupedEnv(FlowShopVecEnv):
    """Groups of environments play the same instances, and rewards are measured from the group's mean.

    That takes out what the instance and the step decide, which a critic would need many updates to learn.
    """

    def seed(self, seed: int | None = None) -> Any:
        self._seeds = [(seed or 0) + env // GROUP for env in range(self.num_envs)]
        return self._seeds

    def step_wait(self) -> Any:
        observations, rewards, done, infos = super().step_wait()
        by_group = rewards.reshape(-1, GROUP)
        return observations, (by_group - by_group.mean(axis=1, keepdims=True)).ravel(), done, infos


class PpoTrainer:
    def __init__(self, training: Training, scorer: torch.nn.Module, seed: int, device: str) -> None:
        self._env = _GroupedEnv(training.variant, ENVIRONMENTS, **training.env_keywords())
        self._rate = self._first_rate = training.learning_rate or LEARNING_RATE
        self._is_own = training.network is not None
        self._scorer = scorer
        self._model = MaskablePPO(
            ScorerPolicy,
            self._env,
            policy_kwargs={"scorer": lambda: scorer},
            learning_rate=lambda _: self._rate,
            n_steps=STEPS,
            batch_size=MINIBATCH,
            n_epochs=1,
            gamma=0.995 if self._env.core.settings.model.variant.hides_future else 1.0,
            gae_lambda=0.9,
            seed=seed,
            device=device,
        )
        self._model.set_logger(Logger(None, []))

    def improve(self, progress: float) -> int:
        """One round of collecting and learning; gives the steps taken. `progress` runs from 0 to 1."""
        self._rate = self._first_rate * max(0.05, 1 - progress)
        self._model.learn(ENVIRONMENTS * STEPS, reset_num_timesteps=False, log_interval=10**9)
        return ENVIRONMENTS * STEPS

    def snapshot(self) -> tuple[dict[str, Array], Any]:
        """The scorer's weights, and a copy of the module if it is the user's own."""
        return weights_of(self._scorer), frozen_copy(self._scorer) if self._is_own else None

    def state(self) -> dict[str, dict[str, Array]]:
        return {"policy": weights_of(self._model.policy), "optimiser": optimiser_state(self._model.policy.optimizer)}

    def load_state(self, state: dict[str, dict[str, Array]]) -> None:
        restore(self._model.policy, state["policy"])
        restore_optimiser(self._model.policy.optimizer, state["optimiser"])

    def close(self) -> None:
        self._env.close()
