"""What the annealing minimises. It is the objective, plus terms that let it feel changes which do not count yet.

    energy = Σ (flow price × end + late price × (end − due date)⁺ + excess price × (end − deadline − tolerance)⁺)
             + makespan price × (the latest front + LOAD_WEIGHT × the mean front)

The sum is over the jobs. A job's *deadline* is its due date, plus the limit on tardiness if there is one. Its excess
price rises for as long as it misses that, so that in the end the other jobs make room for it.
"""

from collections.abc import Mapping

import numpy as np

from flowshop_env.compiled.block import Block, given
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, maximum, minimum
from flowshop_env.models.objectives import MAKESPAN, TOTAL_TARDINESS
from flowshop_env.plant.layout import Plant

# These were set by hand, after trials on generated order books.
FLOW_WEIGHT = 0.02  # under tardiness, so that a punctual job still gains by being early
WEIGHT_SPREAD = 3  # by how much more than the late jobs' weights the others' may count in the energy's scale
LOAD_WEIGHT = 0.5  # under the makespan, so that a machine gains by ending early even if it is not the last
LIMIT_WEIGHT = 2.0  # the least excess price under a limit on tardiness, in mean prices. Without one it is 0
FIRST_WEIGHT = 0.1  # that from which it rises at least
MOST_WEIGHT = 10_000
RISE = 1.05  # the factor on it after a sweep in which the job misses its deadline
FALL = 0.98  # and after any other
TOLERATED_SHARE = 0.8  # of the least violation so far
FEW_LATE = 0.05  # without a limit, excess prices rise only while at most this share of the jobs is late


def _mean_price(plant: Plant, records: Mapping[str, Array]) -> float:
    """What a unit of time costs for one mean job; or under the makespan, for one mean machine.

    Under tardiness it stays near the weights of the jobs that are late. The heavy jobs may all be on time.
    """
    if plant.objective == MAKESPAN:
        return 1 / plant.n_machines
    mean_weight = float(plant.cost_weights.mean()) or 1.0
    if plant.objective != TOTAL_TARDINESS:
        return mean_weight
    completions = np.zeros(plant.n_jobs)
    np.maximum.at(completions, records["job"], records["end"])
    costs = plant.cost_weights * np.maximum(completions - plant.due_dates, 0)
    if not costs.any():
        return mean_weight
    late_weight = float(np.median(plant.cost_weights[costs > 0]))
    return min(mean_weight, WEIGHT_SPREAD * late_weight)


class Energy(Block):
    """The prices in the module's formula."""

    flow_prices: Array = given(np.float64, "jobs")
    flow_share: float = 1.0  # the factor on those
    late_prices: Array = given(np.float64, "jobs")
    makespan_price: float
    deadlines: Array = given(np.float64, "jobs")
    excess_prices: Array = given(np.float64, "jobs")
    least_excess_price: float
    mean_price: float
    tolerance: float = 0.0  # above 0 while no plan within the limit is known, so that the worst jobs count most

    def __init__(self, plant: Plant, records: Mapping[str, Array]) -> None:
        """`records` are the operations of the timetable from which the search starts."""
        weights = plant.cost_weights
        nothing = np.zeros(plant.n_jobs)
        mean_price = _mean_price(plant, records)
        flow_prices = weights
        if plant.objective == MAKESPAN:
            flow_prices = nothing
        elif plant.objective == TOTAL_TARDINESS:
            flow_prices = FLOW_WEIGHT * np.minimum(weights, WEIGHT_SPREAD * mean_price)
        has_limit = plant.max_tardiness < np.inf
        least_excess_price = LIMIT_WEIGHT * mean_price if has_limit else 0.0
        super().__init__(
            sizes={"jobs": plant.n_jobs},
            flow_prices=flow_prices,
            late_prices=weights if plant.objective == TOTAL_TARDINESS else nothing,
            makespan_price=1.0 if plant.objective == MAKESPAN else 0.0,
            deadlines=plant.due_dates + (plant.max_tardiness if has_limit else 0),
            excess_prices=np.full(plant.n_jobs, least_excess_price),
            least_excess_price=least_excess_price,
            mean_price=mean_price,
        )


@inline
def _excess(energy: Energy, job: int, end: float) -> float:
    return end - energy.deadlines[job] - energy.tolerance


@helper
def steer_excess_prices(plant: Plant, energy: Energy, completions: Array, least_violation: float) -> None:
    """Raise the excess prices of the jobs that miss their deadlines, and lower the others.

    Without a limit, this serves only to bring the tardiness from nearly 0 to 0. With many late jobs it would mislead.
    """
    energy.tolerance = TOLERATED_SHARE * least_violation
    n_late = 0
    for job in range(plant.n_jobs):
        if _excess(energy, job, completions[job]) > 0:
            n_late += 1
    are_few_late = plant.objective == TOTAL_TARDINESS and n_late <= FEW_LATE * plant.n_jobs
    may_rise = plant.max_tardiness < np.inf or are_few_late
    for job in range(plant.n_jobs):
        price = energy.excess_prices[job]
        if may_rise and _excess(energy, job, completions[job]) > 0:
            price = RISE * maximum(price, FIRST_WEIGHT * energy.mean_price)
        else:
            price = maximum(FALL * price, energy.least_excess_price)
        energy.excess_prices[job] = minimum(price, MOST_WEIGHT * energy.mean_price)


@inline
def job_energy(plant: Plant, energy: Energy, job: int, end: float) -> float:
    """One job's term of the sum."""
    return (
        energy.flow_share * energy.flow_prices[job] * end
        + energy.late_prices[job] * maximum(end - plant.due_dates[job], 0.0)
        + energy.excess_prices[job] * maximum(_excess(energy, job, end), 0.0)
    )


@inline
def final_energy(plant: Plant, energy: Energy, fronts: Strip) -> float:
    """The term of the machines' fronts after all jobs."""
    latest = 0.0
    total = 0.0
    for machine in range(plant.n_machines):
        latest = maximum(latest, fronts[machine])
        total += fronts[machine]
    return energy.makespan_price * (latest + LOAD_WEIGHT * total / plant.n_machines)


@inline
def soft_step(value: float, width: float) -> float:
    """0 for a value below −width, 1 for one above width, and a straight line between."""
    return minimum(maximum(0.5 + value / (2 * width), 0.0), 1.0)


@inline
def job_slope(plant: Plant, energy: Energy, job: int, end: float, width: float) -> float:
    """How fast `job_energy` rises with the end. Its two kinks are rounded off over a width."""
    return (
        energy.flow_share * energy.flow_prices[job]
        + energy.late_prices[job] * soft_step(end - plant.due_dates[job], width)
        + energy.excess_prices[job] * soft_step(_excess(energy, job, end), width)
    )
