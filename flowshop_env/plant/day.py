"""What will happen on an online day, drawn from its seed before any decision is taken.

Job j's noise and machine k's failures depend on the seed and on j or k alone, so a longer day begins as a shorter one.
"""

import math
from collections.abc import Sequence

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.clock import joined
from flowshop_env.instances.downtime import last_moment_of, serial_work
from flowshop_env.instances.instance import Instance, stage_counts

MAX_FAILURES = 2_000_000
_NOISE_STREAM = 0  # each kind of draw has a random stream of its own
_FAILURE_STREAM = 1
#: Failures are drawn beyond the expected number, by so many standard deviations and so many more. A day then runs out
#: of them less than once in a billion.
_SPARE_DEVIATIONS = 6
_SPARE_FAILURES = 20


def _failures_needed(instance: Instance, times: Array, mean_uptime: float, mean_repair: float) -> int:
    """How many failures to draw for each machine, so that they do not run out before the day ends.

    The day is taken to be as long as if no work began before the last release or planned downtime, and then the
    operations ran one at a time, each on its slowest machine and with the longest setup.
    """
    if instance.eligible is not None:
        times = np.where(instance.eligible, times, 0)
    work = serial_work(instance, times)
    last_release = 0 if instance.release_dates is None else instance.release_dates.max()
    last_known_moment = max(last_release, last_moment_of(instance.downtime, instance))
    expected = last_known_moment / (mean_uptime + mean_repair) + work / mean_uptime
    return int(expected + _SPARE_DEVIATIONS * math.sqrt(expected) + _SPARE_FAILURES)


def draw_failures(instance: Instance, times: Array, breakdowns: tuple[float, ...], seed: int) -> Array:
    """Rows of (machine, failure, repair). Times up and times to repair are exponential, and alternate."""
    count = _failures_needed(instance, times, *breakdowns)
    if count * instance.n_machines > MAX_FAILURES:
        raise InputError(f"breakdowns={breakdowns} makes over {MAX_FAILURES:,} failures. Is it in the times' unit?")
    rows = []
    for machine in range(instance.n_machines):
        generator = np.random.default_rng([seed, _FAILURE_STREAM, machine])
        moments = (generator.exponential(size=(count, 2)) * breakdowns).cumsum()
        rows.append(np.column_stack([np.full(count, machine), moments.reshape(-1, 2)]))
    failures: Array = np.concatenate(rows)
    return failures[failures[:, 2] > failures[:, 1]]


def draw_times(instance: Instance, noise: float, seed: int) -> Array:
    """The planned times, each times a lognormal factor with mean 1. A job has one factor for each stage."""
    counts = stage_counts(instance)
    draws = np.random.default_rng([seed, _NOISE_STREAM]).standard_normal((instance.n_jobs, len(counts)))
    factors = np.exp(noise * draws - noise**2 / 2)
    times: Array = instance.processing * np.repeat(factors, counts, axis=1)
    return times


def as_it_turns_out(instance: Instance, times: Array, failures: Array | None) -> Instance:
    """The instance with other times, and with some failures added to its downtime."""
    if failures is None:
        return instance.replace(processing=times)
    planned = instance.one_off_downtime
    downtime = failures if planned is None else joined(np.concatenate([planned, failures]))
    return instance.replace(processing=times, downtime=downtime, shifts=instance.shifts)


def realise(
    instance: Instance, noise: float, breakdowns: Sequence[float] | None, seed: int
) -> tuple[Instance, Array | None]:
    """The instance with its times and downtime as they turn out, and the failures that are part of that downtime.

    The failures are rows of (machine, start, end), or None without `breakdowns`.

    Args:
        noise: the standard deviation of the logarithm of the factor on each processing time.
        breakdowns: a machine's mean time up and its mean time to repair, or None if machines never fail.
    """
    if not noise and not breakdowns:
        return instance, None
    times = draw_times(instance, noise, seed) if noise else instance.processing
    failures = draw_failures(instance, times, tuple(breakdowns), seed) if breakdowns else None
    return as_it_turns_out(instance, times, failures), failures
