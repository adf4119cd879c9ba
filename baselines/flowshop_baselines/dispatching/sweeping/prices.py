"""A machine's *price* at a checkpoint is what each unit of delay there would add to the energy of all later jobs.

Prices let a move be judged without decoding the rest of the lineup. They come from one pass backwards. A delay of an
operation costs what it passes on to the job's next operation and to the machine's next one:

    cost = the job's price + the machine's price

The operation waits for its machine or for its job, whichever is later, so that one takes over this cost as its price.
Where both come at about the same time, they share it.
"""

import numpy as np

from flowshop_baselines.dispatching.orders import CURRENT
from flowshop_baselines.dispatching.sweeping.energy import LOAD_WEIGHT, Energy, job_slope, soft_step
from flowshop_baselines.dispatching.sweeping.lineup import Lineup
from flowshop_env.compiled.block import Block, array
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.plant.layout import NOBODY, Plant

# These were set by hand, after trials on generated order books. The widths are in mean times.
WAIT_WIDTH = 0.5  # a job and a machine that are ready further apart than this share no cost
DUE_WIDTH = 1.0  # a job that ends this near its due date counts as partly late
LEAST_RENEWAL = 0.005  # the weight of a new pass in the average. With more, prices swing and mislead the search


class Prices(Block):
    """The prices of CURRENT, as a moving average over the passes so far."""

    mean_time: float  # of an operation, or of a setup if that is longer
    uptime_share: float  # a unit of a machine's uptime delays its jobs by the inverse of this
    n_passes: int = 0
    table: Array = array(np.float64, "last + 1", "machines")  # per unit of uptime. The last row stays 0
    latest: Array = array(np.float64, "machines")  # scratch for a pass


@inline
def _price_the_end(plant: Plant, lineup: Lineup, energy: Energy, prices: Prices) -> None:
    """Begin a pass with the slopes of `final_energy`. The machines that end about last share that of the makespan."""
    fronts = row(lineup.fronts, lineup.last)
    latest_front = 0.0
    for machine in range(plant.n_machines):
        latest_front = maximum(latest_front, fronts[machine])
    total = 0.0
    for machine in range(plant.n_machines):
        prices.latest[machine] = soft_step(fronts[machine] - latest_front, WAIT_WIDTH * prices.mean_time)
        total += prices.latest[machine]
    for machine in range(plant.n_machines):
        share = prices.latest[machine] / total + LOAD_WEIGHT / plant.n_machines
        prices.latest[machine] = energy.makespan_price * share


@inline
def _price_job(plant: Plant, lineup: Lineup, energy: Energy, prices: Prices, job: int) -> None:
    """Take the machines' prices from after a job to before it."""
    route = row(lineup.routes[CURRENT], job)
    job_price = job_slope(plant, energy, job, lineup.completions[job], DUE_WIDTH * prices.mean_time)
    awaited = NOBODY  # the machine for which the job waited on the one that comes next in this loop
    for stage in range(plant.n_stages - 1, -1, -1):
        machine = int(route[stage])
        if machine == NOBODY:
            continue
        cost = job_price
        if awaited == NOBODY:
            cost += prices.latest[machine]
        else:  # this machine's next job waits for that machine, and not for this operation
            prices.latest[awaited] += prices.latest[machine]
        machines_share = soft_step(lineup.waits[job, stage], WAIT_WIDTH * prices.mean_time)
        prices.latest[machine] = machines_share * cost
        job_price = (1 - machines_share) * cost
        awaited = machine if lineup.was_blocking[job, stage] else NOBODY


@inline
def _level_pooled_stages(plant: Plant, lineup: Lineup, prices: Prices, checkpoint: int) -> None:
    """Give the machines of a pooled stage one price, since the next job takes whichever is free."""
    table = row(prices.table, checkpoint)
    for stage in range(plant.n_stages):
        if not lineup.is_pooled[stage]:
            continue
        first = plant.stage_starts[stage]
        stop = plant.stage_starts[stage + 1]
        total = 0.0
        for machine in range(first, stop):
            total += table[machine]
        for machine in range(first, stop):
            table[machine] = total / (stop - first)


@helper
def update_prices(plant: Plant, lineup: Lineup, energy: Energy, prices: Prices) -> None:
    """Make a pass over CURRENT, which must be decoded to its end. O(operations)."""
    prices.n_passes += 1
    renewal = maximum(1 / prices.n_passes, LEAST_RENEWAL)
    _price_the_end(plant, lineup, energy, prices)
    for checkpoint in range(lineup.last - 1, -1, -1):
        first = checkpoint * lineup.spacing
        for position in range(minimum(first + lineup.spacing, lineup.length) - 1, first - 1, -1):
            _price_job(plant, lineup, energy, prices, lineup.orders[CURRENT, position])
        table = row(prices.table, checkpoint)
        for machine in range(plant.n_machines):
            table[machine] += renewal * (prices.latest[machine] / prices.uptime_share - table[machine])
        _level_pooled_stages(plant, lineup, prices, checkpoint)
