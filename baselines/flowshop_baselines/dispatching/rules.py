"""The built-in dispatching rules.

Each gives every pair of waiting job and free machine an index, and takes the pair with the least. Ties go to the least
time per weight, and then to the first in the queue. `Waiting` explains the letters in the formulas, which follow
Rajendran & Holthaus (1999), Vepsalainen & Morton (1987) and Lee & Pinedo (1997).
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.dispatching.choosers import CompiledChooser
from flowshop_baselines.dispatching.downtime import is_held_up, quickest_pair
from flowshop_baselines.dispatching.waiting import TINY, Waiting, describe_pair, mean_setup_of
from flowshop_env.compiled.jit import inline, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.errors import positive, real
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant

_CHANGE_OF_FAMILY = 1e9  # what `family` adds to the index for a change: more than any other difference


class Tuning(NamedTuple):
    """The parameters that rules may have."""

    k: float  # how far ahead slack counts
    k2: float  # how little a setup counts
    b: float  # how long a job is expected to wait at later stages, as a multiple of its work there


@inline
def _fifo(pair: Waiting, tuning: Tuning) -> float:
    return pair.arrival


@inline
def _edd(pair: Waiting, tuning: Tuning) -> float:
    return pair.due_date


@inline
def _spt(pair: Waiting, tuning: Tuning) -> float:
    return pair.time / pair.weight


@inline
def _lpt(pair: Waiting, tuning: Tuning) -> float:
    return -pair.time


@inline
def _lwkr(pair: Waiting, tuning: Tuning) -> float:
    return pair.work_left / pair.weight


@inline
def _mwkr(pair: Waiting, tuning: Tuning) -> float:
    return -pair.work_left


@inline
def _2pt_winq_npt(pair: Waiting, tuning: Tuning) -> float:
    return (2 * pair.time + pair.next_queue + pair.next_time) / pair.weight


@inline
def _mdd(pair: Waiting, tuning: Tuning) -> float:
    return maximum(pair.work_left, pair.due_date - pair.now) / pair.weight


@inline
def _cr_spt(pair: Waiting, tuning: Tuning) -> float:
    critical_ratio = (pair.due_date - pair.now) / (pair.work_left + TINY)
    return pair.time / pair.weight * maximum(1.0, critical_ratio)


@inline
def _srpt_spt(pair: Waiting, tuning: Tuning) -> float:
    slack_per_work = pair.slack / (pair.work_left + TINY)
    return pair.time / pair.weight * maximum(1.0, slack_per_work)


@inline
def _covert(pair: Waiting, tuning: Tuning) -> float:
    """−(w/p) [1 − S⁺ / (kR)]⁺"""
    urgency = 1 - maximum(pair.slack, 0.0) / (tuning.k * pair.work_left + TINY)
    return -pair.weight / (pair.time + TINY) * maximum(urgency, 0.0)


@inline
def _atc(pair: Waiting, tuning: Tuning) -> float:
    """−(w/p) exp(−[S − b(R − p)]⁺ / (k × mean p)), as a logarithm, which keeps the order and cannot underflow."""
    spare = maximum(pair.slack - tuning.b * (pair.work_left - pair.time), 0.0)
    return math.log(pair.time / pair.weight + TINY) + spare / (tuning.k * pair.mean_time + TINY)


@inline
def _atcs(pair: Waiting, tuning: Tuning) -> float:
    """`atc` times exp(−s / (k2 × mean setup)), also as a logarithm."""
    return _atc(pair, tuning) + pair.setup / (tuning.k2 * pair.mean_setup + TINY)


@inline
def _family(pair: Waiting, tuning: Tuning) -> float:
    """`atcs` among the pairs that keep their machine's family, if there are any."""
    index = minimum(_atcs(pair, tuning), _CHANGE_OF_FAMILY / 2)
    return _CHANGE_OF_FAMILY + index if pair.changes_family else index


class Definition(NamedTuple):
    """A built-in rule. `tuned` has its parameters' defaults, which scripts/tune_rules.py chose on generated days."""

    summary: str
    index_of: Callable[[Waiting, Tuning], float]
    needs_due_dates: bool = False
    tuned: Mapping[str, float] = {}


