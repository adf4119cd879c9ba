"""Looking up what a plant's sheet refers to: its columns by title, and machines by name."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, unknown
from flowshop_env.instances.tables.cells import as_text
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.roles import normalise
from flowshop_env.instances.tables.table import Table

#: The titles of the column in which a span of time begins, and of that in which it ends.
FROM_TITLE = r"from|start\w*|begin\w*|von|debut|inicio"
TO_TITLE = r"to|until|end\w*|finish|stop|bis|fin"

_Value = TypeVar("_Value")


def find_column(table: Table, title_pattern: str) -> int | None:
    """Return the first column whose normalised title matches a pattern, perhaps with "time" or "date" after it."""
    for column, title in enumerate(table.titles):
        if re.fullmatch(f"({title_pattern})( time| date)?", normalise(title)):
            return column
    return None


def require_column(table: Table, title_pattern: str, usual_title: str) -> int:
    """Return the column that `find_column` finds. Without one, raise an `InputError` that asks for `usual_title`."""
    column = find_column(table, title_pattern)
    if column is None:
        raise InputError(f"{table.grid.address(table.first_row, 0)}: this table needs a column {usual_title!r}.")
    return column


def look_up(table: Table, row: Row, column: int, what: str, known: Mapping[str, _Value]) -> _Value:
    """Return what is `known` under the name in a cell, as it is written or else in lower case.

    Raises:
        InputError: if the name is unknown. The message calls it a `what`, such as a "machine".
    """
    name = as_text(row.cells[column])
    if name in known:
        return known[name]
    if name.casefold() in known:
        return known[name.casefold()]
    error = unknown(what, name, known, f"Use the {what} names of the processing times.")
    raise InputError(f"{table.grid.address(row, column)}: {error}")


def stage_bounds(fields: Mapping[str, Any]) -> Array:
    """Return each stage's first machine, and after them the number of machines."""
    n_machines = fields["processing"].shape[1]
    stage_sizes = fields.get("stages") or [1] * n_machines
    return np.cumsum([0, *stage_sizes])


def machine_groups(fields: Mapping[str, Any]) -> dict[str, list[int]]:
    """Return the machines that each name in lower case stands for.

    A name is a machine's or a stage's. "all", "*" and "" mean every machine. Unnamed machines go by M0 or 0, and so on.
    """
    machines = list(range(fields["processing"].shape[1]))
    names = fields.get("machine_names") or [f"M{machine}" for machine in machines]
    groups = {"*": machines, "all": machines, "": machines}
    if names[0] == "M0":
        groups |= {str(machine): [machine] for machine in machines}
    bounds = stage_bounds(fields)
    for stage, name in enumerate(fields.get("stage_names", ())):
        groups[name.casefold()] = machines[bounds[stage] : bounds[stage + 1]]
    for machine, name in enumerate(names):
        groups[name.casefold()] = [machine]
    return groups


def machines_of_row(table: Table, row: Row, groups: Mapping[str, list[int]]) -> list[int]:
    """Return the machines that a row names among the `machine_groups`, or all if the table has no column for them."""
    column = table.find("machine", "stage")
    if column is None:
        return groups["*"]
    return look_up(table, row, column, "machine", groups)
