"""The method "tuned": the best built-in rule, fitted to each shop before the runs begin."""

from collections.abc import Callable
from typing import Any

from flowshop_baselines.comparison.entrants.base import Entrant
from flowshop_baselines.engines import engine_of
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError, Problem
from flowshop_env.errors import one_of, positive, whole

TUNED = "tuned"
#: A number of iterations repeats, where a time limit would not. Some 300 give a good rule, so this leaves a margin.
DEFAULT_ITERATIONS = 1000
_SETTINGS = ("problems", "time_limit", "iterations", "seed")


class TunedEntrant(Entrant):
    """How to tune. It answers no problem itself: `tunings.py` finds the rules that run in its place.

    Attributes:
        problems: those to tune on, as the user gave them, or None.
        announce: called with a line of text as each tuning begins.
    """

    label = TUNED
    summary = "the best rule, tuned on other problems"

    def __init__(self, settings: dict[str, Any], announce: Callable[[str], None] = lambda text: None) -> None:
        for name in settings:
            one_of(f"{TUNED} setting", name, _SETTINGS)
        self.problems = settings.get("problems")
        self.budget = _budget_from(settings.get("time_limit"), settings.get("iterations"))
        self.seed = whole(f"The seed of {TUNED}", settings.get("seed", 0), 0)
        self.announce = announce

    def identity(self) -> str:
        """The problems that it is tuned on are a setting of the whole study."""
        return f"{TUNED}(time_limit={self.budget.time_limit}, iterations={self.budget.iterations}, seed={self.seed})"

    def check(self, problem: Problem) -> None:
        if "fifo" not in engine_of(problem.core.model).methods:
            raise InputError(f"{TUNED} does not apply to {problem.variant}; it is a rule for plant and online.")


def _budget_from(time_limit: Any, iterations: Any) -> Budget:
    if time_limit is None and iterations is None:
        return Budget(iterations=DEFAULT_ITERATIONS)
    return Budget(
        None if time_limit is None else positive(f"The time_limit of {TUNED}", time_limit),
        None if iterations is None else whole(f"The iterations of {TUNED}", iterations, 1),
    )
