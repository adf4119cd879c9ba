"""Reading the hours of one row of shifts. A *span* is a start and an end, in seconds after the day's midnight."""

import re
from typing import Any, NamedTuple

from flowshop_env.errors import InputError
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import DASHES, as_text
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.times_of_day import (
    DAY,
    HOUR,
    as_clock_time,
    read_time_of_day,
    seconds_after_midnight,
)
from flowshop_env.instances.tables.words import all_words

Span = tuple[float, float]

_NOON = 12 * HOUR
#: A bare hour before this one may well be in the afternoon. Set by hand.
_EARLIEST_USUAL_START = 5 * HOUR
_ENDS_IN_PM = re.compile(r"p\.? ?m?\.?$", re.IGNORECASE)
#: What stands in place of hours on a day without work, or in place of a break where there is none.
_NO_HOURS = re.compile(r"off|closed|none|no|day off|frei|geschlossen|keine|ferme|cerrado|fechado|chiuso")
_ALL_DAY = re.compile(r"all day|24 ?h(ours|rs)?|ganztags|ganztagig")
_BETWEEN_SPANS = re.compile(r"\s*(?:[,;/&+\n]| and | und )\s*")
_BETWEEN_TIMES = re.compile(r"\s*(?:[-–—~]| to | bis | à | a )\s*")


class SpanColumns(NamedTuple):
    """Where a span stands: in two columns, or in the `start` column alone, as in "06:00-14:00"."""

    start: int
    end: int | None = None


def means_no_hours(cell: Any) -> bool:
    """Tell whether a cell says that there are no hours, as "-" and "closed" do."""
    return cell in DASHES or bool(_NO_HOURS.fullmatch(all_words(cell)))


def read_spans(table: Table, row: Row, columns: SpanColumns) -> list[Span]:
    """Read the spans in a row's cell or pair of cells. Empty cells, and words such as "off", give none.

    Raises:
        InputError: for anything else that is no span.
    """
    cells = [table.take(row, column) for column in columns if column is not None]
    if all(cell == "" or means_no_hours(cell) for cell in cells):
        return []
    place = table.place(row, columns.start)
    if columns.end is not None and (cells[1] != "" or not _texts_of_spans(cells[0])):
        read_time_of_day(table, row, columns.start)  # only to name the cell that is no time
        read_time_of_day(table, row, columns.end)
        return [span_between(cells[0], cells[1], place)]

    texts = _texts_of_spans(cells[0])
    if not texts:
        raise InputError(f"{place}: {as_text(cells[0])!r} does not say from when to when. Write it as 12:00-12:30.")
    return [span_between(start, end, place) for start, end in texts]


def _texts_of_spans(cell: Any) -> list[list[str]]:
    """Split a cell such as "6-10, 10:30-14:00" into pairs of times of day. Any other cell gives none."""
    if _ALL_DAY.fullmatch(all_words(cell)):
        return [["0:00", "24:00"]]
    pairs = [_BETWEEN_TIMES.split(text) for text in _BETWEEN_SPANS.split(as_text(cell))]
    are_times = all(len(pair) == 2 and None not in map(seconds_after_midnight, pair) for pair in pairs)
    return pairs if are_times else []


def _is_bare_hour(cell: Any) -> bool:
    """Tell whether a cell is an hour such as 5, which may be on a clock of twelve hours."""
    text = as_text(cell)
    return text.isdecimal() and not text.startswith("0") and int(text) <= 12


def span_between(start_cell: Any, end_cell: Any, place: str) -> Span:
    """Return the span between two times of day. It ends after it starts, which may be on the next day.

    Where a clock of twelve hours leaves a doubt, a notice at the `place` says what is read.
    """
    start = seconds_after_midnight(start_cell) or 0
    end = seconds_after_midnight(end_cell) or 0
    if _ENDS_IN_PM.search(as_text(end_cell)) and _is_bare_hour(start_cell) and start + _NOON < end:
        return start + _NOON, end  # as in "2-10 pm"
    is_bare = _is_bare_hour(start_cell) and _is_bare_hour(end_cell)
    if is_bare and (end < start or start < _EARLIEST_USUAL_START):
        end += _NOON if end < start else 0
        message = "%s: the hours are read as %s to %s. If they are not, write them as in 14:00 and 06:00."
        notice(message, place, as_clock_time(start), as_clock_time(end))
    if end > start:
        return start, end
    if end == start:
        notice("%s: from %s to the same time is read as 24 hours.", place, as_clock_time(start))
    elif end > 0 and start < _NOON:
        message = "%s: from %s to %s on the next day is %g hours. For the afternoon, write 17:00 for 5:00."
        notice(message, place, as_clock_time(start), as_clock_time(end), (end + DAY - start) / HOUR)
    return start, end + DAY


def without_breaks(table: Table, row: Row, shifts: list[Span], break_columns: list[SpanColumns]) -> list[Span]:
    """Return the parts of a row's shifts between its breaks. Raise `InputError` for a break that is within none."""
    parts = list(shifts)
    for columns in break_columns:
        for start, end in read_spans(table, row, columns):
            if not shifts:
                continue  # a day off may keep the break of the other days
            if start < shifts[0][0]:  # it is after midnight
                start += DAY
                end += DAY
            around = next((part for part in parts if part[0] <= start and end <= part[1]), None)
            if around is None:
                raise InputError(f"{table.place(row, columns.start)}: this break is not within the row's shift.")
            parts.remove(around)
            parts += [(around[0], start), (end, around[1])]
    return [(start, end) for start, end in parts if end > start]
