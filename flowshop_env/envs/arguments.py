"""Checks of what a caller passes to `reset` and `step`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, one_of, whole
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.instance import Instance


def checked_options(options: Any) -> dict[str, Any]:
    """Give a copy of the options of a reset, which may be None."""
    if options is None:
        return {}
    if not isinstance(options, Mapping):
        raise InputError(f"The options of reset must be a dict, such as {{'instance': 'ta001'}}, not {options!r}.")
    return dict(options)


def chosen_instance(options: Any, pool_size: int) -> int | Instance | None:
    """Give what the options of a reset choose: an index into the pool, an instance, or None for the next draw."""
    options = checked_options(options)
    for key in options:
        one_of("reset option", key, ["instance"])
    chosen = options.get("instance")
    if chosen is None:
        return None
    if not isinstance(chosen, int | np.integer):
        return as_instance(chosen)
    if pool_size == 0:
        raise InputError("An instance's index needs an environment that was made with a list of instances.")
    return whole("The instance's index", chosen, 0, pool_size - 1)


def seeds_for(seeds: Any, n_envs: int) -> list[Any]:
    """Give a seed or None for each environment, from such a list, or from the first one's seed by counting up."""
    if np.ndim(seeds) == 0:
        first = whole("seed", seeds, 0)
        return list(range(first, first + n_envs))
    if len(seeds) != n_envs:
        raise InputError(f"A list of seeds needs one for each of the {n_envs} environments, not {len(seeds)}.")
    return list(seeds)


def check_actions(actions: Any, masks: Array, refuses_masked: bool, ignored: Array) -> None:
    """Check a batch of actions against the action space, and if asked against the masks of those not `ignored`."""
    n_envs, n_actions = masks.shape
    actions = np.asarray(actions)
    if actions.shape != (n_envs,) or actions.dtype.kind not in "iu":
        raise InputError(f"Actions must be {n_envs} whole numbers, not {actions.dtype} of shape {actions.shape}.")
    if actions.min() < 0 or actions.max() >= n_actions:
        outside = actions[(actions < 0) | (actions >= n_actions)]
        raise outside_space_error(int(outside[0]), n_actions)
    if refuses_masked:
        is_refused = (masks[np.arange(n_envs), actions] == 0) & ~ignored
        if is_refused.any():
            env = is_refused.argmax()
            raise InputError(f"Action {actions[env]} is masked in environment {env}; see action_masks().")


def outside_space_error(action: Any, n_actions: int) -> InputError:
    """Make the error for an action that is not in the action space."""
    return InputError(f"Action {action!r} is outside the action space, the whole numbers 0 to {n_actions - 1}.")
