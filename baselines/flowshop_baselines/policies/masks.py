"""The actions that a policy may take."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from flowshop_env import InputError
from flowshop_env.compiled.rng import Array


def masks_of(env: Any) -> Callable[[], Array]:
    """A function that gives the actions which an environment allows now, and every wrapper with `action_masks` too."""
    layers = [env]
    while hasattr(layers[-1], "env"):
        layers.append(layers[-1].env)
    getters = [layer.action_masks for layer in layers if hasattr(layer, "action_masks")]

    def allowed() -> Array:
        masks = [get() for get in getters]
        if len({np.size(mask) for mask in masks}) > 1:
            raise InputError("A wrapper has actions of its own. Give make_policy the environment inside it.")
        return np.asarray(functools.reduce(np.logical_and, masks), bool)

    return allowed
