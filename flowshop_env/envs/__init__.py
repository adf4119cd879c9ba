"""Gymnasium environments: one batched core for each engine, and thin adapters around them."""

import gymnasium

from flowshop_env.envs.spec import FlowShopSpec
from flowshop_env.models.variant import VARIANTS, Variant


def register(variant: Variant) -> None:
    """Enter a variant into the registry, and its environment into Gymnasium's."""
    VARIANTS[variant.name] = variant
    if variant.env_id in gymnasium.registry:
        return
    # The environment checks its own order of calls. Without wrappers, `env.action_masks()` needs no unwrapping.
    gymnasium.register(
        variant.env_id,
        entry_point="flowshop_env.envs.single:FlowShopEnv",
        vector_entry_point="flowshop_env.envs.vector:FlowShopVectorEnv",
        kwargs={"variant": variant.name},
        order_enforce=False,
        disable_env_checker=True,
    )
    # `make_vec` gives every vector environment, Gymnasium's own too, a copy of the registered spec.
    gymnasium.registry[variant.env_id] = FlowShopSpec.of(gymnasium.registry[variant.env_id])
