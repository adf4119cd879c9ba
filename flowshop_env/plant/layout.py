"""A plant as kernels see it, and when an operation runs. Times are float64."""

import functools
import math
from typing import Any

import numpy as np
from numba import types

from flowshop_env.compiled.block import Block, call
from flowshop_env.compiled.jit import address, helper, inline, kernel, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.shop import MAKESPAN, TOTAL_TARDINESS, USERS_OBJECTIVE

#: Calendars: the downtime that is known ahead, the failures, and both together.
PLANNED, FAILURES, ACTUAL = range(3)
NOBODY = -1  # in place of a job or a family
UNLIMITED = 2**40


class Plant(Block):
    """Nothing here changes during a day. A dispatcher must not read `actual` times, or the last two calendars."""

    n_jobs: int
    n_machines: int
    n_stages: int
    stage_starts: Array  # (stages + 1,) each stage's first machine
    stage_of: Array  # (machines,)
    places: Array  # (stages,) in the buffer before each
    planned: Array  # (jobs, machines) processing times; infinite where the machine is not eligible
    actual: Array  # the same, as they turn out
    means: Array  # (jobs, stages + 1) a job's mean time at each stage; 0 where it skips it
    work_from: Array  # (jobs, stages + 1) the sum of those, from each stage on
    visits: Array  # (jobs, stages + 1) the first stage from each on that the job visits, or `n_stages`
    releases: Array  # (jobs,), as are the next five
    by_release: Array
    due_dates: Array
    weights: Array  # what rules see: 1 where the objective has none
    stakes: Array  # what the objective counts: the weight, or 0 while warming up
    families: Array  # with a setup for each pair of jobs, every job is a family
    setups: Array  # (machines, family before, family after), or empty
    initial_setups: Array  # (jobs, machines), or empty
    setups_ahead: int
    mean_setup: float  # between families; 0 where that would tell of jobs to come
    spans: Array  # (rows, 2) start and end of downtime
    calendars: Array  # (3, machines + 1) each machine's first row of `spans`
    objective: int
    fold: int  # the address of a user's objective
    limit: float  # on tardiness
    hides_future: int


def describe_jobs(times: Array, stage_starts: Array) -> dict[str, Array]:
    """The fields of a `Plant` that follow from some jobs' planned times."""
    is_eligible, first, stages = np.isfinite(times), stage_starts[:-1], len(stage_starts) - 1
    counts = np.add.reduceat(is_eligible, first, axis=1, dtype=int)
    means, visits = np.zeros((len(times), stages + 1)), np.full((len(times), stages + 1), stages)
    means[:, :-1] = np.add.reduceat(np.where(is_eligible, times, 0), first, axis=1) / np.maximum(counts, 1)
    visits[:, :-1] = np.where(counts > 0, np.arange(stages), stages)
    return {
        "planned": times,
        "means": means,
        "work_from": means[:, ::-1].cumsum(axis=1)[:, ::-1].copy(),
        "visits": np.minimum.accumulate(visits[:, ::-1], axis=1)[:, ::-1].copy(),
    }


def eligible_times(instance: Instance) -> Array:
    times = instance.processing.astype(np.float64)
    return times if instance.eligible is None else np.where(instance.eligible, times, np.inf)


def _calendars(n_machines: int, *tables: Array | None) -> dict[str, Array]:
    spans, calendars = np.zeros((0, 2)), []
    for table in tables:
        rows = np.zeros((0, 3)) if table is None else table
        calendars.append(len(spans) + np.searchsorted(rows[:, 0], np.arange(n_machines + 1)))
        spans = np.concatenate([spans, rows[:, 1:]])
    return {"spans": spans, "calendars": np.array(calendars)}


@functools.cache
def _fold_address(fold: Any) -> int:
    def folding(total: float, completion: float, due_date: float, weight: float) -> float:
        return fold(total, completion, due_date, weight)

    _folds.append(routine(folding, is_cached=False))
    return address(_folds[-1], *[types.float64] * 4)


_folds: list[Any] = []  # keeps them alive


