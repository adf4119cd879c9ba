"""Plain Python twins of the shop models, written from their definitions and sharing nothing with the kernels.

Throughout, `times[job][machine]` is a processing time, and `setups[machine][job before][job after]` a setup time.
"""

import itertools
import math
from pathlib import Path

import numpy as np

from flowshop_env import Instance
from flowshop_env.shops import BUILT_IN

TESTS = Path(__file__).parent
#: The built-in sequence shops by name, and every pair of such a name and one of its objectives.
VARIANTS = {variant.name: variant for variant in BUILT_IN if variant.engine == "sequence"}
CASES = [(name, objective) for name, variant in VARIANTS.items() for objective in variant.objectives]


def random_instance(variant, seed, n_jobs=None, scale=1, low=0):
    """A small instance with asymmetric setups and tight due dates. Its times are from `low` to 19, times `scale`.

    A hybrid shop gets stages of unrelated machines. Any other never has as many machines as jobs, so that swapped axes
    would show.
    """
    rng = np.random.default_rng(seed)
    n_jobs = n_jobs or int(rng.integers(1, 7))
    if "hybrid" in variant:
        n_stages = rng.integers(1, 4)
        stages = rng.integers(1, 4, n_stages).tolist()
        n_machines = sum(stages)
    else:
        stages = None
        n_machines = int(rng.choice([count for count in range(1, 6) if count != n_jobs]))
    processing = rng.integers(low, 20, (n_jobs, n_machines))
    setups = rng.integers(0, 12, (n_machines, n_jobs, n_jobs))
    due_dates = rng.integers(0, 10 * (n_jobs + n_machines), n_jobs)
    if seed % 4 == 3:
        due_dates[0] = -1000  # overdue by more than all the work takes
    return Instance(processing * scale, setups * scale, due_dates * scale, stages)


def earliest_ends(times, sequence, setups=None, first_starts=None):
    """`ends[position][machine]` with unlimited buffers. No machine begins before its item of `first_starts`."""
    ends = []
    for position, job in enumerate(sequence):
        job_ends = []
        ready = 0
        for machine, time in enumerate(times[job]):
            if position == 0:
                free_at = first_starts[machine] if first_starts else 0
            else:
                free_at = ends[-1][machine]
                if setups:
                    free_at += setups[machine][sequence[position - 1]][job]
            ready = max(free_at, ready) + time
            job_ends.append(ready)
        ends.append(job_ends)
    return ends


def blocking_departures(times, sequence):
    """`departures[position][machine]` without buffers: a job leaves once it has ended and the next machine is free."""
    n_machines = len(times[0])
    departures = []
    free_at = [0] * (n_machines + 1)  # past the last machine there is always room
    for job in sequence:
        job_departures = []
        ready = 0
        for machine in range(n_machines):
            start = max(free_at[machine], ready)
            ready = max(start + times[job][machine], free_at[machine + 1])
            job_departures.append(ready)
        departures.append(job_departures)
        free_at = [*job_departures, 0]
    return departures


def no_wait_completions(times, sequence):
    """The completions by position, where each job starts so long after the one before that it never catches up."""
    start = 0
    completions = []
    for position, job in enumerate(sequence):
        if position > 0:
            earlier = times[sequence[position - 1]]
            start += max(sum(earlier[: machine + 1]) - sum(times[job][:machine]) for machine in range(len(earlier)))
        completions.append(start + sum(times[job]))
    return completions


def no_idle_completions(times, sequence):
    """The completions by position, where each machine starts so late that every job is there in time."""
    ends = list(itertools.accumulate(times[job][0] for job in sequence))
    for machine in range(1, len(times[0])):
        work_through = list(itertools.accumulate(times[job][machine] for job in sequence))
        work_before = [0, *work_through[:-1]]
        start = max(arrival - work for arrival, work in zip(ends, work_before, strict=True))
        ends = [start + work for work in work_through]
    return ends


def hybrid_completions(times, stages, sequence, blocking, machines=None):
    """The completions by position, where a job takes `machines[job][stage]`, or else where it ends soonest."""
    free_at = [0] * len(times[0])
    completions = []
    for job in sequence:
        ready = 0
        held = None
        for stage, count in enumerate(stages):
            if machines is None:
                first = sum(stages[:stage])
                ends = {one: max(ready, free_at[one]) + times[job][one] for one in range(first, first + count)}
                machine = min(ends, key=ends.get)
            else:
                machine = machines[job][stage]
            start = max(ready, free_at[machine])
            if blocking and held is not None:
                free_at[held] = start
            ready = start + times[job][machine]
            free_at[machine] = ready
            held = machine
        completions.append(ready)
    return completions


