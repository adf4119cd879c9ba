"""The whole shop as a dispatcher knows it, for the `"raw"` observation, hooks and graphs. Times are in its own unit.

A *row* is a job. In a plant, the rows are all jobs, by number. Online, they are the jobs in the shop and those that
finished in the last step, in the order of their arrival. docs/learning.md describes each field.
"""

from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.observations import LATEST_TIME
from flowshop_env.instances.notices import notice_once
from flowshop_env.instances.plants.shape import Sizes
from flowshop_env.plant.floor import AT_WORK, BLOCKED, FINISHED, FREE, RUNNING, UNKNOWN, WAITING, Floor, mean_operation
from flowshop_env.plant.layout import NOBODY, PLANNED, UNLIMITED, Plant
from flowshop_env.plant.timing import next_downtime, next_uptime

ABSENT = -1  # in place of a time, a stage, a row or a machine that there is none of
#: A machine that overruns is expected to need this share of a mean operation more, so that it does not look free.
OVERRUN_SHARE = 0.01

#: The fields by their axes.
PER_ROW = (
    *("job", "next_stage", "release_dates", "due_dates", "weights", "families", "ready"),
    *("is_waiting", "is_running", "just_finished", "completions"),
)
PER_ROW_AND_MACHINE = ("processing", "eligible", "setups")
PER_MACHINE = ("front", "last_family", "is_broken", "is_busy", "is_blocked", "machine_job", "down_at", "up_at")
PER_STAGE = ("stages", "queue_lengths", "queued_work", "places")
PER_ACTION = ("row", "machine")
SINGLE = ("time", "stage")
_PADDED_AS_ABSENT = ("job", "ready", "completions", "machine_job", "down_at", *PER_ACTION)


class View(NamedTuple):
    """One environment at a decision."""

    plant: Plant
    floor: Floor
    stage: int  # the one that is asked, or ABSENT at the end
    just_finished: Array  # jobs
    action_jobs: Array  # for each action, the job that it would begin, or ABSENT
    action_machines: Array


def field_shapes(sizes: Sizes, n_rows: int, n_actions: int) -> dict[str, tuple[int, ...]]:
    """Give the shape of each field. There may be as many stages as machines."""
    return {
        **dict.fromkeys(PER_ROW, (n_rows,)),
        **dict.fromkeys(PER_ROW_AND_MACHINE, (n_rows, sizes.n_machines)),
        **dict.fromkeys((*PER_MACHINE, *PER_STAGE), (sizes.n_machines,)),
        **dict.fromkeys(PER_ACTION, (n_actions,)),
        **dict.fromkeys(SINGLE, (1,)),
    }


def space_of(shapes: dict[str, tuple[int, ...]], n_actions: int, has_overdue_jobs: bool) -> spaces.Dict:
    """Make the space of a raw observation with these fields, and the mask."""
    fields: dict[str, Any] = {
        name: spaces.Box(ABSENT, LATEST_TIME, shape, np.float32) for name, shape in shapes.items()
    }
    if has_overdue_jobs:
        fields["due_dates"] = spaces.Box(-LATEST_TIME, LATEST_TIME, shapes["due_dates"], np.float32)
    fields["action_mask"] = spaces.MultiBinary(n_actions)
    return spaces.Dict(fields)


def write_fields(arrays: dict[str, Array], env: int, values: dict[str, Any]) -> None:
    """Write one environment's fields into the corners of a batch's arrays, which may be larger."""
    for name, value in values.items():
        corner: Any = (env, *map(slice, np.shape(value)))
        arrays[name][corner] = value


def _shown_jobs(view: View, most: int | None) -> Array:
    """The job in each row. If there are over `most`, the waiting ones that arrived last and have no action drop out."""
    floor = view.floor
    if not view.plant.hides_future:
        return np.arange(view.plant.n_jobs)
    is_shown = floor.job_states != FINISHED
    is_shown[view.just_finished] = True
    arrived = floor.arrivals[: floor.arrived]
    jobs: Array = arrived[is_shown[arrived]]
    if most is None or len(jobs) <= most:
        return jobs
    notice_once(
        f"The shop holds more jobs than the {most} rows of the raw observation. Raise max_jobs to see them all."
    )
    has_no_action = ~np.isin(jobs, view.action_jobs)
    kept = np.lexsort((floor.job_states[jobs] == WAITING, has_no_action))[:most]
    return jobs[np.sort(kept)]


def _next_setups(plant: Plant, floor: Floor, jobs: Array) -> Array:
    """(jobs, machines): the setup if the job were the machine's next."""
    setups = np.zeros((len(jobs), plant.n_machines))
    if plant.has_setups:
        setups = plant.setups[np.arange(plant.n_machines), floor.last_families, plant.families[jobs, None]]
    first_setups = plant.initial_setups[jobs] if len(plant.initial_setups) else 0
    return np.where(floor.last_families == NOBODY, first_setups, setups)


