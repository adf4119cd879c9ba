"""Reading the sheet of stages: each stage's machines, and the buffers between the stages."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from flowshop_env.errors import InputError
from flowshop_env.formats.sheets import titles
from flowshop_env.formats.sheets.lookup import STAGE, look_up, machine_groups
from flowshop_env.instances.limits import MAX_JOBS, check_size
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.cells import DASHES, as_text, is_number
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.measures import is_measure, what_else_it_may_hold
from flowshop_env.instances.tables.numbers import read_numbers, why_no_number
from flowshop_env.instances.tables.roles import is_step_number, role_of
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.units import without_unit
from flowshop_env.instances.tables.words import all_words, did_you_mean, first_match, normalise

_USUAL_TITLES = ["stage", "machines", "buffer after"]
_MACHINES = r"machines|resources|(work ?)?stations|lines|servers|maschinen|maquinas|macchine|maszyny?|станк\w+|机器"
_HOW_MANY = r"number|no|nr|num|nb|n|count|qty|quantity|amount|how many|anzahl|nombre|numero|cantidad|aantal|liczba"
_ABOUT_A_BUFFER = r"after|before|size|places|capacity|limit|stage|nach|vor|danach|davor"
#: What a column holds, by its normalised title. The first pattern that matches decides.
_TITLE_PATTERNS = {
    "stage": r"stages?( name)?|stufe|etapa|etape|fase|etap|阶段|工序",
    "buffer": rf"((input|output|max|n|no of) )?(buffers?|puffer\w*|tampon)( ({_ABOUT_A_BUFFER}))*",
    "machines": (
        rf"(({_HOW_MANY})( of| de| di| der)? ?)?(parallel |identical |available )?({_MACHINES})( ({_HOW_MANY}))?"
        rf"|({_HOW_MANY})( of)? machine|machines? ?(count|qty|quantity|names)|count|quantity|qty|anzahl"
        r"|maschinenanzahl|parallel|机器数量?|台数"
    ),
    "name": r"name|step|operation|process|department|work ?cent(er|re)( name)?",
}
_ANY_BUFFER_TITLE = re.compile(r".*(buffer|puffer).*")
#: The comma or semicolon between the names in a list.
_LIST_SEPARATOR = re.compile(r"\s*[,;\n]\s*")
_NO_LIMIT = ("inf", "infinite", "unlimited", "no limit", "unbegrenzt", "illimite", "ilimitado")


class _Layout(NamedTuple):
    """The columns of a sheet of stages. A cell of `machines` counts them or lists them."""

    stage: int
    machines: list[int]
    buffer: int | None
    order: int | None


class _Machine(NamedTuple):
    """A machine's name, and the column of `processing` that has its times. Identical machines share one."""

    name: str
    column: int


def meaning_of_title(title: str) -> str | None:
    """Return a key of `_TITLE_PATTERNS`, or "machine" for a column of single machines, or "order", or None."""
    if meaning := first_match(_TITLE_PATTERNS, normalise(title.replace("#", " no "))):
        return meaning
    if role_of(title) == "machine":
        return "machine"
    return (
        "order"
        if is_step_number(title) or normalise(title) in ("order", "stage no", "stage number", "no", "#")
        else None
    )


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
    layout = _find_layout(table)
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
        own = stages.setdefault(stage, [])
        own += _machines_in_row(table, row, layout, time_titles, known)
        rows.setdefault(stage, []).append(row)
        _refuse_second_mention(table, row, layout, [machine.name for group in stages.values() for machine in group])
    machines = [machine for own in stages.values() for machine in own]
    columns = [machine.column for machine in machines]
    _refuse_unused_columns(time_titles, columns, list(stages))
    _judge_empty_times(fields.get("empty_times", []), list(stages.values()))
    check_size(len(fields["processing"]), len(machines))

    stage_sizes = [len(own) for own in stages.values()]
    return fields | {
        "processing": fields["processing"][:, columns],
        "eligible": None if fields["eligible"] is None else fields["eligible"][:, columns],
        "stages": stage_sizes if any(size > 1 for size in stage_sizes) else None,
        "buffers": None if layout.buffer is None else _read_buffers(table, layout.buffer, list(rows.values())),
        "machine_names": [machine.name for machine in machines],
        "stage_names": list(stages),
    }


def _find_layout(table: Table) -> _Layout:
    """Find the columns, and account for the others. Raise `InputError` if none names the stages."""
    found: dict[str | None, list[int]] = {meaning: [] for meaning in (*_TITLE_PATTERNS, "machine", "order", None)}
    for column in table.columns:
        found[meaning_of_title(table.titles[column])].append(column)
    # A list of machines, each with a count, is a list of stages.
    stage = next(iter(found["stage"] + found["name"] + (found["machine"] if found["machines"] else [])), None)
    if stage is None:
        raise titles.missing_column_error(table, "stage")
    has_only_numbers = all(map(is_number, table.cells(stage)))
    if has_only_numbers and found["stage"] and found["name"] and not found["machine"]:  # "stage" only numbers them
        found["order"].insert(0, stage)
        stage = found["name"][0]
    if not found["buffer"]:
        found["buffer"] = titles.columns_titled(table, _ANY_BUFFER_TITLE)
        for column in found["buffer"][:1]:
            notice("%s is read as the places in each buffer.", table.name(column))
    machines = [column for column in found["machines"] + found["machine"] if column != stage]
    orders = [column for column in found["order"] if all(map(is_number, table.cells(column)))]
    layout = _Layout(stage, machines, next(iter(found["buffer"]), None), next(iter(orders), None))

    doubtful = found["buffer"] + [column for column in found[None] if _seems_to_matter(table, column, layout)]
    titles.settle_other_columns(table, [stage, *machines, layout.buffer, layout.order], _USUAL_TITLES, doubtful)
    return layout


