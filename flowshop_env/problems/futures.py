"""Drawing the rest of an online day anew, from nothing but what a dispatcher knows by now.

The jobs to come are copies of jobs that have arrived, and the gaps between them are gaps that have been seen. Noise and
failures follow the day's own options. What is under way is drawn given that it has lasted until now.
"""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.instance import Instance
from flowshop_env.models.model import Model
from flowshop_env.plant.day import as_it_turns_out, draw_failures, draw_times
from flowshop_env.plant.floor import RUNNING, Floor, mean_operation
from flowshop_env.plant.layout import NOBODY
from flowshop_env.plant.transfer import transferred, write_work_done
from flowshop_env.problems.plant_core import PlantCore
from flowshop_env.problems.problem import Problem

_LEAST_CHANCE = 1e-300  # keeps the inverse of the normal distribution finite


class DrawnDay(Problem):
    """An online day whose times and failures are given, and do not follow from its seed."""

    def __init__(self, model: Model, instance: Instance, times: Array, failures: Array | None) -> None:
        self.instance = instance
        self.core = PlantCore(model, instance)
        self.core.realised = as_it_turns_out(instance, times, failures)
        self.core.failures = failures

    def __reduce__(self) -> tuple[Any, ...]:
        return DrawnDay, (self.core.model, self.instance, self.core.realised.processing, self.core.failures)


def _draw_releases(floor: Floor, count: int, rng: np.random.Generator) -> Array:
    """Draw the next arrivals. The first gap is one of those that outlast the time since the last arrival."""
    seen = floor.arrival_times[: floor.arrived]
    gaps = np.diff(seen)
    if not gaps.any():  # no gap has been seen, so the best guess is the time that a job takes at one stage
        gaps = np.array([mean_operation(floor)])
    waits = gaps - (floor.now - seen[-1])
    first_waits = waits[waits > 0] if (waits > 0).any() else gaps[gaps > 0]
    first = max(floor.now + rng.choice(first_waits), math.nextafter(floor.now, math.inf))
    later_gaps = gaps[(rng.random(count) * len(gaps)).astype(int)]
    releases: Array = first + later_gaps.cumsum() - later_gaps[:1]
    return np.maximum(releases, first)


def _with_jobs(instance: Instance, sources: Array, releases: Array) -> Instance:
    """An instance of the same shop, whose jobs are copies of its jobs `sources`. Each keeps its allowance."""
    fields: dict[str, Any] = {"job_names": None, "job_data": None, "name": None}
    for name in ("processing", "eligible", "weights", "families"):
        if getattr(instance, name) is not None:
            fields[name] = getattr(instance, name)[sources]
    if instance.setups is not None:
        fields["setups"] = instance.setups[:, sources][:, :, sources]
    if instance.initial_setups is not None:
        fields["initial_setups"] = instance.initial_setups[:, sources]
    shifts = releases - (0 if instance.release_dates is None else instance.release_dates[sources])
    if instance.due_dates is not None:
        fields["due_dates"] = instance.due_dates[sources] + shifts
    if instance.release_dates is not None:
        fields["release_dates"] = releases
    return instance.replace(**fields)


def _numbers_for(arrived: Array, n_jobs: int) -> Array:
    """The arrived jobs' numbers in a day of so many jobs: their own if those fit, and otherwise their ranks."""
    return arrived if arrived.max() < n_jobs else arrived.argsort().argsort()


def _draw_jobs(problem: Problem, floor: Floor, numbers: Array, n_jobs: int, rng: np.random.Generator) -> Instance:
    """Draw the day's instance. The jobs that have arrived get `numbers`, and new ones all the others."""
    arrived = floor.arrivals[: floor.arrived]
    to_come = np.setdiff1d(np.arange(n_jobs), numbers)
    job_rng, gap_rng = rng.spawn(2)  # so that a longer future begins as a shorter one does
    sources = np.zeros(n_jobs, np.int64)
    sources[numbers] = arrived
    sources[to_come] = arrived[(job_rng.random(len(to_come)) * len(arrived)).astype(int)]
    releases = problem.core.plant.releases[sources]
    releases[to_come] = _draw_releases(floor, len(to_come), gap_rng)
    return _with_jobs(problem.instance, sources, releases)


