"""The plant with its future hidden: jobs arrive, times vary, and machines fail."""

from typing import Any

from flowshop_env.errors import InputError, positive, real, whole
from flowshop_env.sequencing.shop import flow
from flowshop_env.sequencing.variant import Variant


def _encode(noise: float, breakdowns: Any, seed: int, warm_up: int) -> list[float]:
    real("noise", noise, 0, 3)
    whole("seed", seed, 0)
    whole("warm_up", warm_up, 0)
    if breakdowns is not None and (not isinstance(breakdowns, tuple | list) or len(breakdowns) != 2):
        raise InputError(f"breakdowns must be (mean time between failures, mean time to repair), not {breakdowns!r}.")
    return [positive("A mean time in breakdowns", mean) for mean in breakdowns or ()]


VARIANT = Variant(
    name="online",
    summary="a plant whose jobs arrive, whose times vary, and whose machines fail",
    objectives=("flow_time", "total_tardiness", "weighted_flow_time", "weighted_tardiness"),
    engine="plant",
    hides_future=True,
    takes_objectives=False,
    append=flow,
    options={"noise": 0.0, "breakdowns": None, "seed": 0, "warm_up": 0},
    encode=_encode,
)
