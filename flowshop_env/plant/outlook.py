"""What a day is expected to cost, as far as a dispatcher can tell. The `-v1` shaped reward is the fall of this.

It has two parts. Each job in the shop adds the cost of the end that it can expect. An *account* adds charges for what a
learner would otherwise fail to trace. They are made at once and paid back little by little, so that only the true cost
is left when the day is over. There are two kinds:

- *Waste* is machine time that later jobs will miss: setups, slow machines, and idling while jobs wait.
- Each wait pays the mean cost of an operation, over the stage's number of machines. A learner discounts by the step, so
  it would otherwise gain from spreading the same cost over more steps.
"""

import math

from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import clear
from flowshop_env.compiled.simd import Strip, maximum, minimum
from flowshop_env.models.objectives import MAKESPAN, TOTAL_TARDINESS, USERS_OBJECTIVE
from flowshop_env.plant.costs import cost_so_far
from flowshop_env.plant.floor import FREE, RUNNING, Floor, first_waiting, free_at
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.timing import is_down, setup_time

# These were chosen by short runs of a policy gradient on generated days and plants. They are part of the
# `-v1` rewards, so they stay.
QUEUE_SHARE = 0.4  # of the other work in its queue, for which a job expects to wait
LATER_SHARE = 0.25  # of the backlogs of later stages
DOUBT = 0.3  # how uncertain an end is, as a share of the time until then
WASTE_PRICE = 0.5  # in mean weights
IDLE_FACTOR = 3.0  # idle time counts so many times, since a stage is asked again after each event
PAYBACK = 0.003  # the share of the charges that is paid back with each operation

#: The items of an account: all its charges so far, those not paid back yet, and the day's first and latest estimate.
ALL_CHARGES, OPEN_CHARGES, FIRST_ESTIMATE, LATEST_ESTIMATE = range(4)
ACCOUNT_SIZE = 4


@inline
def waste_of_pair(plant: Plant, floor: Floor, job: int, machine: int) -> float:
    """The setup of a job that is about to enter a machine, and its time there beyond its mean time at that stage."""
    excess_time = plant.planned_times[job, machine] - plant.mean_times[job, plant.stage_of[machine]]
    return setup_time(plant, job, machine, floor.last_families[machine]) + excess_time


@inline
def idle_machines(plant: Plant, floor: Floor) -> int:
    """How many machines could work, but stand idle because their stage has chosen to wait."""
    n_idle = 0
    for stage in range(plant.n_stages):
        if floor.has_passed[stage]:
            n_idle += minimum(_n_able(plant, floor, stage), floor.queue_lengths[stage])
    return n_idle


@inline
def _n_able(plant: Plant, floor: Floor, stage: int) -> int:
    """How many of a stage's machines are free, and neither broken nor down."""
    count = 0
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        is_available = floor.machine_states[machine] == FREE and not floor.is_broken[machine]
        if is_available and not is_down(plant, machine, floor.now):
            count += 1
    return count


@inline
def _is_sum_over_jobs(plant: Plant) -> bool:
    return plant.objective != MAKESPAN and plant.objective != USERS_OBJECTIVE


@inline
def _charge(account: Strip, cost: float) -> None:
    account[ALL_CHARGES] += cost
    account[OPEN_CHARGES] += cost


@inline
def charge_waste(plant: Plant, floor: Floor, account: Strip, waste: float) -> None:
    """Charge for some machine time. The estimate of the makespan counts that already."""
    if _is_sum_over_jobs(plant):
        _charge(account, WASTE_PRICE * waste * floor.arrived_weight / floor.arrived)


@inline
def charge_wait(plant: Plant, floor: Floor, account: Strip, stage: int) -> None:
    """Charge for a step in which a stage begins nothing."""
    n_machines = plant.stage_starts[stage + 1] - plant.stage_starts[stage]
    rise = maximum(account[LATEST_ESTIMATE] - account[FIRST_ESTIMATE], 0.0)
    _charge(account, rise / (maximum(floor.begun, 1) * n_machines))


