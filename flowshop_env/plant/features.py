"""What a dispatcher sees of each option. Nothing here reads what has not happened yet.

An option is a *pair* of a waiting job and a free machine at the stage that is asked to decide, or it is to *pass*,
which is to wait for the next event. The *listed* jobs are those that are in a pair.

Times are in units of the mean operation of the jobs that have arrived. The factors and offsets in the formulas were
set by hand, to put each column's usual values within about ±2. They are part of the `-v0` observations, so they stay.
"""

import math
from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.columns import FEATURE_BOUND, Columns, columns
from flowshop_env.compiled.jit import helper, inline, kernel, routine
from flowshop_env.compiled.loops import clear
from flowshop_env.compiled.simd import LANES, column, lanes, maximum, minimum, single, where
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import RUNNING, Floor, can_take, expected_end, free_at
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.scoring import due_dates_count
from flowshop_env.plant.timing import setup_time

BOUND = 2 * FEATURE_BOUND  # every column lies within ±BOUND


class Scene(NamedTuple):
    """What all options of a decision share."""

    scale: float  # one over the unit of time
    mean_weight: float  # of the jobs that have arrived
    most_work: float  # the largest work left of the listed jobs
    earliest_due: float  # of the listed jobs
    least_ratio: float  # the least time per weight of the pairs
    coming_in: float  # the time until a running job is next expected to join this queue, or infinity
    coming_ratio: float  # that job's time per weight here


@inline
def squashed(value: float) -> float:
    """A value, nearly unchanged around 0, and bent so that it stays within ±FEATURE_BOUND."""
    return FEATURE_BOUND * value / (abs(value) + FEATURE_BOUND)


@inline
def _logarithm(value: float) -> float:
    """The logarithm of a value that may be 0, cut off at ±FEATURE_BOUND."""
    logarithm = math.log(single(maximum(value, 0.0) + 1e-3))
    return minimum(maximum(logarithm, -FEATURE_BOUND), FEATURE_BOUND)


@inline
def _time_per_weight(plant: Plant, job: int, time: float) -> float:
    return time / maximum(plant.weights[job], 1e-12)


@inline
def measure_backlogs(plant: Plant, floor: Floor, pairs: Pairs) -> None:
    """Fill `pairs.backlogs` from the asked stage on: each stage's waiting and running work, per machine."""
    pairs.backlogs[plant.n_stages] = 0.0
    for stage in range(pairs.stage, plant.n_stages):
        first = plant.stage_starts[stage]
        stop = plant.stage_starts[stage + 1]
        work = floor.queued_work[stage]
        for machine in range(first, stop):
            work += free_at(floor, machine) - floor.now
        pairs.backlogs[stage] = work / (stop - first)


@inline
def count_families(plant: Plant, pairs: Pairs) -> None:
    """For the families of the listed jobs, fill in how many are listed, and the sum of their weights per time."""
    for pair in range(pairs.count):
        family = plant.families[pairs.jobs[pair]]
        pairs.family_counts[family] = 0
        pairs.family_priorities[family] = 0
    for pair in range(pairs.count):
        job = pairs.jobs[pair]
        is_jobs_first_pair = pair == 0 or pairs.jobs[pair - 1] != job
        if is_jobs_first_pair:
            time = plant.mean_times[job, pairs.stage] + 1e-9 + plant.mean_setup
            pairs.family_counts[plant.families[job]] += 1
            pairs.family_priorities[plant.families[job]] += plant.weights[job] / time


@helper
def scene_of(plant: Plant, floor: Floor, pairs: Pairs) -> Scene:
    """Look over the jobs that are on their way to the asked stage, and those that are listed."""
    stage = pairs.stage
    coming_in = np.inf
    coming_ratio = np.inf
    for machine in range(plant.stage_starts[stage]):
        job = floor.machine_jobs[machine]
        is_running = floor.machine_states[machine] == RUNNING
        is_coming = is_running and plant.next_visit[job, plant.stage_of[machine] + 1] == stage
        time_left = free_at(floor, machine) - floor.now
        if is_coming and time_left < coming_in:
            coming_in = time_left
            coming_ratio = _time_per_weight(plant, job, plant.mean_times[job, stage])
    most_work = 0.0
    earliest_due = np.inf
    least_ratio = np.inf
    for pair in range(pairs.count):
        job = pairs.jobs[pair]
        most_work = maximum(most_work, plant.work_from[job, stage])
        earliest_due = minimum(earliest_due, plant.due_dates[job])
        least_ratio = minimum(least_ratio, _time_per_weight(plant, job, pairs.times[pair]))
    scale = floor.arrived_operations / floor.arrived_work if floor.arrived_work > 0 else 1.0
    mean_weight = floor.arrived_weight / floor.arrived if floor.arrived_weight > 0 else 1.0
    return Scene(scale, mean_weight, most_work, earliest_due, least_ratio, coming_in, coming_ratio)


