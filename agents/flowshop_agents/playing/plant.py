"""Playing an agent in a plant, online or not."""

from typing import Any

from flowshop_agents.networks.dispatching import NetworkChooser, scorer_chooser
from flowshop_agents.playing.environments import draw_samples, needs_hooks_to_act
from flowshop_agents.playing.sequence import notice_unused_widths
from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.plant_search import search_plant
from flowshop_baselines.searches.beam import Widths
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import InputError


def chooser_of(agent: Any) -> Chooser:
    """Give an agent as a plant's dispatcher."""
    if needs_hooks_to_act(agent):
        raise InputError("An agent with hooks acts only through an environment.")
    if agent.network is None:
        return scorer_chooser(agent.weights["scorer"], agent.feature_names, agent.passes)
    return NetworkChooser(agent.network, agent.feature_names, agent.passes)


def play_plant(agent: Any, run: PlantRun, widths: Widths | None = None) -> None:
    """Offer the run one greedy pass. With `widths`, which only stands for the wish to search, anneal from there."""
    if widths is not None:
        if needs_hooks_to_act(agent):
            raise InputError("The plant search cannot call hooks; use samples= instead of a budget.")
        notice_unused_widths(widths, "it is a setting of the beam search, and the search on a plant has no beam")
    if needs_hooks_to_act(agent):
        draw_samples(agent, run, 1)
    else:
        chooser_of(agent).play(run)
    if widths is not None:
        search_plant(run)
