"""Splitting text into named sections of numbers, such as `jobs = 4` or MiniZinc's `duration = [| 5, 12 | 7, 3 |];`."""

import re
from collections.abc import Iterator

from flowshop_env.formats.text.lines import Line, split_lines
from flowshop_env.instances.tables.cells import has_digit
from flowshop_env.instances.tables.words import first_match, normalise

#: What may stand before the thing that is counted, as in "number of jobs" or "nb jobs".
_NUMBER_OF = r"(n|nb|num|no|nr|number( of)?|total)? ?"
#: The normalised names that each kind of section goes by. Rows without any name are processing times.
_NAME_PATTERNS = {
    "n_jobs": rf"n|{_NUMBER_OF}(jobs?|tasks?|orders?)( count)?",
    "n_machines": rf"m|{_NUMBER_OF}(machines?|mchs?|machs?|stages?|resources|res)( count)?",
    "factories": rf"f|{_NUMBER_OF}factor(y|ies)",
    "setups": r"s|sdst|(set ?up|changeover).*",
    "due_dates": r"dd?|(due|deadline).*",
    "release_dates": r"r|(release|ready|arrival).*",
    "weights": r"w|weights?",
    "processing": r"|p|pt|t|data|matrix|(job |task |op |operation )*(ops|times?|dur\w*|proc\w*( times?)?)( matrix)?",
}
#: A name and its value, with =, := or a colon between them.
_ASSIGNMENT = re.compile(r"(?P<name>[^\W\d][\w ()/]*?)\s*(?::=|=|:)\s*(?P<value>.*)")
#: Where a statement ends: at a semicolon, or between a number and the next assignment, as in "n = 4, m = 3".
_STATEMENT_END = re.compile(r";|(?<=\d)[,\s]+(?=[^\W\d][\w ]*[=:])")
#: A MiniZinc comment, or the index ranges that come before the values in "array2d(1..4, 1..3, [".
_COMMENT_OR_RANGES = re.compile(r"%.*|array\dd\([^\[]*")
#: Text of nothing but numbers and the punctuation of lists.
_LIST_OF_NUMBERS = re.compile(r"[-+\d\s.,;|\[\]()<>]*")
#: Where a row of a matrix ends: at MiniZinc's bar, or between two lists in brackets.
_ROW_END = re.compile(r"\||\]\s*,?\s*\[")
_NUMBER = re.compile(r"[-+\d.]+")
#: How many lines at the top of a table may state its sizes. Set by hand, to leave room for a heading.
_LINES_ABOVE_A_TABLE = 12


def meaning_of(name: str) -> str | None:
    """Return what a section of this name holds, such as "n_jobs" for "Number of jobs", or None."""
    return first_match(_NAME_PATTERNS, normalise(name))


def states_a_size(text: str) -> bool:
    """Tell whether a text gives the number of jobs or of machines, as `jobs = 4` does."""
    match = _ASSIGNMENT.fullmatch(text.strip())
    if match is None or not match["value"].rstrip(";, ").isdecimal():
        return False
    return meaning_of(match["name"]) in ("n_jobs", "n_machines")


def without_stated_sizes(text: str) -> str:
    """Blank the lines such as `jobs = 4` at the top of a table's text, since they would pass for rows."""
    *top, rest = text.split("\n", _LINES_ABOVE_A_TABLE)
    blanked = ["" if states_a_size(line) else line for line in top]
    return "\n".join([*blanked, rest])


def split_sections(text: str) -> dict[str, list[Line]]:
    """Return the rows of numbers that follow each name.

    A name that is given a single whole number ends there, and rows after it have the name "". The result is empty if
    words and numbers are mixed after the first name, as they are in a table.
    """
    sections: dict[str, list[Line]] = {}
    name = ""
    for number, statement in _statements(text):
        assignment = _ASSIGNMENT.fullmatch(statement.strip())
        if assignment:
            name = assignment["name"]
            value = assignment["value"]
        elif _is_section_title(statement):
            name = statement
            value = ""
        else:
            value = statement

        if _LIST_OF_NUMBERS.fullmatch(value):
            sections.setdefault(name, []).extend(Line(number, row) for row in _rows(value))
            if assignment and value.strip().isdecimal():
                name = ""
        elif not assignment and has_digit(value) and any(name != "" for name in sections):
            return {}
    return {name: rows for name, rows in sections.items() if rows}


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yield each statement, after the number of its line."""
    for line in split_lines(text):
        for statement in _STATEMENT_END.split(_COMMENT_OR_RANGES.sub("", line.text)):
            yield line.number, statement


def _is_section_title(statement: str) -> bool:
    """Tell whether a statement is a known name on its own, such as "Processing times"."""
    return not _LIST_OF_NUMBERS.fullmatch(statement) and meaning_of(statement) is not None


def _rows(value: str) -> list[str]:
    """Split a list or a matrix into rows of numbers that are parted by single spaces."""
    rows = (" ".join(_NUMBER.findall(row)) for row in _ROW_END.split(value))
    return [row for row in rows if row]
