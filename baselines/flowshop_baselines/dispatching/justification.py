"""Annealing with justification, for the makespan of stages of identical machines.

A *pass* schedules the stages in turn, each job on the machine that is free first. Running the plant backwards, by
falling end times, and then forwards again never lengthens the makespan, and closes gaps that no single move would.

Times are whole *ticks* here. A machine's *key* packs the tick at which it is free with its last job, in the low bits,
so that one comparison of integers sorts both.
"""

import math
from collections.abc import Mapping

import numpy as np

from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL
from flowshop_baselines.solving.plant_run import Control
from flowshop_env.compiled.block import Block, array, given
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import cheapest, copy, move_to, position_of
from flowshop_env.compiled.rng import Array, below, between, uniform
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.plant.layout import Plant

#: The constraints that passes respect, or that make no difference to the makespan. Eligibility may only skip stages.
SUPPORTED = frozenset({"eligible", "weights", "families", "setups_ahead", "penalty"})
JOB_BITS = 14  # enough for the 10,000 jobs that an instance may have
JOB_MASK = 2**JOB_BITS - 1
TICK_BITS = 46  # all the work together is at most 2**TICK_BITS ticks, so a key fits in 62 bits
NEVER = 2**62
BACKWARD = 3  # beside CURRENT, TRIAL and BEST: the lists that a backward pass leaves

# These were set by hand, after trials on generated shops.
HOPELESS_RISE = 0.45  # in mean times. A move whose backward pass is longer by more gets no forward pass
MEAN_END_WEIGHT = 0.5  # in the energy, on the mean end of the last stage's machines; it breaks ties in the makespan
SWAP_CHANCE = 0.6  # that a move swaps two jobs, and does not shift one
# One draw decides the stages of a move: below the first all, below the second those on one side, else just one.
ALL_STAGES_BELOW = 0.35
ONE_SIDE_BELOW = 0.75


class Passes(Block):
    """The state of the search. Each list holds a stage's jobs by rising end."""

    times: Array = given(np.int64, "stages", "jobs")  # in ticks, at least 1
    widths: Array = given(np.int64, "stages")  # how many machines
    lengths: Array = given(np.int64, "stages")  # how many jobs
    tick: float  # in the instance's unit of time
    mean_time: float  # of an operation, in ticks
    lists: Array = array(np.int32, 4, "stages", "jobs")  # for CURRENT, TRIAL, BEST and BACKWARD
    best_makespan: int = NEVER  # in ticks
    makespan: int = NEVER  # of CURRENT, as is the next
    energy: float = math.inf
    mean_end: float = 0.0  # of the machines at the last stage of the latest pass
    job_ends: Array = array(np.int64, "jobs")  # scratch, as is the next
    keys: Array = array(np.int64, "machines + 1")

    def __init__(self, plant: Plant, records: Mapping[str, Array]) -> None:
        """Begin from a timetable."""
        all_work = max(plant.mean_times.sum(), 1e-300)
        tick = 2.0 ** math.ceil(math.log2(all_work / 2**TICK_BITS))  # a power of 2, so that whole times stay exact
        super().__init__(
            sizes={"jobs": plant.n_jobs, "machines": plant.n_machines, "stages": plant.n_stages},
            times=np.maximum(np.round(plant.mean_times[:, :-1].T / tick), 1).astype(np.int64, order="C"),
            widths=np.diff(plant.stage_starts),
            lengths=np.bincount(records["stage"], minlength=plant.n_stages),
            tick=tick,
            mean_time=all_work / tick / len(records["job"]),
        )
        for stage in range(plant.n_stages):
            is_here = records["stage"] == stage
            by_end = records["job"][is_here][np.argsort(records["end"][is_here], kind="stable")]
            self.lists[[CURRENT, BEST], stage, : len(by_end)] = by_end


def can_justify(plant: Plant, constraints: frozenset[str]) -> bool:
    """Whether this search applies. A job must take the same time on all machines of a stage, or skip that stage."""
    if plant.objective != MAKESPAN or not constraints <= SUPPORTED:
        return False
    visits_machine = plant.next_visit[:, plant.stage_of] == plant.stage_of
    if_identical = np.where(visits_machine, plant.mean_times[:, plant.stage_of], np.inf)
    return np.allclose(if_identical, plant.planned_times, rtol=1e-12, atol=0)


@helper
def _reverse_pass(passes: Passes, source: int, target: int, is_backward: bool) -> int:
    """Schedule the lists of `source`, last job first, and give the makespan. O(jobs × machines).

    A backward pass takes the stages from the last to the first. `target` gets each stage's jobs by rising end: the
    stage's keys stay sorted, so a job is the next to end when its key is the least and its machine is used again.
    """
    n_stages = len(passes.widths)
    job_ends = passes.job_ends
    keys = passes.keys
    makespan = 0
    for job in range(len(job_ends)):
        job_ends[job] = 0
    for step in range(n_stages):
        stage = n_stages - 1 - step if is_backward else step
        width = passes.widths[stage]
        length = passes.lengths[stage]
        times = row(passes.times, stage)
        jobs = row(passes.lists[source], stage)
        by_end = row(passes.lists[target], stage)
        for machine in range(width):
            keys[machine] = 0
        keys[width] = NEVER
        for position in range(length):
            job = jobs[length - 1 - position]
            first_free = keys[0]
            # The first `width` jobs find unused machines. What they write at place 0 is written over later.
            by_end[maximum(position - width, 0)] = first_free & JOB_MASK
            end = maximum(first_free >> JOB_BITS, job_ends[job]) + times[job]
            job_ends[job] = end
            key = end << JOB_BITS | job
            for machine in range(width):  # drop the least key, and insert the new one, without a branch
                next_key = keys[machine + 1]
                keys[machine] = minimum(next_key, key)
                key = maximum(next_key, key)
        total_end = 0
        for machine in range(maximum(width - length, 0), width):
            by_end[length - width + machine] = keys[machine] & JOB_MASK
            total_end += keys[machine] >> JOB_BITS
        makespan = maximum(makespan, keys[width - 1] >> JOB_BITS)
        passes.mean_end = total_end / width
    return makespan


