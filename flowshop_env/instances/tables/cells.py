"""What a cell can hold: text, a number, a duration, a dash for a skip, or a spreadsheet's error."""

import datetime
import math
import re
import unicodedata
from typing import Any

import numpy as np

from flowshop_env.instances.tables.units import seconds_in_words

#: The spaces and apostrophes that may part the thousands of a number.
THOUSANDS_SEPARATORS = " \u00a0\u202f\u2009'’"
DASHES = ("-", "–", "—", "−")
#: A number with any decimal mark and thousands separators, such as 12, 1.234,5 or 1e3.
_NUMBER = re.compile(rf"[-+−]?(?:[0-9]|[.,][0-9])[0-9.,{THOUSANDS_SEPARATORS}]*(?:[eE][-+]?[0-9]+)?")
#: A duration such as 1:30 or 25:00:10.5. The groups are the hours, the minutes and the seconds.
_DURATION = re.compile(r"([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
#: A spreadsheet's error value in any language, such as #N/A, #DIV/0!, #¡VALOR!, Err:502 or #####.
_ERROR_VALUE = re.compile(r"#(N/A|NV|[^\W\d_]+(/0)?[!?])|#[¡¿]\S+|Err:\d{3}|#{4,}")
_ZERO_WIDTH_SPACES = "\u200b\ufeff"
#: How pandas prints a missing value that is not NaN.
_MISSING_IN_PANDAS = ("<NA>", "NaT")


class Duration(float):
    """A length of time in seconds. A time of day is the duration since midnight."""


class Midnight(str):
    """A day that a spreadsheet shows with the time 0:00. Whether somebody typed that time cannot be known."""


class UnsavedFormula(str):
    """The text of a formula that was saved without its value."""


def cell_of(value: Any) -> Any:
    """Turn a value from a CSV file, a sheet or a DataFrame into a cell.

    A cell is stripped text, a float, a `Duration` or an `UnsavedFormula`. An empty one is "". A date becomes ISO text.
    """
    if isinstance(value, (UnsavedFormula, Duration, Midnight)):
        return value
    if isinstance(value, str):
        return _cell_of_text(value)
    if value is None:
        return ""
    if isinstance(value, (int, float, np.number)) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.time):
        return Duration(3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6)
    if isinstance(value, datetime.timedelta):
        return Duration(value.total_seconds())
    return "" if str(value) in _MISSING_IN_PANDAS else str(value)


def _cell_of_text(text: str) -> str | Duration:
    """Return the text without its surrounding spaces, or the duration that it spells."""
    if not text.isascii():
        # Names that look the same must be equal, however their accents and spaces are encoded.
        text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").strip(_ZERO_WIDTH_SPACES)
    text = text.strip()
    if ":" in text and (match := _DURATION.fullmatch(text)):
        hours, minutes, seconds = match.groups()
        return Duration(3600 * int(hours) + 60 * int(minutes) + float(seconds or 0))
    return text


def is_number(cell: Any) -> bool:
    """Tell whether a cell is a number, a duration, or text that looks like a number."""
    return isinstance(cell, float) or cell.isdecimal() or bool(_NUMBER.fullmatch(cell))


def is_value(cell: Any) -> bool:
    """Tell whether a cell could stand among times: a number, a dash, a formula that has no value, or "5 min"."""
    return is_number(cell) or cell in DASHES or formula_fault(cell) is not None or seconds_in_words(cell) is not None


def as_text(cell: Any) -> str:
    """Return a cell as a person would type it: 5 for 5.0, and 1:30 for a duration."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Duration):
        text = f"{int(cell // 3600)}:{int(cell % 3600 // 60):02}"
        seconds = cell % 60
        return f"{text}:{seconds:02g}" if seconds else text
    return str(int(cell)) if cell.is_integer() else repr(cell)


def formula_fault(cell: Any) -> str | None:
    """Say why a formula's cell has no value, in words that follow the cell's address. Return None for other cells."""
    if isinstance(cell, UnsavedFormula):
        return (
            f"holds the formula {cell[:40]}, which was saved without its value. Open the workbook, and save it again."
        )
    if isinstance(cell, str) and cell.startswith(("#", "E")) and _ERROR_VALUE.fullmatch(cell):
        return f"holds the error value {cell}. Mend its formula, or type the number in."
    return None


def has_digit(text: str) -> bool:
    """Tell whether some character of a text is a digit."""
    return re.search(r"\d", text) is not None
