"""A plant's data as kernels see it. Times are float64."""

import functools
import math
from typing import Any

import numpy as np
from numba import types

from flowshop_env.compiled.block import ANY, Block, given
from flowshop_env.compiled.jit import address, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.instances.downtime import longest_wait_for_shifts
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.models.model import Model

#: The three calendars: the downtime that is known ahead, the failures, and both together.
PLANNED, FAILURES, ACTUAL = range(3)
NOBODY = -1  # in place of a job, a machine or a family
UNLIMITED = 2**40  # the places of a buffer without a limit
_ROUNDING = 1e-12  # the relative error that sums of decimal times may gather; some thousands of roundings


class Plant(Block):
    """Nothing here changes during a day. A dispatcher must not read `actual_times`, or any calendar but PLANNED."""

    n_jobs: int
    n_machines: int
    n_stages: int
    stage_starts: Array = given(np.int64, "stages + 1")  # each stage's first machine
    stage_of: Array = given(np.int64, "machines")
    buffer_places: Array = given(np.int64, "stages")  # before each stage

    planned_times: Array = given(np.float64, "jobs", "machines")  # infinite where the machine is not eligible
    actual_times: Array = given(np.float64, "jobs", "machines")  # the same, as they turn out
    mean_times: Array = given(np.float64, "jobs", "stages + 1")  # over a stage's machines; 0 where it is skipped
    work_from: Array = given(np.float64, "jobs", "stages + 1")  # the sum of the mean times, from each stage on
    operations_from: Array = given(np.int64, "jobs", "stages + 1")  # how many the job has, from each stage on
    next_visit: Array = given(np.int64, "jobs", "stages + 1")  # the job's first stage from each on, or `n_stages`

    releases: Array = given(np.float64, "jobs")
    by_release: Array = given(np.int64, "jobs")  # the jobs in the order of their release
    due_dates: Array = given(np.float64, "jobs")
    weights: Array = given(np.float64, "jobs")  # as rules see them: 1 where the objective has none
    cost_weights: Array = given(np.float64, "jobs")  # as the objective counts them: 0 for the first `warm_up` jobs

    n_families: int
    families: Array = given(np.int64, "jobs")  # with a setup for each pair of jobs, every job is a family
    setups: Array = given(np.float64, ANY, ANY, ANY)  # (machines, family before, family after), or empty
    initial_setups: Array = given(np.float64, ANY, ANY)  # (jobs, machines), or empty
    has_setups: bool  # a plant that is drawn into again and again has room for setups even without any
    setups_ahead: bool  # whether a setup may run before its job has entered the machine
    mean_setup: float  # between different families; 0 where that would tell of jobs to come

    has_downtime: bool
    downtime: Array = given(np.float64, ANY, 2)  # rows of (start, end), by calendar, then by machine, then by start
    calendars: Array = given(np.int64, 3, "machines + 1")  # each machine's first row of `downtime`

    # The pauses between shifts repeat without end, and are not among the rows of `downtime`. See `ShiftPattern`.
    pauses: Array = given(np.float64, ANY, 2)  # one period's rows of (start, end) in ticks, by machine, then by start
    first_pauses: Array = given(np.int64, "machines + 1")  # each machine's first row of `pauses`
    period: float  # in ticks
    ticks_per_unit: float
    longest_wait_for_shifts: float  # no timetable loses more time to the pauses

    objective: int  # its code
    users_objective: int  # the address of a user's function, or 0
    max_tardiness: float  # infinite without a limit
    rounding: float  # the share of itself by which a completion may pass that limit: 0 if all times are whole
    hides_future: bool  # whether a dispatcher knows only the jobs that have arrived


def eligible_times(instance: Instance) -> Array:
    """The processing times, with infinity where a machine is not eligible."""
    times = instance.processing.astype(np.float64)
    if instance.eligible is None:
        return times
    return np.where(instance.eligible, times, np.inf)


def describe_jobs(times: Array, stage_starts: Array) -> dict[str, Array]:
    """The fields of a `Plant` that follow from some jobs' planned times, by name."""
    n_stages = len(stage_starts) - 1
    is_eligible = np.isfinite(times)
    eligible_counts = np.add.reduceat(is_eligible, stage_starts[:-1], axis=1, dtype=int)
    total_times = np.add.reduceat(np.where(is_eligible, times, 0), stage_starts[:-1], axis=1)
    mean_times = np.zeros((len(times), n_stages + 1))
    mean_times[:, :-1] = total_times / np.maximum(eligible_counts, 1)
    visited = np.full((len(times), n_stages + 1), n_stages)
    visited[:, :-1] = np.where(eligible_counts > 0, np.arange(n_stages), n_stages)
    return {
        "planned_times": times,
        "mean_times": mean_times,
        "work_from": _from_the_right(np.add, mean_times),
        "operations_from": _from_the_right(np.add, np.where(visited < n_stages, 1, 0)),
        "next_visit": _from_the_right(np.minimum, visited),
    }


def _from_the_right(operation: np.ufunc, table: Array) -> Array:
    """Each item combined with all those to its right."""
    return operation.accumulate(table[:, ::-1], axis=1)[:, ::-1].copy()


def visited_stages(plant: Plant) -> Array:
    """(jobs, stages): whether the job has an operation at the stage."""
    visited: Array = plant.next_visit[:, :-1] == np.arange(plant.n_stages)
    return visited


def _per_job(values: Array | None, n_jobs: int, default: float) -> Array:
    if values is None:
        return np.full(n_jobs, default, np.float64)
    return values.astype(np.float64)


