"""What a dispatching rule sees of each pair of waiting job and free machine. Nothing here reads the future."""

from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.simd import maximum, minimum, where
from flowshop_env.plant.decisions import Pairs, mean_setup_of
from flowshop_env.plant.features import count_families, count_set_up, measure_backlogs
from flowshop_env.plant.floor import Floor, can_take, expected_end
from flowshop_env.plant.layout import NOBODY, Plant

TINY = 1e-12  # keeps a rule from dividing by 0

#: How far a rule looks. Each sight adds columns to the one before it, and takes longer. Those beyond it are 0.
OWN_QUEUE, LATER_STAGES, OTHER_MACHINES = range(3)


class Waiting(NamedTuple):
    """A pair of waiting job and free machine. A user's rule gets an array in each field, with an item per pair.

    Times that lie ahead are the planned ones: they count planned downtime, but neither noise nor failures.
    """

    job: Any
    machine: Any
    stage: Any
    now: Any
    time: Any  # p: on this machine, with the setup
    setup: Any  # s
    work_left: Any  # R: this operation included, at each stage's mean time
    due_date: Any  # d
    slack: Any  # S = d − now − R
    weight: Any  # w, or 1 if the objective has none
    release_date: Any
    arrival: Any  # in this queue
    next_queue: Any  # the work waiting at the job's next stage
    next_time: Any  # N: its own mean time there, or 0 if it has no next stage
    mean_time: Any  # of p, over the pairs
    mean_setup: Any
    changes_family: Any  # 1 if the machine's last job was of another family, or if it has had none
    stage_time: Any  # the job's mean time over this stage's machines, without a setup
    operations_left: Any  # this one included
    mean_operation: Any  # the mean time of an operation, over all jobs that have arrived
    queue_per_machine: Any  # the number of jobs that wait for this stage, over its number of machines

    # From the sight LATER_STAGES on.
    next_backlog: Any  # W: the waiting and the begun work at the job's next stage, per machine there

    # From the sight OTHER_MACHINES on. The other machines are those of this stage that the job may use, and that are
    # not broken. They may be busy.
    end: Any  # when the job would end on this machine
    end_elsewhere: Any  # its earliest end on another machine, or infinity if there is none
    family_elsewhere: Any  # how many of the other machines last had a job of its family
    family_next: Any  # and how many machines of its next stage
    family_waiting: Any  # how many jobs of its family are in a pair, itself included


class Overview(NamedTuple):
    """What all pairs of a decision share."""

    sight: float
    mean_setup: float
    mean_operation: float
    queue_per_machine: float


class Choices(NamedTuple):
    """What all pairs of one job share. The machines that count are those that it may use, and that are not broken."""

    job: int
    first_end: float  # the earliest of its ends on this stage's machines
    second_end: float  # the next earliest, or infinity
    n_set_up: int  # how many of this stage's machines last had a job of its family
    n_set_up_next: int  # and how many of its next stage's


NO_CHOICES = Choices(NOBODY, 0.0, 0.0, 0, 0)


@inline
def choices_of(plant: Plant, floor: Floor, job: int, stage: int) -> Choices:
    """Look over a job's machines, at a stage and at its next one. O(machines of those stages)."""
    first_end = np.inf
    second_end = np.inf
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        if can_take(plant, floor, machine, job):
            end = expected_end(plant, floor, job, machine)
            second_end = minimum(second_end, maximum(first_end, end))
            first_end = minimum(first_end, end)
    next_stage = plant.next_visit[job, stage + 1]
    n_set_up_next = count_set_up(plant, floor, job, next_stage) if next_stage < plant.n_stages else 0
    return Choices(job, first_end, second_end, count_set_up(plant, floor, job, stage), n_set_up_next)


@inline
def overview_of(plant: Plant, floor: Floor, pairs: Pairs, sight: float) -> Overview:
    """Look over a decision. This also fills the scratch space of `pairs` that `describe_pair` reads."""
    stage = pairs.stage
    if sight >= LATER_STAGES:
        measure_backlogs(plant, floor, pairs)
    if sight >= OTHER_MACHINES:
        count_families(plant, pairs)
    return Overview(
        sight=sight,
        mean_setup=mean_setup_of(plant, pairs),
        mean_operation=floor.arrived_work / floor.arrived_operations,
        queue_per_machine=floor.queue_lengths[stage] / (plant.stage_starts[stage + 1] - plant.stage_starts[stage]),
    )


@inline
def describe_pair(plant: Plant, floor: Floor, pairs: Pairs, pair: int, overview: Overview, choices: Choices) -> Waiting:
    """One pair's columns. All are floats, so that a kernel can loop over them.

    `choices` are those of the pair's job. Only the sight OTHER_MACHINES reads them.
    """
    job = pairs.jobs[pair]
    machine = pairs.machines[pair]
    stage = pairs.stage
    now = floor.now
    next_stage = plant.next_visit[job, stage + 1]
    work_left = plant.work_from[job, stage]
    changes_family = 0.0 if floor.last_families[machine] == plant.families[job] else 1.0
    next_backlog = pairs.backlogs[next_stage] if overview.sight >= LATER_STAGES else 0.0

    end = 0.0
    end_elsewhere = 0.0
    family_elsewhere = 0
    family_waiting = 0.0
    if overview.sight >= OTHER_MACHINES:
        end = expected_end(plant, floor, job, machine)
        end_elsewhere = where(end == choices.first_end, choices.second_end, choices.first_end)
        family_elsewhere = choices.n_set_up if changes_family else choices.n_set_up - 1
        family_waiting = pairs.family_counts[plant.families[job]]

    return Waiting(
        job=float(job),
        machine=float(machine),
        stage=float(stage),
        now=now,
        time=pairs.times[pair],
        setup=pairs.setups[pair],
        work_left=work_left,
        due_date=plant.due_dates[job],
        slack=plant.due_dates[job] - now - work_left,
        weight=maximum(plant.weights[job], TINY),
        release_date=plant.releases[job],
        arrival=floor.queued_at[job],
        next_queue=floor.queued_work[next_stage],
        next_time=plant.mean_times[job, next_stage],
        mean_time=pairs.mean_time,
        mean_setup=overview.mean_setup,
        changes_family=changes_family,
        stage_time=plant.mean_times[job, stage],
        operations_left=float(plant.operations_from[job, stage]),
        mean_operation=overview.mean_operation,
        queue_per_machine=overview.queue_per_machine,
        next_backlog=next_backlog,
        end=end,
        end_elsewhere=end_elsewhere,
        family_elsewhere=float(family_elsewhere),
        family_next=float(choices.n_set_up_next),
        family_waiting=family_waiting,
    )
