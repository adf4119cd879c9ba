"""From a table to an instance's fields, whether its rows are jobs, machines or operations.

A column's *role* is what it holds, such as a job's name or its due date. It is read from the title, unless the user has
*stated* it with the option `columns`. `options.use` reads an option and records that, so that unused ones are reported.
"""

from collections.abc import Mapping
from typing import Any

from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.cells import DASHES, is_number
from flowshop_env.instances.tables.job_rows import read_job_rows
from flowshop_env.instances.tables.operations import find_operation_columns, read_operations
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE, is_numbered_job, is_numbered_machine, role_of
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.totals import without_total_rows


def read_fields(table: Table, options: ReadOptions, gaps: tuple[str, ...] = DASHES) -> dict[str, Any]:
    """Read a table of processing times.

    Args:
        table: has a row per job, per machine or per operation.
        options: the reading options.
        gaps: the cells that mean that a job cannot use a machine.

    Returns:
        The fields. They give families by name and may hold `stage_names`, so that other sheets can refer to both.
        `instance_arguments` turns them into the arguments of `Instance`.

    Raises:
        InputError: if the table cannot be read.
    """
    table = without_total_rows(table)
    roles = options.use("columns")
    # If the user says that rows are machines, the roles name rows, so they wait until the table is transposed.
    # Otherwise they must name columns as they stand, since they help to decide the layout.
    if options.orientation != "machines" or find_operation_columns(table):
        table = table.with_roles(roles)
    if columns := find_operation_columns(table):
        return read_operations(table, columns, options)
    orientation = options.use("orientation")
    if orientation == "machines" or (orientation is None and _has_row_per_machine(table)):
        table = without_total_rows(_transposed(table)).with_roles(roles)
    return read_job_rows(table, options, gaps)


def _has_row_per_machine(table: Table) -> bool:
    """Tell whether the first column is titled "machine", or the rows are named like machines and the rest like jobs.

    The title does not count if the user has stated that column's role. Among the machines there may be rows of other
    data about the jobs, such as due dates.
    """
    first, *others = table.columns
    corner_role = role_of(table.titles[first])
    if corner_role == "machine" and first not in table.stated:
        return True
    if corner_role == "job":
        return False
    rows_fit = all(is_numbered_machine(label) or role_of(label) in FIELD_OF_ROLE for label in table.cells(first))
    return rows_fit and all(_could_title_a_job(table.titles[column]) for column in others)


def _could_title_a_job(title: str) -> bool:
    return not title or is_number(title) or is_numbered_job(title) or role_of(title) == "total"


def _transposed(table: Table) -> Table:
    """Turn a table with a row per machine into one with a row per job."""
    rows = table.body if table.header is None else [table.header, *table.body]
    grid = table.grid.transposed(rows)
    first, *others = grid.rows
    if all(map(is_number, first.cells)):
        return Table(grid, None, grid.rows)
    if table.header is not None:
        first.cells[0] = "job"  # the old header has become the column of the jobs' names
    return Table(grid, first, others)


def family_names(fields: Mapping[str, Any]) -> list[str]:
    """Return the families in the order of their numbers: as they first appear, or sorted if all are whole numbers."""
    names = list(dict.fromkeys(fields.get("families") or ()))
    if all(name.isdecimal() for name in names):
        names.sort(key=float)
    return names


def instance_arguments(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `Instance` for some fields: families become numbers, and `stage_names` is dropped."""
    arguments = {name: value for name, value in fields.items() if name != "stage_names"}
    number_of = {name: number for number, name in enumerate(family_names(fields))}
    if number_of:
        arguments["families"] = [number_of[name] for name in fields["families"]]
    return arguments
