"""The event simulator. Its driver decides which job a free machine begins; all else follows from the clock.

An event costs O(machines), and memory is O(jobs × stages).
"""

from typing import Any

import numpy as np

from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, lanes, least, maximum, minimum, row
from flowshop_env.plant.layout import (
    ACTUAL,
    FAILURES,
    NOBODY,
    PLANNED,
    UNLIMITED,
    Plant,
    excess_of,
    operate,
    setup_for,
    with_job,
)

FREE, RUNNING, HOLDING = range(3)  # a machine holds a finished job that has no place to go
UNKNOWN, WAITING, AT_WORK, FINISHED = range(4)  # a job
ENTER, START, END, LEAVE, SETUP = range(5)


class Floor(Block):
    """Each stage's queue is a ring through `following` and `preceding`, from the item `n_jobs + stage`, in order of
    arrival and then of `ranks`."""

    now: float
    arrived: int  # jobs so far, as is `finished`
    finished: int
    running: int  # operations now
    begun: int  # operations so far
    is_live: int  # whether ends are told from outside, and not simulated
    is_stirred: int  # whether a machine has become free since a driver last cleared this
    wake: float  # when to decide again, though nothing happens
    value: float  # of the finished jobs, as is `violation`
    known_work: float  # of the jobs that have arrived, as are `known_visits` and `known_weight`
    events: Array  # (1, 2 × machines, padded) when each operation ends; then when each machine fails or is repaired
    states: Array  # (machines,), as are the next six
    holders: Array
    expected: Array  # the planned end of the running operation
    left_at: Array  # when the last job left
    families: Array  # of the last job
    is_broken: Array
    failures: Array  # the next row of `plant.spans` to look at
    lengths: Array  # (stages,) of the queues, as are the next four
    queued_work: Array
    n_free: Array
    occupied: Array  # places in the buffer
    has_passed: Array  # since the last event
    arrivals: Array  # (jobs,) in order, with their `releases`
    progress: Array  # (jobs,), as are the next five
    stages: Array  # where the job is, or waits for
    ready: Array  # since when it waits
    ranks: Array
    held_on: Array  # the machine that it blocks; NOBODY if it has a place, and less if it needs none
    completions: Array  # negative until it has finished
    times: Array  # (jobs, stages, 5)
    machines: Array  # (jobs, stages), or NOBODY
    turns: Array  # (jobs, stages) counts the operations in the order in which they began

    def __init__(self, plant: Plant) -> None:
        jobs, machines, stages = plant.n_jobs, plant.n_machines, plant.n_stages
        whole_numbers: list[tuple[Any, str]] = [
            (machines, "states holders families is_broken failures"),
            (stages, "lengths n_free occupied has_passed"),
            (jobs, "arrivals progress stages ranks held_on"),
            (jobs + stages, "following preceding"),
            ((jobs, stages), "machines turns"),
        ]
        super().__init__(
            **dict.fromkeys(("arrived", "finished", "running", "begun", "is_live", "is_stirred", "known_visits"), 0),
            **dict.fromkeys(("now", "wake", "value", "violation", "known_work", "known_weight"), 0.0),
            events=np.zeros((1, 2 * machines + LANES)),
            expected=np.zeros(machines),
            left_at=np.zeros(machines),
            queued_work=np.zeros(stages + 1),
            releases=np.zeros(jobs),
            ready=np.zeros(jobs),
            completions=np.zeros(jobs),
            times=np.zeros((jobs, stages, 5)),
            **{name: np.zeros(shape, np.int64) for shape, names in whole_numbers for name in names.split()},
        )


@helper
def open_floor(plant: Plant, floor: Floor) -> None:
    """Set the clock to 0, with nothing arrived."""
    floor.arrived = floor.finished = floor.running = floor.begun = floor.known_visits = 0
    floor.now = floor.value = floor.violation = floor.known_work = floor.known_weight = 0.0
    floor.wake, floor.is_stirred, events = np.inf, 0, row(floor.events, 0)
    for index in range(floor.events.shape[1]):
        events[index] = np.inf
    for machine in range(plant.n_machines):
        floor.states[machine], floor.families[machine], floor.is_broken[machine] = FREE, NOBODY, 0
        floor.left_at[machine], floor.failures[machine] = 0.0, plant.calendars[FAILURES, machine]
        _await_change(plant, floor, machine)
    for stage in range(plant.n_stages):
        ring = plant.n_jobs + stage
        floor.following[ring] = floor.preceding[ring] = ring
        floor.lengths[stage] = floor.occupied[stage] = floor.has_passed[stage] = 0
        floor.n_free[stage], floor.queued_work[stage] = plant.stage_starts[stage + 1] - plant.stage_starts[stage], 0.0
    for turn in range(plant.n_jobs):
        job = plant.by_release[turn]
        floor.arrivals[turn], floor.releases[turn], floor.ranks[job] = job, plant.releases[job], turn
        floor.progress[job], floor.completions[job] = UNKNOWN, -1.0
        for stage in range(plant.n_stages):
            floor.machines[job, stage] = NOBODY


