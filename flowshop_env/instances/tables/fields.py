"""From a table to an instance's fields, whether its rows are jobs, machines or operations.

A column's *role* is what it holds, such as a job's name or its due date. It is read from the title, unless the user has
*stated* it with the option `columns`. `options.use` reads an option and records that, so that unused ones are reported.
"""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.cells import is_number
from flowshop_env.instances.tables.job_rows import read_job_rows
from flowshop_env.instances.tables.operation_columns import find_operation_columns
from flowshop_env.instances.tables.operations import read_operations
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE, is_numbered_job, is_numbered_machine, role_of
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.totals import without_total_rows
from flowshop_env.instances.tables.words import normalise

#: The fields that only the readers of a file's other sheets need.
_READERS_FIELDS = (
    *("stage_names", "closed_jobs", "empty_times", "has_numbered_steps"),
    *("implied_unit", "setup_attribute", "least_weekly_time"),
)


def read_fields(table: Table, options: ReadOptions, known_machines: Collection[str] = ()) -> dict[str, Any]:
    """Read a table of processing times.

    Args:
        table: has a row per job, per machine or per operation.
        options: the reading options.
        known_machines: the names in lower case that a sheet of stages has, if there is one.

    Returns:
        The fields. They give families by name, and hold more that other sheets can refer to, such as `stage_names`.
        `with_quantities` and `instance_arguments` turn them into the arguments of `Instance`.

    Raises:
        InputError: if the table cannot be read.
    """
    table = without_total_rows(table)
    roles = options.use("columns")
    # If the user says that rows are machines, the roles name rows, so they wait until the table is transposed.
    # Otherwise they must name columns as they stand, since they help to decide the layout.
    if options.orientation != "machines" or find_operation_columns(table):
        table = table.with_roles(roles)
    table, attribute_field = with_setup_attribute(table, options)
    if columns := find_operation_columns(table):
        return read_operations(table, columns, options) | attribute_field
    orientation = options.use("orientation")
    if orientation == "machines" or (orientation is None and _has_row_per_machine(table)):
        table = without_total_rows(_transposed(table)).with_roles(roles)
        table, attribute_field = with_setup_attribute(table, options)
    return read_job_rows(table, options, known_machines) | attribute_field


def with_setup_attribute(table: Table, options: ReadOptions) -> tuple[Table, dict[str, str]]:
    """Let the column that the setups go by, such as "colour", give the families.

    Return the table, and a field that says that it has such a column. The field is missing if it has none.
    """
    if options.setup_attribute is None:
        return table, {}
    wanted = attribute_key(options.setup_attribute)
    column = next((column for column in table.columns if attribute_key(table.titles[column]) == wanted), None)
    if column is None or (table.roles[column] == "job" and table.roles.count("job") == 1):
        return table, {}
    stated = {other: "second family" for other in table.columns if table.roles[other] == "family"}
    table = dataclasses.replace(table, stated={**table.stated, **stated, column: "family"})
    return table, {"setup_attribute": wanted}


def attribute_key(title: str) -> str:
    """Return the form in which two spellings of an attribute are equal."""
    return normalise(title).replace("color", "colour")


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
    """Return the arguments of `Instance` for the fields that `with_quantities` gives. Families become numbers."""
    arguments = {name: value for name, value in fields.items() if name not in _READERS_FIELDS}
    number_of = {name: number for number, name in enumerate(family_names(fields))}
    if number_of:
        arguments["families"] = [number_of[name] for name in fields["families"]]
    return arguments
