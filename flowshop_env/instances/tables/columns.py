"""Giving each column its role, in a table with a row per job. A title decides if it can, and otherwise the values."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.options import notice, understood
from flowshop_env.instances.tables.cells import as_text, is_number, is_value
from flowshop_env.instances.tables.dates import dates_in
from flowshop_env.instances.tables.measures import is_measure, what_else_it_may_hold
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE, is_numbered_machine, title_meant_by
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.units import without_unit
from flowshop_env.instances.tables.words import normalise

#: With a row per job, titles with these roles settle nothing: "Machine" or "Time" may be over times or over text.
_UNDECIDED_ROLES = (None, "machine", "stage", "time", "before", "after")
#: A time with its unit, such as "5 min", "PT5M" or pandas' "0 days 01:30:00".
_TIME_WITH_UNIT = re.compile(
    r"[\d.,]+ ?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?)\.?( .*)?|PT\d.*|\d+ days? [\d:]+",
    re.IGNORECASE,
)
#: A number such as 12 or 12.5.
_SIMPLE_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]*)?")
_DIGITS = re.compile(r"\d+")

# How many rows it takes before consecutive numbers count as job numbers. Set by hand: fewer rows would mistake more
# columns of times for them, and more rows would miss them in small tables.
_LEAST_ROWS_IN_ORDER = 3
_LEAST_ROWS_SHUFFLED_IN_FIRST_COLUMN = 4
_LEAST_ROWS_ELSEWHERE = 5
# The numbers of machines among which an odd one is looked for. Set by hand: fewer show no pattern, and the search
# takes time with the square of their number.
_LEAST_MACHINES_TO_COMPARE = 3
_MOST_MACHINES_TO_COMPARE = 60

_REASONS_TO_LEAVE_OUT = {
    "text": "it holds text or dates, not times",
    "total": "it holds totals",
    "job": "it labels the jobs, as another column does",
    "second family": "the setups go by another column, and so that gives the families",
    "setup": "setups go on a sheet Setups, or in a second file. Add a setup that is always needed to the times",
}


def assign_roles(table: Table, known_machines: Collection[str] = ()) -> dict[int, str]:
    """Return the role of each column that is to be read. The others are named in notices.

    A role is "machine", "status", one of `FIELD_OF_ROLE`, or "job" for the one column that names the jobs.

    Args:
        table: the table.
        known_machines: the names in lower case that a sheet of stages has. Their titles are in no doubt.

    Raises:
        InputError: if a title seems misspelt, or if it may or may not be a machine's.
    """
    roles = {column: _role_of_column(table, column, known_machines) for column in table.columns}
    if _first_column_is_a_type_per_job(table, roles):
        roles[table.columns[0]] = "job"
    if not known_machines:
        _question_odd_machines(table, roles)
    name_column = _best_name_column(table, roles)
    if name_column is not None and table.header is not None and table.roles[name_column] != "job":
        notice("%s is read as the jobs' names.", table.name(name_column))

    kept = {}
    for column, role in roles.items():
        if column in (name_column, table.find("status")) or role == "machine" or role in FIELD_OF_ROLE:
            kept[column] = role
        elif role == "unit":
            understood(table.describe(column), "unit of the times")
        elif role == "job" and not table.titles[column]:  # an untitled index, as pandas writes it, needs no notice
            table.take_columns([column])
        else:
            table.report_left_out(column, reason_to_leave_out(table, column, role))
    return kept


def reason_to_leave_out(table: Table, column: int, role: str | None) -> str:
    """Say why a column with some role is not read. Raise `InputError` if its title seems to be misspelt."""
    if role is None:
        _refuse_misspelt_title(table, column)
    if role == "measure":
        return f"it is a measure or a cost. If it holds a machine's times, pass {table.role_option(column, 'machine')}"
    usual_reason = f"no variant uses it. If it has a role, pass {table.role_option(column)}"
    return _REASONS_TO_LEAVE_OUT.get(role or "", usual_reason)


def _role_of_column(table: Table, column: int, known_machines: Collection[str]) -> str:
    """Return the role that the user gave, or that the title says, or that the values suggest."""
    if column in table.stated:
        role = table.stated[column]
        return "machine" if role == "time" else role
    title = table.titles[column]
    if title and (title.casefold() in known_machines or without_unit(title).casefold() in known_machines):
        return "machine"
    titled = table.roles[column]
    if titled is not None and titled not in _UNDECIDED_ROLES:
        return titled
    role = _role_by_values(table, column)
    if role != "job":
        _refuse_misspelt_title(table, column)
    if role != "machine":
        return role
    if is_measure(title):
        return "measure"
    if other := what_else_it_may_hold(title):
        if known_machines:
            return "measure"
        raise InputError(
            f"{table.place(table.first_row, column)}: is this a machine? Its title suggests {other}. Pass "
            f"{table.role_option(column, 'ignore')} to leave it out, or the role 'machine' if it holds times."
        )
    return role


def _refuse_misspelt_title(table: Table, column: int) -> None:
    if meant := title_meant_by(table.titles[column]):
        raise InputError(
            f"{table.grid.address(table.first_row, column)}: {table.titles[column]!r} is no known title. "
            f"Did you mean {meant!r}? If not, pass {table.role_option(column)}."
        )


def _role_by_values(table: Table, column: int) -> str:
    """Guess whether a column holds the names of jobs ("job"), other text ("text") or times ("machine")."""
    title = table.titles[column]
    if is_numbered_machine(title) or is_number(title):
        return "machine"
    cells = table.cells(column)
    n_times = sum(map(_is_meant_as_time, cells))
    if column == table.columns[0]:
        is_mostly_text = n_times <= len(cells) / 2 and "" not in cells
        is_under_blank_corner = table.header is not None and not title
        if is_mostly_text or is_under_blank_corner:
            return "job"
    filled = [cell for cell in cells if cell != ""]
    if filled and (n_times == 0 or all(map(dates_in, filled))):
        return "text"
    if len(table.columns) > 1 and _holds_job_numbers(table, column):
        notice(
            "%s counts up, so it is read as job numbers. If it is a machine, pass %s.",
            table.name(column),
            table.role_option(column, "machine"),
        )
        return "job"
    return "machine"


def _is_meant_as_time(cell: Any) -> bool:
    return is_value(cell) or bool(_TIME_WITH_UNIT.fullmatch(cell))


def _rough_numbers(table: Table, column: int) -> Array:
    """Read a column well enough to guess its role: a comma is a decimal mark, and anything unusual is NaN."""
    texts = (as_text(cell).replace(",", ".") for cell in table.cells(column))
    return np.array([float(text) if _SIMPLE_NUMBER.fullmatch(text) else np.nan for text in texts])


def _holds_job_numbers(table: Table, column: int) -> bool:
    """Tell whether a column holds consecutive whole numbers, and too many of them for an accident.

    In the first column and in order, they may begin anywhere. Otherwise they must begin at 0 or 1, under a header.
    """
    is_first = column == table.columns[0]
    if not is_first and table.header is None:
        return False
    values = _rough_numbers(table, column)
    consecutive = np.floor(values.min()) + np.arange(len(values))
    if not np.array_equal(np.sort(values), consecutive):
        return False
    if is_first and np.array_equal(values, consecutive):
        return len(values) >= _LEAST_ROWS_IN_ORDER
    least_rows = _LEAST_ROWS_SHUFFLED_IN_FIRST_COLUMN if is_first else _LEAST_ROWS_ELSEWHERE
    return table.header is not None and values.min() <= 1 and len(values) >= least_rows


def _first_column_is_a_type_per_job(table: Table, roles: dict[int, str]) -> bool:
    """Tell whether a first column titled like "type" names the jobs: it never repeats, and no other column does."""
    first = table.columns[0]
    is_titled_family = roles[first] == "family" and first not in table.stated
    return is_titled_family and "job" not in roles.values() and table.has_distinct_cells(first)


def _best_name_column(table: Table, roles: dict[int, str]) -> int | None:
    """Choose among the columns that label the jobs.

    One that never repeats is best. Then comes the user's choice, then text before numbers, then a title like "job".
    """

    def drawbacks(column: int) -> tuple[bool, ...]:
        return (
            not table.has_distinct_cells(column),
            column not in table.stated,
            any(map(is_number, table.cells(column))),
            table.roles[column] != "job",
        )

    candidates = [column for column, role in roles.items() if role == "job"]
    return min(candidates, key=drawbacks, default=None)


def _question_odd_machines(table: Table, roles: dict[int, str]) -> None:
    """Look for a supposed machine whose title or values are unlike the others', and name it in a notice.

    If both its title and its values are odd, and the table has no due dates, its entry in `roles` becomes "due_date".
    """
    machines = [column for column, role in roles.items() if role == "machine"]
    if not _LEAST_MACHINES_TO_COMPARE <= len(machines) <= _MOST_MACHINES_TO_COMPARE:
        return
    series = _numbered_series(table, machines)
    for column in machines:
        title = table.titles[column]
        if not title or column in table.stated or column in series or is_numbered_machine(title):
            continue
        others = series or [other for other in machines if other != column]
        has_odd_title = bool(series)
        has_odd_values = _look_like_due_dates(table, column, others)
        if has_odd_title and has_odd_values and "due_date" not in roles.values():
            roles[column] = "due_date"
            message = "%s exceeds each job's total time, so it is read as due dates. If not, pass %s."
            notice(message, table.name(column), table.role_option(column))
        elif has_odd_title or has_odd_values:
            message = "%s is unlike the others, but is read as a machine. If it is none, pass %s."
            notice(message, table.name(column), table.role_option(column))


def _numbered_series(table: Table, machines: list[int]) -> list[int]:
    """Return the columns whose titles differ only in a number, as M1 and M2 do, if they are at least half of all."""
    stems = {column: _DIGITS.sub("#", normalise(table.titles[column])) for column in machines}
    usual, count = Counter(stems.values()).most_common(1)[0]
    if "#" not in usual or count < len(machines) / 2:
        return []
    return [column for column in machines if stems[column] == usual]


def _look_like_due_dates(table: Table, column: int, machines: list[int]) -> bool:
    """Tell whether a column's values are mostly distinct, and none is below its job's total time on the machines."""
    values = _rough_numbers(table, column)
    totals = np.sum([_rough_numbers(table, machine) for machine in machines], axis=0)
    exceeds_totals = bool((values >= totals).all() and (values > totals).any())
    is_varied = len(values) > 2 and len(set(values)) > len(values) / 2
    return exceeds_totals and is_varied
