"""Checks the schedule of a shop in which every machine takes its jobs in the order of one sequence.

The checks work on a *grid*: the operations with each field as an array of (positions, stages), and one more field,
`slack`, for the rounding that an operation's times may have. A timetable need not be as early as it could be.
"""

from types import SimpleNamespace

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.instance import stage_counts
from flowshop_env.schedules.operations import Timetable, group_by_machine, positions_in_sequence
from flowshop_env.schedules.rounding import slack_at
from flowshop_env.schedules.validation import (
    Columns,
    ScheduleError,
    check_stated,
    check_users_value,
    checked_columns,
    forbid,
    select,
)

#: A time that is counted back from the schedule's end gets this many times the slack at that end. Set by hand, to
#: cover the rounding of sums over the 10,000 jobs that an instance may have.
_COUNTED_BACK = 10


def validate_sequence(schedule: Timetable) -> None:
    """Raise a `ScheduleError` at the first rule that the schedule breaks, or figure that it misstates."""
    grid = _grid_of(schedule)
    grid["slack"] = _slack_of(schedule, grid["end"])
    if schedule.problem.core.model.variant.origin:
        completions = _check_users_variant(schedule, grid)
    else:
        _check_jobs(schedule, grid)
        _check_machines(schedule, grid)
        completions = grid["end"][:, -1].astype(float)
    _check_value(schedule, grid, completions)
    _check_violation(schedule, grid, completions)


def _grid_of(schedule: Timetable) -> Columns:
    """The operations by (position, stage), if every job of the sequence has exactly one at each stage."""
    sequence = list(schedule.sequence)
    if len(set(sequence)) < len(sequence) or not set(sequence) <= set(range(schedule.problem.n_jobs)):
        raise ScheduleError("The sequence repeats a job, or has one that the instance lacks.")
    operations = checked_columns(schedule)
    positions = positions_in_sequence(schedule)[operations["job"]]
    forbid(positions < 0, operations, "is not in the sequence")

    n_stages = len(stage_counts(schedule.problem.instance))
    n_cells = len(sequence) * n_stages
    cells = positions * n_stages + operations["stage"]
    if not np.array_equal(cells, np.arange(n_cells)):
        counts = np.bincount(cells, minlength=n_cells).reshape(-1, n_stages)
        if (counts != 1).any():
            position, stage = np.argwhere(counts != 1)[0]
            raise ScheduleError(f"Job {sequence[position]} has {counts[position, stage]} operations at stage {stage}.")
        operations = select(operations, np.argsort(cells))
    return {name: column.reshape(-1, n_stages) for name, column in operations.items()}


def _slack_of(schedule: Timetable, ends: Array) -> Array:
    """Each operation's slack: that of the largest time from which its own times are worked out.

    That is mostly its own end, so a huge time late in a schedule hides no breach among small times before it.
    """
    problem = schedule.problem
    variant = problem.core.model.variant
    rules = variant.rules
    is_counted_back = rules.no_idle or rules.cyclic or problem.objective == "makespan_utilization"
    if is_counted_back or variant.origin:  # a user's function may count in any way
        return np.full(ends.shape, _COUNTED_BACK * slack_at(ends).max(initial=0))
    if rules.no_wait:  # a job's start is counted back from its later stages
        return np.broadcast_to(slack_at(ends[:, -1:]), ends.shape)
    return slack_at(ends)


def _check_jobs(schedule: Timetable, grid: Columns) -> None:
    """Check each job's way through the stages."""
    rules = schedule.problem.core.model.variant.rules
    times = schedule.problem.instance.processing[grid["job"], grid["machine"]]
    forbid(grid["start"] < -grid["slack"], grid, "starts before time 0")
    forbid(abs(grid["end"] - grid["start"] - times) > grid["slack"], grid, "does not last its processing time")

    earlier = select(grid, np.s_[:, :-1])
    later = select(grid, np.s_[:, 1:])
    waits = later["start"] - earlier["end"]
    forbid(waits < -later["slack"], later, "starts before the job has ended on the stage before")
    if rules.no_wait:
        forbid(waits > later["slack"], later, "waits, in a no-wait shop")

    unblocked = grid
    if rules.blocking:
        is_wrong = abs(earlier["leave"] - later["start"]) > later["slack"]
        forbid(is_wrong, earlier, "does not leave as it starts on the next stage")
        unblocked = select(grid, np.s_[:, -1:])
    forbid(abs(unblocked["leave"] - unblocked["end"]) > unblocked["slack"], unblocked, "does not leave as it ends")


def _successive_operations(schedule: Timetable, grid: Columns) -> tuple[Columns, Columns]:
    """Every pair of operations that follow each other on a machine: the earlier ones, and the later ones."""
    if grid["machine"].shape[1] == schedule.problem.n_machines:  # each stage is one machine
        return select(grid, np.s_[:-1]), select(grid, np.s_[1:])
    operations = {name: column.ravel() for name, column in grid.items()}
    rows = group_by_machine(operations["machine"])
    is_pair = np.diff(operations["machine"][rows]) == 0
    return select(operations, rows[:-1][is_pair]), select(operations, rows[1:][is_pair])


