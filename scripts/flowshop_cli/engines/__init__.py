"""What the command does on each engine. Start from an engine's file to see all of it."""

from flowshop_cli.engines.base import Engine
from flowshop_cli.engines.online import OnlineEngine
from flowshop_cli.engines.plant import PlantEngine
from flowshop_cli.engines.sequence import SequenceEngine
from flowshop_env.models.variant import get_variant

ENGINES = {engine.name: engine for engine in (SequenceEngine(), PlantEngine(), OnlineEngine())}


def engine_of(variant: str) -> Engine:
    """Give the command's part of the engine that a variant runs on."""
    return ENGINES[get_variant(variant).engine]
