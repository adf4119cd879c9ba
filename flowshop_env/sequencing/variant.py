"""What a sequence shop supplies. Everything else, from environments to searches, is built on these primitives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip
from flowshop_env.instances.instance import Instance
from flowshop_env.models.objectives import FLOW_TIME, TOTAL_TARDINESS, USERS_OBJECTIVE
from flowshop_env.models.variant import Variant
from flowshop_env.sequencing.shop import Shop, longest_path, record, tally


class Outlook(NamedTuple):
    """An estimate of the final cost, as the weight of each term. Shaped rewards and beam search use it."""

    cost: float  # so far
    front: float  # the mean front
    load: float  # the mean work left on a machine
    longest: float  # the largest front plus work left
    unevenness: float  # the standard deviation of front plus work left
    stagger: float  # the standard deviation of the front
    own: float  # the variant's first feature, for beam search alone


@inline
def weigh(
    cost: float = 0.0,
    front: float = 0.0,
    load: float = 0.0,
    longest: float = 0.0,
    unevenness: float = 0.0,
    stagger: float = 0.0,
    own: float = 0.0,
) -> Outlook:
    """An `Outlook` with defaults, which numba lacks for named tuples."""
    return Outlook(cost, front, load, longest, unevenness, stagger, own)


class Times(NamedTuple):
    """A timetable. Each array is (positions, stages)."""

    machine: Array
    start: Array
    leave: Array | None = None  # None: a job leaves as soon as it ends
    end: Array | None = None  # None: an operation lasts its processing time


def in_series(start: Array, leave: Array | None = None) -> Times:
    """The timetable of a shop with one machine per stage."""
    return Times(np.broadcast_to(np.arange(start.shape[1]), start.shape), start, leave)


def from_fronts(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """Where a job's front holds its completion times."""
    return in_series(states[:, : instance.n_machines] - instance.processing[sequence])


@inline
def outlook(shop: Shop, left: int) -> Outlook:
    """The usual estimate with `left` jobs to place. Of a user's objective, only the cost so far is known."""
    if shop.objective == FLOW_TIME:
        return weigh(cost=1.0, front=float(left), load=0.55 * (left + 1))
    if shop.objective == TOTAL_TARDINESS:
        return weigh(cost=1.0, front=0.5 * left, load=0.25 * (left + 1))
    if shop.objective == USERS_OBJECTIVE:
        return weigh(cost=1.0, front=1.0, load=1.0)
    return weigh(front=1.0, load=1.0)


@inline
def _never_violated(shop: Shop, state: Strip) -> float:
    return 0.0


@inline
def _nothing_to_prepare(shop: Shop) -> None:
    pass


@dataclass(frozen=True, eq=False, kw_only=True)
class SequenceVariant(Variant):
    """A shop in which all machines follow one order of jobs.

    Its kernels take strips of either width (see `compiled.simd`), and `after` may be the same strip as `before`.

    Attributes:
        append: `(shop, before, after, job)` moves the front past a job, and returns the job's completion.
        record: `(shop, before, after, job, completion)` updates the tally.
        cost: `(shop, state)` is what a partial sequence costs.
        violation: `(shop, state)` is how far it breaks a limit. Where it does, the tally is its value.
        joinable: the objectives for which `prepend` and `join` give all insertions in O(jobs × machines).
        pairwise: the objectives that mostly depend on how consecutive jobs fit; `append` then looks two jobs ahead.
        monotone: whether a front that is later by d on every machine delays each later job by at least d.
            Then insertion for a sum can give up on hopeless positions.
        prepend: `(shop, before, after, job)` grows a tail. By default, `append` with the machines reversed.
        join: `(shop, head, tail)` is the cost of a non-empty head followed by a tail.
        describe: the `columns` of `(shop, before, after, job, tail)`, for eight candidates. When appending, the
            tail holds only the work left, with the candidate's.
        prepare: `(shop)` derives data once an instance is in place.
        extra_state, extra_job: how many items it adds to a state and to a job's row, given the sizes.
        encode: `(**options)` checks the options, and gives `shop.options`.
        resolve: `(shop)` gives the options whose defaults depend on the instance.
        strict: `(shop)` changes the cost from the environment's to the order that solvers rank by.
        timetable: `(shop, instance, sequence, states)` turns the state after each job into `Times`.
        lower_bound: `(shop, instance, bound)` tightens the permutation flow shop's bound.
        generator: defaults for generated instances.
        reversible: the objectives for which a sequence can grow at both ends.
        has_decoder: whether `shop.decoder` gives the cost of a sequence. Then `append` only guides constructions.
    """

    engine: str = "sequence"
    append: Any
    record: Any = record
    cost: Any = tally
    violation: Any = _never_violated
    joinable: tuple[str, ...] = ()
    pairwise: tuple[str, ...] = ()
    monotone: bool = False
    prepend: Any = None
    join: Any = longest_path
    outlook: Any = outlook
    describe: Any = None
    prepare: Any = _nothing_to_prepare
    extra_state: Callable[[int, int, int], int] = lambda jobs, machines, objective: 0
    extra_job: Callable[[int], int] = lambda machines: 0
    encode: Callable[..., list[float]] = list
    resolve: Callable[[Shop], dict[str, Any]] = lambda shop: {}
    strict: Callable[[Shop], None] = lambda shop: None
    timetable: Callable[[Shop, Instance, Array, Array], Times] = from_fronts
    lower_bound: Callable[[Shop, Instance, float], float] = lambda shop, instance, bound: bound
    generator: Mapping[str, Any] = field(default_factory=dict)
    reversible: tuple[str, ...] = ()
    has_decoder: bool = False

    @property
    def features(self) -> tuple[str, ...]:
        """The names of its own columns."""
        return self.describe.names if self.describe else ()