@inline
def count_set_up(plant: Plant, floor: Floor, job: int, stage: int) -> int:
    """How many of a stage's machines could take a job without a change of family."""
    count = 0
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        if can_take(plant, floor, machine, job):
            count += where(floor.last_families[machine] == plant.families[job], 1, 0)  # a branch would be mispredicted
    return count


@inline
def other_machines(plant: Plant, floor: Floor, job: int, stage: int, left_out: int) -> tuple[float, float, int]:
    """A job's earliest end at a stage, its least time with setup, and how many machines are set up for its family.

    The machines that count are eligible for the job and not broken, and may be busy. `left_out` is one that does not
    count. If none counts, both times are infinite.
    """
    earliest_end = np.inf
    least_time = np.inf
    n_set_up = 0
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        if machine != left_out and can_take(plant, floor, machine, job):
            setup = setup_time(plant, job, machine, floor.last_families[machine])
            earliest_end = minimum(earliest_end, expected_end(plant, floor, job, machine))
            least_time = minimum(least_time, plant.planned_times[job, machine] + setup)
            if floor.last_families[machine] == plant.families[job]:
                n_set_up += 1
    return earliest_end, least_time, n_set_up


@columns
def pair_columns(plant: Plant, floor: Floor, pairs: Pairs, scene: Scene, pair: int) -> Columns:
    """The columns that describe one pair of waiting job and free machine.

    A `_lead` compares the job with the extreme of the listed jobs. A `_fit` is the job's time at a stage to come, less
    the mean operation, times how well that stage is stocked: it is positive for a long time behind a long backlog,
    and for a short time behind a short one. `_elsewhere` is about the other machines of the asked stage.
    """
    job = pairs.jobs[pair]
    machine = pairs.machines[pair]
    time = pairs.times[pair]
    stage = pairs.stage
    scale = scene.scale
    end = expected_end(plant, floor, job, machine)
    work_left = plant.work_from[job, stage]
    work_after = plant.work_from[job, stage + 1]
    end_elsewhere, time_elsewhere, set_up_elsewhere = other_machines(plant, floor, job, stage, machine)
    has_choice = end_elsewhere < np.inf

    # The job's next two stages. Where it has none, the stage is `n_stages`, and its time and backlog are 0.
    next_stage = plant.next_visit[job, stage + 1]
    later_stage = plant.next_visit[job, minimum(next_stage + 1, plant.n_stages)]
    goes_on = next_stage < plant.n_stages
    next_time = plant.mean_times[job, next_stage] * scale - 1 if goes_on else 0.0
    later_time = plant.mean_times[job, later_stage] * scale - 1 if later_stage < plant.n_stages else 0.0
    next_backlog = pairs.backlogs[next_stage]
    later_backlog = pairs.backlogs[later_stage]
    starving = maximum(end - floor.now - next_backlog, 0.0) if goes_on else 0.0  # how long the next stage runs dry
    # The relay time is the time here plus a share of the job's next time. Behind a long queue that share is positive.
    # Behind a short one it is negative, because a long next time keeps that stage fed.
    next_share = minimum(maximum((next_backlog * scale - 2) / 8, -0.25), 1.0)
    relay_time = time + plant.mean_times[job, next_stage] * next_share + 0.6 / scale

    due_scale = scale if due_dates_count(plant) else 0.0
    slack = plant.due_dates[job] - end - work_after
    backlog_ahead = 0.0
    for visited in range(stage + 1, plant.n_stages):
        if plant.next_visit[job, visited] == visited:
            backlog_ahead += pairs.backlogs[visited]

    has_families = plant.has_setups
    family = plant.families[job]
    family_priority = pairs.family_priorities[family] / (scale * scene.mean_weight)
    set_up_next = 0
    if has_families and goes_on:
        set_up_next = count_set_up(plant, floor, job, next_stage)
    return {
        "priority": -_logarithm(_time_per_weight(plant, job, time) * scale * scene.mean_weight),
        "time": squashed(time * scale - 1),
        "setup": squashed(pairs.setups[pair] * scale * 3),
        "delay": squashed((end - floor.now - time) * scale * 2),
        "excess_time": squashed((plant.planned_times[job, machine] - plant.mean_times[job, stage]) * scale * 4),
        "weight": _logarithm(plant.weights[job] / scene.mean_weight),
        "next_time": squashed(next_time),
        "later_time": squashed(later_time),
        "work_after": squashed(work_after * scale - (plant.n_stages - stage - 1)),
        "work_lead": squashed((work_left - scene.most_work) * scale),
        "next_backlog": squashed(next_backlog * scale * 0.5),
        "later_backlog": squashed(later_backlog * scale * 0.5),
        "next_fit": squashed(next_time * squashed(2 * (next_backlog - time) * scale - 1)),
        "later_fit": squashed(later_time * squashed((later_backlog - time) * scale - 1.5)),
        "relay_priority": -_logarithm(_time_per_weight(plant, job, relay_time) * scale * scene.mean_weight) * 2,
        "starving": squashed(starving * scale * 2),
        "near_slack": squashed(slack * due_scale),
        "far_slack": squashed(slack * due_scale * 0.125),
        "net_slack": squashed((slack - 0.5 * backlog_ahead) * due_scale * 0.25),
        "slack_ratio": squashed(maximum(slack, 0.0) * due_scale / (work_left * scale + 0.5)),
        "due_lead": squashed((plant.due_dates[job] - scene.earliest_due) * due_scale * 0.25),
        "waited": squashed((floor.now - floor.queued_at[job]) * scale * 0.25),
        "family_waiting": squashed(pairs.family_counts[family] - 1) if has_families else 0.0,
        "family_priority": squashed(family_priority) if has_families else 0.0,
        "family_elsewhere": squashed(2.0 * set_up_elsewhere) if has_families else 0.0,
        "family_next": squashed(2.0 * set_up_next),
        "end_elsewhere": squashed((end_elsewhere - end) * scale * 2) if has_choice else 0.0,
        "time_elsewhere": squashed((time_elsewhere - time) * scale * 3) if has_choice else 0.0,
        "only_machine": 0.0 if has_choice else 1.0,
    }


