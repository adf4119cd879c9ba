"""Checks a plant's schedule from its operations alone. It shares no code with the simulator, so that it can judge it.

A timetable need not be as early as it could be, and may give a buffer's places to any job.
"""

import itertools
from typing import Any

import numpy as np

from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.schedules.operations import Timetable, rows_by_machine
from flowshop_env.schedules.validation import ScheduleError, check_stated, folded, forbid


def _worked(downtime: Any, machine: int, moments: Any) -> Any:
    """How long a machine has been up, from time 0 to each moment."""
    own = np.zeros((0, 3)) if downtime is None else downtime[downtime[:, 0] == machine]
    if not len(own):
        return moments
    before = np.append(0, np.cumsum(own[:, 2] - own[:, 1]))
    begun = np.searchsorted(own[:, 1], moments)
    return moments - before[begun] + np.where(begun > 0, np.maximum(own[begun - 1, 2] - moments, 0), 0)


def _check_machine(schedule: Timetable, instance: Instance, machine: int, queue: Any, slack: float) -> None:
    jobs, setups = queue["job"], np.zeros(len(queue))
    if instance.setups is not None:
        setups[1:] = instance.setups[machine, jobs[:-1], jobs[1:]]
    if instance.family_setups is not None and instance.families is not None:
        setups[1:] = instance.family_setups[machine, instance.families[jobs[:-1]], instance.families[jobs[1:]]]
    if instance.initial_setups is not None:
        setups[:1] = instance.initial_setups[machine, jobs[:1]]
    forbid(~(abs(queue["setup"] - setups) <= slack), queue, "has the wrong setup time")
    freed = np.append(0, queue["leave"])[:-1]
    forbid(queue["enter"] < freed - slack, queue, "enters before the job before it has left")
    changing = freed if schedule.problem.options.get("setups_ahead") else queue["enter"]
    changed, started, ended = (
        _worked(instance.downtime, machine, times) for times in (changing, queue["start"], queue["end"])
    )
    forbid(started - changed < setups - slack, queue, "starts before the machine is set up")
    times = instance.processing[jobs, machine]
    forbid(
        ~(abs(ended - started - times) <= slack), queue, "does not last its processing time, with pauses for downtime"
    )
    earlier = _worked(instance.downtime, machine, queue["end"] - max(1e3 * slack, 0.5 * (slack == 0)))
    is_overdue = np.where(times > 0, (times > 1e4 * slack) & (earlier >= ended), queue["end"] > queue["start"])
    forbid(is_overdue, queue, "ends in downtime, after its work is done")


def _check_routes(schedule: Timetable, instance: Instance, stage_of: Any, slack: float) -> Any:
    """Give each job's completion, or NaN."""
    operations, jobs, stages = np.asarray(schedule.operations), instance.n_jobs, stage_of[-1] + 1
    eligible = np.ones(instance.processing.shape, bool) if instance.eligible is None else instance.eligible
    forbid(~eligible[operations["job"], operations["machine"]], operations, "is not eligible")
    wanted, found = np.zeros((jobs, stages), int), np.zeros((jobs, stages), int)
    np.maximum.at(wanted.T, stage_of, eligible.T)
    np.add.at(found, (operations["job"], operations["stage"]), 1)
    is_reached = found[:, ::-1].cumsum(axis=1)[:, ::-1] > 0 if schedule.is_partial else True
    for job, stage in np.argwhere((found != wanted) & is_reached):
        raise ScheduleError(f"Job {job} has {found[job, stage]} operations at stage {stage}.")
    route = operations[np.lexsort((operations["stage"], operations["job"]))]
    goes_on, is_whole = route["job"][1:] == route["job"][:-1], (found == wanted).all(axis=1)
    before, after, last = route[:-1][goes_on], route[1:][goes_on], route[np.append(~goes_on, True)[: len(route)]]
    releases = 0 if instance.release_dates is None else instance.release_dates[route["job"]]
    forbid(~(route["enter"] >= releases - slack), route, "enters before the job's release")
    forbid(after["enter"] < before["leave"] - slack, after, "enters before the job has left the stage before")
    last = last[is_whole[last["job"]]]
    forbid(last["leave"] > last["end"] + slack, last, "does not leave as it ends its last operation")
    for stage, places in enumerate(instance.buffers or [None] * (stages - 1), 1):
        leaving, entering = before[after["stage"] == stage], after[after["stage"] == stage]
        if places is None:
            forbid(
                leaving["leave"] > leaving["end"] + slack, leaving, "does not leave as it ends, though there is room"
            )
            continue
        moments = leaving["leave"] + slack
        waiting = np.searchsorted(np.sort(leaving["leave"]), moments, "right") - np.searchsorted(
            np.sort(entering["enter"]), moments, "right"
        )
        forbid(waiting > places, leaving, f"leaves for the buffer before stage {stage}, which is full")
    completions = np.full(jobs, np.nan)
    completions[last["job"]] = last["end"]
    return completions


def validate_plant(schedule: Timetable) -> None:
    problem, operations = schedule.problem, np.asarray(schedule.operations)
    instance, counts = problem.core.realised, stage_counts(problem.instance)
    stage_of = np.repeat(np.arange(len(counts)), counts)
    forbid(~np.isin(operations["job"], range(instance.n_jobs)), operations, "is not in the instance")
    forbid(~np.isin(operations["machine"], range(len(stage_of))), operations, "uses an unknown machine")
    forbid(operations["stage"] != stage_of[operations["machine"]], operations, "is given the wrong stage")
    latest = float(np.nan_to_num(operations["leave"]).max(initial=0))
    slack = 0.0 if operations["end"].dtype.kind == "i" and latest < 2**52 else 1e-11 * latest
    for earlier, later in itertools.pairwise(("enter", "start", "end", "leave")):
        forbid(~(operations[earlier] <= operations[later] + slack), operations, f"has its {later} before its {earlier}")
    completions = _check_routes(schedule, instance, stage_of, slack)
    for machine, rows in enumerate(rows_by_machine(schedule)):
        _check_machine(schedule, instance, machine, operations[rows], slack)
    first_starts = np.full(instance.n_jobs, np.inf)
    np.minimum.at(first_starts, operations["job"], operations["start"])
    if (
        sorted(schedule.sequence) != np.unique(operations["job"]).tolist()
        or (np.diff(first_starts[schedule.sequence]) < 0).any()
    ):
        raise ScheduleError("The sequence does not list the jobs by their first start.")

    done, options = np.flatnonzero(~np.isnan(completions)), problem.options
    releases = np.zeros(instance.n_jobs) if instance.release_dates is None else instance.release_dates
    lateness = completions - (np.inf if instance.due_dates is None else instance.due_dates)
    terms = np.maximum(lateness, 0) if problem.objective.endswith("tardiness") else completions - releases
    if problem.objective.startswith("weighted") and instance.weights is not None:
        terms = terms * instance.weights
    terms[np.argsort(releases, kind="stable")[: options.get("warm_up", 0)]] = 0
    value = completions[done].max(initial=0) if problem.objective == "makespan" else terms[done].sum()
    if problem.core.model.goal.origin:
        value = folded(schedule, done, completions[done])
    limit = np.inf if options.get("max_tardiness") is None else options["max_tardiness"]
    heaviest = 1 if instance.weights is None else max(1, instance.weights.max())
    check_stated(schedule, value, max(0, lateness[done].max(initial=0) - limit), slack * heaviest * (1 + len(done)))
