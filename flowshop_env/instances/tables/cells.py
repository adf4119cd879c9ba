"""What a cell can hold: text, a number, a duration, a date, a dash for a skip, or a fault."""

import contextlib
import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

SPACES = " \u00a0\u202f\u2009'’"  # as thousands separators
DASHES = ("-", "–", "—", "−")
_NUMBER = re.compile(rf"[-+−]?(?:[0-9]|[.,][0-9])[0-9.,{SPACES}]*(?:[eE][-+]?[0-9]+)?")
_CLOCK = re.compile(r"([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_ERROR = re.compile(r"#(N/A|NV|[^\W\d_]+(/0)?[!?])|#[¡¿]\S+|Err:\d{3}|#{4,}")
_DATE = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})(?:[ T,]+([0-9].*))?")
_WORDY_DATES = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d-%b-%Y", "%d-%b-%y")
_TIMES_OF_DAY = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p")


class Duration(float):
    """In seconds. A time of day is one too."""


class Unsaved(str):
    """A formula that was saved without its value."""


def cell_of(value: Any) -> Any:
    """Stripped text, a float, a `Duration` or an `Unsaved`; "" where empty. A date becomes ISO text."""
    if isinstance(value, Unsaved | Duration):
        return value
    if isinstance(value, str):
        if not value.isascii():  # so that names that look the same are the same
            value = unicodedata.normalize("NFC", value).replace("\u00a0", " ").strip("\u200b\ufeff")
        clock = _CLOCK.fullmatch(value.strip()) if ":" in value else None
        return Duration(3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3] or 0)) if clock else value.strip()
    if isinstance(value, datetime.time):
        return Duration(3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6)
    if isinstance(value, datetime.timedelta):
        return Duration(value.total_seconds())
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    return "" if value is None or str(value) in ("<NA>", "NaT") else str(value)


def is_number(cell: Any) -> bool:
    return isinstance(cell, float) or cell.isdecimal() or bool(_NUMBER.fullmatch(cell))


def as_text(cell: Any) -> str:
    if isinstance(cell, Duration):
        return f"{int(cell // 3600)}:{int(cell % 3600 // 60):02}" + f":{cell % 60:02g}" * bool(cell % 60)
    return cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else repr(cell)


def fault_of(cell: Any) -> str | None:
    """Why a spreadsheet's cell has no value, if that is so."""
    if isinstance(cell, Unsaved):
        return (
            f"holds the formula {cell[:40]}, which was saved without its value. Open the workbook, and save it again."
        )
    if isinstance(cell, str) and cell[:1] in ("#", "E") and _ERROR.fullmatch(cell):
        return f"holds the error value {cell}. Mend its formula, or type the number in."
    return None


def _parsed(text: str, forms: Iterable[str]) -> datetime.datetime | None:
    for form in forms:
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(text, form)
    return None


def dates_in(cell: Any) -> dict[str, datetime.datetime]:
    """The moments that a cell can be, by the order of its day and month: "dmy" and "mdy". Empty if it is no date."""
    if not isinstance(cell, str) or not 5 < len(cell) < 40:
        return {}
    if not (match := _DATE.fullmatch(cell)):
        forms = (f"{day}{time}" for day in _WORDY_DATES for time in ("", " %H:%M", " %H:%M:%S"))
        moment = (
            _parsed(cell.replace(",", ""), forms) if re.search(r"\d", cell) and re.search("[A-Za-z]{3}", cell) else None
        )
        return dict.fromkeys(("dmy", "mdy"), moment) if moment else {}
    first, second, third = int(match[1]), int(match[3]), int(match[4])
    time, year = (
        _parsed(re.sub(r"Z$|[-+]\d\d:\d\d$", "", match[5] or "0:00"), _TIMES_OF_DAY),
        third + 2000 * (len(match[4]) == 2),
    )
    readings = {"dmy": (year, second, first), "mdy": (year, first, second)} if len(match[4]) in (2, 4) else {}
    moments: dict[str, Any] = {}
    for order, day in (
        dict.fromkeys(("dmy", "mdy"), (first, second, third)) if len(match[1]) == 4 else readings
    ).items():
        with contextlib.suppress(ValueError):
            moments |= {order: datetime.datetime.combine(datetime.date(*day), time.time())} if time else {}
    return moments
