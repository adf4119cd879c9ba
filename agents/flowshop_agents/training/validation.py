"""Held-out instances, on which a run measures its agent against a baseline."""

import dataclasses
from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.networks.dispatching import PlantPlayer
from flowshop_agents.networks.player import Player
from flowshop_agents.playing import batch_for, table_of
from flowshop_agents.rollouts import play_out
from flowshop_agents.training.settings import Training
from flowshop_baselines import Result, solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import Problem
from flowshop_env.envs.engines import make_batch
from flowshop_env.envs.sequence.settings import room_for
from flowshop_env.envs.settings import as_instances
from flowshop_env.instances.plants import SCENARIOS
from flowshop_env.instances.times import SEEN, UNSEEN
from flowshop_env.plant.layout import Plant
from flowshop_env.sequencing.shop import FLOW_TIME, TOTAL_TARDINESS
from flowshop_env.sequencing.variant import get_variant

INSTANCES, PER_FAMILY = 64, 16
_SEED = 2**40  # past any training seed


def _drawn(settings: Any, count: int) -> list[Problem]:
    batch = make_batch(settings, count)
    batch.seed_all(_SEED)
    batch.reset()
    return [batch.problem(env) for env in range(count)]


def _held_out(training: Training, settings: Any) -> list[Problem]:
    """The user's validation instances, or new draws from the training source. A list can only stand for itself, though
    online it meets other days."""
    is_online = settings.model.variant.hides_future
    if training.validation is None and (is_online or not settings.pool):
        return _drawn(settings, INSTANCES // 2 if is_online else INSTANCES)
    instances = settings.pool[:INSTANCES] if training.validation is None else as_instances(training.validation)
    return [Problem(settings.model, instance) for instance in instances]


def cost_of(result: Result) -> float:
    """The environment's cost, which charges for a violation."""
    return result.value + (0 if result.feasible else result.problem.options["penalty"] * result.schedule.violation)


def cushion_of(plant: Plant) -> float:
    """Tardiness can be near 0, where ratios mean nothing. So it is measured on top of a little of the work."""
    return 0.05 * float(plant.stakes @ plant.work_from[:, 0]) * (plant.objective == TOTAL_TARDINESS)


def usual_baselines(problem: Problem) -> list[str]:
    """The one-pass methods that may do best on such a problem."""
    model = problem.core.model
    if model.is_plant:
        return [name for name, rule in RULES.items() if not rule.needs_due_dates or "due_dates" in model.needs]
    return ["bich" if model.variant.rules.tardiness_limit else "nhpf2" if model.code == FLOW_TIME else "neh"]


class Validation:
    """On a plant the baseline is, by default, the rule that does best on these instances."""

    def __init__(self, training: Training, problems: list[Problem] | None = None, baseline: str | None = None) -> None:
        settings = training.env_settings()
        model, self.problems = settings.model, problems or _held_out(training, settings)
        names = [chosen] if (chosen := baseline or training.baseline) else usual_baselines(self.problems[0])
        costs = {
            name: np.array([cost_of(solve(one, name, seed=0, iterations=5)) for one in self.problems]) for name in names
        }
        least = np.min(list(costs.values()), axis=0)
        self._player: Any
        if model.is_plant:
            self._shops = [problem.core.plant for problem in self.problems]
            self._player = PlantPlayer(settings.passing, model.options.get("penalty", 0))
            floors = [max(cushion_of(plant), 1e-9) for plant in self._shops]
        else:
            room = room_for(model, [problem.instance for problem in self.problems])
            self._shops = [model.shop(problem.instance, room.dtype) for problem in self.problems]
            self._player = Player(model, settings.construction, room, self._shops[0], bool(settings.columns))
            floors = [shop.unit for shop in self._shops]
        self.baseline = min(names, key=lambda name: (costs[name] / np.maximum(abs(least), floors)).mean())
        self._reference = costs[self.baseline]
        self._scales = np.maximum(abs(self._reference), floors)

    def _gap(self, costs: object) -> float:
        return float(100 * np.mean((np.asarray(costs) - self._reference) / self._scales))

    def gap(self, agent: Agent) -> float:
        """The greedy pass's mean % above the baseline."""
        if agent.network is not None or agent.hooks:
            return self._gap([cost_of(agent.solve(problem)) for problem in self.problems])
        return self._gap(self._player.play(table_of(agent)[None], self._shops)[0])

    def loss(self, agent: Agent, gap: float) -> float:
        """What the best weights are chosen by: the gap, or minus the mean return of the user's own reward."""
        if not agent.hooks.reward:
            return gap
        batches = (batch_for(agent, problem, 1, reward=agent.hooks.reward) for problem in self.problems)
        return -float(np.mean([play_out(batch, batch.reset(), agent.scores) for batch in batches]))


def gaps_by_family(training: Training, agent: Agent, baseline: str) -> dict[str, float]:
    """The gap on new instances of each family of times, or on new days of each scenario, so that weak spots show."""
    if training.instance is not None:
        return {}
    is_online, gaps = get_variant(training.variant).hides_future, {}
    for family in SCENARIOS if is_online else (*SEEN, *UNSEEN):
        other = dataclasses.replace(
            training, environment=training.environment | {"scenario" if is_online else "distribution": family}
        )
        count = PER_FAMILY if agent.network is None and not agent.hooks else PER_FAMILY // 4
        problems = _drawn(other.env_settings(), count)
        gaps[family] = round(Validation(other, problems, None if is_online else baseline).gap(agent), 3)
    return gaps
