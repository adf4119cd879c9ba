"""Recognising a date in a cell."""

import contextlib
import datetime
import functools
import re
from typing import Any

from flowshop_env.instances.clock import FOR_EVER
from flowshop_env.instances.tables.cells import has_digit
from flowshop_env.instances.tables.words import first_match, folded

ONE_DAY = datetime.timedelta(days=1)
#: The two ways to read a date such as 03/04/2027: with the day first, or with the month first.
DATE_ORDERS = ("dmy", "mdy")
#: Three numbers with the same separator between them, as in 2027-01-31 or 31.1.27, and perhaps a time of day.
_NUMERIC_DATE = re.compile(
    r"(?P<first>[0-9]{1,4})(?P<separator>[-/.]) ?(?P<second>[0-9]{1,2})(?P=separator) ?(?P<third>[0-9]{1,4})"
    r"(?:[ T,]+(?P<time>[0-9].*))?"
)
#: The end of a time such as 06:00Z or 06:00+01:00.
_TIME_ZONE = re.compile(r"Z$|[-+]\d\d:\d\d$")
#: Three letters in a row, as in the name of a month.
_WORD = re.compile("[A-Za-z]{3}")
_FORMS_WITH_MONTH_NAME = tuple(
    day + time
    for day in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d-%b-%Y", "%d-%b-%y", "%d %b %y")
    for time in ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I %p")
)
_TIME_FORMS = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p", "%I:%M%p", "%I %p", "%I%p", "%H:%M Uhr")
#: The end of a day, which `strptime` does not know.
_END_OF_DAY = re.compile(r"[ T,]+24:00(:00)?$")
#: A weekday before a date, as in "Mon 4 Jan 2027". The group is its first three letters.
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
#: Such as 2027年1月31日. The groups are the year, the month and the day.
_EAST_ASIAN_DATE = re.compile(r"([0-9]{4})[年년] ?([0-9]{1,2})[月월] ?([0-9]{1,2})[日일]")
_DAY_MONTH_YEAR = re.compile(
    r"(?P<day>[0-9]{1,2})(?:\.|er|st|nd|rd|th)? (?:de )?(?P<month>[a-z]+)\.? (?:de )?(?P<rest>[0-9].*)"
)
#: The months in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTH_PATTERNS = {
    "Jan": r"jan(uary?|uari|vier|v|eiro)?|ene(ro)?|gen(naio)?",
    "Feb": r"feb(ruary?|ruari|rero|braio)?|fev(rier|r|ereiro)?",
    "Mar": r"mar(ch|zo?|s|co)?|maerz|mrz|maart|mrt",
    "Apr": r"apr(ile?)?|avr(il)?|abr(il)?",
    "May": r"may|mai|mayo|maio|mag(gio)?|mei",
    "Jun": r"jun(e|io?|ho)?|juin|giu(gno)?",
    "Jul": r"jul(y|io?|ho)?|juil(let)?|lug(lio)?",
    "Aug": r"aug(ust|ustus)?|aout|ago(sto)?",
    "Sep": r"sept?(ember|embre|iembre)?|set(embro|tembre)?",
    "Oct": r"o[ck]t(ober|obre|ubre)?|out(ubro)?|ott(obre)?",
    "Nov": r"nov(ember|embr[eo]|iembre)?",
    "Dec": r"de[cz](ember|embr[eo])?|dic(i?embre)?",
}
#: A date's text has a time of day if it has a colon, or ends as "5 pm" does.
_HAS_TIME = re.compile(r":|[0-9] ?[ap]m$", re.IGNORECASE)
_SHORTEST_DATE = len("1.1.27")
_LONGEST_DATE = 45  # room for a weekday and a month by name, or for microseconds and a time zone


def dates_in(cell: Any) -> dict[str, datetime.datetime]:
    """Return the moment that a cell means under each of the `DATE_ORDERS` that it fits.

    A date that can be read in only one way, such as 2027-01-31, has the same moment under both. The result is empty if
    the cell is no date.
    """
    if not isinstance(cell, str) or not _SHORTEST_DATE <= len(cell) <= _LONGEST_DATE:
        return {}
    if weekday := _WEEKDAY.match(cell):
        dates = dates_in(cell[weekday.end() :])
        return {order: day for order, day in dates.items() if _WEEKDAYS[day.weekday()] == weekday[1].lower()}
    if end_of_day := _END_OF_DAY.search(cell):
        dates = dates_in(cell[: end_of_day.start()])
        return {order: later_by(day, ONE_DAY) for order, day in dates.items()}
    cell = _EAST_ASIAN_DATE.sub(r"\1-\2-\3", cell)
    if match := _NUMERIC_DATE.fullmatch(cell):
        return _numeric_dates(match)
    if not has_digit(cell) or not _WORD.search(folded(cell)):
        return {}
    moment = _parse(_in_english(cell.replace(",", "")), _FORMS_WITH_MONTH_NAME)
    return {} if moment is None else dict.fromkeys(DATE_ORDERS, moment)


def _in_english(text: str) -> str:
    """Turn "2. März 2027" or "2 de marzo de 2027" into "2 Mar 2027". Any other text stays as it is."""
    match = _DAY_MONTH_YEAR.fullmatch(folded(text))
    month = match and first_match(_MONTH_PATTERNS, match["month"])
    return f"{match['day']} {month} {match['rest']}" if match and month else text


def is_day_alone(cell: str) -> bool:
    """Tell whether a date is written without a time of day."""
    return not _HAS_TIME.search(cell)


def later_by(moment: datetime.datetime, length: datetime.timedelta) -> datetime.datetime:
    """Return a later moment. None is later than "for ever"."""
    return moment + min(length, FOR_EVER - moment)


def _numeric_dates(match: re.Match[str]) -> dict[str, datetime.datetime]:
    """Return the moments of a match of `_NUMERIC_DATE` by date order, without those that no calendar has."""
    time_of_day = _parse(_TIME_ZONE.sub("", match["time"] or "0:00"), _TIME_FORMS)
    if time_of_day is None:
        return {}
    moments = {}
    for order, (year, month, day) in _possible_days(match).items():
        with contextlib.suppress(ValueError):
            moments[order] = datetime.datetime.combine(datetime.date(year, month, day), time_of_day.time())
    return moments


def _possible_days(match: re.Match[str]) -> dict[str, tuple[int, int, int]]:
    """Return (year, month, day) by date order. The year comes first with four digits, or last with two or four."""
    first, second, third = map(int, match.group("first", "second", "third"))
    if len(match["first"]) == 4:
        return dict.fromkeys(DATE_ORDERS, (first, second, third))
    if len(match["third"]) == 4:
        year = third
    elif len(match["third"]) == 2:
        year = 2000 + third
    else:
        return {}
    return {"dmy": (year, second, first), "mdy": (year, first, second)}


@functools.lru_cache(4096)
def _parse(text: str, forms: tuple[str, ...]) -> datetime.datetime | None:
    """Parse a text with the first of some `strptime` forms that fits. Return None if none does."""
    for form in forms:
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(text, form)
    return None
