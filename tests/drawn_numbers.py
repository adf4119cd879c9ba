"""The kernels' random numbers, for plain twins of random moves."""

import numpy as np

from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import uniform


@kernel
def _next_number(state):
    return uniform(state)


def state_for(seed):
    return np.array([seed * 1_000_003], np.uint64)


class Draws:
    """The numbers that a kernel gets from `state_for(seed)`."""

    def __init__(self, seed):
        self._state = state_for(seed)

    def uniform(self):
        return _next_number(self._state)

    def chance(self, probability):
        return self.uniform() < probability

    def choice(self, items):
        return items[int(self.uniform() * len(items))]
