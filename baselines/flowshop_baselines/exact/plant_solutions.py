"""From a solution of the plant's exact model to timetables."""

from typing import NamedTuple

import numpy as np

from flowshop_baselines.solving.plant_run import PlantRun, Rank
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum
from flowshop_env.plant.events import open_floor
from flowshop_env.plant.floor import END, ENTER, LEAVE, SETUP, START, Floor
from flowshop_env.plant.layout import PLANNED, Plant
from flowshop_env.plant.timing import time_operation


class Visit(NamedTuple):
    """A job's stay on a machine. Sorted, each machine's visits come in order; `turn` orders those that take no time."""

    enter: float
    leave: float
    turn: int
    job: int
    stage: int
    machine: int


@kernel
def work_early(plant: Plant, floor: Floor, jobs: Array, machines: Array, times: Array) -> None:
    """Keep when jobs enter and leave, and set up and process each as early as that allows.

    `times` has a row for each operation, each machine's in order, with the columns of `Floor.times`. A job that cannot
    be blocked leaves as it ends. `floor` is scratch space.
    """
    open_floor(plant, floor)
    for index in range(len(jobs)):
        job = jobs[index]
        machine = machines[index]
        setup, start, end = time_operation(
            plant, PLANNED, job, machine, floor.last_families[machine], floor.left_at[machine], times[index, ENTER]
        )
        next_stage = plant.next_visit[job, plant.stage_of[machine] + 1]
        may_be_blocked = next_stage < plant.n_stages and plant.buffer_places[next_stage] < plant.n_jobs
        leave = maximum(times[index, LEAVE], end) if may_be_blocked else end
        times[index, SETUP] = setup
        times[index, START] = start
        times[index, END] = end
        times[index, LEAVE] = leave
        floor.left_at[machine] = leave
        floor.last_families[machine] = plant.families[job]


def compile_offers(run: PlantRun) -> None:
    """Compile what `offer_visits` needs, since the solver's thread cannot do that off the clock."""
    run.offer_orders(run.best["job"], run.best["machine"])
    no_operations = np.zeros(0, np.int64)
    run.compiled(work_early, run.plant, run.floor, no_operations, no_operations, np.zeros((0, 5)))


def offer_visits(run: PlantRun, visits: list[Visit]) -> None:
    """Offer a solution's orders, run as early as can be.

    With limited buffers, offer its own times too, in case it gave the places out more wisely than the simulator does.
    """
    enters, leaves, _, jobs, stages, machines = map(np.array, zip(*sorted(visits), strict=True))
    run.offer_orders(jobs, machines)
    if "buffers" not in run.problem.core.constraints:
        return
    times = np.zeros((len(visits), 5))
    times[:, ENTER] = enters
    times[:, LEAVE] = leaves
    work_early(run.plant, run.floor, jobs, machines, times)
    records = {
        "job": jobs,
        "machine": machines,
        "stage": stages,
        "enter": times[:, ENTER],
        "start": times[:, START],
        "end": times[:, END],
        "leave": times[:, LEAVE],
        "setup": times[:, SETUP],
    }
    outcome = run.problem.core.of_records(records)
    run.offer_records(records, Rank(outcome.violation, outcome.value))
