"""From the rows of features that a kernel writes to the observation that a user asked for."""

from typing import Any

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.settings import Settings

#: The upper bound of times in a raw observation. It is past any time that an instance within the limits can reach.
LATEST_TIME = 1e23


def observation_of(observations: Any, env: int) -> Any:
    """Give one environment's share of a batch of observations."""
    if isinstance(observations, dict):
        return {name: array[env] for name, array in observations.items()}
    return observations[env]


def written_columns(settings: Settings) -> tuple[str, ...]:
    """Name the columns that a kernel writes before `legal`. If any further column is asked for, it writes them all."""
    if settings.columns:
        return settings.default_columns + settings.further_columns
    return settings.default_columns


def feature_space(settings: Settings, bound: float) -> spaces.Box:
    """Make the space of a table of features. Built-in columns lie within ±`bound`, and a hook's have no limit."""
    highs = np.full((settings.n_actions, len(settings.feature_names)), bound, np.float32)
    for name in settings.hooks.extra_features:
        highs[:, settings.feature_names.index(name)] = np.finfo(np.float32).max
    return spaces.Box(-highs, highs, dtype=np.float32)


def feature_table(rows: Array, kept_columns: list[int], extra_columns: list[Array], masks: Array) -> Array:
    """Join some of a kernel's columns, the hooks' columns and `legal`, and blank the rows of masked actions."""
    parts = [rows[..., kept_columns]]
    for column in extra_columns:
        parts.append(column[..., None])
    parts.append(rows[..., -1:])
    table = np.concatenate(parts, axis=2, dtype=np.float32)
    table[masks == 0] = 0
    return table
