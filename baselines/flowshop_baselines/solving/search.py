"""The state that every method works on, and the small steps that the searches share.

Arrays have room for every job, so a partial sequence is an array and a `length`. A *cost* is what searches minimise:
the objective's value, plus a penalty if a limit is broken.
"""

import math

import numpy as np

from flowshop_env.compiled.block import Block, array, given
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import move_to
from flowshop_env.compiled.rng import Array, between, uniform
from flowshop_env.compiled.simd import column
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate, head_at, judge


class Search(Block):
    """The budget, the sequences and the scratch space of one run.

    Every sequence here, even a partial one, begins with `n_prefix` fixed jobs and ends with `n_suffix` fixed jobs. The
    jobs and positions between those are *free*.
    """

    n_prefix: int
    n_suffix: int
    stop: bool = False  # set from another thread; kernels look at it between moves
    iterations: int = 0  # iterations done
    budget: int  # iterations allowed
    rng: Array = given(np.uint64, 1)

    current: Array = array(np.int32, "jobs")  # the sequence that the search goes on from
    current_cost: float = math.inf
    best: Array = array(np.int32, "jobs")
    best_cost: float = math.inf
    best_value: float = math.nan  # the objective's value of `best`; NaN while that is infeasible
    trial: Array = array(np.int32, "jobs")  # the sequence that is being built or changed

    removed: Array = array(np.int32, "jobs")  # the jobs that iterated greedy has yet to reinsert
    queue: Array = array(np.int32, "jobs")  # the order in which a local search tries the jobs
    state: Array = array("time", 1, "state_size")  # scratch for breaking ties by idle time

    # The choice of machines; see `routing`. There are no genes where every stage has one machine.
    routes: int = 0  # how machines are chosen: `FIXED`, `BY_GREED` or `EXPLICIT`
    genes: Array = array(np.int32, "genes", fill=-1)  # those in force
    best_genes: Array = array(np.int32, "genes", fill=-1)  # those of `best`
    saved_genes: Array = array(np.int32, "genes", fill=-1)  # those to go back to if a trial is rejected
    trial_genes: Array = array(np.int32, "genes", fill=-1)  # those that are not in force yet

    # For `rerouting`.
    is_blocking: bool = False  # whether a job holds its machine until the next one takes it
    tails: Array = array(np.float64, "tails", "machines")  # the longest path to the end, from each position
    labels: Array = array(np.float64, 4, "machines")  # the best route onto each machine

    def __init__(self, shop: Shop, n_prefix: int, n_suffix: int, budget: int, rng: Array) -> None:
        has_parallel_machines = shop.n_stages < shop.n_machines
        sizes = {
            "jobs": shop.n_jobs,
            "machines": shop.n_machines,
            "state_size": shop.state.shape[1],
            "genes": shop.n_jobs * shop.n_stages if has_parallel_machines else 0,
            "tails": shop.n_jobs + 1 if has_parallel_machines else 0,
        }
        dtypes = {"time": shop.state.dtype}
        super().__init__(sizes=sizes, dtypes=dtypes, n_prefix=n_prefix, n_suffix=n_suffix, budget=budget, rng=rng)


@inline
def should_continue(search: Search) -> bool:
    """Whether the search has iterations left, and has not been told to stop."""
    return not search.stop and search.iterations < search.budget


@helper
def assign(target: Array, source: Array, length: int) -> None:
    """Do `target[:length] = source[:length]`, without allocating."""
    for position in range(length):
        target[position] = source[position]


@inline
def rounding_noise(shop: Shop) -> float:
    """Costs that differ by less than this may differ by rounding alone. It is 0 for whole times."""
    return shop.tolerance * shop.n_jobs


@helper
def keep(shop: Shop, work: Workspace, search: Search, sequence: Array) -> float:
    """Give a whole sequence's cost, and keep the sequence with its genes if it is the best so far.

    O(jobs × machines).
    """
    cost = evaluate(shop, work, sequence, shop.n_jobs)
    if cost < search.best_cost:
        assign(search.best, sequence, shop.n_jobs)
        assign(search.best_genes, search.genes, len(search.genes))
        last_state = column(work.heads, head_at(shop.n_jobs))
        value, violation = judge(shop, work, last_state, cost)
        search.best_cost = cost
        if violation or cost >= shop.infeasible_from:
            search.best_value = math.nan
        else:
            search.best_value = value
    return cost


@kernel
def offer(shop: Shop, work: Workspace, search: Search, sequence: Array) -> float:
    """`keep` a whole sequence and give its cost. Afterwards the current sequence is the best. O(jobs × machines)."""
    cost = keep(shop, work, search, sequence)
    assign(search.current, search.best, shop.n_jobs)
    search.current_cost = search.best_cost
    return cost


@helper
def move(sequence: Array, origin: int, target: int) -> None:
    """Move the job at `origin` to `target`, and shift those between. As a helper, it is not copied into each caller."""
    move_to(sequence, origin, target)


@inline
def put(sequence: Array, length: int, job: int, position: int) -> None:
    """Insert a job at a position of a sequence that has `length` jobs before the call."""
    sequence[length] = job
    move(sequence, length, position)


@inline
def take(sequence: Array, length: int, position: int) -> int:
    """Remove and give the job at a position of a sequence that has `length` jobs before the call."""
    move(sequence, position, length - 1)
    return sequence[length - 1]


@inline
def free_position(search: Search, length: int) -> int:
    """Draw a random position that holds no fixed job, in a sequence of `length` jobs."""
    return between(search.rng, search.n_prefix, length - search.n_suffix - 1)


@inline
def accepts(search: Search, rise: float, temperature: float) -> bool:
    """The Metropolis rule: accept a rise in cost with the probability min(1, exp(−rise / temperature))."""
    return rise <= 0 or uniform(search.rng) < math.exp(-rise / temperature)
