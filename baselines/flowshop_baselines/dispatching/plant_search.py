"""The search over each machine's own order, which `auto` names on a plant. An iteration is one move per operation."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.decoding import STAGE_BY_STAGE
from flowshop_baselines.dispatching.justification import Passes, best_operations, can_justify, justify
from flowshop_baselines.dispatching.order_annealing import anneal, restart
from flowshop_baselines.dispatching.orders import Orders
from flowshop_baselines.dispatching.rules import RULES, rule_chooser
from flowshop_baselines.searches.auto import Auto
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env.models.objectives import MAKESPAN, TOTAL_TARDINESS

# The numbers in this file were set by hand. No script tunes them.
STARTING_RULES = ("spt", "mwkr", "atcs", "family", "edd", "mdd", "2pt_winq_npt")
SEARCH_PER_RULES = 6  # another rule is tried only while the time left is this many times the time used
#: The share of the moves that cost which is accepted, at the start of a round and at its end.
HOT = 0.05
COLD = 0.003
JUSTIFIED_HOT = 0.25
JUSTIFIED_COLD = 0.02
REHEATING = 20  # the factor on the temperature between two rounds of justification
#: The shares of the budget at which the two trials of a style end, and then the main round.
FIRST_TRIAL_ENDS = 0.08
SECOND_TRIAL_ENDS = 0.16
MAIN_ROUND_ENDS = 0.8
#: A round gains little past so many moves per squared operation, plus so many.
ENOUGH_PER_SQUARE = 12
ENOUGH_AT_LEAST = 500
#: Between two looks at the clock, a round decodes at most so many operations, and makes at most one part in so many
#: of its own moves, and of the budget's iterations.
MOST_DECODED_AT_ONCE = 300_000
ROUND_PARTS = 20
BUDGET_PARTS = 50
LOAD_WEIGHT = 0.5  # in the energy of the makespan, on the machines' mean end
FLOW_WEIGHT = 0.02  # in the energy of tardiness, on the weighted sum of completions


class Style(NamedTuple):
    """What a round of annealing may change."""

    by_arrival: bool  # stages after the first take jobs as they arrive
    pinned: bool  # jobs keep their machines, unless a move changes them


#: Small plants have time left after the planned rounds. They go on in these styles, in turn.
_FURTHER_STYLES = (
    Style(by_arrival=False, pinned=True),
    Style(by_arrival=False, pinned=False),
    Style(by_arrival=False, pinned=True),
    Style(by_arrival=True, pinned=True),
)


def construct_plant(run: PlantRun) -> None:
    """Offer the user's start; or else the jobs by release and due date, and the rules for as long as time allows."""
    if run.start is not None:
        run.offer_sequence(run.start)
        return
    run.offer_sequence(np.lexsort((run.plant.due_dates, run.plant.releases)))
    for name in STARTING_RULES:
        if RULES[name].applies_to(run.problem) and run.time_left > SEARCH_PER_RULES * run.elapsed:
            rule_chooser(name).play(run)


