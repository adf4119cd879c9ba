"""What every method in a comparison can do."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from flowshop_baselines.solving.clock import Budget, Progress
from flowshop_env import Problem

LIMITS = ("time_limit", "iterations")  # the fields of a budget


class Entrant:
    """One method with its settings.

    Attributes:
        label: its name in the report, unless the user gives another.
        summary: what it is, in a few words.
        revision: rises when this package changes the answers that it gives.
        reads_whole_instance: whether it runs a user's code, which can read fields that the variant ignores.
        times_itself: whether the `seconds` of its answer replace those on the worker's clock.
        members: if it is a pool, the entrants that run in its place.
    """

    label: str
    summary = "a function of your own"
    revision = 1
    reads_whole_instance = False
    times_itself = True
    members: Sequence["Entrant"] = ()

    def identity(self) -> str:
        """Text that tells a resumed comparison whether this is still the same method."""
        raise NotImplementedError

    def earlier_identity(self) -> str:
        """The identity that folders of earlier releases hold for it; see `earlier.py`."""
        return self.identity()

    def check(self, problem: Problem) -> None:
        """Raise if the method cannot apply, before anything runs."""

    def describe(self, problem: Problem) -> tuple[str, int]:
        """Its summary and its revision on a problem."""
        return self.summary, self.revision

    def limits_used(self, problem: Problem) -> set[str]:
        """Those of `time_limit` and `iterations` that reach it on a problem."""
        return set()

    def fixed_keywords(self) -> set[str]:
        """Those of `seed`, `time_limit` and `iterations` that its own settings fix, whatever the comparison gives."""
        return set()

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        """A sequence, or an object with `sequence` and perhaps `machines`, `seconds` and `history`.

        The plant's engine allows further forms; see its `solution_of`.
        """
        raise NotImplementedError


def names_parameter(function: Callable[..., Any], name: str) -> bool:
    """Whether a function has a parameter of this name. A compiled function may not say, and then counts as not."""
    try:
        return name in inspect.signature(function).parameters
    except ValueError:
        return False


def accepts_keyword(function: Callable[..., Any], name: str) -> bool:
    """Whether a function takes a keyword, by name or through `**keywords`."""
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        return False
    return name in parameters or any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
