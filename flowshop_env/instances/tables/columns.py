"""Giving each column of a table of jobs its role, from its title and its values; and reading the jobs' own data."""

import dataclasses
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.clock import UNITS
from flowshop_env.instances.options import ReadOptions, notice, understood
from flowshop_env.instances.tables.cells import DASHES, Duration, as_text, dates_in, fault_of, is_number
from flowshop_env.instances.tables.headers import Table
from flowshop_env.instances.tables.roles import is_machine_like, plain

#: The roles that hold one value per job, and the fields that they fill.
PER_JOB = {"due_date": "due_dates", "release_date": "release_dates", "weight": "weights", "family": "families"}
_WITH_UNIT = re.compile(
    r"[\d.,]+ ?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?)\.?( .*)?|PT\d.*|\d+ days? [\d:]+", re.I
)


def name_of(table: Table, column: int) -> str:
    return f"Column {table.titles[column]!r}" if table.titles[column] else f"Column {column + 1}"


def _how_to_say(table: Table, column: int, role: str = "ROLE") -> str:
    return f"--column {table.titles[column] or column + 1}={role} (columns= in Python)"


def leave_out(table: Table, column: int, reason: str) -> None:
    understood(name_of(table, column), "left out")
    notice("%s is ignored: %s.", name_of(table, column), reason)


def _numbers(table: Table, column: int) -> Array:
    """Roughly, for guessing: NaN for anything but a plain number."""
    texts = (as_text(cell).replace(",", ".") for cell in table.cells(column))
    return np.array([float(text) if re.fullmatch(r"[0-9]{1,15}(\.[0-9]*)?", text) else np.nan for text in texts])


