"""What the agents do on each engine. Start from an engine's file to see all of it."""

from flowshop_agents.engine import ENGINES
from flowshop_agents.engines.online import OnlineEngine
from flowshop_agents.engines.plant import PlantEngine
from flowshop_agents.engines.sequence import SequenceEngine


def register_built_in() -> None:
    """Enter the three engines into the registry."""
    for engine in (SequenceEngine(), PlantEngine(), OnlineEngine()):
        ENGINES[engine.name] = engine
