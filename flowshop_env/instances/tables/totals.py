"""Recognising the rows and columns of totals that people add to a table."""

import re

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import as_text, has_digit
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.roles import role_of
from flowshop_env.instances.tables.table import Table

#: The beginning of a formula that sums or averages.
_SUM_FORMULA = re.compile(r"=(SUM|AVERAGE)\(", re.IGNORECASE)
#: The relative error that a sum may have. Set by hand, to allow for nothing but the rounding of floats.
_SUM_TOLERANCE = 1e-9


def without_total_rows(table: Table) -> Table:
    """Leave out the rows that say that they are totals, each with a notice. Raise `InputError` if no others remain."""
    body = []
    for row in table.body:
        if _is_total_row(row):
            notice("%s: this row holds totals, and is left out.", table.grid.address(row, table.columns[0]))
            table.grid.take_rows([row])
        else:
            body.append(row)
    if not body:
        raise InputError("It has only totals, and no jobs.")
    return table.with_body(body)


def _is_total_row(row: Row) -> bool:
    """Tell whether a row has a label such as "Total" without a number in it, or nothing but formulas for sums."""
    cells = row.filled
    label = cells[0]
    if isinstance(label, str) and not has_digit(label) and role_of(label) == "total":
        return True
    return all(_SUM_FORMULA.match(as_text(cell)) for cell in cells)


def last_row_sums_the_others(values: Array) -> bool:
    """Tell whether a matrix's last row is the sum of the others.

    To rule out accidents, that takes two columns, and two other rows of which none is all zeros.
    """
    total = values[-1]
    parts = values[:-1]
    if len(parts) < 2 or total.size < 2 or not parts.any(axis=1).all():
        return False
    return np.allclose(total, parts.sum(axis=0), rtol=_SUM_TOLERANCE, atol=0)
