"""The state of a plant at one moment of a day: its machines, its queues, and what has been done."""

import numpy as np

from flowshop_env.compiled.block import Block, array
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, maximum, row
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant
from flowshop_env.plant.timing import time_operation

#: A machine's state. It is BLOCKED while it holds a job that has ended there and has no place to go.
FREE, RUNNING, BLOCKED = range(3)
#: A job's state. It is UNKNOWN until it arrives.
UNKNOWN, WAITING, AT_WORK, FINISHED = range(4)
#: What `floor.times` records of an operation: when its job enters the machine, when the processing starts and ends,
#: when the job leaves the machine, and the length of the setup.
ENTER, START, END, LEAVE, SETUP = range(5)


class Floor(Block):
    """A day, which is one run of the simulator, as far as it has come. It takes O(jobs × stages) memory.

    `events.open_floor` begins one.
    """

    now: float = 0.0
    wake_at: float = 0.0  # a moment at which the clock stops for a decision, even if nothing happens then
    is_live: bool = False  # whether the ends of operations are told from outside, and not simulated
    needs_decision: bool = False  # set when a machine becomes free, and cleared by whoever follows a plan

    arrived: int = 0  # how many jobs
    finished: int = 0
    running: int = 0  # how many operations
    begun: int = 0
    value: float = 0.0  # of the finished jobs
    violation: float = 0.0  # the most by which one of them is past the limit on tardiness
    arrived_work: float = 0.0  # sums over the jobs that have arrived
    arrived_weight: float = 0.0
    arrived_operations: int = 0

    # When each machine's operation ends; then when each machine next fails or is repaired; then padding for vectors.
    event_times: Array = array(np.float64, 1, "2 * machines + lanes")
    machine_states: Array = array(np.int64, "machines")
    machine_jobs: Array = array(np.int64, "machines")  # the job on the machine, unless it is FREE
    expected_ends: Array = array(np.float64, "machines")  # of the running operation, by the planned times
    left_at: Array = array(np.float64, "machines")  # when its last job left
    last_families: Array = array(np.int64, "machines")  # of the job that entered last, or NOBODY
    is_broken: Array = array(np.bool_, "machines")
    next_failures: Array = array(np.int64, "machines")  # its present or next failure, as a row of `plant.downtime`

    queue_lengths: Array = array(np.int64, "stages")
    queued_work: Array = array(np.float64, "stages + 1")  # the sum of the waiting jobs' mean times at the stage
    n_free: Array = array(np.int64, "stages")  # machines
    places_taken: Array = array(np.int64, "stages")  # in the buffer before the stage, if that has a limit
    has_passed: Array = array(np.bool_, "stages")  # whether the stage has chosen to wait since the last event
    # Each stage's queue is a ring of jobs that begins and ends at the item `n_jobs + stage`.
    next_in_queue: Array = array(np.int64, "jobs + stages")
    previous_in_queue: Array = array(np.int64, "jobs + stages")

    arrivals: Array = array(np.int64, "jobs")  # the jobs in the order in which they arrive
    arrival_times: Array = array(np.float64, "jobs")  # in that same order
    job_states: Array = array(np.int64, "jobs")
    job_stages: Array = array(np.int64, "jobs")  # the stage that the job is at, or waits for
    queued_at: Array = array(np.float64, "jobs")  # when it joined its queue
    ranks: Array = array(np.int64, "jobs")  # of jobs that join a queue together, the lower rank goes first
    has_place: Array = array(np.bool_, "jobs")  # whether a waiting job takes up a place in the buffer
    blocked_machines: Array = array(np.int64, "jobs")  # the machine that a waiting job still holds, or NOBODY
    completions: Array = array(np.float64, "jobs")  # negative until the job has finished
    finishers: Array = array(np.int64, "jobs")  # the finished jobs, in the order in which they did so

    times: Array = array(np.float64, "jobs", "stages", 5)
    machines: Array = array(np.int64, "jobs", "stages", fill=NOBODY)  # of each operation that has begun
    turns: Array = array(np.int64, "jobs", "stages")  # how many operations began before this one

    def __init__(self, plant: Plant) -> None:
        sizes = {"jobs": plant.n_jobs, "machines": plant.n_machines, "stages": plant.n_stages, "lanes": LANES}
        super().__init__(sizes=sizes)