@inline
def _copy_lists(passes: Passes, source: int, target: int) -> None:
    for stage in range(len(passes.widths)):
        copy(row(passes.lists[source], stage), row(passes.lists[target], stage), passes.lengths[stage])


@helper
def make_random_move(passes: Passes, rng: Array) -> None:
    """In the TRIAL, shift a job to a partner's place, or swap the two, at one stage or at several."""
    n_stages = len(passes.widths)
    stage = below(rng, n_stages)
    length = passes.lengths[stage]
    if length < 2:
        return
    depth = int(uniform(rng) ** 2 * length)  # machines idle mostly at the two ends of a schedule, so favour those
    position = depth if below(rng, 2) == 1 else length - 1 - depth
    reach = 2 + int(uniform(rng) ** 3 * length)  # mostly a few places
    other = between(rng, maximum(position - reach, 0), minimum(position + reach, length - 1) - 1)
    if other >= position:  # so that it is any job within reach but the job itself
        other += 1
    job = passes.lists[TRIAL, stage, position]
    partner = passes.lists[TRIAL, stage, other]

    scope = uniform(rng)
    swaps = uniform(rng) < SWAP_CHANCE
    first_stage = stage
    last_stage = stage
    if scope < ALL_STAGES_BELOW:
        first_stage = 0
        last_stage = n_stages - 1
    elif scope < ONE_SIDE_BELOW:
        if below(rng, 2) == 1:
            first_stage = 0
        else:
            last_stage = n_stages - 1

    for changed in range(first_stage, last_stage + 1):
        jobs = row(passes.lists[TRIAL], changed)
        length = passes.lengths[changed]
        origin = position_of(jobs, length, job)
        target = position_of(jobs, length, partner)
        if origin == length or target == length:  # one of them skips this stage
            continue
        if swaps:
            jobs[origin] = partner
            jobs[target] = job
        else:
            move_to(jobs, origin, target)


@kernel
def justify(passes: Passes, control: Control, moves: int, heat: float) -> None:
    """Anneal for some moves. Each is followed by a backward and a forward pass.

    `heat` is the temperature, in mean times.
    """
    for _ in range(moves):
        if control.stop:
            return
        _copy_lists(passes, CURRENT, TRIAL)
        make_random_move(passes, control.rng)
        if _reverse_pass(passes, TRIAL, BACKWARD, True) - passes.makespan > HOPELESS_RISE * passes.mean_time:
            continue
        makespan = _reverse_pass(passes, BACKWARD, TRIAL, False)
        if makespan < passes.best_makespan:
            passes.best_makespan = makespan
            control.best_value = minimum(control.best_value, makespan * passes.tick)
            _copy_lists(passes, TRIAL, BEST)
        energy = makespan + MEAN_END_WEIGHT * passes.mean_end
        if energy - passes.energy <= -heat * passes.mean_time * math.log(1 - uniform(control.rng)):
            passes.makespan = makespan
            passes.energy = energy
            _copy_lists(passes, TRIAL, CURRENT)


@kernel
def assign_machines(passes: Passes, machines: Array) -> None:
    """Justify the BEST once more, and write the `machines[stage, job]` of the forward pass.

    `lists[BACKWARD]` then holds each stage's jobs in the order in which they begin, but last job first.
    """
    _reverse_pass(passes, BEST, BACKWARD, True)
    job_ends = passes.job_ends
    free_at = passes.keys  # here they hold plain ticks
    for job in range(len(job_ends)):
        job_ends[job] = 0
    first_machine = 0
    for stage in range(len(passes.widths)):
        width = passes.widths[stage]
        for machine in range(width):
            free_at[machine] = 0
        for position in range(passes.lengths[stage] - 1, -1, -1):
            job = passes.lists[BACKWARD, stage, position]
            machine = cheapest(free_at, 0, width - 1)
            job_ends[job] = maximum(free_at[machine], job_ends[job]) + passes.times[stage, job]
            free_at[machine] = job_ends[job]
            machines[stage, job] = first_machine + machine
        first_machine += width


def best_operations(passes: Passes) -> tuple[Array, Array]:
    """The job and the machine of each operation of the best timetable. Each machine's come in order."""
    chosen = np.zeros(passes.times.shape, np.int64)
    assign_machines(passes, chosen)
    jobs = [passes.lists[BACKWARD, stage, :length][::-1] for stage, length in enumerate(passes.lengths)]
    machines = [chosen[stage, stage_jobs] for stage, stage_jobs in enumerate(jobs)]
    return np.concatenate(jobs), np.concatenate(machines)
