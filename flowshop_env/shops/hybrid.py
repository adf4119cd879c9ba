"""The hybrid flow shop: stages of parallel machines, which may differ (Tao, Liu & Zeng 2014).

A job is placed at all stages before the next job is. At each stage it takes the machine with the least end + bias,
and goes after that machine's earlier jobs. A tie goes to the lowest machine. Biases are zero unless a routing is fixed
or searched; see `sequencing.routing`.
"""

from typing import Any

import numpy as np

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, Value, like, maximum, minimum, row, single, where
from flowshop_env.instances.instance import Instance
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.sequencing.routing import BIAS, CHOICES, prefer_quick
from flowshop_env.sequencing.shop import Shop, quickest
from flowshop_env.sequencing.variant import Outlook, SequenceVariant, Times, outlook, weigh

#: Expected work is stored in twelfths of a time, so that it splits evenly over up to four equally quick machines.
SHARES = 12

# Weights in the `outlook`. They were set by hand, and the shaped rewards of released ids fix them.
_MAKESPAN_COST_WEIGHT = 0.5
_MAKESPAN_UNEVENNESS_WEIGHT = 0.5
_SUM_STAGGER_SHARE = 0.5  # of the weight that the mean front has


@inline
def place(shop: Shop, before: Strip, after: Strip, job: Strip, blocking: bool) -> Value:
    """Append a job stage by stage, note its machines and starts under `CHOICES`, and give its completion time.

    On machine k it would end at max(its end at the stage before, front[k]) + time[k]. It takes the machine with the
    least end + bias. With `blocking`, it holds each machine until it starts on the next. The lanes may choose different
    machines, so every choice is a `where`. O(machines).
    """
    machines = shop.n_machines
    ready = like(0, job[0] + 0)  # adding 0 gives the type of a sum of times
    chosen = ready  # any value of that type, since no machine is held before the first stage
    for stage in range(shop.n_stages):
        first = shop.stage_starts[stage]
        stop = shop.stage_starts[stage + 1]
        held = chosen

        chosen = like(first, ready)
        start = maximum(ready, before[first])
        end = start + job[first]
        least_score = end + job[machines + BIAS + first]
        for machine in range(first + 1, stop):
            start_here = maximum(ready, before[machine])
            end_here = start_here + job[machine]
            score = end_here + job[machines + BIAS + machine]
            is_better = score < least_score
            least_score = minimum(score, least_score)
            chosen = where(is_better, machine, chosen)
            start = where(is_better, start_here, start)
            end = where(is_better, end_here, end)

        for machine in range(first, stop):
            after[machine] = where(chosen == machine, end, before[machine])
        if blocking and stage > 0:
            for machine in range(shop.stage_starts[stage - 1], first):
                after[machine] = where(held == machine, start, after[machine])
        after[machines + CHOICES + 2 * stage] = chosen
        after[machines + CHOICES + 2 * stage + 1] = start
        ready = end
    return ready


@inline
def append(shop: Shop, before: Strip, after: Strip, job: Strip) -> Value:
    """Append a job that frees each machine as soon as it ends there, and give its completion time. O(machines)."""
    return place(shop, before, after, job, False)


@inline
def prepare(shop: Shop) -> None:
    """Clear each job's biases, and write its expected work after them. O(jobs × machines).

    At each stage, a job is expected on its quickest machines in equal shares.
    """
    shop.load_at = 2 * shop.n_machines + BIAS
    shop.load_unit = 1 / SHARES
    for job in range(shop.n_jobs):
        prefer_quick(shop, row(shop.jobs, job), 0)
        for stage in range(shop.n_stages):
            first = shop.stage_starts[stage]
            stop = shop.stage_starts[stage + 1]
            least_time = quickest(shop, job, stage)
            n_quickest = 0
            for machine in range(first, stop):
                if shop.jobs[job, machine] == least_time:
                    n_quickest += 1
            share = least_time * SHARES / n_quickest
            for machine in range(first, stop):
                shop.jobs[job, shop.load_at + machine] = share if shop.jobs[job, machine] == least_time else 0.0


