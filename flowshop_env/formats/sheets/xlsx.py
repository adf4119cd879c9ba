"""From the bytes of an .xlsx workbook to a grid per sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.instances.limits import MAX_FILE_BYTES
from flowshop_env.instances.tables.cells import UnsavedFormula
from flowshop_env.instances.tables.grid import Grid

#: The XML tag of a formula, <f>, perhaps with a namespace or attributes.
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >]")


def grids_of_workbook(content: bytes) -> dict[str, Grid]:
    """Return each visible worksheet that is not blank, by its name. A formula gives the value that was saved with it.

    Raises:
        InputError: if the workbook is damaged or too large.
    """
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_unpacked_size(archive)
            has_formulas = _has_formulas(archive)
        with warnings.catch_warnings(action="ignore"):  # they are about styles and extensions that openpyxl drops
            # openpyxl gives either the values or the formulas, so a workbook with formulas is opened twice.
            values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            grids = {sheet.title: _grid_of_sheet(sheet, formulas) for sheet in visible}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each raise their own
        raise InputError(
            f"It is a damaged or truncated .xlsx workbook, or another kind of archive ({error})."
        ) from None
    return {name: grid for name, grid in grids.items() if grid.rows}


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    if sum(item.file_size for item in archive.infolist()) > MAX_FILE_BYTES:
        raise InputError(f"Unpacked, the workbook is past the limit of {MAX_FILE_BYTES // 2**20} MB.")


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    return any(_FORMULA_TAG.search(archive.read(name)) for name in archive.namelist() if "worksheets/" in name)


def _grid_of_sheet(sheet: Any, formulas: Any) -> Grid:
    """Read a sheet of values. `formulas` is its workbook opened for its formulas, or None if it has none."""
    sheet.reset_dimensions()  # some programs state a wrong size
    rows = sheet.iter_rows(values_only=True) if formulas is None else _rows_with_formulas(sheet, formulas[sheet.title])
    return Grid.of(enumerate(rows, start=1), f"Sheet {sheet.title!r}, cell <letter><row>", None)


def _rows_with_formulas(values: Any, formulas: Any) -> Iterator[Iterable[Any]]:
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
    return value_cell.value
