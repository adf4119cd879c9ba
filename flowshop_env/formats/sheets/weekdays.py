"""Reading days of the week, such as "Mon-Fri", "Sat, Sun" or "daily except Sunday". Monday is day 0.

Every word of a cell must be known, and all in one language. Only a remark in brackets is left out, with a notice.
"""

import functools
import re
from collections import Counter

from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.day_words import LANGUAGES
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import as_text
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import did_you_mean, folded

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

Days = frozenset[int]
#: What a word means: some days, or one of the three constants below.
_Meaning = Days | str
_TO = "to"
_BUT = "but"
_NOTHING = "nothing"

_RANGE_SIGNS = ("-", "–", "—", "−", "~", "〜", "～", "->", "→", "..", "...", "…")
_LIST_SIGNS = (" ", ",", ";", "/", "&", "+", ".", "(", ")", "、", "，", "・")
#: A word in these letters must not run on into another letter. Words in other scripts need no spaces.
_LETTER = "[a-zа-яł]"
_REMARK = re.compile(r"(?P<days>[^(]+)\((?P<remark>[^(]*)\)")
_PREFERRED_LANGUAGES = ("English", "German")


@functools.cache
def _vocabulary(language: str) -> dict[str, _Meaning]:
    """Return the meaning of each of a language's words and signs."""
    words = LANGUAGES[language]
    spellings = [day.split("|") for day in words.days.split()]
    shortest = 1 if language == "English" else 2  # "M-S" must not be taken for martes to sábado
    beginnings = [[own[0][:length] for length in range(shortest, len(own[0]))] for own in spellings]
    counts = Counter(beginning for own in beginnings for beginning in own)
    meanings: dict[str, _Meaning] = {}
    for day, own in enumerate(beginnings):
        meanings |= {beginning: frozenset([day]) for beginning in own if counts[beginning] == 1}
    for day, own in enumerate(spellings):
        meanings |= dict.fromkeys(own, frozenset([day]))

    lists: list[tuple[str, _Meaning]] = [
        (words.to, _TO),
        (words.joining, _NOTHING),
        (words.but, _BUT),
        (words.workdays, frozenset(range(5))),
        (words.weekend, frozenset([5, 6])),
        (words.daily, frozenset(range(7))),
    ]
    for text, meaning in lists:
        meanings |= {word.replace("_", " "): meaning for word in text.split()}
    return meanings | dict.fromkeys(_RANGE_SIGNS, _TO) | dict.fromkeys(_LIST_SIGNS, _NOTHING)


@functools.cache
def _word_pattern(language: str) -> re.Pattern[str]:
    """Match the longest of a language's words."""
    words = sorted(_vocabulary(language), key=len, reverse=True)
    endings = [f"(?!{_LETTER})" if re.match(_LETTER, word[-1]) else "" for word in words]
    return re.compile("|".join(re.escape(word) + ending for word, ending in zip(words, endings, strict=True)))


def _days_in_language(text: str, language: str) -> Days | None:
    """Return the days that a text names, or None if it has an unknown word or names none."""
    words = _word_pattern(language).findall(text)
    if "".join(words) != text:
        return None
    meanings = [_vocabulary(language)[word] for word in words if _vocabulary(language)[word] != _NOTHING]
    if _BUT not in meanings:
        return _days_of_list(meanings)
    position = meanings.index(_BUT)
    named = _days_of_list(meanings[:position])
    left_out = _days_of_list(meanings[position + 1 :])
    if named is None or left_out is None:
        return None
    return named - left_out or None


def _days_of_list(meanings: list[_Meaning]) -> Days | None:
    """Join a list of days and ranges, or return None if it is none. A range may wrap round, as Fri-Mon does."""
    days: set[int] = set()
    while meanings:
        first, *meanings = meanings
        if isinstance(first, str):
            return None
        if meanings[:1] != [_TO]:
            days |= first
            continue
        last = meanings[1] if len(meanings) > 1 else _NOTHING
        if isinstance(last, str) or len(first) > 1 or len(last) > 1:
            return None
        n_days = (min(last) - min(first)) % 7 + 1
        days |= {(min(first) + step) % 7 for step in range(n_days)}
        meanings = meanings[2:]
    return frozenset(days) or None


@functools.lru_cache(1024)
def _readings(text: str) -> dict[str, Days]:
    """Return the days that a text names in each language in which it makes sense."""
    plain = " ".join(folded(text).split())
    readings = {language: _days_in_language(plain, language) for language in LANGUAGES}
    return {language: days for language, days in readings.items() if days}


def days_named(texts: list[str]) -> list[Days | None]:
    """Return the days of each text, or None where it has no sure meaning.

    The texts settle each other's language: "Ma" is Monday beside "Za", and Tuesday beside "Lu".
    """
    readings = [_readings(text) for text in texts]
    common = [language for language in LANGUAGES if all(language in own for own in readings if own)]
    found = []
    for own in readings:
        languages = [language for language in common if language in own] or list(own)
        preferred = [language for language in languages if language in _PREFERRED_LANGUAGES][:1]
        meanings = {own[language] for language in preferred or languages}
        found.append(meanings.pop() if len(meanings) == 1 else None)
    return found


def read_weekdays(table: Table, column: int) -> list[Days]:
    """Read the days of each row. Raise `InputError` for a cell with a word that is not understood."""
    texts = table.names(column)
    for index, (row, text) in enumerate(zip(table.body, texts, strict=True)):
        remark = _REMARK.fullmatch(text)
        if remark and not _readings(text) and not any(map(_readings, re.findall(r"\w\w+", remark["remark"]))):
            notice("%s: the remark %r is not read.", table.place(row, column), remark["remark"])
            texts[index] = remark["days"]
    found = []
    for row, days in zip(table.body, days_named(texts), strict=True):
        if days is None:
            text = as_text(row.cells[column])
            unknown_words = [word for word in re.findall(r"\w+", text) if not _readings(word)]
            question = "".join(did_you_mean(word, DAY_NAMES) for word in unknown_words[:2])
            raise InputError(
                f"{table.place(row, column)}: {text!r} cannot be read as days of the week.{question} "
                "Write them as Mon-Fri, or as Sat, Sun."
            )
        found.append(days)
    return found


def days_in_words(days: Days) -> str:
    """Write days as in "Mon-Wed, Fri"."""
    runs: list[list[int]] = []
    for day in sorted(days):
        if runs and runs[-1][-1] == day - 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    return ", ".join("-".join(DAY_NAMES[day][:3] for day in sorted({run[0], run[-1]})) for run in runs)
