"""A decision's *shortlist*: the few pairs that a learner is shown, with the most promising first.

A pair's promise is its *index* under the rule `atcm` with its default parameters, and the least is the best:

    index = log(p/w) + slack term + setup term + machine term + (the time that downtime adds) / mean p

The numbers here are part of the `-v1` observations, so they stay even if the rule's defaults change.
"""

import math
from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.block import Block, array
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum, minimum, single
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.plant.decisions import Pairs, mean_setup_of
from flowshop_env.plant.floor import Floor, expected_end
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.scoring import due_dates_count
from flowshop_env.plant.timing import is_down

SETUP_WEIGHT = 2.0  # 1 / k2
MACHINE_WEIGHT = 4.0  # k3
ROWS_PER_URGENT = 4  # one in so many rows of a full shortlist is kept for an urgent job. Set by hand
# A stage may wait while its queue has at most so many jobs. Set by hand, above the queues at which good rules wait.
SHORT_QUEUE = 2
SHORT_QUEUE_PER_MACHINE = 2
_TINY = 1e-12


class Shortlist(Block):
    """One thread's scratch space. Its arrays have an item for each option of a `Pairs`, but for `options`."""

    count: int = 0  # how many pairs are on it
    options: Array = array(np.int64, "rows")  # those pairs, by rising index
    per_time: float = 0.0  # one over the mean p of all pairs
    per_setup: float = 0.0  # one over the mean setup
    indices: Array = array(np.float64, "options")
    keys: Array = array(np.float64, "options")  # by which the pairs are being picked


class Terms(NamedTuple):
    """The terms of a pair's index that need no logarithm."""

    slack: float  # [d − now − R − (R − p)]⁺ / mean p, or 0 if due dates do not count
    setup: float  # 2 s / mean setup
    machine: float  # 4 (p − s − the job's mean time at this stage) / mean p


@inline
def terms_of(plant: Plant, floor: Floor, pairs: Pairs, shortlist: Shortlist, pair: int) -> Terms:
    """Work out a pair's terms. p is its time with the setup s, and R is its job's work left."""
    job = pairs.jobs[pair]
    time = pairs.times[pair]
    setup = pairs.setups[pair]
    spare = 0.0
    if due_dates_count(plant):
        work_left = plant.work_from[job, pairs.stage]
        slack = plant.due_dates[job] - floor.now - work_left
        spare = maximum(slack - (work_left - time), 0.0)
    excess_time = time - setup - plant.mean_times[job, pairs.stage]
    return Terms(
        slack=spare * shortlist.per_time,
        setup=SETUP_WEIGHT * setup * shortlist.per_setup,
        machine=MACHINE_WEIGHT * excess_time * shortlist.per_time,
    )


@inline
def _index_of(plant: Plant, floor: Floor, pairs: Pairs, shortlist: Shortlist, pair: int) -> float:
    """The module's formula. In the logarithm, p is in units of the mean p, so the unit of time does not matter."""
    job = pairs.jobs[pair]
    time = pairs.times[pair]
    terms = terms_of(plant, floor, pairs, shortlist, pair)
    ratio = time * shortlist.per_time / maximum(plant.weights[job], _TINY)
    index = math.log(single(ratio + _TINY)) + terms.slack + terms.setup + terms.machine
    if plant.has_downtime:
        index += (expected_end(plant, floor, job, pairs.machines[pair]) - floor.now - time) * shortlist.per_time
    return index


@helper
def _pick_least(keys: Array, n_keys: int, picked: Array, most: int) -> int:
    """Write the places of the least finite keys into `picked`, in stable order, and give their number."""
    count = 0
    for place in range(n_keys):
        key = keys[place]
        if key == np.inf or (count == most and key >= keys[picked[count - 1]]):
            continue
        count = minimum(count + 1, most)
        hole = count - 1
        while hole > 0 and keys[picked[hole - 1]] > key:
            picked[hole] = picked[hole - 1]
            hole -= 1
        picked[hole] = place
    return count


