"""Scratch space for one thread, and the calls through which kernels reach any variant's routines.

A workspace remembers the heads and tails of the last sequence that it saw, and recomputes only the parts that changed.
Call `forget` after changing the shop or any job's row.
"""

from typing import Any

import numpy as np

from flowshop_env.compiled.block import Block, array, call
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, Strip, column, maximum, row
from flowshop_env.sequencing.shop import Shop, makespan_bound, measure, sort_jobs, tally

#: The routines behind each kind of use. Each compiles only when a workspace asks for it.
BASIC = ("place", "violation", "prepare")
LOOKING = (*BASIC, "look", "describe", "outlook")
INSERTING = (*BASIC, "evaluate", "grow_tails", "joined_insertions", "replayed_insertions")
SEARCHING = (*INSERTING, "look", "joined_moves", "swaps")

#: In `lined_up`: the position holds no job's row.
_NO_JOB = -1
#: Vectors reach past both ends of a sequence. `head_at` leaves one before it and `tail_at` two after it, and a fourth
#: makes up for rounding the jobs down to whole vectors.
_SPARE_VECTORS = 4


class Workspace(Block):
    """Scratch arrays, and the addresses of one variant's routines. Because of those, it must not leave its process."""

    heads: Array = array("time", "state_size", "columns")  # the state of each prefix; see `head_at`
    tails: Array = array("time", "state_size", "columns")  # the state of each suffix; see `tail_at`
    by_position: Array = array("time", "job_size", "columns")  # the row of the job at each position; see `line_up`
    counted: Array = array("time", 1, "columns")  # how many jobs from each position on add to a sum

    head_jobs: Array = array(np.int32, "jobs")  # the sequence that `heads` belongs to
    tail_jobs: Array = array(np.int32, "jobs")  # the sequence that `tails` belongs to, last job first
    lined_up: Array = array(np.int32, "jobs", fill=_NO_JOB)  # the sequence that `by_position` belongs to
    heads_known: int = 0  # how many of `head_jobs` are valid
    tails_known: int = 0  # how many of `tail_jobs` are valid

    ceiling: float = np.inf  # the next `insertions` may give infinity for any cost above this
    lowers_ceiling: bool = False  # whether it may also lower the ceiling to the least cost that it has found
    costs: Array = array(np.float64, 1, "columns")  # the result of `insertions` and of `swaps`
    moves: Array = array(np.float64, "columns", "lanes")  # the result of `joined_moves`

    # Scratch for two states and a job's row, in eight lanes.
    state: Array = array("time", "state_size", "lanes")
    other: Array = array("time", "state_size", "lanes")
    job: Array = array("time", "job_size", "lanes")

    # The result of `outlook`: one weight for each field of an `Outlook`.
    by_cost: float = 0.0
    by_front: float = 0.0
    by_load: float = 0.0
    by_longest: float = 0.0
    by_unevenness: float = 0.0
    by_stagger: float = 0.0
    by_own: float = 0.0

    # The address of each routine, or 0 if the workspace has not been equipped with it.
    place: int = 0
    violation: int = 0
    prepare: int = 0
    look: int = 0
    describe: int = 0
    outlook: int = 0
    evaluate: int = 0
    grow_tails: int = 0
    joined_insertions: int = 0
    replayed_insertions: int = 0
    joined_moves: int = 0
    swaps: int = 0

    def __init__(self, shop: Shop, n_jobs: int, state_size: int, job_size: int) -> None:
        """Make room for any shop with the same type of times as `shop`, up to the given sizes."""
        n_vectors = n_jobs // LANES + _SPARE_VECTORS
        if n_vectors % 2 == 0:
            n_vectors += 1  # an odd count keeps the rows in different sets of the processor's cache
        sizes = {
            "jobs": n_jobs,
            "state_size": state_size,
            "job_size": job_size,
            "columns": n_vectors * LANES,
            "lanes": LANES,
        }
        super().__init__(sizes=sizes, dtypes={"time": shop.jobs.dtype})

    def __getstate__(self) -> dict[str, Any]:
        """Refuse to be copied or pickled."""
        raise TypeError("A workspace belongs to one process; build a new one instead of copying it.")


@inline
def head_at(position: int) -> int:
    """The column of `heads` for the first `position` jobs, and of `by_position` for the job after them."""
    return LANES + position


@inline
def tail_at(work: Workspace, count: int) -> int:
    """The column of `tails` for the last `count` jobs.

    Longer tails stand further left, so that eight consecutive heads and the tails that follow them line up by lane.
    """
    return work.tails.shape[1] - 2 * LANES - count


@inline
def forget(work: Workspace) -> None:
    """Mark all heads, tails and lined-up rows as out of date. O(jobs)."""
    work.heads_known = 0
    work.tails_known = 0
    for position in range(len(work.lined_up)):
        work.lined_up[position] = _NO_JOB


