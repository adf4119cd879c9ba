"""Annealing with justification, for the makespan of stages of identical machines.

A pass schedules the stages in turn, each job on the machine that is free first. Running the plant backwards, by falling
end times, and then forwards again never lengthens the makespan, and closes gaps that no single move would.
"""

import math
from collections.abc import Mapping

import numpy as np

from flowshop_baselines.dispatching.order_annealing import find, metropolis
from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL
from flowshop_baselines.engine.plant_run import Control
from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, between, uniform
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.plant.layout import Plant
from flowshop_env.sequencing.constructions.episodes import cheapest, move_to
from flowshop_env.sequencing.shop import MAKESPAN, copy

JOB_BITS = 14  # a key is an end time, and below it the job
NEVER = 2**62
SCRATCH, SMOOTHING = 3, 0.5
ALL_STAGES, LATER_STAGES = 0.5, 0.8  # a move's scope, as cumulative chances; the rest change one stage


class Passes(Block):
    """`lists[CURRENT]` holds each stage's jobs by rising end, in the direction `is_backward`."""

    times: Array  # (stages, jobs) in ticks, at least 1
    widths: Array  # (stages,) machines
    lists: Array  # (4, stages, jobs): CURRENT, TRIAL, BEST and scratch
    lengths: Array
    is_backward: int
    best_is_backward: int
    best: int  # makespan, in ticks

    def __init__(self, plant: Plant, records: Mapping[str, Array]) -> None:
        lists, stages = np.zeros((4, plant.n_stages, plant.n_jobs), np.int32), records["stage"]
        for stage in range(plant.n_stages):
            jobs = records["job"][stages == stage]
            lists[[CURRENT, BEST], stage, : len(jobs)] = jobs[
                np.argsort(records["end"][stages == stage], kind="stable")
            ]
        tick = max(plant.means.sum(), 1e-300) / 2**46
        tick = 2.0 ** math.ceil(math.log2(tick))  # whole times stay exact
        super().__init__(
            times=np.maximum(np.round(plant.means[:, :-1].T / tick), 1).astype(np.int64, order="C"),
            widths=np.diff(plant.stage_starts),
            lists=lists,
            lengths=np.bincount(stages, minlength=plant.n_stages),
            ready=np.zeros(plant.n_jobs, np.int64),
            free=np.zeros(plant.n_machines + 1, np.int64),
            tick=tick,
            is_backward=0,
            best_is_backward=0,
            best=NEVER,
            energy=math.inf,
            temperature=0.0,
            spread=0.0,
        )


def is_plain(plant: Plant) -> bool:
    """Whether justification applies."""
    alike = np.where(plant.visits[:, plant.stage_of] == plant.stage_of, plant.means[:, plant.stage_of], np.inf)
    has_more = (
        plant.setups.any()
        or plant.initial_setups.any()
        or len(plant.spans)
        or plant.releases.any()
        or plant.limit < np.inf
    )
    return (
        plant.objective == MAKESPAN
        and not has_more
        and plant.places.min() >= plant.n_jobs
        and np.allclose(alike, plant.planned, 1e-12, 0)
    )


@helper
def _turn(passes: Passes, source: int, target: int, is_backward: bool) -> int:
    """Schedule the lists of `source`, last job first, and list the jobs by rising end in `target`. O(jobs × machines).

    `free` stays sorted, so the keys that leave it come in order. Gives the makespan.
    """
    stages, ready, free, makespan = len(passes.widths), passes.ready, passes.free, 0
    for job in range(len(ready)):
        ready[job] = 0
    for step in range(stages):
        stage = stages - 1 - step if is_backward else step
        width, length, times = passes.widths[stage], passes.lengths[stage], row(passes.times, stage)
        given, ended = row(passes.lists[source], stage), row(passes.lists[target], stage)
        for machine in range(width):
            free[machine] = 0
        free[width] = NEVER
        for position in range(length):
            job, first = given[length - 1 - position], free[0]
            ended[maximum(position - width, 0)] = first & (2**JOB_BITS - 1)
            end = ready[job] = maximum(first >> JOB_BITS, ready[job]) + times[job]
            key = end << JOB_BITS | job
            for machine in range(width):
                later = free[machine + 1]
                free[machine], key = minimum(later, key), maximum(later, key)
        total = 0
        for machine in range(maximum(width - length, 0), width):
            ended[length - width + machine] = free[machine] & (2**JOB_BITS - 1)
            total += free[machine] >> JOB_BITS
        makespan, passes.spread = maximum(makespan, free[width - 1] >> JOB_BITS), total / width
    return makespan


