"""Decoding turns the TRIAL of some `Orders` into completions, and into the energy that annealing minimises.

The *value* is the objective's. The *violation* is the most by which any job's tardiness exceeds the limit.
"""

import numpy as np

from flowshop_baselines.dispatching.orders import TRIAL, Orders
from flowshop_env.compiled.block import pick
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, maximum, minimum, row, where
from flowshop_env.models.objectives import USERS_OBJECTIVE
from flowshop_env.plant.events import open_floor
from flowshop_env.plant.following import Plan, append_job, clear_plan, follow_rest, follow_sequence
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant
from flowshop_env.plant.present import copy_present
from flowshop_env.plant.scoring import excess_tardiness, value_with_job
from flowshop_env.plant.timing import time_operation

#: The constraints that decoding stage by stage respects. With any other, the simulator decodes.
STAGE_BY_STAGE = frozenset(
    {"eligible", "release_dates", "weights", "downtime", "max_tardiness", "penalty"}
    | {"families", "setups", "family_setups", "initial_setups", "setups_ahead"}
)
#: In the energy, the largest excess over the limit on tardiness counts this many times more. Set by hand.
_LARGEST_EXCESS = 4


@inline
def _sort_by(jobs: Strip, length: int, keys: Array) -> None:
    """A stable insertion sort by each job's key. It is quick, since the jobs are nearly in order."""
    for position in range(1, length):
        job = jobs[position]
        slot = position
        while slot > 0 and keys[jobs[slot - 1]] > keys[job]:
            jobs[slot] = jobs[slot - 1]
            slot -= 1
        jobs[slot] = job


@helper
def _schedule_stages(plant: Plant, orders: Orders) -> None:
    """Decode one stage after another, as if buffers had no limit. O(operations × machines in a stage).

    A job enters its machine at max(its end on the stage before, the machine's last end). This fills `job_ends`,
    `machine_ends` and `machines[TRIAL]`.
    """
    job_ends = orders.job_ends
    machine_ends = orders.machine_ends
    last_families = orders.last_families
    all_jobs = row(orders.lists[TRIAL], plant.n_stages)
    for position in range(orders.lengths[plant.n_stages]):
        job_ends[all_jobs[position]] = orders.jobs_ready_at[all_jobs[position]]
    for machine in range(plant.n_machines):
        machine_ends[machine] = orders.machines_free_at[machine]
        last_families[machine] = orders.machines_families[machine]

    for stage in range(plant.n_stages):
        jobs = row(orders.lists[TRIAL], stage)
        pins = row(orders.pins[TRIAL], stage)
        taken = row(orders.machines[TRIAL], stage)
        if orders.by_arrival and stage > 0:
            _sort_by(jobs, orders.lengths[stage], job_ends)
        for position in range(orders.lengths[stage]):
            job = jobs[position]
            first = plant.stage_starts[stage]
            stop = plant.stage_starts[stage + 1]
            if pins[job] != NOBODY:
                first = np.int64(pins[job])
                stop = first + 1
            ready = job_ends[job]
            best = first
            soonest = np.inf
            for machine in range(first, stop):
                last_left = machine_ends[machine]
                enter = maximum(ready, last_left)
                _, _, end = time_operation(plant, PLANNED, job, machine, last_families[machine], last_left, enter)
                best = where(end < soonest, machine, best)  # no branch, since it could not be predicted
                soonest = minimum(end, soonest)
            job_ends[job] = soonest
            machine_ends[best] = soonest
            last_families[best] = plant.families[job]
            taken[job] = best


@helper
def _simulate(plant: Plant, orders: Orders, plan: Plan) -> bool:
    """Decode with the simulator, and fill what `_schedule_stages` does. Gives False if the orders deadlock."""
    floor = pick(plan.floors, 0)
    lists = orders.lists[TRIAL]
    if orders.by_arrival:  # only the list of all jobs counts, and the stages' lists are made to agree with the day
        follow_sequence(plant, floor, plan, lists[plant.n_stages], plant.n_jobs)
        turns = orders.job_ends  # borrowed as scratch space
        for stage in range(plant.n_stages):
            for job in range(plant.n_jobs):
                orders.machines[TRIAL, stage, job] = floor.machines[job, stage]
                turns[job] = floor.turns[job, stage]
            _sort_by(row(lists, stage), orders.lengths[stage], turns)
    else:
        _schedule_stages(plant, orders)  # to choose the machines
        clear_plan(plant, plan)
        for stage in range(plant.n_stages):
            for position in range(orders.lengths[stage]):
                job = lists[stage, position]
                append_job(plant, plan, job, orders.machines[TRIAL, stage, job])
        open_floor(plant, floor)
        if plan.has_present:
            copy_present(plant, pick(plan.floors, 1), floor, plant.n_jobs)
        if not follow_rest(plant, floor, plan):
            return False
    for job in range(plant.n_jobs):
        # A job that finished before the present has no completion on this floor.
        orders.job_ends[job] = maximum(floor.completions[job], orders.jobs_ready_at[job])
    for machine in range(plant.n_machines):
        orders.machine_ends[machine] = floor.left_at[machine]
    return True


@helper
def energy_of(plant: Plant, orders: Orders, plan: Plan) -> float:
    """Decode the TRIAL, set `orders.value` and `orders.violation`, and give its energy. A deadlock's is infinite.

    The energy is the value, plus terms that let a search feel changes which do not count yet: the jobs' tardiness
    past the limit, the machines' mean end, and the weighted sum of completions.
    """
    if not orders.needs_simulator:
        _schedule_stages(plant, orders)
    elif not _simulate(plant, orders, plan):
        orders.value = np.inf
        orders.violation = np.inf
        return np.inf
    value = 0.0
    violation = 0.0
    total_excess = 0.0
    weighted_ends = 0.0
    for position in range(orders.lengths[plant.n_stages]):
        # A user's objective gets the jobs by number, as it does in the simulator's value.
        job = position if plant.objective == USERS_OBJECTIVE else orders.lists[TRIAL, plant.n_stages, position]
        end = orders.job_ends[job]
        excess = excess_tardiness(plant, job, end)
        value = value_with_job(plant, value, job, end)
        violation = maximum(violation, excess)
        total_excess += excess
        weighted_ends += plant.weights[job] * end
    total_load = 0.0
    for machine in range(plant.n_machines):
        total_load += orders.machine_ends[machine]
    orders.value = value
    orders.violation = violation
    return (
        value
        + orders.excess_weight * (total_excess + _LARGEST_EXCESS * violation)
        + orders.load_weight * total_load / plant.n_machines
        + orders.flow_weight * weighted_ends
    )
