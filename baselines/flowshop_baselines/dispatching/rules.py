"""Dispatching rules. Each takes the pair of waiting job and free machine with the least index; ties go to the least
p/w.

The indices follow Rajendran & Holthaus (1999), Vepsalainen & Morton (1987) and Lee & Pinedo (1997).
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowshop_baselines.dispatching.choosers import Chooser, CompiledChooser
from flowshop_baselines.dispatching.downtime import is_held_up, quickest_pair
from flowshop_env import InputError
from flowshop_env.compiled.jit import inline, kernel, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.errors import positive, real
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant

RULE, K, K2, B = range(4)  # of `parameters`
_TINY, _LAST = 1e-12, 1e9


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
    changes_family: Any


@inline
def _waiting(plant: Plant, floor: Floor, pairs: Pairs, pair: int, mean_setup: float) -> Waiting:
    job, machine, stage = pairs.jobs[pair], pairs.machines[pair], pairs.stage
    onward, work = plant.visits[job, stage + 1], plant.work_from[job, stage]
    return Waiting(
        job=float(job),
        machine=float(machine),
        stage=float(stage),
        now=floor.now,
        time=pairs.times[pair],
        setup=pairs.setups[pair],
        work_left=work,
        due_date=plant.due_dates[job],
        slack=plant.due_dates[job] - floor.now - work,
        weight=maximum(plant.weights[job], _TINY),
        release_date=plant.releases[job],
        arrival=floor.ready[job],
        next_queue=floor.queued_work[onward],
        next_time=plant.means[job, onward],
        mean_time=pairs.mean_time,
        mean_setup=mean_setup,
        changes_family=1.0 * (floor.families[machine] != plant.families[job]),
    )


@inline
def _mean_setup(plant: Plant, pairs: Pairs) -> float:
    """The shop's; or the pairs', where that is not known."""
    total = 0.0
    for pair in range(0 if plant.mean_setup else pairs.count):
        total += pairs.setups[pair]
    return plant.mean_setup + total / pairs.count


@inline
def _atc(one: Waiting, k: float, b: float) -> float:
    """−(w/p) exp(−[S − b(R − p)]⁺ / (k × mean p)), as a logarithm, which keeps the order and cannot underflow."""
    spare = maximum(one.slack - b * (one.work_left - one.time), 0.0)
    return math.log(one.time / one.weight + _TINY) + spare / (k * one.mean_time + _TINY)


@inline
def _atcs(one: Waiting, k: float, k2: float, b: float) -> float:
    return _atc(one, k, b) + one.setup / (k2 * one.mean_setup + _TINY)


class Definition(NamedTuple):
    summary: str
    function: Callable[[Waiting, float, float, float], float]  # of the pair, k, k2 and b
    needs_due_dates: bool = False
    tuned: Mapping[str, float] = {}  # by scripts/tune_rules.py, on generated days


RULES = {
    "fifo": Definition("first into this queue", lambda one, k, k2, b: one.arrival),
    "edd": Definition("earliest due date", lambda one, k, k2, b: one.due_date, True),
    "spt": Definition("least time per weight", lambda one, k, k2, b: one.time / one.weight),
    "lpt": Definition("longest time", lambda one, k, k2, b: -one.time),
    "lwkr": Definition("least work left", lambda one, k, k2, b: one.work_left / one.weight),
    "mwkr": Definition("most work left", lambda one, k, k2, b: -one.work_left),
    "2pt_winq_npt": Definition(
        "short here, and at the next stage",
        lambda one, k, k2, b: (2 * one.time + one.next_queue + one.next_time) / one.weight,
    ),
    "mdd": Definition(
        "modified due date", lambda one, k, k2, b: maximum(one.work_left, one.due_date - one.now) / one.weight, True
    ),
    "cr_spt": Definition(
        "spt, times the critical ratio",
        lambda one, k, k2, b: one.time / one.weight * maximum(1.0, (one.due_date - one.now) / (one.work_left + _TINY)),
        True,
    ),
    "srpt_spt": Definition(
        "spt, times slack per work left",
        lambda one, k, k2, b: one.time / one.weight * maximum(1.0, one.slack / (one.work_left + _TINY)),
        True,
    ),
    "covert": Definition(
        "cost over time",
        lambda one, k, k2, b: (
            -one.weight / (one.time + _TINY) * maximum(1 - maximum(one.slack, 0.0) / (k * one.work_left + _TINY), 0.0)
        ),
        True,
        {"k": 4.0},
    ),
    "atc": Definition("apparent tardiness cost", lambda one, k, k2, b: _atc(one, k, b), True, {"k": 2.0, "b": 1.0}),
    "atcs": Definition(
        "atc with setups", lambda one, k, k2, b: _atcs(one, k, k2, b), True, {"k": 2.0, "k2": 0.5, "b": 1.0}
    ),
    "family": Definition(
        "finishes a family before it changes; else atcs",
        lambda one, k, k2, b: _LAST * one.changes_family + minimum(_atcs(one, k, k2, b), 0.5 * _LAST),
        False,
        {"k": 2.0, "k2": 1.0, "b": 1.0},
    ),
}


def _index_from(number: int) -> Any:
    """One helper for the rules from some number on, so that they all compile as one routine."""
    own = inline(list(RULES.values())[number].function)
    later = _index_from(number + 1) if number + 1 < len(RULES) else inline(lambda one, parameters: 0.0)

    @inline
    def index(one: Waiting, parameters: Array) -> float:
        if parameters[RULE] == number:
            return own(one, parameters[K], parameters[K2], parameters[B])
        return later(one, parameters)

    return index


_index = _index_from(0)


@inline
def _is_avoided(plant: Plant, floor: Floor, pairs: Pairs, pair: int) -> bool:
    return len(plant.spans) > 0 and is_held_up(plant, floor, pairs, pair)


@routine
def _by_rule(plant: Plant, floor: Floor, pairs: Pairs, parameters: Array) -> float:
    best, lowest, quickest, mean_setup = pairs.count, np.inf, np.inf, _mean_setup(plant, pairs)
    for pair in range(pairs.count):
        if not _is_avoided(plant, floor, pairs, pair):
            one = _waiting(plant, floor, pairs, pair, mean_setup)
            index = _index(one, parameters) if pairs.count > 1 else 0.0
            if best == pairs.count or index < lowest or (index == lowest and one.time / one.weight < quickest):
                best, lowest, quickest = pair, index, one.time / one.weight
    if best == pairs.count and not pairs.may_pass:  # a mask has hidden the better machines
        return quickest_pair(plant, floor, pairs, pairs.jobs[0])
    return best


def rule_chooser(name: str, **given: float) -> CompiledChooser:
    values = {"k": 1.0, "k2": 1.0, "b": 0.0, **RULES[name].tuned, **given}
    return CompiledChooser(_by_rule, np.array([list(RULES).index(name), values["k"], values["k2"], values["b"]], float))


def parameters_of(name: str) -> Any:
    """The dataclass of a rule's parameters, if it has any."""

    def check(self: Any) -> None:
        for key, value in vars(self).items():
            (real if key == "b" else positive)(key, value)

    fields = [(key, float, value) for key, value in RULES[name].tuned.items()]
    return dataclasses.make_dataclass(name, fields, namespace={"__post_init__": check}, frozen=True) if fields else None


