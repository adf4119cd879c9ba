"""Putting the sheets of a workbook together into instances."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.errors import InputError, one_of
from flowshop_env.formats.job_tables import read_job_table
from flowshop_env.formats.sheets.downtime import read_downtime
from flowshop_env.formats.sheets.kinds import has_numbers, kind_of_sheet, looks_like_setups
from flowshop_env.formats.sheets.settings import with_settings
from flowshop_env.formats.sheets.setups import read_setups
from flowshop_env.formats.sheets.shifts import read_shifts
from flowshop_env.formats.sheets.stages import with_stages
from flowshop_env.formats.sheets.xlsx import grids_of_workbook
from flowshop_env.instances.clock import Clock, joined
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions, notice, option, report_overruled, understood
from flowshop_env.instances.tables.cells import DASHES
from flowshop_env.instances.tables.fields import instance_arguments
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import find_table, titled_table
from flowshop_env.instances.tables.job_columns import read_job_columns
from flowshop_env.instances.tables.roles import FIELD_OF_ROLE

_PLANT_KINDS = ("stages", "setups", "shifts", "downtime")


@dataclasses.dataclass
class _Sheet:
    """A worksheet, and what it is for as far as that is known. `kind_of_sheet` gives the first guess."""

    name: str
    grid: Grid
    kind: str | None

    @property
    def is_narrow(self) -> bool:
        """Whether the sheet has at most two columns, as a list of due dates does."""
        return len(titled_table(self.grid).columns) <= 2


def read_workbook(content: bytes, options: ReadOptions, setups: Grid | None) -> list[Instance]:
    """Read a workbook. Each sheet of jobs is an instance, and the sheets that describe the plant belong to them all.

    Args:
        content: the bytes of an .xlsx file.
        options: the reading options. A sheet of settings fills in a start and a time unit that they lack.
        setups: the cells of a second file, which take the place of any sheet of setups.

    Returns:
        The instances. Where there are several, each has its sheet's name.

    Raises:
        InputError: if the first sheet of jobs or a sheet of the plant cannot be read.
    """
    sheets = _read_sheets(content)
    candidates = _candidates_for_jobs(sheets, options)
    candidates[0].kind = "jobs"
    for sheet in sheets:
        if sheet.kind == "settings":
            options = with_settings(sheet.grid, options)
    fields_by_sheet = _read_job_sheets(sheets, candidates, options)
    plant = _gather_plant(sheets, options, setups)

    instances = []
    for name, fields in fields_by_sheet.items():
        arguments = instance_arguments(_with_plant(fields, plant, options))
        instances.append(Instance(**arguments, name=name if len(fields_by_sheet) > 1 else None))
    return instances


def sheet_of_setups(content: bytes) -> Grid:
    """Return a workbook's sheet of setups, or else its first sheet with numbers. Raise `InputError` if it has none."""
    sheets = _with_numbers(_read_sheets(content))
    return next((sheet for sheet in sheets if sheet.kind == "setups"), sheets[0]).grid


def _read_sheets(content: bytes) -> list[_Sheet]:
    return [_Sheet(name, grid, kind_of_sheet(name, grid)) for name, grid in grids_of_workbook(content).items()]


def _with_numbers(sheets: list[_Sheet]) -> list[_Sheet]:
    """Return the sheets that hold numbers. Raise `InputError` if none does."""
    found = [sheet for sheet in sheets if has_numbers(sheet.grid)]
    if not found:
        raise InputError("No sheet holds any numbers.")
    return found


def _candidates_for_jobs(sheets: list[_Sheet], options: ReadOptions) -> list[_Sheet]:
    """Return the sheets that may be instances, with the surest first.

    That is the one that the user names, or those of no other kind, or else the first that has numbers.
    """
    candidates = [sheet for sheet in sheets if sheet.kind is None] or _with_numbers(sheets)[:1]
    if options.use("sheet") is not None:
        by_name = {sheet.name: sheet for sheet in sheets}
        return [by_name[one_of("sheet", options.sheet, by_name)]]
    return sorted(candidates, key=lambda sheet: sheet.is_narrow)


