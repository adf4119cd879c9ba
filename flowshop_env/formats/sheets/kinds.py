"""Telling what a sheet is for, from its name and its titles."""

import re
from collections.abc import Iterable

from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.settings import VALUE_TITLE
from flowshop_env.formats.sheets.setup_entries import SEARCHED_ROWS, attributes_in
from flowshop_env.formats.sheets.shifts import day_columns_of
from flowshop_env.formats.sheets.stage_columns import meaning_of_title
from flowshop_env.formats.sheets.titles import DATE_TITLE, WEEKDAYS_TITLE, columns_titled, is_calendar_title, side_of
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import as_text, formula_fault, is_number
from flowshop_env.instances.tables.dates import dates_in
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.roles import role_of
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import did_you_mean, first_match, meant_by, normalise

#: The normalised names that each kind of sheet goes by. The first pattern that matches decides.
_NAME_PATTERNS = {
    "setups": (
        r".*(set ?up|changeover|rustzeit|ruestzeit).*|rusten|reglages?|przezbrojenia|переналадк\w+|换型\w*|段取\w*"
    ),
    "stages": (
        r"stages?|machines?|work ?cent(er|re)s?|resources|stufen|maschinen|etapes|etapas|maquinas|fasi|macchine|maszyny"
        r"|станки|工序|设备"
    ),
    "staff": r".*\b(staff|employees?|personnel|mitarbeiter)\b.*(holidays?|vacations?|leave).*",
    "shifts": (
        r".*shifts?.*|(working|work|opening) (hours|times?)|schicht\w*|arbeitszeit(en)?|equipes|horaires|turnos"
        r"|horarios?|turni|zmiany|ploegen|diensten|vardiya\w*|смены|班次|シフト|교대\w*"
    ),
    "calendar": r"calendars?|kalender|calendrier|calendario|kalendarz|календарь|日历",
    "downtime": (
        r".*(down ?times?|maintenance|outages?).*|breakdowns?|stoppages?|wartung\w*|stillstand\w*|ausfall\w*|arrets"
        r"|mantenimiento|paradas|manutencao|manutenzione|przestoje|onderhoud|bakim|простои|停机\w*"
    ),
    "holidays": (
        r".*(holidays?|feiertage).*|days off|closures?|closed days|shutdowns?|non working days|vacations?|\w*ferien"
        r"|(jours )?feries|conges|(dias )?festivos|feriados|festivita|festivi|swieta|feestdagen|tatil\w*|(hari )?libur"
        r"|праздники|节?假[日期]|[祝休]日|공?휴일"
    ),
    "settings": (
        r".*(settings?|param\w*|config\w*|einstellungen).*|options|ajustes|impostazioni|настройки|设置|設定|설정"
    ),
    "notes": r"info\w*|about|read ?me|notes?|help|legend|meta ?data",
    "results": r"(results?|solutions?|summary|outputs?|reports?|gantt|timetable|completion|makespan)( .*)?",
}
_USUAL_NAMES = {name.lower(): name for name in ("Stages", "Setups", "Shifts", "Downtime", "Holidays", "Settings")}
_CALENDARS = ("shifts", "calendar", "downtime", "holidays")
_MOST_COLUMNS_OF_HOLIDAYS = 3  # a date, a name and a machine
#: The name of a sheet that surely holds the jobs.
_JOBS_NAME = re.compile(r"jobs|orders|auftrage")


def kind_of_sheet(name: str, grid: Grid) -> str | None:
    """Return what a sheet is for, or None if it may hold jobs.

    That is "stages", "setups", "shifts", "downtime", "holidays", "settings", "notes", "results" or "text".

    Raises:
        InputError: if a sheet looks like a part of the plant, and its name does not say which.
    """
    table = titled_table(grid, _is_any_title)
    kind = first_match(_NAME_PATTERNS, normalise(name))
    if kind == "staff":  # people's holidays stop no machine
        return "text"
    if kind == "calendar":
        kind = "holidays" if _holds_dates(grid) and not _is_weekly(table) else "shifts"
    if kind is not None:
        return kind if _titles_fit(kind, table) else None

    meant = meant_by(normalise(name), _USUAL_NAMES)
    kind = _kind_by_titles(table)
    if kind == "calendar" and (meant in _CALENDARS or _has_titles_of_pairs(grid)):
        question = f"Did you mean {_USUAL_NAMES[meant]!r}? " if meant in _CALENDARS else ""
        raise InputError(
            f"Sheet {name!r} looks like a calendar, but its name does not say which. {question}Name it Shifts for the "
            "hours of work, or Downtime or Holidays for the time off. To leave it out, hide it."
        )
    if kind is None and has_numbers(grid):
        return None
    if kind is None or kind in ("calendar", "text"):
        return "text"
    question = f" Did you mean {_USUAL_NAMES[kind]!r}?" if meant == kind else ""
    notice("Sheet %r is read as %s, by its titles.%s", name, kind, question)
    return kind


