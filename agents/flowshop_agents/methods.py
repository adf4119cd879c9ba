"""The shipped agents as methods, and which method to use when the user names none.

`flowshop_baselines` finds `AGENT` and `AGENT_BEAM` through the entry points in pyproject.toml.
"""

import functools
import math

from flowshop_agents.agent import Agent
from flowshop_agents.loading import load_agent
from flowshop_agents.playing import play
from flowshop_baselines.engine.method import DEFAULT_TIME_LIMIT, Method
from flowshop_baselines.searches.beam import Widths
from flowshop_env import Problem

#: The beam search that beats `ig` within a second, and from how many jobs: on independent times, and on correlated.
_BEAM_FROM = {
    ("permutation", "makespan"): ("agent-beam", 100, math.inf),
    ("permutation", "flow_time"): ("beam", 30, math.inf),
    ("blocking", "flow_time"): ("agent-beam", 30, 300),
    ("cyclic", "cycle_time"): ("agent-beam", 50, 300),
    ("setup", "makespan_utilization"): ("agent-beam", 30, 300),
    ("hybrid", "makespan"): ("agent-beam", 30, 300),
    ("blocking_hybrid", "makespan"): ("agent-beam", 20, 20),
    ("no_wait", "makespan"): ("beam", 50, math.inf),
}
_load_once = functools.cache(load_agent)


def _shipped(problem: Problem) -> Agent:
    return _load_once(problem.variant, problem.objective)


AGENT = Method("the shipped agent's greedy pass", lambda run: play(_shipped(run.problem), run), requires=_shipped)
AGENT_BEAM = Method(
    "beam search guided by the shipped agent",
    lambda run, widths: play(_shipped(run.problem), run, widths),
    Widths,
    is_search=True,
    requires=_shipped,
    default_limit=DEFAULT_TIME_LIMIT,
)


def _is_correlated(problem: Problem) -> bool:
    """Whether job and machine means leave less than half the variance that they would of independent times."""
    times = problem.instance.processing
    residuals = times - times.mean(axis=0) - times.mean(axis=1, keepdims=True)
    return bool(residuals.var() < 0.5 * (1 - 1 / times.shape[1]) * times.var())


def best_method(problem: Problem) -> str:
    """Agents are trained on up to 20 machines with the variant's default options; far from that, `ig` is safer."""
    is_familiar = problem.n_machines <= 30 and problem.core.model.options == problem.core.model.variant.options
    method, independent, correlated = _BEAM_FROM.get((problem.variant, problem.objective), ("ig", 0, 0))
    fewest = correlated if _is_correlated(problem) else independent
    return method if is_familiar and problem.n_jobs >= fewest else "ig"
