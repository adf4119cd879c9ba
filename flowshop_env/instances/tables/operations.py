"""Reading a table with a row per operation: a job, a machine and a time, and perhaps a stage."""

from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice, understood
from flowshop_env.instances.tables.cells import DASHES
from flowshop_env.instances.tables.job_columns import read_job_columns
from flowshop_env.instances.tables.processing import processing_fields, read_processing_times
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE, normalise
from flowshop_env.instances.tables.routes import common_route, guess_stages
from flowshop_env.instances.tables.table import Table

#: A machine is its stage and its name, since several stages may each have a machine "1".
_Machine = tuple[str, str]


class OperationColumns(NamedTuple):
    """The columns that describe an operation. In a table of stages without machines, `machine` is `stage`."""

    job: int
    machine: int
    time: int
    stage: int | None


def find_operation_columns(table: Table) -> OperationColumns | None:
    """Return the columns of a table with a row per operation, or None if it is another kind of table."""
    job = table.find("job")
    machine = table.find("machine", "stage")
    time = table.find("time")
    if job is None or machine is None or time is None or table.roles.count("machine") > 1:
        return None
    if job not in table.stated:
        # Beside a column such as "id", which may number the rows, one that says "job" is the safer choice.
        titled_job = (
            column
            for column in table.columns
            if table.roles[column] == "job" and normalise(table.titles[column]).startswith("job")
        )
        job = next(titled_job, job)
    return OperationColumns(job, machine, time, table.find("stage"))


def read_operations(table: Table, columns: OperationColumns, options: ReadOptions) -> dict[str, Any]:
    """Return the fields of a table with a row per operation. Raise `InputError` if it is no flow shop."""
    _report_roles(table, columns)
    row_jobs = table.repeated_names(columns.job)
    row_names = table.repeated_names(columns.machine)
    check_size(len(set(row_jobs)), len(set(row_names)))
    row_stages, route = _stages(table, columns, row_jobs, row_names)
    row_machines = list(zip(row_stages, row_names, strict=True))

    jobs = list(dict.fromkeys(row_jobs))
    machines = sorted(dict.fromkeys(row_machines), key=lambda machine: route.index(machine[0]))
    check_size(len(jobs), len(machines))
    machine_stages = [stage for stage, _ in machines]
    stage_sizes = [machine_stages.count(stage) for stage in route]
    is_hybrid = max(stage_sizes) > 1
    names_recur_across_stages = len(set(row_names)) < len(machines)
    has_one_row_per_job_and_stage = len(set(zip(row_jobs, row_stages, strict=True))) == len(table.body)
    if is_hybrid and names_recur_across_stages and has_one_row_per_job_and_stage:
        raise InputError(
            "The jobs take the same machines in different orders. That is a job shop; a flow shop has one route."
        )

    gaps = (*DASHES, "") if is_hybrid else DASHES
    row_times, options = read_processing_times(table, [columns.time], options, gaps)
    _refuse_repeated_operations(table, columns.time, row_jobs, row_machines)
    times = np.full((len(jobs), len(machines)), np.nan)
    times[_positions(row_jobs, jobs), _positions(row_machines, machines)] = row_times[:, 0]
    _report_gaps(times, jobs, machines)
    return {
        **processing_fields(times),
        **read_job_columns(table, {column: table.roles[column] for column in table.columns}, row_jobs, options),
        "stages": stage_sizes if is_hybrid else None,
        "job_names": jobs,
        "machine_names": [f"{stage}/{name}" if names_recur_across_stages else name for stage, name in machines],
        "stage_names": route,
        "start": options.use("start"),
        "time_unit": options.use("time_unit"),
    }


def _report_roles(table: Table, columns: OperationColumns) -> None:
    """Say what the operation's columns are read as, and name those that are not read at all."""
    meanings = {columns.stage: "stage", columns.machine: "machine's name", columns.job: "job's name"}
    meanings[columns.time] = "time"
    for column in table.columns:
        if column in meanings:
            understood(table.describe(column), meanings[column])
        elif table.roles[column] not in FIELD_OF_ROLE:
            table.report_left_out(column, "no variant uses it")


def _stages(
    table: Table, columns: OperationColumns, row_jobs: list[str], row_names: list[str]
) -> tuple[list[str], list[str]]:
    """Return each row's stage, and the stages in the order of the route. Numbered stages go by their numbers."""
    if columns.stage is None:
        row_stages = guess_stages(row_jobs, row_names)
        return row_stages, common_route(table, row_jobs, row_stages, columns.machine)
    row_stages = table.repeated_names(columns.stage)
    if all(stage.isdecimal() for stage in row_stages):
        return row_stages, sorted(dict.fromkeys(row_stages), key=float)
    return row_stages, common_route(table, row_jobs, row_stages, columns.stage)


def _refuse_repeated_operations(table: Table, column: int, row_jobs: list[str], row_machines: list[_Machine]) -> None:
    """Raise `InputError` at the cell in `column` of the first row that repeats a job on a machine."""
    seen = set()
    for row, job, machine in zip(table.body, row_jobs, row_machines, strict=True):
        if (job, machine) in seen:
            _, name = machine
            raise InputError(f"{table.grid.address(row, column)}: job {job!r} has a second time on machine {name!r}.")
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
