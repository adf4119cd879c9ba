"""The shipped agents as methods.

`flowshop_baselines` finds `AGENT` and `AGENT_BEAM` through the entry points in pyproject.toml.
"""

import contextlib
import functools
import math
from typing import Any

from flowshop_agents.agent import Agent
from flowshop_agents.loading import load_shipped, shipped_agents
from flowshop_agents.playing import chooser_of, guide_of, play
from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.engine.method import DEFAULT_TIME_LIMIT, Method, dispatching
from flowshop_baselines.engine.plant_run import PlantRun
from flowshop_baselines.engine.run import Run
from flowshop_baselines.searches.auto import beams_for, contend
from flowshop_baselines.searches.beam import Guide, Widths, opening_actions
from flowshop_env import InputError, Problem
from flowshop_env.sequencing.constructions.episodes import get_construction

_load_once = functools.cache(load_shipped)


def _first_agent(problem: Problem) -> Agent:
    """The shipped agent of the first generation."""
    return _load_once(problem.variant, problem.objective)


def _best_agent(problem: Problem) -> Agent:
    """The shipped agent of the newest generation. Raises InputError if none is shipped."""
    return _load_once(problem.variant, problem.objective, latest=True)


def _beam_guides(agent: Agent) -> list[tuple[str, Guide]]:
    """An agent's construction and its guide for beam search. An agent that inserts has none to offer."""
    if agent.construction == "insert":
        return []
    return [(agent.construction, guide_of(agent))]


def _contenders(run: Any) -> list[Any]:
    """What the first agent brings to a search: its guide, which was tuned for beams; or on a plant, its pass."""
    problem = run.problem
    if (problem.variant, problem.objective) not in shipped_agents():
        return []
    agent = _first_agent(problem)
    if run.model.is_plant:
        return [chooser_of(agent)]
    return _beam_guides(agent)


def _can_keep_fixed_jobs(agent: Agent, run: Run) -> bool:
    try:
        opening_actions(run, get_construction(agent.construction))
    except InputError:
        return False
    return True


def _sequence_pass(run: Run) -> None:
    """Play the best agent. Where jobs are fixed that it cannot keep, or machines must be chosen, play the first."""
    if not run.has_routes and _can_keep_fixed_jobs(_best_agent(run.problem), run):
        play(_best_agent(run.problem), run)
    else:
        play(_first_agent(run.problem), run)


def _sequence_search(run: Run, widths: Widths) -> None:
    """After the greedy pass, the learnt guide and the hand-made one have a trial, and the better gets the time."""
    if not run.shop.joinable:
        run.leave_unused("polish", because="this objective has no quick way to weigh all moves")
    with contextlib.suppress(InputError):  # no agent may be able to keep the fixed jobs
        _sequence_pass(run)
    with run.off_the_clock():
        guides = _contenders(run)
    if run.search.best_cost == math.inf:
        construct(run)
    contend(run, beams_for(run, guides, widths))


def _plant_chooser(run: PlantRun) -> Chooser:
    return chooser_of(_best_agent(run.problem))


def _plant_search(run: PlantRun) -> None:
    """Run the plant search from the best agent's pass."""
    play(_best_agent(run.problem), run, Widths())


_PASS_SUMMARY = "the shipped agent's greedy pass"
_SEARCH_SUMMARY = "a search guided by the shipped agent"
_AS_A_SEARCH: dict[str, Any] = {
    "is_search": True,
    "requires": _best_agent,
    "default_limit": DEFAULT_TIME_LIMIT,
    "revision": 2,
}
AGENT = Method(
    _PASS_SUMMARY,
    _sequence_pass,
    requires=_best_agent,
    revision=2,
    on_plant=dispatching(_PASS_SUMMARY, _plant_chooser, requires=_best_agent),
)
AGENT_BEAM = Method(
    _SEARCH_SUMMARY,
    _sequence_search,
    Widths,
    contenders=_contenders,
    on_plant=Method(_SEARCH_SUMMARY, _plant_search, takes_plant=True, **_AS_A_SEARCH),
    **_AS_A_SEARCH,
)
