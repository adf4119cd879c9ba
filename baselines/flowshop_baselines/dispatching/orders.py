"""What the plant's annealing works on: an order of jobs for each stage, and perhaps a machine for each operation.

It covers the operations still to come, from any moment on, so it serves a whole plant and replanning alike.
"""

import math
from collections.abc import Mapping

import numpy as np

from flowshop_env.compiled.block import Block, array, given
from flowshop_env.compiled.jit import helper
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import row
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.plant.layout import NOBODY, Plant
from flowshop_env.plant.present import Origin

#: The solutions that a search keeps: the one that it goes on from, the one that a move changes, and the best so far.
CURRENT, TRIAL, BEST = range(3)
#: Where the objective is a sum over jobs, a unit of tardiness past the limit costs this many times the largest weight.
#: Set by hand.
_EXCESS_IN_A_SUM = 5.0


class Orders(Block):
    """A stage takes its jobs in order, each on its pinned machine, or else on the one that ends it first."""

    # For CURRENT, TRIAL and BEST. After the stages' lists comes one with every job.
    lists: Array = array(np.int32, 3, "stages + 1", "jobs")
    pins: Array = array(np.int32, 3, "stages", "jobs", fill=NOBODY)  # the machine that a job must take, if any
    machines: Array = array(np.int32, 3, "stages", "jobs")  # the machine that it took when it was last decoded
    lengths: Array = array(np.int64, "stages + 1")  # of the lists

    # Where the plan begins; see `Origin`.
    jobs_ready_at: Array = given(np.float64, "jobs")
    machines_free_at: Array = array(np.float64, "machines")
    machines_families: Array = array(np.int64, "machines", fill=NOBODY)

    # How it is decoded.
    by_arrival: bool = False  # whether stages after the first take their jobs as they arrive, whatever their lists say
    pinned_stages: int = 0  # the first so many stages have pins
    needs_simulator: bool  # whether the plant has a constraint that only the simulator knows
    load_weight: float  # the weights of the terms that the energy adds to the value; see `decoding.energy_of`
    flow_weight: float
    excess_weight: float

    # What decoding TRIAL gave.
    job_ends: Array = array(np.float64, "jobs")
    machine_ends: Array = array(np.float64, "machines")
    last_families: Array = array(np.int64, "machines")
    value: float = 0.0
    violation: float = 0.0

    # The state of the search.
    energy: float = 0.0  # of CURRENT
    temperature: float = 0.0  # 0 until the first move that raises the energy
    best_cost: float = math.inf
    moved_jobs: Array = array(np.int32, "jobs")  # scratch for a move

    def __init__(self, plant: Plant, needs_simulator: bool, load_weight: float, flow_weight: float) -> None:
        super().__init__(
            sizes={"jobs": plant.n_jobs, "machines": plant.n_machines, "stages": plant.n_stages},
            jobs_ready_at=plant.releases.copy(),
            needs_simulator=needs_simulator,
            load_weight=load_weight,
            flow_weight=flow_weight,
            excess_weight=1.0 if plant.objective == MAKESPAN else _EXCESS_IN_A_SUM * plant.weights.max(),
        )

    def load(self, records: Mapping[str, Array], origin: Origin) -> None:
        """Make a timetable's open operations the BEST. They come in the order in which they begin."""
        self.jobs_ready_at[:] = origin.jobs_ready_at
        self.machines_free_at[:] = origin.machines_free_at
        self.machines_families[:] = origin.machines_families
        for stage in range(len(self.lengths) - 1):
            is_here = records["stage"] == stage
            jobs = records["job"][is_here]
            self.lengths[stage] = len(jobs)
            self.lists[BEST, stage, : len(jobs)] = jobs
            self.machines[BEST, stage, jobs] = records["machine"][is_here]
        n_jobs = len(self.jobs_ready_at)
        # By their first operations. The jobs that have none come last, since they still count in the value.
        self.lists[BEST, -1] = list(dict.fromkeys([*records["job"].tolist(), *range(n_jobs)]))
        self.lengths[-1] = n_jobs
        self.best_cost = math.inf

    def operations(self) -> tuple[Array, Array]:
        """The job and the machine of each operation of the BEST. Each machine's come in order."""
        jobs = [self.lists[BEST, stage, :length] for stage, length in enumerate(self.lengths[:-1])]
        machines = [self.machines[BEST, stage, stage_jobs] for stage, stage_jobs in enumerate(jobs)]
        return np.concatenate(jobs), np.concatenate(machines)


@helper
def copy_solution(plant: Plant, orders: Orders, source: int, target: int) -> None:
    """Copy one of CURRENT, TRIAL and BEST onto another. O(operations)."""
    for stage in range(plant.n_stages + 1):
        copy(row(orders.lists[source], stage), row(orders.lists[target], stage), orders.lengths[stage])
    for stage in range(plant.n_stages):
        jobs = row(orders.lists[source], stage)
        pins = row(orders.pins[source], stage)
        machines = row(orders.machines[source], stage)
        new_pins = row(orders.pins[target], stage)
        new_machines = row(orders.machines[target], stage)
        for position in range(orders.lengths[stage]):
            job = jobs[position]
            new_pins[job] = pins[job]
            new_machines[job] = machines[job]
