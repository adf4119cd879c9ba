"""Checks a schedule from its operations alone. It shares no code with the kernels, so that it can judge them."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from flowshop_env.schedules.operations import Timetable


class ScheduleError(ValueError):
    """A schedule breaks a rule of its shop, or misreports its value."""


def forbid(wrong: Any, operations: Any, breach: str) -> None:
    if np.any(wrong):
        operation = operations[wrong][0]
        raise ScheduleError(f"Job {operation['job']} on machine {operation['machine']} {breach}.")


def _grid(schedule: Timetable, stage_of: Any) -> Any:
    """The operations by (position, stage), if every job of the sequence has exactly one at each stage."""
    operations, sequence = np.asarray(schedule.operations), list(schedule.sequence)
    if len(set(sequence)) < len(sequence) or not set(sequence) <= set(range(schedule.problem.n_jobs)):
        raise ScheduleError("The sequence repeats a job, or has one that the instance lacks.")
    forbid(~np.isin(operations["job"], sequence), operations, "is not in the sequence")
    forbid(~np.isin(operations["machine"], range(len(stage_of))), operations, "uses an unknown machine")
    forbid(operations["stage"] != stage_of[operations["machine"]], operations, "is given the wrong stage")
    position_of = np.zeros(schedule.problem.n_jobs, int)
    position_of[sequence] = range(len(sequence))
    stages = stage_of[-1] + 1
    cells = position_of[operations["job"]] * stages + operations["stage"]
    counts = np.bincount(cells, minlength=len(sequence) * stages)
    for cell in np.flatnonzero(counts != 1):
        raise ScheduleError(f"Job {sequence[cell // stages]} has {counts[cell]} operations at stage {cell % stages}.")
    return operations[np.argsort(cells)].reshape(len(sequence), stages)


def _check_jobs(schedule: Timetable, grid: Any, slack: float) -> None:
    rules = schedule.problem.core.model.variant.rules
    times = schedule.problem.instance.processing[grid["job"], grid["machine"]]
    forbid(~(grid["start"] >= -slack), grid, "starts before time 0")
    forbid(~(abs(grid["end"] - grid["start"] - times) <= slack), grid, "does not last its processing time")
    waits = grid["start"][:, 1:] - grid["end"][:, :-1]
    forbid(waits < -slack, grid[:, 1:], "starts before the job has ended on the stage before")
    forbid(rules.no_wait & (waits > slack), grid[:, 1:], "waits, in a no-wait shop")
    leave = grid["end"].copy()
    if rules.blocking:
        leave[:, :-1] = grid["start"][:, 1:]
    due_to = "as it starts on the next stage" if rules.blocking else "as it ends"
    forbid(~(abs(grid["leave"] - leave) <= slack), grid, f"does not leave {due_to}")


def _check_machine(schedule: Timetable, machine: int, queue: Any, slack: float) -> float:
    """Give the time for which the machine is in use, with the closing setup in a cyclic shop."""
    model, instance = schedule.problem.core.model, schedule.problem.instance
    setups = np.zeros(len(queue))
    if "setups" in model.needs and instance.setups is not None:
        setups[:] = instance.setups[machine, np.roll(queue["job"], 1), queue["job"]]
        setups[0] *= model.variant.rules.cyclic
    forbid(~(abs(queue["setup"] - setups) <= slack), queue, "has the wrong setup time")
    gaps = queue["start"][1:] - queue["leave"][:-1] - setups[1:]
    forbid(gaps < -slack, queue[1:], "starts before the machine is free and set up")
    forbid(model.variant.rules.no_idle & (gaps > slack), queue[1:], "follows a pause, in a no-idle shop")
    return float(queue["end"][-1] - queue["start"][0] + setups[0])


def _replayed(schedule: Timetable, grid: Any, slack: float) -> Any:
    """A user's shop has one rule, its function. That runs here as plain Python, and gives the completions."""
    problem, instance = schedule.problem, schedule.problem.instance
    variant, front, completions = problem.core.model.variant, [0.0] * instance.n_machines, []
    shop = SimpleNamespace(n_jobs=instance.n_jobs, n_machines=instance.n_machines)
    for job, operations in zip(schedule.sequence, grid, strict=True):
        named = {**problem.options, **{name: instance.job_data[name][job] for name in variant.job_data}}
        before, times = list(front), instance.processing[job].astype(float).tolist()
        completions.append(
            variant.origin.function(shop, before, front, times, **{name: float(named[name]) for name in named})
        )
        forbid(~(abs(operations["end"] - front) <= slack), operations, "does not end when its variant says")
    return np.array(completions, float)


def folded(schedule: Timetable, jobs: Any, completions: Any) -> float:
    """A user's objective, in plain Python."""
    instance, goal, total = schedule.problem.instance, schedule.problem.core.model.goal, 0.0
    for job, completion in zip(jobs, completions, strict=True):
        due_date = instance.due_dates[job] if "due_dates" in goal.needs else 0
        weight = 1 if instance.weights is None else instance.weights[job]
        total = goal.origin.function(total, float(completion), float(due_date), float(weight))
    return total


def validate(schedule: Timetable) -> None:
    problem, instance = schedule.problem, schedule.problem.instance
    counts = instance.stages or (1,) * instance.n_machines
    grid = _grid(schedule, np.repeat(np.arange(len(counts)), counts))
    latest = float(np.nan_to_num(grid["end"]).max(initial=0))
    slack = 0.0 if grid["end"].dtype.kind == "i" and latest < 2**52 else 1e-11 * latest
    model, used = problem.core.model, np.unique(grid["machine"])
    if model.variant.origin:
        completions, used = _replayed(schedule, grid, slack), used[:0]
    else:
        _check_jobs(schedule, grid, slack)
        completions = grid["end"][:, -1].astype(float)
    spans = [_check_machine(schedule, machine, grid[grid["machine"] == machine], slack) for machine in used]

    due_dates = np.inf if instance.due_dates is None else instance.due_dates[grid["job"][:, 0]]
    tardiness = np.maximum(completions - due_dates, 0)
    weight = problem.options.get("weight", 1)
    value = {
        "makespan": completions.max(initial=0),
        "flow_time": completions.sum(),
        "total_tardiness": tardiness.sum(),
        "cycle_time": max(spans, default=0),
        "makespan_utilization": weight * latest + (1 - weight) * sum(spans),
    }.get(problem.objective, 0.0)
    if model.goal.origin:
        value = folded(schedule, schedule.sequence, completions)
    violation = max(0, tardiness.max(initial=0) - problem.options.get("max_tardiness", np.inf))
    check_stated(schedule, value, violation, slack * (1 + len(grid) + len(spans)))


def check_stated(schedule: Timetable, value: float, violation: float, slack: float) -> None:
    for what, stated, found in (("value", schedule.value, value), ("violation", schedule.violation, violation)):
        if not abs(stated - found) <= slack + 1e-12 * abs(found):
            raise ScheduleError(f"The schedule states a {what} of {stated}, but its operations give {found}.")
