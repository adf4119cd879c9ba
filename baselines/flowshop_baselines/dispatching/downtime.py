"""Keeping jobs away from machines that are in planned downtime, or about to be."""

import numpy as np

from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.simd import minimum
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import FREE, Floor, can_take, expected_end
from flowshop_env.plant.layout import PLANNED, Plant
from flowshop_env.plant.timing import is_down, next_downtime


@helper
def soonest_end(plant: Plant, floor: Floor, pairs: Pairs, job: int) -> float:
    """When the stage's best machine would end a job. Busy machines count only where the stage may wait for them."""
    soonest = np.inf
    for machine in range(plant.stage_starts[pairs.stage], plant.stage_starts[pairs.stage + 1]):
        if can_take(plant, floor, machine, job) and (pairs.may_pass or floor.machine_states[machine] == FREE):
            soonest = minimum(soonest, expected_end(plant, floor, job, machine))
    return soonest


@inline
def must_wait_for_uptime(plant: Plant, floor: Floor, pairs: Pairs) -> bool:
    """Whether the stage may wait, and all its free machines are down. Then every pair is held up. O(machines)."""
    if not plant.has_downtime or not pairs.may_pass:
        return False
    for machine in range(plant.stage_starts[pairs.stage], plant.stage_starts[pairs.stage + 1]):
        if floor.machine_states[machine] == FREE and not is_down(plant, machine, floor.now):
            return False
    return True


@helper
def is_held_up(plant: Plant, floor: Floor, pairs: Pairs, pair: int) -> bool:
    """Whether rules should leave a pair alone because of its machine's planned downtime.

    That is so if downtime would delay the job there, and another machine would end it sooner. Where the stage may
    wait, a machine that is down gets no job at all, since it can choose better when it is back.
    """
    job = pairs.jobs[pair]
    machine = pairs.machines[pair]
    goes_down = next_downtime(plant, PLANNED, machine, floor.now)
    if goes_down <= floor.now and pairs.may_pass:
        return True
    end = expected_end(plant, floor, job, machine)
    return goes_down < end and soonest_end(plant, floor, pairs, job) < end


@helper
def quickest_pair(plant: Plant, floor: Floor, pairs: Pairs, job: int) -> int:
    """Of a job's pairs, the one whose machine would end it first."""
    best = 0
    soonest = np.inf
    for pair in range(pairs.count):
        if pairs.jobs[pair] == job:
            end = expected_end(plant, floor, job, pairs.machines[pair])
            if end < soonest:
                best = pair
                soonest = end
    return best


@kernel
def quickest_pair_from_python(plant: Plant, floor: Floor, pairs: Pairs, job: int) -> int:
    """`quickest_pair` as a kernel. It stands apart, so that rules which call that helper need not compile this too."""
    return quickest_pair(plant, floor, pairs, job)
