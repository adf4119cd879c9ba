"""The no-wait flow shop: once started, a job passes through all machines without a pause."""

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.loops import clear
from flowshop_env.compiled.simd import Strip, Value, like, maximum, minimum, row, single
from flowshop_env.models.variant import Rules
from flowshop_env.sequencing.shop import JOB_EXTRA, Shop
from flowshop_env.sequencing.variant import SequenceVariant

#: In a job's row: the least mean idle time of the machines that it leaves after any other job, and before any other.
BEST_ENTRY = JOB_EXTRA
BEST_EXIT = JOB_EXTRA + 1
#: With how many other jobs `prepare` tries each job. Set by hand: more are slower, and find closer fits in a large
#: shop. The features of released ids fix it.
SAMPLE = 50


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """Append a job so late that it finds every machine free, and give its completion time. O(machines).

    start = the largest, over machines k, of front[k] − the job's time on the machines before k.
    """
    start = before[0]
    time_before = job[0]
    for machine in range(1, shop.n_machines):
        start = maximum(start, before[machine] - time_before)
        time_before = time_before + job[machine]
    end = start
    for machine in range(shop.n_machines):
        end = end + job[machine]
        after[machine] = end
    return end


@inline
def _idle_between(shop: Shop, earlier: int, later: int) -> float:
    """The mean time for which a machine stands idle between two consecutive jobs. O(machines).

    On each machine, idle = the later job's end − its time − the earlier job's end.
    """
    state = row(shop.state, 0)
    clear(state, shop.n_machines)
    idle = 0.0
    append(shop, state, state, row(shop.jobs, earlier))
    for machine in range(shop.n_machines):
        idle -= state[machine] + shop.jobs[later, machine]
    append(shop, state, state, row(shop.jobs, later))
    for machine in range(shop.n_machines):
        idle += state[machine]
    return idle / shop.n_machines


@inline
def prepare(shop: Shop) -> None:
    """Fill in each job's `BEST_ENTRY` and `BEST_EXIT`. O(jobs × SAMPLE × machines).

    Each job is tried before the `SAMPLE` jobs with the next numbers, going round. A lone job keeps the horizon.
    """
    machines = shop.n_machines
    jobs = shop.jobs
    for job in range(shop.n_jobs):
        jobs[job, machines + BEST_ENTRY] = shop.horizon
        jobs[job, machines + BEST_EXIT] = shop.horizon
    for earlier in range(shop.n_jobs):
        for distance in range(1, minimum(shop.n_jobs, SAMPLE + 1)):
            later = (earlier + distance) % shop.n_jobs
            idle = _idle_between(shop, earlier, later)
            jobs[earlier, machines + BEST_EXIT] = minimum(jobs[earlier, machines + BEST_EXIT], idle)
            jobs[later, machines + BEST_ENTRY] = minimum(jobs[later, machines + BEST_ENTRY], idle)


@columns
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip) -> Columns:
    """A candidate's features: how long it leaves the machines idle, and how well it fits its best neighbours.

    The factors and shifts bring each column to about the size of 1. They were set by hand, and released ids fix them.
    """
    machines = shop.n_machines
    last = machines - 1
    scale = 1 / shop.unit
    idle = like(0, single(job[0]))
    for machine in range(machines):
        idle += single(after[machine] - job[machine] - before[machine])
    mean_idle = idle * (1 / machines)
    return {
        "start_delay": single(after[0] - job[0] - before[0]) * scale,
        "last_idle": single(after[last] - job[last] - before[last]) * scale,
        "idle_regret": (mean_idle - single(job[machines + BEST_ENTRY])) * (4 * scale),
        "best_entry": single(job[machines + BEST_ENTRY]) * (3 * scale) - 2,
        "best_exit": single(job[machines + BEST_EXIT]) * (3 * scale) - 2,
    }


VARIANT = SequenceVariant(
    name="no_wait",
    summary="a job never waits between machines",
    objectives=("makespan", "flow_time", "total_tardiness"),
    rules=Rules(no_wait=True),
    append=append,
    pairwise=("makespan", "flow_time"),
    joinable=("makespan",),
    monotone=True,
    prepare=prepare,
    extra_job=lambda machines: 2,  # BEST_ENTRY and BEST_EXIT
    describe=describe,
)
