"""A problem as kernels see it.

Each job is a row of `shop.jobs`: its time on each machine, then `DUE`, `NUMBER` and `JOB_WEIGHT`, then what its
variant adds from `JOB_EXTRA` on. A state is what a partial sequence leaves behind: when each machine
is free (the *front*), then `TALLY`, then whatever its variant adds from `STATE_EXTRA` on. These offsets
count from `n_machines`. The state of the empty sequence is all zeros.
"""

import numpy as np

from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, Strip, Value, double, lanes, maximum, minimum, row, transpose
from flowshop_env.models.objectives import FLOW_TIME, TOTAL_TARDINESS

DUE, NUMBER, JOB_WEIGHT, JOB_EXTRA = range(4)  # NUMBER counts from 1, so 0 is "no job"
TALLY, STATE_EXTRA = 0, 1  # TALLY is the objective so far


class Shop(Block):
    """Arrays may be larger than the instance, so that a generator can fill one shop again and again."""

    n_jobs: int
    n_machines: int
    n_stages: int
    objective: int
    joinable: int  # whether a head and a tail give the cost in O(machines)
    state_size: int
    job_size: int
    load_at: int  # where a job's row holds the work that it is expected to bring to each machine
    decoder: int  # in a plant, the address of a routine `(decoded, sequence, length)` that gives the cost
    decoded: int
    infeasible_from: float  # there, the cost from which on a limit is broken
    load_unit: float  # what one unit of that work is, in time
    horizon: float  # no completion time or due date is later
    latest_end: float  # no completion time is later; infinite in a generated shop
    tolerance: float  # rounding noise in a time: 0 for whole numbers
    bound: float  # no makespan is lower
    unit: float  # a job's mean work on a machine: the scale of features and shaped rewards
    jobs: Array  # (jobs, job_size)
    setups: Array  # flat (NUMBER before, NUMBER after, machine)
    stage_starts: Array  # (stages + 1,) each stage's first machine
    options: Array  # the variant's own numbers
    loads: Array  # (machines,) all jobs' expected work
    margins: Array  # (2, machines) the least time that any job needs before and after each machine
    order: Array  # (jobs,) by falling total time, as NEH takes them
    by_stage: Array  # (2, machines) scratch for `makespan_bound`
    keys: Array  # (jobs,) scratch for `sort_jobs`
    state: Array  # (1, state_size) scratch for a variant's `prepare`


@inline
def flow(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """The plain recurrence: end[k] = max(end[k−1], front[k]) + time[k]. O(machines)."""
    end = 0
    for machine in range(shop.n_machines):
        end = maximum(end, before[machine]) + job[machine]
        after[machine] = end
    return end


@inline
def record(shop: Shop, before: Strip, after: Strip, job: Strip, completion: Value) -> None:
    """Add a job's completion time to the tally."""
    machines = shop.n_machines
    if shop.objective == FLOW_TIME:
        after[machines + TALLY] = before[machines + TALLY] + completion
    elif shop.objective == TOTAL_TARDINESS:
        after[machines + TALLY] = before[machines + TALLY] + maximum(completion - job[machines + DUE], 0)
    else:
        after[machines + TALLY] = maximum(before[machines + TALLY], completion)


@inline
def tally(shop: Shop, state: Strip) -> Value:
    return double(state[shop.n_machines + TALLY])


@inline
def lateness_offset(shop: Shop) -> float:
    """What a state adds to a lateness, so that a stored 0 stands for a job that is never late.

    Any time from `latest_end` on will do. It is the horizon, unless a far due date makes that so large that adding it
    would round the lateness of every job.
    """
    return minimum(shop.horizon, 2 * shop.latest_end)


@inline
def longest_path(shop: Shop, head: Strip, tail: Strip) -> Value:
    """Taillard's join: the makespan is max over machines of head + tail. A tail is stored last machine first."""
    machines = shop.n_machines
    longest = head[0] + tail[machines - 1]
    for machine in range(1, machines):
        longest = maximum(longest, head[machine] + tail[machines - 1 - machine])
    return double(longest)


@inline
def _four(rows: Strip, jobs: Strip, first: int, last: int) -> tuple[Value, Value, Value, Value]:
    """The rows of four jobs in a line; `last` stands in for those past it."""
    one, two = rows[jobs[minimum(first, last)]], rows[jobs[minimum(first + 1, last)]]
    return one, two, rows[jobs[minimum(first + 2, last)]], rows[jobs[minimum(first + 3, last)]]


@inline
def line_up_eight(shop: Shop, jobs: Strip, last: int, target: Strip) -> None:
    """Lay the rows of the first eight jobs of a strip side by side. The one at `last` stands in for those past it."""
    size = shop.job_size
    for step in range(0, size, LANES):
        at = minimum(step, size - LANES)  # the last tile overlaps the one before
        rows = lanes(shop.jobs, at)
        tile = transpose(_four(rows, jobs, 0, last) + _four(rows, jobs, 4, last))
        for item in range(LANES):
            target[at + item] = tile[item]


@helper
def sort_jobs(shop: Shop) -> None:
    """Fill `order` with the jobs by rising `keys`, ties by number. A Shell sort, since kernels cannot allocate."""
    order, keys = shop.order, shop.keys
    for job in range(shop.n_jobs):
        order[job] = job
    gap = shop.n_jobs
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for position in range(gap, shop.n_jobs):
            job, hole = order[position], position
            while hole >= gap:
                other = order[hole - gap]
                if keys[other] < keys[job] or (keys[other] == keys[job] and other < job):
                    break
                order[hole] = other
                hole -= gap
            order[hole] = job


@inline
def measure(shop: Shop) -> None:
    """Fill in `loads` and `unit`. O(jobs × machines)."""
    machines, total = shop.n_machines, 0.0
    for machine in range(machines):
        load = 0.0
        for job in range(shop.n_jobs):
            load += shop.jobs[job, shop.load_at + machine]
        shop.loads[machine] = load
        total += load
    shop.unit = total * shop.load_unit / (shop.n_jobs * machines) if total > 0 else 1.0


@inline
def quickest(shop: Shop, job: int, stage: int) -> float:
    """A job's least time on the machines of a stage."""
    time = np.inf
    for machine in range(shop.stage_starts[stage], shop.stage_starts[stage + 1]):
        time = minimum(time, shop.jobs[job, machine])
    return time


@inline
def makespan_bound(shop: Shop) -> float:
    """Fill in `margins`, and give Taillard's bound: the longest job, or a stage's work plus its margins."""
    before, after, work = row(shop.margins, 0), row(shop.margins, 1), row(shop.by_stage, 0)
    times, starts, stages, bound = row(shop.by_stage, 1), shop.stage_starts, shop.n_stages, 0.0
    for stage in range(stages):
        before[stage], after[stage], work[stage] = np.inf, np.inf, 0.0
    for job in range(shop.n_jobs):
        passed = to_go = 0.0
        for stage in range(stages):
            times[stage] = row(shop.jobs, job)[stage] if stages == shop.n_machines else quickest(shop, job, stage)
            before[stage], work[stage] = minimum(before[stage], passed), work[stage] + times[stage]
            passed += times[stage]
        for stage in range(stages - 1, -1, -1):
            after[stage] = minimum(after[stage], to_go)
            to_go += times[stage]
        bound = maximum(bound, passed)
    for stage in range(stages - 1, -1, -1):  # from a margin per stage to one per machine
        bound = maximum(bound, before[stage] + work[stage] / (starts[stage + 1] - starts[stage]) + after[stage])
        for machine in range(starts[stage], starts[stage + 1]):
            before[machine], after[machine] = before[stage], after[stage]
    return bound
