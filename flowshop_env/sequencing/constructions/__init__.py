"""The ways in which an episode can build a sequence: `append`, `insert`, `both_ends` and `route`, a file each.

Other folders use them through `episodes`. They share `registry` (what a construction is), `partial` (the sequences so
far) and `choices` (the legal actions). The guides and features of appending a job come from `survey`, `appraisal` and
`features`, and `followers` and `look_ahead` add columns that look past that job.

The factors inside the formula of a column were set by hand, to bring its usual values to the order of 1. The released
environment ids and the shipped agents depend on them, and on the order of the floating-point operations.
"""

from flowshop_env.sequencing.constructions import append, both_ends, insert, route
from flowshop_env.sequencing.constructions.registry import CONSTRUCTIONS

CONSTRUCTIONS.update({module.CONSTRUCTION.name: module.CONSTRUCTION for module in (append, insert, both_ends, route)})