RULES = {
    "fifo": Definition("first into this queue", _fifo),
    "edd": Definition("earliest due date", _edd, needs_due_dates=True),
    "spt": Definition("least time per weight", _spt),
    "lpt": Definition("longest time", _lpt),
    "lwkr": Definition("least work left", _lwkr),
    "mwkr": Definition("most work left", _mwkr),
    "2pt_winq_npt": Definition("short here, and at the next stage", _2pt_winq_npt),
    "mdd": Definition("modified due date", _mdd, needs_due_dates=True),
    "cr_spt": Definition("spt, times the critical ratio", _cr_spt, needs_due_dates=True),
    "srpt_spt": Definition("spt, times slack per work left", _srpt_spt, needs_due_dates=True),
    "covert": Definition("cost over time", _covert, needs_due_dates=True, tuned={"k": 4.0}),
    "atc": Definition("apparent tardiness cost", _atc, needs_due_dates=True, tuned={"k": 2.0, "b": 1.0}),
    "atcs": Definition("atc with setups", _atcs, needs_due_dates=True, tuned={"k": 2.0, "k2": 0.5, "b": 1.0}),
    "family": Definition(
        "finishes a family before it changes; else atcs", _family, tuned={"k": 2.0, "k2": 1.0, "b": 1.0}
    ),
}


def _switch_among(definitions: list[Definition], first: int) -> Any:
    """A helper `(number, pair, tuning)` that gives the index by the rule with that number, from `first` on.

    It is a chain of if and else, so that all rules compile as one routine.
    """
    own_index = definitions[first].index_of
    if first + 1 == len(definitions):
        return inline(lambda number, pair, tuning: own_index(pair, tuning))
    later_index = _switch_among(definitions, first + 1)

    @inline
    def index(number: float, pair: Waiting, tuning: Tuning) -> float:
        if number == first:
            return own_index(pair, tuning)
        return later_index(number, pair, tuning)

    return index


_index_by_rule = _switch_among(list(RULES.values()), 0)


@routine
def _choose_by_rule(plant: Plant, floor: Floor, pairs: Pairs, parameters: Array) -> float:
    """The option that a rule takes. `parameters` holds the rule's number and then its `Tuning`."""
    tuning = Tuning(parameters[1], parameters[2], parameters[3])
    mean_setup = mean_setup_of(plant, pairs)
    passing = pairs.count
    best = passing
    least_index = np.inf
    least_ratio = np.inf
    for option in range(pairs.count):
        if len(plant.downtime) > 0 and is_held_up(plant, floor, pairs, option):
            continue
        if pairs.count == 1:
            return option
        pair = describe_pair(plant, floor, pairs, option, mean_setup)
        index = _index_by_rule(parameters[0], pair, tuning)
        ratio = pair.time / pair.weight
        if best == passing or index < least_index or (index == least_index and ratio < least_ratio):
            best = option
            least_index = index
            least_ratio = ratio
    if best == passing and not pairs.may_pass:  # all are held up, since an action mask has hidden the better machines
        return quickest_pair(plant, floor, pairs, pairs.jobs[0])
    return best


def rule_chooser(name: str, **given: float) -> CompiledChooser:
    """A built-in rule, with some of its parameters changed."""
    chosen = {**RULES[name].tuned, **given}
    tuning = [chosen.get(parameter, math.nan) for parameter in Tuning._fields]
    return CompiledChooser(_choose_by_rule, np.array([list(RULES).index(name), *tuning], np.float64))


def _check_parameters(parameters: Any) -> None:
    for name, value in vars(parameters).items():
        if name == "b":
            real(name, value)
        else:
            positive(name, value)


def parameters_of(name: str) -> Any:
    """A dataclass that holds and checks a rule's parameters, or None if it has none."""
    fields = [(parameter, float, default) for parameter, default in RULES[name].tuned.items()]
    if not fields:
        return None
    return dataclasses.make_dataclass(name, fields, namespace={"__post_init__": _check_parameters}, frozen=True)
