"""What a dispatcher sees of each option. Nothing here reads what has not happened yet.

Times are in units of the mean operation of the jobs that have arrived, and `squashed`. All lie within `BOUND`.
"""

import math
from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.columns import Columns, columns
from flowshop_env.compiled.jit import helper, inline, routine
from flowshop_env.compiled.simd import LANES, column, lanes, maximum, minimum, single
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import RUNNING, Floor, expected_end, free_at
from flowshop_env.plant.layout import NOBODY, Plant, setup_for
from flowshop_env.sequencing.constructions.episodes import FEATURE_BOUND
from flowshop_env.sequencing.shop import TOTAL_TARDINESS, clear

BOUND = 2 * FEATURE_BOUND
COUNT, WORK = range(2)  # rows of `pairs.by_family`, for the jobs in the queue


class Scene(NamedTuple):
    """What all options of a decision share."""

    scale: float  # one over the unit of time
    mean_weight: float
    most_work: float  # of the listed jobs' work left
    earliest_due: float
    quickest: float  # the least p/w of the options
    coming_in: float  # the time until a running job is next expected to join this queue
    coming_ratio: float  # that job's p/w


@inline
def squashed(value: float) -> float:
    return FEATURE_BOUND * value / (abs(value) + FEATURE_BOUND)


@inline
def _logarithm(value: float) -> float:
    return minimum(maximum(math.log(single(maximum(value, 0.0) + 1e-3)), -FEATURE_BOUND), FEATURE_BOUND)


@inline
def ratio_of(plant: Plant, job: int, time: float) -> float:
    """p/w, the index of the weighted shortest processing time."""
    return time / maximum(plant.weights[job], 1e-12)


@helper
def _survey(plant: Plant, floor: Floor, pairs: Pairs) -> Scene:
    """Also fills `pairs.backlogs`, how long each later stage can feed itself, and `pairs.by_family`."""
    stage, now, coming_in, coming_ratio = pairs.stage, floor.now, np.inf, np.inf
    pairs.backlogs[plant.n_stages] = 0.0
    for later in range(stage, plant.n_stages):
        work, first, stop = floor.queued_work[later], plant.stage_starts[later], plant.stage_starts[later + 1]
        for machine in range(first, stop):
            work += free_at(floor, machine) - now
        pairs.backlogs[later] = work / (stop - first)
    for machine in range(plant.stage_starts[stage]):
        job = floor.holders[machine]
        is_coming = floor.states[machine] == RUNNING and plant.visits[job, plant.stage_of[machine] + 1] == stage
        if is_coming and free_at(floor, machine) - now < coming_in:
            coming_in, coming_ratio = free_at(floor, machine) - now, ratio_of(plant, job, plant.means[job, stage])
    most_work, earliest_due, quickest = 0.0, np.inf, np.inf
    for pair in range(pairs.count):
        job = pairs.jobs[pair]
        most_work, earliest_due = (
            maximum(most_work, plant.work_from[job, stage]),
            minimum(earliest_due, plant.due_dates[job]),
        )
        quickest = minimum(quickest, ratio_of(plant, job, pairs.times[pair]))
        pairs.by_family[COUNT, plant.families[job]] = pairs.by_family[WORK, plant.families[job]] = 0
    for pair in range(pairs.count):
        job = pairs.jobs[pair]
        if pair == 0 or pairs.jobs[pair - 1] != job:
            pairs.by_family[COUNT, plant.families[job]] += 1
            pairs.by_family[WORK, plant.families[job]] += plant.weights[job] / (
                plant.means[job, stage] + 1e-9 + plant.mean_setup
            )
    scale = floor.known_visits / floor.known_work if floor.known_work > 0 else 1.0
    mean_weight = floor.known_weight / floor.arrived if floor.known_weight > 0 else 1.0
    return Scene(scale, mean_weight, most_work, earliest_due, quickest, coming_in, coming_ratio)


@inline
def _elsewhere(plant: Plant, floor: Floor, job: int, stage: int, skipped: int) -> tuple[float, float, int]:
    """Over a stage's other machines: the job's earliest end, its least time with setup, and how many are set up."""
    soonest, shortest, prepared = np.inf, np.inf, 0
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        if machine != skipped and plant.planned[job, machine] < np.inf and floor.is_broken[machine] == 0:
            soonest = minimum(soonest, expected_end(plant, floor, job, machine))
            shortest = minimum(
                shortest, plant.planned[job, machine] + setup_for(plant, machine, floor.families[machine], job)
            )
            prepared += floor.families[machine] == plant.families[job]
    return soonest, shortest, prepared


