"""Checks a schedule from its operations alone. It shares no code with the kernels, so that it can judge them."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from flowshop_env.schedule import Schedule


class ScheduleError(ValueError):
    """A schedule breaks a rule of its shop, or misreports its value."""


def _forbid(wrong: Any, operations: Any, breach: str) -> None:
    if np.any(wrong):
        operation = operations[wrong][0]
        raise ScheduleError(f"Job {operation['job']} on machine {operation['machine']} {breach}.")


def _grid(schedule: "Schedule", stage_of: Any) -> Any:
    """The operations by (position, stage), if every job of the sequence has exactly one at each stage."""
    operations, sequence = np.asarray(schedule.operations), list(schedule.sequence)
    if len(set(sequence)) < len(sequence) or not set(sequence) <= set(range(schedule.problem.n_jobs)):
        raise ScheduleError("The sequence repeats a job, or has one that the instance lacks.")
    _forbid(~np.isin(operations["job"], sequence), operations, "is not in the sequence")
    _forbid(~np.isin(operations["machine"], range(len(stage_of))), operations, "uses an unknown machine")
    _forbid(operations["stage"] != stage_of[operations["machine"]], operations, "is given the wrong stage")
    position_of = np.zeros(schedule.problem.n_jobs, int)
    position_of[sequence] = range(len(sequence))
    stages = stage_of[-1] + 1
    cells = position_of[operations["job"]] * stages + operations["stage"]
    counts = np.bincount(cells, minlength=len(sequence) * stages)
    for cell in np.flatnonzero(counts != 1):
        raise ScheduleError(f"Job {sequence[cell // stages]} has {counts[cell]} operations at stage {cell % stages}.")
    return operations[np.argsort(cells)].reshape(len(sequence), stages)


def _check_jobs(schedule: "Schedule", grid: Any, slack: float) -> None:
    rules = schedule.problem._model.variant.rules
    times = schedule.problem.instance.processing[grid["job"], grid["machine"]]
    _forbid(~(grid["start"] >= -slack), grid, "starts before time 0")
    _forbid(~(abs(grid["end"] - grid["start"] - times) <= slack), grid, "does not last its processing time")
    waits = grid["start"][:, 1:] - grid["end"][:, :-1]
    _forbid(waits < -slack, grid[:, 1:], "starts before the job has ended on the stage before")
    _forbid(rules.no_wait & (waits > slack), grid[:, 1:], "waits, in a no-wait shop")
    leave = grid["end"].copy()
    if rules.blocking:
        leave[:, :-1] = grid["start"][:, 1:]
    due_to = "as it starts on the next stage" if rules.blocking else "as it ends"
    _forbid(~(abs(grid["leave"] - leave) <= slack), grid, f"does not leave {due_to}")


def _check_machine(schedule: "Schedule", machine: int, queue: Any, slack: float) -> float:
    """Give the time for which the machine is in use, with the closing setup in a cyclic shop."""
    model, instance = schedule.problem._model, schedule.problem.instance
    setups = np.zeros(len(queue))
    if "setups" in model.needs and instance.setups is not None:
        setups[:] = instance.setups[machine, np.roll(queue["job"], 1), queue["job"]]
        setups[0] *= model.variant.rules.cyclic
    _forbid(~(abs(queue["setup"] - setups) <= slack), queue, "has the wrong setup time")
    gaps = queue["start"][1:] - queue["leave"][:-1] - setups[1:]
    _forbid(gaps < -slack, queue[1:], "starts before the machine is free and set up")
    _forbid(model.variant.rules.no_idle & (gaps > slack), queue[1:], "follows a pause, in a no-idle shop")
    return float(queue["end"][-1] - queue["start"][0] + setups[0])


def validate(schedule: "Schedule") -> None:
    problem, instance = schedule.problem, schedule.problem.instance
    counts = instance.stages or (1,) * instance.n_machines
    grid = _grid(schedule, np.repeat(np.arange(len(counts)), counts))
    latest = float(np.nan_to_num(grid["end"]).max(initial=0))
    slack = 0.0 if grid["end"].dtype.kind == "i" and latest < 2**52 else 1e-11 * latest
    _check_jobs(schedule, grid, slack)
    used = np.unique(grid["machine"])
    spans = [_check_machine(schedule, machine, grid[grid["machine"] == machine], slack) for machine in used]

    completions = grid["end"][:, -1].astype(float)
    due_dates = np.inf if instance.due_dates is None else instance.due_dates[grid["job"][:, 0]]
    tardiness = np.maximum(completions - due_dates, 0)
    weight = problem.options.get("weight", 1)
    value = {
        "makespan": latest,
        "flow_time": completions.sum(),
        "total_tardiness": tardiness.sum(),
        "cycle_time": max(spans, default=0),
        "makespan_utilization": weight * latest + (1 - weight) * sum(spans),
    }[problem.objective]
    violation = max(0, tardiness.max(initial=0) - problem.options.get("max_tardiness", np.inf))
    for what, stated, found in (("value", schedule.value, value), ("violation", schedule.violation, violation)):
        if not abs(stated - found) <= slack * (1 + len(grid) + len(spans)) + 1e-12 * found:
            raise ScheduleError(f"The schedule states a {what} of {stated}, but its operations give {found}.")