def _stage_fields(instance: Instance) -> dict[str, Array]:
    counts = stage_counts(instance)
    buffer_places = np.full(len(counts), UNLIMITED)
    for stage, places in enumerate(instance.buffers or (), 1):
        if places is not None:
            buffer_places[stage] = min(places, UNLIMITED)
    return {
        "stage_starts": np.cumsum([0, *counts]),
        "stage_of": np.repeat(np.arange(len(counts)), counts),
        "buffer_places": buffer_places,
    }


def _job_fields(model: Model, instance: Instance) -> dict[str, Array]:
    releases = _per_job(instance.release_dates, instance.n_jobs, 0)
    by_release = np.argsort(releases, kind="stable")
    weights = _per_job(instance.weights if model.goal.is_weighted else None, instance.n_jobs, 1)
    cost_weights = weights.copy()
    cost_weights[by_release[: model.options.get("warm_up", 0)]] = 0
    return {
        "releases": releases,
        "by_release": by_release,
        "due_dates": _per_job(instance.due_dates, instance.n_jobs, 0),
        "weights": weights,
        "cost_weights": cost_weights,
    }


def _mean_change(setups: Array) -> float:
    """The mean setup between two different families, or 0 if there is only one."""
    n_families = setups.shape[1]
    if n_families < 2:
        return 0.0
    return float(setups[:, ~np.eye(n_families, dtype=bool)].mean())


def _setup_fields(instance: Instance, knows_all_jobs: bool) -> dict[str, Any]:
    families = np.zeros(instance.n_jobs, np.int64)
    setups = np.zeros((0, 1, 1))
    mean_setup = 0.0
    if instance.setups is not None:
        families = np.arange(instance.n_jobs)
        setups = instance.setups.astype(np.float64)
        mean_setup = _mean_change(setups) if knows_all_jobs else 0.0
    elif instance.family_setups is not None and instance.families is not None:
        families = instance.families.astype(np.int64)
        setups = instance.family_setups.astype(np.float64)
        mean_setup = _mean_change(setups)
    initial_setups = np.zeros((0, 0))
    if instance.initial_setups is not None:
        initial_setups = np.array(instance.initial_setups.T, np.float64, order="C")
    return {
        "n_families": setups.shape[1],
        "families": families,
        "setups": setups,
        "has_setups": len(setups) > 0,
        "mean_setup": mean_setup,
        "initial_setups": initial_setups,
    }


def _calendar_fields(n_machines: int, *tables: Array | None) -> dict[str, Any]:
    """The fields of one-off downtime, from a table for each calendar, in the order PLANNED, FAILURES, ACTUAL.

    A table has sorted rows of (machine, start, end), or is None if that calendar has no downtime.
    """
    downtime = np.zeros((0, 2))
    calendars = []
    for table in tables:
        rows = np.zeros((0, 3)) if table is None else table
        calendars.append(len(downtime) + np.searchsorted(rows[:, 0], np.arange(n_machines + 1)))
        downtime = np.concatenate([downtime, rows[:, 1:]])
    return {"downtime": downtime, "calendars": np.array(calendars)}


def _shift_fields(instance: Instance) -> dict[str, Any]:
    shifts = instance.shifts
    pauses = np.zeros((0, 3)) if shifts is None else shifts.pauses
    return {
        "pauses": pauses[:, 1:].copy(),
        "first_pauses": np.searchsorted(pauses[:, 0], np.arange(instance.n_machines + 1)),
        "period": 0.0 if shifts is None else shifts.in_ticks(shifts.period),
        "ticks_per_unit": 1.0 if shifts is None else shifts.ticks_per_unit,
        "longest_wait_for_shifts": longest_wait_for_shifts(instance),
    }


@functools.cache
def _as_routine(fold: Any) -> tuple[Any, int]:
    """A user's objective, compiled so that kernels can call it, and its address. The cache keeps the code alive.

    `fold` gives the objective's total after one more job.
    """

    def add_job(total: float, completion: float, due_date: float, weight: float) -> float:
        return fold(total, completion, due_date, weight)

    compiled = routine(add_job, is_cached=False)
    return compiled, address(compiled, *[types.float64] * 4)


def lay_out(model: Model, instance: Instance, realised: Instance | None = None, failures: Array | None = None) -> Plant:
    """Lay a problem out for kernels.

    Args:
        realised: online, the instance with the times and the downtime as they turn out.
        failures: online, the rows of that downtime that nobody knew of ahead.
    """
    hides_future = model.variant.hides_future
    stage_fields = _stage_fields(instance)
    n_stages = len(stage_fields["buffer_places"])
    times = eligible_times(instance)
    max_tardiness = model.options.get("max_tardiness")
    actual = realised or instance
    return Plant(
        sizes={"jobs": instance.n_jobs, "machines": instance.n_machines, "stages": n_stages},
        n_jobs=instance.n_jobs,
        n_machines=instance.n_machines,
        n_stages=n_stages,
        **stage_fields,
        **describe_jobs(times, stage_fields["stage_starts"]),
        actual_times=times if realised is None else eligible_times(realised),
        **_job_fields(model, instance),
        **_setup_fields(instance, knows_all_jobs=not hides_future),
        setups_ahead=bool(model.options.get("setups_ahead", False)),
        has_downtime=actual.one_off_downtime is not None or actual.shifts is not None,
        **_calendar_fields(instance.n_machines, instance.one_off_downtime, failures, actual.one_off_downtime),
        **_shift_fields(actual),
        objective=model.code,
        users_objective=_as_routine(model.goal.fold)[1] if model.goal.fold else 0,
        max_tardiness=math.inf if max_tardiness is None else float(max_tardiness),
        rounding=0.0 if max_tardiness is None or model.is_whole(instance) else _ROUNDING,
        hides_future=hides_future,
    )