class Cooling:
    """Spends a run's budget on rounds of annealing, and counts its iterations."""

    def __init__(self, run: PlantRun) -> None:
        self._run = run
        self._n_operations = len(run.best["job"])
        # A user's objective may be negative, so reaching 0 proves nothing.
        self._bound = -math.inf if run.model.is_users else run.problem.lower_bound()
        self._moves_made = 0

    def is_going(self) -> bool:
        """Whether there is budget left, and a better value may exist."""
        search = self._run.search
        is_optimal = search.best_value <= self._bound
        return not search.stop and search.iterations < search.budget and not is_optimal

    def play_round(self, make_moves: Callable[[int, float], None], until: float, hot: float, cold: float) -> None:
        """Call `make_moves(count, acceptance)`, with an acceptance that falls geometrically from `hot` to `cold`.

        The round ends when the share `until` of the budget is spent, or earlier if it has made enough moves.
        """
        run = self._run
        spent_before = run.spent
        moves_before = self._moves_made
        enough = ENOUGH_PER_SQUARE * self._n_operations**2 + ENOUGH_AT_LEAST
        count = self._moves_at_once(enough)
        while self.is_going():
            by_budget = (run.spent - spent_before) / max(until - spent_before, 1e-9)
            by_moves = (self._moves_made - moves_before) / enough
            progress = max(by_budget, by_moves)
            if progress >= 1:
                return
            make_moves(count, hot * (cold / hot) ** progress)
            self._moves_made += count
            run.search.iterations = self._moves_made // self._n_operations

    def _moves_at_once(self, enough: int) -> int:
        iterations = max(1, self._run.search.budget // BUDGET_PARTS)
        limits = (MOST_DECODED_AT_ONCE // self._n_operations, enough // ROUND_PARTS, iterations * self._n_operations)
        return max(1, min(limits))


def _search_justified(run: PlantRun, cooling: Cooling) -> None:
    """Anneal with justification. A round that has made enough moves is followed by another, from a reheated start."""
    passes = Passes(run.plant, run.best)
    kernel = run.compiled(justify, passes, run.search, 1, 1.0).func
    make_moves = functools.partial(kernel, passes, run.search)

    def search() -> None:
        while cooling.is_going():
            cooling.play_round(make_moves, 1, JUSTIFIED_HOT, JUSTIFIED_COLD)
            passes.temperature *= REHEATING

    run.watch(search)
    with run.off_the_clock():
        jobs, machines = best_operations(passes)
    run.offer_orders(jobs, machines)


class _OrderSearch:
    """Annealing on `Orders`. Two short trials choose the style of the main round, and a cool round ends it."""

    def __init__(self, run: PlantRun, cooling: Cooling) -> None:
        plant = run.plant
        self.orders = Orders(
            plant,
            needs_simulator=not run.problem.core.constraints <= STAGE_BY_STAGE,
            load_weight=LOAD_WEIGHT if plant.objective == MAKESPAN else 0.0,
            flow_weight=FLOW_WEIGHT if plant.objective == TOTAL_TARDINESS else 0.0,
        )
        self.orders.load(run.best)
        self._plant = plant
        self._cooling = cooling
        blocks = (plant, self.orders, run.plan, run.search)
        self._make_moves = functools.partial(run.compiled(anneal, *blocks, 1, 1.0).func, *blocks)
        self._restart = run.compiled(restart, *blocks)

    def search(self) -> None:
        has_setups = len(self._plant.setups) > 0
        by_arrival = Style(by_arrival=True, pinned=has_setups)
        by_lists = Style(by_arrival=False, pinned=has_setups)
        energy_by_arrival = self._play(by_arrival, FIRST_TRIAL_ENDS, HOT)
        energy_by_lists = self._play(by_lists, SECOND_TRIAL_ENDS, HOT)
        self._play(by_lists if energy_by_lists < energy_by_arrival else by_arrival, MAIN_ROUND_ENDS, HOT)
        self._play(Style(by_arrival=False, pinned=True), until=1, hot=3 * COLD)
        for style in itertools.cycle(_FURTHER_STYLES):
            if not self._cooling.is_going():
                return
            self._play(style, until=1, hot=5 * HOT)

    def _play(self, style: Style, until: float, hot: float) -> float:
        """Play one round from the best so far, and give the energy at which it ends."""
        self.orders.by_arrival = style.by_arrival
        self.orders.pinned_stages = self._pinned_stages(style)
        self.orders.temperature = 0.0
        self._restart()
        self._cooling.play_round(self._make_moves, until, hot, COLD)
        return self.orders.energy

    def _pinned_stages(self, style: Style) -> int:
        """How many stages, from the first, have pins. They make sense only where a stage's list is followed.

        By arrival, that is the first stage alone, or none if the simulator decodes.
        """
        if not style.pinned:
            return 0
        if not style.by_arrival:
            return self._plant.n_stages
        return 0 if self.orders.needs_simulator else 1


def search_plant(run: PlantRun) -> None:
    """Anneal from the run's best timetable, or from the constructions if it has none yet."""
    if not run.best:
        construct_plant(run)
    with run.off_the_clock():
        cooling = Cooling(run)
        run.offer_orders(run.best["job"], run.best["machine"])  # compiles what the end of the search needs
    if can_justify(run.plant, run.problem.core.constraints):
        _search_justified(run, cooling)
        return
    annealing = _OrderSearch(run, cooling)
    run.watch(annealing.search)
    run.offer_orders(*annealing.orders.operations())


def _further_runs(run: PlantRun, count: int) -> list[PlantRun]:
    """Runs for further threads, with seeds of their own. They share a run's clock, and begin from its best."""
    with run.off_the_clock():
        others = [PlantRun(run.problem, run.budget, run.draw_seed()) for _ in range(count)]
        if others:  # compile the search now, since only this thread can stop the clock
            search_plant(PlantRun(run.problem, Budget(iterations=0), 0, np.arange(run.problem.n_jobs)))
    for other in others:
        other.share_clock(run)
        other.best = run.best
        other.rank = run.rank
    return others


def auto_on_plant(run: PlantRun, parameters: Auto, agents: Iterable[Chooser] = ()) -> None:
    """Start from the best of some agents and the rules, and anneal. Each thread searches alone, and the best wins."""
    if run.start is None:
        for chooser in agents:
            chooser.play(run)
    construct_plant(run)
    others = _further_runs(run, parameters.threads - 1)
    with ThreadPoolExecutor(max(len(others), 1)) as threads:
        futures = [threads.submit(search_plant, other) for other in others]
        try:
            search_plant(run)
        finally:
            # With a budget of iterations the others make all of theirs, so that a seed repeats the run.
            if run.interrupted or run.budget.iterations is None:
                for other in others:
                    other.search.stop = True
    for other, future in zip(others, futures, strict=True):
        future.result()
        run.offer_records(other.best, other.rank)
