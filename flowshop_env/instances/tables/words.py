"""Comparing what people type: without letter case and accents, and with slips of the finger."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from flowshop_env.instances.tables.cells import as_text

#: The place between two words that are written as one, as in "DueDate".
_CAMEL_CASE_JOINT = re.compile("(?<=[a-z])(?=[A-Z][a-z])")
#: Text in round or square brackets, such as a unit.
_BRACKETED = re.compile(r"[(（](.*?)[)）]|\[(.*?)\]")
#: The accents on a Latin letter, in decomposed text. Other scripts keep their marks.
_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
#: A run of letters and digits.
_WORD = re.compile(r"[^\W_]+")
#: How alike two words must be for one to be a slip. Set by hand: one slip in six letters passes, and "quality" does
#: not pass for "quantity".
_LEAST_LIKENESS = 0.82
#: In a shorter word, one other letter makes another word. Set by hand.
_LEAST_LETTERS = 5


def folded(text: str) -> str:
    """Return a text in lower case, without the accents on Latin letters."""
    unaccented = _ACCENTS.sub("", unicodedata.normalize("NFD", text.casefold())).replace("ı", "i")
    return unicodedata.normalize("NFC", unaccented)


@functools.lru_cache(4096, typed=True)
def normalise(cell: Any) -> str:
    """Return a title's words in lower case, parted by single spaces, without accents or anything in brackets.

    "DueDate (h)" becomes "due date". A title such as "#", which has no words, stays "#".
    """
    text = _BRACKETED.sub(" ", _CAMEL_CASE_JOINT.sub(" ", as_text(cell)))
    words = _WORD.findall(folded(text))
    if not words and "#" in text:
        return "#"
    return " ".join(words)


def all_words(cell: Any) -> str:
    """As `normalise`, but with the words in brackets too. This is for values, of which every word counts."""
    return " ".join(_WORD.findall(folded(as_text(cell))))


def in_brackets(title: str) -> list[str]:
    """Return the texts that a title has in round or square brackets."""
    return [(round_text or square_text).strip() for round_text, square_text in _BRACKETED.findall(title)]


def first_match(patterns: Mapping[str, str], text: str) -> str | None:
    """Return the key of the first regular expression that matches the whole text, or None."""
    for key, pattern in patterns.items():
        if re.fullmatch(pattern, text):
            return key
    return None


def meant_by(text: str, known: Iterable[str]) -> str | None:
    """Return the known name that a text seems to misspell, or None. The two begin with the same letter."""
    typed = folded(text)
    candidates = {folded(name): name for name in known if folded(name)[:1] == typed[:1]}
    close = difflib.get_close_matches(typed, candidates, n=1, cutoff=_LEAST_LIKENESS)
    swaps = (typed[:index] + typed[index + 1] + typed[index] + typed[index + 2 :] for index in range(len(typed) - 1))
    close += [swapped for swapped in swaps if swapped in candidates]
    close += [name for name in candidates if _differ_in_one_letter(typed, name)]
    return candidates[close[0]] if close else None


def _differ_in_one_letter(first: str, second: str) -> bool:
    is_comparable = len(first) == len(second) >= _LEAST_LETTERS
    return is_comparable and sum(one != other for one, other in zip(first, second, strict=True)) == 1


def did_you_mean(text: str, known: Iterable[str]) -> str:
    """Return a question to put after a sentence, if a text seems to misspell a known name. Otherwise return ""."""
    meant = meant_by(text, known)
    return "" if meant is None else f" Did you mean {meant!r}?"
