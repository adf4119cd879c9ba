"""Driving the simulator by dispatching. The lowest stage with a free machine and a job for it is asked.

It begins one of the pairs of waiting job and free machine, or it passes until the next event.
"""

from typing import Any

import numpy as np

from flowshop_env.compiled.block import Block, call
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, maximum, minimum
from flowshop_env.plant.floor import FREE, RUNNING, Floor, begin, dequeue, first_waiting, free_at, open_floor, tick
from flowshop_env.plant.layout import PLANNED, Plant, assess, resumes, setup_for, with_job
from flowshop_env.sequencing.shop import MAKESPAN, USERS_OBJECTIVE


class Pairs(Block):
    """The options of one decision, and one thread's scratch space. Passing, if it is legal, is option `count`."""

    stage: int
    count: int
    may_pass: int
    allows_passing: int
    window: int  # how many jobs of the queue are looked at
    mean_time: float  # of `times`
    jobs: Array  # (pairs,), as are the next four
    slots: Array  # the job's place in the queue
    machines: Array
    setups: Array
    times: Array  # as planned, with the setup
    features: Array  # (features, options)

    def __init__(
        self,
        n_jobs: int,
        widest: int,
        n_stages: int,
        n_families: int,
        n_features: int,
        window: int | None = None,
        allows_passing: bool = True,
    ) -> None:
        room = (min(n_jobs, window or n_jobs) * widest // LANES + 2) * LANES
        super().__init__(
            stage=0,
            count=0,
            may_pass=0,
            allows_passing=allows_passing,
            window=window or n_jobs,
            mean_time=0.0,
            **{name: np.zeros(room, np.int64) for name in ("jobs", "slots", "machines")},
            **{name: np.zeros(room) for name in ("setups", "times")},
            features=np.zeros((n_features, room), np.float32),
            scores=np.zeros((1, room), np.float32),
            backlogs=np.zeros(n_stages + 1),
            by_family=np.zeros((2, n_families)),
        )

    @classmethod
    def of(cls, plant: Plant, n_features: int = 0, **settings: Any) -> "Pairs":
        widest = int(np.diff(plant.stage_starts).max())
        return cls(plant.n_jobs, widest, plant.n_stages, plant.setups.shape[1], n_features, **settings)


@inline
def _is_asked(floor: Floor, stage: int) -> bool:
    return floor.lengths[stage] > 0 and floor.n_free[stage] > 0 and floor.has_passed[stage] == 0


@inline
def _list_pairs(plant: Plant, floor: Floor, pairs: Pairs, stage: int) -> int:
    """Jobs that no free machine can take do not count towards the window."""
    job, count, slot, total = first_waiting(plant, floor, stage), 0, 0, 0.0
    while job < plant.n_jobs and slot < pairs.window:
        before = count
        for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
            if floor.states[machine] == FREE and floor.is_broken[machine] == 0 and plant.planned[job, machine] < np.inf:
                setup = setup_for(plant, machine, floor.families[machine], job)
                pairs.jobs[count], pairs.slots[count], pairs.machines[count] = job, slot, machine
                pairs.setups[count], pairs.times[count] = setup, setup + plant.planned[job, machine]
                total, count = total + pairs.times[count], count + 1
        job, slot = floor.following[job], slot + (count > before)
    pairs.stage, pairs.count, pairs.mean_time = stage, count, total / maximum(count, 1)
    return count


@helper
def _next_up(plant: Plant, floor: Floor, stage: int) -> float:
    """When the first of a stage's free machines comes back from planned downtime."""
    soonest = np.inf
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1] if len(plant.spans) else 0):
        up = resumes(plant, PLANNED, machine, floor.now)
        soonest = minimum(soonest, up) if floor.states[machine] == FREE and up > floor.now else soonest
    return soonest