def _factor_above(least: float, noise: float, draw: float) -> float:
    """A lognormal factor with mean 1, given that it is above `least`. `draw` is uniform from 0 to 1."""
    logarithm = NormalDist(-(noise**2) / 2, noise)
    chance_above = 1.0
    if least > 0:
        chance_above = math.erfc(logarithm.zscore(math.log(least)) / math.sqrt(2)) / 2
    chance = min(max(draw * chance_above, _LEAST_CHANCE), math.nextafter(1, 0))
    return max(math.exp(logarithm.mean - noise * NormalDist().inv_cdf(chance)), least)


def _draw_actual_times(
    problem: Problem, floor: Floor, instance: Instance, numbers: Array, rng: np.random.Generator
) -> Array:
    """Draw each time as it turns out. Operations that have ended keep theirs."""
    plant = problem.core.plant
    noise = problem.options["noise"]
    if not noise:
        return instance.processing
    known_times = plant.actual_times.copy()
    work_done = np.zeros(plant.n_machines)
    write_work_done(plant, floor, work_done)
    draws = rng.random(plant.n_machines)
    for machine in np.flatnonzero(floor.machine_states == RUNNING):
        job = floor.machine_jobs[machine]
        planned = plant.planned_times[job, machine]
        if planned > 0:
            known_times[job, machine] = planned * _factor_above(work_done[machine] / planned, noise, draws[machine])

    arrived = floor.arrivals[: floor.arrived]
    ranks, stages = np.nonzero(floor.machines[arrived] != NOBODY)  # of the operations that have begun
    machines = floor.machines[arrived[ranks], stages]
    times = draw_times(instance, noise, int(rng.integers(2**62)))
    times[numbers[ranks], machines] = known_times[arrived[ranks], machines]
    return times


def _draw_failures(problem: Problem, floor: Floor, instance: Instance, times: Array, rng: np.random.Generator) -> Any:
    """Draw the day's failures, or give None if it has none. Those so far stay.

    The times are exponential, so how long a machine has been up or broken tells nothing of how long it will be.
    """
    breakdowns = problem.options["breakdowns"]
    if not breakdowns:
        return None
    past = problem.core.failures[problem.core.failures[:, 1] <= floor.now]
    coming = draw_failures(instance, times, tuple(breakdowns), int(rng.integers(2**62)))
    repaired_at = floor.now + floor.is_broken * rng.exponential(breakdowns[1], instance.n_machines)
    is_ongoing = past[:, 2] > floor.now
    past[is_ongoing, 2] = repaired_at[past[is_ongoing, 0].astype(int)]
    coming[:, 1:] += repaired_at[coming[:, :1].astype(int)]
    failures = np.concatenate([past, coming[coming[:, 2] > coming[:, 1]]])
    return failures[np.lexsort((failures[:, 1], failures[:, 0]))]


def draw_future(problem: Problem, floor: Floor, n_arrivals: int, rng: np.random.Generator) -> tuple[Problem, Floor]:
    """Give a day that has gone as this one has, and in which `n_arrivals` more jobs come; and its floor."""
    if problem.instance.release_dates is None:
        n_arrivals = 0
    n_jobs = max(floor.arrived + n_arrivals, problem.options["warm_up"] + 1)  # some job must count
    numbers = _numbers_for(floor.arrivals[: floor.arrived], n_jobs)
    job_rng, noise_rng, failure_rng = rng.spawn(3)
    instance = _draw_jobs(problem, floor, numbers, n_jobs, job_rng)
    times = _draw_actual_times(problem, floor, instance, numbers, noise_rng)
    failures = _draw_failures(problem, floor, instance, times, failure_rng)
    day = DrawnDay(problem.core.model, instance, times, failures)
    return day, transferred(floor, day.core.plant, numbers)
