"""Timetables as CSV, xlsx or JSON."""

import csv
import datetime
import io
import json
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.labels import printable
from flowshop_env.schedules.measures import tardiness_of
from flowshop_env.schedules.operations import Timetable, has_enter_times, realised_instance
from flowshop_env.schedules.rounding import slack_at

#: The columns that hold moments, which become dates where the instance has a start. The other times are durations.
_MOMENTS = ("start", "end", "leave", "enter", "due_date", "release_date")
#: A spreadsheet runs text that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
#: Without this mark at the start of a file, Excel misreads UTF-8.
_BYTE_ORDER_MARK = "\ufeff"
#: The most rows that Excel allows in a sheet.
_WORKSHEET_ROWS = 2**20
#: Widths of a sheet's columns in letters, set by hand: one that fits a name or a date, and one that fits a number.
_WIDE_COLUMN = 22
_NARROW_COLUMN = 12
#: A pause is a difference of large times, so its last digits are noise. Set by hand: this many decimals are kept.
_PAUSE_DECIMALS = 6


def summary(schedule: Timetable) -> dict[str, Any]:
    """All that a stored timetable says, apart from its operations."""
    problem = schedule.problem
    instance = problem.instance
    machines = schedule.machines
    facts = {
        "instance": instance.name,
        "variant": problem.variant,
        "objective": problem.objective,
        "options": {name: _plain(value) for name, value in problem.options.items()},
        "n_jobs": problem.n_jobs,
        "n_machines": problem.n_machines,
        "value": schedule.value,
        "feasible": schedule.feasible,
        "violation": schedule.violation,
        "sequence": schedule.sequence,
        "machines": None if machines is None else machines.tolist(),
        "job_names": instance.job_names,
        "machine_names": instance.machine_names,
    }
    if has_enter_times(schedule):
        facts["orders"] = schedule.orders
    if instance.start:
        facts["start"] = instance.start
        facts["time_unit"] = instance.time_unit
    return facts


def _plain(option: Any) -> Any:
    """An option's value with Python's numbers in place of NumPy's, which JSON cannot hold."""
    if isinstance(option, list | tuple):
        return type(option)(_plain(item) for item in option)
    return option.item() if isinstance(option, np.generic) else option


def _stored_summary(schedule: Timetable) -> dict[str, Any]:
    """The summary under the name and version of its format. Version 2 adds a plant's fields, and dates."""
    version = 2 if has_enter_times(schedule) or schedule.problem.instance.start else 1
    return {"format": "flowshop-timetable", "version": version, **summary(schedule)}


def table_of(schedule: Timetable) -> list[list[Any]]:
    """The timetable as people read it: a row of titles, and a row for each operation."""
    instance = schedule.problem.instance
    operations = schedule.operations
    columns = {
        "job": _named(operations.job, instance.job_names),
        "machine": _named(operations.machine, instance.machine_names),
    }
    clock = Clock.of(instance.start, instance.time_unit)
    for title, values in _number_columns(schedule).items():
        columns[title] = _without_noise(values)
        if clock and title in _MOMENTS:
            columns[title] = [clock.moment(time) for time in columns[title]]
    if not schedule.feasible:
        columns["status"] = ["INFEASIBLE"] * len(operations)
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return [list(columns), *rows]


def _named(numbers: Array, names: Sequence[str] | None) -> list[Any]:
    """The names of some jobs or machines, or their numbers if they have none."""
    if names is None:
        return list(numbers.tolist())
    return [names[number] for number in numbers]


def _without_noise(values: Array) -> list[Any]:
    """Numbers to the 15 digits that a spreadsheet keeps, so that 0.1 + 0.2 is written as 0.3."""
    if values.dtype.kind == "f":
        return [float(f"{value:.15g}") for value in values]
    return list(values.tolist())


