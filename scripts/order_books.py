"""Made-up order books: plants with hundreds of orders, due dates and families, whose stages are about equally busy.

The plant's search was tuned on books from here, with seeds below `FIRST_TEST_SEED`.
"""

import numpy as np

from flowshop_env import Instance
from flowshop_env.compiled.rng import Array

PACE = 30  # the mean minutes between two jobs that leave a stage, without setups
TIME_SPREAD = 0.6  # the σ of a job's lognormal time at a stage
MACHINE_FACTORS = (0.7, 1.3)  # the range of the factor on that time, drawn for each machine
SETUP_MINUTES = (10, 80)
SHIFT_MINUTES = 960  # of each day
DAY_MINUTES = 1440
BARRED_CHANCE = 0.3  # that a machine is not eligible for a job
SKIP_CHANCE = 0.25  # that a job skips a stage after the first
BUFFER_PLACES = 2


def _times(rng: np.random.Generator, n_jobs: int, stages: Array) -> Array:
    mean_one = rng.lognormal(-(TIME_SPREAD**2) / 2, TIME_SPREAD, (n_jobs, len(stages)))
    times = np.repeat(PACE * stages * mean_one, stages, axis=1)
    rounded: Array = np.ceil(times * rng.uniform(*MACHINE_FACTORS, times.shape))
    return rounded


def _nights(n_machines: int, horizon: float) -> list[tuple[int, int, int]]:
    """Rows of downtime, which reach far past the last due date."""
    days = range(0, 3 * int(horizon), DAY_MINUTES)
    return [(machine, day + SHIFT_MINUTES, day + DAY_MINUTES) for machine in range(n_machines) for day in days]


def _eligible(rng: np.random.Generator, n_jobs: int, stages: Array, barred_chance: float, skip_chance: float) -> Array:
    eligible = rng.random((n_jobs, stages.sum())) >= barred_chance
    kept_machines = stages.cumsum() - stages + rng.integers(0, stages, (n_jobs, len(stages)))
    np.put_along_axis(eligible, kept_machines, True, axis=1)
    visits = rng.random((n_jobs, len(stages))) >= skip_chance
    visits[:, 0] = True
    return eligible & np.repeat(visits, stages, axis=1)


def order_book(n_jobs: int, seed: int, constraint: str | None = None) -> Instance:
    """Draw a book. Its due dates leave no time for setups, so that even a good plan has late jobs.

    Args:
        constraint: one more for the plant: "shifts", "buffers", "eligibility" or "skipped stages".
    """
    rng = np.random.default_rng(seed)
    stages = rng.integers(1, 5, rng.integers(3, 5))
    n_machines = int(stages.sum())
    n_families = int(rng.integers(8, 21))
    horizon = PACE * (n_jobs + 2 * n_machines)
    if constraint == "shifts":
        horizon = horizon * DAY_MINUTES // SHIFT_MINUTES
    due_dates = np.round(horizon * rng.triangular(0.1, 0.8, 1.05, n_jobs))
    is_released_later = rng.random(n_jobs) < 0.5
    book = Instance(
        _times(rng, n_jobs, stages),
        stages=stages,
        due_dates=due_dates,
        release_dates=np.round(is_released_later * due_dates * rng.uniform(0.2, 0.7, n_jobs)),
        weights=rng.choice([1, 2, 4], n_jobs),
        families=rng.integers(0, n_families, n_jobs),
        family_setups=rng.integers(*SETUP_MINUTES, (n_machines, n_families, n_families))
        * ~np.eye(n_families, dtype=bool),
        name=f"book_{n_jobs}_{seed}",
    )
    if constraint == "shifts":
        return book.replace(downtime=_nights(n_machines, horizon))
    if constraint == "buffers":
        return book.replace(buffers=[BUFFER_PLACES] * (len(stages) - 1))
    if constraint == "eligibility":
        return book.replace(eligible=_eligible(rng, n_jobs, stages, BARRED_CHANCE, 0))
    if constraint == "skipped stages":
        return book.replace(eligible=_eligible(rng, n_jobs, stages, 0, SKIP_CHANCE))
    return book
