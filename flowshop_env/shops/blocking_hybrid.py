"""The hybrid flow shop without buffers: a job holds its machine until it starts on the next stage."""

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.simd import Strip, Value
from flowshop_env.models.variant import Rules
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.variant import SequenceVariant
from flowshop_env.shops.hybrid import COMMON, place


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """Append a job that holds each machine until it starts on the next, and give its completion time. O(machines)."""
    return place(shop, before, after, job, True)


VARIANT = SequenceVariant(
    name="blocking_hybrid",
    summary="stages of parallel machines, no buffers",
    rules=Rules(blocking=True),
    append=append,
    **COMMON,
)
