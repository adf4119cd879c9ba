"""The plant: every constraint counts, in any combination, and each machine has its own order.

`flowshop_env.plant` simulates it. The recurrence here only guides the constructions that look at a front: it runs
on the stages, each pooled into one machine.
"""

from collections.abc import Mapping
from typing import Any

from flowshop_env.errors import flag, real
from flowshop_env.sequencing.shop import flow
from flowshop_env.sequencing.variant import Variant


def _encode(setups_ahead: bool, max_tardiness: float | None, penalty: float) -> list[float]:
    flag("setups_ahead", setups_ahead)
    real("penalty", penalty)
    return [] if max_tardiness is None else [real("max_tardiness", max_tardiness)]


def _unused(objective: str, options: Mapping[str, Any]) -> dict[str, str]:
    if options["max_tardiness"] is None:
        return {"penalty": "there is no max_tardiness to pass"}
    return {}


VARIANT = Variant(
    name="plant",
    summary="any mix of real constraints; each machine has its own order",
    objectives=("makespan", "flow_time", "total_tardiness", "weighted_flow_time", "weighted_tardiness"),
    engine="plant",
    append=flow,
    options={"setups_ahead": True, "max_tardiness": None, "penalty": 10.0},
    unused=_unused,
    encode=_encode,
)
