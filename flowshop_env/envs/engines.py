"""Choosing the engine behind an environment."""

from typing import Any

from flowshop_env.envs.batch import Batch
from flowshop_env.envs.plant.batch import PlantBatch
from flowshop_env.envs.plant.settings import PlantSettings
from flowshop_env.envs.sequence.batch import SequenceBatch
from flowshop_env.envs.sequence.settings import SequenceSettings
from flowshop_env.envs.settings import Settings
from flowshop_env.errors import one_of
from flowshop_env.plant.features import NAMES
from flowshop_env.sequencing.constructions.episodes import get_construction
from flowshop_env.sequencing.model import Model


def settings_for(variant: str, **keywords: Any) -> Settings:
    return (PlantSettings if Model.of(variant).is_plant else SequenceSettings).of(variant, keywords)


def make_batch(settings: Settings, size: int, num_threads: int = 1) -> Batch:
    return (PlantBatch if settings.model.is_plant else SequenceBatch)(settings, size, num_threads)


def column_names(model: Model, construction: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The default columns, and the further ones that can be asked for."""
    if model.is_plant:
        one_of("construction", construction, ["dispatch"])
        return NAMES, ()
    way = get_construction(construction, model)
    return way.features(model), way.further
