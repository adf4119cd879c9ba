"""An agent's pass, samples and beam search within a `Run`: compiled where it can be, otherwise through environments."""

import math
from typing import Any

import numpy as np

from flowshop_agents.networks.dispatching import NetworkChooser, scorer_chooser
from flowshop_agents.networks.guide import guide_of
from flowshop_agents.networks.player import Player
from flowshop_agents.networks.scorer import widened
from flowshop_agents.rollouts import beam_round, sample
from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.plant_search import search_plant
from flowshop_baselines.engine.plant_run import PlantRun
from flowshop_baselines.engine.run import Run
from flowshop_baselines.searches.beam import GROWTH, Rounds, Widths, offer_episode, opening_actions
from flowshop_env import InputError, Problem
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.engines import column_names, make_batch, settings_for
from flowshop_env.sequencing.constructions.episodes import Room, get_construction
from flowshop_env.sequencing.model import Model

MOST_AT_ONCE = 256  # samples in one batch


def table_of(agent: Any) -> Array:
    """The scorer's weights, as kernels take them."""
    return widened(
        agent.weights["scorer"],
        agent.columns(),
        column_names(Model.of(agent.variant, agent.objective), agent.construction)[1],
    )


def _runs_compiled(agent: Any) -> bool:
    return agent.network is None and not agent.hooks.extra_features and not agent.hooks.mask


def batch_for(agent: Any, problem: Problem, size: int, **keywords: Any) -> Any:
    """Environments on one problem, with the columns and the mask that an agent was trained with."""
    extra = {name: agent.hooks.extra_features[name] for name in agent.hook_names.get("extra_features", ())}
    given = {"objective": problem.objective, "construction": agent.construction, "columns": agent.columns()}
    given |= {"extra_features": extra, "mask": agent.hooks.mask, **problem.core.model.options, **keywords}
    if problem.core.model.is_plant:
        given |= {"passing": agent.passes}
    return make_batch(settings_for(problem.variant, instance=problem.instance, **given), size)


def _offer_best(run: Any, batch: Any) -> None:
    best = int(np.lexsort((batch.ledger.values, batch.ledger.violations))[0])
    if run.model.is_plant:
        run.offer(batch.ledger.floors[best])
    else:
        offer_episode(run, batch.settings.construction, batch.episodes, best)


def draw_samples(agent: Any, run: Any, count: int) -> None:
    for first in range(0, count, MOST_AT_ONCE):
        with run.off_the_clock():
            batch = batch_for(agent, run.problem, min(MOST_AT_ONCE, count - first))
        sample(batch, batch.reset(), agent.scores, run.generator)
        _offer_best(run, batch)


def _search_through_environments(agent: Any, run: Run, widths: Widths) -> None:
    width = widths.width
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


def chooser_of(agent: Any) -> Chooser:
    if agent.hooks.extra_features or agent.hooks.mask:
        raise InputError("An agent with hooks acts only through an environment.")
    return scorer_chooser(agent.weights["scorer"], agent.passes) if agent.network is None else NetworkChooser(agent)


def _dispatch(agent: Any, run: PlantRun, searches: bool) -> None:
    if searches and run.model.variant.hides_future:
        raise InputError("Online there is nothing to search, since the future is hidden; give the agent no budget.")
    if agent.hooks.extra_features or agent.hooks.mask:
        if searches:
            raise InputError("The plant search cannot call hooks; use samples= instead of a budget.")
        draw_samples(agent, run, 1)
    else:
        chooser_of(agent).play(run)
    if searches:
        search_plant(run)


def play(agent: Any, run: Any, widths: Widths | None = None) -> None:
    """One greedy pass, and with `widths` a beam search; on a plant, the plant search from there."""
    if run.model.is_plant:
        _dispatch(agent, run, widths is not None)
        return
    if not _runs_compiled(agent):
        draw_samples(agent, run, 1)
        if widths:
            run.watch(lambda: _search_through_environments(agent, run, widths))
        return
    construction = get_construction(agent.construction)
    opening = opening_actions(run, construction)
    with run.off_the_clock():
        player = Player(run.model, construction, Room.of(run.shop), run.shop, bool(agent.columns()))
    player.play(table_of(agent)[None], [run.shop], opening)
    offer_episode(run, construction, player.episodes, 0)
    if widths:
        rounds = Rounds(run, construction, guide_of(agent.weights, agent.feature_names), widths)
        run.watch(rounds.widen)
