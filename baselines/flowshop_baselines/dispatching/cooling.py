"""Spending a plant's budget on rounds of annealing. An iteration is one move for each open operation."""

import math
from collections.abc import Callable
from typing import NamedTuple

from flowshop_baselines.solving.plant_run import PlantRun

# These were set by hand.
ENOUGH_AT_LEAST = 500  # moves, which come on top of a pace's own
#: Between two looks at the clock, a round makes at most one part in so many of its own moves, and of the budget's.
ROUND_PARTS = 20
BUDGET_PARTS = 50
MOST_DECODED_AT_ONCE = 300_000  # operations, in a search whose moves each decode the whole plant


class Pace(NamedTuple):
    """How one kind of search makes its moves."""

    enough_per_square: float  # a round gains little past so many moves per squared operation
    most_at_once: int  # moves between two looks at the clock
    unit: int = 1  # it makes a multiple of so many


class Cooling:
    """Plays rounds, and counts the run's iterations."""

    def __init__(self, run: PlantRun) -> None:
        self._run = run
        self.n_operations = len(run.open_operations()["job"])
        # A user's objective may be negative, so reaching 0 proves nothing.
        self._bound = -math.inf if run.model.is_users else run.problem.lower_bound()
        self._moves_made = 0

    def whole_decoding_pace(self, enough_per_square: int) -> Pace:
        """The pace of a search whose moves each decode the whole plant."""
        return Pace(enough_per_square, MOST_DECODED_AT_ONCE // self.n_operations)

    def is_going(self, until: float = 1) -> bool:
        """Whether less than a share of the budget is spent, and a better value may exist."""
        search = self._run.search
        is_optimal = search.best_value <= self._bound
        has_budget = search.iterations < search.budget and self._run.spent < until
        return has_budget and not search.stop and not is_optimal

    def play_round(
        self, make_moves: Callable[[int, float], None], pace: Pace, until: float, hot: float, cold: float
    ) -> None:
        """Call `make_moves(count, heat)`, with a heat that falls geometrically from `hot` to `cold`.

        The round ends when the share `until` of the budget is spent, or earlier if it has made enough moves.
        """
        run = self._run
        spent_before = run.spent
        moves_before = self._moves_made
        enough = pace.enough_per_square * self.n_operations**2 + ENOUGH_AT_LEAST
        while self.is_going(until):
            by_budget = (run.spent - spent_before) / (until - spent_before)
            by_moves = (self._moves_made - moves_before) / enough
            progress = max(by_budget, by_moves)
            if progress >= 1:
                return
            count = self._moves_at_once(pace, enough)
            make_moves(count, hot * (cold / hot) ** progress)
            iterations_before = self._moves_made // self.n_operations
            self._moves_made += count
            run.search.iterations += self._moves_made // self.n_operations - iterations_before

    def _moves_at_once(self, pace: Pace, enough: float) -> int:
        search = self._run.search
        iterations = min(max(1, search.budget // BUDGET_PARTS), search.budget - search.iterations)
        most = int(min(pace.most_at_once, enough / ROUND_PARTS, iterations * self.n_operations))
        return max(1, most // pace.unit) * pace.unit
