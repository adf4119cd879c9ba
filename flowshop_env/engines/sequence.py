"""The sequence engine: an episode or a method builds one order of jobs, which all machines follow.

`flowshop_env.shops` has its variants, and `flowshop_env.sequencing` the kernels that they share.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env import shops
from flowshop_env.envs.sequence.batch import SequenceBatch
from flowshop_env.envs.sequence.settings import SequenceSettings
from flowshop_env.instances.instance import Instance
from flowshop_env.models.engine import Engine, Environment
from flowshop_env.problems.generation import draw_instance, notice_unused_settings
from flowshop_env.problems.sequence_core import SequenceCore
from flowshop_env.schedules.operations import Timetable
from flowshop_env.schedules.sequence_validation import validate_sequence
from flowshop_env.sequencing.constructions.episodes import get_construction
from flowshop_env.sequencing.drawing import design_for
from flowshop_env.sequencing.model import SequenceModel


class SequenceEngine(Engine):
    """Runs the nine built-in sequence shops, and users' variants."""

    name = "sequence"
    variants = shops.BUILT_IN
    model_class = SequenceModel
    core_class = SequenceCore
    environments = (Environment(SequenceSettings, SequenceBatch),)
    default_construction = "append"

    def generate(self, model: SequenceModel, settings: Mapping[str, Any], rng: np.random.Generator) -> Instance:
        instance = draw_instance(model, design_for(model, dict(settings)), rng)
        notice_unused_settings(settings, model.needs)
        return instance

    def columns(self, model: SequenceModel, construction: str, version: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        chosen = get_construction(construction, model)
        return chosen.features(model), chosen.further

    def validate(self, timetable: Timetable) -> None:
        validate_sequence(timetable)