def _setups_of(schedule: Timetable, grid: Columns) -> Array:
    """The setup time that each operation needs. Shops with setups have one machine in each stage."""
    model = schedule.problem.core.model
    if "setups" not in model.needs:
        return np.broadcast_to(0, grid["job"].shape)
    jobs_before = np.roll(grid["job"], 1, axis=0)
    setups: Array = schedule.problem.instance.setups[grid["machine"], jobs_before, grid["job"]]
    if not model.variant.rules.cyclic:  # only in a cycle does the first job follow the last
        setups[:1] = 0
    return setups


def _check_setups(schedule: Timetable, grid: Columns) -> None:
    """Check the setup times that the operations state."""
    setups = _setups_of(schedule, grid)
    forbid(abs(grid["setup"] - setups) > slack_at(setups), grid, "has the wrong setup time")


def _check_machines(schedule: Timetable, grid: Columns) -> None:
    """Check that each machine has time for a setup between one job and the next."""
    _check_setups(schedule, grid)
    earlier, later = _successive_operations(schedule, grid)
    gaps = later["start"] - earlier["leave"] - later["setup"]
    forbid(gaps < -later["slack"], later, "starts before the machine is free and set up")
    if schedule.problem.core.model.variant.rules.no_idle:
        forbid(gaps > later["slack"], later, "follows a pause, in a no-idle shop")


def _replay(schedule: Timetable) -> tuple[Array, Array]:
    """Run a user's variant as plain Python. Gives the front before any job and after each, and the completions."""
    instance = schedule.problem.instance
    variant = schedule.problem.core.model.variant
    shop = SimpleNamespace(n_jobs=instance.n_jobs, n_machines=instance.n_machines)
    options = {name: float(value) for name, value in schedule.problem.options.items()}
    fronts = np.zeros((len(schedule.sequence) + 1, instance.n_machines))
    completions = np.zeros(len(schedule.sequence))
    for position, job in enumerate(schedule.sequence):
        job_data = {name: float(instance.job_data[name][job]) for name in variant.job_data}
        times = instance.processing[job].astype(float).tolist()
        before = fronts[position].tolist()
        after = list(before)
        completions[position] = variant.origin.function(shop, before, after, times, **options, **job_data)
        fronts[position + 1] = after
    return fronts, completions


def _check_users_variant(schedule: Timetable, grid: Columns) -> Array:
    """Check the operations against a user's function, which is the shop's one rule. Gives the completions.

    An operation ends at its machine's new front. It lasts its processing time, unless the old front leaves less.
    """
    fronts, completions = _replay(schedule)
    ends = fronts[1:]
    times = schedule.problem.instance.processing[grid["job"], grid["machine"]]
    starts = np.minimum(np.maximum(ends - times, fronts[:-1]), ends)
    for name, expected in (("end", ends), ("start", starts), ("leave", ends)):
        is_right = abs(grid[name] - expected) <= grid["slack"]
        forbid(~is_right, grid, f"does not {name} when its variant says")
    _check_setups(schedule, grid)
    return completions


def _tardiness(schedule: Timetable, grid: Columns, completions: Array) -> Array:
    """(positions,): how far each job ends past its due date."""
    due_dates = schedule.problem.instance.due_dates[grid["job"][:, 0]]
    return np.maximum(completions - due_dates, 0)


def _built_in_value(schedule: Timetable, grid: Columns, completions: Array) -> float:
    """The value under a built-in objective."""
    objective = schedule.problem.objective
    if len(completions) == 0:
        return 0.0
    if objective == "makespan":
        return float(completions.max())
    if objective == "flow_time":
        return float(completions.sum())
    if objective == "total_tardiness":
        return float(_tardiness(schedule, grid, completions).sum())
    # A machine is in use from its first start to its last end; in a cycle, also for the setup back to the first job.
    in_use = grid["end"][-1].astype(float) - grid["start"][0] + grid["setup"][0]
    if objective == "cycle_time":
        return float(in_use.max())
    weight = schedule.problem.options["weight"]  # the objective that is left is makespan_utilization
    return float(weight * completions.max() + (1 - weight) * in_use.sum())


def _slack_of_a_sum(grid: Columns) -> float:
    """The slack of a sum with a term for each job and for each stage."""
    return float(grid["slack"].max(initial=0)) * sum(grid["slack"].shape)


def _check_value(schedule: Timetable, grid: Columns, completions: Array) -> None:
    """Compare the stated value with the one that the completions give."""
    problem = schedule.problem
    model = problem.core.model
    if model.goal.origin:
        check_users_value(schedule, grid["job"][:, 0], completions, float(grid["slack"].max(initial=0)))
        return
    check_stated("value", schedule.value, _built_in_value(schedule, grid, completions), _slack_of_a_sum(grid))


def _check_violation(schedule: Timetable, grid: Columns, completions: Array) -> None:
    """Compare the stated violation with how far the tardiest job is past the limit, in a shop that has one."""
    problem = schedule.problem
    violation = 0.0
    if problem.core.model.variant.rules.tardiness_limit:
        tardiest = _tardiness(schedule, grid, completions).max(initial=0)
        violation = max(0.0, tardiest - problem.options["max_tardiness"])
    check_stated("violation", schedule.violation, violation, _slack_of_a_sum(grid))
