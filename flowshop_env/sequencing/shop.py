"""A problem as kernels see it, and the kernels that all variants share.

Each job is a row of `shop.jobs`: its time on each machine, then `DUE`, `NUMBER` and `JOB_WEIGHT`, then what its
variant adds from `JOB_EXTRA` on.

A *state* is what a partial sequence leaves behind: when each machine is free (the *front*), then `TALLY`, then what its
variant adds from `STATE_EXTRA` on. The state of the empty sequence is all zeros. A *head* is the state of a sequence's
first jobs. A *tail* is the state of its last jobs, placed backwards, with the last machine first.

All these offsets count from `n_machines`, so a job's due date is `job[shop.n_machines + DUE]`.
"""

import numpy as np

from flowshop_env.compiled.block import ANY, Block, array, given
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, Strip, Value, double, lanes, maximum, minimum, row, transpose
from flowshop_env.models.objectives import FLOW_TIME, TOTAL_TARDINESS

#: Offsets in a job's row. A job's NUMBER is its index plus 1, so that 0 means "no job".
DUE, NUMBER, JOB_WEIGHT, JOB_EXTRA = range(4)
#: Offsets in a state. The TALLY is the objective's value so far.
TALLY, STATE_EXTRA = range(2)


class Shop(Block):
    """An instance, laid out for one variant and one objective.

    Its arrays may be larger than the instance, so that a generator can fill one shop again and again.
    """

    n_jobs: int
    n_machines: int
    n_stages: int
    objective: int  # its code in `models.objectives`
    joinable: int  # 1 if a head and a tail give the cost in O(machines), otherwise 0
    state_size: int  # how many items a state has
    job_size: int  # how many items a job's row has
    load_at: int = 0  # where a job's row holds the work that it is expected to bring to each machine

    # Only for a shop that stands in for a plant, where the simulator gives the cost of a sequence.
    decoder: int = 0  # the address of a routine `(decoded, sequence, length)` that gives the cost
    decoded: int = 0  # the address of the block that this routine works on
    infeasible_from: float = np.inf  # a cost from here on means that a limit is broken

    load_unit: float = 1.0  # the time that one unit of the work at `load_at` stands for
    horizon: float = 0.0  # no completion time or due date is later
    latest_end: float = np.inf  # no completion time is later; infinite in a generated shop
    tolerance: float = 0.0  # how far rounding may move a time; 0 for whole numbers
    bound: float = 0.0  # no makespan is lower
    unit: float = 1.0  # a job's mean work on a machine, which is the scale of features and shaped rewards

    jobs: Array = array("time", "jobs", "job_size")
    setups: Array = array("time", "setups")  # flattened from (NUMBER before, NUMBER after, machine)
    stage_starts: Array = given(np.int64, "stages + 1")  # each stage's first machine, and then `n_machines`
    options: Array = given(np.float64, ANY)  # the variant's own numbers
    loads: Array = array(np.float64, "machines")  # the expected work of all jobs
    margins: Array = array(np.float64, 2, "machines")  # the least time that any job needs before and after a machine
    by_stage: Array = array(np.float64, 2, "machines")  # scratch for `makespan_bound`
    order: Array = array(np.int32, "jobs")  # the jobs by falling total time, as NEH takes them
    keys: Array = array(np.float64, "jobs")  # what `sort_jobs` sorts by
    state: Array = array("time", 1, "state_size")  # scratch for a variant's `prepare`


