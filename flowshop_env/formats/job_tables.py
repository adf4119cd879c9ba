"""Reading the table of jobs in a file or a sheet, which may be a bare matrix."""

from typing import Any

from flowshop_env.compiled.rng import Array
from flowshop_env.formats.text.orientation import is_published_transposed, square_orientation
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.cells import DASHES
from flowshop_env.instances.tables.fields import read_fields
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import find_table


def read_job_table(grid: Grid, options: ReadOptions, gaps: tuple[str, ...] = DASHES) -> dict[str, Any]:
    """Find the table in a grid, and return its fields as `read_fields` does.

    A matrix without any names is read with a row per job, unless it is a published instance the other way round.
    """
    table = find_table(grid)
    fields = read_fields(table, options, gaps)
    has_names = table.header is not None or fields["job_names"] or fields["machine_names"]
    if has_names or options.orientation is not None:
        return fields
    times = fields["processing"]
    if _has_row_per_machine(times, grid.address(table.body[0], table.columns[0])):
        return fields | {"processing": times.T}
    notice("There is no header, so each row is read as a job. If not, pass %s.", option("orientation", "machines"))
    return fields


def _has_row_per_machine(matrix: Array, address: str) -> bool:
    """Tell whether a bare matrix is a published instance, transposed. An unknown square one raises `InputError`."""
    n_rows, n_columns = matrix.shape
    if n_rows == n_columns:
        return square_orientation(matrix, address) == "machines"
    return is_published_transposed(matrix)
