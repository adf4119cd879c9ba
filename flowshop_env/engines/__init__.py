"""The three engines. Start from an engine's file to see all that it does in this package."""

from flowshop_env import envs
from flowshop_env.engines.online import OnlineEngine
from flowshop_env.engines.plant import PlantEngine
from flowshop_env.engines.sequence import SequenceEngine
from flowshop_env.models.engine import ENGINES


def register_built_in() -> None:
    """Enter the engines and their variants into the registries, and their environments into Gymnasium's."""
    for engine in (SequenceEngine(), PlantEngine(), OnlineEngine()):
        ENGINES[engine.name] = engine
        for variant in engine.variants:
            envs.register(variant)
