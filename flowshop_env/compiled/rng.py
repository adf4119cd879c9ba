"""Random numbers for kernels: SplitMix64, the same on every platform. The state is one uint64 in an array."""

from typing import Any, TypeAlias

import numpy as np

from flowshop_env.compiled.jit import inline

Array: TypeAlias = np.ndarray[Any, Any]

# The constants and shifts are those of Vigna's splitmix64.c, after Steele, Lea and Flood (2014).
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)


def stream(generator: np.random.Generator) -> Array:
    """A new state, seeded from a NumPy generator."""
    return generator.integers(0, 2**63, size=1).astype(np.uint64)


@inline
def scramble(bits: Any) -> Any:
    """A 64-bit hash."""
    mixed = np.uint64(bits) + _INCREMENT
    mixed = (mixed ^ (mixed >> np.uint64(30))) * _FIRST_MULTIPLIER
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _SECOND_MULTIPLIER
    return mixed ^ (mixed >> np.uint64(31))


@inline
def uniform(rng: Array) -> float:
    """A float in [0, 1), made of the top 53 bits of the next number."""
    rng[0] += _INCREMENT
    return np.int64(scramble(rng[0]) >> np.uint64(11)) * 2.0**-53


@inline
def below(rng: Array, limit: int) -> int:
    """An integer from 0 to `limit` − 1."""
    return int(uniform(rng) * limit)


@inline
def between(rng: Array, low: int, high: int) -> int:
    """An integer from `low` to `high`, both included."""
    return low + below(rng, high - low + 1)


@inline
def shuffle(rng: Array, items: Array, first: int, stop: int) -> None:
    """Shuffle `items[first:stop]` in place, by the method of Fisher and Yates."""
    for position in range(stop - 1, first, -1):
        other = between(rng, first, position)
        items[position], items[other] = items[other], items[position]
