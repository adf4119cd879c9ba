"""What a plan of a window is expected to cost.

A plan that minds only its own jobs, as they are planned, does worse than a rule. New jobs will push the planned ones
back, and they need the machine time that the plan wastes. So the cost has three parts:

    the jobs' costs + work price × the machines' work + end price × how long the machines stay occupied

The numbers in this file were set by hand, after trials on generated days of seven scenarios.
"""

from flowshop_baselines.dispatching.orders import TRIAL, Orders
from flowshop_baselines.dispatching.waiting import TINY
from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.models.objectives import TOTAL_TARDINESS
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant
from flowshop_env.plant.timing import time_operation

# For tardiness, a job's true end is taken to be uniform around a moment somewhat after its planned end.
DELAY_SHARE = 0.2  # of the time until the planned end, by which that moment is later
LEAST_SPREAD = 0.5  # how far the end may be from that moment, in mean operations
SPREAD_SHARE = 0.3  # and by what share of the time until the planned end it may be further
FLOW_SHARE = 0.1  # what a unit of flow time costs beside a unit of tardiness. An early job makes room for others
# A price counts the jobs that a machine's time would hold up. Those that wait outside the window count in full.
ARRIVALS_PER_STAGE = 3  # the jobs to come count as so many of the window's
WORK_SHARE = 0.5  # how much the window's jobs count in the work price
END_SHARE = 0.3  # and in the end price


class Forecast(Block):
    """What the cost of a plan depends on at one decision. `set_prices` fills it."""

    now: float = 0.0
    mean_operation: float = 0.0  # the mean time of an operation, over the jobs that have arrived
    mean_weight: float = 0.0
    work_price: float = 0.0
    end_price: float = 0.0


@inline
def _lateness(plant: Plant, forecast: Forecast, job: int, end: float) -> tuple[float, float]:
    """A job's expected lateness, if it is planned to end at some moment, and how far the true one may be from it."""
    ahead = end - forecast.now
    lateness = end + DELAY_SHARE * ahead - plant.due_dates[job]
    spread = LEAST_SPREAD * forecast.mean_operation + SPREAD_SHARE * ahead + TINY
    return lateness, spread


@inline
def job_cost(plant: Plant, forecast: Forecast, job: int, end: float) -> float:
    """What a job is expected to cost, if it is planned to end at some moment."""
    time_left = end - forecast.now
    if plant.objective != TOTAL_TARDINESS:
        return plant.weights[job] * time_left
    lateness, spread = _lateness(plant, forecast, job, end)
    late_range = minimum(maximum(lateness + spread, 0.0), 2 * spread)  # the part of the 2 × spread that is late
    tardiness = late_range * late_range / (4 * spread) + maximum(lateness - spread, 0.0)
    return plant.weights[job] * (tardiness + FLOW_SHARE * time_left)


@inline
def _urgency(plant: Plant, forecast: Forecast, job: int, end: float) -> float:
    """What holding a job up costs for each unit of time."""
    if plant.objective != TOTAL_TARDINESS:
        return plant.weights[job]
    lateness, spread = _lateness(plant, forecast, job, end)
    chance_late = minimum(maximum((lateness + spread) / (2 * spread), 0.0), 1.0)
    return plant.weights[job] * (chance_late + FLOW_SHARE)


@inline
def _decode_stage(plant: Plant, orders: Orders, stage: int) -> tuple[float, float]:
    """Time one stage's operations. Gives their work, with setups, and how long the machines stay occupied in all.

    A job enters its machine at max(its end on the stage before, the machine's last end).
    """
    job_ends = orders.job_ends
    machine_ends = orders.machine_ends
    last_families = orders.last_families
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        machine_ends[machine] = orders.machines_free_at[machine]
        last_families[machine] = orders.machines_families[machine]
    jobs = row(orders.lists[TRIAL], stage)
    pins = row(orders.pins[TRIAL], stage)
    machines = row(orders.machines[TRIAL], stage)
    work = 0.0
    for position in range(orders.lengths[stage]):
        job = jobs[position]
        machine = machines[job] if pins[job] == NOBODY else pins[job]  # a job that a move has freed stays where it is
        pins[job] = machine
        machines[job] = machine
        enter = maximum(job_ends[job], machine_ends[machine])
        setup, _, end = time_operation(plant, PLANNED, job, machine, last_families[machine], enter, enter)
        work += setup + plant.planned_times[job, machine]
        job_ends[job] = end
        machine_ends[machine] = end
        last_families[machine] = plant.families[job]
    occupied = 0.0
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        occupied += machine_ends[machine] - orders.machines_free_at[machine]
    return work, occupied


@helper
def _decode(plant: Plant, orders: Orders) -> tuple[float, float]:
    """Fill `job_ends` for the TRIAL, as if buffers had no limit. O(operations + machines).

    Gives the work and the occupied time of a mean machine, each summed over the stages.
    """
    all_jobs = row(orders.lists[TRIAL], plant.n_stages)
    for position in range(orders.lengths[plant.n_stages]):
        orders.job_ends[all_jobs[position]] = orders.jobs_ready_at[all_jobs[position]]
    total_work = 0.0
    total_occupied = 0.0
    for stage in range(plant.n_stages):
        work, occupied = _decode_stage(plant, orders, stage)
        n_machines = plant.stage_starts[stage + 1] - plant.stage_starts[stage]
        total_work += work / n_machines
        total_occupied += occupied / n_machines
    return total_work, total_occupied


@helper
def set_prices(plant: Plant, orders: Orders, forecast: Forecast, weight_outside: float) -> None:
    """Price machine time by how urgent the jobs are in the TRIAL, and by the weight that waits outside the window."""
    _decode(plant, orders)
    urgency = ARRIVALS_PER_STAGE * plant.n_stages * forecast.mean_weight
    for position in range(orders.lengths[plant.n_stages]):
        job = orders.lists[TRIAL, plant.n_stages, position]
        urgency += _urgency(plant, forecast, job, orders.job_ends[job])
    forecast.work_price = (WORK_SHARE * urgency + weight_outside) / plant.n_stages
    forecast.end_price = (END_SHARE * urgency + weight_outside) / plant.n_stages


@helper
def expected_cost(plant: Plant, orders: Orders, forecast: Forecast) -> float:
    """Decode the TRIAL, and give its cost."""
    work, occupied = _decode(plant, orders)
    cost = forecast.work_price * work + forecast.end_price * occupied
    all_jobs = row(orders.lists[TRIAL], plant.n_stages)
    for position in range(orders.lengths[plant.n_stages]):
        job = all_jobs[position]
        cost += job_cost(plant, forecast, job, orders.job_ends[job])
    return cost
