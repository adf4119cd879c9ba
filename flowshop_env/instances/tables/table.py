"""A table: a header and rows of data, within a grid."""

import dataclasses
import functools
import re
from collections.abc import Iterable, Mapping
from typing import Any

from flowshop_env.errors import InputError, one_of, unknown
from flowshop_env.instances.options import notice, understood
from flowshop_env.instances.tables.cells import as_text, formula_fault
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.roles import CHOICES, roles_of_titles
from flowshop_env.instances.tables.units import unit_in_title, unit_named
from flowshop_env.instances.tables.words import in_brackets, normalise

_UNIT_TITLE = re.compile(r"(time )?(units?|uom)( of (time|measure))?|(zeit)?einheit|unite|unidade?|unita")
_SHORT_ROLE_NAMES = {"due": "due_date", "release": "release_date", "statu": "status"}  # without a final s


@dataclasses.dataclass(frozen=True)
class Table:
    """The rows of a grid that hold data, and their header if there is one. Columns are numbered from 0."""

    grid: Grid
    header: Row | None
    body: list[Row]
    #: The roles that the user gave, by column.
    stated: Mapping[int, str] = dataclasses.field(default_factory=dict)
    #: In a matrix, the title in its corner, which may give the unit of all columns.
    corner: str = ""

    @functools.cached_property
    def titles(self) -> list[str]:
        """Each column's title, or "" where it has none."""
        if self.header is None:
            return [""] * len(self.body[0].cells)
        return [as_text(cell) for cell in self.header.cells]

    @functools.cached_property
    def columns(self) -> list[int]:
        """The columns that have a title or any value."""
        return [
            column
            for column, title in enumerate(self.titles)
            if title or any(row.cells[column] != "" for row in self.body)
        ]

    @functools.cached_property
    def roles(self) -> list[str | None]:
        """Each column's role, as the user or else its title says. It is None where neither does."""
        by_title = roles_of_titles(self.titles)
        if self.unit_column is not None:
            by_title[self.unit_column] = "unit"
        return [self.stated.get(column, role) for column, role in enumerate(by_title)]

    @functools.cached_property
    def unit_column(self) -> int | None:
        """A column that gives the unit of each row's times, as business software exports it."""
        for column, title in enumerate(self.titles):
            if column not in self.stated and _UNIT_TITLE.fullmatch(normalise(title)):
                words = {as_text(cell).casefold() for cell in self.cells(column)} - {""}
                if words - {"m"} and all(map(unit_named, words)):  # "m" alone may be metres
                    return column
        return None

    def unit_of(self, column: int) -> float | None:
        """Return the unit that a column's title states, or else the corner, or else a name such as "Setups (h)"."""
        sheet = self.grid.sheet or ""
        of_sheet = unit_in_title(sheet) if in_brackets(sheet) else None
        return unit_in_title(self.titles[column]) or unit_in_title(self.corner) or of_sheet

    def units_of_rows(self) -> list[float | None]:
        """Take the `unit_column`, and return the unit that it gives each row. That is None where it gives none."""
        if self.unit_column is None:
            return [None] * len(self.body)
        self.take_columns([self.unit_column])
        return [unit_named(as_text(cell)) for cell in self.cells(self.unit_column)]

    @property
    def first_row(self) -> Row:
        """The header, or else the first row of data."""
        return self.header or self.body[0]

    def with_body(self, body: list[Row]) -> "Table":
        """Return the table with other rows of data."""
        return dataclasses.replace(self, body=body)

    def with_roles(self, roles: Mapping[Any, str] | None) -> "Table":
        """Return the table with the roles that the user gives, each for a title or a column's number from 1.

        Raises:
            InputError: for an unknown column or role, and for two roles of one column.
        """
        by_number = {str(column + 1): column for column in range(len(self.titles))}
        by_title = {title.casefold(): column for column, title in enumerate(self.titles) if title}
        known = by_number | by_title
        stated: dict[int, str] = {}
        for title, spelling in (roles or {}).items():
            column = known.get(str(title).casefold())
            if column is None:
                raise unknown("column", title, filter(None, self.titles))
            role = _checked_role(spelling)
            earlier = stated.setdefault(column, role)
            if earlier != role:
                raise InputError(f"The column {title!r} is given two roles, {earlier} and {role}. Keep one.")
        return dataclasses.replace(self, stated=stated)

    def cells(self, column: int) -> list[Any]:
        """Return a column's cells, without its title."""
        return [row.cells[column] for row in self.body]

    def take(self, row: Row, column: int) -> Any:
        """Return a cell, and record that it and its title are accounted for."""
        self.grid.take([row], [column])
        self.take_title(column)
        return row.cells[column]

    def take_title(self, column: int) -> None:
        """Record that a column's title is accounted for."""
        if self.header is not None:
            self.grid.take([self.header], [column])

    def take_columns(self, columns: Iterable[int]) -> None:
        """Record that some columns are accounted for, with their titles."""
        self.grid.take(self.body if self.header is None else [self.header, *self.body], columns)

    def is_empty(self, column: int) -> bool:
        """Tell whether a column has nothing below its title."""
        return all(cell == "" for cell in self.cells(column))

    def has_distinct_cells(self, column: int) -> bool:
        """Tell whether no two cells of a column are equal."""
        return len(set(self.cells(column))) == len(self.body)

    def find(self, *roles: str) -> int | None:
        """Return a column with the first of these roles that any has: one that the user named, or else the leftmost."""
        columns = [*self.stated, *range(len(self.roles))]
        for role in roles:
            for column in columns:
                if self.roles[column] == role:
                    return column
        return None

    def names(self, column: int) -> list[str]:
        """Read a column as a name per row. Raise `InputError` for a cell that is empty or has a faulty formula."""
        for row in self.body:
            if fault := formula_fault(row.cells[column]):
                raise InputError(f"{self.grid.address(row, column)} {fault}")
            if row.cells[column] == "":
                raise InputError(f"{self.grid.address(row, column)} ({self.titles[column] or 'a name'}) is empty.")
        self.take_columns([column])
        return [as_text(row.cells[column]) for row in self.body]

    def job_names(self, column: int, remedy: str = "") -> list[str]:
        """Read a column of names that must all differ. The error for one that appears twice ends in the `remedy`."""
        names = self.names(column)
        seen = set()
        for row, name in zip(self.body, names, strict=True):
            if name in seen:
                raise InputError(f"{self.grid.address(row, column)}: the job {name!r} appears twice. {remedy}".strip())
            seen.add(name)
        return names

    def repeated_names(self, column: int) -> list[str]:
        """Read a column of names that recur. Those that differ only in letter case all take their first spelling."""
        spellings: dict[str, str] = {}
        return [spellings.setdefault(name.casefold(), name) for name in self.names(column)]

    def describe(self, column: int) -> str:
        """Name a column in a message: by its title, or else by its number from 1."""
        title = self.titles[column]
        return f"Column {title!r}" if title else f"Column {column + 1}"

    def name(self, column: int) -> str:
        """As `describe`, but with the sheet if there is one."""
        if self.grid.sheet is None:
            return self.describe(column)
        return f"Sheet {self.grid.sheet!r}, c{self.describe(column)[1:]}"

    def place(self, row: Row, column: int) -> str:
        """Name a cell in a message: by its address, and its title if it has one."""
        title = self.titles[column]
        return f"{self.grid.address(row, column)} ({title})" if title else self.grid.address(row, column)

    def role_option(self, column: int, role: str = "ROLE") -> str:
        """Say how to give a column a role, for use in a message."""
        pair = f"{self.titles[column] or column + 1}={role}"
        return f"--column {pair if pair.replace('=', '').isidentifier() else repr(pair)} (columns= in Python)"

    def report_left_out(self, column: int, reason: str) -> None:
        """Give notice that a column is not read."""
        self.take_columns([column])
        understood(self.describe(column), "left out")
        notice("%s is ignored: %s.", self.name(column), reason)


def _checked_role(spelling: Any) -> str:
    """Return the role that a user means by a spelling such as "Due dates", "due-date" or "due"."""
    role = str(spelling).lower().replace(" ", "_").replace("-", "_").removesuffix("s")
    return one_of("role", _SHORT_ROLE_NAMES.get(role, role), CHOICES)
