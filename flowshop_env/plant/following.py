"""Driving the simulator by a plan: an order for each machine, or one sequence of jobs."""

from typing import Any

import numpy as np

from flowshop_env.compiled.block import Block, BlockList, pick
from flowshop_env.compiled.jit import helper, inline, kernel, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.plant.floor import FREE, WAITING, Floor, begin, dequeue, first_waiting, open_floor, tick
from flowshop_env.plant.layout import ACTUAL, NOBODY, Plant, assess, operate, setup_for
from flowshop_env.sequencing.shop import MAKESPAN, USERS_OBJECTIVE


class Plan(Block):
    """Each machine's jobs are a chain from `firsts` through `nexts`."""

    plant: Any  # a BlockList of one, as is `floor`
    firsts: Array  # (machines,), as are the next three
    lasts: Array
    projected: Array  # when the machine would end the jobs that it has been given
    families: Array  # of the last of them
    nexts: Array  # (jobs, stages)
    soonest: Array  # (stages,) scratch for `follow_sequence`
    step: float  # what any violation adds to the cost that searches see, and `penalty` what each unit of it adds

    def __init__(self, plant: Plant) -> None:
        work = np.where(np.isfinite(plant.actual), plant.actual, 0).sum() + plant.initial_setups.sum()
        work += plant.setups.max(initial=0) * plant.n_jobs * plant.n_stages
        horizon = 1 + work + plant.releases.max() + plant.spans.max(initial=0)
        step = float(horizon * (1 if plant.objective == MAKESPAN else plant.stakes.sum() + 1))
        step = step if plant.objective != USERS_OBJECTIVE else step * horizon
        super().__init__(
            plant=BlockList([plant]),
            floor=BlockList([Floor(plant)]),
            nexts=np.zeros((plant.n_jobs, plant.n_stages), np.int64),
            projected=np.zeros(plant.n_machines),
            soonest=np.zeros(plant.n_stages),
            horizon=float(horizon),
            step=step,
            penalty=step * max(100 / max(float(plant.means.mean()), 1e-9), 1),
            **{name: np.zeros(plant.n_machines, np.int64) for name in ("firsts", "lasts", "families")},
        )


@inline
def clear_plan(plant: Plant, plan: Plan) -> None:
    for machine in range(plant.n_machines):
        plan.firsts[machine], plan.families[machine], plan.projected[machine] = NOBODY, NOBODY, 0.0


@inline
def give(plant: Plant, plan: Plan, job: int, machine: int) -> None:
    """Put a job last in a machine's order."""
    stage = plant.stage_of[machine]
    if plan.firsts[machine] == NOBODY:
        plan.firsts[machine] = job
    else:
        plan.nexts[plan.lasts[machine], stage] = job
    plan.lasts[machine], plan.nexts[job, stage] = job, NOBODY


@helper
def _assign_next(plant: Plant, floor: Floor, plan: Plan, stage: int) -> None:
    """Give the first waiting job to the machine that would finish it first."""
    job, best, soonest = first_waiting(plant, floor, stage), 0, np.inf
    ready = maximum(floor.now, plant.releases[job])
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        left = maximum(plan.projected[machine], floor.left_at[machine] if floor.states[machine] == FREE else floor.now)
        if plant.actual[job, machine] < np.inf:
            setup = setup_for(plant, machine, plan.families[machine], job)
            end = operate(plant, ACTUAL, machine, left, maximum(left, ready), setup, plant.actual[job, machine])[1]
            if end < soonest:
                best, soonest = machine, end
    dequeue(plant, floor, job)
    give(plant, plan, job, best)
    plan.projected[best], plan.families[best] = soonest, plant.families[job]


@helper
def _follow(plant: Plant, floor: Floor, plan: Plan, assigns: bool) -> None:
    """Begin each machine's next job as soon as it can. With `assigns`, orders grow as machines run out of jobs."""
    while floor.is_stirred or tick(plant, floor):
        floor.is_stirred = 0
        for stage in range(plant.n_stages):
            machine, stop = plant.stage_starts[stage], plant.stage_starts[stage + 1]
            while machine < stop and floor.n_free[stage]:
                job, is_free = plan.firsts[machine], floor.states[machine] == FREE
                is_next = is_free and job != NOBODY and floor.progress[job] == WAITING and floor.stages[job] == stage
                if is_next and plant.releases[job] > floor.now:
                    floor.wake, machine = minimum(floor.wake, plant.releases[job]), machine + 1
                elif is_next:
                    plan.firsts[machine] = plan.nexts[job, stage]
                    if not assigns:
                        dequeue(plant, floor, job)
                    begin(plant, floor, job, machine)
                    plan.projected[machine] = maximum(plan.projected[machine], floor.expected[machine])
                elif is_free and assigns and floor.lengths[stage]:
                    _assign_next(plant, floor, plan, stage)
                    machine = plant.stage_starts[stage]
                else:
                    machine += 1


@kernel
def follow_orders(plant: Plant, floor: Floor, plan: Plan) -> bool:
    """Simulate the orders that `give` has put in the plan. Gives False if they deadlock."""
    open_floor(plant, floor)
    _follow(plant, floor, plan, False)
    return floor.finished == plant.n_jobs


@kernel
def set_orders(plant: Plant, plan: Plan, jobs: Array, machines: Array) -> None:
    clear_plan(plant, plan)
    for index in range(len(jobs)):
        give(plant, plan, jobs[index], machines[index])


@kernel
def follow_sequence(plant: Plant, floor: Floor, plan: Plan, sequence: Array, length: int) -> None:
    """A job joins its first queue as soon as it, or a later one that begins at the same stage, is released."""
    open_floor(plant, floor)
    clear_plan(plant, plan)
    for stage in range(plant.n_stages):
        plan.soonest[stage] = np.inf
    for position in range(length - 1, -1, -1):
        job, hole = sequence[position], position
        joins = plan.soonest[plant.visits[job, 0]] = minimum(plan.soonest[plant.visits[job, 0]], plant.releases[job])
        while hole + 1 < length and floor.releases[hole + 1] < joins:
            floor.releases[hole], floor.arrivals[hole] = floor.releases[hole + 1], floor.arrivals[hole + 1]
            hole += 1
        floor.releases[hole], floor.arrivals[hole], floor.ranks[job] = joins, job, position
    if length < plant.n_jobs:
        floor.releases[length] = np.inf
    _follow(plant, floor, plan, True)


@inline
def ranked(plan: Plan, value: float, violation: float) -> float:
    """One number that ranks by violation first."""
    return value + plan.step + violation * plan.penalty if violation > 0 else value


@routine
def cost_of_sequence(plan: Plan, sequence: Array, length: int) -> float:
    """A shop's `decoder`, through which the sequence methods reach the simulator."""
    plant, floor = pick(plan.plant, 0), pick(plan.floor, 0)
    follow_sequence(plant, floor, plan, sequence, length)
    value, violation = assess(plant, floor.completions)
    return ranked(plan, value, violation)
