"""The methods among which a run finds its baseline. Validation then takes the one that does best."""

import math
from typing import Any

from flowshop_agents.engine import engine_of
from flowshop_agents.training.journal import Journal
from flowshop_agents.training.settings import Limits, Training
from flowshop_agents.training.validation import draw_problems
from flowshop_baselines import tune_rule
from flowshop_env import Problem
from flowshop_env.instances.instance import stage_counts

TUNING_SEED = 2**41  # past the seeds of training and of validation
#: The usual baselines that came after the releases whose checkpoints name no baseline.
LATER_BASELINES = ("atcm", "hildebrandt", "composite")

# The effort of tuning is counted in simulated operations, so that a run repeats. All were set by hand, to keep it a
# small part of a run.
MOST_OPERATIONS = 6_000_000
OPERATIONS_PER_SECOND = 100_000  # of the time limit
OPERATIONS_PER_TIMESTEP = 5
MOST_SHARE_OF_TIME = 0.2  # of the time limit, and on top of it; this stops tuning where long queues make it slow
MOST_ITERATIONS = 300  # more gain little
FEWEST_ITERATIONS = 50  # fewer try little more than each rule's defaults


def candidate_baselines(training: Training, limits: Limits, journal: Journal | None) -> list[Any]:
    """Give the user's baseline, or that of the run that is resumed, or else the usual ones and a tuned rule."""
    if training.baseline:
        return [training.baseline]
    model = training.env_settings.model
    usual = engine_of(model).usual_baselines(model)
    if journal and journal.checkpoint:
        stored = journal.stored_baseline()
        return [stored] if stored else [name for name in usual if name not in LATER_BASELINES]
    tuned = _tuned_rule(training, limits, usual) if training.defaults.tunes_baseline else None
    return [*usual, tuned] if tuned else usual


def tuning_problems(training: Training) -> list[Problem]:
    """Give problems from the source of the training instances, which differ from those of validation if they can.

    Where a list has nothing new to draw, validation takes its first instances, so tuning begins with its last.
    """
    settings = training.env_settings
    count = training.defaults.n_validation
    if settings.pool and not training.defaults.redraws_listed:
        return [Problem(settings.model, instance) for instance in settings.pool[::-1][:count]]
    return draw_problems(settings, count, TUNING_SEED)


def _operations_in(problem: Problem) -> int:
    return problem.instance.n_jobs * len(stage_counts(problem.instance))


def share_effort(problems: list[Problem], limits: Limits) -> tuple[list[Problem], int]:
    """Give the problems to tune on, and the number of iterations, that a run's budget allows.

    It takes as many problems as leave room for all iterations. If even one is too large, there are fewer iterations.
    """
    effort = min(MOST_OPERATIONS, OPERATIONS_PER_SECOND * limits.seconds, OPERATIONS_PER_TIMESTEP * limits.timesteps)
    chosen = problems[:1]
    operations = _operations_in(problems[0])
    for problem in problems[1:]:
        if (operations + _operations_in(problem)) * MOST_ITERATIONS > effort:
            break
        chosen.append(problem)
        operations += _operations_in(problem)
    return chosen, min(MOST_ITERATIONS, int(effort // operations))


def _tuned_rule(training: Training, limits: Limits, rules: list[str]) -> str | None:
    """Tune some rules, and give the best as text, or None if the run is too short for that.

    The run's seed plays no part, so runs that differ only in it have the same baseline.
    """
    problems, iterations = share_effort(tuning_problems(training), limits)
    if iterations < FEWEST_ITERATIONS:
        return None
    time_limit = MOST_SHARE_OF_TIME * limits.seconds if limits.seconds < math.inf else None
    rule = tune_rule(problems, time_limit=time_limit, iterations=iterations, seed=0, rules=rules)
    if rule.interrupted:  # Ctrl-C is meant for the run, which has no agent to give yet
        raise KeyboardInterrupt
    return str(rule)
