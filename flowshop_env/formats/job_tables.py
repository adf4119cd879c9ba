"""Reading the table of jobs in a file or a sheet, which may be a bare matrix."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from flowshop_env.compiled.rng import Array
from flowshop_env.formats.text.orientation import is_published_transposed, square_orientation
from flowshop_env.instances.downtime import with_list_length
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import Names, ReadOptions, notice, option
from flowshop_env.instances.tables.fields import family_names, instance_arguments, read_fields
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import find_table, refuse_other_unit_in_heading


def read_job_table(grid: Grid, options: ReadOptions, known_machines: Collection[str] = ()) -> dict[str, Any]:
    """Find the table in a grid, and return its fields as `read_fields` does.

    A matrix without any names is read with a row per job, unless it is a published instance the other way round.
    """
    table = find_table(grid)
    fields = read_fields(table, options, known_machines)
    refuse_other_unit_in_heading(table, options)
    has_names = table.header is not None or fields["job_names"] or fields["machine_names"]
    if has_names or options.orientation is not None:
        return fields
    times = fields["processing"]
    if _has_row_per_machine(times, grid.address(table.body[0], table.columns[0])):
        return fields | {"processing": times.T}
    notice("There is no header, so each row is read as a job. If not, pass %s.", option("orientation", "machines"))
    return fields


def options_after(fields: Mapping[str, Any], options: ReadOptions) -> ReadOptions:
    """Return the options for what is read after a table of jobs, whose times may have settled the unit."""
    return dataclasses.replace(options, time_unit=fields["time_unit"], implied_unit=fields.get("implied_unit"))


def instance_of(fields: Mapping[str, Any], options: ReadOptions) -> Instance:
    """Make the instance of some fields, and note in the options what they call its families and its stages."""
    instance = Instance(**instance_arguments(fields))
    if instance.shifts is not None:
        instance = instance.replace(shifts=with_list_length(instance, fields["least_weekly_time"]))
    names = Names(family_names(fields), fields.get("stage_names", ()))
    if any(names):  # a fingerprint takes time
        options.names[instance.fingerprint] = names
    return instance


def _has_row_per_machine(matrix: Array, address: str) -> bool:
    """Tell whether a bare matrix is a published instance, transposed. An unknown square one raises `InputError`."""
    n_rows, n_columns = matrix.shape
    if n_rows == n_columns:
        return square_orientation(matrix, address) == "machines"
    return is_published_transposed(matrix)
