"""Families of processing times, drawn with NumPy. `"broad"` mixes those that agents train on."""

from collections.abc import Callable

import numpy as np

from flowshop_env.compiled.rng import Array

Draw = Callable[[np.random.Generator, int, int], Array]  # (jobs, machines) of times on a scale of 0 to 1, or beyond


def _around(rng: np.random.Generator, levels: Array, jobs: int, machines: int) -> Array:
    return np.clip(levels + rng.uniform(-0.1, 0.1, (jobs, machines)), 0, 1)


def _gamma(rng: np.random.Generator, jobs: int, machines: int) -> Array:
    shape = np.exp(rng.uniform(-0.3, 2))
    return rng.gamma(shape, 0.4 / shape, (jobs, machines))


def _effects(rng: np.random.Generator, jobs: int, machines: int) -> Array:
    by_job, by_machine = rng.uniform(0, 0.8), rng.uniform(0, 0.3)
    return _gamma(rng, jobs, machines) * rng.lognormal(0, by_job, (jobs, 1)) * rng.lognormal(0, by_machine, machines)


def _peaks(rng: np.random.Generator, jobs: int, machines: int) -> Array:
    return _around(rng, rng.choice(rng.random(rng.integers(3, 6)), (jobs, machines)), jobs, machines)


def _two_kinds(rng: np.random.Generator, shape: tuple[int, int], jobs: int, machines: int) -> Array:
    return np.where(
        rng.random(shape) < 0.3, rng.uniform(0.6, 1, (jobs, machines)), rng.uniform(0, 0.2, (jobs, machines))
    )


SEEN: dict[str, Draw] = {
    "uniform": lambda rng, jobs, machines: rng.random((jobs, machines)),
    "job_correlated": lambda rng, jobs, machines: _around(rng, rng.random((jobs, 1)), jobs, machines),
    "machine_correlated": lambda rng, jobs, machines: _around(rng, rng.random(machines), jobs, machines),
    "gamma": _gamma,
    "effects": _effects,
    "peaks": _peaks,
    "zeros": lambda rng, jobs, machines: np.where(
        rng.random((jobs, machines)) < 0.25, -1, rng.random((jobs, machines))
    ),
}
#: No shipped agent was trained on these.
UNSEEN: dict[str, Draw] = {
    "lognormal": lambda rng, jobs, machines: 0.3 * rng.lognormal(0, 0.8, (jobs, machines)),
    "long_and_short": lambda rng, jobs, machines: _two_kinds(rng, (jobs, 1), jobs, machines),
    "two_kinds": lambda rng, jobs, machines: _two_kinds(rng, (jobs, machines), jobs, machines),
}
_MIXTURES = {
    "mixed": ["uniform", "job_correlated", "machine_correlated"],
    "broad": ["uniform", "uniform", "gamma", "effects", *SEEN],
}
DISTRIBUTIONS = (*SEEN, *UNSEEN, *_MIXTURES)


def draw_times(rng: np.random.Generator, distribution: str, jobs: int, machines: int, ends: tuple[int, int]) -> Array:
    """Whole times from the low end on. Skewed families reach up to 20 times the range; `"zeros"` also has 0."""
    family = rng.choice(_MIXTURES[distribution]) if distribution in _MIXTURES else distribution
    shares = (SEEN | UNSEEN)[family](rng, jobs, machines)
    return np.where(shares < 0, 0, ends[0] + np.floor(np.minimum(shares, 20) * (ends[1] - ends[0] + 0.999)))