@columns
def describe(shop: Shop, before: Strip, after: Strip, job: Strip, tail: Strip) -> Columns:
    """A candidate's features, from the machines that it takes, in units of a mean operation. O(machines)."""
    machines = shop.n_machines
    stages = shop.n_stages
    scale = stages / (shop.unit * machines)  # one over a mean operation
    zero = like(0, single(job[0]))

    # Sums over the stages.
    idle = zero  # how long the chosen machine waits for the job
    waiting = zero  # how long the job waits for that machine
    excess = zero  # how much longer the job takes there than on the quickest machine
    lead = zero  # how much later that machine is free than the first one to be free

    ready = zero  # when the job ends at the stage before
    time = zero  # the job's time on the chosen machine
    first_time = zero
    entry_delay = zero
    for stage in range(stages):
        chosen = after[machines + CHOICES + 2 * stage]
        start = single(after[machines + CHOICES + 2 * stage + 1])
        time = zero
        free_at = zero
        least_time = zero + np.inf
        first_free_at = zero + np.inf
        for machine in range(shop.stage_starts[stage], shop.stage_starts[stage + 1]):
            time = where(chosen == machine, single(job[machine]), time)
            free_at = where(chosen == machine, single(before[machine]), free_at)
            least_time = minimum(least_time, single(job[machine]))
            first_free_at = minimum(first_free_at, single(before[machine]))
        if stage == 0:
            ready = start
            first_time = time
            entry_delay = (start - first_free_at) * scale
        idle += start - free_at
        waiting += start - ready
        excess += time - least_time
        lead += free_at - first_free_at
        ready = start + time
    return {
        "entry_delay": entry_delay,
        "machine_idle": idle * (scale / stages),
        "job_wait": waiting * (scale / stages),
        "excess_time": excess * scale,
        "machine_lead": lead * (scale / stages),
        "first_time": first_time * scale - 1,
        "last_time": time * scale - 1,
    }


@inline
def _outlook(shop: Shop, left: int) -> Outlook:
    """The usual estimate, with a charge for machines that are free at very different times.

    Without that, piling the jobs on their quickest machines would seem to waste nothing.
    """
    if shop.objective == MAKESPAN:
        return weigh(
            cost=_MAKESPAN_COST_WEIGHT, front=1.0, load=1.0, unevenness=_MAKESPAN_UNEVENNESS_WEIGHT, stagger=1.0
        )
    usual = outlook(shop, left)
    return weigh(cost=usual.cost, front=usual.front, load=usual.load, stagger=_SUM_STAGGER_SHARE * usual.front)


def timetable(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """Read each job's machines and starts from `CHOICES`. It leaves a machine at that machine's new front."""
    first_choice = instance.n_machines + CHOICES
    choices = states[:, first_choice : first_choice + 2 * shop.n_stages]
    machine = choices[:, 0::2].astype(np.int64)
    start = choices[:, 1::2]
    leave = np.take_along_axis(states, machine, axis=1)
    return Times(machine, start, leave)


#: All that the two hybrid variants have in common.
COMMON: dict[str, Any] = {
    "objectives": ("makespan", "flow_time", "total_tardiness"),
    "needs": ("stages",),
    "describe": describe,
    "outlook": _outlook,
    "prepare": prepare,
    "extra_state": lambda jobs, machines, objective: 2 * machines,  # CHOICES, for at most that many stages
    "extra_job": lambda machines: 2 * machines,  # the biases and the expected work
    "timetable": timetable,
    "generator": {"stages": (4, 4, 4), "time_range": (2, 9)},
}

VARIANT = SequenceVariant(name="hybrid", summary="stages of parallel machines", append=append, **COMMON)
