"""The built-in dispatching rules.

Each gives every pair of waiting job and free machine an index, and takes the pair with the least. Ties go to the least
time per weight, and then to the first in the queue. A rule may decline pairs, and it waits if it declines them all.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.dispatching import indices
from flowshop_baselines.dispatching.choosers import CompiledChooser
from flowshop_baselines.dispatching.downtime import is_held_up, must_wait_for_uptime, quickest_pair, soonest_end
from flowshop_baselines.dispatching.rule_parameters import PARAMETERS, Tuning
from flowshop_baselines.dispatching.waiting import (
    LATER_STAGES,
    NO_CHOICES,
    OTHER_MACHINES,
    OWN_QUEUE,
    Waiting,
    choices_of,
    describe_pair,
    overview_of,
)
from flowshop_env import Problem
from flowshop_env.compiled.jit import inline, routine
from flowshop_env.compiled.rng import Array
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import Floor, expected_end
from flowshop_env.plant.layout import Plant

_HUGE = 1e100  # stands in for an infinite parameter, since infinity times a time of 0 is NaN


class Definition(NamedTuple):
    """A built-in rule.

    Attributes:
        tuned: its parameters' defaults, which scripts/tune_rules.py chose on generated days. Those of `atcm` are
            round values from the range that tuning gives for tardiness.
        sight: how far it looks; see `waiting.py`.
    """

    summary: str
    index_of: Callable[[Waiting, Tuning], float]
    needs_due_dates: bool = False
    tuned: Mapping[str, float] = {}
    sight: int = OWN_QUEUE

    def applies_to(self, problem: Problem) -> bool:
        """Whether a problem has the data that the rule needs."""
        return problem.instance.due_dates is not None or not self.needs_due_dates


RULES = {
    "fifo": Definition("first into this queue", indices.fifo),
    "edd": Definition("earliest due date", indices.edd, needs_due_dates=True),
    "spt": Definition("least time per weight", indices.spt),
    "lpt": Definition("longest time", indices.lpt),
    "lwkr": Definition("least work left", indices.lwkr),
    "mwkr": Definition("most work left", indices.mwkr),
    "2pt_winq_npt": Definition("short here, and at the next stage", indices.two_pt_winq_npt),
    "mdd": Definition("modified due date", indices.mdd, needs_due_dates=True),
    "cr_spt": Definition("spt, times the critical ratio", indices.cr_spt, needs_due_dates=True),
    "srpt_spt": Definition("spt, times slack per work left", indices.srpt_spt, needs_due_dates=True),
    "covert": Definition("cost over time", indices.covert, needs_due_dates=True, tuned={"k": 4.0}),
    "atc": Definition("apparent tardiness cost", indices.atc, needs_due_dates=True, tuned={"k": 2.0, "b": 1.0}),
    "atcs": Definition("atc with setups", indices.atcs, needs_due_dates=True, tuned={"k": 2.0, "k2": 0.5, "b": 1.0}),
    "family": Definition(
        "finishes a family before it changes; else atcs", indices.family, tuned={"k": 2.0, "k2": 1.0, "b": 1.0}
    ),
    "atcm": Definition(
        "atcs that compares machines, and waits for a better one",
        indices.atcm,
        tuned={"k": 1.0, "k2": 0.5, "b": 1.0, "k3": 4.0, "patience": 0.2},
    ),
    "hildebrandt": Definition("an evolved rule for flow time", indices.hildebrandt, sight=LATER_STAGES),
    "composite": Definition(
        "atcm that also minds families and the next stage",
        indices.composite,
        tuned={"k": 1.7, "k2": 0.8, "b": 0.7, "k3": 0.7, "patience": 0.07, "k4": 1.5, "k5": 0.2, "k6": 0.2, "k7": 0.4},
        sight=OTHER_MACHINES,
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


@inline
def _declines(plant: Plant, floor: Floor, pairs: Pairs, option: int, tuning: Tuning) -> bool:
    """Whether downtime holds a pair up, or another machine would end its job sooner by more than `patience`."""
    if plant.has_downtime and is_held_up(plant, floor, pairs, option):
        return True
    has_one_machine = plant.stage_starts[pairs.stage + 1] - plant.stage_starts[pairs.stage] == 1
    if math.isnan(tuning.patience) or has_one_machine:
        return False
    job = pairs.jobs[option]
    delay = expected_end(plant, floor, job, pairs.machines[option]) - soonest_end(plant, floor, pairs, job)
    return delay > tuning.patience * pairs.mean_time


@inline
def _tuning_in(parameters: Array) -> Tuning:
    return Tuning(
        k=parameters[2],
        k2=parameters[3],
        b=parameters[4],
        k3=parameters[5],
        patience=parameters[6],
        k4=parameters[7],
        k5=parameters[8],
        k6=parameters[9],
        k7=parameters[10],
    )


@routine
def choose_by_rule(plant: Plant, floor: Floor, pairs: Pairs, parameters: Array) -> float:
    """The option that a rule takes. `parameters` holds the rule's number, its sight, and then its `Tuning`."""
    number = parameters[0]
    tuning = _tuning_in(parameters)
    passing = pairs.count
    if must_wait_for_uptime(plant, floor, pairs):
        return passing
    best = passing
    if pairs.count == 1:
        if not _declines(plant, floor, pairs, 0, tuning):
            best = 0
    else:
        overview = overview_of(plant, floor, pairs, parameters[1])
        least_index = np.inf
        least_ratio = np.inf
        choices = NO_CHOICES
        for option in range(pairs.count):
            if overview.sight >= OTHER_MACHINES and pairs.jobs[option] != choices.job:
                choices = choices_of(plant, floor, pairs.jobs[option], pairs.stage)
            pair = describe_pair(plant, floor, pairs, option, overview, choices)
            if pairs.may_pass and pair.end - pair.end_elsewhere > tuning.patience * pairs.mean_time:
                continue  # `_declines` would say so too, but this is quicker
            index = _index_by_rule(number, pair, tuning)
            ratio = pair.time / pair.weight
            is_better = best == passing or index < least_index or (index == least_index and ratio < least_ratio)
            if is_better and not _declines(plant, floor, pairs, option, tuning):
                best = option
                least_index = index
                least_ratio = ratio
    if best == passing and not pairs.may_pass:  # all are declined, since an action mask has hidden the better machines
        return quickest_pair(plant, floor, pairs, pairs.jobs[0])
    return best