@kernel
def _tabulate(plant: Plant, floor: Floor, pairs: Pairs, table: Array) -> None:
    """A row for each field of `Waiting`, and a last one for `_is_avoided`."""
    mean_setup = _mean_setup(plant, pairs)
    for pair in range(pairs.count):
        one = _waiting(plant, floor, pairs, pair, mean_setup)
        for index in range(len(one)):
            table[index, pair] = one[index]
        table[len(one), pair] = _is_avoided(plant, floor, pairs, pair)


class Rule(Chooser):
    """A dispatching rule of your own, for `solve`, `compare`, `make_policy` and `Dispatcher`.

    Args:
        function: takes the waiting pairs' columns (see docs/online.md), and gives an index for each. The least goes
            first.
    """

    def __init__(self, function: Callable[[Waiting], ArrayLike]) -> None:
        if not callable(function):
            raise InputError(f"A rule must be a function of the waiting jobs' columns, not {type(function).__name__}.")
        self.function, self.name = function, getattr(function, "__name__", type(function).__name__)

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        table = np.empty((len(Waiting._fields) + 1, pairs.count))
        _tabulate(plant, floor, pairs, table)
        waiting, is_avoided = Waiting(*table[:-1]), table[-1]
        waiting = waiting._replace(
            **{name: getattr(waiting, name).astype(np.int64) for name in ("job", "machine", "stage")}
        )
        ratios, indices = waiting.time / waiting.weight, np.asarray(self.function(waiting))
        if indices.shape != is_avoided.shape or indices.dtype.kind not in "biuf" or np.isnan(indices).any():
            raise InputError(
                f"The rule {self.name} must give a number, and no NaN, for each of the {pairs.count} waiting pairs; "
                f"it gave {indices!r:.80}."
            )
        if is_avoided.all() and pairs.may_pass:
            return pairs.count
        return int(np.lexsort((ratios, indices, is_avoided))[0])
