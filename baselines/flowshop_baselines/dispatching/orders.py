"""An order of jobs for each stage, and perhaps a machine for each operation; and what that costs.

It covers the operations still to come, from any moment on, so it serves a whole plant and replanning alike.
"""

import math
from collections.abc import Mapping

import numpy as np

from flowshop_env.compiled.block import Block, pick
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, maximum, minimum, row, where
from flowshop_env.plant.following import Plan, clear_plan, follow_orders, follow_sequence, give
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant, excess_of, operate, setup_for, with_job
from flowshop_env.sequencing.shop import MAKESPAN, USERS_OBJECTIVE, copy

CURRENT, TRIAL, BEST = range(3)


class Orders(Block):
    """A stage takes its jobs in order, each on its pinned machine, or else on the one that finishes it first."""

    lists: Array  # (3, stages + 1, jobs) for CURRENT, TRIAL and BEST. The last list has every job
    lengths: Array  # (stages + 1,)
    pins: Array  # (3, stages, jobs) a machine, or NOBODY
    machines: Array  # (3, stages, jobs) those that were used
    released: Array  # (jobs,) when each can go on
    free_from: Array  # (machines,), as are the next two
    left_at: Array
    families: Array
    by_arrival: int  # whether later stages take jobs as they arrive
    pinned_stages: int  # the first so many keep their machines
    is_buffered: int  # whether only the simulator can tell the cost
    by_load: float  # the energy's weight on the machines' mean end, and on the jobs' weighted flow
    by_flow: float
    by_excess: float  # and on the sum of tardiness past the limit
    seen: int  # when replanning, the jobs known so far; otherwise 0
    energy: float  # of CURRENT
    temperature: float
    value: float  # of the last TRIAL, as is `violation`
    best_cost: float

    def __init__(self, plant: Plant, is_buffered: bool, by_load: float, by_flow: float) -> None:
        jobs, stages, machines = plant.n_jobs, plant.n_stages, plant.n_machines
        super().__init__(
            lists=np.zeros((3, stages + 1, jobs), np.int32),
            lengths=np.zeros(stages + 1, np.int64),
            pins=np.full((3, stages, jobs), NOBODY, np.int32),
            machines=np.zeros((3, stages, jobs), np.int32),
            released=plant.releases.copy(),
            ready=np.zeros(jobs),
            moved=np.zeros(jobs, np.int32),
            **{name: np.zeros(machines) for name in ("free_from", "left_at", "free", "left")},
            **{name: np.full(machines, NOBODY) for name in ("families", "last")},
            by_arrival=0,
            pinned_stages=0,
            seen=0,
            is_buffered=is_buffered,
            by_load=float(by_load),
            by_flow=float(by_flow),
            by_excess=1.0 if plant.objective == MAKESPAN else 5.0 * float(plant.weights.max()),
            **dict.fromkeys(("energy", "temperature", "value", "violation"), 0.0),
            best_cost=math.inf,
        )

    def load(self, records: Mapping[str, Array]) -> None:
        """Make a whole timetable, with its operations in order, the BEST."""
        for stage, length in enumerate(np.bincount(records["stage"], minlength=len(self.lengths) - 1)):
            jobs, machines = (records[name][records["stage"] == stage] for name in ("job", "machine"))
            self.lists[BEST, stage, :length], self.lengths[stage], self.machines[BEST, stage, jobs] = (
                jobs,
                length,
                machines,
            )
        self.lists[BEST, -1], self.lengths[-1] = list(dict.fromkeys(records["job"].tolist())), len(self.ready)

    def operations(self) -> tuple[Array, Array]:
        """The BEST's jobs and machines, each machine's in order."""
        lists = [self.lists[BEST, stage, :length] for stage, length in enumerate(self.lengths[:-1])]
        return np.concatenate(lists), np.concatenate(
            [self.machines[BEST, stage, jobs] for stage, jobs in enumerate(lists)]
        )


@helper
def transfer(plant: Plant, orders: Orders, source: int, target: int) -> None:
    for stage in range(plant.n_stages + 1):
        copy(row(orders.lists[source], stage), row(orders.lists[target], stage), orders.lengths[stage])
    for stage in range(plant.n_stages):
        jobs, pins, machines = (
            row(orders.lists[source], stage),
            row(orders.pins[source], stage),
            row(orders.machines[source], stage),
        )
        new_pins, new_machines = row(orders.pins[target], stage), row(orders.machines[target], stage)
        for position in range(orders.lengths[stage]):
            job = jobs[position]
            new_pins[job], new_machines[job] = pins[job], machines[job]


