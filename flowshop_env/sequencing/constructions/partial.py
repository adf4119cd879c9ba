"""Partial sequences: what a batch of episodes has placed so far, and what is left."""

from dataclasses import dataclass

import numpy as np

from flowshop_env.compiled.block import Block, array
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.loops import copy, move_to
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, row
from flowshop_env.sequencing.constructions.registry import Construction
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop

#: The columns of `Episodes.counts`. FRONT and BACK are the two ends of a sequence, and count the jobs placed there.
#: PHASE is 0 while a job is being chosen, and 1 + the stage while one of its machines is.
N_COUNTS = 3
FRONT, BACK, PHASE = range(N_COUNTS)


@dataclass(frozen=True)
class Room:
    """The largest sizes that arrays are made for, and the type of their times."""

    n_jobs: int
    n_machines: int
    widest_stage: int  # the most machines in one stage
    dtype: type

    @classmethod
    def of(cls, shop: Shop) -> "Room":
        """Give the sizes that a shop's own arrays were made for."""
        widest_stage = int(np.diff(shop.stage_starts).max())
        return cls(len(shop.jobs), len(shop.loads), widest_stage, shop.jobs.dtype.type)


class Episodes(Block):
    """A batch of sequences under construction. An episode has one row of each array, or two: one for each end."""

    # The jobs placed at the front, then those that are left, then those placed at the back.
    order: Array = array(np.int32, "episodes", "jobs")
    counts: Array = array(np.int64, "episodes", N_COUNTS)
    states: Array = array("time", "2 * episodes", "state_size")  # see `head_of` and `tail_of`
    remaining: Array = array(np.float64, "episodes", "machines")  # the work left, in units of `shop.load_unit`
    # The work placed at each end, with the machines in that end's order. It is empty unless there are two ends.
    placed_work: Array = array(np.float32, "2 * episodes", "two_ended_machines")
    costs: Array = array(np.float64, "episodes")  # of the jobs placed
    # The machine of each operation, at `job * n_stages + stage`. It is empty unless episodes choose machines.
    routes: Array = array(np.int16, "episodes", "routed_operations")

    def __init__(
        self, model: SequenceModel, construction: Construction, room: Room, count: int, stages: int = 0
    ) -> None:
        """Make room for `count` episodes. Without `stages`, their routes allow for as many stages as machines."""
        most_stages = stages or room.n_machines
        sizes = {
            "episodes": count,
            "jobs": room.n_jobs,
            "machines": room.n_machines,
            "state_size": model.state_size(room.n_jobs, room.n_machines),
            "two_ended_machines": room.n_machines if construction.two_ended else 0,
            "routed_operations": room.n_jobs * most_stages if construction.routes else 0,
        }
        super().__init__(sizes=sizes, dtypes={"time": room.dtype})


@inline
def head_of(episodes: Episodes, episode: int) -> Strip:
    """The state that the jobs placed at the front leave behind."""
    return row(episodes.states, 2 * episode + FRONT)


@inline
def tail_of(episodes: Episodes, episode: int) -> Strip:
    """The state of the jobs placed at the back, which is built backwards in time and has the last machine first."""
    return row(episodes.states, 2 * episode + BACK)


@inline
def jobs_left(shop: Shop, episodes: Episodes, episode: int) -> int:
    """How many jobs an episode has not yet placed."""
    return shop.n_jobs - episodes.counts[episode, FRONT] - episodes.counts[episode, BACK]


@inline
def clone(shop: Shop, source: Episodes, parent: int, target: Episodes, child: int) -> None:
    """Make episode `child` of `target` a copy of episode `parent` of `source`. O(the length of its rows)."""
    copy(row(source.order, parent), row(target.order, child), shop.n_jobs)
    copy(row(source.counts, parent), row(target.counts, child), N_COUNTS)
    copy(head_of(source, parent), head_of(target, child), shop.state_size)
    copy(tail_of(source, parent), tail_of(target, child), shop.n_machines + 1)  # a tail has only times and a tally
    copy(row(source.remaining, parent), row(target.remaining, child), shop.n_machines)
    copy(row(source.routes, parent), row(target.routes, child), source.routes.shape[1])
    both_rows = 2 * source.placed_work.shape[1]  # they are adjacent in memory
    copy(row(source.placed_work, 2 * parent), row(target.placed_work, 2 * child), both_rows)
    target.costs[child] = source.costs[parent]


@inline
def move_job(episodes: Episodes, episode: int, job: int, position: int) -> None:
    """Move a job that is left to a position of the episode's order. The others keep their order. O(jobs)."""
    order = row(episodes.order, episode)
    origin = episodes.counts[episode, FRONT]
    while order[origin] != job:
        origin += 1
    move_to(order, origin, position)


@inline
def count_as_placed(shop: Shop, episodes: Episodes, episode: int, job: int, end: int) -> None:
    """Count a job as placed at the FRONT or the BACK, and take its work off the work left. O(machines)."""
    episodes.counts[episode, end] += 1
    remaining = row(episodes.remaining, episode)
    job_row = row(shop.jobs, job)
    load_at = shop.load_at
    for machine in range(shop.n_machines):
        remaining[machine] -= job_row[load_at + machine]