def suggestion_for(name: str) -> str:
    """Return a question to put after a sentence, if a sheet's name seems misspelt. Otherwise return ""."""
    is_known = first_match(_NAME_PATTERNS, normalise(name)) is not None
    return "" if is_known else did_you_mean(normalise(name), _USUAL_NAMES.values())


def is_named_for_jobs(name: str) -> bool:
    """Tell whether a sheet has a name such as "Jobs"."""
    return bool(_JOBS_NAME.fullmatch(normalise(name)))


def may_hold_jobs(grid: Grid) -> bool:
    """Tell whether a sheet has no titles of a plant or of settings, so that it could hold jobs whatever its name."""
    return _kind_by_titles(titled_table(grid, _is_any_title)) is None


def _is_any_title(title: str) -> bool:
    return bool(role_of(title) or is_calendar_title(title) or meaning_of_title(title))


def _titles_fit(kind: str, table: Table) -> bool:
    """Tell whether a sheet's titles bear out its name. A sheet named "Machines" or "Shift 1" may well hold jobs."""
    if kind == "stages":
        first, *others = (meaning_of_title(table.titles[column]) for column in table.columns)
        return first in ("stage", "buffer") or bool({"stage", "buffer", "machines"} & set(others))
    if kind in _CALENDARS:
        has_sides = any(map(side_of, table.titles))
        has_dates_first = any(map(dates_in, table.cells(table.columns[0])))
        has_jobs = any(role_of(title) == "job" and "name" not in normalise(title) for title in table.titles)
        return has_sides or has_dates_first or not has_jobs or not _may_have_times(table)
    return True


def _may_have_times(table: Table) -> bool:
    """Tell whether a table has numbers that neither label its rows nor say from when to when."""
    columns = [column for column in table.columns if table.roles[column] != "job" and not side_of(table.titles[column])]
    cells = (row.cells[column] for row in table.body for column in columns)
    return any(is_number(cell) and not dates_in(cell) for cell in cells)  # "3.3.2027" looks like a number too


def _kind_by_titles(table: Table) -> str | None:
    """Return "settings", "setups", "stages" or "calendar" if a sheet has the titles of one, or "text" for a route."""
    if _has_titles_of_settings(table.grid):
        return "settings"
    has_spans = {"from", "to"} <= set(map(side_of, table.titles)) and (_is_weekly(table) or _holds_dates(table.grid))
    is_list_of_days = len(table.columns) <= _MOST_COLUMNS_OF_HOLIDAYS and columns_titled(table, DATE_TITLE)
    if (has_spans or is_list_of_days) and not _may_have_times(table):
        return "calendar"
    if looks_like_setups(table.grid):
        return "setups"
    meanings = [meaning_of_title(table.titles[column]) for column in table.columns]
    if "stage" in meanings and None not in meanings:
        return "stages" if {"machines", "machine", "buffer"} & set(meanings) else "text"
    return None


def _is_weekly(table: Table) -> bool:
    """Tell whether a table has a column of weekdays, or a column for each."""
    of_days = [
        column for column in columns_titled(table, WEEKDAYS_TITLE) if not any(map(dates_in, table.cells(column)))
    ]
    return bool(of_days or day_columns_of(table))


def _holds_dates(grid: Grid) -> bool:
    return any(dates_in(cell) for row in grid.rows[: 2 * SEARCHED_ROWS] for cell in row.cells)


def _has_titles_of_settings(grid: Grid) -> bool:
    """Tell whether a sheet's titles are those of a name and a value, and perhaps a description or a unit."""
    titles = {normalise(title) for title in titled_table(grid, lambda title: False).titles} - {""}
    others = {title for title in titles - {"description", "unit"} if not VALUE_TITLE.fullmatch(title)}
    return any(map(VALUE_TITLE.fullmatch, titles)) and len(others) <= 1


def has_numbers(grid: Grid) -> bool:
    """Tell whether any cell is a number, or a formula that should have given one."""
    return any(is_number(cell) or formula_fault(cell) for row in grid.rows for cell in row.cells)


def _has_titles_of_pairs(grid: Grid) -> bool:
    """Tell whether one of the first rows has titles like "from" and "to"."""
    return any({"before", "after"} <= set(map(role_of, row.cells)) for row in grid.rows[:SEARCHED_ROWS])


def looks_like_setups(grid: Grid, jobs: Iterable[str] = ()) -> bool:
    """Tell whether one of the first rows has titles like "from" and "to", or lists all of several `jobs`."""
    names = {name.casefold() for name in jobs}
    for row in grid.rows[:SEARCHED_ROWS]:
        roles = set(map(role_of, row.cells))
        if attributes_in(row) and roles & {"setup", "time"} and "job" not in roles:
            return True
        if len(names) > 1 and names <= {as_text(cell).casefold() for cell in row.cells}:
            return True
    return _has_titles_of_pairs(grid)
