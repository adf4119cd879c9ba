"""A user's reward, columns and mask: plain NumPy functions of a read-only batch."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError


class State(SimpleNamespace):
    """What a hook sees. Each array has a row per environment; docs/extending.md lists them."""

    def __init__(self, **arrays: Array) -> None:
        super().__init__(**arrays)
        for array in arrays.values():
            array.flags.writeable = False

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("The state is read-only.")


def _name(function: Any) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _checked(role: str, function: Any, shape: tuple[int, ...], *states: State, counted: Any = True) -> Array:
    """A hook's answer, which must be finite wherever it is `counted`."""
    who, answer = f"The {role} function {_name(function)}", function(*states)
    try:
        array = np.asarray(answer)
    except ValueError:
        raise InputError(f"{who} gave a ragged answer; it must have shape {shape}.") from None
    if array.shape != shape:
        raise InputError(
            f"{who} gave shape {array.shape}, not {shape} ({', '.join(('envs', 'actions')[: len(shape)])})."
        )
    if array.dtype.kind not in "biuf":
        raise InputError(f"{who} gave {array.dtype} values, not numbers.")
    if array.dtype.kind == "f" and (counted & ~(abs(array) <= np.finfo(np.float32).max)).any():
        raise InputError(f"{who} gave a NaN or an infinite value.")
    return array


@dataclass(frozen=True)
class Hooks:
    reward: Callable[[State, State], Any] | None = None
    extra_features: Mapping[str, Callable[[State], Any]] = field(default_factory=dict)
    mask: Callable[[State], Any] | None = None

    @classmethod
    def of(cls, reward: Any = None, extra_features: Any = None, mask: Any = None) -> "Hooks":
        features = {} if extra_features is None else extra_features
        if not isinstance(features, Mapping) or not all(
            isinstance(key, str) and callable(features[key]) for key in features
        ):
            raise InputError("extra_features must map each column's name to a function of the state.")
        if mask is not None and not callable(mask):
            raise InputError(f"mask must be a function of the state, not {type(mask).__name__}.")
        return cls(reward if callable(reward) else None, dict(features), mask)

    def __bool__(self) -> bool:
        return bool(self.reward or self.extra_features or self.mask)

    def names(self) -> dict[str, Any]:
        """Those that are given, as an agent's file records them."""
        named = {"reward": self.reward and _name(self.reward), "mask": self.mask and _name(self.mask)}
        return {role: name for role, name in (named | {"extra_features": list(self.extra_features)}).items() if name}

    def rewards(self, before: State, after: State, stepped: Array) -> Array:
        """An environment that took no step gets 0, whatever the function says."""
        return np.where(stepped, _checked("reward", self.reward, stepped.shape, before, after, counted=stepped), 0)

    def allowed(self, state: State) -> Array:
        legal = state.legal & (_checked("mask", self.mask, state.legal.shape, state, counted=state.legal) != 0)
        for env in np.flatnonzero(state.legal.any(axis=1) & ~legal.any(axis=1)):
            raise InputError(f"The mask function {_name(self.mask)} leaves no legal action in environment {env}.")
        return np.asarray(legal)

    def columns(self, state: State, legal: Array) -> list[Array]:
        return [
            _checked(f"{name!r} feature", function, legal.shape, state, counted=legal)
            for name, function in self.extra_features.items()
        ]
