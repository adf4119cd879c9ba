"""How several searches share one budget: a time limit by a race, and a number of iterations by taking turns."""

from collections.abc import Sequence
from typing import Protocol

from flowshop_baselines.searches.beam import RESERVE
from flowshop_baselines.searches.iterated_greedy import Greedy, greedy_search
from flowshop_baselines.searches.routed_start import allow_routing
from flowshop_baselines.solving.run import Run

# The race. All were set by hand. Longer trials pick the better search more surely, but leave it less time.
CONTENDER_TRIAL = 0.035  # the share of the time limit for each contender's trial
GREEDY_TRIAL = 0.07  # and for that of iterated greedy
SHARE_IF_AHEAD = 0.85  # the best contender's share of the time after the trials, if it beat iterated greedy
SHARE_IF_NEAR = 0.4  # if it came near
SHARE_IF_BEHIND = 0.1  # and otherwise
NEAR_GAP = 0.003  # a cost is near if it is above that of iterated greedy by less than this share

# Taking turns. Both were set by hand. They trade the work of iterated greedy against that of the contenders.
GREEDY_ITERATIONS_PER_TURN = 10
WIDTH_PER_TURN = 2  # beside iterated greedy, a round is this many times as wide as the number of its turn

# Iterated greedy sees no clock, so it runs in batches of iterations. All were set by hand. Longer batches spend less
# time in Python, but may overrun a deadline by more.
BATCH_GROWTH = 4  # a batch has at most this many times the iterations of the one before
BATCH_SHARE = 0.5  # it is planned to take at most this share of the time left
BATCH_SECONDS = 0.1  # and at most this long

_SMALLEST_DIVISOR = 1e-9  # stands in for a cost of 0


class Contender(Protocol):
    """A search that works in rounds of growing width, on a run of its own: `Rounds` or `Breeder`."""

    run: Run
    width: int  # of the next round, if the search has its way
    is_exhausted: bool  # whether no further round could find more
    deadline: float  # the time on the run's clock by which its rounds should end

    def next_round(self, width: int) -> None:
        """Run one round of about this width."""

    def until(self, deadline: float, in_one: bool = False) -> None:
        """Run rounds until a time on the run's clock. With `in_one`, most of the time goes to one wide round."""


class ResumableGreedy:
    """Iterated greedy with its default parameters, which can be run a little at a time."""

    def __init__(self, run: Run) -> None:
        allow_routing(run)
        self.run = run
        self._search = greedy_search(run, Greedy())
        self._batch_size = 1

    def iterate(self, count: int) -> None:
        """Run some iterations. They do not count towards the run's own iterations."""
        search = self.run.search
        saved_iterations = search.iterations
        saved_budget = search.budget
        search.iterations = 0
        search.budget = count
        self._search()
        search.iterations = saved_iterations
        search.budget = saved_budget

    def until(self, deadline: float) -> None:
        """Run batches of iterations until a time on the run's clock. Each is sized by the speed of the one before."""
        while not self.run.search.stop:
            began = self.run.elapsed
            if began >= deadline:
                return
            self.iterate(self._batch_size)
            seconds_each = (self.run.elapsed - began) / self._batch_size
            seconds_left = deadline - began - seconds_each * self._batch_size
            planned_seconds = min(BATCH_SHARE * seconds_left, BATCH_SECONDS)
            largest_size = min(BATCH_GROWTH * self._batch_size, planned_seconds / seconds_each)
            self._batch_size = int(max(1, largest_size))


def _share_beside_greedy(cost: float, greedy_cost: float, has_helpers: bool) -> float:
    """Give the best contender's share of the time left, from its cost and that of iterated greedy after the trials.

    With helpers, iterated greedy has other threads to itself, so the contender gets the largest share anyway.
    """
    gap = (cost - greedy_cost) / max(abs(greedy_cost), _SMALLEST_DIVISOR)
    if gap < 0 or has_helpers:
        return SHARE_IF_AHEAD
    if gap < NEAR_GAP:
        return SHARE_IF_NEAR
    return SHARE_IF_BEHIND


def race(run: Run, contenders: Sequence[Contender], greedy: ResumableGreedy | None, has_helpers: bool) -> None:
    """Share a time limit.

    Every search has a trial without the others' results, so that its cost tells what it can do. The best contender
    then goes on from the best sequence of all, for a share of the time left. Iterated greedy gets the rest.
    """
    time_limit = run.budget.time_limit
    assert time_limit is not None
    if greedy:
        greedy.until(run.elapsed + GREEDY_TRIAL * time_limit)
    greedy_cost = run.search.best_cost
    for contender in contenders:
        contender.until(run.elapsed + CONTENDER_TRIAL * time_limit)
        run.adopt(contender.run)

    best = min(contenders, key=lambda contender: contender.run.search.best_cost)
    share = 1 - RESERVE
    if greedy:
        share = _share_beside_greedy(best.run.search.best_cost, greedy_cost, has_helpers)
    best.run.adopt(run)
    best.until(run.elapsed + share * run.time_left, in_one=True)
    run.adopt(best.run)
    run.search.iterations = sum(contender.run.search.iterations for contender in contenders)
    if greedy:
        greedy.until(time_limit)


def _play_round(run: Run, contender: Contender, width: int) -> None:
    """Unless a contender is exhausted, give it the run's best sequence, let it play a round, and take back its best."""
    if not contender.is_exhausted:
        contender.run.adopt(run)
        contender.next_round(width)
        run.adopt(contender.run)


def take_turns(run: Run, contenders: Sequence[Contender], greedy: ResumableGreedy | None) -> None:
    """Share a budget of iterations, with no look at the clock. One turn counts as one iteration of the run.

    Without iterated greedy, each contender plays its next round in every turn, until all are exhausted. With it,
    iterated greedy runs in every turn, and the contenders play only in the turns 1, 2, 4, 8 and so on.
    """
    search = run.search
    while not search.stop and search.iterations < search.budget:
        if not greedy and all(contender.is_exhausted for contender in contenders):
            return
        search.iterations += 1
        turn = search.iterations
        if greedy:
            is_power_of_two = turn.bit_count() == 1
            if is_power_of_two:
                for contender in contenders:
                    _play_round(run, contender, WIDTH_PER_TURN * turn)
            greedy.iterate(GREEDY_ITERATIONS_PER_TURN)
        else:
            for contender in contenders:
                _play_round(run, contender, contender.width)
