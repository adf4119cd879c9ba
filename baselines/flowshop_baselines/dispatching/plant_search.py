"""The search that `auto` names on a plant. It chooses among three kinds of annealing, and runs their threads.

`sweeping` does most of the work, on one order of jobs. `order_search` then lets each stage have an order of its own, on
a plant that is small enough for that. `justification` takes the place of both for the makespan of identical machines.
"""

import functools
import math
from concurrent.futures import ThreadPoolExecutor

from flowshop_baselines.dispatching.cooling import Cooling
from flowshop_baselines.dispatching.justification import Passes, best_operations, can_justify, justify
from flowshop_baselines.dispatching.order_search import OrderSearch
from flowshop_baselines.dispatching.sweeping.search import SweepSearch, can_sweep
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun

# These were set by hand.
#: Under justification, the temperature in mean times, at the start of a round and at its end.
JUSTIFIED_HOT = 0.1
JUSTIFIED_COLD = 0.018
JUSTIFIED_ENOUGH = 12  # moves per squared operation
SWEEPS_ENOUGH = 100  # the same, for the sweeps on a small plant
MAIN_ROUND_ENDS = 0.8  # the share of the budget after which a small plant's orders are polished
TINY_SWEEPS_END = 0.4  # and after which a tiny plant's main round goes on with each stage's own order
MOST_IN_TINY = 150  # operations
MOST_POLISHED = 600  # operations. On a larger plant, the time gains more in sweeps


def is_justified(run: PlantRun) -> bool:
    """Whether a run's search is the annealing with justification."""
    return run.present is None and can_justify(run.plant, run.problem.core.constraints)


def _search_justified(run: PlantRun, cooling: Cooling) -> None:
    """Anneal with justification. A round that has made enough moves is followed by another."""
    passes = Passes(run.plant, run.best)
    kernel = run.compiled(justify, passes, run.search, 1, 1.0).func
    make_moves = functools.partial(kernel, passes, run.search)
    pace = cooling.whole_decoding_pace(JUSTIFIED_ENOUGH)

    def search() -> None:
        while cooling.is_going():
            cooling.play_round(make_moves, pace, 1, JUSTIFIED_HOT, JUSTIFIED_COLD)

    run.watch(search)
    with run.off_the_clock():
        jobs, machines = best_operations(passes)
    run.offer_orders(jobs, machines)


def _search_large(run: PlantRun, cooling: Cooling) -> None:
    """Spend all of the budget on one round of sweeps."""
    sweeps = SweepSearch(run, cooling, math.inf)
    run.watch(functools.partial(sweeps.play_round, 1))


def _search_small(run: PlantRun, cooling: Cooling) -> None:
    """Play a main round and polish its result. If those end early, both searches go on by turns."""
    sweeps = SweepSearch(run, cooling, SWEEPS_ENOUGH) if can_sweep(run) else None
    orders = OrderSearch(run, cooling)

    def search() -> None:
        if sweeps:
            sweeps.play_round(TINY_SWEEPS_END if cooling.n_operations <= MOST_IN_TINY else MAIN_ROUND_ENDS)
        orders.play_main_round(MAIN_ROUND_ENDS)
        orders.polish()
        while cooling.is_going():
            orders.play_further_round()
            if sweeps:
                sweeps.play_round(1)

    run.watch(search)


def search_plant(run: PlantRun, n_threads: int = 1) -> None:
    """Anneal from the run's best timetable."""
    operations = run.open_operations()
    if run.interrupted or len(operations["job"]) == 0:
        return
    if n_threads > 1:
        _search_side_by_side(run, n_threads)
        return
    with run.off_the_clock():
        cooling = Cooling(run)
        run.offer_orders(operations["job"], operations["machine"])  # compiles what the search needs on its thread
    if is_justified(run):
        _search_justified(run, cooling)
    elif can_sweep(run) and cooling.n_operations > MOST_POLISHED:
        _search_large(run, cooling)
    else:
        _search_small(run, cooling)


def _branch(run: PlantRun, budget: Budget) -> PlantRun:
    """A run with a seed of its own, which begins from another's best."""
    branch = PlantRun(run.problem, budget, run.draw_seed(), present=run.present)
    branch.offer_records(run.best, run.rank)
    return branch


def _search_side_by_side(run: PlantRun, n_threads: int) -> None:
    """Let each thread search alone, on the run's clock. The best wins.

    Threads that share one plan, with a part for each, do no better: the parts change under each other.
    """
    with run.off_the_clock():
        state = run.generator.bit_generator.state
        others = [_branch(run, run.budget) for _ in range(n_threads - 1)]
        search_plant(_branch(run, Budget(iterations=0)))  # compiles, which only this thread can do off the clock
        run.generator.bit_generator.state = state  # so that this thread searches as it would alone
    for other in others:
        other.share_clock(run)
        other.search.iterations = run.search.iterations
    with ThreadPoolExecutor(len(others)) as threads:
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