def _holds_job_numbers(values: Array, is_first: bool) -> bool:
    """Consecutive whole numbers: in order in the first column, or else from 0 or 1, and too many for an accident."""
    if len(values) < 3 or not np.array_equal(np.sort(values), values.min() // 1 + np.arange(len(values))):
        return False
    return bool(
        (is_first and (np.diff(values) == 1).all()) or (values.min() <= 1 and len(values) >= (4 if is_first else 5))
    )


def _role_by_values(table: Table, column: int) -> str:
    """For a title that says nothing."""
    title, cells, is_first = table.titles[column], table.cells(column), column == table.columns[0]
    if is_machine_like(title) or is_number(title):
        return "machine"
    numeric = sum(
        is_number(cell) or cell in DASHES or bool(fault_of(cell) or _WITH_UNIT.fullmatch(cell)) for cell in cells
    )
    if is_first and ((2 * numeric <= len(cells) and "" not in cells) or (table.header and not title)):
        return "job"
    if (not numeric or all(dates_in(cell) or cell == "" for cell in cells)) and any(cell != "" for cell in cells):
        return "text"
    values = _numbers(table, column)
    is_open = table.header or (is_first and (np.diff(values) == 1).all())  # a bare matrix gets no benefit of the doubt
    if len(table.columns) > 1 and is_open and _holds_job_numbers(values, is_first):
        notice(
            "%s counts up, so it is read as job numbers. If it is a machine, pass %s.",
            name_of(table, column),
            _how_to_say(table, column, "machine"),
        )
        return "job"
    return "machine"


def _doubt_machines(table: Table, roles: dict[int, str]) -> None:
    """A column that breaks the pattern of the others' titles stays a machine, unless its values do too."""
    machines = [column for column, role in roles.items() if role == "machine"]
    stems = {column: re.sub(r"\d+", "#", plain(table.titles[column])) for column in machines}
    usual, count = Counter(stems.values()).most_common(1)[0] if stems else ("", 0)
    has_pattern = "#" in usual and count >= 2 and 2 * count >= len(machines)
    for column in (column for column in machines if column not in table.stated and table.titles[column]):
        if (
            (stems[column] == usual and has_pattern)
            or is_machine_like(table.titles[column])
            or len(machines) < 3
            or len(machines) > 60
        ):
            continue
        others = [one for one in machines if one != column and (stems[one] == usual or not has_pattern)]
        values, totals = _numbers(table, column), np.sum([_numbers(table, one) for one in others], axis=0)
        is_late = (
            len(values) > 2
            and (values >= totals).all()
            and (values > totals).any()
            and 2 * len(set(values)) > len(values)
        )
        if is_late and has_pattern and "due_date" not in roles.values():
            roles[column] = "due_date"
            notice(
                "%s exceeds each job's total time, so it is read as due dates. If not, pass %s.",
                name_of(table, column),
                _how_to_say(table, column),
            )
        elif is_late or has_pattern:
            notice(
                "%s is unlike the others, but is read as a machine. If it is none, pass %s.",
                name_of(table, column),
                _how_to_say(table, column),
            )


def assign_roles(table: Table) -> dict[int, str]:
    """For a table with a row per job: "job", "machine" or one of `PER_JOB`, for each column that counts."""
    roles, titled = {}, table.roles
    for column in table.columns:
        is_open = titled[column] in (None, "machine", "stage", "time", "before", "after") and column not in table.stated
        roles[column] = _role_by_values(table, column) if is_open else (titled[column] or "").replace("time", "machine")
    first = table.columns[0]
    if (
        "job" not in roles.values()
        and roles[first] == "family"
        and first not in table.stated
        and len(set(table.cells(first))) == len(table.body)
    ):
        roles[first] = "job"  # each job is a type of its own
    _doubt_machines(table, roles)
    labels = [column for column, role in roles.items() if role == "job"]
    distinct = [column for column in labels if len(set(table.cells(column))) == len(table.body)]
    names = min(
        distinct or labels,
        default=None,
        key=lambda one: (one not in table.stated, any(map(is_number, table.cells(one))), titled[one] != "job"),
    )
    reasons = {
        "text": "it holds text or dates, not times",
        "total": "it holds totals",
        "job": "it labels the jobs, as another column does",
    }
    for column, role in list(roles.items()):
        if column != names and role not in ("machine", *PER_JOB):
            if table.titles[column] or role != "job":
                leave_out(
                    table,
                    column,
                    reasons.get(role, f"no variant uses it. If it has a role, pass {_how_to_say(table, column)}"),
                )
            del roles[column]
    return roles


def _values(table: Table, column: int, role: str, options: ReadOptions) -> list[Any]:
    """None where a cell is empty."""
    if role == "family":
        filled = table._replace(body=[row for row in table.body if row.cells[column] != ""])
        names = iter(filled.repeated_names(column))
        return [None if cell == "" else next(names) for cell in table.cells(column)]
    if role == "weight":
        values = table.grid.times(table.body, [column], table.titles, options, ("",))[:, 0]
    else:
        values = table.grid.moments(table.body, column, table.titles[column], options, role == "due_date", ("",))
    return [None if math.isnan(value) else value for value in values.tolist()]


def job_fields(
    table: Table, roles: Mapping[int, str | None], jobs: Sequence[Any], options: ReadOptions
) -> dict[str, Any]:
    """The fields of `PER_JOB`, with families by name. `jobs` names each row's job; a value may stand in any of its
    rows."""
    fields: dict[str, Any] = {}
    titles: dict[str, str] = {}
    for column, role in roles.items():
        if role not in PER_JOB:
            continue
        what, found = role.replace("_", " "), dict.fromkeys(jobs)
        try:
            if role in titles:
                raise InputError(
                    f"Both {titles[role]!r} and {table.titles[column]!r} hold {what}s; keep one, or pass "
                    f"{_how_to_say(table, column, 'ignore')}."
                )
            for row, job, value in zip(table.body, jobs, _values(table, column, role, options), strict=True):
                if None not in (value, found[job]) and value != found[job]:
                    raise InputError(f"{table.grid.where(row, column)}: job {job!r} has two different {what}s.")
                found[job] = found[job] if value is None else value
            default = {"release_date": 0, "weight": 1}.get(role)
            for row, job in zip(table.body, jobs, strict=True):
                if found[job] is None and default is None:
                    raise InputError(f"{table.grid.where(row, column)} is empty: job {job!r} has no {what}.")
        except InputError as error:
            is_faulty = any(map(fault_of, table.cells(column))) or (
                role == "release_date" and options.start is not None
            )
            if role == "due_date" or column in table.stated or is_faulty:
                raise
            leave_out(table, column, f"it cannot be read as each job's {what}. {str(error).rstrip('.')}")
            continue
        titles[role], fields[PER_JOB[role]] = (
            table.titles[column],
            [default if value is None else value for value in found.values()],
        )
        understood(name_of(table, column), what)
    return fields


def processing_times(
    table: Table, columns: list[int], options: ReadOptions, gaps: tuple[str, ...]
) -> tuple[Array, ReadOptions]:
    """NaN in the gaps. Where all times are durations, the options gain their unit."""
    cells = [cell for column in columns for cell in table.cells(column) if cell not in (*gaps, 0, "0")]
    if (
        cells
        and all(isinstance(cell, Duration) or not is_number(cell) for cell in cells)
        and any(map(is_number, cells))
    ):
        unit = options.time_unit or (
            "seconds" if any(isinstance(cell, Duration) and cell % 60 for cell in cells) else "minutes"
        )
        notice("The times are durations, as hours:minutes. They are read in %s.", unit)
        table.grid.seconds, options = UNITS[unit], dataclasses.replace(options, time_unit=unit)
    return table.grid.times(table.body, columns, table.titles, options, gaps), options


def with_gaps(times: Array) -> dict[str, Any]:
    return {"processing": np.nan_to_num(times), "eligible": ~np.isnan(times) if np.isnan(times).any() else None}
