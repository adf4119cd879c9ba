"""Reading the sheet of downtime: spans in which machines cannot work."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.lookup import FROM_TITLE, TO_TITLE, machine_groups, machines_of_row, require_column
from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import titled_table
from flowshop_env.instances.tables.moments import read_moments


def read_downtime(grid: Grid, fields: Mapping[str, Any], options: ReadOptions) -> Array:
    """Return rows of (machine, start, end) for the machines in `fields`. Spans without any length are left out.

    Raises:
        InputError: for a missing column, an unknown machine, or a span that ends before it begins.
    """
    table = titled_table(grid)
    groups = machine_groups(fields)
    from_column = require_column(table, FROM_TITLE, "from")
    to_column = require_column(table, TO_TITLE, "to")
    starts = read_moments(grid, table.body, from_column, table.titles[from_column], options, is_end=False)
    ends = read_moments(grid, table.body, to_column, table.titles[to_column], options, is_end=True)

    spans = []
    for row, start, end in zip(table.body, starts, ends, strict=True):
        if end < start:
            raise InputError(f"{grid.address(row, to_column)}: this downtime ends before it begins.")
        machines = machines_of_row(table, row, groups)
        if end > start:
            spans += [(machine, start, end) for machine in machines]
    return np.reshape(spans, (-1, 3))
