"""The online engine: the plant with its future hidden. Jobs arrive, times vary, and machines fail."""

from typing import Any

from flowshop_env.engines.plant import PLANT, PlantEngine
from flowshop_env.envs.plant.online_settings import OnlineSettings
from flowshop_env.envs.plant.v0.batch import GridBatch
from flowshop_env.envs.plant.v1.batch import ShortlistBatch
from flowshop_env.envs.plant.v1.settings import OnlineShortlistSettings
from flowshop_env.errors import InputError, positive, real, whole
from flowshop_env.models.engine import Environment
from flowshop_env.models.variant import Variant
from flowshop_env.problems.plant_core import OnlineCore

_MOST_NOISE = 3  # a factor's median is then about a hundredth of its mean


def _check_options(noise: float, breakdowns: Any, seed: int, warm_up: int) -> None:
    real("noise", noise, 0, _MOST_NOISE)
    whole("seed", seed, 0)
    whole("warm_up", warm_up, 0)
    if breakdowns is None:
        return
    if not isinstance(breakdowns, tuple | list) or len(breakdowns) != 2:
        raise InputError(f"breakdowns must be (mean time between failures, mean time to repair), not {breakdowns!r}.")
    for mean in breakdowns:
        positive("A mean time in breakdowns", mean)


ONLINE = Variant(
    name="online",
    summary="a plant whose jobs arrive, whose times vary, and whose machines fail",
    engine="online",
    objectives=("flow_time", "total_tardiness", "weighted_flow_time", "weighted_tardiness"),
    takes_objectives=False,
    reads=PLANT.reads,
    options={"noise": 0.0, "breakdowns": None, "seed": 0, "warm_up": 0},
    check_options=_check_options,
    hides_future=True,
)


class OnlineEngine(PlantEngine):
    """As the plant, but its core draws how the day turns out."""

    name = "online"
    variants = (ONLINE,)
    core_class = OnlineCore
    environments = (Environment(OnlineSettings, GridBatch), Environment(OnlineShortlistSettings, ShortlistBatch))
