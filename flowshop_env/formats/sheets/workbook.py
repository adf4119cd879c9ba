"""Putting the sheets of a workbook together into instances. Every sheet is read, or named in a notice."""

import dataclasses
from typing import Any

import numpy as np

from flowshop_env.errors import InputError, one_of
from flowshop_env.formats.job_tables import instance_of, options_after, read_job_table
from flowshop_env.formats.sheets import kinds
from flowshop_env.formats.sheets.downtime import read_downtime, refuse_jobs_without_machines
from flowshop_env.formats.sheets.job_data import column_of_routings, table_of_job_data, with_job_data
from flowshop_env.formats.sheets.lookup import stage_bounds
from flowshop_env.formats.sheets.settings import with_settings
from flowshop_env.formats.sheets.setup_entries import attribute_of_setups
from flowshop_env.formats.sheets.setups import read_setups_by_machine
from flowshop_env.formats.sheets.shifts import read_shifts
from flowshop_env.formats.sheets.stages import names_in_stages, with_stages
from flowshop_env.formats.sheets.xlsx import Worksheet, read_worksheets
from flowshop_env.formats.template import HELP
from flowshop_env.instances.clock import Clock, joined
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions, notice, option, report_overruled, understood
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.leftovers import report_leftovers
from flowshop_env.instances.tables.quantities import with_quantities

_TIME_OFF_KINDS = ("downtime", "holidays")
_PLANT_KINDS = ("stages", "setups", "shifts", *_TIME_OFF_KINDS)
_UNREAD_KINDS = (None, "text", "results")


@dataclasses.dataclass
class _Sheet:
    """A worksheet, and what it is for as far as that is known. `kind_of_sheet` gives the first guess."""

    name: str
    grid: Grid
    is_hidden: bool
    hidden_cell: str | None
    kind: str | None
    #: Why it could not be read, if that was tried.
    fault: str = ""

    @classmethod
    def of(cls, worksheet: Worksheet, is_chosen: bool = False) -> "_Sheet":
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


def read_workbook(content: bytes, options: ReadOptions, setups: Grid | None) -> list[Instance]:
    """Read a workbook. Each sheet of jobs is an instance, and the sheets that describe the plant belong to them all.

    Args:
        content: the bytes of an .xlsx file.
        options: the reading options. A sheet of settings fills in those that they lack.
        setups: the cells of a second file, which take the place of any sheet of setups.

    Returns:
        The instances. Where there are several, each has its sheet's name.

    Raises:
        InputError: if the main sheet of jobs or a sheet of the plant cannot be read.
    """
    sheets = [_Sheet.of(worksheet, worksheet.name == options.sheet) for worksheet in read_worksheets(content)]
    main, *others = _candidates_for_jobs(sheets, options)
    main.kind = "jobs"
    for sheet in sheets:
        if sheet.kind in ("settings", "notes"):
            options = with_settings(sheet.grid, options, is_strict=sheet.kind == "settings")
    _leave_out_hidden_copies(sheets)
    if setups is not None:
        _leave_out_own_setups(sheets)
    options = dataclasses.replace(options, setup_attribute=_setup_attribute(_grids_of_setups(sheets, setups)))

    stages = _only_grid(sheets, "stages")
    known_machines = names_in_stages(stages) if stages else set()
    fields = _with_data_of_other_sheets(read_job_table(main.grid, options, known_machines), sheets, options)
    instances = {main.name: instance_of(_with_plant(fields, sheets, options, setups), options)}
    for sheet in others:
        if sheet.kind is None and not sheet.is_hidden and (fields["processing"].shape[1] == 1 or not sheet.is_narrow):
            try:
                own_fields = read_job_table(sheet.grid, options, known_machines)
                instances[sheet.name] = instance_of(_with_plant(own_fields, sheets, options, setups), options)
                sheet.kind = "jobs"
            except InputError as error:
                sheet.fault = str(error)

    for sheet in sheets:
        _account_for(sheet)
    if len(instances) == 1:
        return list(instances.values())
    in_order = sorted((sheet for sheet in sheets if sheet.name in instances), key=lambda sheet: sheet.is_narrow)
    return [instances[sheet.name].replace(name=sheet.name) for sheet in in_order]


def sheet_of_setups(content: bytes) -> Grid:
    """Return a workbook's sheet of setups, or else its first sheet with numbers. Raise `InputError` if it has none."""
    sheets = [_Sheet.of(worksheet) for worksheet in read_worksheets(content)]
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


def _candidates_for_jobs(sheets: list[_Sheet], options: ReadOptions) -> list[_Sheet]:
    """Return the sheets that may be instances, with the surest first.

    That is the one that the user names, or those of no other kind, or else one that only its name speaks against.
    """
    if options.use("sheet") is not None:
        by_name = {sheet.name: sheet for sheet in sheets}
        return [by_name[one_of("sheet", options.sheet, by_name)]]

    def drawbacks(sheet: _Sheet) -> tuple[bool, ...]:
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


