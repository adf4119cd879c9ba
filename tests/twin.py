"""Plain Python twins of the shop models, written from their definitions and sharing nothing with the kernels."""

import itertools
import math
from pathlib import Path

import numpy as np

from flowshop_env import Instance
from flowshop_env.shops import BUILT_IN

TESTS = Path(__file__).parent
VARIANTS = {variant.name: variant for variant in BUILT_IN if variant.engine == "sequence"}
CASES = [(name, objective) for name, variant in VARIANTS.items() for objective in variant.objectives]


def random_instance(variant, seed, n_jobs=None, scale=1, low=0):
    """Non-square, with zero times, asymmetric setups, tight due dates, and unrelated machines in any stages."""
    rng = np.random.default_rng(seed)
    n_jobs = n_jobs or int(rng.integers(1, 7))
    stages = rng.integers(1, 4, rng.integers(1, 4)).tolist() if "hybrid" in variant else None
    n_machines = sum(stages) if stages else int(rng.choice([m for m in range(1, 6) if m != n_jobs]))
    return Instance(
        rng.integers(low, 20, (n_jobs, n_machines)) * scale,
        rng.integers(0, 12, (n_machines, n_jobs, n_jobs)) * scale,
        rng.integers(0, 10 * (n_jobs + n_machines), n_jobs) * scale,
        stages,
    )


def earliest_ends(p, sequence, setups=None, release=None):
    ends = []
    for position, job in enumerate(sequence):
        row = []
        for k in range(len(p[job])):
            free = release[k] if release else 0
            if position:
                free = ends[-1][k] + (setups[k][sequence[position - 1]][job] if setups else 0)
            row.append(max(free, row[-1] if k else 0) + p[job][k])
        ends.append(row)
    return ends


def blocking_departures(p, sequence):
    m, departures, previous = len(p[0]), [], [0] * (len(p[0]) + 1)
    for job in sequence:
        row = []
        for k in range(m):
            start = max(previous[k], row[-1] if k else 0)
            row.append(max(start + p[job][k], previous[k + 1]))
        departures.append(row)
        previous = [*row, 0]
    return departures


def no_wait_completions(p, sequence):
    start, completions = 0, []
    for position, job in enumerate(sequence):
        if position:
            start += max(sum(p[sequence[position - 1]][: k + 1]) - sum(p[job][:k]) for k in range(len(p[job])))
        completions.append(start + sum(p[job]))
    return completions


def no_idle_completions(p, sequence):
    ends = list(itertools.accumulate(p[job][0] for job in sequence))
    for k in range(1, len(p[0])):
        done = [0, *itertools.accumulate(p[job][k] for job in sequence)]
        start = max(end - before for end, before in zip(ends, done, strict=False))
        ends = [start + work for work in done[1:]]
    return ends


def hybrid_completions(p, stages, sequence, blocking, machines=None):
    free, completions = [0] * len(p[0]), []
    for job in sequence:
        ready, held = 0, None
        for stage, count in enumerate(stages):
            options = range(sum(stages[:stage]), sum(stages[:stage]) + count)
            machine = min(options, key=lambda k: max(ready, free[k]) + p[job][k])
            machine = machine if machines is None else machines[job][stage]
            start = max(ready, free[machine])
            if blocking and held is not None:
                free[held] = start
            ready = free[machine] = start + p[job][machine]
            held = machine
        completions.append(ready)
    return completions


def utilisation(p, setups, sequence, delay):
    """With delay: find each machine's latest first start by a backward pass, then schedule forwards from there."""
    m, ends = len(p[0]), earliest_ends(p, sequence, setups)
    if delay:
        latest = {}
        for position, k in itertools.product(reversed(range(len(sequence))), reversed(range(m))):
            job, end = sequence[position], min(ends[-1][-1], latest.get((position, k + 1), math.inf))
            if position + 1 < len(sequence):
                end = min(end, latest[position + 1, k] - setups[k][job][sequence[position + 1]])
            latest[position, k] = end - p[job][k]
        ends = earliest_ends(p, sequence, setups, [latest[0, k] for k in range(m)])
    return sum(ends[-1][k] - ends[0][k] + p[sequence[0]][k] for k in range(m))


def evaluate(variant, objective, instance, sequence, machines=None, weight=0.5, delay=True, max_tardiness=None, **_):
    """(violation, value) of a sequence, which may be partial."""
    p, sequence = instance.processing.tolist(), list(sequence)
    setups = instance.setups.tolist() if variant in ("setup", "cyclic") else None
    if variant == "cyclic":
        pairs = list(zip(sequence, sequence[1:] + sequence[:1], strict=True))
        return 0, max(sum(p[a][k] + setups[k][a][b] for a, b in pairs) for k in range(len(p[0])))
    if "hybrid" in variant:
        completions = hybrid_completions(p, instance.stages, sequence, variant == "blocking_hybrid", machines)
    elif variant in ("no_wait", "no_idle"):
        completions = (no_wait_completions if variant == "no_wait" else no_idle_completions)(p, sequence)
    else:
        rows = blocking_departures(p, sequence) if variant == "blocking" else earliest_ends(p, sequence, setups)
        completions = [row[-1] for row in rows]
    due = [math.inf] * len(p) if instance.due_dates is None else instance.due_dates.tolist()
    tardiness = [max(0, end - due[job]) for end, job in zip(completions, sequence, strict=True)]
    violation = 0
    if variant == "max_tardiness":
        if max_tardiness is None:
            by_due = sorted(range(len(p)), key=due.__getitem__)
            max_tardiness = max(
                0, *(row[-1] - due[job] for row, job in zip(earliest_ends(p, by_due), by_due, strict=True))
            )
        violation = max(0, max(tardiness) - max_tardiness)
    if objective == "makespan_utilization":
        return 0, weight * max(completions) + (1 - weight) * utilisation(p, setups, sequence, delay)
    return violation, {"makespan": max(completions), "flow_time": sum(completions), "total_tardiness": sum(tardiness)}[
        objective
    ]


def optimum(variant, objective, instance, **options):
    orders = itertools.permutations(range(instance.n_jobs))
    return min(evaluate(variant, objective, instance, order, **options) for order in orders)
