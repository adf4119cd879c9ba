"""Reading a second sheet on the jobs, such as a list of orders beside a sheet of routings.

Its first column names the jobs. The routings may also be those of products, of which another column names each order's.
"""

import re
from typing import Any

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.cells import as_text, is_number
from flowshop_env.instances.tables.columns import reason_to_leave_out
from flowshop_env.instances.tables.fields import with_setup_attribute
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.job_columns import read_job_columns
from flowshop_env.instances.tables.measures import is_measure
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE
from flowshop_env.instances.tables.statuses import without_closed_rows
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import normalise

_ROLES = (*FIELD_OF_ROLE, "status")
_NAME_OF_ORDERS = re.compile(r"(open |work |production )?(jobs?|orders?)( \w+)?|\w*auftrage|commandes|pedidos|status")
_FIELDS_PER_JOB = ("processing", "eligible", "bases", "job_names", *FIELD_OF_ROLE.values())


def table_of_job_data(grid: Grid, options: ReadOptions) -> Table | None:
    """Return a sheet's table if it has names, then data such as due dates, and no times. Otherwise return None."""
    table, _ = with_setup_attribute(titled_table(grid), options)
    data_columns = table.columns[1:]
    for column in data_columns:
        is_known = table.roles[column] in (*_ROLES, "ignore", "job") or is_measure(table.titles[column])
        if not is_known and any(map(is_number, table.cells(column))):
            return None
    has_data = any(table.roles[column] in _ROLES for column in data_columns)
    return table if has_data and table.body else None


def is_list_of_orders(table: Table) -> bool:
    """Tell whether a table is about the orders themselves, and not about their material or their invoices."""
    return "due_date" in table.roles or bool(_NAME_OF_ORDERS.fullmatch(normalise(table.grid.sheet or "")))


def _key(cell: Any) -> str:
    """Return the form in which two sheets' names for a job are equal. A spreadsheet may have dropped leading zeros."""
    text = as_text(cell).casefold()
    return str(int(text)) if text.isdecimal() else text


def column_of_routings(table: Table, fields: dict[str, Any]) -> int | None:
    """Return the column that names the rows of the table of times, or None if the sheet is about something else.

    That is the first column, if it lists all the jobs in `fields`. In a list of orders, half of them are enough to show
    that. Otherwise such a list may have a column of products, unless the jobs have dates or quantities, and so are
    orders themselves.
    """
    keys = set(map(_key, fields["job_names"]))
    first, *others = table.columns
    n_listed = len(keys.intersection(map(_key, table.cells(first))))
    if n_listed == len(keys) or (is_list_of_orders(table) and 2 * n_listed >= len(keys)):
        return first
    if not is_list_of_orders(table) or fields.keys() & {"due_dates", "release_dates", "quantities"}:
        return None
    for column in others:
        n_known = sum(_key(cell) in keys for cell in table.cells(column))
        if table.roles[column] in ("job", "family", None) and 2 * n_known >= len(table.body):
            return column
    return None


def with_job_data(fields: dict[str, Any], table: Table, routing_column: int, options: ReadOptions) -> dict[str, Any]:
    """Return the fields with those of a `table_of_job_data`, whose `column_of_routings` is given.

    Raises:
        InputError: if a job is missing or listed twice, if a product has no times, or if a cell cannot be read.
    """
    name_column = table.columns[0]
    status_column = table.find("status")
    if status_column is not None and not is_list_of_orders(table):
        table.report_left_out(status_column, "it may be the status of something else. If not, name the sheet Orders")
        status_column = None
    table, closed = without_closed_rows(table, status_column, table.names(name_column))
    names = table.job_names(name_column)
    if routing_column == name_column:
        fields, table = _for_same_jobs(fields, table, closed)
    else:
        fields = _for_orders_of_products(fields, table, routing_column) | {"job_names": names}
    fields["closed_jobs"] = fields["closed_jobs"] | closed

    roles = {column: table.roles[column] for column in table.columns[1:]}
    for column, role in roles.items():
        if role not in _ROLES and column != routing_column:
            table.report_left_out(column, reason_to_leave_out(table, column, role))
    found = read_job_columns(table, roles, fields["job_names"], options)
    for name, values in found.items():
        if fields.get(name, values) != values and routing_column == name_column:
            message = "Sheet %r has other %s than the sheet of times, and its own are used."
            notice(message, table.grid.sheet, name.replace("_", " "))
    _, attribute_field = with_setup_attribute(table, options)
    return fields | found | attribute_field


def _for_same_jobs(fields: dict[str, Any], table: Table, closed: set[str]) -> tuple[dict[str, Any], Table]:
    """Return the fields without the `closed` jobs, and the table with just the rows of the others, in their order."""
    column = table.columns[0]
    rows = {as_text(row.cells[column]): row for row in table.body}
    rows = {_key(name): row for name, row in rows.items()} | rows
    closed_keys = set(map(_key, closed))
    kept = [job for job, name in enumerate(fields["job_names"]) if _key(name) not in closed_keys]
    if not kept:
        raise InputError("Every order is cancelled or finished, so there is nothing to plan.")
    fields = _with_rows(fields, kept)

    body = []
    for name in fields["job_names"]:
        if name not in rows and _key(name) not in rows:
            raise InputError(f"{table.name(column)} does not list the job {name!r}. Add it there, or delete its times.")
        body.append(rows.get(name) or rows[_key(name)])
    numbers = {row.number for row in body}
    closed_elsewhere = set(map(_key, fields["closed_jobs"]))
    for row in table.body:
        if row.number not in numbers:
            table.grid.take_rows([row])
            if _key(row.cells[column]) not in closed_elsewhere:
                name = as_text(row.cells[column])
                notice("%s: the order %r has no times, so it is not planned.", table.grid.address(row, column), name)
    return fields, table.with_body(body)


def _for_orders_of_products(fields: dict[str, Any], table: Table, column: int) -> dict[str, Any]:
    """Return fields with a job for each order, which has the times of its product. Products serve as families."""
    check_size(len(table.body), 0)
    notice("%s is read as each order's product, so the jobs are the orders on that sheet.", table.name(column))
    number_of = {_key(name): number for number, name in enumerate(fields["job_names"])}
    products = []
    for row, name in zip(table.body, table.names(column), strict=True):
        if _key(name) not in number_of:
            raise InputError(f"{table.place(row, column)}: the sheet of times has none for {name!r}.")
        products.append(number_of[_key(name)])
    if unordered := [fields["job_names"][number] for number in sorted(set(number_of.values()) - set(products))]:
        notice("No order is for %s, so those times are not used.", ", ".join(map(repr, unordered)))
    return _with_rows({"families": fields["job_names"]} | fields, products)


def _with_rows(fields: dict[str, Any], sources: list[int]) -> dict[str, Any]:
    """Return fields whose jobs are copies of the jobs `sources`."""
    changed: dict[str, Any] = {}
    for name in _FIELDS_PER_JOB:
        if isinstance(fields.get(name), np.ndarray):
            changed[name] = fields[name][sources]
        elif fields.get(name) is not None:
            changed[name] = [fields[name][job] for job in sources]
    new_numbers = {job: number for number, job in enumerate(sources)}
    empty_times = fields.get("empty_times", [])
    changed["empty_times"] = [(new_numbers[job], *rest) for job, *rest in empty_times if job in new_numbers]
    return fields | changed
