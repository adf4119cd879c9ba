"""The search over each machine's own order, which `auto` names on a plant. An iteration is one move per operation."""

import functools
import itertools
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.justification import Passes, forward_machines, is_plain, justify
from flowshop_baselines.dispatching.order_annealing import anneal, restart
from flowshop_baselines.dispatching.orders import BEST, TRIAL, Orders
from flowshop_baselines.dispatching.rules import RULES, rule_chooser
from flowshop_baselines.engine.clock import Budget
from flowshop_baselines.engine.plant_run import PlantRun
from flowshop_baselines.searches.auto import Auto
from flowshop_env.sequencing.shop import MAKESPAN, TOTAL_TARDINESS

HOT, COLD = 0.05, 0.003  # the share of costly moves that is accepted, at a round's start and at its end
JUSTIFIED_HOT, JUSTIFIED_COLD = 0.25, 0.02
CHUNK = 300_000  # operations to decode between two looks at the clock
ENOUGH = 12  # moves per squared operation, past which a round gains little


class Style(NamedTuple):
    by_arrival: bool
    pins: bool


def construct_plant(run: PlantRun) -> None:
    """Offer the start, or else some sorted sequences and the rules, for as long as time allows."""
    if run.start is not None:
        run.offer_sequence(run.start)
        return
    plant = run.plant
    run.offer_sequence(np.lexsort((plant.due_dates, plant.releases)))
    for name in ("spt", "mwkr", "atcs", "family", "edd", "mdd", "2pt_winq_npt"):
        if (plant.has_due_dates or not RULES[name].needs_due_dates) and run.time_left > 6 * run.elapsed:
            rule_chooser(name).play(run)


class _Rounds:
    def __init__(self, run: PlantRun) -> None:
        self.run, self.size, self.moves = run, len(run.best["job"]), 0
        self.bound = run.problem.lower_bound()

    def cool(self, moves: Callable[[int, float], None], until: float, hot: float, cold: float) -> None:
        """Make moves up to a share of the budget, or until there have been enough."""
        run, began, first = self.run, self.run.spent, self.moves
        enough = ENOUGH * self.size**2 + 500
        while (
            self.is_going()
            and (share := max((run.spent - began) / max(until - began, 1e-9), (self.moves - first) / enough)) < 1
        ):
            count = max(1, min(CHUNK // self.size, enough // 20, self.size * max(1, run.search.budget // 50)))
            moves(count, hot * (cold / hot) ** share)
            self.moves += count
            run.search.iterations = self.moves // self.size

    def is_going(self) -> bool:
        search = self.run.search
        return not search.stop and search.iterations < search.budget and not search.best_value <= self.bound


def _search_justified(run: PlantRun, rounds: _Rounds) -> None:
    passes, machines = Passes(run.plant, run.best), np.zeros((run.plant.n_stages, run.plant.n_jobs), np.int64)
    moves, finish = (
        run.compiled(justify, passes, run.search, 1, 1.0).func,
        run.compiled(forward_machines, passes, machines),
    )

    def search() -> None:
        while rounds.is_going():
            rounds.cool(functools.partial(moves, passes, run.search), 1, JUSTIFIED_HOT, JUSTIFIED_COLD)
            passes.temperature *= 20

    run.watch(search)
    finish()
    lists = [passes.lists[TRIAL, stage, :length][::-1] for stage, length in enumerate(passes.lengths)]
    run.offer_orders(np.concatenate(lists), np.concatenate([machines[stage, jobs] for stage, jobs in enumerate(lists)]))


def _search_orders(run: PlantRun, rounds: _Rounds) -> None:
    """Short trials choose whether later stages take jobs as they arrive. The last round is free in everything."""
    plant, is_makespan = run.plant, run.plant.objective == MAKESPAN
    orders = Orders(
        plant, plant.places.min() < plant.n_jobs, 0.5 * is_makespan, 0.02 * (plant.objective == TOTAL_TARDINESS)
    )
    orders.load(run.best)
    blocks = (plant, orders, run.plan, run.search)
    moves = functools.partial(run.compiled(anneal, *blocks, 1, 1.0).func, *blocks)
    from_best, pins = run.compiled(restart, *blocks, BEST), bool(len(plant.setups))

    def play(style: Style, until: float, hot: float = HOT) -> float:
        orders.by_arrival, orders.temperature = style.by_arrival, 0.0
        orders.pinned_stages = (
            style.pins * (1 if style.by_arrival else plant.n_stages) * (not (style.by_arrival and orders.is_buffered))
        )
        from_best()
        rounds.cool(moves, until, hot, COLD)
        return float(orders.energy)

    def search() -> None:
        trials = {style: play(style, until) for style, until in ((Style(True, pins), 0.08), (Style(False, pins), 0.16))}
        play(min(trials, key=trials.__getitem__), 0.8)
        play(Style(False, True), 1, 3 * COLD)
        for style in itertools.cycle([Style(False, True), Style(False, False), Style(False, True), Style(True, True)]):
            if not rounds.is_going():
                break
            play(style, 1, 5 * HOT)

    run.watch(search)
    run.offer_orders(*orders.operations())


def search_plant(run: PlantRun) -> None:
    if not run.best:
        construct_plant(run)
    with run.off_the_clock():
        rounds = _Rounds(run)
        run.offer_orders(run.best["job"], run.best["machine"])
    (_search_justified if is_plain(run.plant) else _search_orders)(run, rounds)


def auto_on_plant(run: PlantRun, parameters: Auto, agents: Iterable[Chooser] = ()) -> None:
    """Agents' passes are further starts. Further threads search on their own, and the best wins."""
    for chooser in agents if run.start is None else ():
        chooser.play(run)
    construct_plant(run)
    with run.off_the_clock():
        others = [
            PlantRun(run.problem, run.budget, int(run.generator.integers(2**31))) for _ in range(parameters.threads - 1)
        ]
        if others:  # compile, which the threads cannot do off the clock
            search_plant(PlantRun(run.problem, Budget(iterations=0), 0, np.arange(run.problem.n_jobs)))
    with ThreadPoolExecutor(max(len(others), 1)) as threads:
        for other in others:
            other.zero, other.best, other.rank = run.zero, run.best, run.rank
        futures = [threads.submit(search_plant, other) for other in others]
        try:
            search_plant(run)
        finally:
            for other in others if run.interrupted or run.budget.iterations is None else ():
                other.search.stop = 1
    for other, future in zip(others, futures, strict=True):
        future.result()
        if other.rank < run.rank:
            run.keep(other.best, other.rank[1], other.rank[0])
