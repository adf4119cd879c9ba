"""The built-in sequence shops, one to a file. They enter the same registry as a user's."""

from flowshop_env.shops import (
    blocking,
    blocking_hybrid,
    cyclic,
    hybrid,
    max_tardiness,
    no_idle,
    no_wait,
    permutation,
    setup,
)

_IN_ORDER = (permutation, blocking, cyclic, max_tardiness, setup, hybrid, blocking_hybrid, no_wait, no_idle)
BUILT_IN = tuple(module.VARIANT for module in _IN_ORDER)
