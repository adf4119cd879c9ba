"""Insertion tabu search with aspiration, and ANPA, which uses it as its local search."""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.constructive.starts import construct, cost_unit
from flowshop_baselines.searches.blocks import best_cyclic_move, patterns
from flowshop_baselines.searches.iterated_greedy import judge_trial, rebuild
from flowshop_baselines.searches.routed_start import construct_with_routing
from flowshop_baselines.solving.descent import find_move, weigh_moves
from flowshop_baselines.solving.rerouting import insert_routed
from flowshop_baselines.solving.routing import EXPLICIT, freeze, set_genes
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import (
    Search,
    assign,
    free_position,
    keep,
    move,
    noise,
    put,
    should_continue,
    take,
)
from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, between, uniform
from flowshop_env.compiled.simd import LANES, lanes, least, like, minimum, where
from flowshop_env.errors import flag, positive, whole
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, head_at, insertions
from flowshop_env.shops.max_tardiness import STEP

SAMPLE = 3


@dataclass(frozen=True)
class Tabu:
    """An iteration makes the best move. A moved job stays put for about `tenure` iterations, unless moving it gives
    a new best. After `patience` iterations without one, three random moves shake the sequence, or the best one.
    `blocks` prunes moves on the cyclic shop, which measures no faster."""

    tenure: int = 8
    patience: int = 100
    blocks: bool = False

    def __post_init__(self) -> None:
        whole("tenure", self.tenure, 1)
        whole("patience", self.patience, 1)
        flag("blocks", self.blocks)


@dataclass(frozen=True)
class Anpa:
    """An iteration removes and reinserts `destroy` jobs, then runs a tabu search until `patience` moves fail."""

    destroy: int = 4
    temperature: float = 0.5
    tenure: int = 4
    patience: int = 3

    def __post_init__(self) -> None:
        positive("temperature", self.temperature)
        for name in ("destroy", "tenure", "patience"):
            whole(name, getattr(self, name), 1)


