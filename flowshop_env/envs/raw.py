"""The `"raw"` observation: the instance's arrays and the state, in the instance's own time unit."""

from typing import TYPE_CHECKING

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.rng import Array
from flowshop_env.constructions.episodes import BACK, FRONT, PHASE
from flowshop_env.envs.stepping import write_raw

if TYPE_CHECKING:
    from flowshop_env.envs.batch import Batch

_LATEST = 1e23  # past any time that an instance within the limits can reach


def _data_shapes(batch: "Batch") -> dict[str, tuple[int, ...]]:
    jobs, machines = batch.settings.room.n_jobs, batch.settings.room.n_machines
    return {
        "processing": (jobs, machines),
        "setups": (machines, jobs, jobs),
        "due_dates": (jobs,),
        "stages": (machines,),
    }


def _wanted(batch: "Batch") -> tuple[str, ...]:
    return ("processing", *batch.settings.model.needs)


def raw_space(batch: "Batch") -> spaces.Dict:
    jobs, machines = batch.settings.room.n_jobs, batch.settings.room.n_machines
    shapes = {name: _data_shapes(batch)[name] for name in _wanted(batch)} | {"front": (machines,)}
    if batch.settings.construction.two_ended:
        shapes["back"] = (machines,)
    return spaces.Dict(
        {name: spaces.Box(0, _LATEST, shape, np.float32) for name, shape in shapes.items()}
        | {
            "sequence": spaces.Box(-1, jobs, (jobs,), np.float32),
            "pending": spaces.Box(-1, max(jobs, machines), (2,), np.float32),
            "action_mask": spaces.MultiBinary(batch.n_actions),
        }
    )


def raw_observations(batch: "Batch") -> dict[str, Array]:
    core, episodes, wanted = batch.core, batch.episodes, _wanted(batch)
    data = {
        name: np.zeros((batch.size * (name in wanted), *shape), np.float32)
        for name, shape in _data_shapes(batch).items()
    }
    write_raw(core, *data.values())
    observations = {name: data[name] for name in wanted}

    jobs, machines = core.sizes[:, :1], core.sizes[:, 1:]
    front, back, phase = (episodes.counts[:, [column]] for column in (FRONT, BACK, PHASE))
    positions, numbers = np.arange(episodes.order.shape[1]), np.arange(batch.settings.room.n_machines)
    heads, tails = episodes.states[0::2], episodes.states[1::2]
    observations["front"] = np.where(numbers < machines, heads[:, : len(numbers)], 0)
    if batch.settings.construction.two_ended:
        reversed_tails = np.take_along_axis(tails, np.maximum(machines - 1 - numbers, 0), axis=1)
        observations["back"] = np.where(numbers < machines, reversed_tails, 0)
    is_placed = (positions < front) | ((positions >= jobs - back) & (positions < jobs))
    observations["sequence"] = np.where(is_placed, episodes.order, -1)
    next_job = np.take_along_axis(episodes.order, np.minimum(front, jobs - 1), axis=1)
    is_pending = (front < jobs) & (batch.settings.construction.reorders | (phase > 0))
    observations["pending"] = np.hstack([np.where(is_pending, next_job, -1), phase - 1])
    floats = {name: array.astype(np.float32, copy=False) for name, array in observations.items()}
    return floats | {"action_mask": core.masks.copy()}
