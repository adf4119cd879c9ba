"""What jobs' completions cost: the objective's value, and the violation of a limit on tardiness."""

import numpy as np

from flowshop_env.compiled.block import call
from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum
from flowshop_env.models.objectives import MAKESPAN, TOTAL_TARDINESS, USERS_OBJECTIVE
from flowshop_env.plant.layout import Plant


@inline
def due_dates_count(plant: Plant) -> bool:
    """Whether the objective or a limit depends on the due dates."""
    return plant.objective == TOTAL_TARDINESS or plant.max_tardiness < np.inf


@inline
def value_with_job(plant: Plant, value: float, job: int, completion: float) -> float:
    """The objective's value after one more job's completion. Flow time, from the job's release, is the last case."""
    if plant.objective == MAKESPAN:
        return maximum(value, completion)
    if plant.objective == USERS_OBJECTIVE:
        return call(plant.users_objective, (value, completion, plant.due_dates[job], plant.weights[job]))
    counts_from = plant.due_dates[job] if plant.objective == TOTAL_TARDINESS else plant.releases[job]
    return value + plant.cost_weights[job] * maximum(completion - counts_from, 0.0)


@inline
def excess_tardiness(plant: Plant, job: int, completion: float) -> float:
    """How far a job's completion is past the limit on tardiness. An excess within rounding error counts as 0."""
    excess = completion - plant.due_dates[job] - plant.max_tardiness
    return excess if excess > plant.rounding * completion else 0.0


@kernel
def assess(plant: Plant, completions: Array) -> tuple[float, float]:
    """The finished jobs' value, and their violation: the largest excess. The others have a negative completion."""
    value = 0.0
    violation = 0.0
    for job in range(plant.n_jobs):
        if completions[job] >= 0:
            value = value_with_job(plant, value, job, completions[job])
            violation = maximum(violation, excess_tardiness(plant, job, completions[job]))
    return value, violation
