"""From the bytes of an .xlsx workbook to a grid per sheet."""

import bisect
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from flowshop_env.errors import InputError
from flowshop_env.instances.limits import MAX_FILE_BYTES
from flowshop_env.instances.tables.cells import Duration, Midnight, UnsavedFormula, is_value
from flowshop_env.instances.tables.dates import dates_in
from flowshop_env.instances.tables.grid import Grid

# openpyxl's quick mode passes over these parts of a sheet's XML. A tag may have a namespace.
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >]")
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s(?=[^>]*hidden=["'](?:1|true))[^>]*?\br=["'](\d+)""")
_HIDDEN_COLUMN = re.compile(rb"""<(?:\w+:)?col\s(?=[^>]*hidden=["'](?:1|true))[^>]*?\bmin=["'](\d+)""")
#: A spreadsheet counts a length of time from its day 0, so one in the format h:mm looks like a date of that year.
#: Set by hand: longer than any operation, and long before any plan.
_MOST_DAYS_IN_A_DURATION = 366


class Worksheet(NamedTuple):
    """A sheet's cells, and what a person who opens it does not see."""

    name: str
    grid: Grid
    is_hidden: bool
    #: The address of a filled cell in a hidden row or column, if there is one.
    hidden_cell: str | None


def read_worksheets(content: bytes) -> list[Worksheet]:
    """Return each worksheet that is not blank. A formula gives the value that was saved with it.

    Raises:
        InputError: if the workbook is damaged or too large.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_unpacked_size(archive)
            with warnings.catch_warnings(action="ignore"):  # they are about styles and extensions that openpyxl drops
                return list(_worksheets(content, archive))
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each raise their own
        raise InputError(
            f"It is a damaged or truncated .xlsx workbook, or another kind of archive ({error})."
        ) from None


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    if sum(item.file_size for item in archive.infolist()) > MAX_FILE_BYTES:
        raise InputError(f"Unpacked, the workbook is past the limit of {MAX_FILE_BYTES // 2**20} MB.")


def _worksheets(content: bytes, archive: zipfile.ZipFile) -> Iterator[Worksheet]:
    import openpyxl
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
    reader.read()
    paths = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    formulas = None
    for sheet in reader.wb.worksheets:
        xml = archive.read(paths[sheet.title])
        sheet.reset_dimensions()  # some programs state a wrong size
        if _FORMULA_TAG.search(xml):
            # openpyxl gives either the values or the formulas, so such a sheet is read twice.
            formulas = formulas or openpyxl.load_workbook(io.BytesIO(content), read_only=True)
            rows = _rows_with_formulas(sheet, formulas[sheet.title])
        else:
            rows = ([_value(cell) for cell in row] for row in sheet.iter_rows())
        grid = Grid.of(enumerate(rows, start=1), f"Sheet {sheet.title!r}, cell <letter><row>", None)
        if grid.rows:
            grid.sheet = sheet.title
            _fill_merged_cells(grid, [match.decode() for match in _MERGED_RANGE.findall(xml)])
            yield Worksheet(sheet.title, grid, sheet.sheet_state != "visible", _hidden_cell(grid, xml))


def _rows_with_formulas(values: Any, formulas: Any) -> Iterator[list[Any]]:
    """Yield the rows of one sheet, given once with its values and once with its formulas."""
    formulas.reset_dimensions()
    for value_row, formula_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [_saved_value(value, formula) for value, formula in zip(value_row, formula_row, strict=True)]


def _saved_value(value_cell: Any, formula_cell: Any) -> Any:
    """Return a cell's value, or an `UnsavedFormula` if it has a formula that was never calculated."""
    is_formula = formula_cell.data_type == "f"
    lacks_value = value_cell.value is None and value_cell.data_type == "n"  # a result of "" has another type
    if is_formula and lacks_value:
        formula = formula_cell.value
        return UnsavedFormula(getattr(formula, "text", formula))  # an array formula is an object with a text
    return _value(value_cell)


def _value(cell: Any) -> Any:
    """Return a cell's value. What openpyxl gives as a moment may be a duration, or a day without a time."""
    value = cell.value
    if not isinstance(value, datetime.datetime):
        return value
    epoch = cell.parent.parent.epoch
    if (value - epoch).days <= _MOST_DAYS_IN_A_DURATION:
        from openpyxl.utils.datetime import to_excel

        return Duration(round(datetime.timedelta(days=to_excel(value, epoch)).total_seconds(), 3))
    if value.time() != datetime.time():
        return value
    day = value.date().isoformat()
    return Midnight(day) if "h" in cell.number_format.lower() else day


def _fill_merged_cells(grid: Grid, ranges: list[str]) -> None:
    """Copy each merged range's value into its other cells.

    Text is copied only downwards, since across columns it is a heading. Rows and columns that hold nothing of their own
    stay empty: they only make cells larger.
    """
    from openpyxl.utils import range_boundaries

    if not ranges:
        return
    numbers = [row.number for row in grid.rows]
    used_columns = {column for row in grid.rows for column in row.filled_columns}
    for left, top, right, bottom in map(range_boundaries, ranges):
        rows = grid.rows[bisect.bisect_left(numbers, top) : bisect.bisect_right(numbers, bottom)]
        first_column = left - 1
        if not rows or rows[0].number != top or first_column not in used_columns:
            continue
        value = rows[0].cells[first_column]
        spreads = (is_value(value) or dates_in(value)) and len(rows[0].filled) > 1
        columns = used_columns.intersection(range(first_column, right)) if spreads else {first_column}
        for row in rows:
            for column in columns:
                row.cells[column] = value


def _hidden_cell(grid: Grid, xml: bytes) -> str | None:
    """Return the address of the first filled cell that is in a hidden row, or where hidden columns begin."""
    if b"hidden=" not in xml:
        return None
    hidden_rows = set(map(int, _HIDDEN_ROW.findall(xml)))
    hidden_columns = {int(number) - 1 for number in _HIDDEN_COLUMN.findall(xml)}
    for row in grid.rows:
        for column in row.filled_columns:
            if row.number in hidden_rows or column in hidden_columns:
                return grid.address(row, column)
    return None