def _read_job_sheets(sheets: list[_Sheet], candidates: list[_Sheet], options: ReadOptions) -> dict[str, dict[str, Any]]:
    """Return the fields of each sheet of jobs by its name, and settle the `kind` of the sheets that had none.

    The first candidate is the main sheet. Each other sheet may hold setups between its jobs, further data on them, or
    jobs of its own. One that cannot be read gets a notice.
    """
    has_stages = any(sheet.kind == "stages" for sheet in sheets)
    gaps = (*DASHES, "") if has_stages else DASHES
    main = read_job_table(candidates[0].grid, options, gaps)
    fields_by_sheet = {candidates[0].name: main}
    candidate_names = {sheet.name for sheet in candidates}
    has_one_machine = main["processing"].shape[1] == 1
    for sheet in sheets:
        if sheet.kind is not None:
            continue
        try:
            if looks_like_setups(sheet.grid, main["job_names"] or ()):
                sheet.kind = "setups"
            elif job_data := _read_job_data(sheet.grid, main["job_names"] or [], options):
                main.update(job_data)
                sheet.kind = "data on the jobs"
            elif sheet.name in candidate_names and (has_one_machine or not sheet.is_narrow):
                fields_by_sheet[sheet.name] = read_job_table(sheet.grid, options, gaps)
                sheet.kind = "jobs"
        except InputError as error:
            notice("Sheet %r is no table of jobs: %s", sheet.name, error)
    return fields_by_sheet


def _read_job_data(grid: Grid, job_names: list[str], options: ReadOptions) -> dict[str, Any]:
    """Read a sheet that lists just these jobs, in any order, with data such as due dates but no times.

    Return its fields in the order of `job_names`. The result is empty for any other sheet.
    """
    table = find_table(grid)
    name_column, *data_columns = table.columns
    roles = {column: table.roles[column] for column in data_columns}
    has_only_job_data = all(role in FIELD_OF_ROLE or role == "ignore" for role in roles.values())
    if table.header is None or not roles or not has_only_job_data:
        return {}
    listed = table.names(name_column)
    if sorted(listed) != sorted(job_names):
        return {}
    row_of = {job: row for row, job in enumerate(listed)}
    fields = read_job_columns(table, roles, listed, options)
    return {name: [values[row_of[job]] for job in job_names] for name, values in fields.items()}


def _gather_plant(sheets: list[_Sheet], options: ReadOptions, setups: Grid | None) -> dict[str, Grid]:
    """Return the plant's sheets by their kind, and report what became of every sheet.

    Two sheets of one kind raise `InputError`, unless a file of `setups` is given.
    """
    plant: dict[str, Grid] = {}
    for sheet in sheets:
        _report_sheet(sheet, options)
        if sheet.kind is None or sheet.kind not in _PLANT_KINDS:
            continue
        if sheet.kind in plant and setups is None:
            raise InputError(
                f"Sheet {sheet.name!r} and another both look like {sheet.kind}. "
                "Keep them in one sheet, with a 'machine' column."
            )
        plant.setdefault(sheet.kind, sheet.grid)
    if setups is not None:
        if "setups" in plant:
            report_overruled(option("setups"), "the workbook's own setups")
        plant["setups"] = setups
    return plant


def _report_sheet(sheet: _Sheet, options: ReadOptions) -> None:
    """Say what a sheet is read as. One that is left out though it may hold jobs gets a notice."""
    if sheet.kind is None or sheet.kind in ("notes", "results"):
        understood(f"Sheet {sheet.name!r}", "left out")
    else:
        understood(f"Sheet {sheet.name!r}", sheet.kind)
    is_unused_settings = sheet.kind == "settings" and options.start is None and has_numbers(sheet.grid)
    if sheet.kind in (None, "results") or is_unused_settings:
        notice("Sheet %r is left out. To read it as jobs, pass %s.", sheet.name, option("sheet", "NAME"))


def _with_plant(fields: dict[str, Any], plant: Mapping[str, Grid], options: ReadOptions) -> dict[str, Any]:
    """Return the fields of a sheet of jobs with the stages, setups, downtime and shifts of the plant's sheets."""
    if "stages" in plant:
        fields = with_stages(plant["stages"], fields)
    if "setups" in plant:
        fields = fields | read_setups(plant["setups"], fields, options)
    options = dataclasses.replace(options, time_unit=fields["time_unit"])  # durations may have settled the unit

    downtime = np.zeros((0, 3))
    if "downtime" in plant:
        downtime = read_downtime(plant["downtime"], fields, options)
    if "shifts" in plant:
        last_release = max(fields.get("release_dates") or [0])
        last_event = max(downtime.max(initial=0), last_release)
        off_shift = read_shifts(plant["shifts"], fields, Clock.of(options.start, options.time_unit), last_event)
        downtime = np.concatenate([downtime, off_shift])
    return fields | {"downtime": joined(downtime)}
