"""The sheets that describe a plant: its settings, stages, shifts and downtime."""

import dataclasses
import datetime
import itertools
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.additions import report_overruled_clock
from flowshop_env.formats.setup_tables import look_up, machine_groups
from flowshop_env.instances.clock import UNITS, Clock, joined
from flowshop_env.instances.limits import MAX_JOBS, check_size
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.cells import Duration, as_text, dates_in, is_number
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.headers import Table, titled_table
from flowshop_env.instances.tables.roles import plain

_WEEK, _DAY, _MOST_ROWS = 7 * 86400, 86400, 500_000
_DAYS = [
    "mon montag mo lun seg",
    "tue dienstag di tu mar ter",
    "wed mittwoch mi we mer mie qua",
    "thu donnerstag do th jeu jue gio qui",
    "fri freitag fr ven vie sex",
    "sat samstag sa sam sab",
    "sun sonntag so su dim dom",
]
_BEGINS, _ENDS = r"from|start\w*|begin\w*|von|debut|inicio", r"to|until|end\w*|finish|stop|bis|fin"


def _column(table: Table, pattern: str, needed: str = "") -> Any:
    found = next(
        (
            column
            for column, title in enumerate(table.titles)
            if re.fullmatch(f"({pattern})( time| date)?", plain(title))
        ),
        None,
    )
    if found is None and needed:
        raise InputError(f"{table.grid.where(table.header or table.body[0], 0)}: this table needs a column {needed!r}.")
    return found


def with_settings(grid: Grid, options: ReadOptions) -> ReadOptions:
    """The rows `start` and `time unit`. What the user passes wins."""
    found: dict[str, Any] = {}
    for row in grid.rows:
        filled = [column for column, cell in enumerate(row.cells) if cell != ""]
        key, value = plain(row.cells[filled[0]]), row.cells[filled[1]] if len(filled) > 1 else ""
        if re.fullmatch(r"(plan )?start( date| time| moment)?|beginn", key) and dates_in(value):
            anchor = dataclasses.replace(options, start="1900-01-01", time_unit="seconds")
            found["start"] = datetime.datetime(1900, 1, 1) + datetime.timedelta(
                0, grid.moments([row], filled[1], key, anchor, False)[0]
            )
        elif re.fullmatch(r"(time )?units?|(zeit)?einheit", key):
            word = plain(value).replace("mins", "min")
            found["time_unit"] = next((unit for unit in UNITS if word and unit.startswith(word)), None)
    report_overruled_clock(found.get("start"), found.get("time_unit"), options)
    return dataclasses.replace(
        options, **{name: value for name, value in found.items() if getattr(options, name) is None}
    )


def _count(table: Table, row: Row, column: int, least: int) -> int:
    text = as_text(row.cells[column])
    if not text.isdecimal() or not least <= int(text) <= MAX_JOBS:
        raise InputError(
            f"{table.grid.where(row, column)} ({table.titles[column]}) must be a whole number from {least}, not "
            f"{text!r}."
        )
    return int(text)


def _buffers(table: Table, rows: list[Row]) -> list[int | None] | None:
    """From each stage's first row. An empty cell is no limit."""
    column = _column(table, r".*(buffer|puffer).*")
    if column is None:
        return None
    is_open = [plain(row.cells[column]) in ("", "inf", "unlimited", "none", "no limit") for row in rows]
    places = [None if is_open[stage] else _count(table, row, column, 0) for stage, row in enumerate(rows)]
    is_before = "before" in plain(table.titles[column])
    if not is_before and "after" not in plain(table.titles[column]):
        is_before = is_open[0] and not is_open[-1]
        notice(
            "Each buffer is read as the one %s its stage. To choose, title the column 'buffer before' or 'buffer "
            "after'.",
            "before" if is_before else "after",
        )
    gaps = places[1:] if is_before else places[:-1]
    return gaps if any(count is not None for count in gaps) else None


def with_stages(grid: Grid, fields: dict[str, Any]) -> dict[str, Any]:
    """A row names a stage, and counts its machines, which share the column of times of that name; or it lists the
    machines, which each have a column."""
    table = titled_table(grid)
    named = _column(table, r"stages?( name)?|name|step|stufe|etapa|etape", "stage")
    listed = _column(table, r"(number of |parallel |n )?machines?( count| names?)?|count|maschinen")
    known = {name.casefold(): [column] for column, name in enumerate(fields["machine_names"] or ())}
    known = {
        name: group
        for name, group in machine_groups(fields).items()
        if name in map(str.casefold, fields.get("stage_names", ()))
    } | known
    stages: dict[str, list[tuple[str, int]]] = {}
    firsts: dict[str, Row] = {}
    for row, stage in zip(table.body, table.names(named), strict=True):
        machines, cell = stages.setdefault(stage, []), "1" if listed is None else as_text(row.cells[listed]) or "1"
        firsts.setdefault(stage, row)
        if is_number(cell):
            columns, count = (
                look_up(table, row, named, "column", known),
                1 if cell == "1" else _count(table, row, listed, 1),
            )
            copies = [(f"{stage} {number + 1}", columns[0]) for number in range(count)]
            machines += (
                copies if count > 1 and len(columns) == 1 else [(fields["machine_names"][one], one) for one in columns]
            )
        else:
            for name in re.split(r"\s*[,;]\s*", cell):
                machines.append((name, (known.get(name.casefold()) or look_up(table, row, named, "column", known))[0]))
    names, columns = zip(*itertools.chain(*stages.values()), strict=True)
    for column in set(range(len(fields["machine_names"]))) - set(columns):
        raise InputError(
            f"The column {fields['machine_names'][column]!r} is in none of the stages. Add it there, or pass "
            f"{option('column', 'TITLE=ignore')}."
        )
    check_size(len(fields["processing"]), len(columns))
    counts = [len(machines) for machines in stages.values()]
    chosen = {name: None if fields[name] is None else fields[name][:, columns] for name in ("processing", "eligible")}
    layout = {"stages": counts if max(counts) > 1 else None, "buffers": _buffers(table, list(firsts.values()))}
    return fields | chosen | layout | {"machine_names": list(names), "stage_names": list(stages)}


