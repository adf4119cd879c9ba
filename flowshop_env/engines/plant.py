"""The plant: every constraint counts, in any combination, and each machine has its own order.

`flowshop_env.plant` simulates it. An environment's action dispatches one job to one free machine.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.envs.plant.settings import PlantSettings
from flowshop_env.envs.plant.v0.batch import GridBatch
from flowshop_env.envs.plant.v1.batch import ShortlistBatch
from flowshop_env.envs.plant.v1.settings import ShortlistSettings
from flowshop_env.errors import flag, one_of, real
from flowshop_env.instances.instance import PLANT_FIELDS, Instance
from flowshop_env.models.engine import Engine, Environment
from flowshop_env.models.model import Model
from flowshop_env.models.variant import Variant
from flowshop_env.plant import features, shortlist_features
from flowshop_env.problems.generation import given_settings, keywords_of, notice_unused_settings, plant_needs
from flowshop_env.problems.plant_core import PlantCore
from flowshop_env.schedules.operations import Timetable
from flowshop_env.schedules.plant_validation import validate_plant


def _check_options(setups_ahead: bool, max_tardiness: float | None, penalty: float) -> None:
    flag("setups_ahead", setups_ahead)
    real("penalty", penalty)
    if max_tardiness is not None:
        real("max_tardiness", max_tardiness)


def _unused_options(objective: str, options: Mapping[str, Any]) -> dict[str, str]:
    if options["max_tardiness"] is None:
        return {"penalty": "there is no max_tardiness to exceed"}
    return {}


PLANT = Variant(
    name="plant",
    summary="any mix of real constraints; each machine has its own order",
    engine="plant",
    objectives=("makespan", "flow_time", "total_tardiness", "weighted_flow_time", "weighted_tardiness"),
    reads=("setups", "due_dates", "stages", *PLANT_FIELDS),
    options={"setups_ahead": True, "max_tardiness": None, "penalty": 10.0},
    check_options=_check_options,
    unused=_unused_options,
)


class PlantEngine(Engine):
    """Runs the variant "plant", whose jobs and times are all known ahead."""

    name = "plant"
    variants: tuple[Variant, ...] = (PLANT,)
    model_class = Model
    core_class = PlantCore
    environments = (Environment(PlantSettings, GridBatch), Environment(ShortlistSettings, ShortlistBatch))
    default_construction = "dispatch"

    def generate(self, model: Model, settings: Mapping[str, Any], rng: np.random.Generator) -> Instance:
        design_class = self.environments[0].settings_class.design_class
        for name in settings:
            one_of("generator setting", name, keywords_of(design_class))
        design = design_class(**given_settings(settings, settings))
        notice_unused_settings(settings, design.possible_data().union(model.needs))
        instance: Instance = design.draw(rng, plant_needs(model))
        return instance

    def columns(self, model: Model, construction: str, version: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        one_of("construction", construction, [self.default_construction])
        return (features.NAMES, shortlist_features.NAMES)[version], ()

    def validate(self, timetable: Timetable) -> None:
        validate_plant(timetable)