@columns
def scene_columns(plant: Plant, floor: Floor, pairs: Pairs, scene: Scene, is_pass: bool) -> Columns:
    """The columns that are the same for all pairs. For the option to pass, all other columns are 0."""
    stage = pairs.stage
    is_coming = scene.coming_in < np.inf
    n_machines = plant.stage_starts[stage + 1] - plant.stage_starts[stage]
    return {
        "queue_length": squashed(floor.queue_lengths[stage] * 0.5 / n_machines - 1),
        "few_stages_left": 2 / (plant.n_stages - stage) - 1,
        "is_first_stage": 1.0 if stage == 0 else 0.0,
        "few_machines": 2 / n_machines - 1,
        "crowding": squashed((floor.arrived - floor.finished) * 0.5 / plant.n_machines - 1),
        "coming_soon": 2 / (1 + 3 * scene.coming_in * scene.scale),
        "coming_lead": _logarithm((scene.least_ratio + 1e-9) / (scene.coming_ratio + 1e-9)) if is_coming else 0.0,
        "is_pass": 1.0 if is_pass else 0.0,
    }


NAMES: tuple[str, ...] = pair_columns.names + scene_columns.names
N_FEATURES = len(NAMES)
N_PAIR_COLUMNS = len(pair_columns.names)


@routine
def describe_options(plant: Plant, floor: Floor, pairs: Pairs) -> float:
    """Fill `pairs.features[:, option]` for every option, in the order of NAMES. O(pairs × stages).

    `@columns` gives a function two more arguments at the front: where to write, and the index of its first feature.
    """
    measure_backlogs(plant, floor, pairs)
    count_families(plant, pairs)
    scene = scene_of(plant, floor, pairs)
    for first in range(0, pairs.count, LANES):
        scene_columns(lanes(pairs.features, first), N_PAIR_COLUMNS, plant, floor, pairs, scene, False)
    for pair in range(pairs.count):
        pair_columns(column(pairs.features, pair), 0, plant, floor, pairs, scene, pair)
    if pairs.may_pass:
        passing = column(pairs.features, pairs.count)
        clear(passing, N_PAIR_COLUMNS)
        scene_columns(passing, N_PAIR_COLUMNS, plant, floor, pairs, scene, True)
    return 0.0  # every routine gives a number


@kernel
def describe_from_python(plant: Plant, floor: Floor, pairs: Pairs) -> None:
    """`describe_options`, for callers that are not kernels."""
    describe_options(plant, floor, pairs)
