"""Telling the lanes that hold a real partial sequence from those that are made up.

Kernels work on eight lanes at once, and spare lanes hold anything: a row of zeros, or a job that is placed already.
Features also try an average job that does not exist. A user's function may fail on such data through no fault of its
own, and that must not end a run. So a state that a user's function moves has one more item, which notes the jobs that
are placed: a bit for each job, or in a large shop only their count.
"""

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.simd import Strip, width_of
from flowshop_env.sequencing.shop import NUMBER, Shop

#: The note of a lane that holds no real partial sequence.
MADE_UP = -1.0
#: How many bits a float64 holds exactly. With more jobs than this, the note is a count.
MOST_BITS = 53


@inline
def with_job_noted(shop: Shop, placed: float, job: Strip) -> float:
    """Add a job to `placed`, the note of the jobs that are placed, and give the new note. O(1).

    The note becomes `MADE_UP`, and stays so, with a job that does not exist or is placed already. Where the note is
    only a count, a repeat goes unseen until there are more jobs than the shop has.
    """
    number = job[shop.n_machines + NUMBER]
    if not (placed >= 0 and 1 <= number <= shop.n_jobs):
        return MADE_UP
    if shop.n_jobs > MOST_BITS:
        return placed + 1 if placed < shop.n_jobs else MADE_UP
    bit = 1 << (int(number) - 1)
    if int(placed) & bit:
        return MADE_UP
    return placed + bit


@inline
def is_real(state: Strip, placed: float) -> bool:
    """Whether a lane of a state with this note is real. A state of one lane has none to spare, and so always is."""
    return width_of(state) == 1 or placed != MADE_UP