def _machines(table: Table, row: Row, groups: Mapping[str, list[int]]) -> list[int]:
    column = table.find("machine", "stage")
    return groups["*"] if column is None else list(look_up(table, row, column, "machine", groups))


def read_downtime(grid: Grid, fields: Mapping[str, Any], options: ReadOptions) -> Array:
    table, groups, rows = titled_table(grid), machine_groups(fields), []
    first, last = _column(table, _BEGINS, "from"), _column(table, _ENDS, "to")
    begins, ends = (
        grid.moments(table.body, column, table.titles[column], options, column == last) for column in (first, last)
    )
    for row, begin, end in zip(table.body, begins, ends, strict=True):
        if end < begin:
            raise InputError(f"{grid.where(row, last)}: this downtime ends before it begins.")
        rows += [(machine, begin, end) for machine in _machines(table, row, groups) if end > begin]
    return np.reshape(rows, (-1, 3))


def _weekdays(table: Table, row: Row, column: int) -> list[int]:
    def number(word: str) -> int:
        for day, names in enumerate(_DAYS):
            if plain(word) in names.split() or (len(plain(word)) > 2 and plain(word)[:3] in names.split()):
                return day
        raise InputError(f"{table.grid.where(row, column)}: {word!r} is no day. Write days as Mon-Fri, or as Sat, Sun.")

    text, days = as_text(row.cells[column]), []
    for part in ["mon-sun"] if plain(text) in ("daily", "all", "every day") else re.split(r"\s*[,;/]\s*", text):
        ends = [number(word) for word in re.split(r"\s*[-–]\s*| to ", part)]
        days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def _time_of_day(table: Table, row: Row, column: int) -> float:
    cell = row.cells[column]
    if isinstance(cell, Duration) and cell <= _DAY:
        return float(cell)
    if as_text(cell).isdecimal() and int(cell) <= 24:
        return 3600.0 * int(cell)
    raise InputError(f"{table.grid.where(row, column)}: {as_text(cell)!r} is no time of day, such as 06:00.")


def _most_work(fields: Mapping[str, Any]) -> float:
    setup = max(
        0 if fields.get(name) is None else np.max(fields[name])
        for name in ("setups", "family_setups", "initial_setups")
    )
    starts = np.cumsum([0, *(fields.get("stages") or [1] * len(fields["processing"][0]))])[:-1]
    return float((np.maximum.reduceat(fields["processing"], starts, axis=1) + setup).sum())


def read_shifts(grid: Grid, fields: Mapping[str, Any], clock: Clock | None, latest: float) -> Array:
    """A machine with any shift is down outside its shifts, for twice as long as all work would take one job at a
    time."""
    if clock is None:
        raise InputError(
            f"Shifts need time 0 and the unit: give 'start' and 'time unit' on a Settings sheet, or pass "
            f"{option('start', 'MOMENT')}."
        )
    table, groups, rows = titled_table(grid), machine_groups(fields), []
    days, first, last = (
        _column(table, r"(week ?)?days?|tage?|jours?|dias?", "days"),
        _column(table, _BEGINS, "from"),
        _column(table, _ENDS, "to"),
    )
    for row in table.body:
        begin, end = _time_of_day(table, row, first), _time_of_day(table, row, last)
        spans = [(day * _DAY + begin, day * _DAY + end + _DAY * (end <= begin)) for day in _weekdays(table, row, days)]
        rows += [(machine, *span) for machine in _machines(table, row, groups) for span in spans]
    week, unit = joined(np.reshape(rows, (-1, 3))), UNITS[clock.unit]
    shortest = min((np.diff(week[week[:, 0] == machine, 1:]).sum() for machine in set(week[:, 0])), default=_WEEK)
    weeks = 3 + math.ceil(unit * (latest / _WEEK + 2 * _most_work(fields) / shortest))
    if weeks * len(week) > _MOST_ROWS:
        raise InputError(f"These shifts would have to be laid out for {weeks:,} weeks. Is the time unit right?")
    into_week = (
        clock.start.weekday() * _DAY
        + (clock.start - datetime.datetime.combine(clock.start, datetime.time())).total_seconds()
    )
    shifts = joined(
        np.concatenate(
            [week + np.array([0, 1, 1]) * (number * _WEEK - into_week) for number in range(-1, weeks)] + [week[:0]]
        )
    )
    pauses = np.column_stack([shifts[:-1, 0], np.maximum(shifts[:-1, 2], 0) / unit, shifts[1:, 1] / unit])
    return pauses[(shifts[:-1, 0] == shifts[1:, 0]) & (pauses[:, 2] > 0)]
