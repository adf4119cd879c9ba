"""Letting a policy play a problem in its environment."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flowshop_env import InputError, Problem, Schedule
from flowshop_env.envs.repairs import TOLERATED_SHARE
from flowshop_env.instances.notices import notice_once


def keywords_for(problem: Problem, own_keywords: Mapping[str, Any], who: str) -> dict[str, Any]:
    """The keywords of a problem's environment. A player's own may not contradict the problem; `who` names it."""
    posed: dict[str, Any] = {"variant": problem.variant, "instance": problem.instance, "objective": problem.objective}
    posed |= problem.core.model.options
    for name, value in own_keywords.items():
        if name in posed and not np.array_equal(value, posed[name]):
            raise InputError(
                f"{who} is paired with {name}={value!r}, but the problem has {posed[name]!r}. "
                "Leave that setting out, or give it to make_problem."
            )
    return {**own_keywords, **posed}


def play_episode(env: Any, policy: Callable[[Any], Any], seed: int) -> Schedule:
    """Play one whole episode, and give its schedule."""
    observation, _ = env.reset(seed=seed)
    were_repaired = []
    done = False
    while not done:
        observation, _, done, truncated, info = env.step(policy(observation))
        were_repaired.append(info.get("repaired", False))
        if truncated and not done:
            raise InputError("A wrapper has cut the episode short, so there is no whole schedule to compare.")
    if np.mean(were_repaired) > TOLERATED_SHARE:
        notice_once(
            f"Over {TOLERATED_SHARE:.0%} of a policy's actions were masked, and were repaired to the next legal one. "
            "So its values say little about the policy itself. Let it obey action_masks()."
        )
    schedule: Schedule = env.unwrapped.schedule()
    return schedule