@inline
def first_waiting(plant: Plant, floor: Floor, stage: int) -> int:
    """The first job in a stage's queue. `floor.next_in_queue` gives the others. A number ≥ `n_jobs` ends the queue."""
    return floor.next_in_queue[plant.n_jobs + stage]


@inline
def empty_queue(plant: Plant, floor: Floor, stage: int) -> None:
    """Leave a stage's queue without jobs."""
    ring = plant.n_jobs + stage  # the head of the stage's circular queue, which links to itself while it is empty
    floor.next_in_queue[ring] = ring
    floor.previous_in_queue[ring] = ring
    floor.queue_lengths[stage] = 0
    floor.queued_work[stage] = 0.0


@inline
def enqueue(plant: Plant, floor: Floor, job: int, stage: int) -> None:
    """Put a job last in a stage's queue, but before jobs of a higher rank that have joined at this same moment."""
    before = floor.previous_in_queue[plant.n_jobs + stage]
    while before < plant.n_jobs and floor.queued_at[before] == floor.now and floor.ranks[before] > floor.ranks[job]:
        before = floor.previous_in_queue[before]
    after = floor.next_in_queue[before]
    floor.previous_in_queue[job] = before
    floor.next_in_queue[job] = after
    floor.next_in_queue[before] = job
    floor.previous_in_queue[after] = job
    floor.job_states[job] = WAITING
    floor.job_stages[job] = stage
    floor.queued_at[job] = floor.now
    floor.queue_lengths[stage] += 1
    floor.queued_work[stage] += plant.mean_times[job, stage]


@inline
def dequeue(plant: Plant, floor: Floor, job: int) -> None:
    """Take a waiting job out of its queue."""
    before = floor.previous_in_queue[job]
    after = floor.next_in_queue[job]
    stage = floor.job_stages[job]
    floor.next_in_queue[before] = after
    floor.previous_in_queue[after] = before
    floor.queue_lengths[stage] -= 1
    floor.queued_work[stage] -= plant.mean_times[job, stage]
    if floor.queue_lengths[stage] == 0:  # so that rounding errors do not pile up
        floor.queued_work[stage] = 0.0


@inline
def can_take(plant: Plant, floor: Floor, machine: int, job: int) -> bool:
    """Whether a job may use a machine, and that machine is not broken. It may be busy."""
    return row(plant.planned_times, job)[machine] < np.inf and not floor.is_broken[machine]


@inline
def free_at(floor: Floor, machine: int) -> float:
    """When a machine is expected to be free. That is now, unless its operation is planned to end later."""
    if floor.machine_states[machine] == RUNNING:
        return maximum(floor.expected_ends[machine], floor.now)
    return floor.now


@inline
def expected_end(plant: Plant, floor: Floor, job: int, machine: int) -> float:
    """When a job would end, by the planned times and downtime, if it were a machine's next."""
    enter = free_at(floor, machine)
    last_left = floor.left_at[machine] if floor.machine_states[machine] == FREE else enter
    _, _, end = time_operation(plant, PLANNED, job, machine, floor.last_families[machine], last_left, enter)
    return end


def mean_operation(floor: Floor) -> float:
    """The mean time of the operations of the jobs that have arrived, or 1 if that is 0."""
    return floor.arrived_work / floor.arrived_operations if floor.arrived_work > 0 else 1.0


def records_of(floor: Floor) -> dict[str, Array]:
    """The operations that have ended, in the order in which they began, as an array for each of their fields.

    A job that still blocks its machine counts as leaving now.
    """
    has_ended = floor.machines != NOBODY
    at_work = np.flatnonzero(floor.job_states == AT_WORK)
    has_ended[at_work, floor.job_stages[at_work]] = False
    cells = np.flatnonzero(has_ended)  # indices into the flattened (jobs, stages) tables
    by_turn = np.full(floor.begun, -1)
    by_turn[floor.turns.take(cells)] = cells
    cells = by_turn[by_turn >= 0]
    jobs, stages = np.divmod(cells, has_ended.shape[1])
    times = floor.times.reshape(has_ended.size, -1).take(cells, axis=0)
    machines = floor.machines.take(cells)
    is_blocking = (floor.machine_states[machines] == BLOCKED) & (floor.machine_jobs[machines] == jobs)
    return {
        "job": jobs,
        "machine": machines,
        "stage": stages,
        "enter": times[:, ENTER],
        "start": times[:, START],
        "end": times[:, END],
        "leave": np.where(is_blocking, floor.now, times[:, LEAVE]),
        "setup": times[:, SETUP],
    }
