"""The permutation flow shop: every machine takes the jobs in one order, with unlimited buffers."""

from flowshop_env.sequencing.shop import flow
from flowshop_env.sequencing.variant import SequenceVariant

VARIANT = SequenceVariant(
    name="permutation",
    summary="one job order on all machines, unlimited buffers",
    objectives=("makespan", "flow_time", "total_tardiness"),
    append=flow,
    pairwise=("flow_time",),
    joinable=("makespan",),
    monotone=True,
    reversible=("makespan",),
)