@inline
def _await_change(plant: Plant, floor: Floor, machine: int) -> None:
    span = floor.failures[machine]
    is_left = span < plant.calendars[FAILURES, machine + 1]
    floor.events[0, plant.n_machines + machine] = plant.spans[span, floor.is_broken[machine]] if is_left else np.inf


@inline
def first_waiting(plant: Plant, floor: Floor, stage: int) -> int:
    """Go on through `floor.following` for as long as it gives a job, a number below `n_jobs`."""
    return floor.following[plant.n_jobs + stage]


@inline
def _enqueue(plant: Plant, floor: Floor, job: int, stage: int) -> None:
    before = floor.preceding[plant.n_jobs + stage]
    while before < plant.n_jobs and floor.ready[before] == floor.now and floor.ranks[before] > floor.ranks[job]:
        before = floor.preceding[before]
    after = floor.following[before]
    floor.preceding[job], floor.following[job] = before, after
    floor.following[before] = floor.preceding[after] = job
    floor.progress[job], floor.stages[job], floor.ready[job] = WAITING, stage, floor.now
    floor.lengths[stage] += 1
    floor.queued_work[stage] += plant.means[job, stage]


@inline
def dequeue(plant: Plant, floor: Floor, job: int) -> None:
    before, after, stage = floor.preceding[job], floor.following[job], floor.stages[job]
    floor.following[before], floor.preceding[after] = after, before
    floor.lengths[stage] -= 1
    floor.queued_work[stage] = floor.queued_work[stage] - plant.means[job, stage] if floor.lengths[stage] else 0.0


@inline
def reconsider(plant: Plant, floor: Floor) -> None:
    """Something has happened, so stages that passed are asked again."""
    floor.wake = np.inf
    for stage in range(plant.n_stages):
        floor.has_passed[stage] = 0


@helper
def arrive(plant: Plant, floor: Floor, job: int) -> None:
    _enqueue(plant, floor, job, plant.visits[job, 0])
    floor.held_on[job] = NOBODY - 1
    floor.arrived += 1
    floor.known_work += plant.work_from[job, 0]
    floor.known_weight += plant.weights[job]
    for stage in range(plant.n_stages):
        floor.known_visits += plant.visits[job, stage] == stage


@inline
def _vacate(plant: Plant, floor: Floor, machine: int) -> None:
    job, stage = floor.holders[machine], plant.stage_of[machine]
    floor.times[job, stage, LEAVE] = floor.left_at[machine] = floor.now
    floor.states[machine], floor.held_on[job], floor.has_passed[stage], floor.is_stirred = FREE, NOBODY, 0, 1
    floor.n_free[stage] += 1


@helper
def end_operation(plant: Plant, floor: Floor, machine: int) -> None:
    job, stage = floor.holders[machine], plant.stage_of[machine]
    floor.events[0, machine], floor.times[job, stage, END] = np.inf, floor.now
    floor.running -= 1
    onward = plant.visits[job, stage + 1]
    if onward == plant.n_stages:
        floor.progress[job], floor.completions[job] = FINISHED, floor.now
        floor.finished += 1
        floor.value = with_job(plant, floor.value, job, floor.now)
        floor.violation = maximum(floor.violation, excess_of(plant, job, floor.now))
    else:
        _enqueue(plant, floor, job, onward)
        if floor.occupied[onward] >= plant.places[onward]:
            floor.states[machine], floor.held_on[job] = HOLDING, machine
            return
        floor.occupied[onward] += 1
    _vacate(plant, floor, machine)


@helper
def _give_up_place(plant: Plant, floor: Floor, stage: int) -> None:
    """A place before a stage goes to the blocked job that ended first; of several, to the one on the lowest machine."""
    heir, ended = NOBODY, np.inf
    for machine in range(plant.stage_starts[stage]):
        job = floor.holders[machine]
        if floor.states[machine] == HOLDING and floor.stages[job] == stage and floor.ready[job] < ended:
            heir, ended = machine, floor.ready[job]
    if heir == NOBODY:
        floor.occupied[stage] -= 1
    else:
        _vacate(plant, floor, heir)


