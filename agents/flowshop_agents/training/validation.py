"""Held-out instances, on which a run measures its agent against a baseline."""

from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.networks.player import Player
from flowshop_agents.playing import batch_for
from flowshop_agents.rollouts import play_out
from flowshop_agents.training.settings import Training
from flowshop_baselines import Result, solve
from flowshop_env import Problem
from flowshop_env.envs.engines import make_batch
from flowshop_env.envs.sequence.settings import room_for
from flowshop_env.envs.settings import as_instances
from flowshop_env.sequencing.shop import FLOW_TIME

INSTANCES = 64
_SEED = 2**40  # past any training seed


def _held_out(training: Training, settings: Any) -> list[Problem]:
    """The user's validation instances, or new draws from the training source; a list can only stand for itself."""
    if training.validation is not None:
        instances = as_instances(training.validation)
    elif settings.pool:
        instances = settings.pool[:INSTANCES]
    else:
        batch = make_batch(settings, INSTANCES)
        batch.seed_all(_SEED)
        batch.reset()
        return [batch.problem(env) for env in range(INSTANCES)]
    return [Problem(settings.model, instance) for instance in instances]


def cost_of(result: Result) -> float:
    """The environment's cost, which charges for a violation."""
    return result.value + (0 if result.feasible else result.problem.options["penalty"] * result.schedule.violation)


class Validation:
    def __init__(self, training: Training) -> None:
        settings = training.env_settings()
        model, self.problems = settings.model, _held_out(training, settings)
        usual = "bich" if model.variant.rules.tardiness_limit else "nhpf2" if model.code == FLOW_TIME else "neh"
        self.baseline = training.baseline or usual
        self._reference = np.array([cost_of(solve(one, self.baseline, seed=0, iterations=5)) for one in self.problems])
        room = room_for(model, [problem.instance for problem in self.problems])
        self._shops = [model.shop(problem.instance, room.dtype) for problem in self.problems]
        self._scales = np.maximum(abs(self._reference), [shop.unit for shop in self._shops])
        self._player = Player(model, settings.construction, room, self._shops[0])

    def _gap(self, costs: object) -> float:
        return float(100 * np.mean((np.asarray(costs) - self._reference) / self._scales))

    def gap(self, agent: Agent) -> float:
        """The greedy pass's mean % above the baseline."""
        if agent.network is not None or agent.hooks:
            return self._gap([cost_of(agent.solve(problem)) for problem in self.problems])
        return self._gap(self._player.play(agent.weights["scorer"][None], self._shops)[0])

    def loss(self, agent: Agent, gap: float) -> float:
        """What the best weights are chosen by: the gap, or minus the mean return of the user's own reward."""
        if not agent.hooks.reward:
            return gap
        batches = (batch_for(agent, problem, 1, reward=agent.hooks.reward) for problem in self.problems)
        return -float(np.mean([play_out(batch, batch.reset(), agent.scores) for batch in batches]))
