"""The shipped agents as methods.

`flowshop_baselines` finds `AGENT` and `AGENT_BEAM` through the entry points in pyproject.toml.
"""

import contextlib
import functools
import math
from typing import Any

from flowshop_agents.agent import Agent
from flowshop_agents.loading import load_agent, shipped_agents
from flowshop_agents.networks.guide import guide_of
from flowshop_agents.playing import chooser_of, play
from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.engine.method import DEFAULT_TIME_LIMIT, Method, dispatching
from flowshop_baselines.engine.run import Run
from flowshop_baselines.searches.auto import beams_for, contend
from flowshop_baselines.searches.beam import Widths, opening_actions
from flowshop_env import InputError, Problem
from flowshop_env.sequencing.constructions.episodes import get_construction

_load_once = functools.cache(load_agent)


def _shipped(problem: Problem) -> Agent:
    return _load_once(problem.variant, problem.objective, latest=True)


def _contenders(run: Any) -> list[Any]:
    """The first agent's guide, which was tuned for beams; on a plant, the agent's pass."""
    problem = run.problem
    if (problem.variant, problem.objective) not in shipped_agents():
        return []
    agent = _load_once(problem.variant, problem.objective)
    if run.model.is_plant:
        return [chooser_of(agent)]
    return [(agent.construction, guide_of(agent.weights, agent.feature_names))] * (agent.construction != "insert")


def _greedy(run: Run) -> None:
    """An agent that inserts can neither keep jobs fixed nor choose machines, so there the first agent plays."""
    problem = run.problem
    first = _load_once(problem.variant, problem.objective)
    for agent in (first,) if run.has_routes else (_shipped(problem), first):
        with contextlib.suppress(InputError):
            opening_actions(run, get_construction(agent.construction))
            break
    play(agent, run)


def _agent_beam(run: Run, widths: Widths) -> None:
    """After the greedy pass, the learnt guide and the hand-made one have a trial, and the better gets the time."""
    with contextlib.suppress(InputError):
        _greedy(run)
    with run.off_the_clock():
        guides = _contenders(run)
    if run.search.best_cost == math.inf:
        construct(run)
    contend(run, beams_for(run, guides, widths))


_PASS, _SEARCH = "the shipped agent's greedy pass", "a search guided by the shipped agent"
_SEARCHING: dict[str, Any] = {
    "is_search": True,
    "requires": _shipped,
    "default_limit": DEFAULT_TIME_LIMIT,
    "revision": 2,
}
AGENT = Method(
    _PASS,
    _greedy,
    requires=_shipped,
    revision=2,
    on_plant=dispatching(_PASS, lambda run: chooser_of(_shipped(run.problem)), requires=_shipped),
)
AGENT_BEAM = Method(
    _SEARCH,
    _agent_beam,
    Widths,
    contenders=_contenders,
    on_plant=Method(_SEARCH, lambda run: play(_shipped(run.problem), run, Widths()), takes_plant=True, **_SEARCHING),
    **_SEARCHING,
)
