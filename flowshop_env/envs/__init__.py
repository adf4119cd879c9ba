"""Gymnasium environments: one batched core for each engine, and thin adapters around them."""

import gymnasium

from flowshop_env.sequencing.variant import VARIANTS, Variant


def register(variant: Variant) -> None:
    """Enter a variant into the registry, and its environment into Gymnasium's."""
    VARIANTS[variant.name] = variant
    if variant.env_id not in gymnasium.registry:
        # The environment checks its own order of calls. Without wrappers, `env.action_masks()` needs no unwrapping.
        gymnasium.register(
            variant.env_id,
            entry_point="flowshop_env.envs.single:FlowShopEnv",
            vector_entry_point="flowshop_env.envs.vector:FlowShopVectorEnv",
            kwargs={"variant": variant.name},
            order_enforce=False,
            disable_env_checker=True,
        )
