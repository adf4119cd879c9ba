"""An agent's pass, samples and beam search within a `Run`: compiled where it can be, otherwise through environments."""

import math
from typing import Any

import numpy as np

from flowshop_agents.networks.guide import guide_of
from flowshop_agents.networks.player import Player
from flowshop_agents.rollouts import beam_round, sample
from flowshop_baselines.engine.run import Run
from flowshop_baselines.searches.beam import GROWTH, Rounds, Widths, offer_episode, opening_actions
from flowshop_env import Problem
from flowshop_env.envs.engines import make_batch, settings_for
from flowshop_env.sequencing.constructions.episodes import Room, get_construction

MOST_AT_ONCE = 256  # samples in one batch


def _runs_compiled(agent: Any) -> bool:
    return agent.network is None and not agent.hooks.extra_features and not agent.hooks.mask


def batch_for(agent: Any, problem: Problem, size: int, **keywords: Any) -> Any:
    """Environments on one problem, with the columns and the mask that an agent was trained with."""
    extra = {name: agent.hooks.extra_features[name] for name in agent.hook_names.get("extra_features", ())}
    given = {"objective": problem.objective, "construction": agent.construction, "columns": agent.columns()}
    given |= {"extra_features": extra, "mask": agent.hooks.mask, **problem.core.model.options, **keywords}
    return make_batch(settings_for(problem.variant, instance=problem.instance, **given), size)


def _offer_best(run: Any, batch: Any) -> None:
    best = int(np.lexsort((batch.ledger.values, batch.ledger.violations))[0])
    offer_episode(run, batch.settings.construction, batch.episodes, best)


def draw_samples(agent: Any, run: Run, count: int) -> None:
    for first in range(0, count, MOST_AT_ONCE):
        with run.off_the_clock():
            batch = batch_for(agent, run.problem, min(MOST_AT_ONCE, count - first))
        sample(batch, batch.reset(), agent.scores, run.generator)
        _offer_best(run, batch)


def _search_through_environments(agent: Any, run: Run, widths: Widths) -> None:
    width, seconds_per_node = widths.width, run.elapsed / widths.width
    while run.search.iterations < run.search.budget and not run.search.stop:
        began, batch = run.elapsed, batch_for(agent, run.problem, width, reward="shaped")
        if not beam_round(batch, batch.reset(), agent.scores, lambda: run.search.stop):
            return
        _offer_best(run, batch)
        run.search.iterations += 1
        seconds_per_node = (run.elapsed - began) / width
        widest = min(widths.memory * 2**20 / (64 * math.prod(batch.shape)), 0.9 * run.time_left / seconds_per_node)
        if widest < width + 1:
            return
        width = int(min(GROWTH * width, widest))


def play(agent: Any, run: Run, widths: Widths | None = None) -> None:
    """One greedy pass, and with `widths` a beam search."""
    if not _runs_compiled(agent):
        draw_samples(agent, run, 1)
        if widths:
            run.watch(lambda: _search_through_environments(agent, run, widths))
        return
    construction = get_construction(agent.construction)
    opening = opening_actions(run, construction)
    with run.off_the_clock():
        player = Player(run.model, construction, Room.of(run.shop), run.shop)
    player.play(agent.weights["scorer"][None], [run.shop], opening)
    offer_episode(run, construction, player.episodes, 0)
    if widths:
        rounds = Rounds(run, construction, guide_of(agent.weights, agent.feature_names), widths)
        run.watch(lambda: rounds.widen(widths.width))
