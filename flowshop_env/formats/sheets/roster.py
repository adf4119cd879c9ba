"""The sheets of a workbook: which hold jobs, which are left out, and what is said of each in the end."""

import dataclasses

from flowshop_env.errors import InputError, one_of
from flowshop_env.formats.sheets import kinds
from flowshop_env.formats.sheets.job_data import table_of_job_data
from flowshop_env.formats.sheets.xlsx import Worksheet, read_worksheets
from flowshop_env.formats.template import HELP
from flowshop_env.instances.options import ReadOptions, notice, option, report_overruled, understood
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.leftovers import report_leftovers

TIME_OFF_KINDS = ("downtime", "holidays")
_PLANT_KINDS = ("stages", "setups", "shifts", *TIME_OFF_KINDS)
_UNREAD_KINDS = (None, "text", "results")


@dataclasses.dataclass
class Sheet:
    """A worksheet, and what it is for as far as that is known. `kind_of_sheet` gives the first guess."""

    name: str
    grid: Grid
    is_hidden: bool
    hidden_cell: str | None
    kind: str | None
    #: Why it could not be read, if that was tried.
    fault: str = ""

    @classmethod
    def of(cls, worksheet: Worksheet, is_chosen: bool = False) -> "Sheet":
        """Guess a worksheet's kind. A doubt is no error if the sheet is hidden, or if the user has chosen it."""
        try:
            return cls(*worksheet, kind=None if is_chosen else kinds.kind_of_sheet(worksheet.name, worksheet.grid))
        except InputError:
            if not worksheet.is_hidden:
                raise
            return cls(*worksheet, kind="text")

    @property
    def is_narrow(self) -> bool:
        """Whether the sheet has at most two columns, as a list of due dates does."""
        return len(titled_table(self.grid).columns) <= 2


def sheet_of_setups(content: bytes) -> Grid:
    """Return a workbook's sheet of setups, or else its first sheet with numbers. Raise `InputError` if it has none."""
    sheets = [Sheet.of(worksheet) for worksheet in read_worksheets(content)]
    with_numbers = sorted(
        (sheet for sheet in sheets if kinds.has_numbers(sheet.grid)), key=lambda sheet: sheet.is_hidden
    )
    if not with_numbers:
        raise InputError("No sheet holds any numbers.")
    chosen = next((sheet for sheet in with_numbers if sheet.kind == "setups"), with_numbers[0])
    for sheet in sheets:
        if sheet is not chosen:
            notice("Sheet %r of the file of setups is left out: only %r is read.", sheet.name, chosen.name)
    return chosen.grid


def candidates_for_jobs(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """Return the sheets that may be instances, with the surest first.

    That is the one that the user names, or those of no other kind, or else one that only its name speaks against.
    """
    if options.use("sheet") is not None:
        by_name = {sheet.name: sheet for sheet in sheets}
        return [by_name[one_of("sheet", options.sheet, by_name)]]

    def drawbacks(sheet: Sheet) -> tuple[bool, ...]:
        has_no_times = table_of_job_data(sheet.grid, options) is not None
        return sheet.is_hidden, has_no_times, not kinds.is_named_for_jobs(sheet.name), sheet.is_narrow

    candidates = sorted((sheet for sheet in sheets if sheet.kind is None), key=drawbacks)
    if candidates and not candidates[0].is_hidden:
        return candidates
    with_numbers = [sheet for sheet in sheets if kinds.has_numbers(sheet.grid)]
    if not with_numbers:
        raise InputError("No sheet holds any numbers.")
    misnamed = [sheet for sheet in with_numbers if not sheet.is_hidden and kinds.may_hold_jobs(sheet.grid)]
    if not misnamed + candidates:
        names = ", ".join(repr(sheet.name) for sheet in sheets)
        raise InputError(
            f"None of the sheets ({names}) is a table of jobs with their times. "
            f"Add a sheet Jobs, or choose one with {option('sheet', 'NAME')}."
        )
    return (misnamed + candidates)[:1]


def leave_out_hidden_copies(sheets: list[Sheet]) -> None:
    """Leave out each hidden sheet of the plant that has a visible one of its kind, which has surely replaced it."""
    visible_kinds = {sheet.kind for sheet in sheets if not sheet.is_hidden}
    for sheet in sheets:
        if sheet.is_hidden and sheet.kind in visible_kinds and sheet.kind in _PLANT_KINDS:
            sheet.kind = "text"


def leave_out_own_setups(sheets: list[Sheet]) -> None:
    for sheet in sheets:
        if sheet.kind == "setups":
            report_overruled(option("setups"), f"the workbook's own setups, on sheet {sheet.name!r}")
            sheet.kind = "setups, but replaced"
            sheet.grid.take_rows(sheet.grid.rows)


def only_grid(sheets: list[Sheet], kind: str) -> Grid | None:
    """Return the sheet of a kind, if there is one. Raise `InputError` if there are several."""
    found = [sheet for sheet in sheets if sheet.kind == kind]
    if len(found) > 1:
        raise InputError(
            f"The sheets {found[0].name!r} and {found[1].name!r} both look like {kind}. "
            "Keep them in one sheet, with a 'machine' column; or hide the one that does not count."
        )
    return found[0].grid if found else None


def account_for(sheet: Sheet) -> None:
    """Say what became of a sheet, and name whatever of it was not read."""
    grid = sheet.grid
    grid.take_rows(row for row in grid.rows if len(row.filled) == 1 and row.filled[0] in HELP)
    is_untouched = not any(grid.taken.values())
    if sheet.kind in _UNREAD_KINDS or (sheet.kind in ("settings", "notes") and is_untouched):
        understood(f"Sheet {sheet.name!r}", "left out")
        notice("Sheet %r is left out. %s", sheet.name, _why_left_out(sheet))
        return
    understood(f"Sheet {sheet.name!r}", sheet.kind or "")
    if sheet.is_hidden and sheet.kind != "notes":
        notice("Sheet %r is hidden, but is read as %s. If it does not count, delete it.", sheet.name, sheet.kind)
    elif sheet.hidden_cell:
        notice("%s is in a hidden row or column. Those are read like the others.", sheet.hidden_cell)
    report_leftovers(grid)


def _why_left_out(sheet: Sheet) -> str:
    if sheet.fault:
        return sheet.fault
    if question := kinds.suggestion_for(sheet.name):
        return question.strip()
    if sheet.is_hidden:
        return "It is hidden."
    if kinds.has_numbers(sheet.grid):
        return f"To read it as jobs, pass {option('sheet', 'NAME')}."
    return "The sheets of a plant are Jobs, Stages, Setups, Shifts, Holidays, Downtime and Settings."
