"""Reading the columns that hold one value per job: due dates, release dates, weights, families and quantities."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.options import ReadOptions, and_more, notice, option, understood
from flowshop_env.instances.tables.cells import formula_fault
from flowshop_env.instances.tables.measures import has_other_unit
from flowshop_env.instances.tables.moments import holds_dates, read_moments
from flowshop_env.instances.tables.numbers import read_numbers, why_no_number
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE, has_unknown_words
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import meant_by

#: What an empty cell means. For the other roles it is an error.
_DEFAULTS = {"release_date": 0, "weight": 1}
_MOMENTS = ("release_date", "due_date")
#: Among more names, no slips are looked for. Set by hand: the search takes time with the square of their number.
_MOST_WORDS_TO_COMPARE = 200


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
    time_columns = _times_of_day_beside_dates(table, roles)
    for column in sorted(roles, key=lambda column: column not in table.stated):
        role = roles[column]
        if role is None or role not in FIELD_OF_ROLE or column in time_columns.values():
            continue
        if role == "quantity" and options.use("times") != "per unit" and table.is_empty(column):
            table.take_title(column)
            _report_role(table, column, role)
            continue
        if reason := _why_it_does_not_count(table, column, role, options):
            table.report_left_out(column, reason)
            continue
        try:
            if role in column_of_role:
                raise _second_column_error(table, column_of_role[role], column, role)
            values = _value_per_row(table, column, time_columns.get(column), role, options)
            fields[FIELD_OF_ROLE[role]] = _value_per_job(table, column, role, jobs, values)
        except InputError as error:
            if _is_needed(table, column, role, options):
                raise
            cause = str(error).rstrip(".")
            table.report_left_out(column, f"it cannot be read as each job's {_in_words(role)}. {cause}")
        else:
            column_of_role[role] = column
            _report_role(table, column, role)
    for column, time_column in time_columns.items():
        table.take_title(time_column)
        understood(table.describe(time_column), f"time of day for {table.titles[column]!r}")
    return fields


def _in_words(role: str) -> str:
    return role.replace("_", " ")


def _times_of_day_beside_dates(table: Table, roles: Mapping[int, str | None]) -> dict[int, int]:
    """Find pairs such as "due date" and "due time". Return the column of times of day by that of the dates."""
    pairs = {}
    for role in _MOMENTS:
        columns = [column for column in roles if roles[column] == role]
        dated = [column for column in columns if holds_dates(table, column)] if len(columns) == 2 else []
        if len(dated) == 1:
            columns.remove(dated[0])
            pairs[dated[0]] = columns[0]
    return pairs


def _why_it_does_not_count(table: Table, column: int, role: str, options: ReadOptions) -> str | None:
    """Give the reason to leave out a column of job data without reading it, or None."""
    if role == "quantity" and options.use("times") is None:
        return (
            "are the times per unit, or for the whole order? They are read as for the whole order. To multiply "
            f"them, set 'times' to 'per unit' on a Settings sheet, or pass {option('times', repr('per unit'))}"
        )
    if role == "quantity" and options.times == "per order":
        return "the times are per order. To multiply them, set 'times' to 'per unit'"
    if role == "weight" and column not in table.stated and has_other_unit(table.titles[column]):
        return f"it seems to be a measure. If it says how much a job matters, pass {table.role_option(column, role)}"
    if role != "quantity" and table.is_empty(column):
        return None if role in _DEFAULTS else "it is empty"
    return None


def _report_role(table: Table, column: int, role: str) -> None:
    """Say what a column is read as. That takes a notice if its title has words that might mean something else."""
    understood(table.describe(column), _in_words(role))
    if column not in table.stated and has_unknown_words(table.titles[column]):
        message = "%s is read as each job's %s. If it is not, pass %s."
        notice(message, table.name(column), _in_words(role), table.role_option(column, "ignore"))


def _second_column_error(table: Table, first: int, second: int, role: str) -> InputError:
    return InputError(
        f"Both {table.titles[first]!r} and {table.titles[second]!r} hold a job's {_in_words(role)}; keep one, or pass "
        f"{table.role_option(second, 'ignore')}."
    )


def _is_needed(table: Table, column: int, role: str, options: ReadOptions) -> bool:
    """Tell whether a column that cannot be read is surely meant to have this role, so that it may not be left out."""
    return (
        role in ("due_date", "quantity")
        or (role == "release_date" and options.start is not None)
        or column in table.stated
        or any(map(formula_fault, table.cells(column)))
    )


def _value_per_job(table: Table, column: int, role: str, jobs: Sequence[Any], values: list[Any]) -> list[Any]:
    """Gather each job's value from its rows. Raise `InputError` if it has two, or has none and there is no default."""
    found: dict[Any, Any] = {}
    for row, job, value in zip(table.body, jobs, values, strict=True):
        if value is not None and found.setdefault(job, value) != value:
            raise InputError(f"{table.place(row, column)}: job {job!r} has two different values.")
    lacking = [(row, job) for row, job in zip(table.body, jobs, strict=True) if job not in found]
    if lacking:
        row, job = lacking[0]
        message = f"{table.grid.address(row, column)} is empty: job {job!r} has no {_in_words(role)}."
        if role == "due_date":
            message += " If it may end at any time, give it a far one, such as 9999-12-31."
        if role not in _DEFAULTS:
            raise InputError(message)
        notice("%s For all such jobs, it counts as %s.", message, "the start" if role == "release_date" else "1")
    return [found.get(job, _DEFAULTS.get(role)) for job in dict.fromkeys(jobs)]


