"""The state that every method works on, and the moves that the searches share."""

import math

import numpy as np

from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.loops import cheapest, move_to
from flowshop_env.compiled.rng import Array, between, uniform
from flowshop_env.compiled.simd import column, minimum, row
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate, head_at, insertions, judge, place

_LARGEST = 1e300


class Search(Block):
    """Every sequence here, even a partial one, begins with `head` fixed jobs and ends with `tail` fixed jobs."""

    head: int
    tail: int
    stop: int  # set from another thread; kernels look at it between moves
    iterations: int
    budget: int  # iterations allowed
    routes: int  # how the routing is searched; see `routing`
    is_blocking: int  # for `rerouting`, whether jobs hold their machines
    current: Array
    current_cost: float
    best: Array
    best_cost: float
    best_value: float  # NaN while the best is infeasible

    def __init__(self, shop: Shop, head: int, tail: int, budget: int, rng: Array) -> None:
        names = ("current", "best", "trial", "removed", "queue")
        routed = shop.n_stages < shop.n_machines  # only then is there a choice of machines
        super().__init__(
            head=head,
            tail=tail,
            stop=0,
            iterations=0,
            budget=budget,
            routes=0,
            current_cost=math.inf,
            best_cost=math.inf,
            best_value=math.nan,
            rng=rng,
            is_blocking=0,
            paths=np.zeros(((shop.n_jobs + 1) * routed, shop.n_machines)),
            labels=np.zeros((4, shop.n_machines)),
            **{
                name: np.full(shop.n_jobs * shop.n_stages * routed, -1, np.int32)
                for name in ("genes", "best_genes", "saved_genes", "drawn_genes")
            },
            state=np.zeros_like(shop.state),
            **{name: np.zeros(shop.n_jobs, np.int32) for name in names},
        )


@inline
def should_continue(search: Search) -> bool:
    return search.stop == 0 and search.iterations < search.budget


@helper
def assign(target: Array, source: Array, length: int) -> None:
    for position in range(length):
        target[position] = source[position]


@inline
def noise(shop: Shop) -> float:
    """Costs that differ by less than this may differ by rounding alone."""
    return shop.tolerance * shop.n_jobs


@helper
def keep(shop: Shop, work: Workspace, search: Search, sequence: Array) -> float:
    """Give a whole sequence's cost, and remember the sequence if it is the best so far."""
    cost = evaluate(shop, work, sequence, shop.n_jobs)
    if cost < search.best_cost:
        assign(search.best, sequence, shop.n_jobs)
        assign(search.best_genes, search.genes, len(search.genes))
        value, violation = judge(shop, work, column(work.heads, head_at(shop.n_jobs)), cost)
        search.best_cost, search.best_value = cost, math.nan if violation or cost >= shop.infeasible_from else value
    return cost


@kernel
def offer(shop: Shop, work: Workspace, search: Search, sequence: Array) -> float:
    """Make a sequence the current one if it is the best so far."""
    cost = keep(shop, work, search, sequence)
    assign(search.current, search.best, shop.n_jobs)
    search.current_cost = search.best_cost
    return cost


@helper
def move(sequence: Array, origin: int, target: int) -> None:
    move_to(sequence, origin, target)


@inline
def put(sequence: Array, length: int, job: int, position: int) -> None:
    sequence[length] = job
    move(sequence, length, position)


@inline
def take(sequence: Array, length: int, position: int) -> int:
    move(sequence, position, length - 1)
    return sequence[length - 1]


@inline
def free_position(search: Search, length: int) -> int:
    return between(search.rng, search.head, length - search.tail - 1)


@inline
def accepts(search: Search, rise: float, temperature: float) -> bool:
    """The Metropolis rule."""
    return rise <= 0 or uniform(search.rng) < math.exp(-rise / temperature)


@helper
def _push(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, job: int, position: int) -> float:
    """The idle time that an insertion adds up to the next job (Fernandez-Viagas & Framinan 2014), plus a constant."""
    state, old = row(search.state, 0), column(work.heads, head_at(position))
    place(shop, work, old, state, row(shop.jobs, job))
    if position < length:
        place(shop, work, state, state, row(shop.jobs, sequence[position]))
        old = column(work.heads, head_at(position + 1))
    push = 0.0
    for machine in range(shop.n_machines):
        push += state[machine] - old[machine]
    return push


@helper
def insert_best(
    shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, job: int, by_idle: bool
) -> float:
    """Insert a job where it costs least, and give the cost. Ties go to the least idle time, or to the first."""
    if search.head + search.tail == 0:
        work.ceiling, work.lowers_ceiling = minimum(work.ceiling, _LARGEST), 1
    insertions(shop, work, sequence, length, job)
    costs, last = work.costs[0], length - search.tail
    best = cheapest(costs, search.head, last)
    cost = costs[best]
    if shop.tolerance > 0:  # with decimal times, a tie may be off by rounding
        best = search.head
        while costs[best] > cost + noise(shop):
            best += 1
    if by_idle:
        first, least_push = best, math.nan
        for position in range(first + 1, last + 1):
            if costs[position] <= cost + noise(shop):
                if math.isnan(least_push):
                    least_push = _push(shop, work, search, sequence, length, job, first)
                push = _push(shop, work, search, sequence, length, job, position)
                if push < least_push:
                    best, least_push = position, push
    put(sequence, length, job, best)
    return cost
