"""A user's recurrence as a variant's `append`."""

from typing import Any, NamedTuple

import numba
import numpy as np

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, lane_of, shifted, width_of
from flowshop_env.instances.instance import Instance
from flowshop_env.sequencing.shop import JOB_EXTRA, STATE_EXTRA, Shop
from flowshop_env.sequencing.variant import Times, in_series


class Sizes(NamedTuple):
    """The `shop` that a user's function gets."""

    n_jobs: int
    n_machines: int


SIZES = numba.typeof(Sizes(1, 1))


def _reader(named: list[str], options: list[str], columns: list[str]) -> Any:
    """A helper that gives the values of some options and columns of job data, as a tuple."""
    if not named:
        return inline(lambda shop, job: ())
    others, is_option = _reader(named[:-1], options, columns), named[-1] in options
    index = (options if is_option else columns).index(named[-1])

    @inline
    def read(shop: Shop, job: Strip) -> Any:
        return others(shop, job) + (shop.options[index] if is_option else job[shop.n_machines + JOB_EXTRA + index],)

    return read


def lane_by_lane(recurrence: Any, named: list[str], options: list[str], columns: list[str]) -> Any:
    """The recurrence only ever sees numbers, so it may branch. It reads a copy of the old front, kept in the state,
    because kernels often pass one strip as both `before` and `after`."""
    read = _reader(named, options, columns)

    @inline
    def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
        machines = shop.n_machines
        old = shifted(after, machines + STATE_EXTRA)
        for machine in range(machines):
            old[machine] = before[machine]
            after[machine] = old[machine]
        for lane in range(width_of(after)):
            front, times = lane_of(old, lane), lane_of(job, lane)
            sizes = Sizes(shop.n_jobs, machines)
            front[machines] = recurrence(sizes, front, lane_of(after, lane), times, *read(shop, times))
        return old[machines]

    return append


def between_fronts(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """An operation ends at its machine's new front. It lasts its time, unless the old front leaves less."""
    ends = states[:, : instance.n_machines]
    starts = np.maximum(ends - instance.processing[sequence], np.vstack([0 * ends[:1], ends[:-1]]))
    return in_series(np.minimum(starts, ends))._replace(end=ends)
