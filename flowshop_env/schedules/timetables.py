"""Timetables as CSV, xlsx or JSON."""

import csv
import datetime
import io
import json
import string
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.labels import job_labels, machine_labels, printable
from flowshop_env.schedules.measures import completions_of, late_jobs
from flowshop_env.schedules.operations import Timetable


def _version(schedule: Timetable) -> int:
    """Version 2 adds a plant's fields, and dates."""
    return 2 if schedule.problem.core.model.is_plant or schedule.problem.instance.start else 1


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    """A spreadsheet would run text that starts like a formula, so such text gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n")) else cell

    text = io.StringIO()
    csv.writer(text).writerows([inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def summary(schedule: Timetable) -> dict[str, Any]:
    problem, machines = schedule.problem, schedule.machines
    return {
        "instance": problem.instance.name,
        "variant": problem.variant,
        "objective": problem.objective,
        "options": dict(problem.options),
        "n_jobs": problem.n_jobs,
        "n_machines": problem.n_machines,
        "value": schedule.value,
        "feasible": schedule.feasible,
        "violation": schedule.violation,
        "sequence": schedule.sequence,
        "machines": None if machines is None else machines.tolist(),
        "job_names": problem.instance.job_names,
        "machine_names": problem.instance.machine_names,
        **({"orders": schedule.orders} if problem.core.model.is_plant else {}),
        **(
            {"start": problem.instance.start, "time_unit": problem.instance.time_unit} if problem.instance.start else {}
        ),
    }


def table_of(schedule: Timetable) -> list[list[Any]]:
    instance, operations = schedule.problem.instance, schedule.operations

    def times(values: Any) -> list[Any]:
        return [float(f"{value:.15g}") for value in values] if values.dtype.kind == "f" else values.tolist()

    jobs = job_labels(instance) if instance.job_names else range(instance.n_jobs)
    machines = machine_labels(instance) if instance.machine_names else range(instance.n_machines)
    columns = {
        "job": [jobs[job] for job in operations.job],
        "machine": [machines[machine] for machine in operations.machine],
        **{field: times(operations[field]) for field in ("start", "end", "leave", "stage", "setup")},
    }
    if instance.due_dates is not None:
        columns["due_date"] = times(instance.due_dates[operations.job])
    if schedule.problem.core.model.is_plant:
        columns["enter"] = times(operations.enter)
        columns["paused"] = times(
            np.round(
                operations.end
                - operations.start
                - schedule.problem.core.realised.processing[operations.job, operations.machine],
                6,
            )
            + 0
        )
        if instance.release_dates is not None:
            columns["release_date"] = times(instance.release_dates[operations.job])
        if instance.due_dates is not None:
            columns["late_by"] = times(
                ((completions_of(schedule) - instance.due_dates) * late_jobs(schedule) + 0)[operations.job].astype(
                    np.result_type(operations.end, instance.due_dates)
                )
            )
    if clock := Clock.of(instance.start, instance.time_unit):
        for name in columns.keys() & {"start", "end", "leave", "enter", "due_date", "release_date"}:
            columns[name] = list(map(clock.moment, columns[name]))
    if not schedule.feasible:
        columns["status"] = ["INFEASIBLE"] * len(operations)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _workbook(schedule: Timetable) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(schedule.operations) >= 2**20:
        raise InputError("The timetable has more rows than a worksheet can hold; write it as .csv.")
    workbook = Workbook(write_only=True)
    facts = {
        "format": "flowshop-timetable",
        "version": _version(schedule),
        **summary(schedule),
        **schedule.problem.options,
    }
    overview = [[key, value] for key, value in facts.items() if isinstance(value, str | int | float)]
    for title, rows in (("timetable", table_of(schedule)), ("summary", overview)):
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2" if title == "timetable" else None
        for letter, cell in zip(string.ascii_uppercase, rows[-1], strict=False):
            sheet.column_dimensions[letter].width = 22 if letter < "C" or isinstance(cell, datetime.datetime) else 12
        for row in rows:
            cells = [WriteOnlyCell(sheet, printable(value)) if isinstance(value, str) else value for value in row]
            for cell in cells:
                if hasattr(cell, "data_type"):
                    cell.data_type = "s"  # text, even if it starts with =
            sheet.append(cells)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _document(schedule: Timetable) -> str:
    fields = schedule.operations.dtype.names or ()
    operations = [dict(zip(fields, operation, strict=True)) for operation in schedule.operations.tolist()]
    return (
        json.dumps(
            {
                "format": "flowshop-timetable",
                "version": _version(schedule),
                **summary(schedule),
                "operations": operations,
            }
        )
        + "\n"
    )


def _csv(schedule: Timetable) -> str:
    text = as_csv(table_of(schedule))
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel misreads UTF-8


def timetable_writer(path: PathLike) -> Any:
    writers = {".csv": _csv, ".xlsx": _workbook, ".json": _document}
    if Path(path).suffix.lower() not in writers:
        raise InputError(f"A timetable's file must end in .csv, .xlsx or .json, unlike {path}.")
    return writers[Path(path).suffix.lower()]


def write_timetable(schedule: Timetable, path: PathLike) -> None:
    write_atomically(path, timetable_writer(path)(schedule))
