"""Agents in the sequence shops. An agent builds a sequence greedily, and guides a beam search."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

from flowshop_agents.agent import Agent
from flowshop_agents.engine import Bench, Engine, TrainingDefaults
from flowshop_agents.networks.player import SequencePlayer
from flowshop_agents.networks.scorer import add_veto
from flowshop_agents.playing.sequence import guide_of, play_sequence
from flowshop_agents.shipped_players import PASS_SUMMARY, SEARCH_SUMMARY, best_agent, first_agent, has_shipped_agent
from flowshop_agents.training.contests import SequenceContest
from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.searches.auto import beams_for, contend
from flowshop_baselines.searches.beam import Guide, Widths, offer_episode, opening_actions
from flowshop_baselines.solving.method import Method, SequenceMethod
from flowshop_baselines.solving.run import Run
from flowshop_env import InputError, Problem
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.sequence.settings import room_for
from flowshop_env.envs.settings import Settings
from flowshop_env.instances.times import SEEN, UNSEEN
from flowshop_env.models.objectives import FLOW_TIME
from flowshop_env.sequencing.constructions.episodes import get_construction
from flowshop_env.sequencing.model import SequenceModel


def _shipped_guides(run: Run) -> list[tuple[str, Guide]]:
    """The first agent's construction and guide, which was tuned for beams. An agent that inserts has none."""
    if not has_shipped_agent(run.problem):
        return []
    agent = first_agent(run.problem)
    if agent.construction == "insert":
        return []
    return [(agent.construction, guide_of(agent))]


def _can_keep_fixed_jobs(agent: Agent, run: Run) -> bool:
    try:
        opening_actions(run, get_construction(agent.construction))
    except InputError:
        return False
    return True


def _shipped_pass(run: Run) -> None:
    """Play the best agent. Where jobs are fixed that it cannot keep, or machines must be chosen, play the first."""
    if not run.has_routes and _can_keep_fixed_jobs(best_agent(run.problem), run):
        play_sequence(best_agent(run.problem), run)
    else:
        play_sequence(first_agent(run.problem), run)


def _shipped_search(run: Run, widths: Widths) -> None:
    """After the greedy pass, the learnt guide and the hand-made one have a trial, and the better gets the time."""
    if not run.shop.joinable:
        run.leave_unused("polish", because="this objective has no quick way to weigh all moves")
    with contextlib.suppress(InputError):  # no agent may be able to keep the fixed jobs
        _shipped_pass(run)
    with run.off_the_clock():
        guides = _shipped_guides(run)
    if run.search.best_cost == math.inf:
        construct(run)
    contend(run, beams_for(run, guides, widths))


def _training_sizes(model: SequenceModel, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """30 jobs on 5 to 20 machines, unless the variant or the user gives the stages."""
    if "stages" in model.variant.generator or "stages" in keywords:
        return {"n_jobs": 30}
    return {"n_jobs": 30, "n_machines": (5, 20)}


def _add_prior(weights: Array, settings: Settings) -> None:
    """Rule out the actions that break a tardiness limit, if a column shows them."""
    if "breaks_limit" in settings.columns and settings.model.variant.rules.tardiness_limit:
        add_veto(weights, settings.feature_names.index("breaks_limit"))


def _usual_construction(model: SequenceModel) -> str:
    if model.variant.rules.tardiness_limit:
        return "bich"
    return "nhpf2" if model.code == FLOW_TIME else "neh"


class SequenceEngine(Engine):
    """Training is measured against the usual construction for the objective."""

    name = "sequence"
    methods: Mapping[str, Method] = {
        "agent": SequenceMethod(PASS_SUMMARY, _shipped_pass, requires=best_agent, revision=2),
        "agent-beam": SequenceMethod(
            SEARCH_SUMMARY,
            _shipped_search,
            Widths,
            is_search=True,
            requires=best_agent,
            contenders=_shipped_guides,
            revision=2,
        ),
    }
    training = TrainingDefaults(
        sizes=_training_sizes,
        add_prior=_add_prior,
        has_beam_search=True,
        ppo_keywords={},
        discount=1.0,
        evolution_noise=0.08,
        evolution_rate=0.03,
        n_validation=64,
        redraws_listed=False,
        family_keyword="distribution",
        families=lambda keywords: (*SEEN, *UNSEEN),
        baseline_per_family=False,
        tunes_baseline=False,
    )
    contest_class = SequenceContest

    def play(self, agent: Agent, run: Run, widths: Widths | None = None) -> None:
        play_sequence(agent, run, widths)

    def offer_episode(self, run: Run, batch: Any, env: int) -> None:
        offer_episode(run, batch.settings.construction, batch.episodes, env)

    def usual_baselines(self, model: Any) -> list[str]:
        return [_usual_construction(model)]

    def bench(self, settings: Any, problems: list[Problem]) -> Bench:
        model = settings.model
        room = room_for(model, [problem.instance for problem in problems])
        shops = [model.shop(problem.instance, room.dtype) for problem in problems]
        return Bench(
            player=SequencePlayer(model, settings.construction, room, shops[0], settings.feature_names),
            layouts=shops,
            least_scales=[shop.unit for shop in shops],
        )