@inline
def line_up(shop: Shop, work: Workspace, sequence: Array, length: int) -> None:
    """Copy the jobs' rows into the columns of `work.by_position`, so that a vector load takes eight consecutive jobs.

    Only a position whose job has changed is copied. O(jobs × job_size) at most.
    """
    for position in range(length):
        job = sequence[position]
        if work.lined_up[position] != job:
            work.lined_up[position] = job
            copy(row(shop.jobs, job), column(work.by_position, head_at(position)), shop.job_size)


@inline
def place(shop: Shop, work: Workspace, before: Strip, after: Strip, job: Strip) -> float:
    """Append one job to the state `before`, write the new state to `after`, and give its cost."""
    return call(work.place, (shop, before, after, job))


@inline
def judge(shop: Shop, work: Workspace, state: Strip, cost: float) -> tuple[float, float]:
    """The objective's value and the violation of a state with this cost."""
    violation = call(work.violation, (shop, state))
    if violation > 0:  # the cost includes a penalty
        return tally(shop, state), violation
    return cost, violation


@inline
def look(shop: Shop, work: Workspace, before: Strip, after: Strip, job: Strip, costs: Strip) -> None:
    """Do as `place` does in eight lanes at once, and write the eight costs to `costs[0]`."""
    call(work.look, (shop, before, after, job, costs))


@inline
def describe(shop: Shop, work: Workspace, before: Strip, after: Strip, job: Strip, tail: Strip, out: Strip) -> None:
    """Write the variant's own features of eight candidate jobs to `out`."""
    call(work.describe, (shop, before, after, job, tail, out))


@inline
def outlook(shop: Shop, work: Workspace, left: int) -> None:
    """Set `work.by_cost` and the other weights of the `Outlook` with `left` jobs to place.

    With no job left, only the cost counts.
    """
    if left > 0:
        call(work.outlook, (shop, work, left))
    else:
        work.by_cost = 1.0
        work.by_front = 0.0
        work.by_load = 0.0
        work.by_longest = 0.0
        work.by_unevenness = 0.0
        work.by_stagger = 0.0
        work.by_own = 0.0


@inline
def step_scale(shop: Shop, work: Workspace) -> float:
    """About how much placing one job changes the estimate of the last `outlook`. It is at least `shop.unit`."""
    return shop.unit * maximum(1.0, (work.by_front + work.by_load + work.by_longest) / 2)


@inline
def prepare(shop: Shop, work: Workspace) -> None:
    """Derive what follows from a shop's times: the variant's own data, the loads, NEH's order and the bound."""
    call(work.prepare, (shop,))
    measure(shop)
    for job in range(shop.n_jobs):
        total = 0.0
        for machine in range(shop.n_machines):
            total += shop.jobs[job, machine]
        shop.keys[job] = -total
    sort_jobs(shop)
    shop.bound = makespan_bound(shop)


@inline
def evaluate(shop: Shop, work: Workspace, sequence: Array, length: int) -> float:
    """The cost of the first `length` jobs of an int32 sequence. It leaves the state of each prefix in `work.heads`."""
    return call(work.evaluate, (shop, work, sequence, length))


@inline
def insertions(shop: Shop, work: Workspace, sequence: Array, length: int, job: int) -> None:
    """Write to `work.costs[0, position]` the cost with `job` inserted at each position from 0 to `length`.

    A cost above `work.ceiling` may be given as infinity. The ceiling holds for this one call.
    O(jobs × machines) where the shop is joinable, otherwise O(jobs² × machines).
    """
    evaluate(shop, work, sequence, length)
    routine = work.replayed_insertions
    if shop.joinable:
        call(work.grow_tails, (shop, work, sequence, length))
        routine = work.joined_insertions
    call(routine, (shop, work, sequence, length, job))
    work.ceiling = np.inf
    work.lowers_ceiling = False


@inline
def joined_moves(shop: Shop, work: Workspace, sequence: Array, length: int, first: int) -> None:
    """Write to `work.moves[head_at(target), lane]` the cost of moving the job at `first + lane` to `target + lane`.

    It is for joinable shops. Targets run from −7 to length − 1, without `first`. A move off either end costs infinity.
    O(jobs × machines) for all eight jobs together.
    """
    evaluate(shop, work, sequence, length)
    call(work.grow_tails, (shop, work, sequence, length))
    call(work.joined_moves, (shop, work, sequence, length, first))


@inline
def swaps(shop: Shop, work: Workspace, sequence: Array, length: int, origin: int) -> None:
    """Write to `work.costs[0, position]` the cost of swapping the job at `origin` with that at each later position.

    O(jobs² × machines).
    """
    evaluate(shop, work, sequence, length)
    call(work.swaps, (shop, work, sequence, length, origin))