@helper
def begin(plant: Plant, floor: Floor, job: int, machine: int) -> None:
    """A job that `dequeue` has taken enters a free machine."""
    stage, now, left = plant.stage_of[machine], floor.now, floor.left_at[machine]
    if floor.held_on[job] > NOBODY:
        _vacate(plant, floor, floor.held_on[job])
    elif floor.held_on[job] == NOBODY and plant.places[stage] < UNLIMITED:
        _give_up_place(plant, floor, stage)
    setup = setup_for(plant, machine, floor.families[machine], job)
    start, end = operate(plant, ACTUAL, machine, left, now, setup, plant.actual[job, machine])
    floor.expected[machine] = end
    if plant.hides_future:
        floor.expected[machine] = operate(plant, PLANNED, machine, left, now, setup, plant.planned[job, machine])[1]
    floor.times[job, stage, ENTER], floor.times[job, stage, START], floor.times[job, stage, SETUP] = now, start, setup
    floor.machines[job, stage], floor.turns[job, stage], floor.progress[job] = machine, floor.begun, AT_WORK
    floor.states[machine], floor.holders[machine], floor.families[machine] = RUNNING, job, plant.families[job]
    if floor.is_live:  # the end will be told, unless the operation takes no time
        end = now if floor.expected[machine] <= now else np.inf
    floor.events[0, machine] = end
    floor.n_free[stage] -= 1
    floor.running += 1
    floor.begun += 1
    if floor.events[0, machine] <= now:
        end_operation(plant, floor, machine)
        reconsider(plant, floor)
        floor.is_stirred = 1


@helper
def tick(plant: Plant, floor: Floor) -> bool:
    """Go to the next moment at which anything happens, and let it happen. Gives False if nothing is left to."""
    machines, events, has_failures = (
        plant.n_machines,
        row(floor.events, 0),
        plant.calendars[FAILURES, 0] < plant.calendars[ACTUAL, 0],
    )
    soonest = lanes(floor.events, 0)[0]
    for first in range(LANES, 2 * machines if has_failures else machines, LANES):
        soonest = minimum(soonest, lanes(floor.events, first)[0])
    now = minimum(least(soonest), floor.wake)
    now = minimum(now, floor.releases[floor.arrived]) if floor.arrived < plant.n_jobs else now
    if now == np.inf or floor.finished == plant.n_jobs:
        return False
    floor.now = now
    for machine in range(machines):
        if events[machine] <= now:
            end_operation(plant, floor, machine)
    for machine in range(machines if has_failures else 0):
        while events[machines + machine] <= now:
            floor.failures[machine] += floor.is_broken[machine]
            floor.is_broken[machine] = 1 - floor.is_broken[machine]
            _await_change(plant, floor, machine)
    while floor.arrived < plant.n_jobs and floor.releases[floor.arrived] <= now:
        arrive(plant, floor, floor.arrivals[floor.arrived])
    reconsider(plant, floor)
    return True


@inline
def free_at(floor: Floor, machine: int) -> float:
    """When a machine is expected to be free, as far as anyone can see."""
    return maximum(floor.expected[machine], floor.now) if floor.states[machine] == RUNNING else floor.now


@inline
def expected_end(plant: Plant, floor: Floor, job: int, machine: int) -> float:
    """When a job would end, by the planned times and downtime, if it were a machine's next."""
    enter = free_at(floor, machine)
    left = floor.left_at[machine] if floor.states[machine] == FREE else enter
    setup = setup_for(plant, machine, floor.families[machine], job)
    return operate(plant, PLANNED, machine, left, enter, setup, plant.planned[job, machine])[1]


def records_of(floor: Floor) -> dict[str, Array]:
    """The fields of the operations that have ended, in the order in which they began."""
    has_ended = floor.machines >= 0
    at_work = np.flatnonzero(floor.progress == AT_WORK)
    has_ended[at_work, floor.stages[at_work]] = False
    cells, by_turn = np.flatnonzero(has_ended), np.full(floor.begun, -1)
    by_turn[floor.turns.take(cells)] = cells
    cells = by_turn[by_turn >= 0]
    jobs, stages = np.divmod(cells, has_ended.shape[1])
    times, machines = floor.times.reshape(has_ended.size, -1).take(cells, axis=0), floor.machines.take(cells)
    is_held = (floor.states[machines] == HOLDING) & (floor.holders[machines] == jobs)
    fields = {"job": jobs, "machine": machines, "start": times[:, START], "end": times[:, END]}
    fields |= {"leave": np.where(is_held, floor.now, times[:, LEAVE]), "stage": stages}
    return fields | {"setup": times[:, SETUP], "enter": times[:, ENTER]}
