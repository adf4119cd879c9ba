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


def _name_of(function: Any) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _checked_answer(role: str, function: Any, states: tuple[State, ...], counted: Array) -> Array:
    """Call a hook on some states. Its answer must have the shape of `counted`, and be finite wherever that is true."""
    hook = f"The {role} function {_name_of(function)}"
    answer = function(*states)
    try:
        array = np.asarray(answer)
    except ValueError:
        raise InputError(f"{hook} gave a ragged answer; it must have shape {counted.shape}.") from None
    if array.shape != counted.shape:
        axes = "envs" if counted.ndim == 1 else "envs, actions"
        raise InputError(f"{hook} gave shape {array.shape}, not {counted.shape} ({axes}).")
    if array.dtype.kind not in "biuf":
        raise InputError(f"{hook} gave {array.dtype} values, not numbers.")
    if array.dtype.kind == "f":
        fits_float32 = abs(array) <= np.finfo(np.float32).max  # false for a NaN too
        if (counted & ~fits_float32).any():
            raise InputError(f"{hook} gave a NaN or an infinite value.")
    return array


def _maps_names_to_functions(features: Any) -> bool:
    if not isinstance(features, Mapping):
        return False
    return all(isinstance(name, str) and callable(function) for name, function in features.items())


@dataclass(frozen=True)
class Hooks:
    """The functions that a user has given. It is false if there are none."""

    reward: Callable[[State, State], Any] | None = None
    extra_features: Mapping[str, Callable[[State], Any]] = field(default_factory=dict)
    mask: Callable[[State], Any] | None = None

    @classmethod
    def of(cls, reward: Any = None, extra_features: Any = None, mask: Any = None) -> "Hooks":
        """Check an environment's keywords of these names. A reward that is a built-in one's name is no hook."""
        features = {} if extra_features is None else extra_features
        if not _maps_names_to_functions(features):
            raise InputError("extra_features must map each column's name to a function of the state.")
        if mask is not None and not callable(mask):
            raise InputError(f"mask must be a function of the state, not {type(mask).__name__}.")
        return cls(reward if callable(reward) else None, dict(features), mask)

    def __bool__(self) -> bool:
        return bool(self.reward or self.extra_features or self.mask)

    def names(self) -> dict[str, Any]:
        """Name the hooks that are given, as an agent's file records them."""
        names: dict[str, Any] = {}
        if self.reward:
            names["reward"] = _name_of(self.reward)
        if self.mask:
            names["mask"] = _name_of(self.mask)
        if self.extra_features:
            names["extra_features"] = list(self.extra_features)
        return names

    def rewards(self, before: State, after: State, stepped: Array) -> Array:
        """Give the user's rewards. An environment that took no step gets 0, whatever the function says."""
        return np.where(stepped, _checked_answer("reward", self.reward, (before, after), stepped), 0)

    def allowed(self, state: State) -> Array:
        """Give the actions that both the environment and the user's mask allow."""
        allowed = state.legal & (_checked_answer("mask", self.mask, (state,), state.legal) != 0)
        is_stuck = state.legal.any(axis=1) & ~allowed.any(axis=1)
        if is_stuck.any():
            env = is_stuck.argmax()
            raise InputError(f"The mask function {_name_of(self.mask)} leaves no legal action in environment {env}.")
        return allowed

    def columns(self, state: State, legal: Array) -> list[Array]:
        """Give an (environments, actions) table for each of the user's features."""
        return [
            _checked_answer(f"{name!r} feature", function, (state,), legal)
            for name, function in self.extra_features.items()
        ]
