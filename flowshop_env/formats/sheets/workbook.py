"""Putting the sheets of a workbook together into instances. Every sheet is read, or named in a notice."""

import dataclasses
from typing import Any

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.formats.job_tables import instance_of, options_after, read_job_table
from flowshop_env.formats.sheets import kinds
from flowshop_env.formats.sheets.downtime import read_downtime, refuse_jobs_without_machines
from flowshop_env.formats.sheets.job_data import column_of_routings, table_of_job_data, with_job_data
from flowshop_env.formats.sheets.lookup import stage_bounds
from flowshop_env.formats.sheets.roster import (
    TIME_OFF_KINDS,
    Sheet,
    account_for,
    candidates_for_jobs,
    leave_out_hidden_copies,
    leave_out_own_setups,
    only_grid,
)
from flowshop_env.formats.sheets.settings import with_settings
from flowshop_env.formats.sheets.setup_entries import attribute_of_setups
from flowshop_env.formats.sheets.setups import read_setups_by_machine
from flowshop_env.formats.sheets.shifts import read_shifts
from flowshop_env.formats.sheets.stages import names_in_stages, with_stages
from flowshop_env.formats.sheets.xlsx import read_worksheets
from flowshop_env.instances.clock import Clock, joined
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.quantities import with_quantities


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
    sheets = [Sheet.of(worksheet, worksheet.name == options.sheet) for worksheet in read_worksheets(content)]
    main, *others = candidates_for_jobs(sheets, options)
    main.kind = "jobs"
    for sheet in sorted(sheets, key=lambda sheet: sheet.is_hidden):  # the first value of a setting holds
        if sheet.kind in ("settings", "notes"):
            options = with_settings(sheet.grid, options, is_strict=sheet.kind == "settings")
    leave_out_hidden_copies(sheets)
    if setups is not None:
        leave_out_own_setups(sheets)
    options = dataclasses.replace(options, setup_attribute=_setup_attribute(_grids_of_setups(sheets, setups)))

    stages = only_grid(sheets, "stages")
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
        account_for(sheet)
    if len(instances) == 1:
        return list(instances.values())
    in_order = sorted((sheet for sheet in sheets if sheet.name in instances), key=lambda sheet: sheet.is_narrow)
    return [instances[sheet.name].replace(name=sheet.name) for sheet in in_order]


def _grids_of_setups(sheets: list[Sheet], second_file: Grid | None) -> list[Grid]:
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


def _with_data_of_other_sheets(fields: dict[str, Any], sheets: list[Sheet], options: ReadOptions) -> dict[str, Any]:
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
            sheet.fault = "It has data such as due dates, but not for all the jobs that have times."
        else:
            fields = with_job_data(fields, table, column, options)
            sheet.kind = "data on the jobs"
    return fields


def _with_plant(
    fields: dict[str, Any], sheets: list[Sheet], options: ReadOptions, setups: Grid | None
) -> dict[str, Any]:
    """Return the fields of a sheet of jobs with the stages, setups, downtime and shifts of the plant's sheets."""
    options = options_after(fields, options)
    fields = with_quantities(fields, options)
    if stages := only_grid(sheets, "stages"):
        fields = with_stages(stages, fields, options)
    fields = fields | read_setups_by_machine(_grids_of_setups(sheets, setups), fields, options)

    clock = Clock.of(options.start, options.time_unit)
    time_off = [read_downtime(sheet.grid, fields, options) for sheet in sheets if sheet.kind in TIME_OFF_KINDS]
    downtime = joined(np.concatenate([np.zeros((0, 3)), *time_off]))
    if clock is not None:
        refuse_jobs_without_machines(fields, downtime, clock, stage_bounds(fields))
    if shifts := only_grid(sheets, "shifts"):
        fields = fields | read_shifts(shifts, fields, clock)
    return fields | {"downtime": downtime}
