"""Reading the columns that hold one value per job: due dates, release dates, weights and families."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.instances.options import ReadOptions, understood
from flowshop_env.instances.tables.cells import formula_fault
from flowshop_env.instances.tables.moments import read_moments
from flowshop_env.instances.tables.numbers import read_numbers
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE
from flowshop_env.instances.tables.table import Table

#: What an empty cell means. For the other roles it is an error.
_DEFAULTS = {"release_date": 0, "weight": 1}


def read_job_columns(
    table: Table, roles: Mapping[int, str | None], jobs: Sequence[Any], options: ReadOptions
) -> dict[str, Any]:
    """Read the columns whose role is in `FIELD_OF_ROLE`.

    Args:
        table: the table.
        roles: the role of each column.
        jobs: the job of each row. Where a job has several rows, its value may stand in any of them.
        options: the reading options.

    Returns:
        For each field, a value per job in the order of their first rows. Families are given by name.

    Raises:
        InputError: if a column that is needed cannot be read. Any other is left out with a notice.
    """
    fields: dict[str, Any] = {}
    column_of_role: dict[str, int] = {}
    for column, role in roles.items():
        if role is None or role not in FIELD_OF_ROLE:
            continue
        try:
            if role in column_of_role:
                raise _second_column_error(table, column_of_role[role], column, role)
            fields[FIELD_OF_ROLE[role]] = _value_per_job(table, column, role, jobs, options)
        except InputError as error:
            if _is_needed(table, column, role, options):
                raise
            cause = str(error).rstrip(".")
            table.report_left_out(column, f"it cannot be read as each job's {_in_words(role)}. {cause}")
        else:
            column_of_role[role] = column
            understood(table.describe(column), _in_words(role))
    return fields


def _in_words(role: str) -> str:
    return role.replace("_", " ")


def _second_column_error(table: Table, first: int, second: int, role: str) -> InputError:
    return InputError(
        f"Both {table.titles[first]!r} and {table.titles[second]!r} hold {_in_words(role)}s; keep one, or pass "
        f"{table.role_option(second, 'ignore')}."
    )


def _is_needed(table: Table, column: int, role: str, options: ReadOptions) -> bool:
    """Tell whether a column that cannot be read is surely meant to have this role, so that it may not be left out."""
    return (
        role == "due_date"
        or (role == "release_date" and options.start is not None)
        or column in table.stated
        or any(map(formula_fault, table.cells(column)))
    )


def _value_per_job(table: Table, column: int, role: str, jobs: Sequence[Any], options: ReadOptions) -> list[Any]:
    """Gather each job's value from its rows. Raise `InputError` if it has two, or has none and there is no default."""
    found: dict[Any, Any] = {}
    for row, job, value in zip(table.body, jobs, _value_per_row(table, column, role, options), strict=True):
        if value is None:
            continue
        if found.get(job, value) != value:
            raise InputError(f"{table.grid.address(row, column)}: job {job!r} has two different {_in_words(role)}s.")
        found[job] = value
    for row, job in zip(table.body, jobs, strict=True):
        if job not in found and role not in _DEFAULTS:
            raise InputError(f"{table.grid.address(row, column)} is empty: job {job!r} has no {_in_words(role)}.")
    return [found.get(job, _DEFAULTS.get(role)) for job in dict.fromkeys(jobs)]


def _value_per_row(table: Table, column: int, role: str, options: ReadOptions) -> list[Any]:
    """Read a column's cells as its role requires, with None for an empty one."""
    if role == "family":
        filled = table.with_body([row for row in table.body if row.cells[column] != ""])
        names = iter(filled.repeated_names(column))
        return [None if cell == "" else next(names) for cell in table.cells(column)]
    if role == "weight":
        values = read_numbers(table.grid, table.body, [column], table.titles, options, gaps=("",))[:, 0]
    else:
        title = table.titles[column]
        values = read_moments(table.grid, table.body, column, title, options, is_end=role == "due_date", gaps=("",))
    return [None if math.isnan(value) else value for value in values.tolist()]
