"""Eight-lane vectors for kernels, so that one recurrence serves one job or eight at once.

LLVM's vectoriser gives up on short loops over 20 jobs. These types map straight to vector
instructions instead. Arithmetic, comparisons, `maximum`, `minimum` and `where` take scalars and
vectors alike. A *strip* is a line through a 2-D array, indexed like a list: `row` and `column` give
scalars, `lanes` gives vectors over eight neighbouring columns. Strips check no bounds.
"""

from typing import Any, TypeAlias

from flowshop_env.compiled.plain import LANES
from flowshop_env.compiled.strips import StripType, column, lane_of, lanes, mirror, row, shifted, width_of
from flowshop_env.compiled.vectors import (
    VectorType,
    double,
    gather,
    lane_numbers,
    lane_value,
    least,
    like,
    maximum,
    minimum,
    single,
    square_root,
    transpose,
    where,
)

__all__ = [
    "LANES",
    "Strip",
    "StripType",
    "Value",
    "VectorType",
    "column",
    "double",
    "gather",
    "lane_numbers",
    "lane_of",
    "lane_value",
    "lanes",
    "least",
    "like",
    "maximum",
    "minimum",
    "mirror",
    "row",
    "shifted",
    "single",
    "square_root",
    "transpose",
    "where",
    "width_of",
]

#: In a kernel's annotations: a scalar or a vector.
Value: TypeAlias = Any
#: In a kernel's annotations: a strip of either width.
Strip: TypeAlias = Any
