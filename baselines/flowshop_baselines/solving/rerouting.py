"""Inserting a job at its best position and on its best machines at once, for the makespan of a hybrid shop.

Once every other job's machines are named, the shop has tails as well as heads, so all positions cost O(jobs) together.
"""

import numpy as np

from flowshop_baselines.solving.routing import set_gene
from flowshop_baselines.solving.search import Search, free_position, keep, put, take
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.loops import clear, copy
from flowshop_env.compiled.rng import Array, uniform
from flowshop_env.compiled.simd import Strip, column, maximum, minimum, row, where
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate, head_at

#: What a unit of processing counts against a unit of the path through the job, since others could use it. Each
#: insertion draws its own.
LEAST_THRIFT, MOST_THRIFT = 0.5, 2.5
END, PATH, WORK, FROM = range(4)  # rows of `search.labels`, for the best way onto each machine


@inline
def _grow_tails(shop: Shop, search: Search, sequence: Array, length: int) -> None:
    """`search.paths[position, machine]`: the longest path to the end, from when the machine is free for that
    position."""
    paths, stages = search.paths, shop.n_stages
    clear(row(paths, length), shop.n_machines)
    for position in range(length - 1, -1, -1):
        job, later, own, onward = sequence[position], row(paths, position + 1), row(paths, position), 0.0
        copy(later, own, shop.n_machines)
        for stage in range(stages - 1, -1, -1):
            machine = search.genes[job * stages + stage]
            onward = shop.jobs[job, machine] + (
                onward if search.is_blocking and stage + 1 < stages else maximum(onward, later[machine])
            )
            if search.is_blocking and stage > 0:
                onward = maximum(onward, later[search.genes[job * stages + stage - 1]])
            own[machine] = onward


@inline
def _route(shop: Shop, search: Search, front: Strip, tail: Strip, times: Strip, thrift: float) -> tuple[int, float]:
    """Stage by stage, keep the best way onto each machine. Gives the last machine of the best route, and its rank."""
    ends, longest, spent, origins = (
        row(search.labels, END),
        row(search.labels, PATH),
        row(search.labels, WORK),
        row(search.labels, FROM),
    )
    for machine in range(shop.stage_starts[1]):
        ends[machine], spent[machine] = front[machine] + times[machine], thrift * times[machine]
        longest[machine] = ends[machine] + tail[machine]
    for stage in range(1, shop.n_stages):
        for machine in range(shop.stage_starts[stage], shop.stage_starts[stage + 1]):
            lowest, origin, end, path = np.inf, 0, 0.0, 0.0
            for earlier in range(shop.stage_starts[stage - 1], shop.stage_starts[stage]):
                start = maximum(ends[earlier], front[machine])
                through = maximum(
                    longest[earlier],
                    start + maximum(times[machine] + tail[machine], tail[earlier] * search.is_blocking),
                )
                rank = through + spent[earlier] + 0.25 * start
                is_better = rank < lowest
                lowest, origin = minimum(rank, lowest), where(is_better, earlier, origin)
                end, path = where(is_better, start, end), where(is_better, through, path)
            ends[machine], longest[machine], origins[machine] = end + times[machine], path, origin
            spent[machine] = spent[origin] + thrift * times[machine]
    best = shop.stage_starts[shop.n_stages - 1]
    for machine in range(best + 1, shop.n_machines):
        best = machine if longest[machine] + spent[machine] < longest[best] + spent[best] else best
    return best, longest[best] + spent[best]


@helper
def insert_routed(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, job: int) -> None:
    evaluate(shop, work, sequence, length)
    _grow_tails(shop, search, sequence, length)
    times, best, lowest, noise = row(shop.jobs, job), search.head, np.inf, 0.5 * shop.unit * uniform(search.rng) ** 2
    thrift = LEAST_THRIFT + (MOST_THRIFT - LEAST_THRIFT) * uniform(search.rng)
    for position in range(search.head, length - search.tail + 1):
        rank = _route(shop, search, column(work.heads, head_at(position)), row(search.paths, position), times, thrift)[
            1
        ]
        rank += noise * uniform(search.rng)
        best, lowest = where(rank < lowest, position, best), minimum(rank, lowest)
    machine = _route(shop, search, column(work.heads, head_at(best)), row(search.paths, best), times, thrift)[0]
    for stage in range(shop.n_stages - 1, -1, -1):
        set_gene(shop, work, search, job, stage, machine)
        machine = int(search.labels[FROM, machine])
    put(sequence, length, job, best)


@helper
def sweep(shop: Shop, work: Workspace, search: Search, sequence: Array, count: int) -> float:
    """Reinsert some random jobs of a whole sequence, keep the best that this passes, and give the last cost."""
    cost = keep(shop, work, search, sequence)
    for _ in range(count):
        if search.stop == 0:
            job = take(sequence, shop.n_jobs, free_position(search, shop.n_jobs))
            insert_routed(shop, work, search, sequence, shop.n_jobs - 1, job)
            cost = keep(shop, work, search, sequence)
    return cost


@helper
def strain(shop: Shop, work: Workspace, search: Search, sequence: Array) -> float:
    """Keep a whole sequence if it is the best. Gives its makespan plus terms that tell equal makespans apart: the mean
    over machines of their work, and of when they end."""
    total = keep(shop, work, search, sequence) * shop.n_machines
    front = column(work.heads, head_at(shop.n_jobs))
    for machine in range(shop.n_machines):
        total += front[machine]
    for job in range(shop.n_jobs):
        for stage in range(shop.n_stages):
            total += shop.jobs[job, search.genes[job * shop.n_stages + stage]]
    return total / shop.n_machines
