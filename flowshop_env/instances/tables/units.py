"""Units of time, as titles and cells name them. A unit is given as its number of seconds."""

import functools
import re

from flowshop_env.instances.clock import UNITS, WEEK

#: The spellings of each unit, in lower case.
_SPELLINGS = {
    0.001: "ms|msec|milliseconds?",
    UNITS["seconds"]: "s|secs?|seconds?|sek|sekunden?|secondes?|seg|segundos?|secondi|detik|сек|с|秒|초",
    UNITS["minutes"]: "m|mn|mins?|minutes?|minuten|minutos?|minuti|minuty?|dk|dakika|menit|мин|минуты?|分钟?|분",
    UNITS["hours"]: (
        "h|hrs?|hours?|std|stunden?|heures?|horas?|ore|godz|godziny?|uur|uren|saat|jam|ч|час|часы|小时|時間|시간"
    ),
    UNITS["days"]: "d|days?|tage?n?|jours?|d[ií]as?|giorni|dni|dagen|g[üu]n|hari|дн|дни|天|日",
    WEEK: "wks?|weeks?|wochen?|semaines?|semanas?",
}
_ANY_UNIT = "|".join(_SPELLINGS.values())
#: What may follow a unit, as in "min/unit" or "h per 100 pcs". The group says what a time is for.
_PER_PIECE = r"(?:(?:\s*/|[ _](?:per|pro|par|por|je)[ _])\s*(?P<basis>[^()\[\]（）]+?)| each)?"
#: A unit in brackets, as in "fill (h)", "time [in min]" or "cut (s/pc)".
_IN_BRACKETS = re.compile(
    rf"\s*[(\[（]\s*(?:(?:in|en|em) )?(?P<unit>{_ANY_UNIT})\.?{_PER_PIECE}\s*[)\]）]", re.IGNORECASE
)
#: A unit that ends a title without brackets, as in "time in hours", "cut_min" or "cure h". Only spellings that are
#: unlikely to be part of a machine's name count: "Oven H" and "press d" are names.
_AT_THE_END = re.compile(
    r"(?:^|[\s_,/:]+(?:(?:in|en|em)[ _])?|(?-i:(?<=[a-z])(?=[A-Z])))"
    r"(?P<unit>secs?|seconds|sekunden|mins?|minutes|minuten|minutos|hrs?|hours|stunden|heures|horas|days|tagen|weeks"
    r"|(?-i:(?<=[\s_/])h|(?<=_)s)|(?<=in )std)"
    rf"\.?{_PER_PIECE}$",
    re.IGNORECASE,
)
#: An amount per unit of time, as in "cut (pcs/h)" or "pieces per hour".
_RATE = re.compile(rf"(?:\w/| per | pro |_per_)(?:{_ANY_UNIT})\.?\s*[)\]]?$", re.IGNORECASE)
#: One part of a time such as "1 h 30 min" or "1,5h". "1,500 min" is none, since its comma is in doubt.
_AMOUNT = re.compile(rf"\s*([0-9]+(?:[.,][0-9]{{1,2}})?)\s*({_ANY_UNIT})\.?(?![^\W\d])", re.IGNORECASE)
_HOURS_AND_MINUTES = re.compile(r"[0-9]+ ?h ?[0-5][0-9]", re.IGNORECASE)


def unit_named(word: str) -> float | None:
    """Return the unit that a word such as "h" or "Minuten" names, or None."""
    for seconds, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, word.strip(" ."), re.IGNORECASE):
            return seconds
    return None


@functools.lru_cache(4096)
def _unit_match(title: str) -> re.Match[str] | None:
    if is_rate(title):
        return None
    in_brackets = _IN_BRACKETS.search(title)
    if in_brackets:
        is_label = len(in_brackets["unit"]) == 1 and in_brackets["unit"] in "DMS"  # as in "Press (D)"
        return None if is_label else in_brackets
    return _AT_THE_END.search(title)


def unit_in_title(title: str) -> float | None:
    """Return the unit that a title states, or None."""
    match = _unit_match(title)
    return None if match is None else unit_named(match["unit"])


def basis_in_title(title: str) -> str | None:
    """Return what a title's times are for, as "batch" in "oven (min/batch)", or None."""
    match = _unit_match(title)
    return None if match is None else match["basis"]


def without_unit(title: str) -> str:
    """Return "fill" for "fill (h)". A title that states no unit, or nothing else, stays as it is."""
    match = _unit_match(title)
    if match is None:
        return title
    return (title[: match.start()] + title[match.end() :]).strip() or title


def is_rate(title: str) -> bool:
    """Tell whether a title is that of an amount per time, such as "cut (pcs/h)". "cut/h" gives a time in hours."""
    match = _RATE.search(title)
    return match is not None and ("/" not in match[0] or title.rstrip().endswith((")", "]")))


def seconds_in_words(text: str) -> float | None:
    """Return the seconds in a text such as "90 min" or "1 h 30 min", or None for any other text."""
    if _HOURS_AND_MINUTES.fullmatch(text):
        text += " min"
    seconds = 0.0
    position = 0
    while match := _AMOUNT.match(text, position):
        seconds += float(match[1].replace(",", ".")) * (unit_named(match[2]) or 0)
        position = match.end()
    return round(seconds, 6) if 0 < position == len(text) else None


def name_of_unit(seconds: float) -> str:
    """Return the name of the longest unit that a plan can have and that is not longer than this, or else "seconds"."""
    fitting = [name for name, length in UNITS.items() if length <= seconds]
    return fitting[-1] if fitting else "seconds"
