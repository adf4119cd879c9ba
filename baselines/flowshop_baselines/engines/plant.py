"""The baselines of the plant: dispatching rules, two searches over each machine's order, and the sequence methods."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.own_rule import Rule
from flowshop_baselines.dispatching.plant_search import search_plant
from flowshop_baselines.dispatching.rules import RULES, parameters_of, rule_chooser, unused_parameters
from flowshop_baselines.dispatching.starting import construct_plant
from flowshop_baselines.dispatching.tuned_rule import TunedRule, has_parameters, notice_unused_parameters
from flowshop_baselines.engines.base import Engine
from flowshop_baselines.engines.sequence import SEQUENCE_METHODS
from flowshop_baselines.engines.sequence_start import search_as_sequence_shop
from flowshop_baselines.exact.plant_cpsat import plant_cpsat
from flowshop_baselines.exact.solver import AS_CPSAT, Exact
from flowshop_baselines.policies.dispatching import DispatchingPolicy
from flowshop_baselines.searches.auto import Auto
from flowshop_baselines.solving.method import DispatchingMethod, Method, PlantMethod
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_baselines.solving.plugins import agents_for_auto
from flowshop_baselines.solving.run import PooledRun
from flowshop_env import Schedule
from flowshop_env.problems.plant_core import PLANT_RECORD

#: Rises when the answers of the rules change. In revision 2 they keep away from planned downtime.
_RULES_REVISION = 2
#: Rises when the answers of `auto` change. In revision 2 it sweeps along one order of jobs.
_AUTO_REVISION = 2


def _rule_method(text: str) -> DispatchingMethod:
    """A built-in rule as a method. Any parameters in its text replace its defaults."""
    written = TunedRule(text)
    name = written.name

    def make_chooser(run: PlantRun, parameters: Any = None) -> Chooser:
        notice_unused_parameters(text, [run.problem])
        for parameter, reason in unused_parameters(name, run.problem).items():
            run.leave_unused(parameter, because=reason)
        return rule_chooser(name, **(vars(parameters) if parameters else {}))

    rule = RULES[name]
    return DispatchingMethod(
        rule.summary,
        make_chooser,
        parameters_of(name, written.parameters),
        written=tuple(written.parameters),
        needs_due_dates=rule.needs_due_dates,
        revision=_RULES_REVISION,
    )


def _auto(run: PlantRun, parameters: Auto) -> None:
    if run.start is not None:
        run.leave_unused("learned", because="start= takes the place of the agent's plan")
    construct_plant(run, agents_for_auto(run) if parameters.learned else [])
    search_as_sequence_shop(run, parameters)
    search_plant(run, parameters.threads)


def _operations_of(timetable: Any) -> dict[str, Any]:
    return {"operations": {name: timetable.operations[name].tolist() for name in PLANT_RECORD}}


RULE_METHODS = {name: _rule_method(name) for name in RULES}
#: The sequence methods that are not tied to one shop. They search sequences, which the simulator evaluates.
_POOLED_METHODS = {
    name: dataclasses.replace(method, run_class=PooledRun)
    for name, method in SEQUENCE_METHODS.items()
    if method.scope is None
}


class PlantEngine(Engine):
    """A solution is a timetable. As a policy, a method makes each decision, or follows the timetable that it plans."""

    name = "plant"
    methods: Mapping[str, Method] = {
        **_POOLED_METHODS,
        **RULE_METHODS,  # here spt and edd are rules, and no sorts of whole jobs
        "auto": PlantMethod(
            "a search over each machine's order",
            _auto,
            Auto,
            is_search=True,
            plans_the_rest=True,
            revision=_AUTO_REVISION,
        ),
        "cpsat": PlantMethod("exact model", plant_cpsat, Exact, **AS_CPSAT),
    }
    run_class = PlantRun
    policy_class = DispatchingPolicy
    comparison_version = 2

    def find(self, name: str) -> Method | None:
        """Here a rule's name may also bring its parameters, in brackets."""
        if has_parameters(name):
            return _rule_method(name)
        return super().find(name)

    def own_rule(self, function: Callable[..., Any]) -> Method:
        rule = function if isinstance(function, Rule) else Rule(function)
        return DispatchingMethod("a rule of your own", lambda run: rule)

    def solution_of(self, answer: Any) -> dict[str, Any]:
        """Here an answer may also be a timetable, have one as its `schedule`, or have `orders`."""
        timetable: Any = answer if hasattr(answer, "operations") else getattr(answer, "schedule", None)
        if hasattr(timetable, "operations"):
            return _operations_of(timetable)
        if hasattr(answer, "orders"):
            return {"orders": [np.asarray(order).tolist() for order in answer.orders]}
        return super().solution_of(answer)

    def facts_of_schedule(self, schedule: Schedule) -> dict[str, Any]:
        return _operations_of(schedule)
