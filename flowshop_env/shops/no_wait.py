"""The no-wait flow shop: once started, a job passes through all machines without a pause."""

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.loops import clear
from flowshop_env.compiled.simd import Strip, Value, like, maximum, minimum, row, single
from flowshop_env.models.variant import Rules
from flowshop_env.sequencing.shop import JOB_EXTRA, Shop
from flowshop_env.sequencing.variant import SequenceVariant

BEST_ENTRY, BEST_EXIT = JOB_EXTRA, JOB_EXTRA + 1  # in a job's row: the least mean idle time before it, and after it
SAMPLE = 50


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """start = max over k of (front[k] − the job's time before k). O(machines)."""
    start, passed = before[0], job[0]
    for machine in range(1, shop.n_machines):
        start = maximum(start, before[machine] - passed)
        passed = passed + job[machine]
    end = start
    for machine in range(shop.n_machines):
        end = end + job[machine]
        after[machine] = end
    return end


@inline
def _idle_between(shop: Shop, earlier: int, later: int) -> float:
    state, idle = row(shop.state, 0), 0.0
    clear(state, shop.n_machines)
    append(shop, state, state, row(shop.jobs, earlier))
    for machine in range(shop.n_machines):
        idle -= state[machine] + shop.jobs[later, machine]
    append(shop, state, state, row(shop.jobs, later))
    for machine in range(shop.n_machines):
        idle += state[machine]
    return idle / shop.n_machines


@inline
def prepare(shop: Shop) -> None:
    """Find how well each job fits its best neighbours, among at most `SAMPLE` others. O(jobs × machines)."""
    machines, jobs = shop.n_machines, shop.jobs
    for job in range(shop.n_jobs):
        jobs[job, machines + BEST_ENTRY] = jobs[job, machines + BEST_EXIT] = shop.horizon
    for earlier in range(shop.n_jobs):
        for distance in range(1, minimum(shop.n_jobs, SAMPLE + 1)):
            later = (earlier + distance) % shop.n_jobs
            idle = _idle_between(shop, earlier, later)
            jobs[earlier, machines + BEST_EXIT] = minimum(jobs[earlier, machines + BEST_EXIT], idle)
            jobs[later, machines + BEST_ENTRY] = minimum(jobs[later, machines + BEST_ENTRY], idle)


@columns
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip) -> Columns:
    machines, scale = shop.n_machines, 1 / shop.unit
    idle = like(0, single(job[0]))
    for machine in range(machines):
        idle += single(after[machine] - job[machine] - before[machine])
    return {
        "start_delay": single(after[0] - job[0] - before[0]) * scale,
        "last_idle": single(after[machines - 1] - job[machines - 1] - before[machines - 1]) * scale,
        "idle_regret": (idle * (1 / machines) - single(job[machines + BEST_ENTRY])) * (4 * scale),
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
    extra_job=lambda machines: 2,
    describe=describe,
)
