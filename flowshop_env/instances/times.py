"""Families of processing times, drawn with NumPy. `"broad"` mixes those that agents train on.

A family draws a (jobs, machines) table of shares, where 0 stands for the low end of the range of times, and 1 for the
high end. The numbers were set by hand, to make the families differ. Seeded instances depend on them.
"""

from collections.abc import Callable

import numpy as np

from flowshop_env.compiled.rng import Array

Family = Callable[[np.random.Generator, int, int], Array]

LARGEST_SHARE = 20  # skewed families are cut off here
ZERO_TIME = -1  # in place of a share: the time is 0, wherever the range begins
LEVEL_REACH = 0.1  # how far a share may lie from the level of its job, machine or peak
GAMMA_MEAN = 0.4
GAMMA_LOG_SHAPES = (-0.3, 2)  # from a little more skewed than exponential, to nearly symmetric
MOST_JOB_EFFECT = 0.8  # the σ of the lognormal factor on a job
MOST_MACHINE_EFFECT = 0.3  # and on a machine
FEWEST_PEAKS = 3
MOST_PEAKS = 5
ZERO_CHANCE = 0.25
LOGNORMAL_MEDIAN = 0.3
LOGNORMAL_SIGMA = 0.8
LONG_CHANCE = 0.3
LONG_SHARES = (0.6, 1)
SHORT_SHARES = (0, 0.2)


def _uniform(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    return rng.random((n_jobs, n_machines))


def _around(rng: np.random.Generator, levels: Array, n_jobs: int, n_machines: int) -> Array:
    """Draw shares near some levels, which broadcast to the table."""
    offsets = rng.uniform(-LEVEL_REACH, LEVEL_REACH, (n_jobs, n_machines))
    return np.clip(levels + offsets, 0, 1)


def _job_correlated(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    return _around(rng, rng.random((n_jobs, 1)), n_jobs, n_machines)


def _machine_correlated(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    return _around(rng, rng.random(n_machines), n_jobs, n_machines)


def _gamma(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    """Draw skewed shares. How skewed they are is drawn once for the table."""
    shape = np.exp(rng.uniform(*GAMMA_LOG_SHAPES))
    return rng.gamma(shape, GAMMA_MEAN / shape, (n_jobs, n_machines))


def _effects(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    """Draw skewed shares, with a factor for each job and one for each machine."""
    job_sigma = rng.uniform(0, MOST_JOB_EFFECT)
    machine_sigma = rng.uniform(0, MOST_MACHINE_EFFECT)
    shares = _gamma(rng, n_jobs, n_machines)
    job_factors = rng.lognormal(0, job_sigma, (n_jobs, 1))
    machine_factors = rng.lognormal(0, machine_sigma, n_machines)
    return shares * job_factors * machine_factors


def _peaks(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    """Draw a few levels, and put each share near one of them."""
    peaks = rng.random(rng.integers(FEWEST_PEAKS, MOST_PEAKS + 1))
    return _around(rng, rng.choice(peaks, (n_jobs, n_machines)), n_jobs, n_machines)


def _zeros(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    """Draw uniform shares, and make some operations take no time."""
    is_zero = rng.random((n_jobs, n_machines)) < ZERO_CHANCE
    return np.where(is_zero, ZERO_TIME, _uniform(rng, n_jobs, n_machines))


def _lognormal(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    return LOGNORMAL_MEDIAN * rng.lognormal(0, LOGNORMAL_SIGMA, (n_jobs, n_machines))


def _long_or_short(rng: np.random.Generator, is_long: Array, n_jobs: int, n_machines: int) -> Array:
    long = rng.uniform(*LONG_SHARES, (n_jobs, n_machines))
    short = rng.uniform(*SHORT_SHARES, (n_jobs, n_machines))
    return np.where(is_long, long, short)


def _long_and_short_jobs(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    is_long = rng.random((n_jobs, 1)) < LONG_CHANCE
    return _long_or_short(rng, is_long, n_jobs, n_machines)


def _long_and_short_operations(rng: np.random.Generator, n_jobs: int, n_machines: int) -> Array:
    is_long = rng.random((n_jobs, n_machines)) < LONG_CHANCE
    return _long_or_short(rng, is_long, n_jobs, n_machines)


#: The families that shipped agents were trained on.
SEEN: dict[str, Family] = {
    "uniform": _uniform,
    "job_correlated": _job_correlated,
    "machine_correlated": _machine_correlated,
    "gamma": _gamma,
    "effects": _effects,
    "peaks": _peaks,
    "zeros": _zeros,
}
#: No shipped agent was trained on these.
UNSEEN: dict[str, Family] = {
    "lognormal": _lognormal,
    "long_and_short": _long_and_short_jobs,
    "two_kinds": _long_and_short_operations,
}
#: A mixture picks one family for each instance. A family that is listed more often is likelier.
_MIXTURES = {
    "mixed": ["uniform", "job_correlated", "machine_correlated"],
    "broad": ["uniform", "uniform", "gamma", "effects", *SEEN],
}
DISTRIBUTIONS = (*SEEN, *UNSEEN, *_MIXTURES)


def draw_times(
    rng: np.random.Generator, distribution: str, n_jobs: int, n_machines: int, ends: tuple[int, int]
) -> Array:
    """Draw a (jobs, machines) table of whole times between two ends.

    Skewed families go past the high end, by up to `LARGEST_SHARE` times the range. `"zeros"` also has times of 0.
    """
    family = rng.choice(_MIXTURES[distribution]) if distribution in _MIXTURES else distribution
    shares = (SEEN | UNSEEN)[family](rng, n_jobs, n_machines)
    low, high = ends
    width = high - low + 0.999  # just short of the number of values, so that a share of 1 rounds down to `high`
    times = low + np.floor(np.minimum(shares, LARGEST_SHARE) * width)
    return np.where(shares == ZERO_TIME, 0, times)
