"""Multiplying times per unit by each job's quantity.

A time's *base* is the number of pieces that it is for. That is 1, unless a title such as "mix (min/100)" or a column of
base quantities says otherwise. A time for the whole order, as in "oven (min/batch)", has the base `WHOLE_ORDER`.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.units import basis_in_title
from flowshop_env.instances.tables.words import all_words

WHOLE_ORDER = math.nan
#: What a time may be given for, other than a piece. A batch of another size than the order's cannot be told from this.
ORDER_WORDS = r"order|job|lot|batch|total|auftrag|los|charge|commande|pedido|lote"
PIECE_WORDS = r"unit|piece|part|item|pcs?|each|ea|stuck|stk|st|einheit|unite|unidad|pieza"
#: Such as "100" and "1,000 pcs". The group is the number.
_SO_MANY_PIECES = re.compile(r"([1-9]\d{0,2}(?:[,. ]\d{3})+|[1-9]\d*) ?\D*")
#: A time per unit times a quantity is rounded to this many, so that 0.1 × 30 is just 3.
_DECIMALS = 9


def base_in_title(table: Table, column: int, options: ReadOptions) -> float:
    """Return the base of a column of times. A title that does not go with the setting `times` gets a notice."""
    basis = basis_in_title(table.titles[column])
    if basis is None:
        return 1
    if re.fullmatch(ORDER_WORDS, all_words(basis)):
        return WHOLE_ORDER
    so_many = _SO_MANY_PIECES.fullmatch(basis)
    if options.times != "per unit":
        notice("%s is read as the time for the whole order, since 'times' is not 'per unit'.", table.name(column))
    elif so_many is None and not re.fullmatch(PIECE_WORDS, all_words(basis)):
        notice("%s is multiplied by the quantity, which is taken to count in %r.", table.name(column), basis)
    return 1 if so_many is None else int(re.sub(r"\D", "", so_many[1]))


def with_quantities(fields: Mapping[str, Any], options: ReadOptions) -> dict[str, Any]:
    """Return the fields with the times for whole orders, and without `quantities` and `bases`.

    Raises:
        InputError: if the times are per unit, and there are no quantities.
    """
    others = {name: value for name, value in fields.items() if name not in ("quantities", "bases")}
    if options.times != "per unit":
        return others
    if "quantities" not in fields:
        raise InputError(
            "The times are per unit, but no column gives each job's quantity. Add a column 'quantity', or pass "
            f"{option('column', 'TITLE=quantity')}, or set 'times' to 'per order'."
        )
    factors: Array = np.nan_to_num(np.array(fields["quantities"])[:, None] / fields["bases"], nan=1)
    times = fields["processing"]
    return others | {"processing": np.where(factors == 1, times, np.round(times * factors, _DECIMALS))}
