"""Reading a second sheet on the same jobs, such as their due dates beside a sheet of routings."""

from typing import Any

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.cells import is_number
from flowshop_env.instances.tables.columns import reason_to_leave_out
from flowshop_env.instances.tables.fields import with_setup_attribute
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.job_columns import read_job_columns
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE
from flowshop_env.instances.tables.statuses import without_closed_rows
from flowshop_env.instances.tables.table import Table

_ROLES = (*FIELD_OF_ROLE, "status")
_FIELDS_PER_JOB = ("processing", "eligible", "job_names", *FIELD_OF_ROLE.values())


def table_of_job_data(grid: Grid, options: ReadOptions) -> Table | None:
    """Return a sheet's table if it has names, then data such as due dates, and no times. Otherwise return None."""
    table, _ = with_setup_attribute(titled_table(grid), options)
    data_columns = table.columns[1:]
    for column in data_columns:
        if table.roles[column] not in (*_ROLES, "ignore", "job") and any(map(is_number, table.cells(column))):
            return None
    has_data = any(table.roles[column] in _ROLES for column in data_columns)
    return table if has_data and table.body else None


def with_job_data(fields: dict[str, Any], table: Table, options: ReadOptions) -> dict[str, Any]:
    """Return the fields with those of a `table_of_job_data`, which lists the same jobs in any order.

    Raises:
        InputError: if a job is missing or listed twice, or if a cell cannot be read.
    """
    name_column, *data_columns = table.columns
    table, closed = without_closed_rows(table, table.find("status"), table.names(name_column))
    fields = _without_jobs(fields, closed)
    jobs = fields["job_names"]
    table = table.with_body(_rows_of_jobs(table, name_column, jobs, fields["closed_jobs"]))

    roles = {column: table.roles[column] for column in data_columns}
    for column, role in roles.items():
        if role not in _ROLES:
            table.report_left_out(column, reason_to_leave_out(table, column, role))
    found = read_job_columns(table, roles, jobs, options)
    for name, values in found.items():
        if fields.get(name, values) != values:
            notice(
                "Sheet %r has other %s than the sheet of times, and its own are used.",
                table.grid.sheet,
                name.replace("_", " "),
            )
    _, attribute_field = with_setup_attribute(table, options)
    return fields | found | attribute_field


def _rows_of_jobs(table: Table, column: int, jobs: list[str], closed_jobs: set[str]) -> list[Row]:
    """Return each job's row. Rows of other jobs get a notice, unless those are known to be closed."""
    rows: dict[str, Row] = {}
    for row, name in zip(table.body, table.names(column), strict=True):
        if rows.setdefault(name, row) is not row:
            raise InputError(f"{table.grid.address(row, column)}: the job {name!r} appears twice.")
    table.grid.take_rows(rows[name] for name in closed_jobs if name in rows)
    for job in jobs:
        if job not in rows:
            raise InputError(f"{table.name(column)} does not list the job {job!r}.")
    return [rows[job] for job in jobs]


def _without_jobs(fields: dict[str, Any], closed: set[str]) -> dict[str, Any]:
    """Return the fields without some jobs. Raise `InputError` if none is left."""
    kept = [job for job, name in enumerate(fields["job_names"]) if name not in closed]
    if not kept:
        raise InputError("Every order is cancelled or finished, so there is nothing to plan.")
    changed: dict[str, Any] = {"closed_jobs": fields["closed_jobs"] | closed}
    for name in _FIELDS_PER_JOB:
        if isinstance(fields.get(name), np.ndarray):
            changed[name] = fields[name][kept]
        elif fields.get(name) is not None:
            changed[name] = [fields[name][job] for job in kept]
    new_numbers = {job: number for number, job in enumerate(kept)}
    empty_times = fields.get("empty_times", [])
    changed["empty_times"] = [(new_numbers[job], *rest) for job, *rest in empty_times if job in new_numbers]
    return fields | changed
