"""The objectives that variants share, built in or a user's. A variant may also have objectives of its own."""

import functools
from dataclasses import dataclass
from typing import Any

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.simd import Strip, Value, lane_of, lane_value, width_of
from flowshop_env.sequencing.made_up import is_real, with_job_noted
from flowshop_env.sequencing.shop import (
    DUE,
    FLOW_TIME,
    JOB_WEIGHT,
    MAKESPAN,
    OWN_OBJECTIVE,
    TALLY,
    TOTAL_TARDINESS,
    Shop,
)
from flowshop_env.sequencing.variant import Origin, Variant


@dataclass(frozen=True, eq=False)
class Objective:
    """`fold` is a user's compiled `(total, completion, due_date, weight)`, which gives the new total."""

    name: str
    code: int
    needs: tuple[str, ...] = ()
    fold: Any = None
    origin: Origin | None = None
    is_weighted: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        return self.origin.recipe if self.origin else (get_objective, (self.name,))


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("makespan", MAKESPAN),
        Objective("flow_time", FLOW_TIME),
        Objective("total_tardiness", TOTAL_TARDINESS, ("due_dates",)),
        Objective("weighted_flow_time", FLOW_TIME, is_weighted=True),
        Objective("weighted_tardiness", TOTAL_TARDINESS, ("due_dates",), is_weighted=True),
    )
}


@functools.cache
def _own_objective(name: str) -> Objective:
    return Objective(name, OWN_OBJECTIVE)


def get_objective(name: str) -> Objective:
    return OBJECTIVES.get(name) or _own_objective(name)


def objectives_of(variant: Variant) -> tuple[str, ...]:
    """The default comes first."""
    users = [name for name, objective in OBJECTIVES.items() if objective.origin and variant.takes_objectives]
    return (*variant.objectives, *users)


def recording(fold: Any) -> Any:
    """A variant's `record` for a user's objective. It goes lane by lane, so `fold` only ever sees numbers.

    The last item of the state notes the jobs that are placed; see `made_up`.
    """

    @inline
    def record(shop: Shop, before: Strip, after: Strip, job: Strip, completion: Value) -> None:
        machines = shop.n_machines
        last = shop.state_size - 1
        for lane in range(width_of(after)):
            old = lane_of(before, lane)
            new = lane_of(after, lane)
            data = lane_of(job, lane)
            placed = with_job_noted(shop, old[last], data)
            new[last] = placed
            new[machines + TALLY] = fold(
                old[machines + TALLY],
                lane_value(completion, lane),
                data[machines + DUE],
                data[machines + JOB_WEIGHT],
                is_real(after, placed),
            )

    return record