def encode_rule(name: str, given: Mapping[str, float]) -> Array:
    """The `parameters` of `choose_by_rule` for a built-in rule, with some of its own parameters changed."""
    rule = RULES[name]
    chosen = {parameter: min(value, _HUGE) for parameter, value in {**rule.tuned, **given}.items()}
    tuning = [chosen.get(parameter, math.nan) for parameter in Tuning._fields]
    return np.array([list(RULES).index(name), rule.sight, *tuning], np.float64)


def rule_chooser(name: str, **given: float) -> CompiledChooser:
    """A built-in rule, with some of its parameters changed."""
    return CompiledChooser(choose_by_rule, encode_rule(name, given))


def unused_parameters(name: str, problem: Problem) -> dict[str, str]:
    """Those of a rule's parameters that make no difference on a problem, each with the reason."""
    needs = {parameter: PARAMETERS[parameter].need for parameter in RULES[name].tuned}
    return {parameter: need.lack for parameter, need in needs.items() if not need.is_met(problem)}


def _check_parameters(parameters: Any) -> None:
    for name, value in vars(parameters).items():
        PARAMETERS[name].check(name, value)


def parameters_of(name: str, defaults: Mapping[str, float]) -> Any:
    """A dataclass that holds and checks a rule's parameters, or None if it has none. `defaults` replace the rule's."""
    fields = [(parameter, float, default) for parameter, default in {**RULES[name].tuned, **defaults}.items()]
    if not fields:
        return None
    return dataclasses.make_dataclass(name, fields, namespace={"__post_init__": _check_parameters}, frozen=True)
