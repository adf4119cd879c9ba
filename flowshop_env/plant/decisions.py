"""Driving the simulator by dispatching. The lowest stage with a free machine and a job for it is asked.

It begins one of the pairs of waiting job and free machine, or it passes, which is to wait until the next event.
"""

import numpy as np

from flowshop_env.compiled.block import Block, array, call
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, maximum, minimum
from flowshop_env.plant.events import advance_clock, begin_operation, open_floor
from flowshop_env.plant.floor import FREE, Floor, dequeue, first_waiting
from flowshop_env.plant.layout import PLANNED, Plant
from flowshop_env.plant.timing import next_uptime, setup_time

NO_OPTION = -1  # for `proceed`, where no decision is open
_ALL_PAIRS = 2**62


class Pairs(Block):
    """The options of one decision, and one thread's scratch space.

    Options 0 to `count` − 1 are the pairs, in the order of the queue. Option `count` passes, if that is legal.
    """

    stage: int = 0  # the one that is asked
    count: int = 0
    may_pass: bool = False  # at this decision
    allows_passing: bool  # at all
    window: int  # the most jobs of the queue that are listed
    mean_time: float = 0.0  # of the pairs' `times`
    jobs: Array = array(np.int64, "options")
    slots: Array = array(np.int64, "options")  # the job's place among the listed jobs
    machines: Array = array(np.int64, "options")
    setups: Array = array(np.float64, "options")
    times: Array = array(np.float64, "options")  # as planned, with the setup
    features: Array = array(np.float32, "features", "options")  # see `features.describe_options`
    scores: Array = array(np.float32, 1, "options")  # scratch for an agent
    backlogs: Array = array(np.float64, "stages + 1")  # scratch for the features, as are the next two
    family_counts: Array = array(np.float64, "families")
    family_priorities: Array = array(np.float64, "families")

    def __init__(
        self,
        n_jobs: int,
        widest: int,
        n_stages: int,
        n_families: int,
        n_features: int,
        window: int | None,
        allows_passing: bool,
    ) -> None:
        """Make room for a plant of these sizes, whose largest stage has `widest` machines."""
        window = window or n_jobs
        most_pairs = min(n_jobs, window) * widest
        n_options = (most_pairs // LANES + 2) * LANES  # whole vectors, with room for passing
        sizes = {"options": n_options, "features": n_features, "stages": n_stages, "families": n_families}
        super().__init__(sizes=sizes, window=window, allows_passing=allows_passing)

    @classmethod
    def of(cls, plant: Plant, n_features: int = 0, window: int | None = None, allows_passing: bool = True) -> "Pairs":
        """Room for the decisions of one plant."""
        widest = int(np.diff(plant.stage_starts).max())
        return cls(plant.n_jobs, widest, plant.n_stages, plant.setups.shape[1], n_features, window, allows_passing)


@inline
def _may_have_a_choice(floor: Floor, stage: int) -> bool:
    return floor.queue_lengths[stage] > 0 and floor.n_free[stage] > 0 and not floor.has_passed[stage]


@inline
def _list_pairs(plant: Plant, floor: Floor, pairs: Pairs, stage: int) -> int:
    """Fill `pairs` for a stage, and give their number. Jobs that no free machine can take do not use up the window.

    A broken machine is left out. One in planned downtime is listed, and a job that enters it waits there.
    """
    count = 0
    slot = 0
    total_time = 0.0
    job = first_waiting(plant, floor, stage)
    while job < plant.n_jobs and slot < pairs.window:
        count_before = count
        for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
            is_available = floor.machine_states[machine] == FREE and not floor.is_broken[machine]
            if is_available and plant.planned_times[job, machine] < np.inf:
                setup = setup_time(plant, job, machine, floor.last_families[machine])
                pairs.jobs[count] = job
                pairs.slots[count] = slot
                pairs.machines[count] = machine
                pairs.setups[count] = setup
                pairs.times[count] = setup + plant.planned_times[job, machine]
                total_time += pairs.times[count]
                count += 1
        if count > count_before:
            slot += 1
        job = floor.next_in_queue[job]
    pairs.stage = stage
    pairs.count = count
    pairs.mean_time = total_time / maximum(count, 1)
    return count


@inline
def mean_setup_of(plant: Plant, pairs: Pairs) -> float:
    """The shop's mean setup between families; or where that is 0 or unknown, the mean setup of the pairs."""
    if plant.mean_setup > 0:
        return plant.mean_setup
    total = 0.0
    for pair in range(pairs.count):
        total += pairs.setups[pair]
    return total / pairs.count


@helper
def next_return(plant: Plant, floor: Floor, stage: int) -> float:
    """When the first of a stage's free machines comes back from planned downtime, or infinity if none is down."""
    soonest = np.inf
    if not plant.has_downtime:
        return soonest
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        back_at = next_uptime(plant, PLANNED, machine, floor.now)
        if floor.machine_states[machine] == FREE and back_at > floor.now:
            soonest = minimum(soonest, back_at)
    return soonest


@helper
def _has_more_to_come(plant: Plant, floor: Floor, stage: int) -> bool:
    """Whether the day goes on if this stage passes while nothing runs.

    It does if a later stage can begin a job, if a job is yet to arrive, or if a machine here is yet to come back.
    """
    for later in range(stage + 1, plant.n_stages):
        if not _may_have_a_choice(floor, later):
            continue
        job = first_waiting(plant, floor, later)
        while job < plant.n_jobs:
            for machine in range(plant.stage_starts[later], plant.stage_starts[later + 1]):
                if floor.machine_states[machine] == FREE and plant.planned_times[job, machine] < np.inf:
                    return True
            job = floor.next_in_queue[job]
    return floor.arrived < plant.n_jobs or next_return(plant, floor, stage) < np.inf


@helper
def next_decision(plant: Plant, floor: Floor, pairs: Pairs) -> int:
    """Run the clock until a stage is asked, fill `pairs`, and give their number. That is 0 once the day is over.

    Passing is legal only if something is sure to happen next. Online, nobody knows whether more jobs will come.
    On a live floor, whose events are told from outside, the clock stands still and 0 means that no stage is asked now.
    """
    while True:
        for stage in range(plant.n_stages):
            if _may_have_a_choice(floor, stage) and _list_pairs(plant, floor, pairs, stage) > 0:
                goes_on = floor.running > 0
                if not goes_on and not plant.hides_future:
                    goes_on = _has_more_to_come(plant, floor, stage)
                pairs.may_pass = pairs.allows_passing and goes_on
                return pairs.count
        if floor.is_live or not advance_clock(plant, floor):
            pairs.count = 0
            pairs.may_pass = False
            return 0


@inline
def begin_pair(plant: Plant, floor: Floor, job: int, machine: int) -> None:
    """Let a waiting job enter a free machine."""
    dequeue(plant, floor, job)
    begin_operation(plant, floor, job, machine)


@inline
def pass_turn(plant: Plant, floor: Floor, stage: int) -> None:
    """Let a stage wait until the next event, or until one of its free machines comes back."""
    floor.has_passed[stage] = True
    floor.wake_at = minimum(floor.wake_at, next_return(plant, floor, stage))


@helper
def decide(plant: Plant, floor: Floor, pairs: Pairs, option: int) -> None:
    """Take one of the options that `next_decision` has listed."""
    if option == pairs.count:
        pass_turn(plant, floor, pairs.stage)
    else:
        begin_pair(plant, floor, pairs.jobs[option], pairs.machines[option])


@kernel
def proceed(plant: Plant, floor: Floor, pairs: Pairs, option: int) -> int:
    """Take an option, unless it is NO_OPTION, and go to the next decision. Gives the number of pairs."""
    if option != NO_OPTION:
        decide(plant, floor, pairs, option)
    return next_decision(plant, floor, pairs)


@kernel
def dispatch_part(plant: Plant, floor: Floor, pairs: Pairs, chooser: int, parameters: Array, most_pairs: int) -> bool:
    """Let a chooser take the floor's decisions, until so many pairs were listed. Gives whether the day is over.

    `chooser` is the address of a compiled function `(plant, floor, pairs, parameters)` that gives an option.
    """
    n_listed = 0
    while n_listed < most_pairs:
        if next_decision(plant, floor, pairs) == 0:
            return True
        n_listed += pairs.count
        decide(plant, floor, pairs, int(call(chooser, (plant, floor, pairs, parameters))))
    return False


@kernel
def dispatch_day(plant: Plant, floor: Floor, pairs: Pairs, chooser: int, parameters: Array) -> None:
    """Simulate a whole day, and let a chooser, as for `dispatch_part`, take every decision."""
    open_floor(plant, floor)
    dispatch_part(plant, floor, pairs, chooser, parameters, _ALL_PAIRS)


@kernel
def ask(plant: Plant, floor: Floor, pairs: Pairs, chooser: int, parameters: Array) -> int:
    """The option that a chooser, as for `dispatch_part`, takes at the present decision."""
    return int(call(chooser, (plant, floor, pairs, parameters)))
