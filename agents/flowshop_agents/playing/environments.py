"""Playing an agent through environments, on any engine."""

from typing import Any

import numpy as np

from flowshop_agents.engine import engine_of
from flowshop_agents.rollouts import sample
from flowshop_env import Problem
from flowshop_env.envs.making import make_batch, settings_for

SAMPLES_AT_ONCE = 256  # set by hand: larger batches call the network less often, and need more memory


def needs_hooks_to_act(agent: Any) -> bool:
    """Whether an agent acts only with a user's columns or mask, which kernels cannot call."""
    return bool(agent.hooks.extra_features or agent.hooks.mask)


def batch_for(agent: Any, problem: Problem, size: int, **more_keywords: Any) -> Any:
    """Make `size` environments on one problem, with the columns and the mask that an agent was trained with."""
    extra_names = agent.hook_names.get("extra_features", ())
    keywords = {
        "instance": problem.instance,
        "objective": problem.objective,
        "construction": agent.construction,
        "columns": agent.columns(),
        "extra_features": {name: agent.hooks.extra_features[name] for name in extra_names},
        "mask": agent.hooks.mask,
        **problem.core.model.options,
        **more_keywords,
    }
    if not agent.passes:
        keywords["passing"] = False
    return make_batch(settings_for(problem.variant, **keywords), size)


def offer_best_episode(run: Any, batch: Any) -> None:
    """Offer the finished episode with the least violation, and among those the least value."""
    best = int(np.lexsort((batch.ledger.values, batch.ledger.violations))[0])
    engine_of(batch.settings.model).offer_episode(run, batch, best)


def draw_samples(agent: Any, run: Any, count: int) -> None:
    """Offer the run the best of `count` episodes. The first is greedy, and the others follow the policy's chances."""
    for drawn in range(0, count, SAMPLES_AT_ONCE):
        with run.off_the_clock():
            batch = batch_for(agent, run.problem, min(SAMPLES_AT_ONCE, count - drawn))
        sample(batch, batch.reset(), agent.scores, run.generator)
        offer_best_episode(run, batch)
