"""The fields that the `"raw"` observation and the hooks of a `-v0` environment have, in the instance's own unit."""

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.ledger import NO_JOB
from flowshop_env.envs.plant.settings import PlantSettings
from flowshop_env.envs.plant.v0.stepping import GridLedger
from flowshop_env.envs.plant.whole_shop import ABSENT, basic_job_fields, write_fields
from flowshop_env.plant.floor import RUNNING


def raw_shapes(settings: PlantSettings) -> dict[str, tuple[int, ...]]:
    """Give the shape of each field of the raw observation."""
    n_rows = settings.n_rows
    n_machines = settings.sizes.n_machines
    return {
        "processing": (n_rows, n_machines),
        "eligible": (n_rows, n_machines),
        "job": (n_rows,),
        "next_stage": (n_rows,),
        "release_dates": (n_rows,),
        "due_dates": (n_rows,),
        "weights": (n_rows,),
        "families": (n_rows,),
        "ready": (n_rows,),
        "stages": (n_machines,),
        "front": (n_machines,),
        "last_family": (n_machines,),
        "is_broken": (n_machines,),
        "time": (1,),
        "stage": (1,),
    }


def raw_arrays(ledger: GridLedger, settings: PlantSettings, dtype: type) -> dict[str, Array]:
    """Give the raw fields of all environments, padded with zeros. Online, the rows hold only the jobs of actions."""
    n_envs = len(ledger.actions)
    arrays: dict[str, Array] = {name: np.zeros((n_envs, *shape), dtype) for name, shape in raw_shapes(settings).items()}
    arrays["job"][:] = NO_JOB
    for env in range(n_envs):
        plant = ledger.plants[env]
        floor = ledger.floors[env]
        shown = ledger.jobs[env]
        jobs = np.arange(plant.n_jobs) if ledger.rows_are_jobs else shown[shown != NO_JOB]
        values = {
            **basic_job_fields(plant, floor, jobs),
            "stages": np.diff(plant.stage_starts),
            "front": np.maximum(np.where(floor.machine_states == RUNNING, floor.expected_ends, 0), floor.now),
            "last_family": floor.last_families,
            "is_broken": floor.is_broken,
            "time": [floor.now],
            "stage": [ABSENT if floor.finished == plant.n_jobs else ledger.stages[env]],
        }
        write_fields(arrays, env, values)
    return arrays


def hook_arrays(ledger: GridLedger, settings: PlantSettings) -> dict[str, Array]:
    """Give the raw fields in float64, with each action's row and machine, the finished jobs and the cost."""
    arrays = raw_arrays(ledger, settings, np.float64)
    n_envs, n_actions = ledger.masks.shape
    rows, places = np.divmod(np.arange(n_actions - 1), settings.sizes.widest)
    first_machines = np.array([ledger.plants[env].stage_starts[ledger.stages[env]] for env in range(n_envs)])

    # The last action passes, and so has neither a row nor a machine.
    arrays["row"] = np.full((n_envs, n_actions), ABSENT)
    arrays["row"][:, :-1] = rows
    arrays["machine"] = np.full((n_envs, n_actions), ABSENT)
    arrays["machine"][:, :-1] = np.minimum(first_machines[:, None] + places, settings.sizes.n_machines - 1)

    n_stages = np.count_nonzero(arrays["stages"], axis=1)[:, None]
    arrays["placed"] = (arrays["next_stage"] == n_stages) & (arrays["job"] != NO_JOB)
    arrays["cost"] = ledger.costs.copy()
    return arrays
