"""A proof that identical machines cannot end their jobs by some moment, from the Lagrangian relaxation of their number.

Give each minute of each stage a price. A timetable uses at most all machines in each minute, so its jobs pay at most
Σ price × machines. Each job pays at least what its cheapest way through an empty shop costs. If those least payments
add up to more than the jobs can pay, there is no such timetable. Any prices will do for this, so they are searched for.
"""

import numpy as np

from flowshop_env.compiled.rng import Array

# These were set by hand. They decide how strong the bound is, and not whether it holds.
STEPS = 600
FIRST_STEP_SIZE = 0.3
STEADY_STEPS = 30  # after about so many, the step size begins to fall
MARGIN = 1e-6  # far above any rounding error


def _cheapest_ways(times: Array, prices: Array) -> tuple[float, Array]:
    """What the jobs pay for their cheapest ways, and how many of them are then at each (stage, minute)."""
    n_jobs, n_stages = times.shape
    moments = np.arange(prices.shape[1] + 1)
    least_by = np.zeros((n_jobs, len(moments)))  # the least that the job pays to pass the stages so far by that moment
    best_ends = []  # for each stage, as `least_by`: when the job then ends there
    for stage in range(n_stages):
        paid_until = np.cumsum([0, *prices[stage]])
        starts = moments - times[:, [stage]]
        is_possible = starts >= 0
        starts = np.maximum(starts, 0)
        costs = np.take_along_axis(least_by, starts, axis=1) + paid_until - paid_until[starts]
        costs[~is_possible] = np.inf
        least_by = np.minimum.accumulate(costs, axis=1)
        best_ends.append(np.maximum.accumulate(np.where(costs == least_by, moments, 0), axis=1))

    changes = np.zeros((n_stages, len(moments)))
    latest = np.full(n_jobs, moments[-1])
    for stage in reversed(range(n_stages)):
        ends = best_ends[stage][np.arange(n_jobs), latest]
        latest = np.maximum(ends - times[:, stage], 0)
        np.add.at(changes[stage], latest, 1)
        np.add.at(changes[stage], ends, -1)
    return float(least_by[:, -1].sum()), changes.cumsum(axis=1)[:, :-1]


def is_proved_too_short(times: Array, machines: Array, makespan: int) -> bool:
    """Whether prices are found that rule a makespan out.

    Args:
        times: (jobs, stages), in whole minutes.
        machines: how many each stage has.
    """
    capacities = np.reshape(machines, (-1, 1))
    prices = np.ones((len(capacities), makespan))
    for step in range(STEPS):
        prices /= (prices * capacities).sum()  # so that the jobs can pay 1 at most
        least_payment, in_use = _cheapest_ways(times, prices)
        if least_payment > 1 + MARGIN:
            return True
        step_size = FIRST_STEP_SIZE / np.sqrt(1 + step / STEADY_STEPS)
        prices *= np.exp(step_size * (in_use / capacities - 1))
    return False


def proved_bound(times: Array, machines: Array, lowest: int, reached: int) -> int | None:
    """A bound on the makespan that lies above `lowest`, or None if none is found. Some timetable has `reached`."""
    if not is_proved_too_short(times, machines, lowest):
        return None
    too_short = lowest
    unrefuted = reached
    while unrefuted - too_short > 1:
        middle = (too_short + unrefuted) // 2
        if is_proved_too_short(times, machines, middle):
            too_short = middle
        else:
            unrefuted = middle
    return too_short + 1
