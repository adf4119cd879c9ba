"""The shipped agents as methods, each by the name of an engine.

`flowshop_baselines` finds `AGENT` and `AGENT_BEAM` through the entry points in pyproject.toml.
"""

from flowshop_agents.engine import ENGINES
from flowshop_baselines.solving.method import Method


def _by_engine(method: str) -> dict[str, Method]:
    return {name: engine.methods[method] for name, engine in ENGINES.items() if method in engine.methods}


AGENT = _by_engine("agent")
AGENT_BEAM = _by_engine("agent-beam")
