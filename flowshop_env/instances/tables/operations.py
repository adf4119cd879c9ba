"""Reading a table with a row per operation: a job, a machine and a time, and perhaps a stage or a step."""

import re
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice, understood
from flowshop_env.instances.tables.cells import DASHES
from flowshop_env.instances.tables.columns import reason_to_leave_out
from flowshop_env.instances.tables.job_columns import read_job_columns, report_slips
from flowshop_env.instances.tables.numbers import read_numbers, why_no_number
from flowshop_env.instances.tables.operation_columns import OperationColumns
from flowshop_env.instances.tables.operation_stages import read_stages
from flowshop_env.instances.tables.processing import processing_fields, read_processing_times
from flowshop_env.instances.tables.quantities import base_in_title
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE
from flowshop_env.instances.tables.statuses import without_closed_rows
from flowshop_env.instances.tables.table import Table

#: A machine is its stage and its name, since several stages may each have a machine "1".
_Machine = tuple[str, str]
_ITEM_TITLE = re.compile(r"(item|part|product|article|artikel|sku)(\b|_)", re.IGNORECASE)


def read_operations(table: Table, columns: OperationColumns, options: ReadOptions) -> dict[str, Any]:
    """Return the fields of a table with a row per operation. Raise `InputError` if it is no flow shop."""
    other_roles = {column: table.roles[column] for column in table.columns if column not in columns}
    _report_roles(table, columns, other_roles)
    table, closed_jobs = without_closed_rows(table, table.find("status"), table.repeated_names(columns.job))
    row_jobs = table.repeated_names(columns.job)
    jobs = list(dict.fromkeys(row_jobs))
    row_names = table.repeated_names(columns.machine)
    check_size(len(jobs), len(set(row_names)))
    _refuse_several_items(table, columns, row_jobs)
    report_slips(table, columns.machine, "machine")
    row_stages, route = read_stages(table, columns, options)
    row_machines = list(zip(row_stages, row_names, strict=True))

    machines = sorted(dict.fromkeys(row_machines), key=lambda machine: route.index(machine[0]))
    check_size(len(jobs), len(machines))
    machine_stages = [stage for stage, _ in machines]
    stage_sizes = {stage: machine_stages.count(stage) for stage in route}
    for row, stage in zip(table.body, row_stages, strict=True):
        if row.cells[columns.time] == "" and stage_sizes[stage] == 1:
            raise InputError(f"{table.place(row, columns.time)} {why_no_number('', row is table.body[-1])}")

    row_times, options = read_processing_times(table, [columns.time], options, (*DASHES, ""))
    _refuse_repeated_operations(table, columns.time, row_jobs, row_machines)
    times = np.full((len(jobs), len(machines)), np.nan)
    bases = np.ones_like(times)
    positions = _positions(row_jobs, jobs), _positions(row_machines, machines)
    times[positions] = row_times[:, 0]
    bases[positions] = _bases(table, columns.time, options)
    _report_gaps(times, jobs, machines)
    names_recur_across_stages = len(set(row_names)) < len(machines)
    return {
        **processing_fields(times, options),
        **read_job_columns(table, other_roles, row_jobs, options),
        "stages": list(stage_sizes.values()) if len(machines) > len(route) else None,
        "job_names": jobs,
        "machine_names": [f"{stage}/{name}" if names_recur_across_stages else name for stage, name in machines],
        "stage_names": route,
        "has_numbered_steps": columns.step is not None,
        "bases": bases,
        "closed_jobs": closed_jobs,
    }


def _report_roles(table: Table, columns: OperationColumns, other_roles: dict[int, str | None]) -> None:
    """Say what the operation's columns are read as, and name those that are not read at all."""
    meanings = {columns.step: "order of the operations", columns.stage: "stage", columns.machine: "machine's name"}
    meanings |= {columns.job: "job's name", columns.time: "time"}
    for column in table.columns:
        if column in meanings:
            understood(table.describe(column), meanings[column])
        elif other_roles[column] in ("unit", "base"):
            understood(table.describe(column), f"{other_roles[column]} of the times")
        elif other_roles[column] not in FIELD_OF_ROLE and column != table.find("status"):
            table.report_left_out(column, reason_to_leave_out(table, column, other_roles[column]))


def _bases(table: Table, time_column: int, options: ReadOptions) -> Array | float:
    """Return the number of pieces that each row's time is for."""
    column = table.find("base")
    if column is None:
        return base_in_title(table, time_column, options)
    if options.times != "per unit":
        table.report_left_out(column, "the times are read as for the whole order, since 'times' is not 'per unit'")
        return 1
    bases = read_numbers(table, [column], options)[:, 0]
    if not bases.all():
        raise InputError(f"{table.place(table.body[bases.argmin()], column)} must be above 0.")
    return bases


def _refuse_several_items(table: Table, columns: OperationColumns, jobs: list[str]) -> None:
    """Raise `InputError` if one step of a job has rows for two items, which would pass for alternatives."""
    step_column = columns.stage if columns.step is None else columns.step
    for column in table.columns:
        if step_column is None or column in (*columns, *table.stated) or not _ITEM_TITLE.match(table.titles[column]):
            continue
        items: dict[tuple[str, Any], Any] = {}
        for row, job in zip(table.body, jobs, strict=True):
            item = row.cells[column]
            if item != "" and items.setdefault((job, row.cells[step_column]), item) != item:
                raise InputError(
                    f"{table.place(row, column)}: {job!r} has several items. Give each a job name of its own."
                )


def _refuse_repeated_operations(table: Table, column: int, row_jobs: list[str], row_machines: list[_Machine]) -> None:
    """Raise `InputError` at the cell in `column` of the first row that repeats a job on a machine."""
    seen = set()
    for row, job, machine in zip(table.body, row_jobs, row_machines, strict=True):
        if (job, machine) in seen:
            _, name = machine
            raise InputError(
                f"{table.grid.address(row, column)}: job {job!r} has a second time on machine {name!r}. "
                "A job cannot visit a machine twice; make the two one operation."
            )
        seen.add((job, machine))


def _positions(items: list[Any], order: list[Any]) -> list[int]:
    """Return each item's index in `order`."""
    index_of = {item: index for index, item in enumerate(order)}
    return [index_of[item] for item in items]


def _report_gaps(times: Array, jobs: list[str], machines: list[_Machine]) -> None:
    """Give one notice if some jobs have no time on some machines, with the first as an example."""
    gaps = np.argwhere(np.isnan(times))
    if len(gaps) == 0:
        return
    job, machine = gaps[0]
    _, name = machines[machine]
    notice(
        "Job %r has no time on machine %r, so that is not eligible; with none in a stage, a job skips it. "
        "There are %d such gaps.",
        jobs[job],
        name,
        len(gaps),
    )
