"""Sequences under construction, and the calls through which kernels reach any construction.

Environments, greedy passes and beam search all step `Episodes` through `start`, `observe` and `apply`.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types

from flowshop_env.compiled.block import Block, BlockList, call, type_of
from flowshop_env.compiled.jit import address, inline
from flowshop_env.compiled.loops import clear, copy, move_to
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES, Strip, row
from flowshop_env.errors import InputError, one_of
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.variant import Outlook
from flowshop_env.sequencing.workspace import INSERTING, LOOKING, Workspace

#: Columns of `Episodes.counts`: jobs placed at the front and at the back; the stage being routed, plus 1.
FRONT, BACK, PHASE = 0, 1, 2
#: How much `observe` works out: the legal actions, their guides too, or their features as well.
ACTIONS, GUIDES, FEATURES = 0, 1, 2
#: Every feature lies within plus and minus this.
PROFILE_ROWS = 6
SHORTLIST, LONG_LIST = 4, 6  # the candidates that get a further look, by default and for further columns
#: Rows of `Choices.tuning`.
N_TERMS = 8


@dataclass(frozen=True, eq=False)
class Construction:
    """A way to build a sequence. Its routines take `(shop, work, choices, episodes, episode)`.

    Attributes:
        observe: lists the legal actions in `choices`, and returns how many there are.
        apply: also takes a legal action; it updates the episode, and returns the new cost.
        features: the names of the columns that `observe` writes, for a model.
        n_actions: the size of the action space, given the jobs and the largest stage.
        reorders: whether placed jobs move. Then jobs come in NEH's order, and the workspace holds the state.
        routes: whether episodes choose machines.
        two_ended: whether they also grow at the back.
        follow: writes the features that `observe` adds where the model is pairwise.
        further: the columns that can be asked for by name, which `look_further` writes after the others.
        obstacle: why it cannot build a model's sequences, or None.
    """

    name: str
    observe: Any
    apply: Any
    features: Callable[[SequenceModel], tuple[str, ...]]
    n_actions: Callable[[int, int], int] = lambda jobs, widest: jobs
    reorders: bool = False
    routes: bool = False
    two_ended: bool = False
    follow: Any = None
    further: tuple[str, ...] = ()
    look_further: Any = None
    obstacle: Callable[[SequenceModel], str | None] = lambda model: None

    def __reduce__(self) -> tuple[Any, ...]:
        return get_construction, (self.name,)


#: By name. The package fills it.
CONSTRUCTIONS: dict[str, Construction] = {}


def get_construction(name: str, model: SequenceModel | None = None) -> Construction:
    construction = CONSTRUCTIONS[one_of("construction", name, CONSTRUCTIONS)]
    if model and (obstacle := construction.obstacle(model)):
        raise InputError(
            f"The {name!r} construction cannot build {model.variant.name} ({model.objective}): {obstacle}."
        )
    return construction


@dataclass(frozen=True)
class Room:
    """The sizes that arrays are made for."""

    n_jobs: int
    n_machines: int
    widest_stage: int
    dtype: type

    @classmethod
    def of(cls, shop: Shop) -> "Room":
        return cls(len(shop.jobs), len(shop.loads), int(np.diff(shop.stage_starts).max()), shop.jobs.dtype.type)


class Episodes(Block):
    order: Array  # (episodes, jobs): the jobs placed at the front, those left, those placed at the back
    counts: Array  # (episodes, 3)
    states: Array  # (2 × episodes, state_size): a head and a tail each
    remaining: Array  # (episodes, machines): the work left, in the shop's load units
    placed_work: Array  # (2 × episodes, machines): the work at each end, where there are two
    costs: Array  # (episodes,)
    routes: Array  # (episodes, jobs × stages) where the construction chooses machines

    def __init__(
        self, model: SequenceModel, construction: Construction, room: Room, count: int, stages: int = 0
    ) -> None:
        super().__init__(
            order=np.zeros((count, room.n_jobs), np.int32),
            counts=np.zeros((count, 3), np.int64),
            states=np.zeros((2 * count, model.state_size(room.n_jobs, room.n_machines)), room.dtype),
            remaining=np.zeros((count, room.n_machines)),
            placed_work=np.zeros((2 * count, room.n_machines * construction.two_ended), np.float32),
            costs=np.zeros(count),
            routes=np.zeros((count, room.n_jobs * (stages or room.n_machines) * construction.routes), np.int16),
        )


class Choices(Block):
    """The legal actions of one episode, and one thread's scratch space for working them out."""

    detail: int  # ACTIONS, GUIDES or FEATURES
    ceiling: float  # a search's best cost so far; infinite outside a search
    context: int  # what tells equal actions apart at different steps, for spotting duplicates
    tuning: Array  # (N_TERMS, 2): an agent's changes to the guide's weights, at an episode's start and at its end
    own_end: int  # the number of default features
    actions: Array  # (candidates,)
    features: Array  # (features, candidates)
    guides: Array  # (1, candidates): an estimate of the final cost; infinite if it must reach the ceiling

    def __init__(
        self, model: SequenceModel, construction: Construction, room: Room, shop: Shop, work: Workspace, further: bool
    ) -> None:
        width = ((construction.n_actions(room.n_jobs, room.widest_stage) // LANES + 2) | 1) * LANES
        state = (model.state_size(room.n_jobs, room.n_machines), LANES)
        job_size = model.job_size(room.n_machines)
        super().__init__(
            detail=FEATURES,
            ceiling=np.inf,
            context=0,
            reorders=construction.reorders,
            has_due_dates="due_dates" in model.needs,
            listed=np.zeros(LONG_LIST, np.int64),
            outcomes=np.zeros(2 * LONG_LIST),
            spare=BlockList([Episodes(model, construction, room, 1)]),
            has_limit=model.variant.rules.tardiness_limit,
            tie_breaker=construction.features(model).index("push" if construction.reorders else "waste"),
            n_own=len(model.variant.features),
            base=0.0,
            tuning=np.zeros((N_TERMS, 2)),
            is_tuned=0,
            **{f"by_{term}": 0.0 for term in (*Outlook._fields, "tilt")},
            own_end=len(construction.features(model)),
            cost_scale=0.0,
            actions=np.zeros(width, np.int32),
            features=np.zeros((len(construction.features(model) + construction.further * further), width), np.float32),
            guides=np.zeros((1, width)),
            jobs=np.zeros((job_size, width), room.dtype),
            job=np.zeros((job_size, LANES), room.dtype),
            one_job=np.zeros((1, job_size), room.dtype),
            before=np.zeros(state, room.dtype),
            after=np.zeros(state, room.dtype),
            later=np.zeros(state, room.dtype),
            rest=np.zeros(state, room.dtype),
            costs=np.zeros((1, 2 * LANES)),
            own=np.zeros((len(model.variant.features) + 1, LANES), np.float32),
            profile=np.zeros((PROFILE_ROWS, room.n_machines), np.float32),
            ahead=np.zeros((1, room.n_machines)),
            by_end=np.zeros((6 * construction.two_ended, width)),
            observe=0,
            apply=0,
            follow=0,
            look_further=0,
        )
        kinds = (*map(type_of, (shop, work, self, Episodes(model, construction, room, 0))), types.int64)
        self.observe, self.apply = (
            _address(construction.observe, *kinds),
            _address(construction.apply, *kinds, types.int64),
        )
        if further:
            self.look_further = _address(construction.look_further, *kinds)
        if construction.follow and model.is_pairwise:
            self.follow = _address(construction.follow, *kinds)


_address = functools.cache(address)


def toolkit(
    model: SequenceModel, construction: Construction, room: Room, shop: Shop, further: bool = False
) -> tuple[Workspace, Choices]:
    """All the scratch space that one thread needs."""
    positions = room.n_jobs if construction.reorders else 0
    state_size = model.state_size(room.n_jobs, room.n_machines)
    uses = LOOKING + INSERTING * construction.reorders
    work = model.workspace(shop, uses, (positions, state_size, model.job_size(room.n_machines)))
    return work, Choices(model, construction, room, shop, work, further)


@inline
def head_of(episodes: Episodes, episode: int) -> Strip:
    return row(episodes.states, 2 * episode)


@inline
def tail_of(episodes: Episodes, episode: int) -> Strip:
    return row(episodes.states, 2 * episode + 1)


@inline
def jobs_left(shop: Shop, episodes: Episodes, episode: int) -> int:
    return shop.n_jobs - episodes.counts[episode, FRONT] - episodes.counts[episode, BACK]


@inline
def tuned(shop: Shop, choices: Choices, term: int, left: int) -> float:
    """An agent's change to one weight of the guide. There is none once no job is left."""
    early = left / shop.n_jobs
    return (choices.tuning[term, 0] * early + choices.tuning[term, 1] * (1 - early)) * (left > 0)


@inline
def start(shop: Shop, choices: Choices, episodes: Episodes, episode: int) -> None:
    for position in range(shop.n_jobs):
        episodes.order[episode, position] = shop.order[position] if choices.reorders else position
    for machine in range(shop.n_machines):
        episodes.remaining[episode, machine] = shop.loads[machine]
    clear(row(episodes.counts, episode), 3)
    clear(head_of(episodes, episode), shop.state_size)
    clear(tail_of(episodes, episode), shop.state_size)
    clear(row(episodes.placed_work, 2 * episode), 2 * episodes.placed_work.shape[1])
    episodes.costs[episode] = 0.0


@inline
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> int:
    """Fill `choices` for an unfinished episode, and give the number of candidates."""
    count = int(call(choices.observe, (shop, work, choices, episodes, episode)))
    if choices.look_further and choices.detail == FEATURES:
        call(choices.look_further, (shop, work, choices, episodes, episode))
    return count


@inline
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, action: int) -> None:
    """Take an action that `observe` listed."""
    episodes.costs[episode] = call(choices.apply, (shop, work, choices, episodes, episode, action))


@inline
def start_after(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, actions: Array) -> None:
    """Start episode 0, and take some legal actions."""
    start(shop, choices, episodes, 0)
    for action in actions:
        apply(shop, work, choices, episodes, 0, action)


@inline
def clone(shop: Shop, source: Episodes, parent: int, target: Episodes, child: int) -> None:
    copy(row(source.order, parent), row(target.order, child), shop.n_jobs)
    copy(row(source.counts, parent), row(target.counts, child), 3)
    copy(head_of(source, parent), head_of(target, child), shop.state_size)
    copy(tail_of(source, parent), tail_of(target, child), shop.n_machines + 1)
    copy(row(source.remaining, parent), row(target.remaining, child), shop.n_machines)
    copy(row(source.routes, parent), row(target.routes, child), source.routes.shape[1])
    copy(row(source.placed_work, 2 * parent), row(target.placed_work, 2 * child), 2 * source.placed_work.shape[1])
    target.costs[child] = source.costs[parent]


@inline
def bring(episodes: Episodes, episode: int, job: int, target: int) -> None:
    """Move a job that is left to a position. The others stay in rising order."""
    order, origin = row(episodes.order, episode), episodes.counts[episode, FRONT]
    while order[origin] != job:
        origin += 1
    move_to(order, origin, target)


@inline
def settle(shop: Shop, episodes: Episodes, episode: int, job: int, end: int) -> None:
    """Count a job as placed at the FRONT or the BACK."""
    episodes.counts[episode, end] += 1
    remaining, times, load_at = row(episodes.remaining, episode), row(shop.jobs, job), shop.load_at
    for machine in range(shop.n_machines):
        remaining[machine] -= times[load_at + machine]
