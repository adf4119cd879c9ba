"""Evolution strategies (Salimans et al. 2017), for the compiled scorer and for the beam's guide. They need no torch.

The constants were set by hand.
"""

import dataclasses
from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.networks.guide import GUIDE_SHAPE
from flowshop_agents.training.contests import make_contest
from flowshop_agents.training.settings import Training
from flowshop_agents.training.trainer import TrainerState
from flowshop_agents.training.validation import cost_of
from flowshop_env import Problem
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.making import make_batch

# Adam's two betas and its epsilon.
MOMENTUM = 0.9
SMOOTHING = 0.99
EPSILON = 1e-8
WEIGHT_DECAY = 0.003  # keeps the weights from growing until the noise changes nothing
NOISE_DECLINE = 0.5  # the share by which the noise falls over a run, from exploring to refining
LEAST_RATE_SHARE = 0.02  # the learning rate falls linearly, but not below this share of the first
MAX_GAP = 0.2  # a cost counts as at most this far from the median, which tames penalties and lost episodes
_TINY = 1e-12

# Tuning a guide runs a beam search for each candidate, so it can afford few of them, on few instances.
GUIDE_NOISE = 0.2
GUIDE_RATE = 0.06
GUIDE_POPULATION = 16
GUIDE_INSTANCES = 3
GUIDE_ROUNDS = 2
GUIDE_WIDTH = 8


def _mean_gaps(costs: Array) -> Array:
    """Give each candidate's mean gap to the instances' median costs. That puts the instances on one scale."""
    medians = np.median(costs, axis=0)
    gaps = (costs - medians) / np.maximum(abs(medians), _TINY)
    mean_gaps: Array = np.clip(gaps, -MAX_GAP, MAX_GAP).mean(axis=1)
    return mean_gaps


class Evolution:
    """Improves a table of numbers. In each generation, `ask` gives candidates and `tell` takes their costs.

    The candidates are pairs, table ± noise. The table then takes an Adam step towards the better one of each pair.
    In both methods, `progress` runs from 0 to 1 over the whole run.
    """

    def __init__(self, table: Array, population: int, noise: float, rate: float, seed: int) -> None:
        self.state: dict[str, Any] = {
            "table": table.astype(np.float64),
            "generations": np.zeros(()),
            "mean": np.zeros(table.shape),  # the running mean of the directions taken
            "square": np.zeros(table.shape),  # and that of their squares
        }
        self._n_pairs = population // 2
        self._noise = noise
        self._rate = rate
        self._generator = np.random.default_rng(seed)
        self._perturbations: Array = np.zeros((self._n_pairs, *table.shape))

    @property
    def table(self) -> Array:
        """The current table, as kernels take it."""
        table: Array = self.state["table"].astype(np.float32)
        return table

    def ask(self, progress: float) -> Array:
        """Give a stack of candidates: the table plus each new perturbation, and then minus each."""
        self._perturbations = self._generator.standard_normal((self._n_pairs, *self.state["table"].shape))
        noise = self._noise * (1 - NOISE_DECLINE * progress)
        candidates = self.state["table"] + noise * np.concatenate([self._perturbations, -self._perturbations])
        return candidates.astype(np.float32)

    def tell(self, costs: Array, progress: float) -> None:
        """Move the table, given the costs (candidates, instances) of the last candidates."""
        gaps = _mean_gaps(costs)
        advantages = gaps[self._n_pairs :] - gaps[: self._n_pairs]  # of plus over minus
        advantages = advantages / (np.sqrt((advantages**2).mean()) + _TINY)
        direction = np.tensordot(advantages, self._perturbations, 1) / self._n_pairs
        self._adam_step(direction, self._rate * max(LEAST_RATE_SHARE, 1 - progress))

    def _adam_step(self, direction: Array, rate: float) -> None:
        state = self.state
        state["generations"] += 1
        state["mean"] += (1 - MOMENTUM) * (direction - state["mean"])
        state["square"] += (1 - SMOOTHING) * (direction**2 - state["square"])
        # Both means start from zero, and these divisions take that bias out.
        mean = state["mean"] / (1 - MOMENTUM ** state["generations"])
        square = state["square"] / (1 - SMOOTHING ** state["generations"])
        state["table"] += rate * (mean / (np.sqrt(square) + EPSILON) - WEIGHT_DECAY * state["table"])


class EvolutionTrainer:
    """The `Trainer` whose round is a generation, in which perturbed scorers play greedily on the same new instances."""

    def __init__(self, training: Training, weights: Array, seed: int, threads: int) -> None:
        self._contest = make_contest(training, seed, threads)
        rate = training.learning_rate or training.defaults.evolution_rate
        self._evolution = Evolution(weights, training.population, training.defaults.evolution_noise, rate, seed)

    def improve(self, progress: float) -> int:
        costs, steps = self._contest(self._evolution.ask(progress))
        self._evolution.tell(costs, progress)
        return steps

    def snapshot(self) -> tuple[dict[str, Array], Any]:
        return {"scorer": self._evolution.table}, None

    def state(self) -> TrainerState:
        return {"evolution": self._evolution.state}

    def load_state(self, state: TrainerState) -> None:
        self._evolution.state = state["evolution"]

    def close(self) -> None:
        pass


def _with_guide(agent: Agent, guide: Array) -> Agent:
    return dataclasses.replace(agent, weights={**agent.weights, "guide": guide})


def _beam_costs(agent: Agent, problems: list[Problem]) -> list[float]:
    results = [agent.solve(problem, iterations=GUIDE_ROUNDS, width=GUIDE_WIDTH, polish=False) for problem in problems]
    return [cost_of(result) for result in results]


def tune_guide(agent: Agent, training: Training) -> Agent:
    """Give the agent with a guide for its beam, evolved on what a few narrow rounds of beam search achieve."""
    source = make_batch(training.env_settings, GUIDE_INSTANCES)
    source.seed_all(training.seed)
    evolution = Evolution(np.zeros(GUIDE_SHAPE), GUIDE_POPULATION, GUIDE_NOISE, GUIDE_RATE, training.seed)
    for generation in range(training.search_generations):
        progress = generation / training.search_generations
        source.reset()
        problems = [source.problem(env) for env in range(GUIDE_INSTANCES)]
        costs = [_beam_costs(_with_guide(agent, guide), problems) for guide in evolution.ask(progress)]
        evolution.tell(np.array(costs), progress)
    return _with_guide(agent, evolution.table)