@inline
def _sort_by_arrival(jobs: Strip, length: int, ready: Array) -> None:
    for position in range(1, length):
        job, hole = jobs[position], position
        while hole > 0 and ready[jobs[hole - 1]] > ready[job]:
            jobs[hole], hole = jobs[hole - 1], hole - 1
        jobs[hole] = job


@helper
def _schedule_stages(plant: Plant, orders: Orders) -> None:
    """Leave each job's completion in `ready`, and each machine's in `free`, as if buffers had no limit."""
    ready, free, left, last, everyone = (
        orders.ready,
        orders.free,
        orders.left,
        orders.last,
        row(orders.lists[TRIAL], plant.n_stages),
    )
    for position in range(orders.lengths[plant.n_stages]):
        ready[everyone[position]] = orders.released[everyone[position]]
    for machine in range(plant.n_machines):
        free[machine], left[machine], last[machine] = (
            orders.free_from[machine],
            orders.left_at[machine],
            orders.families[machine],
        )
    for stage in range(plant.n_stages):
        jobs, pins, used = (
            row(orders.lists[TRIAL], stage),
            row(orders.pins[TRIAL], stage),
            row(orders.machines[TRIAL], stage),
        )
        if orders.by_arrival and stage > 0:
            _sort_by_arrival(jobs, orders.lengths[stage], ready)
        lowest, highest = plant.stage_starts[stage], plant.stage_starts[stage + 1]
        for position in range(orders.lengths[stage]):
            job = jobs[position]
            first, stop = (lowest, highest) if pins[job] == NOBODY else (np.int64(pins[job]), pins[job] + 1)
            best, soonest, arrival, times = first, np.inf, ready[job], row(plant.planned, job)
            for machine in range(first, stop):
                setup = setup_for(plant, machine, last[machine], job)
                end = operate(
                    plant, PLANNED, machine, left[machine], maximum(arrival, free[machine]), setup, times[machine]
                )[1]
                best, soonest = where(end < soonest, machine, best), minimum(end, soonest)
            ready[job] = free[best] = left[best] = soonest
            used[job], last[best] = best, plant.families[job]


@helper
def _simulate(plant: Plant, orders: Orders, plan: Plan) -> bool:
    """The same with limited buffers. Gives False on a deadlock."""
    floor, lists, stages = pick(plan.floor, 0), orders.lists[TRIAL], plant.n_stages
    if orders.by_arrival:
        follow_sequence(plant, floor, plan, lists[stages], plant.n_jobs)
        for stage in range(stages):
            for job in range(plant.n_jobs):
                orders.machines[TRIAL, stage, job], orders.ready[job] = (
                    floor.machines[job, stage],
                    floor.turns[job, stage],
                )
            _sort_by_arrival(row(lists, stage), orders.lengths[stage], orders.ready)
    else:
        _schedule_stages(plant, orders)
        clear_plan(plant, plan)
        for stage in range(stages):
            for position in range(orders.lengths[stage]):
                give(plant, plan, lists[stage, position], orders.machines[TRIAL, stage, lists[stage, position]])
        if not follow_orders(plant, floor, plan):
            return False
    for job in range(plant.n_jobs):
        orders.ready[job] = floor.completions[job]
    for machine in range(plant.n_machines):
        orders.free[machine] = floor.left_at[machine]
    return True


@helper
def energy_of(plant: Plant, orders: Orders, plan: Plan) -> float:
    """Decode the TRIAL. Its energy is its value, smoothed so that a search feels changes that do not count yet."""
    orders.value = orders.violation = np.inf
    if not orders.is_buffered:
        _schedule_stages(plant, orders)
    elif not _simulate(plant, orders, plan):
        return np.inf
    value = violation = excess = flow = load = 0.0
    for position in range(orders.lengths[plant.n_stages]):
        job = position if plant.objective == USERS_OBJECTIVE else orders.lists[TRIAL, plant.n_stages, position]
        value, flow = with_job(plant, value, job, orders.ready[job]), flow + plant.weights[job] * orders.ready[job]
        late = excess_of(plant, job, orders.ready[job])
        violation, excess = maximum(violation, late), excess + late
    for machine in range(plant.n_machines):
        load += orders.free[machine]
    orders.value, orders.violation = value, violation
    return (
        value
        + orders.by_excess * (excess + 4 * violation)
        + orders.by_load * load / plant.n_machines
        + orders.by_flow * flow
    )
