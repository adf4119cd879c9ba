"""A small plant as a workbook, for planners to fill in."""

import datetime
import io
import os
from pathlib import Path
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.instances.clock import UNITS
from flowshop_env.instances.limits import MAX_JOBS

#: The plan's start.
_MONDAY = datetime.datetime(2027, 1, 4, 6)
_COLUMN_WIDTH = 18  # in characters; enough to show a date with its time


def _at(day: int, hour: int) -> datetime.datetime:
    """Return an hour on a day of the plan's first week, with Monday as day 0."""
    return _MONDAY.replace(hour=hour) + datetime.timedelta(day)


#: The lines of the sheet Help. Unlike any other text, they get no notice when a workbook is read.
HELP = (
    "Only the sheet Jobs is needed, with a column of times for each stage. Delete what you have no use for.",
    "Jobs: write - where a job skips a stage.",
    "Jobs: a title may have a unit of its own, as in paint (h). A due date without a time means the end of that day.",
    "Jobs: the status cancelled or finished leaves an order out. Any other order is planned.",
    "Jobs: to have each time multiplied by the quantity, change the setting times to per unit.",
    "Stages: give the number of identical machines; or list the machines' names, and give each a column of times.",
    "Stages: an empty buffer has no limit. With a buffer of zero, a finished job blocks its machine.",
    "Setups are between families. Write any, same or start in place of one; the row that names more wins.",
    "Setups, Shifts and Downtime name a machine, a stage, or all.",
    "Shifts: write days as Mon-Fri, or as Sat, Sun. A machine's own rows take the place of those for all.",
    "Holidays: give a date in each row. All machines stop for that whole day.",
    "Downtime: a date without a time is that whole day. An end in the year 9999 means for ever.",
    "To check what was understood, run: flowshop inspect followed by this file's name.",
)
#: The rows of each sheet.
SHEETS: dict[str, list[list[Any]]] = {
    "Jobs": [
        ["job", "family", "release date", "due date", "weight", "cut", "weld", "paint", "quantity", "status"],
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
    "Shifts": [
        ["machine", "days", "from", "to", "break from", "break to"],
        ["all", "Mon-Fri", datetime.time(6), datetime.time(22)],
    ],
    "Holidays": [["date"]],
    "Downtime": [["machine", "from", "to"], ["weld 2", _at(0, 12), _at(0, 15)]],
    "Settings": [["setting", "value"], ["start", _MONDAY], ["time unit", "minutes"], ["times", "per order"]],
    "Help": [[line] for line in HELP],
}
#: The choices of each drop-down list, by its sheet and its cells.
_DROP_DOWN_LISTS = {
    ("Settings", "B3"): tuple(UNITS),
    ("Settings", "B4"): ("per order", "per unit"),
    ("Jobs", f"J2:J{MAX_JOBS + 1}"): ("open", "finished", "cancelled"),
}
_NUMBER_FORMATS = {datetime.datetime: "yyyy-mm-dd hh:mm", datetime.time: "hh:mm"}


def write_template(path: PathLike) -> None:
    """Write the template as a new file. Raise `InputError` if the path exists, or does not end in .xlsx."""
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"The template is a workbook, so its name must end in .xlsx, unlike {path}.")
    if os.path.exists(path):
        raise InputError(f"{path} exists already, and is never written over. Choose another name.")
    write_atomically(path, _workbook_bytes())


def _workbook_bytes() -> bytes:
    """Return the `SHEETS` as the content of an .xlsx file, with the drop-down lists."""
    from openpyxl import Workbook
    from openpyxl.worksheet.datavalidation import DataValidation

    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in SHEETS.items():
        _fill_sheet(workbook.create_sheet(title), rows)
    for (title, cells), choices in _DROP_DOWN_LISTS.items():
        drop_down = DataValidation(type="list", formula1=f'"{",".join(choices)}"', allow_blank=True)
        drop_down.add(cells)
        workbook[title].add_data_validation(drop_down)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _fill_sheet(sheet: Any, rows: list[list[Any]]) -> None:
    """Write rows to an empty sheet. A table's titles are bold, and stay in view."""
    from openpyxl.styles import Font

    for row in rows:
        sheet.append(row)
        for cell in sheet[sheet.max_row]:
            cell.number_format = _NUMBER_FORMATS.get(type(cell.value), cell.number_format)
    if sheet.title == "Help":
        sheet.column_dimensions["A"].width = max(map(len, HELP))
        return
    sheet.freeze_panes = "B2" if sheet.title == "Jobs" else "A2"
    for cell in sheet[1]:
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = _COLUMN_WIDTH
