"""Workbooks: telling what each sheet is for, and putting them together."""

import dataclasses
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from flowshop_env.errors import InputError, one_of
from flowshop_env.formats.benchmarks import is_published_by_machine, square_orientation
from flowshop_env.formats.plant_sheets import read_downtime, read_shifts, with_settings, with_stages
from flowshop_env.formats.setup_tables import looks_like_setups, read_setups
from flowshop_env.instances.clock import Clock, joined
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.limits import MAX_FILE_BYTES
from flowshop_env.instances.options import ReadOptions, notice, option, report_overruled, understood
from flowshop_env.instances.tables.cells import DASHES, Unsaved, fault_of, is_number
from flowshop_env.instances.tables.columns import PER_JOB, job_fields
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import find_table, titled_table
from flowshop_env.instances.tables.jobs import numbered, read_fields
from flowshop_env.instances.tables.roles import plain, role_of

#: A sheet's kind, by its `plain` name. The others may hold jobs.
_KINDS = {
    "setups": r".*(set ?up|changeover|rustzeit).*",
    "stages": r"stages?|machines?|work ?cent(er|re)s?|resources|stufen|maschinen",
    "shifts": r".*shifts?.*|calendar|working (hours|times?)|schicht\w*",
    "downtime": r".*(down ?times?|maintenance|holidays?|outages?).*|wartung|stillstand",
    "settings": r".*(settings?|param\w*|config\w*|einstellungen).*|options|info\w*|about|read ?me|notes?|help|legend"
    "|meta ?data",
    "results": r"(results?|solutions?|summary|outputs?|reports?|gantt|timetable|completion|makespan)( .*)?",
}


def _rows(sheet: Any, formulas: Any) -> Iterator[Iterable[Any]]:
    if formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    formulas.reset_dimensions()
    for cells, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        yield [
            Unsaved(getattr(source.value, "text", source.value))
            if source.data_type == "f" and cell.value is None and cell.data_type == "n"
            else cell.value
            for cell, source in zip(cells, written, strict=True)
        ]


def grids_of_workbook(content: bytes) -> dict[str, Grid]:
    """Each visible worksheet. Formulas give the values that were saved with them."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"Unpacked, the workbook is past the limit of {MAX_FILE_BYTES // 2**20} MB.")
            has_formulas = any(
                re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in archive.namelist() if "worksheets/" in name
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that openpyxl drops
            workbook, grids = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True), {}
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
            for sheet in workbook.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs state a wrong size
                    place = f"Sheet {sheet.title!r}, cell <letter><row>"
                    grids[sheet.title] = Grid.of(
                        enumerate(_rows(sheet, formulas and formulas[sheet.title]), 1), place, None
                    )
        return {name: grid for name, grid in grids.items() if grid.rows}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each raise their own
        raise InputError(
            f"It is a damaged or truncated .xlsx workbook, or another kind of archive ({error})."
        ) from None


def table_fields(grid: Grid, options: ReadOptions, gaps: tuple[str, ...] = DASHES) -> dict[str, Any]:
    """`read_fields`. A bare matrix has a row per job, unless it is a published instance the other way round."""
    table = find_table(grid)
    fields = read_fields(table, options, gaps)
    if not table.header and not fields["job_names"] and not fields["machine_names"] and options.orientation is None:
        times, where = fields["processing"], grid.where(table.body[0], table.columns[0])
        if (
            square_orientation(times, where) == "machines"
            if len(times) == len(times.T)
            else is_published_by_machine(times)
        ):
            return fields | {"processing": times.T}
        notice("There is no header, so each row is read as a job. If not, pass %s.", option("orientation", "machines"))
    return fields


def _has_values(grid: Grid) -> bool:
    return any(is_number(cell) or fault_of(cell) for row in grid.rows for cell in row.cells)


def _kind_of(name: str, grid: Grid) -> str | None:
    titles = {plain(cell) for cell in titled_table(grid).titles} - {""}
    kind = next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, plain(name))), None)
    if kind == "stages" and not any(re.fullmatch(r"stages?( name)?|stufe", title) for title in titles):
        return None
    if (
        kind in ("shifts", "downtime")
        and any(role_of(title) == "job" for title in titles)
        and not titles & {"from", "start"}
    ):
        return None  # jobs, such as those of "Shift 1"
    if (
        kind is None
        and len(titles) <= 3
        and titles & {"value", "values", "wert", "valor", "valeur"}
        and len(titles - {"value", "description", "unit"}) <= 1
    ):
        return "settings"
    return kind or ("setups" if looks_like_setups(grid) else None if _has_values(grid) else "notes")


def setups_grid(content: bytes) -> Grid:
    sheets = {name: grid for name, grid in grids_of_workbook(content).items() if _has_values(grid)}
    if not sheets:
        raise InputError("No sheet holds any numbers.")
    return next(
        (grid for name, grid in sheets.items() if _kind_of(name, grid) == "setups"), next(iter(sheets.values()))
    )


def _job_data(grid: Grid, fields: Mapping[str, Any], options: ReadOptions) -> dict[str, Any]:
    """The fields of a sheet that has the jobs' names and further data on them, such as due dates, but no times."""
    table = find_table(grid)
    roles = {column: table.roles[column] for column in table.columns[1:]}
    if not table.header or not roles or not set(roles.values()) <= {*PER_JOB, "ignore"}:
        return {}
    jobs = table.names(table.columns[0])
    if sorted(jobs) != sorted(fields.get("job_names") or ()):
        return {}
    places = [jobs.index(job) for job in fields["job_names"]]
    return {
        name: [values[place] for place in places] for name, values in job_fields(table, roles, jobs, options).items()
    }


