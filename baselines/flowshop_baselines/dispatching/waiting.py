"""What a dispatching rule sees of each pair of waiting job and free machine."""

from typing import Any, NamedTuple

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.simd import maximum
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant

TINY = 1e-12  # keeps a rule from dividing by 0


class Waiting(NamedTuple):
    """A pair of waiting job and free machine. A user's rule gets an array in each field, with an item per pair."""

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
    next_queue: Any  # W: the work waiting at the job's next stage
    next_time: Any  # its own mean time there
    mean_time: Any  # of p, over the pairs
    mean_setup: Any
    changes_family: Any  # 1 if the machine's last job was of another family, or if it has had none


@inline
def describe_pair(plant: Plant, floor: Floor, pairs: Pairs, pair: int, mean_setup: float) -> Waiting:
    """One pair's columns. All are floats, so that a kernel can loop over them."""
    job = pairs.jobs[pair]
    machine = pairs.machines[pair]
    next_stage = plant.next_visit[job, pairs.stage + 1]
    work_left = plant.work_from[job, pairs.stage]
    changes_family = 0.0 if floor.last_families[machine] == plant.families[job] else 1.0
    return Waiting(
        job=float(job),
        machine=float(machine),
        stage=float(pairs.stage),
        now=floor.now,
        time=pairs.times[pair],
        setup=pairs.setups[pair],
        work_left=work_left,
        due_date=plant.due_dates[job],
        slack=plant.due_dates[job] - floor.now - work_left,
        weight=maximum(plant.weights[job], TINY),
        release_date=plant.releases[job],
        arrival=floor.queued_at[job],
        next_queue=floor.queued_work[next_stage],
        next_time=plant.mean_times[job, next_stage],
        mean_time=pairs.mean_time,
        mean_setup=mean_setup,
        changes_family=changes_family,
    )


@inline
def mean_setup_of(plant: Plant, pairs: Pairs) -> float:
    """The shop's mean setup between families; or where that is 0 or unknown, the mean setup of the pairs."""
    if plant.mean_setup > 0:
        return plant.mean_setup
    total = 0.0
    for pair in range(pairs.count):
        total += pairs.setups[pair]
    return total / pairs.count
