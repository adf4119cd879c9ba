"""Trained policies as a method of a comparison."""

from collections.abc import Callable
from typing import Any

from flowshop_env import InputError


def is_model(policy: Any) -> bool:
    """Whether something is a stable-baselines3 model."""
    return hasattr(policy, "predict") and hasattr(policy, "policy")


class Player:
    """A policy that `compare` lets play one episode on each problem, in the newest version of its environment.

    Args:
        policies: a function `policy(observation)` that gives an action, a stable-baselines3 model, or an agent. Or a
            list of those, from several training seeds: the report pools them, and its intervals cover their spread.
        wrap: a function that gets the environment, and gives it back with your wrappers.
        normalize: the `VecNormalize` of a loaded model, or a list with one for each. A model that was just trained
            knows its own.
        keywords: for the environment, such as `n_options`. The problem gives the instance, objective and options.

    Raises:
        InputError: if a policy or `wrap` cannot be called. `compare` raises if a model's spaces do not fit.
    """

    def __init__(
        self, policies: Any, wrap: Callable[[Any], Any] | None = None, *, normalize: Any = None, **keywords: Any
    ) -> None:
        self.policies = list(policies) if isinstance(policies, list | tuple) else [policies]
        self.wrap = wrap
        self.normalizers = list(normalize) if isinstance(normalize, list | tuple) else [normalize] * len(self.policies)
        self.keywords = keywords
        if not self.policies:
            raise InputError("The Player's list of policies is empty.")
        if len(self.normalizers) != len(self.policies):
            raise InputError(f"normalize must list a VecNormalize for each of the {len(self.policies)} models.")
        if wrap is not None and not callable(wrap):
            raise InputError(f"wrap must be a function of the environment, not {type(wrap).__name__}.")
        for policy, normalizer in zip(self.policies, self.normalizers, strict=True):
            if not is_model(policy) and not callable(policy):
                raise InputError(f"A Player takes functions of the observation, models and agents, not {policy!r}.")
            if hasattr(policy, "set_training_mode"):
                raise InputError("A Player takes a whole stable-baselines3 model, and not its policy attribute.")
            if not is_model(policy) and normalizer is not None:
                raise InputError("normalize is for stable-baselines3 models. Let your function normalise by itself.")
