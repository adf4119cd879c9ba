"""Inserting a job at a good position and on good machines at once, for the makespan of a hybrid shop.

Once every other job is pinned to its machines, the shop has tails as well as heads, as in Taillard (1990). The longest
path through an inserted job then follows from one head and one tail, without replaying the sequence.

A *route* is a job's machine at each stage. Its *score* is the longest path through the job, plus a weight × the job's
processing time on the route, since other jobs could have used that time. Lower is better.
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

#: Each insertion draws its weight of processing time from this range. Set by hand; low weights favour free machines,
#: and high ones quick machines.
LEAST_TIME_WEIGHT = 0.5
MOST_TIME_WEIGHT = 2.5
#: The weight of the start on a machine, in choosing among the routes onto it. Set by hand; an early start helps the
#: later stages, which the score so far does not show.
START_WEIGHT = 0.25
#: The most that is added at random to a position's score, in `shop.unit`. Set by hand; more varies the insertions,
#: and makes each worse.
MOST_JITTER = 0.5

# The rows of `search.labels`, which describe the best route onto each machine.
FINISH = 0  # when the job finishes on the machine
PATH = 1  # the longest path through the job's operations so far
CHARGE = 2  # the weight × its processing time so far
PREVIOUS = 3  # its machine at the stage before


@inline
def _fill_tails(shop: Shop, search: Search, sequence: Array, length: int) -> None:
    """Set `search.tails[position, machine]` to the longest path to the end, from when the machine is free there.

    A job changes the tails of its own machines only. With `later` for the tails after the job, and k for its machine
    at stage s, path[s] = time[k] + max(path[s + 1], later[k]). In a blocking shop a job frees a machine by starting on
    the next, so `later[k]` counts from that start instead, except at the last stage. O(jobs × machines).
    """
    n_stages = shop.n_stages
    clear(row(search.tails, length), shop.n_machines)
    for position in range(length - 1, -1, -1):
        job = sequence[position]
        later = row(search.tails, position + 1)
        tail = row(search.tails, position)
        copy(later, tail, shop.n_machines)
        path = 0.0
        for stage in range(n_stages - 1, -1, -1):
            machine = search.genes[job * n_stages + stage]
            if not search.is_blocking or stage == n_stages - 1:
                path = maximum(path, later[machine])
            path += shop.jobs[job, machine]
            if search.is_blocking and stage > 0:
                freed_machine = search.genes[job * n_stages + stage - 1]
                path = maximum(path, later[freed_machine])
            tail[machine] = path


@inline
def _best_route(
    shop: Shop, search: Search, front: Strip, tail: Strip, times: Strip, time_weight: float
) -> tuple[int, float]:
    """Find a route for a job between a front and a tail. Give its last machine and its score.

    Stage by stage, each machine k keeps one route onto it in `search.labels`. Coming from the machine j,

        start = max(finish[j], front[k])
        path = max(path[j], start + time[k] + tail[k]), and in a blocking shop at least start + tail[j]

    and the j with the least path + charge[j] + START_WEIGHT × start is kept. Keeping only one makes this a heuristic.
    O(machines × the machines of a stage).
    """
    finishes = row(search.labels, FINISH)
    paths = row(search.labels, PATH)
    charges = row(search.labels, CHARGE)
    previous = row(search.labels, PREVIOUS)
    stage_starts = shop.stage_starts
    for machine in range(stage_starts[1]):
        finishes[machine] = front[machine] + times[machine]
        charges[machine] = time_weight * times[machine]
        paths[machine] = finishes[machine] + tail[machine]

    for stage in range(1, shop.n_stages):
        for machine in range(stage_starts[stage], stage_starts[stage + 1]):
            best_rank = np.inf
            best_earlier = 0
            best_start = 0.0
            best_path = 0.0
            for earlier in range(stage_starts[stage - 1], stage_starts[stage]):
                start = maximum(finishes[earlier], front[machine])
                after_start = times[machine] + tail[machine]
                if search.is_blocking:
                    after_start = maximum(after_start, tail[earlier])
                path = maximum(paths[earlier], start + after_start)
                rank = path + charges[earlier] + START_WEIGHT * start
                # The processor cannot predict this test, so `where` is used in place of a branch.
                is_better = rank < best_rank
                best_rank = minimum(rank, best_rank)
                best_earlier = where(is_better, earlier, best_earlier)
                best_start = where(is_better, start, best_start)
                best_path = where(is_better, path, best_path)
            finishes[machine] = best_start + times[machine]
            paths[machine] = best_path
            previous[machine] = best_earlier
            charges[machine] = charges[best_earlier] + time_weight * times[machine]

    last_machine = stage_starts[shop.n_stages - 1]
    for machine in range(last_machine + 1, shop.n_machines):
        if paths[machine] + charges[machine] < paths[last_machine] + charges[last_machine]:
            last_machine = machine
    return last_machine, paths[last_machine] + charges[last_machine]


@helper
def insert_routed(shop: Shop, work: Workspace, search: Search, sequence: Array, length: int, job: int) -> None:
    """Insert a job at the free position whose route scores best after a random jitter, and pin it to that route.

    The `length` jobs of the sequence must be pinned. O(jobs × machines × the machines of a stage).
    """
    evaluate(shop, work, sequence, length)
    _fill_tails(shop, search, sequence, length)
    times = row(shop.jobs, job)
    jitter = MOST_JITTER * shop.unit * uniform(search.rng) ** 2  # squared, so that it is mostly small
    time_weight = LEAST_TIME_WEIGHT + (MOST_TIME_WEIGHT - LEAST_TIME_WEIGHT) * uniform(search.rng)

    best_position = search.n_prefix
    best_score = np.inf
    for position in range(search.n_prefix, length - search.n_suffix + 1):
        front = column(work.heads, head_at(position))
        _, score = _best_route(shop, search, front, row(search.tails, position), times, time_weight)
        score += jitter * uniform(search.rng)
        if score < best_score:
            best_position = position
            best_score = score

    # Fill in the labels of the best position again, and follow them back from the last stage.
    front = column(work.heads, head_at(best_position))
    machine, _ = _best_route(shop, search, front, row(search.tails, best_position), times, time_weight)
    for stage in range(shop.n_stages - 1, -1, -1):
        set_gene(shop, work, search, job, stage, machine)
        machine = int(search.labels[PREVIOUS, machine])
    put(sequence, length, job, best_position)


@helper
def reinsert_random_jobs(shop: Shop, work: Workspace, search: Search, sequence: Array, count: int) -> float:
    """Take a random job out of a whole, pinned sequence and `insert_routed` it, `count` times. Give the last cost.

    The cost may rise, so every sequence on the way is kept if it is the best so far.
    """
    cost = keep(shop, work, search, sequence)
    for _ in range(count):
        if not search.stop:
            job = take(sequence, shop.n_jobs, free_position(search, shop.n_jobs))
            insert_routed(shop, work, search, sequence, shop.n_jobs - 1, job)
            cost = keep(shop, work, search, sequence)
    return cost


@helper
def smoothed_makespan(shop: Shop, work: Workspace, search: Search, sequence: Array) -> float:
    """Give makespan + the machines' mean finish + their mean processing time, for a whole, pinned sequence.

    The two means tell equal makespans apart. The sequence is also kept if it is the best so far. O(jobs × machines).
    """
    total = keep(shop, work, search, sequence) * shop.n_machines
    front = column(work.heads, head_at(shop.n_jobs))
    for machine in range(shop.n_machines):
        total += front[machine]
    for job in range(shop.n_jobs):
        for stage in range(shop.n_stages):
            total += shop.jobs[job, search.genes[job * shop.n_stages + stage]]
    return total / shop.n_machines