@columns
def _pair_columns(plant: Plant, floor: Floor, pairs: Pairs, scene: Scene, pair: int) -> Columns:
    job, machine, time, stage = pairs.jobs[pair], pairs.machines[pair], pairs.times[pair], pairs.stage
    scale, last, has_families = scene.scale, plant.n_stages, len(plant.setups) > 0
    onward = plant.visits[job, stage + 1]
    beyond = plant.visits[job, minimum(onward + 1, last)]
    work, end = plant.work_from[job, stage], expected_end(plant, floor, job, machine)
    soonest, shortest, prepared = _elsewhere(plant, floor, job, stage, machine)
    awaited = _elsewhere(plant, floor, job, onward, NOBODY)[2] if has_families and onward < last else 0
    by_due = scale * (plant.objective == TOTAL_TARDINESS or plant.limit < np.inf)
    slack, queues = plant.due_dates[job] - end - plant.work_from[job, stage + 1], 0.0
    for later in range(stage + 1, last):
        queues += pairs.backlogs[later] * (plant.visits[job, later] == later)
    next_time, later_time = (
        plant.means[job, onward] * scale - (onward < last),
        plant.means[job, beyond] * scale - (beyond < last),
    )
    # Behind a long queue a job's next time counts too. Before a short one, a long next time keeps that stage fed.
    relay = plant.means[job, onward] * minimum(maximum((pairs.backlogs[onward] * scale - 2) / 8, -0.25), 1.0)
    has_choice, family = soonest < np.inf, plant.families[job]
    return {
        "priority": -_logarithm(ratio_of(plant, job, time) * scale * scene.mean_weight),
        "time": squashed(time * scale - 1),
        "setup": squashed(pairs.setups[pair] * scale * 3),
        "delay": squashed((end - floor.now - time) * scale * 2),
        "excess_time": squashed((plant.planned[job, machine] - plant.means[job, stage]) * scale * 4),
        "weight": _logarithm(plant.weights[job] / scene.mean_weight),
        "next_time": squashed(next_time),
        "later_time": squashed(later_time),
        "work_after": squashed(plant.work_from[job, stage + 1] * scale - (last - stage - 1)),
        "work_lead": squashed((work - scene.most_work) * scale),
        "next_backlog": squashed(pairs.backlogs[onward] * scale * 0.5),
        "later_backlog": squashed(pairs.backlogs[beyond] * scale * 0.5),
        "next_fit": squashed(next_time * squashed(2 * (pairs.backlogs[onward] - time) * scale - 1)),
        "later_fit": squashed(later_time * squashed((pairs.backlogs[beyond] - time) * scale - 1.5)),
        "relay_priority": -_logarithm(ratio_of(plant, job, time + relay + 0.6 / scale) * scale * scene.mean_weight) * 2,
        "starving": squashed(maximum(end - floor.now - pairs.backlogs[onward], 0.0) * scale * 2 * (onward < last)),
        "near_slack": squashed(slack * by_due),
        "far_slack": squashed(slack * by_due * 0.125),
        "net_slack": squashed((slack - 0.5 * queues) * by_due * 0.25),
        "slack_ratio": squashed(maximum(slack, 0.0) * by_due / (work * scale + 0.5)),
        "due_lead": squashed((plant.due_dates[job] - scene.earliest_due) * by_due * 0.25),
        "waited": squashed((floor.now - floor.ready[job]) * scale * 0.25),
        "family_waiting": squashed((pairs.by_family[COUNT, family] - 1) * has_families),
        "family_priority": squashed(pairs.by_family[WORK, family] / (scale * scene.mean_weight) * has_families),
        "family_elsewhere": squashed(2.0 * prepared * has_families),
        "family_next": squashed(2.0 * awaited),
        "end_elsewhere": squashed((soonest - end) * scale * 2) if has_choice else 0.0,
        "time_elsewhere": squashed((shortest - time) * scale * 3) if has_choice else 0.0,
        "only_machine": 0.0 if has_choice else 1.0,
    }


@columns
def _scene_columns(plant: Plant, floor: Floor, pairs: Pairs, scene: Scene, is_pass: bool) -> Columns:
    """The same for all options. In the row for passing, they are the only ones."""
    stage, is_coming = pairs.stage, scene.coming_in < np.inf
    machines = plant.stage_starts[stage + 1] - plant.stage_starts[stage]
    return {
        "queue_length": squashed(floor.lengths[stage] * 0.5 / machines - 1),
        "few_stages_left": 2 / (plant.n_stages - stage) - 1,
        "is_first_stage": 1.0 if stage == 0 else 0.0,
        "few_machines": 2 / machines - 1,
        "crowding": squashed((floor.arrived - floor.finished) * 0.5 / plant.n_machines - 1),
        "coming_soon": 2 / (1 + 3 * scene.coming_in * scene.scale),
        "coming_lead": _logarithm((scene.quickest + 1e-9) / (scene.coming_ratio + 1e-9)) if is_coming else 0.0,
        "is_pass": 1.0 if is_pass else 0.0,
    }


NAMES: tuple[str, ...] = _pair_columns.names + _scene_columns.names
SCENE_AT, N_FEATURES = len(_pair_columns.names), len(NAMES)


@routine
def describe_options(plant: Plant, floor: Floor, pairs: Pairs) -> float:
    """Fill `pairs.features`. O(pairs × stages)."""
    scene = _survey(plant, floor, pairs)
    for first in range(0, pairs.count, LANES):
        _scene_columns(lanes(pairs.features, first), SCENE_AT, plant, floor, pairs, scene, False)
    for pair in range(pairs.count):
        _pair_columns(column(pairs.features, pair), 0, plant, floor, pairs, scene, pair)
    if pairs.may_pass:
        clear(column(pairs.features, pairs.count), SCENE_AT)
        _scene_columns(column(pairs.features, pairs.count), SCENE_AT, plant, floor, pairs, scene, True)
    return 0.0
