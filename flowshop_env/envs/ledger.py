"""The ledger: the arrays through which the adapters and the stepping kernels talk."""

from typing import Any

import numpy as np

from flowshop_env.compiled.block import Block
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
    rngs: Array  # the states of the compiled random streams
    actions: Array  # what the next call of the kernel is to do
    masks: Array  # (environments, actions): 1 where an action is legal
    rewards: Array  # of the last step
    repaired: Array  # whether the last action was masked, and was replaced
    done: Array  # whether the last step ended an episode
    potentials: Array  # the estimate of the final cost, whose fall is the shaped reward
    scales: Array  # what that fall is divided by
    values: Array  # the objective of the last finished episode
    violations: Array  # how far that episode broke a limit
    sequences: Array  # (environments, jobs): that episode's jobs, padded with NO_JOB

    def __init__(self, settings: Settings, rngs: Array, n_jobs: int, **engine_fields: Any) -> None:
        n_envs = len(rngs)
        super().__init__(
            reward=REWARDS.index(settings.reward),
            rngs=rngs,
            actions=np.zeros(n_envs, np.int64),
            masks=np.zeros((n_envs, settings.n_actions), np.int8),
            sequences=np.full((n_envs, n_jobs), NO_JOB, np.int64),
            repaired=np.zeros(n_envs, bool),
            done=np.zeros(n_envs, bool),
            potentials=np.zeros(n_envs),
            scales=np.zeros(n_envs),
            rewards=np.zeros(n_envs),
            values=np.zeros(n_envs),
            violations=np.zeros(n_envs),
            **engine_fields,
        )


@inline
def legal_action(ledger: Ledger, env: int, action: int) -> int:
    """Give the action if it is legal, or else the next legal one, wrapping round. Record which of the two it was."""
    mask = row(ledger.masks, env)
    n_actions = ledger.masks.shape[1]
    ledger.repaired[env] = mask[action] == 0
    while mask[action] == 0:
        action = action + 1 if action + 1 < n_actions else 0
    return action