def latest_first_starts(times, setups, sequence, makespan):
    """How late each machine can begin without lengthening the makespan, by a pass from the last operation back."""
    n_machines = len(times[0])
    latest_start = {}
    for position in reversed(range(len(sequence))):
        job = sequence[position]
        for machine in reversed(range(n_machines)):
            end = makespan
            if machine + 1 < n_machines:
                end = min(end, latest_start[position, machine + 1])
            if position + 1 < len(sequence):
                end = min(end, latest_start[position + 1, machine] - setups[machine][job][sequence[position + 1]])
            latest_start[position, machine] = end - times[job][machine]
    return [latest_start[0, machine] for machine in range(n_machines)]


def utilisation(times, setups, sequence, delay):
    """The sum of each machine's span from first start to last end. With `delay`, each begins as late as it can."""
    ends = earliest_ends(times, sequence, setups)
    if delay:
        first_starts = latest_first_starts(times, setups, sequence, makespan=ends[-1][-1])
        ends = earliest_ends(times, sequence, setups, first_starts)
    first_job = times[sequence[0]]
    return sum(ends[-1][machine] - ends[0][machine] + time for machine, time in enumerate(first_job))


def cycle_time(times, setups, sequence):
    """The longest of the machines' closed tours: all their processing, and all their setups round the cycle."""
    pairs = list(zip(sequence, sequence[1:] + sequence[:1], strict=True))
    tours = []
    for machine in range(len(times[0])):
        tours.append(sum(times[job][machine] + setups[machine][job][next_job] for job, next_job in pairs))
    return max(tours)


def completions_of(variant, instance, sequence, machines=None):
    """The completions by position, in any variant but the cyclic one."""
    times = instance.processing.tolist()
    if "hybrid" in variant:
        return hybrid_completions(times, instance.stages, sequence, variant == "blocking_hybrid", machines)
    if variant == "no_wait":
        return no_wait_completions(times, sequence)
    if variant == "no_idle":
        return no_idle_completions(times, sequence)
    if variant == "blocking":
        return [departures[-1] for departures in blocking_departures(times, sequence)]
    setups = instance.setups.tolist() if variant == "setup" else None
    return [ends[-1] for ends in earliest_ends(times, sequence, setups)]


def tardiness_of(instance, sequence, completions):
    """How late the job at each position is. Without due dates, none is."""
    due_dates = [math.inf] * instance.n_jobs if instance.due_dates is None else instance.due_dates.tolist()
    return [max(0, end - due_dates[job]) for job, end in zip(sequence, completions, strict=True)]


def default_limit(instance):
    """The maximum tardiness of the earliest-due-date order."""
    by_due_date = sorted(range(instance.n_jobs), key=lambda job: instance.due_dates[job])
    return max(tardiness_of(instance, by_due_date, completions_of("permutation", instance, by_due_date)))


def evaluate(variant, objective, instance, sequence, machines=None, weight=0.5, delay=True, max_tardiness=None, **_):
    """The (violation, value) of a sequence, which may be partial. Other options, such as a penalty, are ignored."""
    sequence = list(sequence)
    if variant == "cyclic":
        return 0, cycle_time(instance.processing.tolist(), instance.setups.tolist(), sequence)
    completions = completions_of(variant, instance, sequence, machines)
    if objective == "makespan_utilization":
        in_use = utilisation(instance.processing.tolist(), instance.setups.tolist(), sequence, delay)
        return 0, weight * max(completions) + (1 - weight) * in_use
    tardiness = tardiness_of(instance, sequence, completions)
    violation = 0
    if variant == "max_tardiness":
        limit = default_limit(instance) if max_tardiness is None else max_tardiness
        violation = max(0, max(tardiness) - limit)
    values = {"makespan": max(completions), "flow_time": sum(completions), "total_tardiness": sum(tardiness)}
    return violation, values[objective]


def optimum(variant, objective, instance, **options):
    """The least (violation, value) of all sequences, by enumeration."""
    sequences = itertools.permutations(range(instance.n_jobs))
    return min(evaluate(variant, objective, instance, sequence, **options) for sequence in sequences)
