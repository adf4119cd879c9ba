"""Rounds of annealing on each stage's own order. It suits any plant, but each of its moves decodes the whole plant."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from flowshop_baselines.dispatching.cooling import Cooling
from flowshop_baselines.dispatching.decoding import STAGE_BY_STAGE
from flowshop_baselines.dispatching.order_annealing import anneal, restart
from flowshop_baselines.dispatching.orders import Orders
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env.models.objectives import MAKESPAN, TOTAL_TARDINESS

# The numbers in this file were set by hand. No script tunes them.
#: The share of the moves that cost which is accepted, at the start of a round and at its end.
HOT = 0.05
COLD = 0.003
POLISHING = 3 * COLD
REHEATED = 5 * HOT
TRIAL_SHARE = 0.1  # of the main round, for each of the two trials of a style
ENOUGH_PER_SQUARE = 12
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


class OrderSearch:
    """Each round begins from the run's best timetable, and offers its own best at its end."""

    def __init__(self, run: PlantRun, cooling: Cooling) -> None:
        plant = run.plant
        self.orders = Orders(
            plant,
            needs_simulator=not run.problem.core.constraints <= STAGE_BY_STAGE,
            load_weight=LOAD_WEIGHT if plant.objective == MAKESPAN else 0.0,
            flow_weight=FLOW_WEIGHT if plant.objective == TOTAL_TARDINESS else 0.0,
        )
        self._run = run
        self._origin = run.origin()
        self._cooling = cooling
        self._styles: Iterator[Style] = itertools.cycle(_FURTHER_STYLES)
        blocks = (plant, self.orders, run.plan, run.search)
        self._make_moves = functools.partial(run.compiled(anneal, *blocks, 1, 1.0).func, *blocks)
        self._restart = run.compiled(restart, *blocks)

    def play_main_round(self, until: float) -> None:
        """Let two short trials choose a style, and play it until a share of the budget is spent."""
        has_setups = len(self._run.plant.setups) > 0
        by_arrival = Style(by_arrival=True, pinned=has_setups)
        by_lists = Style(by_arrival=False, pinned=has_setups)
        spent = self._run.spent
        trial = TRIAL_SHARE * (until - spent)
        energy_by_arrival = self._play(by_arrival, spent + trial, HOT)
        energy_by_lists = self._play(by_lists, spent + 2 * trial, HOT)
        self._play(by_lists if energy_by_lists < energy_by_arrival else by_arrival, until, HOT)

    def polish(self) -> None:
        """Play a cool round, in which every order and every machine may change on its own."""
        self._play(Style(by_arrival=False, pinned=True), 1, POLISHING)

    def play_further_round(self) -> None:
        """Play a hot round, in the next of the styles."""
        self._play(next(self._styles), 1, REHEATED)

    def _play(self, style: Style, until: float, hot: float) -> float:
        """Play one round, and give the energy at which it ends."""
        if not self._cooling.is_going(until):
            return self.orders.energy
        orders = self.orders
        if orders.needs_simulator and self._run.present is not None:
            style = style._replace(by_arrival=False)  # the simulator follows a sequence only from the day's start
        orders.load(self._run.open_operations(), self._origin)
        orders.by_arrival = style.by_arrival
        orders.pinned_stages = self._pinned_stages(style)
        orders.temperature = 0.0
        self._restart()
        self._cooling.play_round(
            self._make_moves, self._cooling.whole_decoding_pace(ENOUGH_PER_SQUARE), until, hot, COLD
        )
        self._run.offer_orders(*orders.operations())
        return orders.energy

    def _pinned_stages(self, style: Style) -> int:
        """How many stages, from the first, have pins. They make sense only where a stage's list is followed.

        By arrival, that is the first stage alone, or none if the simulator decodes.
        """
        if not style.pinned:
            return 0
        if not style.by_arrival:
            return self._run.plant.n_stages
        return 0 if self.orders.needs_simulator else 1