@inline
def flow(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """Append a job in a shop with unlimited buffers, and give its completion time.

    On machine k, end[k] = max(end[k−1], front[k]) + time[k]. These ends are the new front. O(machines).
    """
    end = 0
    for machine in range(shop.n_machines):
        end = maximum(end, before[machine]) + job[machine]
        after[machine] = end
    return end


@inline
def record(shop: Shop, before: Strip, after: Strip, job: Strip, completion: Value) -> None:
    """Count a job in the tally: add its completion time, add its tardiness, or keep the latest completion. O(1)."""
    machines = shop.n_machines
    if shop.objective == FLOW_TIME:
        after[machines + TALLY] = before[machines + TALLY] + completion
    elif shop.objective == TOTAL_TARDINESS:
        after[machines + TALLY] = before[machines + TALLY] + maximum(completion - job[machines + DUE], 0)
    else:
        after[machines + TALLY] = maximum(before[machines + TALLY], completion)


@inline
def tally(shop: Shop, state: Strip) -> Value:
    """The objective's value for the jobs that a state has placed, as a float64."""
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
    """The makespan of a head followed by a tail (Taillard 1990).

    It is the largest head + tail over the machines, where the tail holds the last machine first. O(machines).
    """
    machines = shop.n_machines
    longest = head[0] + tail[machines - 1]
    for machine in range(1, machines):
        longest = maximum(longest, head[machine] + tail[machines - 1 - machine])
    return double(longest)


@inline
def _four_rows(rows: Strip, jobs: Strip, first: int, last: int) -> tuple[Value, Value, Value, Value]:
    """The rows of the four jobs from `jobs[first]` on. The job at `last` stands in for those past it."""
    return (
        rows[jobs[minimum(first, last)]],
        rows[jobs[minimum(first + 1, last)]],
        rows[jobs[minimum(first + 2, last)]],
        rows[jobs[minimum(first + 3, last)]],
    )


@inline
def line_up_eight(shop: Shop, jobs: Strip, last: int, target: Strip) -> None:
    """Copy the rows of the first eight `jobs` into the eight lanes of `target`. O(job_size).

    The job at `last` stands in for those past it. The rows are transposed in tiles of eight items by eight jobs.
    """
    size = shop.job_size
    for step in range(0, size, LANES):
        first_item = minimum(step, size - LANES)  # the last tile overlaps the one before
        rows = lanes(shop.jobs, first_item)
        tile = transpose(_four_rows(rows, jobs, 0, last) + _four_rows(rows, jobs, 4, last))  # + joins the tuples
        for item in range(LANES):
            target[first_item + item] = tile[item]


@helper
def sort_jobs(shop: Shop) -> None:
    """Fill `shop.order` with the jobs by rising `shop.keys`. Of equal keys, the lower job goes first.

    It is a Shell sort, since kernels cannot allocate: after a pass, jobs that stand `gap` apart are in order. The gap
    shrinks to about a third each time, and ends at 1. O(jobs²) at worst.
    """
    order = shop.order
    keys = shop.keys
    for job in range(shop.n_jobs):
        order[job] = job
    gap = shop.n_jobs
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for position in range(gap, shop.n_jobs):
            job = order[position]
            hole = position
            while hole >= gap:
                other = order[hole - gap]
                if keys[other] < keys[job] or (keys[other] == keys[job] and other < job):
                    break
                order[hole] = other
                hole -= gap
            order[hole] = job


@inline
def measure(shop: Shop) -> None:
    """Sum each machine's expected work into `shop.loads`, and set `shop.unit` to the mean per job and machine.

    A shop without any work has the unit 1. O(jobs × machines).
    """
    machines = shop.n_machines
    total = 0.0
    for machine in range(machines):
        load = 0.0
        for job in range(shop.n_jobs):
            load += shop.jobs[job, shop.load_at + machine]
        shop.loads[machine] = load
        total += load
    if total > 0:
        shop.unit = total * shop.load_unit / (shop.n_jobs * machines)
    else:
        shop.unit = 1.0


@inline
def quickest(shop: Shop, job: int, stage: int) -> float:
    """A job's least time on the machines of a stage."""
    time = np.inf
    for machine in range(shop.stage_starts[stage], shop.stage_starts[stage + 1]):
        time = minimum(time, shop.jobs[job, machine])
    return time


@inline
def makespan_bound(shop: Shop) -> float:
    """Give Taillard's (1993) lower bound on the makespan, and fill in `shop.margins`. O(jobs × machines).

    No schedule is shorter than its longest job. Nor is it shorter than a stage's work per machine, plus the least time
    that any job needs before that stage, plus the least that any needs after it. A job counts with its quickest
    machine at each stage.
    """
    least_before = row(shop.margins, 0)
    least_after = row(shop.margins, 1)
    stage_work = row(shop.by_stage, 0)
    times = row(shop.by_stage, 1)  # of one job
    starts = shop.stage_starts
    stages = shop.n_stages
    for stage in range(stages):
        least_before[stage] = np.inf
        least_after[stage] = np.inf
        stage_work[stage] = 0.0

    bound = 0.0
    for job in range(shop.n_jobs):
        time_before = 0.0
        for stage in range(stages):
            times[stage] = row(shop.jobs, job)[stage] if stages == shop.n_machines else quickest(shop, job, stage)
            least_before[stage] = minimum(least_before[stage], time_before)
            stage_work[stage] += times[stage]
            time_before += times[stage]
        bound = maximum(bound, time_before)  # which by now is the job's total time
        time_after = 0.0
        for stage in range(stages - 1, -1, -1):
            least_after[stage] = minimum(least_after[stage], time_after)
            time_after += times[stage]

    # Each stage's margins spread to its machines in place. Going backwards, none is overwritten before it is read.
    for stage in range(stages - 1, -1, -1):
        work_per_machine = stage_work[stage] / (starts[stage + 1] - starts[stage])
        bound = maximum(bound, least_before[stage] + work_per_machine + least_after[stage])
        for machine in range(starts[stage], starts[stage + 1]):
            least_before[machine] = least_before[stage]
            least_after[machine] = least_after[stage]
    return bound
