"""The keyword arguments of every environment, checked once."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from flowshop_env.envs.hooks import Hooks
from flowshop_env.errors import InputError, flag, known_keywords, one_of
from flowshop_env.formats.loading import as_instance, load_all
from flowshop_env.instances.instance import Instance, overdue_by
from flowshop_env.models.model import Model
from flowshop_env.models.variant import get_variant
from flowshop_env.problems.generation import given_settings
from flowshop_env.problems.problem import Problem, notice_unused_options

REWARDS = ("delta", "shaped", "sparse")
#: The keywords that every environment takes.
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

#: A user's function that draws an instance, or anything that stands for one.
Sampler = Callable[[np.random.Generator], Any]


@dataclass(frozen=True)
class Settings:
    """The settings that both engines share.

    Attributes:
        reward: the built-in reward, which a hook may replace.
        columns: the built-in columns that were asked for beyond the default ones.
        pool: the user's list of instances. If it is empty, they come from `sampler`, or else from the generator.
    """

    version: ClassVar[int] = 0  # of the environment's id

    model: Model
    reward: str
    hooks: Hooks
    observation: str
    invalid_action: str
    fixed_info: bool
    columns: tuple[str, ...]
    pool: list[Instance]
    sampler: Sampler | None

    def __post_init__(self) -> None:
        for name in self.columns:
            one_of("further column", name, self.further_columns)
        names = self.feature_names
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"There is a column named {name!r} already; choose another name.")
        if self.observation == "raw" and (self.columns or self.hooks.extra_features):
            raise InputError("Further columns need observation='features'.")

    @property
    def n_actions(self) -> int:
        """The size of the action space."""
        raise NotImplementedError

    @property
    def construction_name(self) -> str:
        """The name of the way in which actions build a schedule."""
        raise NotImplementedError

    @property
    def rules_of_play(self) -> dict[str, Any]:
        """The keywords that can change what an agent may do, even where the spaces stay the same."""
        return {"construction": self.construction_name}

    @property
    def default_columns(self) -> tuple[str, ...]:
        """The names of the columns that every table of features has."""
        raise NotImplementedError

    @property
    def has_overdue_jobs(self) -> bool:
        """Whether one of the user's instances has a negative due date, for which a raw observation needs room."""
        return any(overdue_by(instance) > 0 for instance in self.pool)

    @property
    def further_columns(self) -> tuple[str, ...]:
        """The names of the columns that can be asked for. Kernels write all of them, or none."""
        return ()

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The names of the observation's columns. The last one marks the legal actions."""
        return (*self.default_columns, *self.columns, *self.hooks.extra_features, "legal")


def as_instances(source: Any) -> list[Instance]:
    """Turn an instance, a name, a table of times, or a list of instances and names into a list of instances."""
    if isinstance(source, Problem):
        raise InputError("instance takes problem.instance, and not the problem. Give its objective and options too.")
    if isinstance(source, str | os.PathLike):
        return load_all(source)
    if not _lists_instances(source):
        return [as_instance(source)]
    if not source:
        raise InputError("The list of instances is empty.")
    return [instance for item in source for instance in as_instances(item)]


def _lists_instances(source: Any) -> bool:
    """Tell a list of instances from a table of times, which is a list too."""
    if not isinstance(source, list | tuple):
        return False
    return all(isinstance(item, Instance | Problem | str | os.PathLike | dict) for item in source)


def sample_of(sampler: Sampler) -> Instance:
    """Call a user's function once, apart from any episode, to learn the sizes of its instances."""
    return as_instance(sampler(np.random.default_rng(0)))


def _column_names(columns: Any) -> tuple[str, ...]:
    if isinstance(columns, str):
        return (columns,)
    if isinstance(columns, Iterable):
        return tuple(columns)
    if columns:
        raise InputError(f"columns must be a name or a list of names, not {columns!r}.")
    return ()


def common_settings(
    variant: str, keywords: dict[str, Any], generator_names: Iterable[str], engine_names: Iterable[str] = ()
) -> dict[str, Any]:
    """Check an environment's keywords, and give the fields of `Settings`.

    Args:
        generator_names: the keywords of the engine's generator.
        engine_names: the engine's other keywords.
    """
    option_names = get_variant(variant).options
    known_keywords(keywords, [*COMMON, *generator_names, *engine_names, *option_names])
    options = {name: keywords[name] for name in option_names if name in keywords}
    reward = keywords.get("reward", "delta")
    source = keywords.get("instance")
    is_listed = source is not None and not callable(source)
    generator_settings = given_settings(keywords, generator_names)
    if is_listed and generator_settings:
        names = ", ".join(generator_settings)
        raise InputError(f"{names} only applies to generated instances; leave it or instance= out.")
    model = Model.of(variant, keywords.get("objective"), options)
    notice_unused_options(model)
    return {
        "model": model,
        "reward": "delta" if callable(reward) else one_of("reward", reward, REWARDS),
        "hooks": Hooks.of(reward, keywords.get("extra_features"), keywords.get("mask")),
        "observation": one_of("observation", keywords.get("observation", "features"), ("features", "raw")),
        "invalid_action": one_of("invalid_action", keywords.get("invalid_action", "repair"), ("repair", "raise")),
        "fixed_info": flag("fixed_info", keywords.get("fixed_info", False)),
        "columns": _column_names(keywords.get("columns")),
        "pool": as_instances(source) if is_listed else [],
        "sampler": source if callable(source) else None,
    }
