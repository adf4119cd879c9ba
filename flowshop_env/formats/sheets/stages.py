"""Reading the sheet of stages: each stage's machines, and the buffers between the stages."""

import itertools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.buffers import read_buffers
from flowshop_env.formats.sheets.lookup import STAGE, eligibility, look_up, machine_groups, stage_bounds
from flowshop_env.formats.sheets.stage_columns import StageColumns, find_stage_columns, meaning_of_title, read_count
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.cells import DASHES, as_text, is_number
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.numbers import read_numbers, why_no_number
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.units import without_unit
from flowshop_env.instances.tables.words import did_you_mean

#: The comma or semicolon between the names in a list.
_LIST_SEPARATOR = re.compile(r"\s*[,;\n]\s*")


class _Machine(NamedTuple):
    """A machine's name, and the column of `processing` that has its times. Identical machines share one."""

    name: str
    column: int


def names_in_stages(grid: Grid) -> set[str]:
    """Return, in lower case, the names of the stages and the machines on a sheet of stages."""
    table = titled_table(grid, meaning_of_title)
    names = set()
    for column in table.columns:
        if meaning_of_title(table.titles[column]) in ("stage", "name", "machines", "machine"):
            texts = (cell for cell in table.cells(column) if not is_number(cell))
            names |= {name.casefold() for text in texts for name in _LIST_SEPARATOR.split(text)}
    return names - {""}


