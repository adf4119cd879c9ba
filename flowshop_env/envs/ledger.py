"""The ledger: the arrays through which the adapters and the stepping kernels talk."""

from typing import Any

import numpy as np

from flowshop_env.compiled.block import Block, array, given
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import row
from flowshop_env.envs.settings import REWARDS, Settings

# Values of `ledger.reward`. Kernels treat any other as the sparse reward.
DELTA = REWARDS.index("delta")
SHAPED = REWARDS.index("shaped")

RESTART = -1  # in place of an action: start a new episode
SHOW = -2  # in place of an action: only write the observation
NO_JOB = -1  # pads a list of jobs


class Ledger(Block):
    """What kernels and adapters tell each other. Each array has a row per environment; an engine adds its own."""

    reward: int  # the place of the reward's name in REWARDS
    rngs: Array = given(np.uint64, "envs", 1)  # the states of the compiled random streams
    actions: Array = array(np.int64, "envs")  # what the next call of the kernel is to do
    masks: Array = array(np.int8, "envs", "actions")  # 1 where an action is legal
    rewards: Array = array(np.float64, "envs")  # of the last step
    repaired: Array = array(np.bool_, "envs")  # whether the last action was masked, and was replaced
    done: Array = array(np.bool_, "envs")  # whether the last step ended an episode
    potentials: Array = array(np.float64, "envs")  # the estimate of the final cost, whose fall is the shaped reward
    scales: Array = array(np.float64, "envs")  # what that fall is divided by
    values: Array = array(np.float64, "envs")  # the objective of the last finished episode
    violations: Array = array(np.float64, "envs")  # how far that episode broke a limit
    sequences: Array = array(np.int64, "envs", "jobs", fill=NO_JOB)  # that episode's jobs

    def __init__(self, settings: Settings, rngs: Array, sizes: dict[str, int], **engine_fields: Any) -> None:
        """`sizes` holds the most "jobs", and any other lengths that the engine's own arrays name."""
        super().__init__(
            sizes={"envs": len(rngs), "actions": settings.n_actions} | sizes,
            reward=REWARDS.index(settings.reward),
            rngs=rngs,
            **engine_fields,
        )


@inline
def legal_action(ledger: Ledger, env: int, action: int) -> int:
    """Give the action if it is legal, or else the next legal one, wrapping round. Record which of the two it was.

    The caller has checked that the action lies within the space, and that the episode is not over, so one is legal.
    """
    mask = row(ledger.masks, env)
    n_actions = ledger.masks.shape[1]
    ledger.repaired[env] = mask[action] == 0
    while mask[action] == 0:
        action = action + 1 if action + 1 < n_actions else 0
    return action
