"""Reading the sheet of stages: each stage's machines, and the buffers between the stages."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.lookup import find_column, look_up, machine_groups, require_column
from flowshop_env.instances.limits import MAX_JOBS, check_size
from flowshop_env.instances.options import notice, option
from flowshop_env.instances.tables.cells import as_text, is_number
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.roles import normalise
from flowshop_env.instances.tables.table import Table

# The titles of the sheet's three columns, such as "stage", "number of machines" and "buffer after".
_STAGE_TITLE = r"stages?( name)?|name|step|stufe|etapa|etape"
_MACHINES_TITLE = r"(number of |parallel |n )?machines?( count| names?)?|count|maschinen"
_BUFFER_TITLE = r".*(buffer|puffer).*"
#: The comma or semicolon between the names in a list.
_LIST_SEPARATOR = re.compile(r"\s*[,;]\s*")
_NO_LIMIT = ("", "inf", "unlimited", "none", "no limit")


class _Machine(NamedTuple):
    """A machine's name, and the column of `processing` that has its times. Identical machines share one."""

    name: str
    column: int


def with_stages(grid: Grid, fields: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a table of jobs, with their machines arranged as a sheet of stages says.

    A row names a stage. It either counts the stage's machines, which share the column of times with the stage's name,
    or it lists their names, and each has a column of its own. A stage may take several rows.

    Raises:
        InputError: if a stage has no column of times, or if a column of times is in no stage.
    """
    table = titled_table(grid)
    stage_column = require_column(table, _STAGE_TITLE, "stage")
    machines_column = find_column(table, _MACHINES_TITLE)
    titles = fields["machine_names"] or []
    known = _columns_by_name(fields)

    stages: dict[str, list[_Machine]] = {}
    first_rows: dict[str, Row] = {}
    for row, stage in zip(table.body, table.names(stage_column), strict=True):
        stages.setdefault(stage, []).extend(_machines_in_row(table, row, stage_column, machines_column, titles, known))
        first_rows.setdefault(stage, row)
    machines = [machine for own in stages.values() for machine in own]
    columns = [machine.column for machine in machines]
    _refuse_unused_columns(titles, columns)
    check_size(len(fields["processing"]), len(machines))

    stage_sizes = [len(own) for own in stages.values()]
    return fields | {
        "processing": fields["processing"][:, columns],
        "eligible": None if fields["eligible"] is None else fields["eligible"][:, columns],
        "stages": stage_sizes if any(size > 1 for size in stage_sizes) else None,
        "buffers": _read_buffers(table, list(first_rows.values())),
        "machine_names": [machine.name for machine in machines],
        "stage_names": list(stages),
    }


def _columns_by_name(fields: Mapping[str, Any]) -> dict[str, list[int]]:
    """Return the columns of times of each machine and each stage that the table of jobs names, in lower case."""
    stage_names = {name.casefold() for name in fields.get("stage_names", ())}
    of_stages = {name: group for name, group in machine_groups(fields).items() if name in stage_names}
    of_machines = {name.casefold(): [column] for column, name in enumerate(fields["machine_names"] or ())}
    return of_stages | of_machines


def _machines_in_row(
    table: Table,
    row: Row,
    stage_column: int,
    machines_column: int | None,
    titles: list[str],
    known: Mapping[str, list[int]],
) -> list[_Machine]:
    """Return the machines that a row lists or counts. Without either, it has one.

    `titles` are those of the columns of times, and `known` is what `_columns_by_name` gives.
    """

    def columns_of_stage() -> list[int]:
        return look_up(table, row, stage_column, "column", known)

    text = "" if machines_column is None else as_text(row.cells[machines_column])
    if text and not is_number(text):
        # A listed machine without a column of its own has the times of its stage.
        names = _LIST_SEPARATOR.split(text)
        return [_Machine(name, (known.get(name.casefold()) or columns_of_stage())[0]) for name in names]

    columns = columns_of_stage()
    count = 1 if machines_column is None or not text else _read_count(table, row, machines_column, least=1)
    if count > 1 and len(columns) == 1:
        stage = as_text(row.cells[stage_column])
        return [_Machine(f"{stage} {number}", columns[0]) for number in range(1, count + 1)]
    return [_Machine(titles[column], column) for column in columns]


def _refuse_unused_columns(titles: list[str], used: list[int]) -> None:
    for column, title in enumerate(titles):
        if column not in used:
            raise InputError(
                f"The column {title!r} is in none of the stages. Add it there, or pass "
                f"{option('column', 'TITLE=ignore')}."
            )


def _read_count(table: Table, row: Row, column: int, least: int) -> int:
    """Read a cell as a whole number of at least `least`, or raise `InputError`."""
    text = as_text(row.cells[column])
    if not text.isdecimal() or not least <= int(text) <= MAX_JOBS:
        raise InputError(
            f"{table.grid.address(row, column)} ({table.titles[column]}) must be a whole number from {least}, "
            f"not {text!r}."
        )
    return int(text)


def _read_buffers(table: Table, rows: list[Row]) -> list[int | None] | None:
    """Return the places in each gap between stages, given a row per stage. Return None if no gap has a limit."""
    column = find_column(table, _BUFFER_TITLE)
    if column is None:
        return None
    places = [
        None if normalise(row.cells[column]) in _NO_LIMIT else _read_count(table, row, column, least=0) for row in rows
    ]
    gaps = places[1:] if _buffers_come_before(table.titles[column], places) else places[:-1]
    return gaps if any(count is not None for count in gaps) else None


def _buffers_come_before(title: str, places: list[int | None]) -> bool:
    """Tell whether each row's buffer is the one before its stage, rather than after it.

    If the title does not say, it is before when the last stage has a limit and the first has none. A notice says which.
    """
    if "before" in normalise(title):
        return True
    if "after" in normalise(title):
        return False
    is_before = places[0] is None and places[-1] is not None
    notice(
        "Each buffer is read as the one %s its stage. To choose, title the column 'buffer before' or 'buffer after'.",
        "before" if is_before else "after",
    )
    return is_before