@inline
def _copy_lists(passes: Passes, source: int, target: int) -> None:
    for stage in range(len(passes.widths)):
        copy(row(passes.lists[source], stage), row(passes.lists[target], stage), passes.lengths[stage])


@inline
def _place(rng: Array, length: int) -> int:
    """Machines idle mostly at the two ends of a schedule, so moves favour those."""
    depth = int(uniform(rng) ** 2 * length)
    return depth if below(rng, 2) else length - 1 - depth


@helper
def _perturb(passes: Passes, rng: Array) -> None:
    stages = len(passes.widths)
    stage = below(rng, stages)
    jobs, length = row(passes.lists[TRIAL], stage), passes.lengths[stage]
    if length < 2:
        return
    position, reach = _place(rng, length), 2 + int(uniform(rng) ** 3 * length)
    job, partner = (
        jobs[position],
        jobs[between(rng, maximum(position - reach, 0), minimum(position + reach, length - 1))],
    )
    scope, swaps = uniform(rng), uniform(rng) < 0.5
    first, stop = (0, stages) if scope < ALL_STAGES else (stage, stage + 1)
    if ALL_STAGES <= scope < LATER_STAGES:
        first, stop = (0, stage + 1) if below(rng, 2) else (stage, stages)
    for changed in range(first, stop):
        jobs, length = row(passes.lists[TRIAL], changed), passes.lengths[changed]
        origin, target = find(jobs, length, job), find(jobs, length, partner)
        if origin < length and target < length:
            if swaps:
                jobs[origin], jobs[target] = partner, job
            else:
                move_to(jobs, origin, target)


@kernel
def justify(passes: Passes, control: Control, moves: int, acceptance: float) -> None:
    """A move is followed by two passes."""
    for _ in range(moves):
        if control.stop:
            return
        _copy_lists(passes, CURRENT, TRIAL)
        _perturb(passes, control.rng)
        _turn(passes, TRIAL, SCRATCH, passes.is_backward == 0)
        makespan = _turn(passes, SCRATCH, TRIAL, passes.is_backward == 1)
        energy = makespan + SMOOTHING * passes.spread
        if makespan < passes.best:
            passes.best, passes.best_is_backward = makespan, passes.is_backward
            control.best_value = minimum(control.best_value, makespan * passes.tick)
            _copy_lists(passes, TRIAL, BEST)
        is_taken, passes.temperature = metropolis(control.rng, energy - passes.energy, passes.temperature, acceptance)
        if is_taken:
            passes.energy = energy
            _copy_lists(passes, TRIAL, CURRENT)


@kernel
def forward_machines(passes: Passes, machines: Array) -> None:
    """Leave the best as forward orders, last job first, in `lists[TRIAL]`; and write `machines[stage, job]`."""
    _copy_lists(passes, BEST, TRIAL)
    if passes.best_is_backward == 0:
        _turn(passes, BEST, TRIAL, True)
    for job in range(len(passes.ready)):
        passes.ready[job] = 0
    lowest = 0
    for stage in range(len(passes.widths)):
        for machine in range(passes.widths[stage]):
            passes.free[machine] = 0
        for position in range(passes.lengths[stage] - 1, -1, -1):
            job, first = passes.lists[TRIAL, stage, position], cheapest(passes.free, 0, passes.widths[stage] - 1)
            passes.free[first] = passes.ready[job] = (
                maximum(passes.free[first], passes.ready[job]) + passes.times[stage, job]
            )
            machines[stage, job] = lowest + first
        lowest += passes.widths[stage]
