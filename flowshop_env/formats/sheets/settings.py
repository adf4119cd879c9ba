"""Reading the sheet of settings: the moment of time 0, the unit of all times, and what the times are for."""

import dataclasses
import datetime
import re
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.instances.clock import UNITS
from flowshop_env.instances.options import ReadOptions, option, report_overruled
from flowshop_env.instances.tables.cells import as_text, formula_fault
from flowshop_env.instances.tables.dates import DATE_ORDERS, dates_in
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.moments import at_time, read_dates
from flowshop_env.instances.tables.quantities import ORDER_WORDS, PIECE_WORDS
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.times_of_day import read_time_of_day, seconds_after_midnight
from flowshop_env.instances.tables.units import unit_named
from flowshop_env.instances.tables.words import all_words, did_you_mean, first_match, meant_by, normalise

#: The normalised names of each setting.
_NAME_PATTERNS = {
    "start": (
        r"(plan |planning |schedule )?start( date| time| moment| of plan)?|(plan)?beginn|start(datum|zeit)|debut|inicio"
    ),
    "time unit": r"(time )?units?|units? of time|(zeit)?einheit|unite( de temps)?|unidad( de tiempo)?",
    "times": r"times( are)?|zeiten",
    "date order": r"date order",
}
_TIMES_PATTERNS = {
    "per unit": rf"(per |pro |je |par |por )?({PIECE_WORDS})",
    "per order": rf"(per |pro |je |par |por )?({ORDER_WORDS})",
}
_WHAT_TO_WRITE = {
    "start": "a moment such as 2027-01-04 06:00",
    "time unit": f"one of {', '.join(UNITS)}",
    "times": "'per order' or 'per unit'",
    "date order": "dmy or mdy",
}
#: The titles that a sheet of settings may have.
_NAME_TITLE = re.compile(r"settings?|name|key|parameters?|option|item|einstellung|parametre|parametro")
VALUE_TITLE = re.compile(r"values?|wert|valor|valeur|valore")


def with_settings(grid: Grid, options: ReadOptions, is_strict: bool) -> ReadOptions:
    """Return the options with a sheet's settings filled in. What the user gave wins, with a notice.

    Args:
        grid: in each row, the first filled cell names a setting and the second is its value. Other rows are not taken.
        options: the reading options.
        is_strict: whether the sheet says that it holds settings. In a sheet of notes, what cannot be read is no error.

    Raises:
        InputError: for a value that cannot be read, a misspelt name, and a setting with two values.
    """
    rows: dict[str, list[Row]] = {name: [] for name in _NAME_PATTERNS}
    for row in grid.rows:
        setting = first_match(_NAME_PATTERNS, normalise(row.filled[0]))
        if setting is not None and _can_be_read(setting, row):
            rows[setting].append(row)
        elif is_strict:
            _refuse_if_meant_as_setting(grid, row, setting)
    if any(rows.values()):
        _take_titles(grid)

    date_order = _one_value(grid, rows["date order"], "date order")
    times = _one_value(grid, rows["times"], "times")
    time_unit = _one_value(grid, rows["time unit"], "time unit")
    for name, own in (("date_order", date_order), ("times", times)):
        if own and getattr(options, name) not in (None, own):
            report_overruled(option(name), f"the file's own setting, {own}")
    options = dataclasses.replace(options, date_order=options.date_order or date_order, times=options.times or times)
    start = _read_start(grid, rows["start"], options)
    options.report_overruled_clock(start, time_unit)
    return dataclasses.replace(
        options, start=start if options.start is None else options.start, time_unit=options.time_unit or time_unit
    )


def _take_titles(grid: Grid) -> None:
    """Take the titles "setting" and "value", and their like."""
    for row in grid.rows:
        if len(row.filled) > 1 and _NAME_TITLE.fullmatch(all_words(row.filled[0])):
            of_values = [column for column in row.filled_columns if VALUE_TITLE.fullmatch(all_words(row.cells[column]))]
            grid.take([row], [row.filled_columns[0], *of_values])


def _value_of(setting: str, cell: Any) -> str | None:
    """Return what a cell says for a setting other than the start, or None."""
    if setting == "time unit":
        seconds = unit_named(as_text(cell))
        return next((name for name, length in UNITS.items() if length == seconds), None)
    if setting == "times":
        return first_match(_TIMES_PATTERNS, all_words(cell))
    return all_words(cell) if all_words(cell) in DATE_ORDERS else None


def _can_be_read(setting: str, row: Row) -> bool:
    if len(row.filled) < 2:
        return False
    name, value = row.filled[:2]
    if setting != "start":
        return _value_of(setting, value) is not None
    is_time_of_start = normalise(name) in ("start time", "startzeit") and seconds_after_midnight(value) is not None
    return is_time_of_start or bool(dates_in(value))


def _refuse_if_meant_as_setting(grid: Grid, row: Row, setting: str | None) -> None:
    """Raise `InputError` for a row that is not read, if it has a misspelt name or a value that should be understood."""
    name = row.filled[0]
    if len(row.filled) < 2:
        return
    value = row.filled[1]
    if setting is None:
        meant = meant_by(normalise(name), _NAME_PATTERNS)
        if meant is not None and _can_be_read(meant, row):
            question = did_you_mean(normalise(name), _NAME_PATTERNS)
            raise InputError(f"{grid.address(row, row.filled_columns[0])}: {name!r} is no known setting.{question}")
        return
    may_be_something_else = as_text(value) == "0" or normalise(name) in ("unit", "units", "einheit", "unite", "unidad")
    if not may_be_something_else:
        cause = formula_fault(value) or f"holds {as_text(value)!r}, but {name!r} must be {_WHAT_TO_WRITE[setting]}."
        raise InputError(f"{grid.address(row, row.filled_columns[1])} {cause}")


def _one_value(grid: Grid, rows: list[Row], setting: str) -> str | None:
    """Take the rows of a setting other than the start, and return its value. Raise `InputError` if it has two."""
    values = [_value_of(setting, row.filled[1]) for row in rows]
    for row, value in zip(rows, values, strict=True):
        grid.take([row], row.filled_columns[:2])
        if value != values[0]:
            raise _second_value_error(grid, row, setting)
    return values[0] if values else None


def _second_value_error(grid: Grid, row: Row, setting: str) -> InputError:
    return InputError(f"{grid.address(row, row.filled_columns[1])}: {setting!r} has another value above. Keep one.")


def _read_start(grid: Grid, rows: list[Row], options: ReadOptions) -> datetime.datetime | None:
    """Read the start. Its time of day may stand in the next cell, or in a row of its own."""
    dated = [row for row in rows if dates_in(row.filled[1])]
    if not dated:
        return None
    start = None
    for row in dated:
        grid.take([row], row.filled_columns[:1])
        ((moment,),) = read_dates(Table(grid, None, [row]), row.filled_columns[1:2], options)
        if start not in (None, moment):
            raise _second_value_error(grid, row, "start")
        start = moment
    if start is None or start.time() != datetime.time():
        return start

    times_of_day = [(row, row.filled_columns[1]) for row in rows if row not in dated]
    times_of_day += [(row, column) for row in dated for column in row.filled_columns[2:3]]
    for row, column in times_of_day:
        if seconds_after_midnight(row.cells[column]) is not None:
            grid.take([row], row.filled_columns[:1])
            return at_time(start, read_time_of_day(Table(grid, None, [row]), row, column))
    return start
