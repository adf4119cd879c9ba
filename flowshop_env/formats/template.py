"""A small plant as a workbook, for planners to fill in."""

import datetime
import io
import os
from pathlib import Path
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.files import PathLike, write_atomically

#: The plan's start.
_MONDAY = datetime.datetime(2027, 1, 4, 6)
_COLUMN_WIDTH = 20  # in characters; enough to show a date with its time


def _at(day: int, hour: int) -> datetime.datetime:
    """Return an hour on a day of the plan's first week, with Monday as day 0."""
    return _MONDAY.replace(hour=hour) + datetime.timedelta(day)


#: The rows of each sheet.
SHEETS: dict[str, list[list[Any]]] = {
    "Jobs": [
        ["job", "family", "release date", "due date", "weight", "cut", "weld", "paint"],
        ["frame", "steel", _at(0, 6), _at(0, 20), 2, 90, 240, 60],
        ["door", "aluminium", _at(0, 6), _at(1, 12), 1, 45, 180, 90],
        ["bracket", "steel", _at(0, 6), _at(0, 14), 1, 60, "-", 45],
        ["hood", "aluminium", _at(0, 10), _at(1, 14), 1, 120, 300, 75],
        ["rail", "steel", _at(0, 12), _at(1, 18), 4, 150, 270, "-"],
        ["panel", "aluminium", _at(0, 14), _at(2, 12), 1, 75, 210, 120],
    ],
    "Stages": [["stage", "machines", "buffer after"], ["cut", 1, 2], ["weld", 2, None], ["paint", 1, None]],
    "Setups": [
        ["machine", "from", "to", "time"],
        ["weld", "any", "any", 30],
        ["weld", "any", "same", 5],
        ["weld", "start", "any", 15],
        ["paint", "steel", "aluminium", 40],
        ["paint", "aluminium", "steel", 20],
    ],
    "Shifts": [["machine", "days", "from", "to"], ["all", "Mon-Fri", datetime.time(6), datetime.time(22)]],
    "Downtime": [["machine", "from", "to"], ["weld 2", _at(0, 12), _at(0, 15)]],
    "Settings": [["setting", "value"], ["start", _MONDAY], ["time unit", "minutes"]],
    "Help": [
        ["Only the sheet Jobs is needed, with a column of times for each stage. Delete what you have no use for."],
        ["Jobs: write - where a job skips a stage."],
        [
            "Stages: give the number of identical machines; or list the machines' names, and give each a column of "
            "times."
        ],
        ["Stages: an empty buffer has no limit. With a buffer of zero, a finished job blocks its machine."],
        ["Setups are between families. Write any, same or start in place of one; the row that names more wins."],
        ["Setups, Shifts and Downtime name a machine, a stage, or all."],
    ],
}


def write_template(path: PathLike) -> None:
    """Write the template as a new file. Raise `InputError` if the path exists, or does not end in .xlsx."""
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"The template is a workbook, so its name must end in .xlsx, unlike {path}.")
    if os.path.exists(path):
        raise InputError(f"{path} exists already, and is never written over. Choose another name.")
    write_atomically(path, _workbook_bytes())


def _workbook_bytes() -> bytes:
    """Return the `SHEETS` as the content of an .xlsx file, with bold titles."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in SHEETS.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = _COLUMN_WIDTH
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()
