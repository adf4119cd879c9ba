"""Playing an agent in a sequence shop."""

import math
from typing import Any

from flowshop_agents.networks.guide import make_guide
from flowshop_agents.networks.player import SequencePlayer
from flowshop_agents.playing.environments import batch_for, draw_samples, needs_hooks_to_act, offer_best_episode
from flowshop_agents.rollouts import beam_round
from flowshop_baselines.searches.beam import GROWTH, Guide, Rounds, Widths, offer_episode, opening_actions
from flowshop_baselines.solving.run import Run
from flowshop_env.envs.making import column_names
from flowshop_env.instances.notices import notice_unused
from flowshop_env.models.model import Model
from flowshop_env.sequencing.constructions.episodes import Room, get_construction

# These two were set by hand.
BYTES_PER_OBSERVED_NUMBER = 64  # an allowance for one number of a node's observation, and what a network makes of it
PLANNED_SHARE_OF_TIME = 0.9  # a round is sized to end early, since one that is cut short gives nothing

_BYTES_PER_MEGABYTE = 2**20


def notice_unused_widths(widths: Widths, reason: str) -> None:
    """Give a notice for each setting of the beam search that differs from its default."""
    for name, value in vars(widths).items():
        if value != getattr(Widths, name):
            notice_unused(name, value, reason)


def play_sequence(agent: Any, run: Run, widths: Widths | None = None) -> None:
    """Offer the run one greedy pass. With `widths`, go on with a beam search."""
    if agent.network is None and not needs_hooks_to_act(agent):
        _play_sequence_compiled(agent, run, widths)
    else:
        _play_sequence_through_environments(agent, run, widths)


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
        offer_best_episode(run, batch)
        run.search.iterations += 1

        seconds_per_node = (run.elapsed - began) / width
        bytes_per_node = BYTES_PER_OBSERVED_NUMBER * math.prod(batch.shape)
        widest_in_memory = widths.memory * _BYTES_PER_MEGABYTE / bytes_per_node
        widest_in_time = PLANNED_SHARE_OF_TIME * run.time_left / seconds_per_node
        widest = min(widest_in_memory, widest_in_time)
        if widest < width + 1:
            return
        width = int(min(GROWTH * width, widest))
