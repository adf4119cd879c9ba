"""What will happen on an online day, drawn from its seed before any decision is taken.

Job j's noise and machine k's failures depend on the seed and on j or k alone, so a longer day begins as a shorter one.
"""

import math
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.clock import joined
from flowshop_env.instances.instance import Instance, stage_counts

MAX_FAILURES = 2_000_000


def _failures(instance: Instance, times: Array, breakdowns: tuple[float, float], seed: int) -> Array:
    """Up to a moment by which even one operation at a time would have ended the day."""
    tables = (instance.setups, instance.family_setups, instance.initial_setups)
    setup = max(0 if table is None else table.max() for table in tables)
    longest = np.maximum.reduceat(
        times * (1 if instance.eligible is None else instance.eligible),
        np.cumsum([0, *stage_counts(instance)[:-1]]),
        axis=1,
    )
    latest = max(0 if known is None else known.max() for known in (instance.release_dates, instance.downtime))
    cycles = latest / sum(breakdowns) + (longest + setup).sum() / breakdowns[0]
    count = int(cycles + 6 * math.sqrt(cycles) + 20)
    if count * instance.n_machines > MAX_FAILURES:
        raise InputError(f"breakdowns={breakdowns} makes over {MAX_FAILURES:,} failures. Is it in the times' unit?")
    rows = []
    for machine in range(instance.n_machines):
        moments = (np.random.default_rng([seed, 1, machine]).exponential(size=(count, 2)) * breakdowns).cumsum()
        rows.append(np.column_stack([np.full(count, machine), moments.reshape(-1, 2)]))
    failures: Array = np.concatenate(rows)
    return failures[failures[:, 2] > failures[:, 1]]


def realise(instance: Instance, noise: float, breakdowns: Any, seed: int) -> tuple[Instance, Array | None]:
    """The day as it turns out, as a plant's instance; and its failures, which are part of that one's downtime."""
    times, downtime, failures, counts = instance.processing, instance.downtime, None, stage_counts(instance)
    if noise:
        draws = np.random.default_rng([seed, 0]).standard_normal((instance.n_jobs, len(counts)))
        times = times * np.repeat(np.exp(noise * draws - noise**2 / 2), counts, axis=1)
    if breakdowns:
        failures = _failures(instance, times, tuple(breakdowns), seed)
        downtime = failures if downtime is None else joined(np.concatenate([downtime, failures]))
    return instance.replace(processing=times, downtime=downtime) if noise or breakdowns else instance, failures
