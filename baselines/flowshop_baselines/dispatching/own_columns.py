"""The columns that a user's rule gets: all that built-in rules see, and the rest of what agents see."""

import collections
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.dispatching.downtime import is_held_up
from flowshop_baselines.dispatching.waiting import OTHER_MACHINES, Waiting, choices_of, describe_pair, overview_of
from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.features import other_machines
from flowshop_env.plant.floor import RUNNING, Floor, free_at
from flowshop_env.plant.layout import PLANNED, Plant
from flowshop_env.plant.timing import next_downtime, next_uptime


class Further(NamedTuple):
    """The columns of a pair that no built-in rule reads."""

    time_elsewhere: float  # the job's least time with setup on another machine of this stage, or infinity
    backlog_ahead: float  # the sum of W over all the job's later stages
    coming_in: float  # the time until a running job next joins this queue, or infinity
    until_down: float  # the time until this machine's next planned downtime: 0 during one, and infinity without one
    until_up: float  # the time until this machine is back, or 0 if it is up
    may_wait: float  # 1 if the stage may leave its free machines idle at this decision


#: Each field is an array, with an item for each pair.
Columns: Any = collections.namedtuple("Columns", Waiting._fields + Further._fields)  # type: ignore[misc]
_WHOLE_COLUMNS = ("job", "machine", "stage")  # these can serve as indices


@inline
def _coming_in(plant: Plant, floor: Floor, stage: int) -> float:
    """The time until the first of the jobs that run at earlier stages joins a stage's queue."""
    soonest = np.inf
    for machine in range(plant.stage_starts[stage]):
        if floor.machine_states[machine] == RUNNING:
            next_stage = plant.next_visit[floor.machine_jobs[machine], plant.stage_of[machine] + 1]
            if next_stage == stage:
                soonest = minimum(soonest, free_at(floor, machine) - floor.now)
    return soonest


@inline
def _backlog_ahead(plant: Plant, pairs: Pairs, job: int) -> float:
    total = 0.0
    for stage in range(pairs.stage + 1, plant.n_stages):
        if plant.next_visit[job, stage] == stage:
            total += pairs.backlogs[stage]
    return total


@inline
def _further_columns(plant: Plant, floor: Floor, pairs: Pairs, pair: int, coming_in: float) -> Further:
    machine = pairs.machines[pair]
    _, time_elsewhere, _ = other_machines(plant, floor, pairs.jobs[pair], pairs.stage, machine)
    return Further(
        time_elsewhere=time_elsewhere,
        backlog_ahead=_backlog_ahead(plant, pairs, pairs.jobs[pair]),
        coming_in=coming_in,
        until_down=maximum(next_downtime(plant, PLANNED, machine, floor.now) - floor.now, 0.0),
        until_up=next_uptime(plant, PLANNED, machine, floor.now) - floor.now,
        may_wait=1.0 if pairs.may_pass else 0.0,
    )


@kernel
def _tabulate(plant: Plant, floor: Floor, pairs: Pairs, table: Array, held_up: Array) -> None:
    """Write `table[field, pair]` for each field of `Columns`, and whether downtime holds each pair up."""
    overview = overview_of(plant, floor, pairs, float(OTHER_MACHINES))
    coming_in = _coming_in(plant, floor, pairs.stage)
    for pair in range(pairs.count):
        choices = choices_of(plant, floor, pairs.jobs[pair], pairs.stage)
        waiting = describe_pair(plant, floor, pairs, pair, overview, choices)
        for field in range(len(waiting)):
            table[field, pair] = waiting[field]
        further = _further_columns(plant, floor, pairs, pair, coming_in)
        for field in range(len(further)):
            table[len(waiting) + field, pair] = further[field]
        held_up[pair] = is_held_up(plant, floor, pairs, pair)


def columns_of(plant: Plant, floor: Floor, pairs: Pairs) -> tuple[Any, Array]:
    """A decision's `Columns`, and for each pair whether planned downtime holds it up."""
    table = np.empty((len(Columns._fields), pairs.count))
    held_up = np.empty(pairs.count, bool)
    _tabulate(plant, floor, pairs, table, held_up)
    columns = Columns(*table)
    whole_columns = {name: getattr(columns, name).astype(np.int64) for name in _WHOLE_COLUMNS}
    return columns._replace(**whole_columns), held_up
