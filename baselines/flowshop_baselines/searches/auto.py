"""`auto`: iterated greedy and some beams have a short trial each, and then share the time by how they did."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from flowshop_baselines.searches.beam import RESERVE, Guide, Rounds, Widths, suited_construction
from flowshop_baselines.searches.edge_assembly import Breeder
from flowshop_baselines.searches.iterated_greedy import Greedy, greedy_search
from flowshop_baselines.searches.routed_start import allow_routing, construct_with_routing
from flowshop_baselines.searches.tours import is_tour
from flowshop_baselines.solving.run import Run
from flowshop_env import InputError
from flowshop_env.errors import flag, whole
from flowshop_env.sequencing.constructions.episodes import get_construction

TRIAL, GREEDY_TRIAL = 0.035, 0.07  # of the time limit, for each beam and for iterated greedy
#: The best beam's share of the time after the trials: if it beat iterated greedy, if it came near, and otherwise.
WINNER, CLOSE, LOSER = 0.85, 0.4, 0.1
NEAR = 0.003
STRIDE = 10  # with a budget of iterations, those of iterated greedy in each


@dataclass(frozen=True)
class Auto:
    """`learned` lets a shipped agent's beam contend. Further `threads` run iterated greedy beside the first."""

    learned: bool = True
    threads: int = 1

    def __post_init__(self) -> None:
        flag("learned", self.learned)
        whole("threads", self.threads, 1, 256)


class _Greedy:
    def __init__(self, run: Run) -> None:
        allow_routing(run)
        self.run, self._search, self._count = run, greedy_search(run, Greedy()), 1

    def iterate(self, count: int) -> None:
        search = self.run.search
        done, budget = search.iterations, search.budget
        search.iterations, search.budget = 0, count
        self._search()
        search.iterations, search.budget = done, budget

    def until(self, deadline: float) -> None:
        while not self.run.search.stop and (left := deadline - (began := self.run.elapsed)) > 0:
            self.iterate(self._count)
            each = (self.run.elapsed - began) / self._count
            self._count = int(max(1, min(4 * self._count, 0.5 * (left - each * self._count) / each, 0.1 / each)))


def beams_for(run: Run, guides: Iterable[tuple[str, Guide]], widths: Widths) -> list[Any]:
    """A contender for the hand-made guide and for each of some others, on a run of its own."""
    beams: list[Any] = []
    for name, guide in [(suited_construction(run), Guide()), *guides]:
        with contextlib.suppress(InputError):  # that construction cannot keep the fixed jobs
            beams.append(Rounds(run.branch(), get_construction(name), guide, widths))
    return beams


def _is_open(run: Run) -> bool:
    return not run.search.stop and run.search.iterations < run.search.budget


def race(run: Run, beams: list[Any], greedy: _Greedy | None = None, has_helpers: bool = False) -> None:
    """Share a time limit. Each beam's trial is on its own, so that its result tells what it can do."""
    limit = run.budget.time_limit
    assert limit is not None
    if greedy:
        greedy.until(run.elapsed + GREEDY_TRIAL * limit)
    rival = run.search.best_cost
    for beam in beams:
        beam.until(run.elapsed + TRIAL * limit)
        run.adopt(beam.run)
    best = min(beams, key=lambda beam: beam.run.search.best_cost)
    lag = (best.run.search.best_cost - rival) / max(abs(rival), 1e-9)
    share = 1 - RESERVE if not greedy else WINNER if lag < 0 or has_helpers else CLOSE if lag < NEAR else LOSER
    best.run.adopt(run)
    best.until(run.elapsed + share * run.time_left, in_one=True)
    run.adopt(best.run)
    run.search.iterations = sum(beam.run.search.iterations for beam in beams)
    if greedy:
        greedy.until(limit)


def take_turns(run: Run, beams: list[Any], greedy: _Greedy | None = None) -> None:
    """Share a budget of iterations, with no look at the clock. Beside iterated greedy, beams widen as the count
    doubles."""
    while _is_open(run) and (greedy or not all(beam.is_exhausted for beam in beams)):
        count = run.search.iterations = run.search.iterations + 1
        for beam in beams if not greedy or count & (count - 1) == 0 else ():
            if not beam.is_exhausted:
                beam.run.adopt(run)
                beam.next_round(2 * count if greedy else beam.width)
                run.adopt(beam.run)
        if greedy:
            greedy.iterate(STRIDE)


def contend(run: Run, beams: list[Any], greedy: _Greedy | None = None, helpers: Sequence[_Greedy] = ()) -> None:
    def help_out(helper: _Greedy) -> None:
        while not helper.run.search.stop:
            helper.run.adopt(run)
            helper.until(run.elapsed + 0.1 * (run.budget.time_limit or 1))

    def stop_all() -> None:
        for other in (*beams, *helpers):
            other.run.search.stop = 1

    def search() -> None:
        if run.budget.iterations is not None:
            take_turns(run, beams, greedy)
            return
        with ThreadPoolExecutor(max(len(helpers), 1)) as threads:
            futures = [threads.submit(help_out, helper) for helper in helpers]
            try:
                race(run, beams, greedy, bool(helpers))
            finally:
                stop_all()
        for future in futures:
            future.result()

    for beam in beams if run.budget.iterations is not None else ():
        beam.deadline = math.inf
    run.watch(search, cancel=stop_all)
    for other in (*beams, *helpers):
        run.adopt(other.run)


def auto(run: Run, parameters: Auto, guides: Iterable[tuple[str, Guide]] = ()) -> None:
    if run.budget.iterations is not None:
        run.leave_unused("threads", because="with iterations= its searches take turns, so that a seed repeats")
    construct_with_routing(run)
    beams = [Breeder(run.branch())] if is_tour(run) else beams_for(run, guides, Widths())
    helpers = [run.branch() for _ in range(parameters.threads - 1)]
    for other in helpers + [beam.run for beam in beams] * is_tour(run):
        other.adopt(run)
    contend(run, beams, _Greedy(run), [_Greedy(helper) for helper in helpers])
