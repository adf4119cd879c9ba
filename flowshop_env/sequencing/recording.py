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
        """In each lane, tally = fold(tally, completion, due date, weight). It takes one call of `fold` a lane."""
        machines = shop.n_machines
        note_at = shop.state_size - 1
        for lane in range(width_of(after)):
            old_state = lane_of(before, lane)
            new_state = lane_of(after, lane)
            job_row = lane_of(job, lane)
            placed = with_job_noted(shop, old_state[note_at], job_row)
            new_state[note_at] = placed
            new_state[machines + TALLY] = fold(
                old_state[machines + TALLY],
                lane_value(completion, lane),
                job_row[machines + DUE],
                job_row[machines + JOB_WEIGHT],
                is_real(after, placed),
            )

    return record
