"""The keyword arguments of every environment, checked once."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.envs.hooks import Hooks
from flowshop_env.errors import InputError, flag, known_keywords, one_of
from flowshop_env.formats.loading import as_instance, load_all
from flowshop_env.instances.instance import Instance
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.variant import get_variant

REWARDS = ("delta", "shaped", "sparse")


def as_instances(source: Any) -> list[Instance]:
    """An instance, a name, a table of times, or a list of instances and names."""
    if isinstance(source, str | os.PathLike):
        return load_all(source)
    if isinstance(source, list | tuple) and all(
        isinstance(item, Instance | str | os.PathLike | dict) for item in source
    ):
        if not source:
            raise InputError("The list of instances is empty.")
        return [instance for item in source for instance in as_instances(item)]
    return [as_instance(source)]


@dataclass(frozen=True)
class Settings:
    """What both engines share. Instances come from `pool` if it has any, else from `sampler`, else from a generator.

    `columns` are the built-in ones that were asked for beyond the default.
    """

    model: Model
    reward: str
    hooks: Hooks
    observation: str
    invalid_action: str
    fixed_info: bool
    columns: tuple[str, ...]
    pool: list[Instance]
    sampler: Callable[[np.random.Generator], Any] | None

    @property
    def n_actions(self) -> int:
        raise NotImplementedError

    @property
    def construction_name(self) -> str:
        raise NotImplementedError

    @property
    def default_columns(self) -> tuple[str, ...]:
        raise NotImplementedError

    @property
    def further_columns(self) -> tuple[str, ...]:
        """Those that can be asked for by name. Kernels write all of them, or none."""
        return ()

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The last column marks the legal actions; the rows of the others are all zeros."""
        return (*self.default_columns, *self.columns, *self.hooks.extra_features, "legal")

    def __post_init__(self) -> None:
        for name in self.columns:
            one_of("further column", name, self.further_columns)
        for name in {name for name in self.feature_names if self.feature_names.count(name) > 1}:
            raise InputError(f"There is a column named {name!r} already; choose another name.")
        if self.observation == "raw" and (self.columns or self.hooks.extra_features):
            raise InputError("Further columns need observation='features'.")


COMMON = (
    "instance",
    "objective",
    "reward",
    "construction",
    "observation",
    "invalid_action",
    "extra_features",
    "mask",
    "columns",
    "fixed_info",
)


def common_settings(
    variant: str, keywords: dict[str, Any], generator: Iterable[str], own: Iterable[str] = ()
) -> dict[str, Any]:
    """The fields of `Settings`, from an environment's keywords. `generator` and `own` name the engine's keywords."""
    options, get = get_variant(variant).options, keywords.get
    known_keywords(keywords, [*COMMON, *generator, *own, *options])
    reward, source = get("reward", "delta"), get("instance")
    is_listed = source is not None and not callable(source)
    if is_listed and (given := [name for name in generator if get(name) is not None]):
        raise InputError(f"{', '.join(given)} only applies to generated instances; leave it or instance= out.")
    return {
        "model": Model.of(variant, get("objective"), {name: keywords[name] for name in options if name in keywords}),
        "reward": "delta" if callable(reward) else one_of("reward", reward, REWARDS),
        "hooks": Hooks.of(reward, get("extra_features"), get("mask")),
        "observation": one_of("observation", get("observation", "features"), ("features", "raw")),
        "invalid_action": one_of("invalid_action", get("invalid_action", "repair"), ("repair", "raise")),
        "fixed_info": flag("fixed_info", get("fixed_info", False)),
        "columns": (get("columns"),) if isinstance(get("columns"), str) else tuple(get("columns") or ()),
        "pool": as_instances(source) if is_listed else [],
        "sampler": source if callable(source) else None,
    }
