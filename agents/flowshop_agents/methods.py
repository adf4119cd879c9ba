"""The shipped agents as methods.

`flowshop_baselines` finds `AGENT` and `AGENT_BEAM` through the entry points in pyproject.toml.
"""

import functools
from typing import Any

from flowshop_agents.agent import Agent
from flowshop_agents.loading import load_agent
from flowshop_agents.playing import chooser_of, play
from flowshop_baselines.engine.method import DEFAULT_TIME_LIMIT, Method, dispatching
from flowshop_baselines.searches.beam import Widths
from flowshop_env import Problem

_load_once = functools.cache(load_agent)


def _shipped(problem: Problem) -> Agent:
    return _load_once(problem.variant, problem.objective, latest=True)


_PASS, _SEARCH = "the shipped agent's greedy pass", "a search guided by the shipped agent"
_SEARCHING: dict[str, Any] = {
    "is_search": True,
    "requires": _shipped,
    "default_limit": DEFAULT_TIME_LIMIT,
    "revision": 2,
}
AGENT = Method(
    _PASS,
    lambda run: play(_shipped(run.problem), run),
    requires=_shipped,
    revision=2,
    on_plant=dispatching(_PASS, lambda run: chooser_of(_shipped(run.problem)), requires=_shipped),
)
AGENT_BEAM = Method(
    _SEARCH,
    lambda run, widths: play(_shipped(run.problem), run, widths),
    Widths,
    on_plant=Method(_SEARCH, lambda run: play(_shipped(run.problem), run, Widths()), takes_plant=True, **_SEARCHING),
    **_SEARCHING,
)
