"""The `"raw"` observation: the instance's arrays and the state, in the instance's own time unit."""

from typing import Any

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.block import pick
from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.loops import clear, copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, column, mirror, row, shifted
from flowshop_env.envs.ledger import NO_JOB
from flowshop_env.envs.observations import LATEST_TIME
from flowshop_env.envs.sequence.settings import SequenceSettings
from flowshop_env.envs.sequence.stepping import SequenceLedger
from flowshop_env.sequencing.changeovers import changeover, setup
from flowshop_env.sequencing.constructions.episodes import BACK, FRONT, PHASE, Episodes, head_of, tail_of
from flowshop_env.sequencing.shop import DUE, JOB_EXTRA, JOB_WEIGHT, Shop


def raw_shapes(settings: SequenceSettings) -> dict[str, tuple[int, ...]]:
    """Give the shape of every field that a raw observation can have, in the order of `write_raw`'s arguments."""
    n_jobs = settings.room.n_jobs
    n_machines = settings.room.n_machines
    return {
        "processing": (n_jobs, n_machines),
        "setups": (n_machines, n_jobs, n_jobs),
        "due_dates": (n_jobs,),
        "weights": (n_jobs,),
        "stages": (n_machines,),
        "job_data": (n_jobs, len(settings.model.variant.job_data)),
        "front": (n_machines,),
        "back": (n_machines,),
        "sequence": (n_jobs,),
        "pending": (2,),
    }


def raw_names(settings: SequenceSettings) -> tuple[str, ...]:
    """Name the fields that this environment's raw observation has."""
    ends = ("front", "back") if settings.construction.two_ended else ("front",)
    return ("processing", *settings.model.needs, *ends, "sequence", "pending")


def raw_space(settings: SequenceSettings) -> spaces.Dict:
    """Make the space of the raw observation."""
    room = settings.room
    shapes = raw_shapes(settings)
    ranges: dict[str, tuple[float, float]] = {
        "sequence": (NO_JOB, room.n_jobs),
        "pending": (NO_JOB, max(room.n_jobs, room.n_machines)),
    }
    if settings.has_overdue_jobs:
        ranges["due_dates"] = (-LATEST_TIME, LATEST_TIME)
    fields: dict[str, Any] = {}
    for name in raw_names(settings):
        low, high = ranges.get(name, (0, LATEST_TIME))
        fields[name] = spaces.Box(low, high, shapes[name], np.float32)
    fields["action_mask"] = spaces.MultiBinary(settings.n_actions)
    return spaces.Dict(fields)


@inline
def _write_strip(target: Array, env: int, source: Strip, count: int) -> None:
    """Copy `count` items to an environment's row, and pad it with zeros."""
    if len(target):
        copy(source, row(target, env), count)
        clear(shifted(row(target, env), count), target.shape[1] - count)


@inline
def _write_job_columns(target: Array, env: int, shop: Shop, most_jobs: int, first: int, count: int) -> None:
    """Copy `count` columns of the shop's jobs, from the `first` on, to an environment's flat (jobs, columns) table."""
    if len(target):
        out = row(target, env)
        width = target.shape[1] // most_jobs
        if count < width or shop.n_jobs < most_jobs:
            clear(out, most_jobs * width)
        for job in range(shop.n_jobs):
            copy(shifted(row(shop.jobs, job), first), shifted(out, job * width), count)


@inline
def _write_setups(setups: Array, env: int, shop: Shop, most_jobs: int) -> None:
    """Fill an environment's flat (machines, jobs, jobs) table of setups."""
    if len(setups):
        clear(row(setups, env), setups.shape[1])
        for job in range(shop.n_jobs):
            for later in range(shop.n_jobs):
                change = changeover(shop, job + 1, later + 1)
                for machine in range(shop.n_machines):
                    setups[env, (machine * most_jobs + job) * most_jobs + later] = setup(shop, change, machine)


@inline
def _write_stages(stages: Array, env: int, shop: Shop) -> None:
    """Write the number of machines in each stage, and pad with zeros."""
    if len(stages):
        clear(row(stages, env), stages.shape[1])
        for stage in range(shop.n_stages):
            stages[env, stage] = shop.stage_starts[stage + 1] - shop.stage_starts[stage]


@inline
def _write_progress(sequence: Array, pending: Array, env: int, episodes: Episodes, n_jobs: int, reorders: bool) -> None:
    """Write the placed jobs at their positions; and the job that is being inserted or routed, with its stage."""
    order = row(episodes.order, env)
    n_front = episodes.counts[env, FRONT]
    n_back = episodes.counts[env, BACK]
    phase = episodes.counts[env, PHASE]
    for position in range(sequence.shape[1]):
        is_placed = position < n_front or n_jobs - n_back <= position < n_jobs
        row(sequence, env)[position] = order[position] if is_placed else NO_JOB
    has_pending = n_front < n_jobs and (reorders or phase > 0)
    pending[env, 0] = order[n_front] if has_pending else NO_JOB
    pending[env, 1] = phase - 1


@kernel
def write_raw(
    ledger: SequenceLedger,
    episodes: Episodes,
    reorders: bool,
    processing: Array,
    setups: Array,
    due_dates: Array,
    weights: Array,
    stages: Array,
    job_data: Array,
    front: Array,
    back: Array,
    sequence: Array,
    pending: Array,
) -> None:
    """Write the raw fields. Each array has a flat row per environment; one with no rows is not wanted."""
    most_jobs = sequence.shape[1]
    for env in range(len(ledger.slots)):
        shop = pick(ledger.shops, ledger.slots[env])
        n_jobs = shop.n_jobs
        n_machines = shop.n_machines
        _write_job_columns(processing, env, shop, most_jobs, 0, n_machines)
        _write_job_columns(job_data, env, shop, most_jobs, n_machines + JOB_EXTRA, job_data.shape[1] // most_jobs)
        _write_strip(due_dates, env, column(shop.jobs, n_machines + DUE), n_jobs)
        _write_strip(weights, env, column(shop.jobs, n_machines + JOB_WEIGHT), n_jobs)
        _write_strip(front, env, head_of(episodes, env), n_machines)
        _write_strip(back, env, mirror(tail_of(episodes, env), n_machines), n_machines)
        _write_setups(setups, env, shop, most_jobs)
        _write_stages(stages, env, shop)
        _write_progress(sequence, pending, env, episodes, n_jobs, reorders)
