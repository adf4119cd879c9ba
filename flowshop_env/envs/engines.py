"""Choosing the engine behind an environment."""

from typing import Any

from flowshop_env.envs.batch import Batch
from flowshop_env.envs.sequence.batch import SequenceBatch
from flowshop_env.envs.sequence.settings import SequenceSettings
from flowshop_env.envs.settings import Settings
from flowshop_env.sequencing.constructions.episodes import get_construction
from flowshop_env.sequencing.model import Model


def settings_for(variant: str, **keywords: Any) -> Settings:
    return SequenceSettings.of(variant, keywords)


def make_batch(settings: Settings, size: int, num_threads: int = 1) -> Batch:
    return SequenceBatch(settings, size, num_threads)


def column_names(model: Model, construction: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The default columns, and the further ones that can be asked for."""
    return get_construction(construction, model).features(model), ()
