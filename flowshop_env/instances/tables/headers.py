"""Finding a table's header, and telling from a column's title what it holds."""

import re
from typing import Any, NamedTuple

from flowshop_env.errors import InputError
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.grid import Grid, Row, as_text, is_number, most_common

_NOUNS = "job|order|work ?order|task|part|product|item|sku|lot|batch|article|auftrag"
_IDS = "id|ids|no|nr|num|number|name|names|code|index|idx|ref|key|row"
#: Tried in this order on a title in lower case, without units or punctuation.
_ROLES = {
    "due": r"(.* )?(due|duedates?|deadlines?)( .*)?|dd|d ?j|delivery( date| time)?|liefertermin",
    "total": r"(grand |row |sub ?)?(totals?|sum|summe|gesamt|average|avg|mean)( .*)?|.* (total|sum)|totaltime|σ",
    "unused": r"(.* )?(weights?|priority|release|releasedate|ready|arrival|quantity|qty|notes?|comments?|remarks?)"
    r"( dates?| times?)?|customer( .*)?|description|status|cost|price|[wr] ?j",
    "before": r"(from|before|previous|prev|predecessor)( job)?|job (from|before)|from to",
    "after": r"(to|after|next|successor)( job)?|job (to|after)",
    "machine": rf"(machines?|resource|work ?cent(er|re)|(work ?)?station) ?({_IDS})?|machines? jobs?",
    "stage": rf"(stage|step|operation|op) ?({_IDS})?",
    "time": r"(processing|process|proc|operation|run) ?(times?)?"
    r"|(times?|duration|minutes|hours|seconds)( in)?( \D+)?|p|pt",
    "setup": r"(set ?up|changeover)s?( ?times?)?",
    "job": rf"({_NOUNS})s? ?({_IDS})?|(\w+ )?({_IDS})|jobs? machines?|unnamed 0|j|#",
}
_MACHINE_LIKE = re.compile(r"(p ?|time )?(m|mc|machine|stage|station|op|p|s) ?\d+")
_JOB_LIKE = re.compile(rf"(j|{_NOUNS}) ?\d+")


def plain(cell: Any) -> str:
    """A title in lower case, with words parted by single spaces and no unit in brackets."""
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", as_text(cell)).casefold()
    return " ".join(re.findall(r"[^\W_]+", text)) or "#" * ("#" in text)


def role_of(cell: Any) -> str | None:
    title = plain(cell)
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, title)), None)


def is_machine_like(cell: Any) -> bool:
    return bool(_MACHINE_LIKE.fullmatch(plain(cell)))


def is_job_like(cell: Any) -> bool:
    return bool(_JOB_LIKE.fullmatch(plain(cell)))


class Table(NamedTuple):
    grid: Grid
    header: Row | None
    body: list[Row]

    @property
    def titles(self) -> list[str]:
        return [as_text(cell) for cell in self.header.cells] if self.header else [""] * len(self.body[0].cells)

    @property
    def columns(self) -> list[int]:
        """Those that are not blank."""
        titled = enumerate(self.titles)
        return [column for column, title in titled if title or any(row.cells[column] != "" for row in self.body)]

    def find(self, *roles: str) -> int | None:
        """The first column with the first of these roles that any has."""
        found = [role_of(title) for title in self.titles]
        return next((found.index(role) for role in roles if role in found), None)

    def names(self, column: int) -> list[str]:
        for row in self.body:
            if row.cells[column] == "":
                raise InputError(f"{self.grid.where(row, column)} ({self.titles[column] or 'a name'}) is empty.")
        return [as_text(row.cells[column]) for row in self.body]

    def repeated_names(self, column: int) -> list[str]:
        """`names`, where those that differ only in letter case all take their first spelling."""
        first: dict[str, str] = {}
        return [first.setdefault(name.casefold(), name) for name in self.names(column)]


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row.cells if cell != ""]


def counts_up(cells: list[Any], least: int = 3) -> bool:
    """Whether the cells are consecutive whole numbers, and enough of them to be no accident."""
    texts = [as_text(cell) for cell in cells]
    if len(texts) < least or not all(text.isdecimal() and len(text) < 19 for text in texts):
        return False
    return [int(text) for text in texts] == list(range(int(texts[0]), int(texts[0]) + len(texts)))


def _is_numbered_header(row: Row, below: list[Row]) -> bool:
    """A header such as `job, 1, 2, 3`, or pandas' `0, 1, 2`."""
    cells, first = _filled(row), next(column for column, cell in enumerate(row.cells) if cell != "")
    if not is_number(cells[0]):
        return role_of(cells[0]) in ("job", "machine", "before") and len(plain(cells[0])) > 1
    has_corner = first > 0 and all(other.cells[first - 1] != "" for other in below)
    return counts_up(cells, 1 if has_corner else 3) and (has_corner or as_text(cells[0]) == "0")


def _find_header(grid: Grid) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows after it. Titles above it are left out."""
    counts = [sum(map(is_number, row.cells)) for row in grid.rows[:300]]
    if not any(counts):
        raise InputError("It holds no processing times: no line has a number in a cell of its own.")
    usual = most_common(count for count in counts if count)
    first = next(index for index, count in enumerate(counts) if count >= min(2, usual))
    above, body = grid.rows[:first], grid.rows[first:]
    width = len(_filled(body[0]))

    def likeness(row: Row) -> tuple[bool, int, int]:
        filled = len(_filled(row))
        return filled >= width - 1 and any(map(role_of, row.cells)), -abs(filled - width), -row.number

    wide_enough = (row for row in above if len(_filled(row)) >= max(min(2, width), width // 2))
    header = max((row for row in wide_enough if not _is_comment(row)), key=likeness, default=None)
    is_full = header is not None and (len(_filled(header)) >= width or any(map(role_of, header.cells)))
    if not is_full and len(body) > 1 and _is_numbered_header(body[0], body[1:]):
        return body[0], body[1:]
    if header is None:
        return None, body
    body = [row for row in grid.rows[grid.rows.index(header) + 1 :] if row.cells != header.cells]
    is_short = header.cells[-1] == "" != header.cells[0] and role_of(header.cells[0]) not in ("job", "machine")
    if is_short and all(row.cells[-1] != "" and not is_number(row.cells[0]) for row in body):
        header = Row(header.number, ["", *header.cells[:-1]])  # R writes no title over the row names
    return header, body


def _is_comment(row: Row) -> bool:
    return as_text(_filled(row)[0]).startswith("# ")


def find_table(grid: Grid) -> Table:
    """Part a grid into titles above the header, the header, the data, and notes below it."""
    header, body = _find_header(grid)
    kept: list[Row] = []
    for row in body:
        cells = _filled(row)
        is_prose = len(cells) == 1 and len(row.cells) > 1 and as_text(cells[0]).count(" ") > 1
        if _is_comment(row) or (is_prose and not any(map(is_number, body[-1].cells)) and kept):
            notice("%s is skipped as a note: %r.", grid.where(row, row.cells.index(cells[0])), cells[0])
        elif set("".join(map(as_text, cells))) - set("-:="):  # not a ruled line
            kept.append(row)
    if not kept:
        raise InputError("It has a header but no rows of data.")
    return Table(grid, header, kept)
