"""How `auto` shares a budget between its searches. The searches and the clock are made up."""

from types import SimpleNamespace

import pytest

from flowshop_baselines.searches.budget_sharing import race, take_turns

TIME_LIMIT = 1000.0


class FakeRun:
    """A best cost, and a clock that moves only when a search uses time."""

    def __init__(self, iterations=0):
        self.budget = SimpleNamespace(time_limit=TIME_LIMIT)
        self.search = SimpleNamespace(best_cost=float("inf"), iterations=0, budget=iterations, stop=False)
        self.elapsed = 0.0

    @property
    def time_left(self):
        return TIME_LIMIT - self.elapsed

    def adopt(self, other):
        self.search.best_cost = min(self.search.best_cost, other.search.best_cost)


class FakeSearch:
    """It finds one cost, uses all the time that it gets, and records what it was asked to do."""

    def __init__(self, main_run, own_run, cost=1.0, n_rounds=None):
        self.main_run = main_run
        self.run = own_run
        self.cost = cost
        self.n_rounds = n_rounds
        self.width = 4
        self.deadlines = []
        self.widths = []
        self.n_iterations = 0

    @property
    def is_exhausted(self):
        return len(self.widths) == self.n_rounds

    def until(self, deadline, in_one=False):
        self.deadlines.append(deadline)
        self.main_run.elapsed = deadline
        self.run.search.best_cost = min(self.run.search.best_cost, self.cost)

    def next_round(self, width):
        self.widths.append(width)
        self.width = 4 * width

    def iterate(self, count):
        self.n_iterations += count


@pytest.mark.parametrize(
    ("cost", "has_helpers", "share"),
    [(999, False, 0.85), (1000, False, 0.4), (1002, False, 0.4), (1003, False, 0.1), (1003, True, 0.85)],
)
def test_a_contenders_share_follows_from_its_gap_to_iterated_greedy(cost, has_helpers, share):
    run = FakeRun()
    greedy = FakeSearch(run, run, cost=1000)
    contender = FakeSearch(run, FakeRun(), cost)
    race(run, [contender], greedy, has_helpers)

    # The trials take 70 and 35 seconds, which leaves 895.
    assert contender.deadlines == pytest.approx([105, 105 + share * 895])
    assert greedy.deadlines == pytest.approx([70, 1000])


def test_without_iterated_greedy_the_best_contender_gets_all_but_the_reserve():
    run = FakeRun()
    worse = FakeSearch(run, FakeRun(), cost=20)
    better = FakeSearch(run, FakeRun(), cost=10)
    race(run, [worse, better], None, has_helpers=False)

    assert worse.deadlines == pytest.approx([35])
    assert better.deadlines == pytest.approx([70, 70 + 0.97 * 930])


def test_beside_iterated_greedy_a_contender_plays_whenever_the_turn_doubles():
    run = FakeRun(iterations=9)
    greedy = FakeSearch(run, run)
    contender = FakeSearch(run, FakeRun())
    take_turns(run, [contender], greedy)

    assert contender.widths == [2, 4, 8, 16]  # twice the turns 1, 2, 4 and 8
    assert greedy.n_iterations == 90


def test_without_iterated_greedy_turns_end_when_every_contender_is_exhausted():
    run = FakeRun(iterations=9)
    contenders = [FakeSearch(run, FakeRun(), n_rounds=1), FakeSearch(run, FakeRun(), n_rounds=3)]
    take_turns(run, contenders, None)

    assert [contender.widths for contender in contenders] == [[4], [4, 16, 64]]
    assert run.search.iterations == 3