def _leave_out_hidden_copies(sheets: list[_Sheet]) -> None:
    """Leave out each hidden sheet of the plant that has a visible one of its kind, which has surely replaced it."""
    visible_kinds = {sheet.kind for sheet in sheets if not sheet.is_hidden}
    for sheet in sheets:
        if sheet.is_hidden and sheet.kind in visible_kinds and sheet.kind in _PLANT_KINDS:
            sheet.kind = "text"


def _leave_out_own_setups(sheets: list[_Sheet]) -> None:
    for sheet in sheets:
        if sheet.kind == "setups":
            report_overruled(option("setups"), f"the workbook's own setups, on sheet {sheet.name!r}")
            sheet.kind = "setups, but replaced"
            sheet.grid.take_rows(sheet.grid.rows)


def _grids_of_setups(sheets: list[_Sheet], second_file: Grid | None) -> list[Grid]:
    return [second_file] if second_file else [sheet.grid for sheet in sheets if sheet.kind == "setups"]


def _setup_attribute(grids: list[Grid]) -> str | None:
    """Return the attribute that all sheets of setups go by, or None. Raise `InputError` if they differ."""
    attributes = {attribute_of_setups(grid) for grid in grids}
    if len(attributes) > 1:
        raise InputError(
            f"The sheets {', '.join(repr(grid.sheet) for grid in grids)} give setups by different things. "
            "Give the jobs a column 'family' that joins them, such as 'red wide', and give all setups by that."
        )
    return next(iter(attributes), None)


def _only_grid(sheets: list[_Sheet], kind: str) -> Grid | None:
    """Return the sheet of a kind, if there is one. Raise `InputError` if there are several."""
    found = [sheet for sheet in sheets if sheet.kind == kind]
    if len(found) > 1:
        raise InputError(
            f"The sheets {found[0].name!r} and {found[1].name!r} both look like {kind}. "
            "Keep them in one sheet, with a 'machine' column; or hide the one that does not count."
        )
    return found[0].grid if found else None


def _with_data_of_other_sheets(fields: dict[str, Any], sheets: list[_Sheet], options: ReadOptions) -> dict[str, Any]:
    """Return the main sheet's fields with further data on its jobs, and find any matrix of setups between them."""
    options = options_after(fields, options)
    for sheet in sheets:
        if sheet.kind not in (None, "text") or sheet.is_hidden or not fields["job_names"]:
            continue
        if sheet.kind is None and kinds.looks_like_setups(sheet.grid, fields["job_names"]):
            sheet.kind = "setups"
            continue
        table = table_of_job_data(sheet.grid, options)
        if table is None:
            continue
        column = column_of_routings(table, fields)
        if column is None:
            sheet.kind = "text"
            sheet.fault = "It has data such as due dates, but not for the jobs that have times."
        else:
            fields = with_job_data(fields, table, column, options)
            sheet.kind = "data on the jobs"
    return fields


def _with_plant(
    fields: dict[str, Any], sheets: list[_Sheet], options: ReadOptions, setups: Grid | None
) -> dict[str, Any]:
    """Return the fields of a sheet of jobs with the stages, setups, downtime and shifts of the plant's sheets."""
    options = options_after(fields, options)
    fields = with_quantities(fields, options)
    if stages := _only_grid(sheets, "stages"):
        fields = with_stages(stages, fields, options)
    fields = fields | read_setups_by_machine(_grids_of_setups(sheets, setups), fields, options)

    clock = Clock.of(options.start, options.time_unit)
    time_off = [read_downtime(sheet.grid, fields, options) for sheet in sheets if sheet.kind in _TIME_OFF_KINDS]
    downtime = joined(np.concatenate([np.zeros((0, 3)), *time_off]))
    if clock is not None:
        refuse_jobs_without_machines(fields, downtime, clock, stage_bounds(fields))
    if shifts := _only_grid(sheets, "shifts"):
        fields = fields | read_shifts(shifts, fields, clock)
    return fields | {"downtime": downtime}


def _account_for(sheet: _Sheet) -> None:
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


def _why_left_out(sheet: _Sheet) -> str:
    if sheet.fault:
        return sheet.fault
    if question := kinds.suggestion_for(sheet.name):
        return question.strip()
    if sheet.is_hidden:
        return "It is hidden."
    if kinds.has_numbers(sheet.grid):
        return f"To read it as jobs, pass {option('sheet', 'NAME')}."
    return "The sheets of a plant are Jobs, Stages, Setups, Shifts, Holidays, Downtime and Settings."
