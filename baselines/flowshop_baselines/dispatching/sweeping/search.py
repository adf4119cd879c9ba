"""Rounds of sweeps. Several threads share one lineup: each anneals a part of it, and then the parts are joined."""

import functools
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from flowshop_baselines.dispatching.cooling import Cooling, Pace
from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL
from flowshop_baselines.dispatching.sweeping.annealing import Sweep, anneal
from flowshop_baselines.dispatching.sweeping.energy import Energy
from flowshop_baselines.dispatching.sweeping.lineup import SUPPORTED, Lineup, uptime_share
from flowshop_baselines.dispatching.sweeping.moves import Move, has_families
from flowshop_baselines.dispatching.sweeping.prices import Prices
from flowshop_baselines.solving.plant_run import PlantRun, Rank
from flowshop_env.compiled.rng import Array, stream
from flowshop_env.plant.layout import Plant

# These were set by hand, after trials on generated order books.
HOT = 1.3  # the heat at the start of a round; see `Sweep`
COLD = 0.07  # and when it begins to settle
SETTLED = 0.02  # and at its end
SETTLING_SHARE = 0.1  # of a round's budget and moves. In that part, the search has the most caution
MOVES_AT_ONCE = 4000  # so that a call takes far longer than Python's part of it
SWEEPS_PER_SIMULATION = 5  # with limited buffers, where the simulator judges a lineup after each call
MOST_CAUTION = 0.6
LEAST_CAUTION = 0.08
CAUTIOUS_JOBS = 30  # see `_caution_for`
LONG_SETUP = 0.2  # in mean times
JOBS_PER_THREAD = 75  # the fewest for which threads share a lineup. In shorter parts, they disturb each other


def can_sweep(run: PlantRun) -> bool:
    """Whether this search applies. A user's objective need not be a sum over jobs, so it has no prices."""
    return run.problem.core.constraints <= SUPPORTED and not run.model.is_users


class _Worker:
    """One thread's copy of the lineup, with all else that its kernel needs."""

    def __init__(self, run: PlantRun) -> None:
        plant = run.plant
        operations = run.open_operations()
        self.lineup = Lineup(plant, len(np.unique(operations["job"])))
        self.prices = Prices(
            sizes={"last": self.lineup.last, "machines": plant.n_machines},
            mean_time=float(max(plant.work_from[:, 0].sum() / len(run.best["job"]), plant.mean_setup)) or 1.0,
            uptime_share=uptime_share(plant, run.best["end"].max()),
        )
        self.sweep = Sweep(rng=stream(run.generator))
        move = Move(has_families=has_families(plant))
        blocks = (plant, self.lineup, Energy(plant, run.best), self.prices, self.sweep, move, run.search)
        self.anneal = functools.partial(run.compiled(anneal, *blocks, 1).func, *blocks)

    @property
    def rank(self) -> Rank:
        return Rank(self.lineup.best_violation, self.lineup.best_value)

    def positions(self) -> Array:
        """Those that its sweep covers."""
        n_fixed = self.lineup.n_fixed
        steps = self.sweep.first - n_fixed + np.arange(self.sweep.count)
        return n_fixed + steps % (self.lineup.length - n_fixed)

    def adopt_part_of(self, other: "_Worker") -> None:
        """Take over the jobs and the routes at the positions that another worker's sweep covers."""
        positions = other.positions()
        jobs = other.lineup.orders[CURRENT, positions]
        for solution in (CURRENT, TRIAL):
            self.lineup.orders[solution, positions] = jobs
            self.lineup.routes[solution, jobs] = other.lineup.routes[CURRENT, jobs]


