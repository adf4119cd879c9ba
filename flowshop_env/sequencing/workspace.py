"""Scratch space for one thread, and the calls through which kernels reach any variant's routines.

A workspace remembers the heads and tails of the last sequence that it saw, and recomputes only
the parts that changed. Call `forget` after changing the shop or any job's row.
"""

from typing import Any

import numpy as np

from flowshop_env.compiled.block import Block, call
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, Strip, column, maximum, row
from flowshop_env.sequencing.shop import Shop, makespan_bound, measure, sort_jobs, tally
from flowshop_env.sequencing.variant import Outlook

#: The routines behind each kind of use. Each compiles only when a workspace asks for it.
BASIC = ("place", "violation", "prepare")
LOOKING = (*BASIC, "look", "describe", "outlook")
INSERTING = (*BASIC, "evaluate", "grow_tails", "joined_insertions", "replayed_insertions")
SEARCHING = (*INSERTING, "look", "joined_moves", "swaps")


class Workspace(Block):
    """Holds the addresses of one variant's routines, so it must not leave its process."""

    heads: Array  # (state_size, positions) the state before each position; see `head_at`
    tails: Array  # (state_size, positions) the state of each suffix; see `tail_at`
    by_position: Array  # (job_size, positions)
    costs: Array  # (1, positions) the result of `insertions` and `swaps`
    moves: Array  # (positions, 8) the result of `joined_moves`
    ceiling: float  # `insertions` may give infinity for any cost above this; it then resets it
    lowers_ceiling: int  # whether only the least cost matters
    state: Array  # (state_size, 8), as is `other`
    job: Array  # (job_size, 8)
    by_cost: float  # the result of `outlook`: `by_` and each field of `Outlook`

    def __init__(self, shop: Shop, n_jobs: int, state_size: int, job_size: int) -> None:
        """Fits any shop of the type of `shop`, up to the given sizes."""
        dtype = shop.jobs.dtype
        # Vectors reach a little past both ends. An odd count of vectors keeps rows in different cache sets.
        width = ((n_jobs // LANES + 4) | 1) * LANES
        super().__init__(
            heads=np.zeros((state_size, width), dtype),
            tails=np.zeros((state_size, width), dtype),
            by_position=np.zeros((job_size, width), dtype),
            counted=np.zeros((1, width), dtype),
            head_jobs=np.zeros(n_jobs, np.int32),
            tail_jobs=np.zeros(n_jobs, np.int32),
            lined_up=np.full(n_jobs, -1, np.int32),
            heads_known=0,
            tails_known=0,
            ceiling=np.inf,
            lowers_ceiling=0,
            costs=np.zeros((1, width)),
            moves=np.zeros((width, LANES)),
            state=np.zeros((state_size, LANES), dtype),
            other=np.zeros((state_size, LANES), dtype),
            job=np.zeros((job_size, LANES), dtype),
            **{f"by_{term}": 0.0 for term in Outlook._fields},
            **dict.fromkeys(LOOKING + SEARCHING, 0),
        )

    def __getstate__(self) -> dict[str, Any]:
        raise TypeError("A workspace belongs to one process; build a new one instead of copying it.")


@inline
def head_at(position: int) -> int:
    """The column of `heads` for the first `position` jobs, and of `by_position` for the job after them."""
    return LANES + position


@inline
def tail_at(work: Workspace, count: int) -> int:
    """The column of `tails` for the last `count` jobs."""
    return work.tails.shape[1] - 2 * LANES - count


@inline
def forget(work: Workspace) -> None:
    work.heads_known = work.tails_known = 0
    for position in range(len(work.lined_up)):
        work.lined_up[position] = -1


@inline
def line_up(shop: Shop, work: Workspace, sequence: Array, length: int) -> None:
    """Lay the jobs' rows out by position, so that a vector load takes eight consecutive jobs."""
    for position in range(length):
        if work.lined_up[position] != sequence[position]:
            work.lined_up[position] = sequence[position]
            copy(row(shop.jobs, sequence[position]), column(work.by_position, head_at(position)), shop.job_size)


@inline
def place(shop: Shop, work: Workspace, before: Strip, after: Strip, job: Strip) -> float:
    """Append one job to a state, and give the new state's cost."""
    return call(work.place, (shop, before, after, job))


@inline
def judge(shop: Shop, work: Workspace, state: Strip, cost: float) -> tuple[float, float]:
    """The objective's value and the violation of a state with this cost."""
    violation = call(work.violation, (shop, state))
    return tally(shop, state) if violation > 0 else cost, violation


@inline
def look(shop: Shop, work: Workspace, before: Strip, after: Strip, job: Strip, costs: Strip) -> None:
    """`place` in eight lanes; `costs[0]` gets the costs."""
    call(work.look, (shop, before, after, job, costs))


@inline
def describe(shop: Shop, work: Workspace, before: Strip, after: Strip, job: Strip, tail: Strip, out: Strip) -> None:
    """Write the variant's own features in eight lanes."""
    call(work.describe, (shop, before, after, job, tail, out))


@inline
def outlook(shop: Shop, work: Workspace, left: int) -> None:
    """Set `work.by_cost` and the other weights of an `Outlook`. With no job left, only the cost counts."""
    if left > 0:
        call(work.outlook, (shop, work, left))
    else:
        work.by_cost = 1.0
        work.by_front = work.by_load = work.by_longest = work.by_unevenness = work.by_stagger = work.by_own = 0.0


@inline
def step_scale(shop: Shop, work: Workspace) -> float:
    """The size of one step's effect on the estimate of the last `outlook`."""
    return shop.unit * maximum(1.0, (work.by_front + work.by_load + work.by_longest) / 2)


@inline
def prepare(shop: Shop, work: Workspace) -> None:
    """Derive all that follows from a shop's data."""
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
    """The cost of the first `length` jobs of an int32 sequence. Leaves their states in `work.heads`."""
    return call(work.evaluate, (shop, work, sequence, length))


@inline
def insertions(shop: Shop, work: Workspace, sequence: Array, length: int, job: int) -> None:
    """`work.costs[0, position]` gets the cost with `job` at each position from 0 to `length`.

    O(jobs × machines) where the shop is joinable, otherwise O(jobs² × machines).
    """
    evaluate(shop, work, sequence, length)
    if shop.joinable:
        call(work.grow_tails, (shop, work, sequence, length))
    call(work.joined_insertions if shop.joinable else work.replayed_insertions, (shop, work, sequence, length, job))
    work.ceiling, work.lowers_ceiling = np.inf, 0


@inline
def joined_moves(shop: Shop, work: Workspace, sequence: Array, length: int, first: int) -> None:
    """`work.moves[head_at(target), lane]` gets the cost of moving the job at `first + lane` to `target + lane`.

    For joinable shops. Targets run from −7 to length − 1, without `first`; a move off either
    end costs infinity. O(jobs × machines) for all eight jobs together.
    """
    evaluate(shop, work, sequence, length)
    call(work.grow_tails, (shop, work, sequence, length))
    call(work.joined_moves, (shop, work, sequence, length, first))


@inline
def swaps(shop: Shop, work: Workspace, sequence: Array, length: int, origin: int) -> None:
    """`work.costs[0, position]` gets the cost of swapping `origin` with each later position."""
    evaluate(shop, work, sequence, length)
    call(work.swaps, (shop, work, sequence, length, origin))