@inline
def _urgency_key(plant: Plant, job: int, stage: int) -> float:
    """How urgent a job is. The least goes first: by slack, by the most work left, or by release, to suit the goal."""
    if due_dates_count(plant):
        return plant.due_dates[job] - plant.work_from[job, stage]
    if plant.objective == MAKESPAN:
        return -plant.work_from[job, stage]
    return plant.releases[job]


@inline
def _key_by_urgency(plant: Plant, pairs: Pairs, shortlist: Shortlist) -> None:
    """Give each job's best pair its urgency as a key. The job that has waited longest comes before all."""
    best = 0
    for pair in range(pairs.count):
        job = pairs.jobs[pair]
        shortlist.keys[pair] = np.inf
        if job != pairs.jobs[best] or shortlist.indices[pair] < shortlist.indices[best]:
            best = pair
        is_jobs_last = pair + 1 == pairs.count or pairs.jobs[pair + 1] != job
        if is_jobs_last:
            shortlist.keys[best] = -np.inf if job == pairs.jobs[0] else _urgency_key(plant, job, pairs.stage)


@helper
def _key_the_shown(plant: Plant, pairs: Pairs, shortlist: Shortlist) -> None:
    """Where pairs outnumber rows: choose urgent jobs and the best other pairs, and leave only those a finite key."""
    n_rows = len(shortlist.options)
    keys = shortlist.keys
    _key_by_urgency(plant, pairs, shortlist)
    n_urgent = _pick_least(keys, pairs.count, shortlist.options, maximum(n_rows // ROWS_PER_URGENT, 1))
    for pair in range(pairs.count):
        keys[pair] = shortlist.indices[pair]
    for place in range(n_urgent):
        keys[shortlist.options[place]] = -np.inf
    n_shown = _pick_least(keys, pairs.count, shortlist.options, n_rows)
    for pair in range(pairs.count):
        keys[pair] = np.inf
    for place in range(n_shown):
        keys[shortlist.options[place]] = shortlist.indices[shortlist.options[place]]


@helper
def fill_shortlist(plant: Plant, floor: Floor, pairs: Pairs, shortlist: Shortlist) -> None:
    """Work out every pair's index, and choose the pairs to show. There must be at least one."""
    n_rows = len(shortlist.options)
    shortlist.per_time = 1 / (pairs.mean_time + _TINY)
    shortlist.per_setup = 1 / (mean_setup_of(plant, pairs) + _TINY)
    for pair in range(pairs.count):
        shortlist.indices[pair] = _index_of(plant, floor, pairs, shortlist, pair)
    if pairs.count <= n_rows:
        shortlist.count = _pick_least(shortlist.indices, pairs.count, shortlist.options, n_rows)
    else:
        _key_the_shown(plant, pairs, shortlist)
        shortlist.count = _pick_least(shortlist.keys, pairs.count, shortlist.options, n_rows)


@inline
def _are_all_down(plant: Plant, floor: Floor, pairs: Pairs) -> bool:
    """Whether the machine of every pair is in planned downtime."""
    pair = 0
    while pair < pairs.count and is_down(plant, pairs.machines[pair], floor.now):
        pair += 1
    return pair == pairs.count


@inline
def may_wait(plant: Plant, floor: Floor, pairs: Pairs) -> bool:
    """Whether a learner may pass: while the queue is short, or while it could only begin on machines that are down.

    A short queue also leaves half of a limited buffer free, or waiting would block the stage before.
    """
    if not pairs.allows_passing:
        return False
    stage = pairs.stage
    n_machines = plant.stage_starts[stage + 1] - plant.stage_starts[stage]
    longest = minimum(SHORT_QUEUE + SHORT_QUEUE_PER_MACHINE * n_machines, plant.buffer_places[stage] // 2)
    is_short = floor.queue_lengths[stage] <= longest
    return (pairs.may_pass and is_short) or _are_all_down(plant, floor, pairs)
