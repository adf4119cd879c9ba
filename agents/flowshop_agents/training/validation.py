"""Held-out instances, on which a run measures its agent against a baseline."""

import dataclasses
from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.engine import engine_of
from flowshop_agents.playing.environments import batch_for
from flowshop_agents.rollouts import play_out
from flowshop_agents.training.settings import Training, baseline_budget
from flowshop_baselines import Result, solve
from flowshop_baselines.dispatching.tuned_rule import without_unused_parameters
from flowshop_env import InputError, Problem
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.making import make_batch
from flowshop_env.envs.settings import as_instances
from flowshop_env.instances.notices import notice_once
from flowshop_env.models.objectives import TOTAL_TARDINESS
from flowshop_env.plant.layout import Plant

VALIDATION_SEED = 2**40  # past any training seed
# Instances of each family in the closing report. Set by hand: more give steadier gaps, and a longer wait at the end.
PER_FAMILY = 16
PER_FAMILY_UNCOMPILED = 4  # for an agent with a torch network or hooks, which plays far more slowly
#: The share of a plant's weighted work in its `tardiness_cushion`. Set by hand: with less, the plants whose jobs
#: are nearly all on time outweigh the others.
CUSHION_SHARE = 0.05


def cost_of(result: Result) -> float:
    """Give a result's cost as the environment counts it: the value, plus a penalty for passing a tardiness limit."""
    if result.feasible:
        return result.value
    return float(result.value + result.problem.options["penalty"] * result.schedule.violation)


def tardiness_cushion(plant: Plant) -> float:
    """Give the least cost to divide by on a plant. Tardiness can be near 0, where ratios to it mean nothing."""
    if plant.objective != TOTAL_TARDINESS:
        return 0.0
    return CUSHION_SHARE * float(plant.cost_weights @ plant.work_from[:, 0])


def draw_problems(settings: Any, count: int, seed: int) -> list[Problem]:
    """Draw problems as the environment would, from a seed that must be past those of training."""
    batch = make_batch(settings, count)
    batch.seed_all(seed)
    batch.reset()
    return [batch.problem(env) for env in range(count)]


def held_out_problems(training: Training) -> list[Problem]:
    """Give the user's validation instances, or else new draws from the source of the training instances.

    A list of training instances has nothing new to draw, so its first ones validate it. Online it has: other days.
    """
    settings = training.env_settings
    count = training.defaults.n_validation
    if training.validation is not None:
        instances = as_instances(training.validation)
    elif settings.pool and not training.defaults.redraws_listed:
        instances = settings.pool[:count]
    else:
        return draw_problems(settings, count, VALIDATION_SEED)
    return [Problem(settings.model, instance) for instance in instances]


def _baseline_costs(method: Any, problems: list[Problem]) -> Array:
    budget = baseline_budget(method, problems[0].core.model)
    results = (solve(problem, without_unused_parameters(method, problem), seed=0, **budget) for problem in problems)
    return np.array([cost_of(result) for result in results])


def _plays_compiled(agent: Agent) -> bool:
    return agent.network is None and not agent.hooks


class Validation:
    """Measures agents on some problems against a baseline: the first of some candidates that does best there.

    The agents must read the columns of the environment's `settings`. As in solving, they see whole queues.
    """

    def __init__(self, settings: Any, problems: list[Problem], candidates: list[Any]) -> None:
        self._problems = problems
        self._bench = engine_of(settings.model).bench(settings, problems)

        costs = np.array([_baseline_costs(method, problems) for method in candidates])  # (candidates, problems)
        relative_costs = costs / self._scales_of(costs.min(axis=0))
        best = int(relative_costs.mean(axis=1).argmin())
        self.baseline = candidates[best]
        self._baseline_costs = costs[best]

    def _scales_of(self, costs: Array) -> Array:
        scales: Array = np.maximum(abs(costs), self._bench.least_scales)
        return scales

    def gap(self, agent: Agent) -> float:
        """Give the mean percentage by which the agent's greedy pass costs more than the baseline."""
        if _plays_compiled(agent):
            costs = self._bench.player.play(agent.weights["scorer"][None], self._bench.layouts)[0]
        else:
            costs = np.array([cost_of(agent.solve(problem)) for problem in self._problems])
        gaps = (costs - self._baseline_costs) / self._scales_of(self._baseline_costs)
        return float(100 * np.mean(gaps))

    def mean_return(self, agent: Agent) -> float:
        """Give the mean return of the agent's greedy pass, under the user's own reward."""
        returns = []
        for problem in self._problems:
            batch = batch_for(agent, problem, 1, reward=agent.hooks.reward)
            returns.append(play_out(batch, batch.reset(), agent.scores))
        return float(np.mean(returns))


def _family_settings(training: Training, family: str) -> Any:
    """Give the environment's settings with another family of instances, or None if the user's sizes rule it out."""
    environment = training.environment | {training.defaults.family_keyword: family}
    try:
        return dataclasses.replace(training, environment=environment).env_settings
    except InputError:
        return None


def gaps_by_family(training: Training, agent: Agent, baseline: Any) -> dict[str, float]:
    """Give the gap on new instances of each family of times, or of each scenario, so that weak spots show.

    The user's rule, hooks or network may fail on instances that they were not written for. That must not cost the
    trained agent, so such a family is left out, with a notice.
    """
    if training.instance is not None:
        return {}
    candidates = [baseline]
    if training.defaults.baseline_per_family and not training.baseline:
        model = training.env_settings.model
        candidates += engine_of(model).usual_baselines(model)
    count = PER_FAMILY if _plays_compiled(agent) else PER_FAMILY_UNCOMPILED
    gaps = {}
    for family in training.defaults.families(training.environment):
        settings = _family_settings(training, family)
        if settings is None:
            continue
        try:
            validation = Validation(settings, draw_problems(settings, count, VALIDATION_SEED), candidates)
            gaps[family] = round(validation.gap(agent), 3)
        except Exception as error:
            notice_once(f"The report leaves out the family {family!r}, where this went wrong: {error!r}")
    return gaps
