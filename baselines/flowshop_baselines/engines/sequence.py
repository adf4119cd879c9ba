"""The baselines of the sequence shops. A new method is one function, and one line here."""

import dataclasses
from collections.abc import Callable
from typing import Any

from flowshop_baselines.constructive import sorting
from flowshop_baselines.constructive.bich import bich
from flowshop_baselines.constructive.liu_reeves import LiuReeves, lr
from flowshop_baselines.constructive.neh import h3, neh, nehd, nehedd
from flowshop_baselines.constructive.profile_fitting import Hpf, hpf1, hpf2, nhpf1, nhpf2, pf
from flowshop_baselines.engines.base import Engine
from flowshop_baselines.exact.cpsat import cpsat
from flowshop_baselines.exact.solver import AS_CPSAT, Exact
from flowshop_baselines.policies.planning import PlanningPolicy
from flowshop_baselines.searches.annealing import Annealing, sa
from flowshop_baselines.searches.auto import Auto, auto
from flowshop_baselines.searches.beam import BeamSearch, beam
from flowshop_baselines.searches.gasa import Gasa, gasa
from flowshop_baselines.searches.grasp import Grasp, grasp
from flowshop_baselines.searches.iterated_greedy import Greedy, ig
from flowshop_baselines.searches.tabu import Anpa, Tabu, anpa, tabu
from flowshop_baselines.solving.method import Scope, SequenceMethod
from flowshop_baselines.solving.plugins import agents_for_auto
from flowshop_baselines.solving.run import Run

_SETUP_SHOP = Scope("setup", lambda model: "makespan_utilization" in model.variant.objectives)
_LIMITED_SHOP = Scope("max_tardiness", lambda model: model.variant.rules.tardiness_limit)


def _search(summary: str, run: Callable[..., None], parameters: Any, **more: Any) -> SequenceMethod:
    return SequenceMethod(summary, run, parameters, is_search=True, **more)


def _auto(run: Run, parameters: Auto) -> None:
    auto(run, parameters, agents_for_auto(run) if parameters.learned else [])


_HPF2 = SequenceMethod("HPF1 with a first job chosen for its front delay", hpf2, Hpf)
SEQUENCE_METHODS = {
    "random": SequenceMethod("a random order", sorting.random),
    "spt": SequenceMethod("shortest total time first", sorting.spt),
    "edd": SequenceMethod("earliest due date first", sorting.edd, needs_due_dates=True),
    "johnson": SequenceMethod("Johnson's two-machine rule", sorting.johnson),
    "cds": SequenceMethod("best of m - 1 Johnson orders", sorting.cds),
    "palmer": SequenceMethod("Palmer's slope index", sorting.palmer),
    "neh": SequenceMethod("insertion by falling total time", neh),
    "nehd": SequenceMethod("insertion by mean plus deviation", nehd),
    "pf": SequenceMethod("profile fitting: least idle and blocked time", pf),
    "hpf1": SequenceMethod("profile fitting with a flow time term", hpf1, Hpf),
    "hpf2": _HPF2,
    "hpf": dataclasses.replace(_HPF2, summary="another name for hpf2"),
    "nhpf1": SequenceMethod("hpf1, then insertion in its order", nhpf1, Hpf),
    "nhpf2": SequenceMethod("hpf2, then insertion in its order", nhpf2, Hpf),
    "h1": SequenceMethod("Sharma: insertion by total time", neh, scope=_SETUP_SHOP),
    "h2": SequenceMethod("Sharma: by mean plus deviation", nehd, scope=_SETUP_SHOP),
    "h3": SequenceMethod("Sharma: with skewness and kurtosis too", h3, scope=_SETUP_SHOP),
    "bich": SequenceMethod("insertion that stays feasible", bich, scope=_LIMITED_SHOP),
    "nehedd": SequenceMethod("insertion by due date", nehedd, needs_due_dates=True),
    "lr": SequenceMethod("Liu & Reeves' LR(x), for flow time", lr, LiuReeves),
    "auto": _search("beam search and iterated greedy, sharing the time", _auto, Auto),
    "grasp": _search("randomised HPF, then swaps and moves", grasp, Grasp, revision=2),
    "tabu": _search("insertion tabu search; blocks on cyclic", tabu, Tabu, revision=2),
    "anpa": _search("iterated greedy on bich, with tabu moves", anpa, Anpa, scope=_LIMITED_SHOP),
    "sa": _search("simulated annealing", sa, Annealing),
    "gasa": _search("genetic algorithm with annealing", gasa, Gasa, default_limit=None, revision=2),
    "ig": _search("iterated greedy", ig, Greedy, revision=2),
    "beam": _search("beam search with a hand-made guide", beam, BeamSearch, revision=2),
    "cpsat": SequenceMethod("exact model (the 'exact' extra)", cpsat, Exact, **AS_CPSAT),
}


class SequenceEngine(Engine):
    """A solution is one order of jobs. As a policy, a method plans a whole sequence and plays it back."""

    name = "sequence"
    methods = SEQUENCE_METHODS
    run_class = Run
    policy_class = PlanningPolicy
    comparison_version = 1