def with_stages(grid: Grid, fields: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """Return the fields of a table of jobs, with their machines arranged as a sheet of stages says.

    A row names a stage. It either counts the stage's machines, which share the column of times with the stage's name,
    or it lists their names, and each has a column of its own. A stage may take several rows.

    Raises:
        InputError: if a stage has no column of times, if a column of times is in no stage, and for an empty time.
    """
    table = titled_table(grid, meaning_of_title)
    layout = find_stage_columns(table)
    if not table.body:
        return fields
    if layout.order is not None:
        numbers = read_numbers(table, [layout.order], options)[:, 0]
        table = table.with_body([table.body[index] for index in numbers.argsort(kind="stable")])
    known = _columns_by_name(fields)
    time_titles = fields["machine_names"] or []

    stages: dict[str, list[_Machine]] = {}
    rows: dict[str, list[Row]] = {}
    for row, stage in zip(table.body, table.repeated_names(layout.stage), strict=True):
        stages.setdefault(stage, []).extend(_machines_in_row(table, row, layout, time_titles, known))
        rows.setdefault(stage, []).append(row)
        _refuse_second_mention(table, row, layout, [machine.name for group in stages.values() for machine in group])
    machines = [machine for own in stages.values() for machine in own]
    columns = [machine.column for machine in machines]
    _refuse_unused_columns(time_titles, columns, list(stages))
    _judge_empty_times(fields.get("empty_times", []), list(stages.values()))
    check_size(len(fields["processing"]), len(machines))
    if "stage_names" in fields:
        _refuse_other_route(grid, fields, list(stages.values()))

    stage_sizes = [len(own) for own in stages.values()]
    return fields | {
        "processing": fields["processing"][:, columns],
        "eligible": None if fields["eligible"] is None else fields["eligible"][:, columns],
        "stages": stage_sizes if any(size > 1 for size in stage_sizes) else None,
        "buffers": None if layout.buffer is None else read_buffers(table, layout.buffer, list(rows.values())),
        "machine_names": [machine.name for machine in machines],
        "stage_names": list(stages),
    }


def _columns_by_name(fields: Mapping[str, Any]) -> dict[str, tuple[int, ...]]:
    """Return the columns of times of each machine and each stage that the table of jobs names, in lower case."""
    if not fields["machine_names"]:
        return {}
    return {name: group.machines for name, group in machine_groups(fields).items() if group.rank >= STAGE}


def _machines_in_row(
    table: Table, row: Row, layout: StageColumns, time_titles: list[str], known: Mapping[str, tuple[int, ...]]
) -> list[_Machine]:
    """Return the machines that a row lists or counts. Without either, it has one.

    `time_titles` are those of the columns of times, and `known` is what `_columns_by_name` gives.
    """
    names, count = _names_and_count(table, row, layout, known)
    if names:
        return [_Machine(name, _column_of_listed(table, row, layout, name, known)) for name in names]

    stage = as_text(row.cells[layout.stage])
    columns = look_up(table, row, layout.stage, "column", known)
    if len(columns) > 1:
        if count not in (None, len(columns)):
            raise InputError(
                f"{table.place(row, layout.machines[0])}: the times have {len(columns)} machines for {stage!r}."
            )
        return [_Machine(time_titles[column], column) for column in columns]
    (column,) = columns
    if count is None and layout.machines:
        notice("%s is empty, so %r has one machine.", table.place(row, layout.machines[0]), stage)
    if count is not None and count > 1:
        return [_Machine(f"{stage} {number}", column) for number in range(1, count + 1)]
    title = time_titles[column]
    return [_Machine(without_unit(title) if without_unit(title).casefold() == stage.casefold() else title, column)]


def _column_of_listed(
    table: Table, row: Row, layout: StageColumns, name: str, known: Mapping[str, tuple[int, ...]]
) -> int:
    """Return the column of times of a machine that a row lists. Without one of its own, it has that of its stage."""
    stage = as_text(row.cells[layout.stage]).casefold()
    if name.casefold() not in known and stage in known:
        return known[stage][0]
    return look_up(table, row, layout.machines[0], "column", known, name)[0]


def _names_and_count(
    table: Table, row: Row, layout: StageColumns, known: Mapping[str, Any]
) -> tuple[list[str], int | None]:
    """Return the machines' names that a row lists, and the number that it gives. Raise `InputError` if they differ."""
    names: list[str] = []
    counts = set()
    for column in layout.machines:
        text = as_text(table.take(row, column))
        is_single = meaning_of_title(table.titles[column]) == "machine"
        if is_number(text) and not (is_single and text in known):
            counts.add(read_count(table, row, column, least=1))
        elif re.match(r"\d+ ?(x$|×$|machines?$)", text) or text in DASHES:
            raise InputError(
                f"{table.place(row, column)} holds {text!r}. Write the number of machines, or their names."
            )
        elif text:
            names = [name for name in _LIST_SEPARATOR.split(text) if name]
            counts.add(len(names))
            if len(names) == 1 and not is_single and text.casefold() not in known:
                notice("%s: %r is read as the name of one machine.", table.place(row, column), text)
        if len(counts) > 1:
            raise InputError(f"{table.place(row, column)}: the row gives two different numbers of machines.")
    return names, next(iter(counts), None)


def _refuse_second_mention(table: Table, row: Row, layout: StageColumns, names: list[str]) -> None:
    """Raise `InputError` at a row if the machines up to it have a name twice."""
    if len(set(names)) < len(names):
        name = next(name for name in names if names.count(name) > 1)
        raise InputError(
            f"{table.grid.address(row, layout.stage)}: {name!r} is listed twice. A route cannot visit a machine twice."
        )


def _refuse_unused_columns(time_titles: list[str], used: list[int], stages: list[str]) -> None:
    for column, title in enumerate(time_titles):
        if column not in used:
            raise InputError(
                f"The column {title!r} is in none of the stages.{did_you_mean(title, stages)} Add it there, or pass "
                f"{option('column', 'TITLE=ignore')}."
            )


def _refuse_other_route(grid: Grid, fields: Mapping[str, Any], stages: list[list[_Machine]]) -> None:
    """Raise `InputError` if the stages' order contradicts the numbers of some job's operations.

    Rows without numbers may just be unsorted, so there it takes a notice.
    """
    routed_stage = np.searchsorted(stage_bounds(fields), np.arange(fields["processing"].shape[1]), "right")
    visits = eligibility(fields)
    for earlier, later in itertools.combinations(stages, 2):
        first = earlier[0]
        second = later[0]
        share_a_job = (visits[:, first.column] & visits[:, second.column]).any()
        if share_a_job and routed_stage[first.column] > routed_stage[second.column]:
            message = (
                f"Sheet {grid.sheet!r} has {first.name!r} before {second.name!r}, and the operations have it after."
            )
            if fields["has_numbered_steps"]:
                raise InputError(f"{message} List the stages in the order of the route.")
            notice("%s The sheet's order is used.", message)
            return


def _judge_empty_times(empty_times: list[tuple[int, int, str]], stages: list[list[_Machine]]) -> None:
    """Refuse an empty time, unless its machine has others beside it with columns of their own.

    `empty_times` has the job, the column and the place of each.
    """
    alternatives = {machine.column: {other.column for other in own} for own in stages for machine in own}
    empty = {(job, column) for job, column, _ in empty_times}
    skips = []
    for job, column, place in empty_times:
        if len(alternatives[column]) == 1:
            raise InputError(f"{place} {why_no_number('')}")
        if all((job, other) in empty for other in alternatives[column]):
            skips.append(place)
    if skips:
        notice("%s: the job has no time on any machine of this stage, so it skips it. Write - if it does.", skips[0])
