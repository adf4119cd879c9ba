"""Telling what a sheet is for, from its name and its titles."""

import re
from collections.abc import Iterable

from flowshop_env.instances.tables.cells import as_text, formula_fault, is_number
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.roles import first_match, normalise, role_of

#: The normalised names that each kind of sheet goes by. The first pattern that matches decides.
_NAME_PATTERNS = {
    "setups": r".*(set ?up|changeover|rustzeit).*",
    "stages": r"stages?|machines?|work ?cent(er|re)s?|resources|stufen|maschinen",
    "shifts": r".*shifts?.*|calendar|working (hours|times?)|schicht\w*",
    "downtime": r".*(down ?times?|maintenance|holidays?|outages?).*|wartung|stillstand",
    "settings": (
        r".*(settings?|param\w*|config\w*|einstellungen).*"
        r"|options|info\w*|about|read ?me|notes?|help|legend|meta ?data"
    ),
    "results": r"(results?|solutions?|summary|outputs?|reports?|gantt|timetable|completion|makespan)( .*)?",
}
#: The title that a sheet of stages must have.
_STAGE_TITLE = re.compile(r"stages?( name)?|stufe")
_VALUE_TITLES = {"value", "values", "wert", "valor", "valeur"}
#: How many rows are searched for the header of setups. Set by hand, to leave room for a heading.
_SEARCHED_ROWS = 10


def kind_of_sheet(name: str, grid: Grid) -> str | None:
    """Return a key of `_NAME_PATTERNS`, or "notes" for a sheet without numbers, or None for one that may hold jobs."""
    titles = {normalise(title) for title in titled_table(grid).titles} - {""}
    kind = first_match(_NAME_PATTERNS, normalise(name))
    if kind is not None:
        return kind if _titles_fit(kind, titles) else None
    if _are_titles_of_settings(titles):
        return "settings"
    if looks_like_setups(grid):
        return "setups"
    return None if has_numbers(grid) else "notes"


def _titles_fit(kind: str, titles: set[str]) -> bool:
    """Tell whether a sheet's titles bear out its name. A sheet named "Machines" or "Shift 1" may well hold jobs."""
    if kind == "stages":
        return any(_STAGE_TITLE.fullmatch(title) for title in titles)
    if kind in ("shifts", "downtime"):
        has_jobs = any(role_of(title) == "job" for title in titles)
        return not has_jobs or "from" in titles or "start" in titles
    return True


def _are_titles_of_settings(titles: set[str]) -> bool:
    """Tell whether the titles are those of a name and a value, and perhaps a description or a unit."""
    others = titles - {"value", "description", "unit"}
    return bool(titles & _VALUE_TITLES) and len(titles) <= 3 and len(others) <= 1


def has_numbers(grid: Grid) -> bool:
    """Tell whether any cell is a number, or a formula that should have given one."""
    return any(is_number(cell) or formula_fault(cell) for row in grid.rows for cell in row.cells)


def looks_like_setups(grid: Grid, jobs: Iterable[str] = ()) -> bool:
    """Tell whether one of the first rows has titles like "from" and "to", or lists all of several `jobs`."""
    names = {name.casefold() for name in jobs}
    for row in grid.rows[:_SEARCHED_ROWS]:
        titles = {as_text(cell).casefold() for cell in row.cells}
        roles = {role_of(title) for title in titles}
        if "before" in roles and "after" in roles:
            return True
        if len(names) > 1 and names <= titles:
            return True
    return False
