"""The `"raw"` observation: the instance's arrays and the state, in the instance's own time unit."""

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.block import pick
from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, column, mirror, row, shifted
from flowshop_env.envs.batch import LATEST
from flowshop_env.envs.sequence.settings import SequenceSettings
from flowshop_env.envs.sequence.stepping import SequenceLedger
from flowshop_env.sequencing.changeovers import changeover, setup
from flowshop_env.sequencing.constructions.episodes import BACK, FRONT, PHASE, Episodes, head_of, tail_of
from flowshop_env.sequencing.shop import DUE, JOB_EXTRA, JOB_WEIGHT, Shop, clear, copy


def shapes_of(settings: SequenceSettings) -> dict[str, tuple[int, ...]]:
    """In the order of `write_raw`."""
    jobs, machines = settings.room.n_jobs, settings.room.n_machines
    return {
        "processing": (jobs, machines),
        "setups": (machines, jobs, jobs),
        "due_dates": (jobs,),
        "weights": (jobs,),
        "stages": (machines,),
        "job_data": (jobs, len(settings.model.variant.job_data)),
        "front": (machines,),
        "back": (machines,),
        "sequence": (jobs,),
        "pending": (2,),
    }


def wanted(settings: SequenceSettings) -> tuple[str, ...]:
    return (
        "processing",
        *settings.model.needs,
        "front",
        *["back"] * settings.construction.two_ended,
        "sequence",
        "pending",
    )


def raw_space(settings: SequenceSettings) -> spaces.Dict:
    room, shapes = settings.room, shapes_of(settings)
    ranges = {"sequence": (-1, room.n_jobs), "pending": (-1, max(room.n_jobs, room.n_machines))}
    boxes = {name: spaces.Box(*ranges.get(name, (0, LATEST)), shapes[name], np.float32) for name in wanted(settings)}  # type: ignore[call-overload,misc,arg-type]
    return spaces.Dict({**boxes, "action_mask": spaces.MultiBinary(settings.n_actions)})


@inline
def _write(target: Array, env: int, source: Strip, count: int) -> None:
    """Fill an environment's row, if the array is wanted, and pad it with zeros."""
    if len(target):
        copy(source, row(target, env), count)
        clear(shifted(row(target, env), count), target.shape[1] - count)


@inline
def _write_by_job(target: Array, env: int, shop: Shop, room: int, first: int, count: int) -> None:
    if len(target):
        out, width = row(target, env), target.shape[1] // room
        if count < width or shop.n_jobs < room:
            clear(out, room * width)
        for job in range(shop.n_jobs):
            copy(shifted(row(shop.jobs, job), first), shifted(out, job * width), count)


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
    """Each array has a flat row per environment. One with no rows is not wanted."""
    room = sequence.shape[1]
    for env in range(len(ledger.slots)):
        shop, order = pick(ledger.shops, ledger.slots[env]), row(episodes.order, env)
        jobs, machines = shop.n_jobs, shop.n_machines
        _write_by_job(processing, env, shop, room, 0, machines)
        _write_by_job(job_data, env, shop, room, machines + JOB_EXTRA, job_data.shape[1] // room)
        _write(due_dates, env, column(shop.jobs, machines + DUE), jobs)
        _write(weights, env, column(shop.jobs, machines + JOB_WEIGHT), jobs)
        _write(front, env, head_of(episodes, env), machines)
        _write(back, env, mirror(tail_of(episodes, env), machines), machines)
        if len(setups):
            clear(row(setups, env), setups.shape[1])
            for job in range(jobs):
                for later in range(jobs):
                    for machine in range(machines):
                        change = changeover(shop, job + 1, later + 1)
                        setups[env, (machine * room + job) * room + later] = setup(shop, change, machine)
        for stage in range(stages.shape[1] if len(stages) else 0):
            stages[env, stage] = shop.stage_starts[stage + 1] - shop.stage_starts[stage] if stage < shop.n_stages else 0
        ahead, behind, phase = episodes.counts[env, FRONT], episodes.counts[env, BACK], episodes.counts[env, PHASE]
        for position in range(room):
            row(sequence, env)[position] = (
                order[position] if position < ahead or jobs - behind <= position < jobs else -1
            )
        pending[env, 0] = order[ahead] if ahead < jobs and (reorders or phase > 0) else -1
        pending[env, 1] = phase - 1