@inline
def pay_back(floor: Floor, account: Strip) -> None:
    """After an operation has begun, pay back the mean charge for an operation, and a share of the rest."""
    account[OPEN_CHARGES] = (1 - PAYBACK) * account[OPEN_CHARGES] - account[ALL_CHARGES] / floor.begun


@inline
def _job_cost(plant: Plant, floor: Floor, job: int, time_left: float) -> float:
    """What a job is expected to cost. The kink of tardiness is rounded off, since the job's end is uncertain."""
    end = floor.now + time_left
    if plant.objective != TOTAL_TARDINESS:
        return plant.cost_weights[job] * (end - plant.releases[job])
    lateness = end - plant.due_dates[job]
    doubt = DOUBT * time_left
    return plant.cost_weights[job] * (lateness + math.sqrt(lateness * lateness + doubt * doubt)) / 2


@inline
def _time_after(plant: Plant, job: int, stage: int, wait_per_operation: float) -> float:
    return plant.work_from[job, stage + 1] + wait_per_operation * plant.operations_from[job, stage + 1]


@inline
def _jobs_cost(plant: Plant, floor: Floor) -> float:
    """What the jobs in the shop are expected to cost. O(machines + those jobs)."""
    cost = 0.0
    later_waits = 0.0  # the sum over the stages after this one
    for stage in range(plant.n_stages - 1, -1, -1):
        wait_per_operation = later_waits / maximum(plant.n_stages - 1 - stage, 1)
        per_machine = 1 / (plant.stage_starts[stage + 1] - plant.stage_starts[stage])
        running_work = 0.0
        for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
            if floor.machine_states[machine] == RUNNING:
                job = floor.machine_jobs[machine]
                time_here = free_at(floor, machine) - floor.now
                running_work += time_here
                cost += _job_cost(plant, floor, job, time_here + _time_after(plant, job, stage, wait_per_operation))
        job = first_waiting(plant, floor, stage)
        while job < plant.n_jobs:
            own_time = plant.mean_times[job, stage]
            wait = (running_work + QUEUE_SHARE * (floor.queued_work[stage] - own_time)) * per_machine
            cost += _job_cost(plant, floor, job, wait + own_time + _time_after(plant, job, stage, wait_per_operation))
            job = floor.next_in_queue[job]
        later_waits += LATER_SHARE * (running_work + floor.queued_work[stage]) * per_machine
    return cost


@helper
def expected_cost(plant: Plant, floor: Floor, account: Strip) -> float:
    """The module's estimate. For the makespan and for a user's objective, its first part is that of `cost_so_far`."""
    if floor.finished == plant.n_jobs:
        return cost_so_far(plant, floor, looks_ahead=False)
    if _is_sum_over_jobs(plant):
        account[LATEST_ESTIMATE] = floor.value + _jobs_cost(plant, floor)
    else:
        account[LATEST_ESTIMATE] = cost_so_far(plant, floor, looks_ahead=True)
    return account[LATEST_ESTIMATE] + account[OPEN_CHARGES]


@inline
def open_account(plant: Plant, floor: Floor, account: Strip) -> float:
    """Begin an account at a day's first decision, and give the estimate there."""
    clear(account, ACCOUNT_SIZE)
    account[FIRST_ESTIMATE] = expected_cost(plant, floor, account)
    return account[FIRST_ESTIMATE]


@kernel
def typical_cost(plant: Plant, n_jobs: int) -> float:
    """The size of a usual change in the estimate, judged by the first jobs to be released. It is never 0."""
    work = 0.0
    weight = 0.0
    n_operations = 0
    for rank in range(n_jobs):
        job = plant.by_release[rank]
        work += plant.work_from[job, 0]
        weight += plant.weights[job]
        n_operations += plant.operations_from[job, 0]
    mean_time = work / n_operations if work > 0 else 1.0
    if plant.objective == MAKESPAN:
        return mean_time / plant.n_machines
    cost = mean_time * weight / n_jobs if weight > 0 else mean_time
    if not plant.hides_future:  # an operation delays all the jobs behind it
        return cost * maximum(n_jobs / plant.n_machines, 1.0)
    if plant.objective != TOTAL_TARDINESS:  # each job that arrives brings a whole flow time
        return cost * n_operations / n_jobs
    return cost
