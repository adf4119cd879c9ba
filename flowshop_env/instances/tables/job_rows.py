"""Reading a table with a row per job and a column per machine."""

from collections.abc import Collection
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice, understood
from flowshop_env.instances.tables.cells import DASHES, as_text, has_digit, is_number
from flowshop_env.instances.tables.columns import assign_roles
from flowshop_env.instances.tables.job_columns import read_job_columns
from flowshop_env.instances.tables.moments import holds_dates
from flowshop_env.instances.tables.processing import processing_fields, read_processing_times
from flowshop_env.instances.tables.quantities import base_in_title
from flowshop_env.instances.tables.roles import is_numbered_machine
from flowshop_env.instances.tables.routes import stem_of_machine
from flowshop_env.instances.tables.statuses import without_closed_rows
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.totals import last_row_sums_the_others
from flowshop_env.instances.tables.units import without_unit
from flowshop_env.instances.tables.words import normalise

# A first column looks like order numbers if they have four digits, and dwarf all other times by this factor.
# Set by hand: lower values would refuse more tables whose first machine is merely slow.
_LEAST_ORDER_NUMBER = 1000
_ORDER_NUMBER_FACTOR = 10
_IF_JOBS_REPEAT = "For a row per operation, title the columns job, machine and time."


def read_job_rows(table: Table, options: ReadOptions, known_machines: Collection[str]) -> dict[str, Any]:
    """Return the fields of a table with a row per job. A dash keeps its job off that machine.

    With the `known_machines` of a sheet of stages, so does an empty time. The field `empty_times` then lists each
    one's job, machine and place, so that the reader of that sheet can judge them.
    """
    roles = assign_roles(table, known_machines)
    name_column = next((column for column, role in roles.items() if role == "job"), None)
    labels = [str(row.number) if name_column is None else as_text(row.cells[name_column]) for row in table.body]
    table, closed_jobs = without_closed_rows(table, table.find("status"), labels)
    machines = [column for column, role in roles.items() if role == "machine"]
    if not machines:
        raise InputError("It has no column of processing times.")
    check_size(len(table.body) - 1, len(machines) - 1)  # a row and a column may yet turn out to be totals
    times, options = read_processing_times(table, machines, options, (*DASHES, "") if known_machines else DASHES)

    if _ends_in_row_of_sums(table, name_column, times):
        address = table.grid.address(table.body[-1], machines[0])
        notice("%s: this row sums the others, so it is read as totals.", address)
        table.grid.take_rows(table.body[-1:])
        table = table.with_body(table.body[:-1])
        times = times[:-1]
    is_in_stages = without_unit(table.titles[machines[-1]]).casefold() in known_machines
    if not is_in_stages and not _is_surely_a_machine(table, machines[-1]) and last_row_sums_the_others(times.T):
        table.report_left_out(machines.pop(), "it sums the others")
        times = times[:, :-1]

    if name_column is None:
        _refuse_order_numbers(table, machines[0], times)
    _refuse_untitled_machines(table, machines)
    _refuse_doubtful_machines(table, machines)
    _report_unsorted_machines(table, machines)
    if not known_machines:
        _report_like_machines(table, machines)
    job_names = None if name_column is None else table.job_names(name_column, _IF_JOBS_REPEAT)
    if name_column is not None:
        understood(table.describe(name_column), "job's name")
    for column in machines:
        understood(table.describe(column), "machine")
    empty_times = [
        (job, machine, table.place(table.body[job], machines[machine]))
        for job, machine in np.argwhere(np.isnan(times)).tolist()
        if table.body[job].cells[machines[machine]] == ""
    ]
    _refuse_jobs_without_times(table, machines[0], times)
    return {
        **processing_fields(times, options),
        **read_job_columns(table, roles, job_names or range(len(times)), options),
        "job_names": job_names,
        "machine_names": _machine_names(table, machines),
        "bases": np.tile([base_in_title(table, column, options) for column in machines], (len(times), 1)),
        "closed_jobs": closed_jobs,
        "empty_times": empty_times,
    }