class Memory(Block):
    step: int
    frozen_until: Array  # (jobs,)
    patterns: Array  # (machines, jobs) on the cyclic shop, else empty

    def __init__(self, run: Run, tenure: int, patience: int, patterns: Array | None = None) -> None:
        super().__init__(
            step=0,
            tenure=min(tenure, max(1, int(run.is_free.sum()) // 2)),
            patience=patience,
            frozen_until=np.zeros(run.problem.n_jobs, np.int64),
            thresholds=np.zeros((1, run.problem.n_jobs + LANES)),
            patterns=np.zeros((0, 0), np.int64) if patterns is None else patterns,
            tours=np.zeros((2, run.problem.n_machines)),
        )


@inline
def _best_joined_move(shop: Shop, work: Workspace, search: Search, memory: Memory, sequence: Array) -> tuple[int, int]:
    length, moves = shop.n_jobs, lanes(work.moves, 0)
    best, chosen, ties = np.inf, (0, 0), 0
    for first in range(search.head, length - search.tail, LANES):
        if search.stop == 0 and weigh_moves(shop, work, search, sequence, length, first) <= best:
            thresholds = lanes(memory.thresholds, first)[0]
            allowed = like(np.inf, thresholds)
            for index in range(head_at(1 - LANES), head_at(length)):
                moves[index] = where(moves[index] < thresholds, moves[index], np.inf)
                allowed = minimum(allowed, moves[index])
            cost = least(allowed)
            ties = 1 if cost < best else ties + (cost == best)
            if cost <= best and cost < np.inf and below(search.rng, ties) == 0:
                best, chosen = cost, find_move(work, search, length, first, cost)
    return chosen


@inline
def _best_move_by_job(shop: Shop, work: Workspace, search: Search, memory: Memory, sequence: Array) -> tuple[int, int]:
    length, stop = shop.n_jobs, shop.n_jobs - search.tail
    best, chosen, ties = np.inf, (0, 0), 0
    for origin in range(search.head, stop):
        if search.stop:
            break
        job = take(sequence, length, origin)
        work.ceiling = minimum(best, memory.thresholds[0, origin])
        insertions(shop, work, sequence, length - 1, job)
        put(sequence, length - 1, job, origin)
        work.costs[0, origin] = np.inf
        for target in range(search.head, stop):
            cost = work.costs[0, target]
            if cost <= best and cost < memory.thresholds[0, origin]:
                ties = 1 if cost < best else ties + 1
                best, chosen = cost, (origin, target) if below(search.rng, ties) == 0 else chosen
    return chosen


@helper
def _step(shop: Shop, work: Workspace, search: Search, memory: Memory, sequence: Array, limit: float) -> float:
    """Make the best allowed move that costs less than `limit`, and give the new cost."""
    memory.step += 1
    for position in range(shop.n_jobs):
        is_frozen = memory.frozen_until[sequence[position]] >= memory.step
        memory.thresholds[0, position] = search.best_cost - noise(shop) if is_frozen else limit
    if len(memory.patterns):
        origin, target = best_cyclic_move(shop, search, sequence, memory.thresholds[0], memory.patterns, memory.tours)
    elif shop.joinable:
        origin, target = _best_joined_move(shop, work, search, memory, sequence)
    else:
        origin, target = _best_move_by_job(shop, work, search, memory, sequence)
    until = memory.step + between(search.rng, (memory.tenure + 1) // 2, memory.tenure * 3 // 2)
    memory.frozen_until[sequence[origin]] = until
    if abs(origin - target) == 1:  # otherwise its neighbour could undo the move
        memory.frozen_until[sequence[target]] = until
    move(sequence, origin, target)
    return keep(shop, work, search, sequence)


@kernel
def _tabu(shop: Shop, work: Workspace, search: Search, memory: Memory) -> None:
    sequence, failures = search.current, 0
    while should_continue(search):
        record = search.best_cost
        cost = _step(shop, work, search, memory, sequence, np.inf)
        failures = 0 if cost < record else failures + 1
        search.iterations += 1
        if failures >= memory.patience:
            if uniform(search.rng) < 0.5:
                assign(sequence, search.best, shop.n_jobs)
            for _ in range(3):
                move(sequence, free_position(search, shop.n_jobs), free_position(search, shop.n_jobs))
            failures = 0


@kernel
def _tabu_routed(shop: Shop, work: Workspace, search: Search, memory: Memory) -> None:
    """A move also chooses machines, so the neighbourhood is a sample of the jobs that are not tabu."""
    sequence, trial, failures = search.current, search.trial, 0
    freeze(shop, work, search, sequence)
    while should_continue(search):
        record, lowest, moved = search.best_cost, np.inf, 0
        assign(search.saved_genes, search.genes, len(search.genes))
        assign(search.queue, sequence, shop.n_jobs)
        for _ in range(SAMPLE):
            assign(trial, search.queue, shop.n_jobs)
            job = take(trial, shop.n_jobs, free_position(search, shop.n_jobs))
            insert_routed(shop, work, search, trial, shop.n_jobs - 1, job)
            cost = keep(shop, work, search, trial) + shop.horizon * (memory.frozen_until[job] > search.iterations)
            if cost < lowest:
                lowest, moved = cost, job
                assign(sequence, trial, shop.n_jobs)
                assign(search.drawn_genes, search.genes, len(search.genes))
            set_genes(shop, work, search, search.saved_genes)
        search.iterations += 1
        memory.frozen_until[moved] = search.iterations + memory.tenure
        failures = 0 if search.best_cost < record else failures + 1
        is_lost = failures % (10 * memory.patience) == 0 and lowest > search.best_cost + 2 * shop.unit
        assign(sequence, search.best if is_lost else sequence, shop.n_jobs)
        set_genes(shop, work, search, search.best_genes if is_lost else search.drawn_genes)
        freeze(shop, work, search, sequence)


@kernel
def _anpa(shop: Shop, work: Workspace, search: Search, memory: Memory, destroy: int, temperature: float) -> None:
    walker = search.queue
    while should_continue(search):
        best, failures = rebuild(shop, work, search, destroy, False), 0
        assign(walker, search.trial, shop.n_jobs)
        memory.step += 2 * memory.tenure  # frees every job
        while failures < memory.patience and search.stop == 0:
            # Once feasible, only feasible moves count.
            cost = _step(
                shop, work, search, memory, walker, shop.options[STEP] if best < shop.options[STEP] else np.inf
            )
            failures = 0 if cost < best - noise(shop) else failures + 1
            if cost <= best:
                best = cost
                assign(search.trial, walker, shop.n_jobs)
        judge_trial(shop, work, search, temperature)


def tabu(run: Run, parameters: Tabu) -> None:
    tours = None
    if run.model.variant.rules.cyclic:
        tours = patterns(run) if parameters.blocks else np.full(run.instance.processing.T.shape, -1, np.int64)
    else:
        run.leave_unused("blocks", because="only the cyclic shop has blocks")
    construct_with_routing(run)
    search = _tabu_routed if run.search.routes == EXPLICIT else _tabu
    run.watch(run.bind(search, Memory(run, parameters.tenure, parameters.patience, tours)))


def anpa(run: Run, parameters: Anpa) -> None:
    """An iterated greedy from BICH. Our reconstruction, from the opening of Fernandez-Viagas & Framinan (2015)."""
    construct(run)
    memory = Memory(run, parameters.tenure, parameters.patience)
    run.watch(run.bind(_anpa, memory, int(parameters.destroy), parameters.temperature * cost_unit(run)))
