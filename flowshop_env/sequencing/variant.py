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

#: In the usual `outlook` of a sum, the share of the mean work left on a machine that a job to come waits for. It would
#: be a half if those jobs ended evenly and without idle time. Set by hand; the shaped rewards of released ids fix it.
_FLOW_TIME_LOAD_SHARE = 0.55
#: The usual `outlook` of the total tardiness counts on half of the jobs to come being late, and on each of those
#: waiting for half of the work left. Set by hand, and fixed in the same way.
_LATE_SHARE = 0.5
_TARDINESS_LOAD_SHARE = 0.25


class Outlook(NamedTuple):
    """The weights of a sum that estimates the final cost of a partial sequence. Shaped rewards and beam search use it.

    Each field is the weight of the term that its comment names.
    """

    cost: float  # the cost so far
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
    """Make an `Outlook` whose other weights are 0. Numba has no defaults for the fields of a named tuple."""
    return Outlook(cost, front, load, longest, unevenness, stagger, own)


class Times(NamedTuple):
    """A timetable. Each array is (positions, stages)."""

    machine: Array
    start: Array
    leave: Array | None = None  # None: a job leaves as soon as it ends
    end: Array | None = None  # None: an operation lasts its processing time


def in_series(start: Array, leave: Array | None = None) -> Times:
    """The timetable of a shop with one machine per stage, so that stage k is machine k."""
    machine = np.broadcast_to(np.arange(start.shape[1]), start.shape)
    return Times(machine, start, leave)


def from_fronts(shop: Shop, instance: Instance, sequence: Array, states: Array) -> Times:
    """The timetable of a variant whose front, after each job, is when that job ends on each machine."""
    ends = states[:, : instance.n_machines]
    return in_series(ends - instance.processing[sequence])


@inline
def outlook(shop: Shop, left: int) -> Outlook:
    """The usual estimate of the final cost, with `left` jobs still to place.

    A makespan is about the mean front plus the mean work left. In a sum, each job to come adds the front and a share of
    that work. Of a user's objective only the cost so far is known, so the makespan's estimate is added to it.
    """
    if shop.objective == FLOW_TIME:
        return weigh(cost=1.0, front=float(left), load=_FLOW_TIME_LOAD_SHARE * (left + 1))
    if shop.objective == TOTAL_TARDINESS:
        return weigh(cost=1.0, front=_LATE_SHARE * left, load=_TARDINESS_LOAD_SHARE * (left + 1))
    if shop.objective == USERS_OBJECTIVE:
        return weigh(cost=1.0, front=1.0, load=1.0)
    return weigh(front=1.0, load=1.0)


@inline
def _never_violated(shop: Shop, state: Strip) -> float:
    """The `violation` of a variant that has no limit."""
    return 0.0


@inline
def _nothing_to_prepare(shop: Shop) -> None:
    """The `prepare` of a variant that derives no data."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SequenceVariant(Variant):
    """A shop in which all machines follow one order of jobs.

    Its kernels take strips of either width (see `compiled.simd`), and `after` may be the same strip as `before`.

    Attributes:
        append: `(shop, before, after, job)` moves the front past a job, and returns the job's completion.
        record: `(shop, before, after, job, completion)` updates the tally.
        cost: `(shop, state)` is what a partial sequence costs.
        violation: `(shop, state)` is how far it breaks a limit. If it does, the cost includes a penalty, and the
            objective's value is the tally.
        joinable: the objectives for which `prepend` and `join` give all insertions in O(jobs × machines).
        pairwise: the objectives that mostly depend on how consecutive jobs fit. For these, the features of the
            construction "append" look two jobs ahead.
        monotone: whether a front that is later by d on every machine delays each later job by at least d.
            Then insertion for a sum can give up on hopeless positions.
        prepend: `(shop, before, after, job)` grows a tail. By default, `append` with the machines reversed.
        join: `(shop, head, tail)` is the cost of a non-empty head followed by a tail.
        outlook: `(shop, left)` gives the `Outlook` with `left` jobs still to place.
        describe: `(shop, before, after, job, tail)`, marked `@columns`, gives the variant's own features of eight
            candidate jobs. When appending, the tail holds only the work left, which includes the candidate's.
        prepare: `(shop)` derives data once an instance is in place.
        extra_state: `(jobs, machines, objective)` is how many items the variant adds to a state.
        extra_job: `(machines)` is how many items it adds to a job's row.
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
        """The names of the columns that `describe` gives."""
        return self.describe.names if self.describe else ()
