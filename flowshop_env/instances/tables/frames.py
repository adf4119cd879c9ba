"""Reading a pandas DataFrame as a table, without importing pandas."""

from typing import Any

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, report_overruled
from flowshop_env.instances.tables.fields import instance_arguments, read_fields
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.leftovers import report_leftovers
from flowshop_env.instances.tables.quantities import with_quantities
from flowshop_env.instances.tables.table import Table

#: How many columns may be no machines when a frame's size is first checked. Set by hand: enough for a job's data.
_OTHER_COLUMNS = 10


def is_frame(data: Any) -> bool:
    """Tell whether some data is a DataFrame."""
    return hasattr(data, "columns") and hasattr(data, "index")


def frame_arguments(frame: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of `Instance` for a DataFrame and the other `keywords` that were given with it.

    A keyword wins over the frame. A notice says so where their numbers differ.
    """
    options = ReadOptions(orientation="jobs", start=keywords.get("start"), time_unit=keywords.get("time_unit"))
    arguments = _read_frame(frame, options)
    for name, value in keywords.items():
        own = arguments.get(name)
        is_label = name in ("job_names", "machine_names")
        if own is not None and not is_label and not np.array_equal(own, value):
            report_overruled(f"{name}=", f"the DataFrame's own {name}")
    return arguments | keywords


def _read_frame(frame: Any, options: ReadOptions) -> dict[str, Any]:
    """Read a frame like a table file, or as a bare matrix if its columns are only numbered from 0.

    Its index names the jobs, unless it only numbers the rows.
    """
    check_size(0, len(frame.columns) - _OTHER_COLUMNS)
    titles = [str(title) for title in frame.columns]
    has_integer_index = frame.index.dtype.kind == "i"
    if titles == [str(column) for column in range(len(titles))]:
        return {"processing": frame.to_numpy(), "job_names": None if has_integer_index else frame.index}

    index_names_jobs = frame.index.name is not None or not has_integer_index
    header = ["job", *titles] if index_names_jobs else titles
    records = [header, *frame.itertuples(index=index_names_jobs, name=None)]
    grid = Grid.of(enumerate(records, start=-1), "Row <row> of the DataFrame", ".")  # the data begins at row 0
    if len(grid.rows) < len(records) or len(records) < 2:
        raise InputError("processing is empty, or has a row of nothing but missing values.")
    table = Table(grid, grid.rows[0], grid.rows[1:])
    fields = read_fields(table, options)
    report_leftovers(grid)
    return instance_arguments(with_quantities(fields, options))
