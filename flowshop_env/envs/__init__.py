"""Gymnasium environments: one batched core with thin adapters around it."""

import gymnasium

from flowshop_env.shops import VARIANTS


def register() -> None:
    for variant in VARIANTS.values():
        # The environment checks its own order of calls. Without wrappers, `env.action_masks()` needs no unwrapping.
        gymnasium.register(
            variant.env_id,
            entry_point="flowshop_env.envs.single:FlowShopEnv",
            vector_entry_point="flowshop_env.envs.vector:FlowShopVectorEnv",
            kwargs={"variant": variant.name},
            order_enforce=False,
            disable_env_checker=True,
        )