def _value_per_row(table: Table, column: int, time_column: int | None, role: str, options: ReadOptions) -> list[Any]:
    """Read a column's cells as its role requires, with None for an empty one."""
    if role == "family":
        return _read_families(table, column)
    if role == "due_date":
        values = read_moments(table, column, time_column, options, is_end=True)
        _report_first(table, column, values < 0, "is before the start, so that job is overdue already")
    elif role == "release_date":
        values = _checked_releases(
            table, column, read_moments(table, column, time_column, options, is_end=False), options
        )
    else:
        values = read_numbers(table, [column], options, gaps=("",))[:, 0]
    if role == "quantity" and (values == 0).any():
        row = table.body[np.flatnonzero(values == 0)[0]]
        raise InputError(f"{table.place(row, column)} is 0. To leave an order out, give it the status 'cancelled'.")
    return [None if math.isnan(value) else value for value in values.tolist()]


def _checked_releases(table: Table, column: int, times: Array, options: ReadOptions) -> Array:
    """Return release dates, with the start for any date before it. Refuse a negative number, and "for ever"."""
    clock = Clock.of(options.start, options.time_unit)
    if clock is None or not holds_dates(table, column):
        if (times < 0).any():
            row = table.body[np.flatnonzero(times < 0)[0]]
            raise InputError(f"{table.place(row, column)} {why_no_number(row.cells[column])}")
        return times
    if (times >= clock.for_ever_from).any():
        row = table.body[np.flatnonzero(times >= clock.for_ever_from)[0]]
        raise InputError(f"{table.place(row, column)}: this job is never released. Give it a date, or leave it out.")
    _report_first(table, column, times < 0, "is before the start, so that job can begin at the start")
    return np.maximum(times, 0)


def _report_first(table: Table, column: int, is_meant: Array, remark: str) -> None:
    """Make a remark on the first of some cells of a column, and count the others."""
    rows = np.flatnonzero(is_meant)
    if len(rows):
        notice("%s %s.%s", table.place(table.body[rows[0]], column), remark, and_more(len(rows)))


def _read_families(table: Table, column: int) -> list[str | None]:
    """Read each row's family, with None for an empty cell."""
    filled = table.with_body([row for row in table.body if row.cells[column] != ""])
    report_slips(filled, column, "family")
    names = iter(filled.repeated_names(column))
    return [None if cell == "" else next(names) for cell in table.cells(column)]


def report_slips(table: Table, column: int, what: str) -> None:
    """Give a notice for each word in a column of names that is nearly a more frequent one, or an earlier one."""
    names = table.repeated_names(column)
    words = [name for name, _ in Counter(names).most_common() if name.isalpha()]
    if len(words) > _MOST_WORDS_TO_COMPARE:
        return
    for index, word in enumerate(words):
        if meant := meant_by(word, words[:index]):
            place = table.place(table.body[names.index(word)], column)
            notice("%s: %r is read as a %s of its own. Did you mean %r?", place, word, what, meant)