def basic_job_fields(plant: Plant, floor: Floor, jobs: Array) -> dict[str, Array]:
    """Give those fields of some jobs that the `-v0` environments show too."""
    is_eligible = np.isfinite(plant.planned_times[jobs])
    progress = floor.job_states[jobs]
    stages = np.where(progress == UNKNOWN, 0, floor.job_stages[jobs])
    first_open_stages = np.where(progress >= AT_WORK, stages + 1, stages)
    return {
        "processing": np.where(is_eligible, plant.planned_times[jobs], 0),
        "eligible": is_eligible,
        "job": jobs,
        "next_stage": plant.next_visit[jobs, first_open_stages],
        "release_dates": plant.releases[jobs],
        "due_dates": plant.due_dates[jobs],
        "weights": plant.weights[jobs],
        "families": plant.families[jobs],
        "ready": np.where(progress == WAITING, floor.queued_at[jobs], ABSENT),
    }


def _job_fields(view: View, jobs: Array) -> dict[str, Array]:
    floor = view.floor
    basic = basic_job_fields(view.plant, floor, jobs)
    return basic | {
        "setups": np.where(basic["eligible"], _next_setups(view.plant, floor, jobs), 0),
        "is_waiting": floor.job_states[jobs] == WAITING,
        "is_running": floor.job_states[jobs] == AT_WORK,
        "just_finished": (jobs[:, None] == view.just_finished).any(axis=1),
        "completions": floor.completions[jobs],
    }


@kernel
def _write_calendar(plant: Plant, floor: Floor, down_at: Array, up_at: Array) -> None:
    """For each machine, write when its present or next planned downtime begins, and when it is next not down."""
    for machine in range(plant.n_machines):
        down_at[machine] = next_downtime(plant, PLANNED, machine, floor.now)
        up_at[machine] = next_uptime(plant, PLANNED, machine, floor.now)


def _machine_fields(plant: Plant, floor: Floor) -> dict[str, Array]:
    states = floor.machine_states
    is_in_time = floor.expected_ends > floor.now
    running_until = np.where(is_in_time, floor.expected_ends, floor.now + OVERRUN_SHARE * mean_operation(floor))
    down_at = np.full(plant.n_machines, np.inf)
    up_at = np.full(plant.n_machines, floor.now)
    if plant.has_downtime:
        _write_calendar(plant, floor, down_at, up_at)
    return {
        "front": np.where(states == RUNNING, running_until, floor.now),
        "last_family": floor.last_families.copy(),
        "is_broken": floor.is_broken.copy(),
        "is_busy": states == RUNNING,
        "is_blocked": states == BLOCKED,
        "machine_job": np.where(states == FREE, ABSENT, floor.machine_jobs),
        "down_at": np.where(down_at < np.inf, down_at, ABSENT),
        "up_at": up_at,
    }


def shop_fields(view: View, most_rows: int | None = None) -> dict[str, Array]:
    """Give one environment's fields, without padding."""
    plant = view.plant
    floor = view.floor
    jobs = _shown_jobs(view, most_rows)
    row_of_job = np.full(plant.n_jobs + 1, ABSENT)  # its last item is that of the job ABSENT
    row_of_job[jobs] = np.arange(len(jobs))
    return {
        **_job_fields(view, jobs),
        **_machine_fields(plant, floor),
        "stages": np.diff(plant.stage_starts),
        "queue_lengths": floor.queue_lengths.copy(),
        "queued_work": np.maximum(floor.queued_work[:-1], 0),
        "places": np.where(plant.buffer_places < UNLIMITED, plant.buffer_places, ABSENT),
        "row": row_of_job[view.action_jobs],
        "machine": view.action_machines,
        "time": np.array([floor.now]),
        "stage": np.array([view.stage]),
    }


def shop_arrays(views: list[View], sizes: Sizes, n_rows: int | None, dtype: type) -> dict[str, Array]:
    """Give the fields of a batch, padded. With `n_rows=None` there are as many rows as its fullest shop needs."""
    by_env = [shop_fields(view, n_rows) for view in views]
    n_rows = n_rows or max(1, *(len(fields["job"]) for fields in by_env))
    arrays: dict[str, Array] = {}
    for name, shape in field_shapes(sizes, n_rows, len(views[0].action_jobs)).items():
        arrays[name] = np.full((len(views), *shape), ABSENT if name in _PADDED_AS_ABSENT else 0, dtype)
    for env, fields in enumerate(by_env):
        write_fields(arrays, env, fields)
    return arrays


def as_hook_arrays(arrays: dict[str, Array]) -> dict[str, Array]:
    """Give the flags among some fields as booleans, and those that name a row or a machine as integers."""
    typed = dict(arrays)
    for name, array in arrays.items():
        if name.startswith("is_") or name == "just_finished":
            typed[name] = array != 0
        elif name in PER_ACTION:
            typed[name] = array.astype(np.int64)
    return typed
