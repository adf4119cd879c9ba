"""An environment's spec, which can be written as JSON even if its keywords hold instances."""

import dataclasses
import enum
import json
import os
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec

from flowshop_env.instances.instance import Instance


def _json_form(value: Any) -> Any:
    """Give what stands for a value that JSON lacks. An environment takes that form in its place."""
    if isinstance(value, Instance):
        return value.__getstate__()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    # A TypeError is what `json` raises, and what libraries that store specs catch.
    raise TypeError(f"The environment's keywords hold {value!r}, which is not JSON serializable. Pickle it instead.")


def _fields_of(spec: EnvSpec) -> dict[str, Any]:
    return {field.name: getattr(spec, field.name) for field in dataclasses.fields(spec) if field.init}


class FlowShopSpec(EnvSpec):
    """A spec from whose JSON Minari and others can make the environment again."""

    @classmethod
    def of(cls, spec: EnvSpec) -> "FlowShopSpec":
        """Make one with the fields of Gymnasium's own spec."""
        return cls(**_fields_of(spec))

    def to_json(self) -> str:
        """Write the spec as JSON, in which an instance stands as its fields."""
        keywords = json.loads(json.dumps(self.kwargs, default=_json_form))
        return EnvSpec(**(_fields_of(self) | {"kwargs": keywords})).to_json()
