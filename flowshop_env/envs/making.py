"""From an environment's keywords to its settings, and from those to its batch."""

from typing import Any

from flowshop_env.envs.batch import Batch
from flowshop_env.envs.settings import Settings
from flowshop_env.errors import whole
from flowshop_env.models.model import Model


def newest_version(variant: str) -> int:
    """The highest version of a variant's environment."""
    return len(Model.of(variant).engine.environments) - 1


def settings_for(variant: str, version: int = 0, **keywords: Any) -> Settings:
    """Check the keywords of one version of a variant's environment."""
    whole(f"The version of the {variant} environment", version, 0, newest_version(variant))
    settings: Settings = Model.of(variant).engine.environments[version].settings_class.of(variant, keywords)
    return settings


def make_batch(settings: Settings, size: int, num_threads: int = 1) -> Batch:
    """A batch of `size` environments with these settings."""
    batch: Batch = settings.model.engine.environments[settings.version].batch_class(settings, size, num_threads)
    return batch


def column_names(model: Model, construction: str, version: int = 0) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names of an observation's default columns, and of the further ones that can be asked for."""
    return model.engine.columns(model, construction, version)
