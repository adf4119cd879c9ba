"""Reading a time of day, however it is typed."""

import re
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.instances.clock import UNITS
from flowshop_env.instances.tables.cells import Duration, as_text
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.table import Table

HOUR = UNITS["hours"]
DAY = UNITS["days"]

#: Such as 6, 06:30, 6.30, 6h30, 0630, "6 Uhr" and "5:30 p.m.".
_TIME = re.compile(
    r"(?P<hours>[0-9]{1,2})(?:[:.h]?(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9](?:\.[0-9]+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.? ?m?\.?|h|hrs?|uhr|uur|o'clock)?",
    re.IGNORECASE,
)
_NAMED_TIMES = {"noon": 12 * HOUR, "midday": 12 * HOUR, "midnight": 0}


def seconds_after_midnight(cell: Any) -> float | None:
    """Return the time of day in a cell, from 0:00 to 24:00, or None if it has none.

    A number with a fraction is none: 6.3 may be 6:30 or 6:18, and 0.25 may be 6:00 without its format.
    """
    if isinstance(cell, Duration):
        return float(cell) if 0 <= cell <= DAY else None
    if isinstance(cell, float) and not cell.is_integer():
        return None
    text = as_text(cell).casefold()
    if text in _NAMED_TIMES:
        return _NAMED_TIMES[text]
    match = _TIME.fullmatch(text)
    if match is None:
        return None
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if match["half"] == "p" else 0)
    seconds = HOUR * hours + 60 * int(match["minutes"] or 0) + float(match["seconds"] or 0)
    return seconds if seconds <= DAY else None


def read_time_of_day(table: Table, row: Row, column: int) -> float:
    """Read a cell as the seconds after midnight. Raise `InputError` if it is no time of day."""
    cell = table.take(row, column)
    seconds = seconds_after_midnight(cell)
    if seconds is None:
        cause = "is empty" if cell == "" else f"holds {as_text(cell)!r}"
        raise InputError(f"{table.place(row, column)} {cause}, which is no time of day. Write one such as 06:00.")
    return seconds


def as_clock_time(seconds: float) -> str:
    """Write the seconds after midnight as in 06:30."""
    return as_text(Duration(round(seconds))).zfill(len("06:30"))
