"""The shop models. A new variant is one file in this folder and one name below."""

import importlib

from flowshop_env.errors import one_of
from flowshop_env.shops.variant import Variant

_FILES = (
    "permutation",
    "blocking",
    "cyclic",
    "max_tardiness",
    "setup",
    "hybrid",
    "blocking_hybrid",
    "no_wait",
    "no_idle",
)

VARIANTS: dict[str, Variant] = {name: importlib.import_module(f"{__name__}.{name}").VARIANT for name in _FILES}


def get_variant(name: str) -> Variant:
    return VARIANTS[one_of("variant", name, VARIANTS)]