def lay_out(model: Model, instance: Instance, realised: Instance | None = None, failures: Array | None = None) -> Plant:
    """`realised` has the times and the downtime as they turn out, if that is not as planned."""
    jobs, machines, counts, options = instance.n_jobs, instance.n_machines, stage_counts(instance), model.options
    stage_starts, times = np.cumsum([0, *counts]), eligible_times(instance)

    def filled(array: Array | None, default: float) -> Array:
        return np.full(jobs, float(default)) if array is None else array.astype(np.float64)

    releases, is_weighted = filled(instance.release_dates, 0), model.goal.is_weighted
    weights, by_release = filled(instance.weights if is_weighted else None, 1), np.argsort(releases, kind="stable")
    stakes = weights.copy()
    stakes[by_release[: options.get("warm_up", 0)]] = 0
    table = instance.family_setups if instance.setups is None else instance.setups
    families = (
        np.arange(jobs) if instance.setups is not None else filled(instance.families if table is not None else None, 0)
    )
    is_secret = model.variant.hides_future and instance.setups is not None
    changes = (
        np.zeros(1) if table is None or is_secret or len(table[0]) < 2 else table[:, ~np.eye(len(table[0]), dtype=bool)]
    )
    limit = options.get("max_tardiness")
    return Plant(
        n_jobs=jobs,
        n_machines=machines,
        n_stages=len(counts),
        stage_starts=stage_starts,
        stage_of=np.repeat(np.arange(len(counts)), counts),
        places=np.array(
            [
                UNLIMITED if places is None else min(places, UNLIMITED)
                for places in (None, *(instance.buffers or [None] * (len(counts) - 1)))
            ]
        ),
        **describe_jobs(times, stage_starts),
        actual=times if realised is None else eligible_times(realised),
        releases=releases,
        by_release=by_release,
        due_dates=filled(instance.due_dates, 0),
        has_due_dates=instance.due_dates is not None,
        weights=weights,
        stakes=stakes,
        families=families.astype(np.int64),
        setups=np.zeros((0, 1, 1)) if table is None else table.astype(np.float64),
        initial_setups=np.zeros((0, 0))
        if instance.initial_setups is None
        else np.array(instance.initial_setups.T, np.float64, order="C"),
        setups_ahead=bool(options.get("setups_ahead", False)),
        mean_setup=float(changes.mean()),
        **_calendars(machines, instance.downtime, failures, (realised or instance).downtime),
        objective=model.code,
        fold=_fold_address(model.goal.fold) if model.goal.fold else 0,
        limit=math.inf if limit is None else float(limit),
        hides_future=model.variant.hides_future,
    )


@helper
def _first_span(plant: Plant, calendar: int, machine: int, time: float) -> int:
    """The machine's first row of `spans` that ends after a time."""
    low, high = plant.calendars[calendar, machine], plant.calendars[calendar, machine + 1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if plant.spans[middle, 1] <= time else (low, middle)
    return low


@helper
def next_downtime(plant: Plant, calendar: int, machine: int, time: float) -> float:
    """When the machine's first downtime that ends after a time begins, or infinity if there is none."""
    span = _first_span(plant, calendar, machine, time)
    return plant.spans[span, 0] if span < plant.calendars[calendar, machine + 1] else np.inf


@helper
def resumes(plant: Plant, calendar: int, machine: int, time: float) -> float:
    """The first moment, from a time on, at which the machine is not down."""
    span = _first_span(plant, calendar, machine, time)
    while span < plant.calendars[calendar, machine + 1] and plant.spans[span, 0] <= time:
        time, span = plant.spans[span, 1], span + 1
    return time


@helper
def _after(plant: Plant, calendar: int, machine: int, time: float, work: float) -> float:
    """When work that may begin at a time is done. It pauses during downtime."""
    span = _first_span(plant, calendar, machine, time)
    while work > 0 and span < plant.calendars[calendar, machine + 1]:
        until_down = maximum(plant.spans[span, 0] - time, 0.0)
        if work <= until_down + 1e-14 * plant.spans[span, 0] * (until_down > 0):  # rounding must not cost a whole pause
            return minimum(time + work, plant.spans[span, 0])
        work, time, span = work - until_down, plant.spans[span, 1], span + 1
    return time + work


@inline
def setup_for(plant: Plant, machine: int, family: int, job: int) -> float:
    """A job's setup on a machine whose last job was of some family, or NOBODY."""
    if family == NOBODY:
        return plant.initial_setups[job, machine] if len(plant.initial_setups) else 0.0
    return plant.setups[machine, family, plant.families[job]] if len(plant.setups) else 0.0


@inline
def operate(
    plant: Plant, calendar: int, machine: int, left: float, enter: float, setup: float, time: float
) -> tuple[float, float]:
    """The start and the end of a job that enters a machine, after the job before it has `left`."""
    changing = left if plant.setups_ahead else enter
    if len(plant.spans) == 0:
        start = maximum(enter, changing + setup)
        return start, start + time
    start = maximum(enter, _after(plant, calendar, machine, changing, setup))
    start = resumes(plant, calendar, machine, start) if time > 0 else start
    return start, _after(plant, calendar, machine, start, time)


@inline
def origin_of(plant: Plant, job: int) -> float:
    """The moment from which a job adds to a sum."""
    return plant.due_dates[job] if plant.objective == TOTAL_TARDINESS else plant.releases[job]


@inline
def with_job(plant: Plant, total: float, job: int, completion: float) -> float:
    """The objective's value after one more completion."""
    if plant.objective == MAKESPAN:
        return maximum(total, completion)
    if plant.objective == USERS_OBJECTIVE:
        return call(plant.fold, (total, completion, plant.due_dates[job], plant.weights[job]))
    return total + plant.stakes[job] * maximum(completion - origin_of(plant, job), 0.0)


@inline
def excess_of(plant: Plant, job: int, completion: float) -> float:
    """How far a completion is past the limit on tardiness, beyond rounding."""
    excess = completion - plant.due_dates[job] - plant.limit
    return excess if excess > 1e-12 * completion else 0.0


@kernel
def assess(plant: Plant, completions: Array) -> tuple[float, float]:
    """The value and the violation. A job that has not finished has a negative completion."""
    value = violation = 0.0
    for job in range(plant.n_jobs):
        if completions[job] >= 0:
            value = with_job(plant, value, job, completions[job])
            violation = maximum(violation, excess_of(plant, job, completions[job]))
    return value, violation
