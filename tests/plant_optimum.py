"""The optimum of a tiny plant, by trying every order for the machines and every use of the buffers' places.

It shares nothing with the simulator or the exact model. Times are whole numbers, and may be 0.
"""

import itertools
import math

import plant_twin


def _uses_of_places(jobs, places):
    """Every way in which some of the jobs wait in a buffer: for each place, its jobs in order."""
    for count in range(len(jobs) + 1):
        for order in itertools.permutations(jobs, count):
            for chosen in itertools.product(range(places), repeat=count):
                yield [[job for job, own in zip(order, chosen, strict=True) if own == place] for place in range(places)]


def _limited_buffers(instance):
    """By stage, for those with a limited buffer before them: the jobs that may wait there, and the places."""
    limited = {}
    for stage, places in enumerate(instance.buffers or (), 1):
        if places is not None:
            jobs = [job for job in range(instance.n_jobs) if stage in plant_twin.route(instance, job)[1:]]
            limited[stage] = (jobs, places)
    return limited


def _leave_time(job, end, next_stage, enter, uses):
    """When a job leaves the machine on which it has ended."""
    if next_stage not in uses:
        return end
    moves_on = max(end, enter[job, next_stage])
    for waiting in uses[next_stage]:
        if job in waiting:
            position = waiting.index(job)
            place_is_free = enter[waiting[position - 1], next_stage] if position else 0
            return min(moves_on, max(end, place_is_free))
    return moves_on


def _earliest_completions(instance, orders, uses, setups_ahead):
    """Raise all times until they keep every rule. Gives None if they never settle, which is a deadlock.

    `uses` has an item for each buffer whose limit counts. A job that takes no place there holds its machine.
    """
    stage_of = plant_twin.stages_of(instance)
    routes = [plant_twin.route(instance, job) for job in range(instance.n_jobs)]
    enter = {(job, stage): 0 for job, route in enumerate(routes) for stage in route}
    leave = dict(enter)
    for _ in range(2 * len(enter) + 2):
        before = (dict(enter), dict(leave))
        for machine, order in enumerate(orders):
            stage = stage_of[machine]
            previous = None
            left = 0
            for job in order:
                step = routes[job].index(stage)
                ready = leave[job, routes[job][step - 1]] if step else plant_twin.release(instance, job)
                enter[job, stage] = max(ready, left)
                end = plant_twin.end_of(instance, setups_ahead, machine, previous, left, job, enter[job, stage])
                next_stage = routes[job][step + 1] if step + 1 < len(routes[job]) else None
                left = _leave_time(job, end, next_stage, enter, uses)
                leave[job, stage] = left
                previous = job
        if (enter, leave) == before:
            return [leave[job, route[-1]] for job, route in enumerate(routes)]
    return None


def best_rank(instance, objective, setups_ahead=True, max_tardiness=None):
    """The least (violation, value) of any timetable."""

    def rank(orders, uses):
        completions = _earliest_completions(instance, orders, uses, setups_ahead)
        if completions is None:
            return math.inf, math.inf
        violation = 0
        if max_tardiness is not None:
            violation = max(0, max(completions - instance.due_dates) - max_tardiness)
        return violation, plant_twin.value(instance, objective, completions)

    limited = _limited_buffers(instance)
    best = (math.inf, math.inf)
    # Limits on buffers can only delay jobs, so orders that lose without them need no further look.
    for unlimited, orders in sorted((rank(orders, {}), orders) for orders in plant_twin.all_orders(instance)):
        if unlimited >= best:
            break
        for uses in itertools.product(*(_uses_of_places(*buffer) for buffer in limited.values())):
            best = min(best, rank(orders, dict(zip(limited, uses, strict=True))))
            if best == unlimited:
                break
    return best
