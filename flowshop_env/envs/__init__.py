"""Gymnasium environments: one batched core for each engine, and thin adapters around them."""

from typing import Any

import gymnasium

from flowshop_env.envs.spec import FlowShopSpec
from flowshop_env.models.engine import ENGINES
from flowshop_env.models.variant import VARIANTS, Variant


def _register_id(env_id: str, keywords: dict[str, Any]) -> None:
    # The environment checks its own order of calls. Without wrappers, `env.action_masks()` needs no unwrapping.
    gymnasium.register(
        env_id,
        entry_point="flowshop_env.envs.single:FlowShopEnv",
        vector_entry_point="flowshop_env.envs.vector:FlowShopVectorEnv",
        kwargs=keywords,
        order_enforce=False,
        disable_env_checker=True,
    )
    # `make_vec` gives every vector environment, Gymnasium's own too, a copy of the registered spec.
    gymnasium.registry[env_id] = FlowShopSpec.of(gymnasium.registry[env_id])


def register(variant: Variant) -> None:
    """Enter a variant into the registry, and each version of its environment into Gymnasium's."""
    VARIANTS[variant.name] = variant
    if variant.env_id in gymnasium.registry:
        return
    _register_id(variant.env_id, {"variant": variant.name})
    for version in range(1, len(ENGINES[variant.engine].environments)):
        _register_id(variant.id_of(version), {"variant": variant.name, "version": version})