def _with_plant(fields: dict[str, Any], sheets: dict[str, Grid], options: ReadOptions) -> dict[str, Any]:
    """`sheets` are by kind."""
    if "stages" in sheets:
        fields = with_stages(sheets["stages"], fields)
    if "setups" in sheets:
        fields |= read_setups(sheets["setups"], fields, options)
    options = dataclasses.replace(options, time_unit=fields.get("time_unit"))
    pauses = read_downtime(sheets["downtime"], fields, options) if "downtime" in sheets else np.zeros((0, 3))
    if "shifts" in sheets:
        latest = max(pauses.max(initial=0), max(fields.get("release_dates") or [0]))
        pauses = np.concatenate(
            [pauses, read_shifts(sheets["shifts"], fields, Clock.of(options.start, options.time_unit), latest)]
        )
    return fields | {"downtime": joined(pauses)}


def read_workbook(content: bytes, options: ReadOptions, setups: Grid | None) -> list[Instance]:
    """Each sheet of jobs is an instance, and the plant's sheets belong to them all."""
    grids = grids_of_workbook(content)
    kinds = {name: _kind_of(name, grid) for name, grid in grids.items()}
    names = [name for name in grids if kinds[name] is None] or [
        name for name, grid in grids.items() if _has_values(grid)
    ][:1]
    if not names:
        raise InputError("No sheet holds any numbers.")
    names = names if options.use("sheet") is None else [one_of("sheet", options.sheet, grids)]
    names.sort(key=lambda name: len(titled_table(grids[name]).columns) < 3)  # a sheet of due dates cannot come first
    kinds[names[0]] = None
    for name in (name for name in grids if kinds[name] == "settings"):
        options = with_settings(grids[name], options)
    gaps = DASHES + ("",) * ("stages" in kinds.values())
    first = table_fields(grids[names[0]], options, gaps)
    tables, kinds[names[0]] = {names[0]: first}, "jobs"
    for name in (name for name in grids if kinds[name] is None):
        try:
            if looks_like_setups(grids[name], first.get("job_names") or ()):
                kinds[name] = "setups"
            elif data := _job_data(grids[name], first, options):
                first |= data
                kinds[name] = "data on the jobs"
            elif name in names and (len(titled_table(grids[name]).columns) > 2 or len(first["processing"][0]) == 1):
                tables[name], kinds[name] = table_fields(grids[name], options, gaps), "jobs"
        except InputError as error:
            notice("Sheet %r is no table of jobs: %s", name, error)
    sheets: dict[str, Grid] = {}
    for name, kind in kinds.items():
        understood(f"Sheet {name!r}", kind if kind not in (None, "notes", "results") else "left out")
        if (
            kind in ("stages", "setups", "shifts", "downtime")
            and sheets.setdefault(kind, grids[name]) is not grids[name]
            and not setups
        ):
            raise InputError(
                f"Sheet {name!r} and another both look like {kind}. Keep them in one sheet, with a 'machine' column."
            )
        if kind in (None, "results") or (kind == "settings" and options.start is None and _has_values(grids[name])):
            notice("Sheet %r is left out. To read it as jobs, pass %s.", name, option("sheet", "NAME"))
    if setups and "setups" in sheets:
        report_overruled(option("setups"), "the workbook's own setups")
    sheets |= {"setups": setups} if setups else {}
    instances = {name: Instance(**numbered(_with_plant(fields, sheets, options))) for name, fields in tables.items()}
    return [one.replace(name=name) if len(instances) > 1 else one for name, one in instances.items()]
