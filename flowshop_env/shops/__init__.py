"""The built-in variants, one to a file. They enter the same registry as a user's."""

from flowshop_env.shops import (
    blocking,
    blocking_hybrid,
    cyclic,
    hybrid,
    max_tardiness,
    no_idle,
    no_wait,
    online,
    permutation,
    plant,
    setup,
)

_IN_ORDER = (
    permutation,
    blocking,
    cyclic,
    max_tardiness,
    setup,
    hybrid,
    blocking_hybrid,
    no_wait,
    no_idle,
    plant,
    online,
)
BUILT_IN = [module.VARIANT for module in _IN_ORDER]