def _caution_for(worker: _Worker, plant: Plant) -> float:
    """How cautious the sweeps are before they settle; see `Sweep`.

    To gather families into runs, a long lineup does best if it takes the moves that pay by the prices, and leaves it to
    later moves to mend the timing of the jobs behind them. Without families that gains nothing. Where jobs block their
    machines, it spoils more than later moves can mend.
    """
    gathers_families = has_families(plant) and plant.mean_setup >= LONG_SETUP * worker.prices.mean_time
    if not gathers_families or worker.lineup.has_buffers:
        return MOST_CAUTION
    return float(np.clip(CAUTIOUS_JOBS / worker.lineup.length, LEAST_CAUTION, MOST_CAUTION))


class SweepSearch:
    """Each round begins from the run's best timetable, and offers its own best at its end."""

    def __init__(self, run: PlantRun, cooling: Cooling, enough_per_square: float, n_threads: int = 1) -> None:
        """See `Pace` for `enough_per_square`."""
        self._run = run
        self._origin = run.origin()
        self._cooling = cooling
        self._workers = [_Worker(run) for _ in range(n_threads)]
        self._lineup = self._workers[0].lineup
        fewest_sweeps = SWEEPS_PER_SIMULATION if self._lineup.has_buffers else 1
        most_at_once = max(MOVES_AT_ONCE, fewest_sweeps * cooling.n_operations)
        self._pace = Pace(enough_per_square, most_at_once, unit=cooling.n_operations)

    def play_round(self, until: float) -> None:
        """Anneal until a share of the budget is spent, or until more moves would gain little."""
        run = self._run
        if not self._cooling.is_going(until):
            return
        for worker in self._workers:
            worker.lineup.load(run.plant, run.open_operations(), self._origin)
            worker.prices.n_passes = 0
        if self._lineup.n_fixed == self._lineup.length:
            return
        caution = _caution_for(self._workers[0], run.plant)
        settles_at = until - SETTLING_SHARE * (until - run.spent)
        settling_pace = self._pace._replace(enough_per_square=SETTLING_SHARE * self._pace.enough_per_square)
        with ThreadPoolExecutor(len(self._workers)) as threads:
            make_moves = functools.partial(self._make_moves, threads, caution)
            self._cooling.play_round(make_moves, self._pace, settles_at, HOT, COLD)
            make_moves = functools.partial(self._make_moves, threads, MOST_CAUTION)
            self._cooling.play_round(make_moves, settling_pace, until, COLD, SETTLED)
        run.offer_orders(*self._best_worker().lineup.operations(BEST))

    def _best_worker(self) -> _Worker:
        return min(self._workers, key=lambda worker: worker.rank)

    def _share_out(self, caution: float, heat: float) -> None:
        """Give each worker an equal part of the positions. The cuts move, so that jobs can cross them."""
        n_workers = len(self._workers)
        n_fixed = self._lineup.n_fixed
        n_movable = self._lineup.length - n_fixed
        offset = int(self._run.generator.integers(n_movable)) if n_workers > 1 else 0
        for index, worker in enumerate(self._workers):
            first = index * n_movable // n_workers
            stop = (index + 1) * n_movable // n_workers
            worker.sweep.first = n_fixed + (offset + first) % n_movable
            worker.sweep.count = stop - first
            worker.sweep.caution = caution
            worker.sweep.heat = heat

    def _make_moves(self, threads: ThreadPoolExecutor, caution: float, count: int, heat: float) -> None:
        """Let each worker make so many moves, and join their parts."""
        leader, *others = self._workers
        n_sweeps = count // self._cooling.n_operations * len(self._workers)
        self._share_out(caution, heat)
        futures = [threads.submit(other.anneal, n_sweeps) for other in others]
        leader.anneal(n_sweeps)
        for other, future in zip(others, futures, strict=True):
            future.result()
            leader.adopt_part_of(other)
        for other in others:
            other.lineup.orders[:BEST] = leader.lineup.orders[:BEST]
            other.lineup.routes[:BEST] = leader.lineup.routes[:BEST]

        if self._lineup.has_buffers:
            self._run.offer_orders(*self._lineup.operations(CURRENT))
        else:
            self._run.note_rank(self._best_worker().rank)
