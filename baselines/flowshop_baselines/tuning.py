"""`tune_rule`: the best of the built-in dispatching rules for some problems, with its best parameters."""

import importlib
import logging
import math
import time
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from flowshop_baselines.dispatching.rule_search import Cost, RuleSearch
from flowshop_baselines.dispatching.rules import RULES, encode_rule, rule_chooser, unused_parameters
from flowshop_baselines.dispatching.tuned_rule import TunedRule, write_rule
from flowshop_baselines.engines import engine_of
from flowshop_baselines.solving.clock import Budget, Progress, check_problem
from flowshop_env import InputError, Problem
from flowshop_env.compiled.jit import entry_point
from flowshop_env.errors import one_of, whole
from flowshop_env.plant.decisions import dispatch_day
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.scoring import assess

DEFAULT_TIME_LIMIT = 10.0  # seconds
#: A rule's share of the trials falls with this power of its place in the ranking so far. Set by hand: the leader gets
#: most, and a rule with poor defaults still gets enough to catch up.
RANK_POWER = 2
_log = logging.getLogger("flowshop_env")


class _Day:
    """A problem with the room to simulate it again and again. Making one compiles the kernels."""

    def __init__(self, problem: Problem) -> None:
        self._plant = problem.core.plant
        self._floor = Floor(self._plant)
        chooser = rule_chooser("fifo")  # all built-in rules share one routine
        *self._arguments, parameters = chooser.arguments(self._plant, self._floor, chooser.pairs_for(self._plant))
        self._dispatch = entry_point(dispatch_day, *self._arguments, parameters)
        self._assess = entry_point(assess, self._plant, self._floor.completions)

    def cost(self, encoded_rule: Any) -> Cost:
        """The violation and the value that a rule reaches."""
        self._dispatch(*self._arguments, encoded_rule)
        value, violation = self._assess(self._plant, self._floor.completions)
        return violation, value


def _mean_cost(days: list[_Day], name: str, parameters: Mapping[str, float], deadline: float) -> Cost | None:
    """What a setting costs on the days, or None if the time runs out first."""
    encoded_rule = encode_rule(name, parameters)
    total_violation = 0.0
    total_value = 0.0
    for day in days:
        if time.perf_counter() > deadline:
            return None
        violation, value = day.cost(encoded_rule)
        total_violation += violation
        total_value += value
    return total_violation / len(days), total_value / len(days)


def _checked_problems(problems: Any) -> list[Problem]:
    if isinstance(problems, Mapping):
        raise InputError("tune_rule finds one rule, so it takes a list of problems. Call it once for each shop.")
    listed = list(problems) if isinstance(problems, Iterable) and not isinstance(problems, str) else [problems]
    if not listed:
        raise InputError("There are no problems to tune a rule on.")
    for problem in listed:
        check_problem(problem)
        if "fifo" not in engine_of(problem.core.model).methods:
            raise InputError(f"Dispatching rules are for the variants plant and online, not for {problem.variant}.")
    objectives = sorted({problem.objective for problem in listed})
    if len(objectives) > 1:
        raise InputError(f"A rule is tuned for one objective, but the problems have {' and '.join(objectives)}.")
    return listed


def _rules_to_try(problems: list[Problem], rules: Any) -> list[str]:
    """The user's rules, or else all that apply. The strongest come first, in case the budget is very short."""
    applicable = [name for name in reversed(RULES) if all(map(RULES[name].applies_to, problems))]
    if rules is None:
        return applicable
    if isinstance(rules, str) or not isinstance(rules, Iterable):
        rules = [rules]
    rules = list(rules)
    if any(map(callable, rules)):
        raise InputError("tune_rule fits the built-in rules, so rules takes their names, and no rule of your own.")
    names = [one_of("dispatching rule", name, RULES) for name in rules]
    if not names:
        raise InputError("rules must name at least one dispatching rule.")
    for name in names:
        if name not in applicable:
            raise InputError(f"{name} does not apply: it needs due dates, and an instance has none.")
    return list(dict.fromkeys(names))


def _free_parameters(name: str, problems: list[Problem]) -> list[str]:
    """Those of a rule's parameters that make a difference on at least one of the problems."""
    unused = [unused_parameters(name, problem) for problem in problems]
    return [parameter for parameter in RULES[name].tuned if any(parameter not in reasons for reasons in unused)]


def _next_search(searches: list[RuleSearch]) -> RuleSearch | None:
    """The rule whose turn it is, or None if there is nothing left to try. Each rule's defaults come first."""
    for search in searches:
        if search.trials == 0:
            return search
    ranked = sorted((search for search in searches if search.free), key=lambda search: search.cost)
    if not ranked:
        return None
    shares_used = [search.trials * place**RANK_POWER for place, search in enumerate(ranked, 1)]
    return ranked[int(np.argmin(shares_used))]


def _leader(searches: list[RuleSearch]) -> RuleSearch:
    """The rule with the least cost so far. Of equal ones, that with the fewest parameters."""
    return min(searches, key=lambda search: (search.cost, len(search.free) if search.trials else 0))


def _try_settings(days: list[_Day], searches: list[RuleSearch], budget: Budget, progress: Progress | None) -> None:
    """Let the searches try settings until the budget is spent."""
    began = time.perf_counter()
    deadline = began + (budget.time_limit or math.inf)
    trials = 0
    while trials != budget.iterations:
        search = _next_search(searches)
        if search is None:
            return
        cost = _mean_cost(days, search.name, search.propose(), deadline)
        if cost is None:
            return
        search.record(cost)
        trials += 1
        if progress:
            violation, value = _leader(searches).cost
            progress(time.perf_counter() - began, value if violation == 0 else math.nan)


def tune_rule(
    problems: Problem | Iterable[Problem],
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = 0,
    rules: str | Iterable[str] | None = None,
    progress: Progress | None = None,
) -> TunedRule:
    """Fit the parameters of every built-in dispatching rule to some problems, and give the best rule.

    The best has the least mean value. Under a limit on tardiness, the least mean violation counts first. A rule fits
    the problems that it was tuned on better than others, so measure it on others. Ctrl-C gives the best so far.

    Args:
        problems: of the variant `plant` or `online`, with one objective.
        time_limit, iterations: it stops at whichever comes first, and with neither after ten seconds. An iteration
            tries one setting on all the problems. Compiling is not counted.
        seed: with `iterations` alone, the same seed gives the same rule.
        rules: the names of the rules to try. By default, all that apply.
        progress: called after each iteration with the seconds used and the best feasible mean value, or NaN.

    Raises:
        InputError: if the problems are of another variant, or an argument has a bad value.
    """
    listed = _checked_problems(problems)
    budget = Budget(time_limit, iterations)
    if budget == Budget():
        budget = Budget(DEFAULT_TIME_LIMIT)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of the seconds used and the best value, not {progress!r}.")
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    searches = [RuleSearch(name, _free_parameters(name, listed), rng) for name in _rules_to_try(listed, rules)]
    days = [_Day(problem) for problem in listed]
    importlib.import_module("cmaes")  # it loads slowly, which must not count against the time limit

    interrupted = False
    try:
        _try_settings(days, searches, budget, progress)
    except KeyboardInterrupt:
        interrupted = True
    leader = _leader(searches)
    rule = write_rule(leader.name, leader.best)
    rule.iterations = sum(search.trials for search in searches)
    rule.interrupted = interrupted
    if leader.trials:
        _, rule.value = leader.cost
    else:
        _log.warning("tune_rule had no time or iterations to try any rule, so it gives %s untuned.", leader.name)
    return rule
