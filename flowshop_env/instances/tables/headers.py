"""Finding the table in a grid: its header, its rows, and where it ends."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

from flowshop_env.errors import InputError, one_of, unknown
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import DASHES, as_text, fault_of, is_number
from flowshop_env.instances.tables.grid import Grid, Row, most_common
from flowshop_env.instances.tables.roles import CHOICES, LETTERS, plain, role_of


class Table(NamedTuple):
    grid: Grid
    header: Row | None
    body: list[Row]
    stated: Mapping[int, str] = {}  # the roles that the user gave some columns

    @property
    def titles(self) -> list[str]:
        return [as_text(cell) for cell in self.header.cells] if self.header else [""] * len(self.body[0].cells)

    @property
    def columns(self) -> list[int]:
        """Those that are not blank."""
        titled = enumerate(self.titles)
        return [column for column, title in titled if title or any(row.cells[column] != "" for row in self.body)]

    @property
    def roles(self) -> list[str | None]:
        """What each column holds, as far as the user or its title says."""
        titles = [plain(title) for title in self.titles]
        letters = (
            LETTERS
            if not any(len(title) == 1 and title.isalpha() and title not in (*LETTERS, "j", "p") for title in titles)
            else {}
        )
        return [
            self.stated.get(column) or letters.get(titles[column]) or role_of(title)
            for column, title in enumerate(self.titles)
        ]

    def with_roles(self, columns: Mapping[Any, str] | None) -> "Table":
        """A column goes by its title, or by its number from 1."""
        numbers = {str(column + 1): column for column in range(len(self.titles))}
        titled = numbers | {title.casefold(): column for column, title in enumerate(self.titles) if title}
        stated: dict[int, str] = {}
        for title, role in (columns or {}).items():
            if str(title).casefold() not in titled:
                raise unknown("column", title, filter(None, self.titles))
            role = str(role).lower().replace(" ", "_").replace("-", "_").removesuffix("s")
            role = one_of("role", {"due": "due_date", "release": "release_date"}.get(role, role), CHOICES)
            earlier = stated.setdefault(titled[str(title).casefold()], role)
            if earlier != role:
                raise InputError(f"The column {title!r} is given two roles, {earlier} and {role}. Keep one.")
        return self._replace(stated=stated)

    def cells(self, column: int) -> list[Any]:
        return [row.cells[column] for row in self.body]

    def find(self, *roles: str) -> int | None:
        """The first column with the first of these roles that any has."""
        found = self.roles
        columns = [*self.stated, *range(len(found))]  # the user's word goes before a title
        return next((column for role in roles for column in columns if found[column] == role), None)

    def names(self, column: int) -> list[str]:
        for row in self.body:
            if fault := fault_of(row.cells[column]):
                raise InputError(f"{self.grid.where(row, column)} {fault}")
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


def _is_value(cell: Any) -> bool:
    return is_number(cell) or cell in DASHES or bool(fault_of(cell))


def _first_of_several(table: Table) -> Table:
    """Another table begins where a title repeats, or after a blank column, with names of its own or other rows."""
    used, titles = table.columns, [title.casefold() for title in table.titles]
    for before, column in itertools.pairwise(used):
        left, right = [one for one in used if one < column], [one for one in used if one >= column]
        repeats = [titles[one] != "" and titles[one] in titles[:column] for one in right]
        is_apart = column > before + 1 and len(left) > 1
        has_other_rows = is_apart and any(
            any(row.cells[one] != "" for one in left) != any(row.cells[one] != "" for one in right)
            for row in table.body
        )
        has_names = (
            is_apart
            and len(right) > 1
            and (table.roles[column] in ("job", "machine") or not any(map(is_number, table.cells(column))))
        )
        if (
            has_other_rows
            or has_names
            or (is_apart and any(repeats))
            or (repeats[0] and table.roles[column] == "job" and len(left) > 1)
        ):
            notice(
                "%s: a second table begins here. It is left out.",
                table.grid.where(table.header or table.body[0], column),
            )
            header, *rows = (row and Row(row.number, row.cells[:column]) for row in (table.header, *table.body))
            return Table(table.grid, header, [row for row in rows if row and _filled(row)])
    return table


def _find_header(grid: Grid) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows after it. Titles above it are left out."""
    counts = [sum(map(_is_value, row.cells)) for row in grid.rows[:300]]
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
    return _first_of_several(Table(grid, header, kept))


def titled_table(grid: Grid) -> Table:
    """A table that may hold no numbers. Its header is the first row with several cells."""
    first = next((index for index, row in enumerate(grid.rows) if len(_filled(row)) > 1), 0)
    return Table(grid, grid.rows[first], [row for row in grid.rows[first + 1 :] if not _is_comment(row)])
