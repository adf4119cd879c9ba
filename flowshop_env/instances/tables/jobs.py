"""An instance's fields from a table. Beyond those of `Instance` they hold names, which `numbered` takes out."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice, understood
from flowshop_env.instances.tables.cells import DASHES, as_text, is_number
from flowshop_env.instances.tables.columns import (
    PER_JOB,
    assign_roles,
    job_fields,
    leave_out,
    name_of,
    processing_times,
    with_gaps,
)
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import Table
from flowshop_env.instances.tables.operations import by_operation
from flowshop_env.instances.tables.roles import is_job_like, is_machine_like, plain, role_of

_SUM = re.compile(r"=(SUM|AVERAGE)\(", re.I)


def _without_totals(table: Table) -> Table:
    """Drop the rows that are labelled as totals, or hold nothing but sums."""

    def is_total(cells: list[Any]) -> bool:
        label = next(cell for cell in cells if cell != "")
        is_titled = isinstance(label, str) and role_of(label) == "total" and not re.search(r"\d", label)
        return is_titled or all(_SUM.match(as_text(cell)) for cell in cells if cell != "")

    body = [row for row in table.body if not is_total(row.cells)]
    for row in (row for row in table.body if len(body) < len(table.body) and is_total(row.cells)):
        notice("%s: this row holds totals, and is left out.", table.grid.where(row, table.columns[0]))
    if not body:
        raise InputError("It has only totals, and no jobs.")
    return table._replace(body=body)


def _is_sum(total: Array, parts: Array) -> bool:
    """Whether `total` sums the rows of `parts`, over enough values to be no accident."""
    return (
        len(parts) >= 2
        and total.size >= 2
        and bool(parts.any(axis=1).all())
        and np.allclose(total, parts.sum(axis=0), 1e-9, 0)
    )


def _has_rows_of_machines(table: Table) -> bool:
    first = table.columns[0]
    titles = [table.titles[column] for column in table.columns[1:]]
    return (role_of(table.titles[first]) == "machine" and first not in table.stated) or (
        all(is_machine_like(row.cells[first]) or role_of(row.cells[first]) in PER_JOB for row in table.body)
        and all(is_job_like(title) or is_number(title) or not title or role_of(title) == "total" for title in titles)
        and role_of(table.titles[first]) != "job"
    )


def _by_job(table: Table, options: ReadOptions, gaps: tuple[str, ...]) -> dict[str, Any]:
    roles = assign_roles(table)
    names, machines = (
        next((one for one in roles if roles[one] == "job"), None),
        [one for one in roles if roles[one] == "machine"],
    )
    if not machines:
        raise InputError("It has no column of processing times.")
    check_size(len(table.body) - 1, len(machines) - 1)
    times, options = processing_times(table, machines, options, gaps)
    label = "" if names is None else as_text(table.body[-1].cells[names])
    if len(label) != 1 and not re.search(r"\d", label) and _is_sum(times[-1], times[:-1]):
        notice("%s: this row sums the others, so it is read as totals.", table.grid.where(table.body[-1], machines[0]))
        table, times = table._replace(body=table.body[:-1]), times[:-1]
    if (
        not is_machine_like(table.titles[machines[-1]])
        and machines[-1] not in table.stated
        and _is_sum(times[:, -1], times[:, :-1].T)
    ):
        leave_out(table, machines.pop(), "it sums the others")
        times = times[:, :-1]
    first, title = times[:, 0], table.titles[machines[0]]
    is_unnamed = names is None and len(machines) > 1 and not is_machine_like(title) and not is_number(title)
    is_distinct = len(set(first)) == len(first) > 2 and not (first % 1).any()
    if (
        is_unnamed
        and machines[0] not in table.stated
        and is_distinct
        and first.min() > max(999, 10 * times[:, 1:].max())
    ):
        raise InputError(
            f"{table.grid.where(table.body[0], machines[0])}: this column looks like job numbers, not times. "
            "Title it 'job' if it is, or 'M1' if it is a machine."
        )
    for column in machines:
        if (
            table.header
            and not table.titles[column]
            and column not in table.stated
            and any(table.titles[other] for other in machines)
        ):
            raise InputError(f"{table.grid.where(table.header, column)}: this column has numbers but no title.")
    titles = [plain(table.titles[column]) for column in machines]
    if all(map(is_machine_like, titles)) and titles != sorted(titles, key=lambda title: (len(title), title)):
        notice("The machines are not in numerical order. Jobs visit them in the order of the columns.")
    job_names = None if names is None else table.names(names)
    seen: dict[str, int] = {}
    for index, name in enumerate(job_names or ()):
        if seen.setdefault(name, index) != index:
            raise InputError(
                f"{table.grid.where(table.body[index], names or 0)}: the job {name!r} appears twice. "
                "For a row per operation, title the columns job, machine and time."
            )
    for column in machines if names is None else [names, *machines]:
        understood(name_of(table, column), "job's name" if column == names else "machine")
    return {
        **with_gaps(times),
        **job_fields(table, roles, job_names or range(len(times)), options),
        "job_names": job_names,
        "machine_names": [table.titles[column] or f"column {column + 1}" for column in machines]
        if table.titles[machines[0]]
        else None,
        "start": options.use("start"),
        "time_unit": options.use("time_unit"),
    }


def read_fields(table: Table, options: ReadOptions, gaps: tuple[str, ...] = DASHES) -> dict[str, Any]:
    """A cell that is one of the `gaps` means that the job cannot use that machine."""
    whole_table = _without_totals(table)
    table = whole_table.with_roles(options.use("columns")) if options.orientation != "machines" else whole_table
    job, machine, time = table.find("job"), table.find("machine", "stage"), table.find("time")
    if job is not None and machine is not None and time is not None and table.roles.count("machine") < 2:
        if options.orientation == "machines":  # it has no bearing here, and it has kept `columns` from being applied
            return read_fields(whole_table, dataclasses.replace(options, orientation=None), gaps)
        named = [
            column
            for column in table.columns
            if plain(table.titles[column]).startswith("job") and table.roles[column] == "job"
        ]
        return by_operation(table, job if job in table.stated else next(iter(named), job), machine, time, options)
    if options.use("orientation") == "machines" or (options.orientation is None and _has_rows_of_machines(table)):
        grid = table.grid.transposed([table.header] * bool(table.header) + table.body)  # type: ignore[arg-type]
        has_header = not all(map(is_number, grid.rows[0].cells))
        if has_header and table.header:
            grid.rows[0].cells[0] = "job"
        table = _without_totals(Table(grid, grid.rows[0] if has_header else None, grid.rows[has_header:])).with_roles(
            options.use("columns")
        )
    return _by_job(table, options, gaps)


def family_names(fields: Mapping[str, Any]) -> list[str]:
    """In the order of their numbers. Names that are the numbers from 0 on keep those."""
    names = list(dict.fromkeys(fields.get("families") or ()))
    return sorted(names, key=float) if all(name.isdecimal() for name in names) else names


def numbered(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Instance`."""
    number = {name: index for index, name in enumerate(family_names(fields))}
    families = {"families": [number[name] for name in fields["families"]]} if number else {}
    return {name: value for name, value in fields.items() if name != "stage_names"} | families


def read_frame(frame: Any, **clock: Any) -> dict[str, Any]:
    """A pandas DataFrame. Its index names the jobs, unless it only numbers the rows."""
    check_size(0, len(frame.columns) - 10)
    titles = [str(title) for title in frame.columns]
    if titles == [str(column) for column in range(len(titles))]:
        return {"processing": frame.to_numpy(), "job_names": None if frame.index.dtype.kind == "i" else frame.index}
    has_names = frame.index.name is not None or frame.index.dtype.kind != "i"
    records = [["job"] * has_names + titles, *frame.itertuples(index=has_names, name=None)]
    grid = Grid.of(enumerate(records, -1), "Row <row> of the DataFrame", ".")
    if len(grid.rows) < len(records) or len(records) < 2:
        raise InputError("processing is empty, or has a row of nothing but missing values.")
    return numbered(read_fields(Table(grid, grid.rows[0], grid.rows[1:]), ReadOptions(orientation="jobs", **clock)))
