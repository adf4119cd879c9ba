"""How far two times may differ by rounding alone. That margin is called the slack."""

import numpy as np

from flowshop_env.compiled.rng import Array

#: The slack as a share of the time. Set by hand: it is some thousands of float64 roundings, as an operation with many
#: pauses can gather, and still a millionth of a unit at a time of a million.
ROUNDING = 1e-12

#: Kernels count in float64, which holds whole numbers below this, and the sum of any two, exactly.
EXACT_BELOW = 2**52


def slack_at(times: Array) -> Array:
    """The slack at each of some times. Integers have none as long as they are exact."""
    if times.dtype.kind == "f":
        return ROUNDING * np.abs(times)
    if times.max(initial=0) < EXACT_BELOW:
        return np.zeros(times.shape, times.dtype)
    return np.where(times < EXACT_BELOW, 0, ROUNDING * times)
