"""What the checks of a sequence shop and of a plant have in common.

Both judge a schedule from its operations alone. They share no code with the kernels, so that they can judge those.
"""

import numbers

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.schedules.operations import Timetable, machine_stages
from flowshop_env.schedules.rounding import EXACT_BELOW, ROUNDING

#: Some operations, as an array for each field. NumPy is several times quicker on these than on records.
Columns = dict[str, Array]


class ScheduleError(ValueError):
    """A schedule breaks a rule of its shop, or misreports its value."""


def forbid(is_wrong: Array, operations: Columns, breach: str) -> None:
    """Raise a `ScheduleError` that names the first of the operations that is wrong, if any is."""
    if is_wrong.any():
        job = operations["job"][is_wrong][0]
        machine = operations["machine"][is_wrong][0]
        raise ScheduleError(f"Job {job} on machine {machine} {breach}.")


def select(operations: Columns, rows: Array | slice | tuple[slice, slice]) -> Columns:
    """Some of the operations."""
    return {name: column[rows] for name, column in operations.items()}


def checked_columns(schedule: Timetable) -> Columns:
    """The operations, once their jobs, machines and stages are known to exist, and their times to be finite."""
    records = np.asarray(schedule.operations)
    operations = {name: np.ascontiguousarray(records[name]) for name in records.dtype.names or ()}
    instance = schedule.problem.instance
    jobs = operations["job"]
    machines = operations["machine"]
    forbid((jobs < 0) | (jobs >= instance.n_jobs), operations, "is not in the instance")
    forbid((machines < 0) | (machines >= instance.n_machines), operations, "uses an unknown machine")
    forbid(operations["stage"] != machine_stages(instance)[machines], operations, "is given the wrong stage")
    for name, column in operations.items():
        if column.dtype.kind == "f":
            forbid(~np.isfinite(column), operations, f"has no finite number as its {name}")
    return operations


def check_stated(what: str, stated: float, found: float, slack: float) -> None:
    """Compare a figure that the schedule states with the one found from its operations."""
    if not _agrees(stated, found, slack):
        raise ScheduleError(f"The schedule states a {what} of {stated}, but its operations give {found}.")


def _agrees(stated: float, found: float, slack: float) -> bool:
    """Whether two figures differ by no more than the slack, and the rounding of a figure that is no exact integer."""
    if not np.isfinite(found):
        return stated == found
    is_exact = isinstance(stated, numbers.Integral) and abs(found) < EXACT_BELOW
    if not is_exact:
        slack += ROUNDING * abs(found)
    return abs(stated - found) <= slack


def check_users_value(schedule: Timetable, jobs: Array, completions: Array, slack: float) -> None:
    """Check the value under a user's objective. `slack` is that of a completion.

    Such an objective may be steep, or jump at a due date. So the value may be off by as much as it changes when the
    completions move by their slack.
    """
    found = _users_value(schedule, jobs, completions)
    if _agrees(schedule.value, found, 0.0):
        return
    if_earlier = _users_value(schedule, jobs, np.maximum(completions - slack, 0))
    if_later = _users_value(schedule, jobs, completions + slack)
    check_stated("value", schedule.value, found, max(abs(if_earlier - found), abs(if_later - found)))


def _users_value(schedule: Timetable, jobs: Array, completions: Array) -> float:
    """Run a user's objective over some jobs, in plain Python."""
    instance = schedule.problem.instance
    model = schedule.problem.core.model
    has_due_dates = instance.due_dates is not None and "due_dates" in model.reads
    total = 0.0
    for job, completion in zip(jobs, completions, strict=True):
        due_date = instance.due_dates[job] if has_due_dates else 0
        weight = 1 if instance.weights is None else instance.weights[job]
        total = model.goal.origin.function(total, float(completion), float(due_date), float(weight))
    return total
