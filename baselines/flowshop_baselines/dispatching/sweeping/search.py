"""Rounds of sweeps."""

import functools

import numpy as np

from flowshop_baselines.dispatching.cooling import Cooling, Pace
from flowshop_baselines.dispatching.orders import BEST, CURRENT
from flowshop_baselines.dispatching.sweeping.annealing import Sweep, anneal
from flowshop_baselines.dispatching.sweeping.energy import Energy
from flowshop_baselines.dispatching.sweeping.lineup import SUPPORTED, Lineup, uptime_share
from flowshop_baselines.dispatching.sweeping.moves import Move, has_families
from flowshop_baselines.dispatching.sweeping.prices import Prices
from flowshop_baselines.solving.plant_run import PlantRun, Rank
from flowshop_env.compiled.rng import stream

# These were set by hand, after trials on generated order books.
HOT = 1.3  # the heat at the start of a round; see `Sweep`
COLD = 0.07  # and when it begins to settle
SETTLED = 0.02  # and at its end
SETTLING_SHARE = 0.1  # of a round's budget and moves. In that part, the search has the most caution
MOVES_AT_ONCE = 4000  # so that a call takes far longer than Python's part of it
SWEEPS_PER_SIMULATION = 5  # with limited buffers, where the simulator judges a lineup after each call
MOST_CAUTION = 0.6
LEAST_CAUTION = 0.08
CAUTIOUS_JOBS = 30  # see `_first_caution`
LONG_SETUP = 0.2  # in mean times


def can_sweep(run: PlantRun) -> bool:
    """Whether this search applies. A user's objective need not be a sum over jobs, so it has no prices."""
    return run.problem.core.constraints <= SUPPORTED and not run.model.is_users


class SweepSearch:
    """Each round begins from the run's best timetable, and offers its own best at its end."""

    def __init__(self, run: PlantRun, cooling: Cooling, enough_per_square: float) -> None:
        """See `Pace` for `enough_per_square`."""
        plant = run.plant
        self._run = run
        self._origin = run.origin()
        self._cooling = cooling
        self._lineup = Lineup(plant, len(np.unique(run.open_operations()["job"])))
        self._prices = Prices(
            sizes={"last": self._lineup.last, "machines": plant.n_machines},
            mean_time=float(max(plant.work_from[:, 0].sum() / len(run.best["job"]), plant.mean_setup)) or 1.0,
            uptime_share=uptime_share(plant, float(run.best["end"].max())),
        )
        self._sweep = Sweep(rng=stream(run.generator))
        move = Move(has_families=has_families(plant))
        blocks = (plant, self._lineup, Energy(plant, run.best), self._prices, self._sweep, move, run.search)
        self._anneal = functools.partial(run.compiled(anneal, *blocks, 1).func, *blocks)
        fewest_sweeps = SWEEPS_PER_SIMULATION if self._lineup.has_buffers else 1
        most_at_once = max(MOVES_AT_ONCE, fewest_sweeps * cooling.n_operations)
        self._pace = Pace(enough_per_square, most_at_once, unit=cooling.n_operations)

    def play_round(self, until: float) -> None:
        """Anneal until a share of the budget is spent, or until more moves would gain little."""
        run = self._run
        if not self._cooling.is_going(until):
            return
        self._lineup.load(run.plant, run.open_operations(), self._origin)
        self._prices.n_passes = 0
        if self._lineup.n_fixed == self._lineup.length:
            return
        settles_at = until - SETTLING_SHARE * (until - run.spent)
        settling_pace = self._pace._replace(enough_per_square=SETTLING_SHARE * self._pace.enough_per_square)
        self._sweep.caution = self._first_caution()
        self._cooling.play_round(self._make_moves, self._pace, settles_at, HOT, COLD)
        self._sweep.caution = MOST_CAUTION
        self._cooling.play_round(self._make_moves, settling_pace, until, COLD, SETTLED)
        run.offer_orders(*self._lineup.operations(BEST))

    def _first_caution(self) -> float:
        """How cautious the sweeps are before they settle; see `Sweep`.

        To gather families into runs, a long lineup does best if it takes the moves that pay by the prices, and leaves
        it to later moves to mend the timing of the jobs behind them. Without families that gains nothing. Where jobs
        block their machines, it spoils more than later moves can mend.
        """
        plant = self._run.plant
        gathers_families = has_families(plant) and plant.mean_setup >= LONG_SETUP * self._prices.mean_time
        if not gathers_families or self._lineup.has_buffers:
            return MOST_CAUTION
        return float(np.clip(CAUTIOUS_JOBS / self._lineup.length, LEAST_CAUTION, MOST_CAUTION))

    def _make_moves(self, count: int, heat: float) -> None:
        lineup = self._lineup
        self._sweep.heat = heat
        self._anneal(count // self._cooling.n_operations)
        if lineup.has_buffers:
            self._run.offer_orders(*lineup.operations(CURRENT))
        else:
            self._run.note_rank(Rank(lineup.best_violation, lineup.best_value))
