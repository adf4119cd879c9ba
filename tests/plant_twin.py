"""Plain Python twins of the plant, written from its definition and sharing nothing with the simulator."""

import itertools
import math

import numpy as np

from flowshop_env import generate

OBJECTIVES = ("makespan", "flow_time", "total_tardiness", "weighted_flow_time", "weighted_tardiness")


def random_plant(seed, n_jobs=(1, 7), low=1, **settings):
    """An instance with a random mix of constraints, an objective, and options."""
    objective = OBJECTIVES[seed % 5]
    settings = {"time_range": (low, 9), "setup_level": 6, "n_stages": (1, 4), "stage_size": (1, 2), **settings}
    instance = generate("plant", n_jobs, seed=seed, objective=objective, **settings)
    return instance, objective, {"setups_ahead": seed % 3 > 0}


def stages_of(instance):
    counts = instance.stages or [1] * instance.n_machines
    return [stage for stage, count in enumerate(counts) for _ in range(count)]


def machines_for(instance, job, stage):
    can = [True] * instance.n_machines if instance.eligible is None else instance.eligible[job]
    return [machine for machine, own in enumerate(stages_of(instance)) if own == stage and can[machine]]


def route(instance, job):
    return [stage for stage in sorted(set(stages_of(instance))) if machines_for(instance, job, stage)]


def setup(instance, machine, before, job):
    if before is None:
        return 0 if instance.initial_setups is None else instance.initial_setups[machine, job]
    if instance.family_setups is not None:
        return instance.family_setups[machine, instance.families[before], instance.families[job]]
    return 0 if instance.setups is None else instance.setups[machine, before, job]


def is_down(instance, machine, time):
    return instance.downtime is not None and any(
        m == machine and a <= time < b for m, a, b in instance.downtime.tolist()
    )


def worked_until(instance, machine, time, work):
    """One time unit at a time, so whole numbers only."""
    while work > 0:
        work, time = work - (not is_down(instance, machine, time)), time + 1
    return time


def end_of(instance, ahead, machine, before, left, job, enter):
    start = max(enter, worked_until(instance, machine, left if ahead else enter, setup(instance, machine, before, job)))
    return worked_until(instance, machine, start, instance.processing[job, machine])


def release(instance, job):
    return 0 if instance.release_dates is None else instance.release_dates[job]


def follow(instance, orders, setups_ahead=True):
    """Each job's completion, on a clock that ticks in whole units; None on a deadlock. Times must be above 0."""
    stage_of, orders, jobs = stages_of(instance), [list(order) for order in orders], range(instance.n_jobs)
    places = [None, *(instance.buffers or [None] * stage_of[-1])]
    to_go, ready = [route(instance, job) for job in jobs], [release(instance, job) for job in jobs]
    on, last, left = ([value] * len(orders) for value in (None, None, 0))
    in_buffer, completions = set(), {}
    for now in itertools.count():
        is_changing = True
        while is_changing:
            is_changing = False
            held = [(ready[job], machine, job) for machine, job in enumerate(on) if job is not None]
            for end, machine, job in sorted(held):
                stage = to_go[job][0] if to_go[job] else None
                waiting = sum(to_go[other][0] == stage for other in in_buffer)
                if end <= now and (stage is None or places[stage] is None or waiting < places[stage]):
                    on[machine], left[machine], is_changing = None, now, True
                    completions.setdefault(job, now) if stage is None else in_buffer.add(job)
            for machine, order in enumerate(orders):
                job = order[0] if order else None
                if on[machine] is None and order and ready[job] <= now and to_go[job][0] == stage_of[machine]:
                    if job in on:
                        left[on.index(job)], on[on.index(job)] = now, None
                    in_buffer.discard(job)
                    ready[job] = end_of(instance, setups_ahead, machine, last[machine], left[machine], job, now)
                    on[machine], last[machine], is_changing = job, job, True
                    del order[0], to_go[job][0]
                    break
        if len(completions) == len(jobs):
            return [completions[job] for job in jobs]
        if max(ready) <= now:
            return None


def orders_of(instance, sequence, setups_ahead=True):
    """A sequence's orders, stage by stage, where buffers have no limit."""
    orders, ready = [[] for _ in range(instance.n_machines)], {}
    for stage in sorted(set(stages_of(instance))):
        turn, soonest, free = dict(ready), math.inf, dict.fromkeys(range(instance.n_machines), 0)
        for job in reversed(sequence):
            if route(instance, job)[0] == stage:
                ready[job] = release(instance, job)
                turn[job] = soonest = min(soonest, ready[job])
        for job in sorted((job for job in sequence if stage in route(instance, job)), key=turn.get):
            ends = {
                m: end_of(instance, setups_ahead, m, (orders[m] or [None])[-1], free[m], job, max(free[m], ready[job]))
                for m in machines_for(instance, job, stage)
            }
            machine = min(ends, key=ends.get)
            ready[job] = free[machine] = ends[machine]
            orders[machine].append(job)
    return orders, [ready[job] for job in range(instance.n_jobs)]


def value(instance, objective, completions):
    if objective == "makespan":
        return max(completions)
    since = (
        instance.due_dates if "tardiness" in objective else [release(instance, job) for job in range(instance.n_jobs)]
    )
    weights = instance.weights if "weighted" in objective and instance.weights is not None else 1
    return (np.maximum(np.subtract(completions, since), 0) * weights).sum()


def all_orders(instance):
    by_stage = []
    for stage in sorted(set(stages_of(instance))):
        jobs = [job for job in range(instance.n_jobs) if machines_for(instance, job, stage)]
        machines = [machine for machine, own in enumerate(stages_of(instance)) if own == stage]
        by_stage.append(
            {
                tuple(
                    tuple(job for job, used in zip(order, chosen, strict=True) if used == machine)
                    for machine in machines
                )
                for order in itertools.permutations(jobs)
                for chosen in itertools.product(*(machines_for(instance, job, stage) for job in order))
            }
        )
    return (sum(parts, ()) for parts in itertools.product(*by_stage))


def optimum(instance, objective, setups_ahead=True):
    outcomes = (follow(instance, orders, setups_ahead) for orders in all_orders(instance))
    return min((value(instance, objective, completions) for completions in outcomes if completions), default=math.inf)