def _seems_to_matter(table: Table, column: int, layout: _Layout) -> bool:
    """Tell whether an unknown column may count the machines where no other does."""
    title = table.titles[column]
    is_other_measure = normalise(title) != "capacity" and (is_measure(title) or what_else_it_may_hold(title))
    has_counts = any(as_text(cell).isdecimal() and int(cell) > 1 for cell in table.cells(column))
    return has_counts and not layout.machines and not is_other_measure


def _columns_by_name(fields: Mapping[str, Any]) -> dict[str, tuple[int, ...]]:
    """Return the columns of times of each machine and each stage that the table of jobs names, in lower case."""
    if not fields["machine_names"]:
        return {}
    return {name: group.machines for name, group in machine_groups(fields).items() if group.rank >= STAGE}


def _machines_in_row(
    table: Table, row: Row, layout: _Layout, time_titles: list[str], known: Mapping[str, tuple[int, ...]]
) -> list[_Machine]:
    """Return the machines that a row lists or counts. Without either, it has one.

    `time_titles` are those of the columns of times, and `known` is what `_columns_by_name` gives.
    """
    names, count = _names_and_count(table, row, layout, known)
    if names:
        machines = []
        for name in names:
            # A listed machine without a column of its own has the times of its stage.
            has_own_column = name.casefold() in known or as_text(row.cells[layout.stage]).casefold() not in known
            columns = look_up(
                table,
                row,
                layout.machines[0] if has_own_column else layout.stage,
                "column",
                known,
                name if has_own_column else "",
            )
            machines.append(_Machine(name, columns[0]))
        return machines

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


def _names_and_count(table: Table, row: Row, layout: _Layout, known: Mapping[str, Any]) -> tuple[list[str], int | None]:
    """Return the machines' names that a row lists, and the number that it gives. Raise `InputError` if they differ."""
    names: list[str] = []
    counts = set()
    for column in layout.machines:
        text = as_text(table.take(row, column))
        is_single = meaning_of_title(table.titles[column]) == "machine"
        if is_number(text) and not (is_single and text in known):
            counts.add(_read_count(table, row, column, least=1))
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


def _refuse_second_mention(table: Table, row: Row, layout: _Layout, names: list[str]) -> None:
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


def _read_count(table: Table, row: Row, column: int, least: int) -> int:
    """Read a cell as a whole number of at least `least`, or raise `InputError`."""
    text = as_text(table.take(row, column))
    if not text.isdecimal() or not least <= int(text) <= MAX_JOBS:
        raise InputError(f"{table.place(row, column)} must be a whole number from {least}, not {text!r}.")
    return int(text)


def _read_buffers(table: Table, column: int, rows_of_stages: list[list[Row]]) -> list[int | None] | None:
    """Return the places in each gap between stages. Return None if no gap has a limit."""
    places = [_read_buffer(table, column, rows) for rows in rows_of_stages]
    comes_before = _buffers_come_before(table.titles[column], places)
    outer = 0 if comes_before else -1
    if places.pop(outer) is not None:
        place = table.place(rows_of_stages[outer][0], column)
        notice("%s has no effect: only the buffers between two stages count.", place)
    return places if any(count is not None for count in places) else None


def _read_buffer(table: Table, column: int, rows: list[Row]) -> int | None:
    """Read one stage's buffer, which may stand in any of its rows. None means that it has no limit."""
    sizes: list[int | None] = []
    for row in rows:
        cell = table.take(row, column)
        if cell in DASHES or all_words(cell) == "none":
            notice("%s is read as no limit. If there is no room at all, write 0.", table.place(row, column))
            sizes.append(None)
        elif cell == "∞" or all_words(cell) in _NO_LIMIT:
            sizes.append(None)
        elif cell != "":
            sizes.append(_read_count(table, row, column, least=0))
        if len(set(sizes)) > 1:
            raise InputError(f"{table.place(row, column)}: this stage has another buffer above. Keep one.")
    return sizes[0] if sizes else None


def _buffers_come_before(title: str, places: list[int | None]) -> bool:
    """Tell whether each row's buffer is the one before its stage, rather than after it.

    If the title does not say, it is before when the last stage has a limit and the first has none. A notice says which.
    """
    words = set(all_words(title).split())
    if words & {"before", "vor", "davor", "input"}:
        return True
    if words & {"after", "nach", "danach", "output"}:
        return False
    is_before = places[0] is None and places[-1] is not None
    notice(
        "Each buffer is read as the one %s its stage. To choose, title the column 'buffer before' or 'buffer after'.",
        "before" if is_before else "after",
    )
    return is_before
