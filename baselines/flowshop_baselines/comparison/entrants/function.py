"""A user's function: a solver, or a dispatching rule."""

import functools
import importlib
import sys
from typing import Any

from flowshop_baselines.comparison.earlier import digest_of_source
from flowshop_baselines.comparison.entrants.base import LIMITS, Entrant, accepts_keyword
from flowshop_baselines.dispatching.own_rule import Rule
from flowshop_baselines.engines import engine_of
from flowshop_baselines.methods import solve
from flowshop_baselines.solving.clock import Budget, Progress
from flowshop_env import InputError, Problem
from flowshop_env.usercode.identity import identity_of


class CallableEntrant(Entrant):
    """A solver gets the problem, and whichever of `time_limit`, `iterations` and `seed` it has parameters for.

    A `Rule`, and online any function, gets the waiting jobs' columns instead. Both get `keywords` too.
    """

    reads_whole_instance = True
    times_itself = False

    def __init__(self, function: Any, /, **keywords: Any) -> None:
        self.is_rule = isinstance(function, Rule)
        self.function = function.function if self.is_rule else function
        self.waits = self.is_rule and function.waits
        self.keywords = keywords
        self.name = getattr(self.function, "__name__", type(self.function).__name__)
        self.label = self.name

    def identity(self) -> str:
        parts = [self.is_rule, identity_of(self.function), sorted(self.keywords.items())]
        if self.waits:  # left out otherwise, so that folders from before rules could wait still resume
            parts.append("waits")
        return f"{self.name} {identity_of(parts)}"

    def earlier_identity(self) -> str:
        identity = f"{self.name} {digest_of_source(self.function)} {self.keywords}"
        return f"{identity} waits" if self.waits else identity

    def _dispatches(self, problem: Problem) -> bool:
        return self.is_rule or engine_of(problem.core.model).takes_function_as_rule()

    def limits_used(self, problem: Problem) -> set[str]:
        if self._dispatches(problem):
            return set()
        return {name for name in LIMITS if accepts_keyword(self.function, name)}

    def fixed_keywords(self) -> set[str]:
        return self.keywords.keys() & {"seed", *LIMITS}

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        if self._dispatches(problem):
            rule = Rule(functools.partial(self.function, **self.keywords), waits=self.waits)
            rule.name = self.name
            return solve(problem, rule)
        limits = {name: value for name, value in vars(budget).items() if value is not None}
        offered = {"seed": seed, **limits}
        accepted = {name: value for name, value in offered.items() if accepts_keyword(self.function, name)}
        return self.function(problem, **(accepted | self.keywords))


def import_callable(path: str) -> Any:
    """The callable that `module:name` stands for. The current folder is searched too."""
    module, _, name = path.partition(":")
    if "" not in sys.path:
        sys.path.append("")
    try:
        function = getattr(importlib.import_module(module), name)
    except Exception as error:  # importing runs the user's code
        raise InputError(f"Cannot load the method {path!r}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise InputError(f"{path} is not callable.")
    return function
