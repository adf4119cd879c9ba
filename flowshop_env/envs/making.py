"""From an environment's keywords to its settings, and from those to its batch."""

from typing import Any

from flowshop_env.envs.batch import Batch
from flowshop_env.envs.settings import Settings
from flowshop_env.models.model import Model


def settings_for(variant: str, **keywords: Any) -> Settings:
    """Check the keywords of a variant's environment."""
    settings: Settings = Model.of(variant).engine.settings_class.of(variant, keywords)
    return settings


def make_batch(settings: Settings, size: int, num_threads: int = 1) -> Batch:
    """A batch of `size` environments with these settings."""
    batch: Batch = settings.model.engine.batch_class(settings, size, num_threads)
    return batch


def column_names(model: Model, construction: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names of an observation's default columns, and of the further ones that can be asked for."""
    return model.engine.columns(model, construction)
