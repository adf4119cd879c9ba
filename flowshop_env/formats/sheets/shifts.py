"""Reading the sheet of weekly shifts.

A row has days and hours. The days may also be the titles of columns, each with its own hours or with a mark.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.sheets import titles
from flowshop_env.formats.sheets.lookup import (
    Group,
    groups_of_rows,
    machine_columns,
    machine_groups,
    machine_names,
    names_some_machine,
)
from flowshop_env.formats.sheets.weekdays import Days, days_named, read_weekdays
from flowshop_env.formats.sheets.weeks import Entry, week_of_machines
from flowshop_env.formats.sheets.working_hours import Span, SpanColumns, means_no_hours, read_spans, without_breaks
from flowshop_env.instances.clock import UNITS, WEEK, Clock, joined
from flowshop_env.instances.options import option
from flowshop_env.instances.tables.cells import as_text
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.moments import holds_dates
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import normalise

_USUAL_TITLES = ["machine", "days", "from", "to", "break from", "break to"]
#: The title of a column that has both ends of a shift, as in "06:00-14:00".
_HOURS_TITLE = re.compile(
    r"(working |work |shift |opening )?(hours|times?)|shift( \d)?|from to|(arbeits|uhr)?zeit(en)?"
)
_BREAK_TITLE = re.compile(rf"({titles.BREAK_WORD.pattern} ?)+( ?\d| times?)?")
#: In a column that is titled by a day, what says that the row's hours hold on that day.
_MARKS = ("x", "yes", "y", "1", "true", "ja", "oui", "si", "✓", "✔")
_NO_MARKS = ("", "0", "false", "n", "nein", "non")
#: Fewer columns with the names of days are no week. Set by hand, since short titles such as "do" are days too.
_LEAST_DAY_COLUMNS = 3


class _Layout(NamedTuple):
    """The columns of a sheet of shifts."""

    machines: list[int]
    days: int | None
    day_columns: dict[int, Days]
    hours: list[SpanColumns]
    breaks: list[SpanColumns]


def day_columns_of(table: Table) -> dict[int, Days]:
    """Return the days of each column that has some for its title, if there are enough for a week."""
    columns = [column for column in table.columns if not titles.is_calendar_title(table.titles[column])]
    named = days_named([table.titles[column] for column in columns])
    found = {column: days for column, days in zip(columns, named, strict=True) if days}
    return found if len(found) >= _LEAST_DAY_COLUMNS else {}


def read_shifts(grid: Grid, fields: Mapping[str, Any], clock: Clock | None) -> dict[str, Any]:
    """Return the fields `shifts` and `least_weekly_time`. A sheet of nothing but titles gives none.

    A machine's own rows take the place of its stage's, and those take the place of the rows for all. A machine without
    any always works.

    Raises:
        InputError: without a clock, for a cell that cannot be read, and if a machine never works.
    """
    table = titled_table(grid, titles.is_calendar_title)
    groups = machine_groups(fields)
    layout = _find_layout(table, groups)
    if not table.body:
        return {}
    if clock is None:
        raise InputError(
            "Shifts need time 0 and the unit: give 'start' and 'time unit' on a Settings sheet, or pass "
            f"{option('start', 'MOMENT')}."
        )
    days_of_rows: list[Days] = [frozenset()] * len(table.body)
    if layout.days is not None:
        days_of_rows = read_weekdays(table, layout.days)
    entries = []
    named = groups_of_rows(table, layout.machines, groups)
    for row, days, own_groups in zip(table.body, days_of_rows, named, strict=True):
        shifts = _read_row(table, row, layout, days)
        days_off = frozenset() if shifts else days
        entries += [Entry(row, group, shifts, days_off) for group in own_groups]
    week = joined(week_of_machines(grid, entries, machine_names(fields)))
    return {"shifts": _from_the_start(week, clock), "least_weekly_time": _least_weekly_time(week) / UNITS[clock.unit]}


def _least_weekly_time(week: Array) -> float:
    """Return the seconds of the machine that works least, which set how many weeks `Instance.downtime` lists.

    Where Sunday's night overlaps Monday's morning, that time counts twice. Stored comparisons depend on this.
    """
    machines, starts, ends = week.T
    return float(min((ends - starts)[machines == machine].sum() for machine in set(machines)))


def _find_layout(table: Table, groups: Mapping[str, Group]) -> _Layout:
    """Find the columns, and account for the others. Raise `InputError` if the days or the hours are missing."""
    days = next(iter(titles.columns_titled(table, titles.WEEKDAYS_TITLE)), None)
    day_columns = day_columns_of(table) if days is None else {}
    hours = _pairs_of_columns(table, [titles.side_of(title) for title in table.titles], "")
    if not hours:
        hours = [
            SpanColumns(column) for column in titles.columns_titled(table, _HOURS_TITLE) if _has_digits(table, column)
        ]
    breaks = _pairs_of_columns(table, [titles.side_of_break(title) for title in table.titles], "break ")
    single_breaks = titles.columns_titled(table, _BREAK_TITLE)
    if breaks:  # beside its start and its end, a column "break" can only give the length
        single_breaks = []
    breaks += [SpanColumns(column) for column in single_breaks]
    if days is None and not day_columns:
        raise titles.missing_column_error(table, "days")
    if not hours and not day_columns:
        raise titles.missing_column_error(table, "from")

    machines = machine_columns(table, groups)
    used = [*machines, days, *day_columns, *(column for pair in hours + breaks for column in pair)]
    doubtful = [column for column in table.columns if _seems_to_matter(table, column, groups)]
    titles.settle_other_columns(table, used, _USUAL_TITLES, doubtful)
    return _Layout(machines, days, day_columns, hours, breaks)


def _has_digits(table: Table, column: int) -> bool:
    return not table.body or any(re.search(r"\d.*\d", as_text(cell)) for cell in table.cells(column))


def _seems_to_matter(table: Table, column: int, groups: Mapping[str, Group]) -> bool:
    if table.roles[column] == "time" or normalise(table.titles[column]) == "shift":  # its length, or its name
        return False
    is_for_some = names_some_machine(table, column, groups) or holds_dates(table, column)
    return is_for_some or titles.seems_part_of_calendar(table, column)


def _pairs_of_columns(table: Table, sides: list[str | None], prefix: str) -> list[SpanColumns]:
    """Pair each column whose side is "from" with one that is "to". `prefix` begins their usual titles."""
    starts = [column for column, side in enumerate(sides) if side == "from" and not holds_dates(table, column)]
    ends = [column for column, side in enumerate(sides) if side == "to" and not holds_dates(table, column)]
    if len(starts) != len(ends):
        raise titles.missing_column_error(table, prefix + ("to" if len(starts) > len(ends) else "from"))
    return [SpanColumns(start, end) for start, end in zip(starts, ends, strict=True)]


def _read_row(table: Table, row: Row, layout: _Layout, days: Days) -> list[tuple[int, Span]]:
    """Return a row's shifts, each with its day. `days` are those of its column of days, if it has one."""
    hours = [span for columns in layout.hours for span in read_spans(table, row, columns)]
    spans_by_days = [(days, hours)] if days else []
    if days and not hours and not any(means_no_hours(row.cells[columns.start]) for columns in layout.hours):
        place = table.place(row, layout.hours[0].start)
        raise InputError(f"{place} is empty. Give the hours; or write 'off' if there is no work on these days.")
    for column, own_days in layout.day_columns.items():
        text = as_text(table.take(row, column)).casefold()
        if text in _MARKS and hours:
            spans_by_days.append((own_days, hours))
        elif text not in _NO_MARKS:
            spans_by_days.append((own_days, read_spans(table, row, SpanColumns(column))))

    shifts = []
    for own_days, spans in spans_by_days:
        shifts += [(day, span) for span in without_breaks(table, row, spans, layout.breaks) for day in own_days]
    return shifts


def _from_the_start(week: Array, clock: Clock) -> Array:
    """Turn shifts in seconds after Monday at 0:00 into times within the week after the clock's start."""
    machines, starts, ends = week.T
    lengths = ends - starts
    starts = (starts - clock.seconds_into_week) % WEEK
    ends = starts + lengths
    before_the_end = np.column_stack([machines, starts, np.minimum(ends, WEEK)])
    past_the_end = np.column_stack([machines, np.zeros(len(week)), ends - WEEK])[ends > WEEK]
    shifts = joined(np.concatenate([before_the_end, past_the_end]))
    shifts[:, 1:] /= UNITS[clock.unit]
    return shifts