def _refuse_jobs_without_times(table: Table, column: int, times: Array) -> None:
    """Raise `InputError` at the cell in `column` of the first job that skips every machine."""
    jobs = np.flatnonzero(np.isnan(times).all(axis=1))
    if len(jobs):
        raise InputError(
            f"{table.grid.address(table.body[jobs[0]], column)}: this job has no time on any machine. "
            "Give it one, or leave the row out."
        )


def _ends_in_row_of_sums(table: Table, name_column: int | None, times: Array) -> bool:
    """Tell whether the last row sums the others, and has no name like a job's, such as "C" or "J3"."""
    name = "" if name_column is None else as_text(table.body[-1].cells[name_column])
    is_named_like_a_job = len(name) == 1 or has_digit(name)
    return not is_named_like_a_job and last_row_sums_the_others(times)


def _is_surely_a_machine(table: Table, column: int) -> bool:
    return column in table.stated or is_numbered_machine(table.titles[column])


def _refuse_order_numbers(table: Table, column: int, times: Array) -> None:
    """Raise `InputError` if the first supposed machine, in `column`, has distinct whole numbers far above all times."""
    n_jobs, n_machines = times.shape
    if n_jobs < 3 or n_machines < 2 or _is_surely_a_machine(table, column) or is_number(table.titles[column]):
        return
    values = times[:, 0]
    if len(set(values)) < n_jobs or (values % 1).any():
        return
    is_near_other_times = values.min() <= _ORDER_NUMBER_FACTOR * times[:, 1:].max()
    if values.min() >= _LEAST_ORDER_NUMBER and not is_near_other_times:
        raise InputError(
            f"{table.grid.address(table.body[0], column)}: this column looks like job numbers, not times. "
            "Title it 'job' if it is, or 'M1' if it is a machine."
        )


def _refuse_untitled_machines(table: Table, machines: list[int]) -> None:
    """Raise `InputError` if some machines have a title and another has none, unless the user gave it a role."""
    if not any(table.titles[column] for column in machines):
        return
    for column in machines:
        if not table.titles[column] and column not in table.stated:
            raise InputError(f"{table.grid.address(table.first_row, column)}: this column has numbers but no title.")


def _refuse_doubtful_machines(table: Table, machines: list[int]) -> None:
    """Raise `InputError` for a title that stands twice, and for a column "time" that may belong to a date before it."""
    titles = [table.titles[column] for column in machines]
    for position, column in enumerate(machines):
        place = table.place(table.first_row, column)
        if titles[position] and titles[position] in titles[:position]:
            raise InputError(f"{place}: this machine has a column already. A route cannot visit a machine twice.")
        follows_date = column > 0 and table.roles[column - 1] in ("due_date", "release_date")
        is_titled_time = normalise(titles[position]) == "time" and column not in table.stated
        if follows_date and is_titled_time and len(machines) > 1 and holds_dates(table, column - 1):
            raise InputError(
                f"{place}: if this is the time of day for {table.titles[column - 1]!r}, title it 'due time' or "
                f"'release time'. If it is a machine, pass {table.role_option(column, 'machine')}."
            )


def _report_unsorted_machines(table: Table, machines: list[int]) -> None:
    """Give a notice if numbered machines are out of order, as in M1, M10, M2."""
    titles = [normalise(table.titles[column]) for column in machines]
    in_numerical_order = sorted(titles, key=lambda title: (len(title), title))
    if all(map(is_numbered_machine, titles)) and titles != in_numerical_order:
        notice("The machines are not in numerical order. Jobs visit them in the order of the columns.")


def _report_like_machines(table: Table, machines: list[int]) -> None:
    """Give a notice if some machines have like names, as "weld 1" and "weld 2" do beside "paint"."""
    stems = [stem_of_machine(table.titles[column]) for column in machines]
    if 1 < len(set(stems)) < len(stems):
        alike = [table.titles[column] for column, stem in zip(machines, stems, strict=True) if stems.count(stem) > 1]
        notice("Jobs visit %s in turn. If some are alternatives, list them on a sheet Stages.", ", ".join(alike))


def _machine_names(table: Table, machines: list[int]) -> list[str] | None:
    """Return the machines' titles, or None if the first has none."""
    if not table.titles[machines[0]]:
        return None
    return [table.titles[column] or f"column {column + 1}" for column in machines]
