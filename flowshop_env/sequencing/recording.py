"""A user's objective as a variant's `record`."""

from typing import Any

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.simd import Strip, Value, lane_of, lane_value, width_of
from flowshop_env.sequencing.made_up import is_real, with_job_noted
from flowshop_env.sequencing.shop import DUE, JOB_WEIGHT, TALLY, Shop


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
