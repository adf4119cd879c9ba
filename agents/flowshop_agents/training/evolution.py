"""Evolution strategies (Salimans et al. 2017), for the compiled scorer and for the beam's guide. They need no torch."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.networks.guide import GUIDE_SHAPE
from flowshop_agents.training.contests import CompiledContest, HookedContest, PlantContest
from flowshop_agents.training.settings import Training
from flowshop_agents.training.validation import cost_of
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.engines import make_batch

NOISE, LEARNING_RATE, DECAY = 0.08, 0.03, 0.003
PLANT_NOISE, PLANT_RATE = 0.13, 0.06
GUIDE_NOISE, GUIDE_RATE, GUIDE_POPULATION, GUIDE_BATCH, GUIDE_WIDTH = 0.2, 0.06, 16, 3, 8
MOMENTUM, SMOOTHING = 0.9, 0.99  # Adam's betas


class Evolution:
    """Each generation tries mirrored perturbations of a table, and takes an Adam step towards the better halves."""

    def __init__(self, table: Array, population: int, noise: float, rate: float, seed: int) -> None:
        self.state = {"table": table.astype(np.float64), "generations": np.zeros(())}
        self.state |= {"mean": np.zeros(table.shape), "square": np.zeros(table.shape)}
        self._pairs, self._noise, self._rate = population // 2, noise, rate
        self._generator = np.random.default_rng(seed)

    @property
    def table(self) -> Array:
        return self.state["table"].astype(np.float32)

    def step(self, costs_of: Callable[[Array], Array], progress: float) -> None:
        """`costs_of` maps a stack of tables to costs (tables, instances). `progress` runs from 0 to 1."""
        state = self.state
        noise = self._generator.standard_normal((self._pairs, *state["table"].shape))
        spread = self._noise * (1 - 0.5 * progress)
        costs = costs_of((state["table"] + spread * np.concatenate([noise, -noise])).astype(np.float32))
        # Gaps to each instance's median put instances on one scale; the clip tames penalties and lost runs.
        typical = np.median(costs, axis=0)
        gaps = np.clip((costs - typical) / np.maximum(abs(typical), 1e-12), -0.2, 0.2).mean(axis=1)
        leads = gaps[self._pairs :] - gaps[: self._pairs]
        gradient = np.tensordot(leads / (np.sqrt((leads**2).mean()) + 1e-12), noise, 1) / self._pairs

        state["generations"] += 1
        state["mean"] += (1 - MOMENTUM) * (gradient - state["mean"])
        state["square"] += (1 - SMOOTHING) * (gradient**2 - state["square"])
        mean = state["mean"] / (1 - MOMENTUM ** state["generations"])
        square = state["square"] / (1 - SMOOTHING ** state["generations"])
        state["table"] += (
            self._rate * max(0.02, 1 - progress) * (mean / (np.sqrt(square) + 1e-8) - DECAY * state["table"])
        )


class EvolutionTrainer:
    """All perturbed scorers of a generation play greedily on the same new instances."""

    def __init__(self, training: Training, weights: Array, seed: int, threads: int) -> None:
        settings = training.env_settings()
        kind = HookedContest if settings.hooks else PlantContest if settings.model.is_plant else CompiledContest
        self._contest = kind(training, seed, threads)
        noise, rate = (PLANT_NOISE, PLANT_RATE) if settings.model.is_plant else (NOISE, LEARNING_RATE)
        self._evolution = Evolution(weights, training.population, noise, training.learning_rate or rate, seed)

    def improve(self, progress: float) -> int:
        """One generation; gives the steps taken."""
        steps = []

        def costs_of(networks: Array) -> Array:
            costs, taken = self._contest(networks)
            steps.append(taken)
            return costs

        self._evolution.step(costs_of, progress)
        return sum(steps)

    def snapshot(self) -> tuple[dict[str, Array], Any]:
        return {"scorer": self._evolution.table}, None

    def state(self) -> dict[str, dict[str, Array]]:
        return {"evolution": self._evolution.state}

    def load_state(self, state: dict[str, dict[str, Array]]) -> None:
        self._evolution.state = state["evolution"]

    def close(self) -> None:
        pass


def tune_search(agent: Agent, training: Training) -> Agent:
    """Evolve the beam's guide, and its trust in the scorer, on what two narrow rounds of beam search achieve."""
    settings = training.env_settings()
    source = make_batch(settings, GUIDE_BATCH)
    source.seed_all(training.seed)
    evolution = Evolution(np.zeros(GUIDE_SHAPE), GUIDE_POPULATION, GUIDE_NOISE, GUIDE_RATE, training.seed)

    def guided(table: Array) -> Agent:
        return dataclasses.replace(agent, weights={**agent.weights, "guide": table})

    def costs_of(tables: Array) -> Array:
        source.reset()
        problems = [source.problem(env) for env in range(GUIDE_BATCH)]
        return np.array(
            [
                [cost_of(guided(table).solve(one, iterations=2, width=GUIDE_WIDTH, polish=False)) for one in problems]
                for table in tables
            ]
        )

    for generation in range(training.search_generations):
        evolution.step(costs_of, generation / training.search_generations)
    return guided(evolution.table)
