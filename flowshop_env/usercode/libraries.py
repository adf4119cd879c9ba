"""What identifies an object of a library, where its pickled state would say too little or too much."""

import sys
from typing import Any

from flowshop_env.usercode.ownership import package_of


def _is_instance(value: Any, module_name: str, class_name: str) -> bool:
    """`isinstance` that imports nothing: a library that is not loaded has made no objects."""
    return isinstance(value, getattr(sys.modules.get(module_name), class_name, ()))


def essence_of(value: Any) -> Any:
    """The parts that decide what such an object computes, without its addresses, clocks and caches; or else None."""
    if _is_instance(value, "numba.core.dispatcher", "Dispatcher"):
        declared_signatures = [] if vars(value).get("_can_compile", True) else value.nopython_signatures
        return [value.py_func, sorted(value.targetoptions.items()), str(declared_signatures)]
    if package_of(type(value).__module__) == "numba" and hasattr(value, "__wrapped__"):  # such as `vectorize`
        return [type(value), value.__wrapped__]
    if _is_instance(value, "torch", "Tensor"):
        return [str(value.dtype), value.detach().cpu().tolist()]
    if _is_instance(value, "stable_baselines3.common.base_class", "BaseAlgorithm"):
        return [type(value), type(value.policy), value.policy_kwargs, dict(value.policy.state_dict())]
    if _is_instance(value, "flowshop_env.envs.single", "FlowShopEnv") and value.spec:
        return [type(value), value.spec.id, value.spec.kwargs]
    return None


def name_in_library(value: Any) -> str | None:
    """The name of an object that its own library holds, such as the generator behind `random.shuffle`; or else None."""
    module_name = type(value).__module__
    for name, held in list(getattr(sys.modules.get(module_name), "__dict__", {}).items()):
        if held is value and module_name != "builtins":  # an interactive session keeps its last result there
            return f"{package_of(module_name)}.{name}"
    return None
