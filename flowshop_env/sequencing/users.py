"""A user's recurrence as a variant's `append`, and a user's objective as its `fold`."""

import inspect
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

from flowshop_env.compiled.handover import python_call_of
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.lists import LIST, as_list, scratch_like
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, lane_of, shifted, width_of
from flowshop_env.compiled.users import UserFunction
from flowshop_env.instances.instance import Instance
from flowshop_env.sequencing.made_up import is_real, with_job_noted
from flowshop_env.sequencing.shop import JOB_EXTRA, STATE_EXTRA, Shop
from flowshop_env.sequencing.variant import Times, in_series

#: The machines in the trial of a recurrence. Set by hand, to more than a function is likely to name by their numbers.
_TRIAL_MACHINES = 40


class Sizes(NamedTuple):
    """The `shop` that a user's function gets."""

    n_jobs: int
    n_machines: int


def fold_of(objective: UserFunction) -> Any:
    """The helper `(total, completion, due_date, weight)` that gives a user's new total.

    Where the function fails for a job that is made up (see `made_up`), the total stays as it is.
    """
    objective.check_trial(0.0, 3.0, 2.0, 1.0)
    attempt = objective.compile((numba.float64,) * 4)
    in_python = python_call_of(objective.in_python)

    @inline
    def fold(total: float, completion: float, due_date: float, weight: float, is_real: bool = True) -> float:
        arguments = (total, completion, due_date, weight)
        new_total = attempt(arguments)
        if _is_finite(new_total):
            return new_total
        if not _is_finite(total + completion):  # a search's mark for a plan that cannot be carried out
            return np.inf
        return in_python(arguments) if is_real else total

    return fold


def append_of(recurrence: UserFunction, options: dict[str, float], job_data: dict[str, tuple[int, int]]) -> Any:
    """A variant's `append` that calls a user's recurrence lane by lane, so that it sees only numbers and may branch.

    The recurrence gets copies of the old front and of the job's times, which it may overwrite. After the tally, the
    state holds a further copy of the old front, since `before` may be `after`, and then the jobs that are placed.
    """
    names = _further_parameters(recurrence)
    examples = options | {column: float(high) for column, (_, high) in job_data.items()}
    lists = [[time] * _TRIAL_MACHINES for time in (1.0, 1.0, 2.0)]
    recurrence.check_trial(Sizes(2, _TRIAL_MACHINES), *lists, *[examples[name] for name in names])
    attempt = recurrence.compile((numba.typeof(Sizes(1, 1)), LIST, LIST, LIST, *[numba.float64] * len(names)))
    in_python = python_call_of(_on_views(recurrence))
    read_further = _reader(names, list(options), list(job_data))

    @inline
    def append_in_lane(
        shop: Shop, old: Strip, after: Strip, job: Strip, front: Strip, times: Strip, real: bool
    ) -> float:
        machines = shop.n_machines
        new_front = as_list(after, machines)
        further = read_further(shop, job)
        sizes = Sizes(shop.n_jobs, machines)
        completion = attempt((sizes, as_list(front, machines), new_front, as_list(times, machines)) + further)
        if _is_finite(completion) and _are_finite(after, machines):
            return completion
        copy(old, after, machines)
        if not real:
            return old[machines - 1]
        return in_python((shop.n_jobs, as_list(old, machines), new_front, as_list(job, machines)) + further)

    @inline
    def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
        machines = shop.n_machines
        old = shifted(after, machines + STATE_EXTRA)
        front = scratch_like(after, machines)
        times = scratch_like(job, machines)
        completions = scratch_like(after, 1)
        for machine in range(machines):
            free_at = before[machine]
            old[machine] = free_at
            front[machine] = free_at
            after[machine] = free_at
            times[machine] = job[machine]
        placed_at = 2 * machines + STATE_EXTRA
        for lane in range(width_of(after)):
            state = lane_of(after, lane)
            data = lane_of(job, lane)
            state[placed_at] = with_job_noted(shop, lane_of(before, lane)[placed_at], data)
            real = is_real(after, state[placed_at])
            lane_of(completions, lane)[0] = append_in_lane(
                shop, lane_of(old, lane), state, data, lane_of(front, lane), lane_of(times, lane), real
            )
        return completions[0]

    return append


def recurrence_for_validation(recurrence: UserFunction) -> Callable[..., float]:
    """The recurrence for Python lists, with options and job data as keywords."""
    names = _further_parameters(recurrence)

    def append(shop: Any, before: list[float], after: list[float], job: list[float], **further: float) -> Any:
        sizes = Sizes(shop.n_jobs, shop.n_machines)
        return recurrence.for_validation(sizes, before, after, job, *[further[name] for name in names])

    return append


def _further_parameters(recurrence: UserFunction) -> list[str]:
    """The options and columns of job data, in the order in which a recurrence takes them."""
    return list(inspect.signature(recurrence.function).parameters)[4:]


def _on_views(recurrence: UserFunction) -> Callable[..., float]:
    """The recurrence in Python, for views of a kernel's memory. Only `after` is written back."""

    def append(n_jobs: int, before: Array, after: Array, job: Array, *further: float) -> float:
        new_front = after.tolist()
        sizes = Sizes(n_jobs, len(before))
        completion = recurrence.in_python(sizes, before.tolist(), new_front, job.tolist(), *map(float, further))
        for machine, time in enumerate(new_front):
            recurrence.require_finite(time, f"it wrote {time} to after[{machine}]")
        after[:] = new_front
        return completion

    return append


def _reader(names: list[str], options: list[str], columns: list[str]) -> Any:
    """A helper `(shop, job)` that gives the values of some options and columns of job data, as a tuple."""
    if not names:
        return inline(lambda shop, job: ())
    read_others = _reader(names[:-1], options, columns)
    is_option = names[-1] in options
    index = options.index(names[-1]) if is_option else columns.index(names[-1])

    @inline
    def read(shop: Shop, job: Strip) -> Any:
        value = shop.options[index] if is_option else job[shop.n_machines + JOB_EXTRA + index]
        return read_others(shop, job) + (value,)

    return read


@inline
def _is_finite(value: float) -> bool:
    return -math.inf < value < math.inf


@inline
def _are_finite(values: Strip, count: int) -> bool:
    for index in range(count):  # noqa: SIM110, since kernels have no generators
        if not _is_finite(values[index]):
            return False
    return True


def between_fronts(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """An operation ends at its machine's new front. It lasts its time, unless the old front leaves less."""
    ends = states[:, : instance.n_machines]
    old_fronts = np.vstack([np.zeros_like(ends[:1]), ends[:-1]])
    starts = np.maximum(ends - instance.processing[sequence], old_fronts)
    return in_series(np.minimum(starts, ends))._replace(end=ends)
