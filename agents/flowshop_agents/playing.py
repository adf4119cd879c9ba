"""An agent's pass, samples and search within a run: compiled where it can be, and otherwise through environments.

`agent` is always an `Agent`. That class imports this module, so the annotations cannot name it.
"""

import math
from typing import Any

import numpy as np

from flowshop_agents.networks.dispatching import NetworkChooser, scorer_chooser
from flowshop_agents.networks.guide import make_guide
from flowshop_agents.networks.player import SequencePlayer
from flowshop_agents.rollouts import beam_round, sample
from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.plant_search import search_plant
from flowshop_baselines.engine.plant_run import PlantRun
from flowshop_baselines.engine.run import Run
from flowshop_baselines.searches.beam import GROWTH, Guide, Rounds, Widths, offer_episode, opening_actions
from flowshop_env import InputError, Problem
from flowshop_env.envs.engines import column_names, make_batch, settings_for
from flowshop_env.instances.notices import notice_unused
from flowshop_env.sequencing.constructions.episodes import Room, get_construction
from flowshop_env.sequencing.model import Model

# These three were set by hand.
SAMPLES_AT_ONCE = 256  # larger batches call the network less often, and need more memory
BYTES_PER_OBSERVED_NUMBER = 64  # an allowance for one number of a node's observation, and what a network makes of it
PLANNED_SHARE_OF_TIME = 0.9  # a round is sized to end early, since one that is cut short gives nothing

_BYTES_PER_MEGABYTE = 2**20


def notice_unused_widths(widths: Widths, reason: str) -> None:
    """Give a notice for each setting of the beam search that differs from its default."""
    for name, value in vars(widths).items():
        if value != getattr(Widths, name):
            notice_unused(name, value, reason)


def _needs_hooks_to_act(agent: Any) -> bool:
    return bool(agent.hooks.extra_features or agent.hooks.mask)


def play(agent: Any, run: Any, widths: Widths | None = None) -> None:
    """Offer the run one greedy pass. With `widths`, search from there."""
    if run.model.is_plant:
        _play_plant(agent, run, widths)
    elif agent.network is None and not _needs_hooks_to_act(agent):
        _play_sequence_compiled(agent, run, widths)
    else:
        _play_sequence_through_environments(agent, run, widths)


# Through environments, on either engine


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


def _offer_best_episode(run: Any, batch: Any) -> None:
    """Offer the finished episode with the least violation, and among those the least value."""
    best = int(np.lexsort((batch.ledger.values, batch.ledger.violations))[0])
    if run.model.is_plant:
        run.offer(batch.ledger.floors[best])
    else:
        offer_episode(run, batch.settings.construction, batch.episodes, best)


def draw_samples(agent: Any, run: Any, count: int) -> None:
    """Offer the run the best of `count` episodes. The first is greedy, and the others follow the policy's chances."""
    for drawn in range(0, count, SAMPLES_AT_ONCE):
        with run.off_the_clock():
            batch = batch_for(agent, run.problem, min(SAMPLES_AT_ONCE, count - drawn))
        sample(batch, batch.reset(), agent.scores, run.generator)
        _offer_best_episode(run, batch)


# Sequence shops


def guide_of(agent: Any) -> Guide:
    """Give what an agent knows about ranking a beam's nodes. A beam writes the default columns only."""
    default_names, _ = column_names(Model.of(agent.variant, agent.objective), agent.construction)
    return make_guide(agent.weights, agent.feature_names, default_names)


def _play_sequence_compiled(agent: Any, run: Run, widths: Widths | None) -> None:
    construction = get_construction(agent.construction)
    opening = opening_actions(run, construction)
    with run.off_the_clock():
        player = SequencePlayer(run.model, construction, Room.of(run.shop), run.shop, agent.feature_names)
    player.play(agent.weights["scorer"][None], [run.shop], opening)
    offer_episode(run, construction, player.episodes, 0)
    if widths is not None:
        rounds = Rounds(run, construction, guide_of(agent), widths)
        run.watch(rounds.widen)


def _play_sequence_through_environments(agent: Any, run: Run, widths: Widths | None) -> None:
    draw_samples(agent, run, 1)
    if widths is not None:
        run.watch(lambda: _widen_beam_through_environments(agent, run, widths))


def _widen_beam_through_environments(agent: Any, run: Run, widths: Widths) -> None:
    """Run ever wider rounds of beam search, until the budget or the memory is used up. No round is polished."""
    width = widths.width
    while run.search.iterations < run.search.budget and not run.search.stop:
        began = run.elapsed
        batch = batch_for(agent, run.problem, width, reward="shaped")
        has_finished = beam_round(batch, batch.reset(), agent.scores, lambda: run.search.stop)
        if not has_finished:
            return
        _offer_best_episode(run, batch)
        run.search.iterations += 1

        seconds_per_node = (run.elapsed - began) / width
        bytes_per_node = BYTES_PER_OBSERVED_NUMBER * math.prod(batch.shape)
        widest_in_memory = widths.memory * _BYTES_PER_MEGABYTE / bytes_per_node
        widest_in_time = PLANNED_SHARE_OF_TIME * run.time_left / seconds_per_node
        widest = min(widest_in_memory, widest_in_time)
        if widest < width + 1:
            return
        width = int(min(GROWTH * width, widest))


# Plants


def chooser_of(agent: Any) -> Chooser:
    """Give an agent as a plant's dispatcher."""
    if _needs_hooks_to_act(agent):
        raise InputError("An agent with hooks acts only through an environment.")
    if agent.network is None:
        return scorer_chooser(agent.weights["scorer"], agent.feature_names, agent.passes)
    return NetworkChooser(agent.network, agent.feature_names, agent.passes)


def _check_plant_search(agent: Any, run: PlantRun, widths: Widths) -> None:
    if run.model.variant.hides_future:
        raise InputError("Online there is nothing to search, since the future is hidden; give the agent no budget.")
    if _needs_hooks_to_act(agent):
        raise InputError("The plant search cannot call hooks; use samples= instead of a budget.")
    notice_unused_widths(widths, "it is a setting of the beam search, and the search on a plant has no beam")


def _play_plant(agent: Any, run: PlantRun, widths: Widths | None) -> None:
    if widths is not None:
        _check_plant_search(agent, run, widths)
    if _needs_hooks_to_act(agent):
        draw_samples(agent, run, 1)
    else:
        chooser_of(agent).play(run)
    if widths is not None:
        search_plant(run)