@helper
def _has_more_to_come(plant: Plant, floor: Floor, stage: int) -> bool:
    """Whether a plant whose future is known goes on, though this stage passes and nothing runs."""
    for later in range(stage + 1, plant.n_stages):
        job = first_waiting(plant, floor, later) if _is_asked(floor, later) else plant.n_jobs
        while job < plant.n_jobs:
            for machine in range(plant.stage_starts[later], plant.stage_starts[later + 1]):
                if floor.states[machine] == FREE and plant.planned[job, machine] < np.inf:
                    return True
            job = floor.following[job]
    return floor.arrived < plant.n_jobs or _next_up(plant, floor, stage) < np.inf


@helper
def next_decision(plant: Plant, floor: Floor, pairs: Pairs) -> int:
    """Run the clock until a stage is asked, fill `pairs`, and give their number: 0 once the day is over.

    On a live floor the clock stands still, and 0 means that nobody is asked now.
    """
    while True:
        for stage in range(plant.n_stages):
            if _is_asked(floor, stage) and _list_pairs(plant, floor, pairs, stage):
                is_safe = floor.running > 0 or (plant.hides_future == 0 and _has_more_to_come(plant, floor, stage))
                pairs.may_pass = pairs.allows_passing and is_safe
                return pairs.count
        if floor.is_live or not tick(plant, floor):
            pairs.count = pairs.may_pass = 0
            return 0


@helper
def decide(plant: Plant, floor: Floor, pairs: Pairs, option: int) -> None:
    """Take one of the options that `next_decision` has listed."""
    if option == pairs.count:
        floor.has_passed[pairs.stage] = 1
        floor.wake = minimum(floor.wake, _next_up(plant, floor, pairs.stage))
    else:
        dequeue(plant, floor, pairs.jobs[option])
        begin(plant, floor, pairs.jobs[option], pairs.machines[option])


@kernel
def first_decision(plant: Plant, floor: Floor, pairs: Pairs) -> int:
    open_floor(plant, floor)
    return next_decision(plant, floor, pairs)


@kernel
def proceed(plant: Plant, floor: Floor, pairs: Pairs, option: int) -> int:
    """Take an option, unless it is negative, and go to the next decision."""
    if option >= 0:
        decide(plant, floor, pairs, option)
    return next_decision(plant, floor, pairs)


@kernel
def dispatch_day(plant: Plant, floor: Floor, pairs: Pairs, chooser: int, parameters: Array) -> None:
    """A whole day. `chooser` is the address of a routine `(plant, floor, pairs, parameters)` that gives an option."""
    open_floor(plant, floor)
    while next_decision(plant, floor, pairs):
        decide(plant, floor, pairs, int(call(chooser, (plant, floor, pairs, parameters))))


@kernel
def ask(plant: Plant, floor: Floor, pairs: Pairs, chooser: int, parameters: Array) -> int:
    """One decision of such a routine."""
    return int(call(chooser, (plant, floor, pairs, parameters)))


@helper
def cost_so_far(plant: Plant, floor: Floor, looks_ahead: bool) -> float:
    """The objective's value if all jobs in the shop ended now; with `looks_ahead`, after their work left. O(jobs)."""
    if floor.finished == plant.n_jobs or plant.objective == USERS_OBJECTIVE:
        return assess(plant, floor.completions)[0]
    if plant.objective == MAKESPAN and not looks_ahead:
        return floor.now
    total, work = floor.value, 0.0
    for stage in range(plant.n_stages):
        job = first_waiting(plant, floor, stage)
        while job < plant.n_jobs:
            total = with_job(plant, total, job, floor.now + plant.work_from[job, stage] * looks_ahead)
            work, job = work + plant.work_from[job, stage], floor.following[job]
    for machine in range(plant.n_machines):
        if floor.states[machine] == RUNNING:
            job = floor.holders[machine]
            to_go = (
                free_at(floor, machine) - floor.now + plant.work_from[job, plant.stage_of[machine] + 1]
            ) * looks_ahead
            total, work = with_job(plant, total, job, floor.now + to_go), work + to_go
    return floor.now + work / plant.n_machines if plant.objective == MAKESPAN else total
