"""How the sequence methods work on a plant.

They see a permutation flow shop in which each of the plant's stages is pooled into one machine. That guides the
constructions that look at times or at a front, which is when each machine ends the jobs placed so far. The cost of a
sequence comes from the plant's simulator.
"""

import numpy as np
from numba import types

from flowshop_env.compiled.block import address_of, type_of
from flowshop_env.compiled.jit import address
from flowshop_env.instances.instance import Instance
from flowshop_env.models.model import Model
from flowshop_env.plant.following import Plan, cost_of_sequence
from flowshop_env.plant.layout import Plant
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop, flow
from flowshop_env.sequencing.variant import SequenceVariant

_POOLED = SequenceVariant(
    name="plant",
    summary="a plant whose stages are each pooled into one machine",
    objectives=(),
    reads=("due_dates", "weights"),
    append=flow,
    encode=lambda max_tardiness: [],
    has_decoder=True,
)


def pooled_model(model: Model) -> SequenceModel:
    """The sequence model with a plant's objective. It has the limit on tardiness too, so it reads the due dates."""
    return SequenceModel(_POOLED, model.goal, {"max_tardiness": model.options.get("max_tardiness")})


def pooled_instance(plant: Plant, instance: Instance) -> Instance:
    """A job's time at a stage is its mean time there, divided by the stage's number of machines."""
    times = plant.mean_times[:, :-1] / np.diff(plant.stage_starts)
    return Instance(times, due_dates=instance.due_dates, weights=instance.weights)


def connect_to_simulator(shop: Shop, plant: Plant) -> None:
    """Make a pooled shop take the cost of each sequence from the plant's simulator.

    The shop's kernels call the function at the address `decoder`, with `decoded` as its first argument. A cost of
    `infeasible_from` or more means that the sequence breaks the limit on tardiness.
    """
    plan = Plan(plant)
    shop.decoder = address(cost_of_sequence, type_of(plan), types.int32[::1], types.int64)
    shop.decoded = address_of(plan, owner=shop)
    shop.infeasible_from = plan.infeasible_from if plant.max_tardiness < np.inf else np.inf