def _number_columns(schedule: Timetable) -> dict[str, Array]:
    """The table's columns of numbers, by title."""
    instance = schedule.problem.instance
    operations = schedule.operations
    columns = {title: operations[title] for title in ("start", "end", "leave", "stage", "setup")}
    if instance.due_dates is not None:
        columns["due_date"] = instance.due_dates[operations.job]
    if not has_enter_times(schedule):
        return columns
    columns["enter"] = operations.enter
    columns["paused"] = _pauses(schedule)
    if instance.release_dates is not None:
        columns["release_date"] = instance.release_dates[operations.job]
    if instance.due_dates is not None:
        columns["late_by"] = tardiness_of(schedule)[operations.job]
    return columns


def _pauses(schedule: Timetable) -> Array:
    """How much longer than its processing time each operation lasts."""
    operations = schedule.operations
    times = realised_instance(schedule).processing[operations.job, operations.machine]
    pauses = operations.end - operations.start - times
    is_rounding = abs(pauses) <= slack_at(operations.end)
    return np.where(is_rounding, 0, np.round(pauses, _PAUSE_DECIMALS))


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        writer.writerow([f"'{cell}" if _looks_like_formula(cell) else cell for cell in row])
    return text.getvalue()


def _looks_like_formula(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)


def _csv_file(schedule: Timetable) -> str:
    """The text of a .csv file."""
    text = as_csv(table_of(schedule))
    return text if text.isascii() else _BYTE_ORDER_MARK + text


def _json_file(schedule: Timetable) -> str:
    """The text of a .json file. It has the operations as they are, with numbers for names and dates."""
    fields = schedule.operations.dtype.names or ()
    operations = [dict(zip(fields, operation, strict=True)) for operation in schedule.operations.tolist()]
    return json.dumps({**_stored_summary(schedule), "operations": operations}) + "\n"


def _xlsx_file(schedule: Timetable) -> bytes:
    """The bytes of a workbook, with the sheets "timetable" and "summary"."""
    from openpyxl import Workbook

    if len(schedule.operations) + 1 > _WORKSHEET_ROWS:
        raise InputError("The timetable has more rows than a worksheet can hold; write it as .csv.")
    table = table_of(schedule)
    workbook = Workbook(write_only=True)
    timetable = workbook.create_sheet("timetable")
    timetable.freeze_panes = "A2"
    _fill_sheet(timetable, table)
    _fill_sheet(workbook.create_sheet("summary"), _summary_rows(schedule))
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _summary_rows(schedule: Timetable) -> list[list[Any]]:
    """A row of (name, value) for each fact and each option that fits in one cell."""
    facts = _stored_summary(schedule)
    for name, value in facts["options"].items():
        title = f"option {name}" if name in facts else name  # a user's option may be called "version" or "value"
        facts[title] = value
    return [[name, value] for name, value in facts.items() if isinstance(value, str | int | float)]


def _fill_sheet(sheet: Any, rows: list[list[Any]]) -> None:
    """Write rows to an empty sheet. Its first two columns, which may hold names, and those of dates are wide."""
    from openpyxl.utils import get_column_letter

    for column, value in enumerate(rows[-1], start=1):
        is_wide = column <= 2 or isinstance(value, datetime.datetime)
        sheet.column_dimensions[get_column_letter(column)].width = _WIDE_COLUMN if is_wide else _NARROW_COLUMN
    for row in rows:
        sheet.append([_text_cell(sheet, value) if isinstance(value, str) else value for value in row])


def _text_cell(sheet: Any, text: str) -> Any:
    """A cell that holds text, even if that starts with =."""
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, printable(text))
    cell.data_type = "s"
    return cell


def timetable_writer(path: PathLike) -> Callable[[Timetable], str | bytes]:
    """The function that gives the content of a timetable's file, chosen by the ending of its name."""
    writers: dict[str, Callable[[Timetable], str | bytes]] = {
        ".csv": _csv_file,
        ".xlsx": _xlsx_file,
        ".json": _json_file,
    }
    suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else ""
    if suffix not in writers:
        raise InputError(f"A timetable's file must end in .csv, .xlsx or .json, unlike {path}.")
    return writers[suffix]


def write_timetable(schedule: Timetable, path: PathLike) -> None:
    """Write a timetable atomically, in the format that the ending of the path names."""
    content = timetable_writer(path)(schedule)
    write_atomically(path, content)
