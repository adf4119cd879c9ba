"""The search for one rule's best parameters, by CMA-ES (Hansen 2016). It proposes settings, and is told their costs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from flowshop_baselines.dispatching.rule_parameters import PARAMETERS
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env.compiled.rng import Array

#: What a setting costs: the mean violation of a limit on tardiness, which counts first, and the mean value.
Cost = tuple[float, float]

# These were set by hand, after trials on the scenarios.
FIRST_STEP = 1.0  # the spread of the first settings, in rungs of each parameter's ladder
STALE_GENERATIONS = 25  # after so many without a better setting, the search begins again with twice the population
DIGITS = 3  # the significant digits of a parameter, so that a rule prints exactly as it was tried


def value_at(parameter: str, rung: float) -> float:
    """A parameter's value at a place on its ladder. Past either end it stays at that end."""
    ladder = PARAMETERS[parameter].ladder
    value = np.interp(rung, range(len(ladder)), ladder)
    return float(f"{value:.{DIGITS}g}")


def rung_of(parameter: str, value: float) -> float:
    """The place on a parameter's ladder that has a value."""
    ladder = PARAMETERS[parameter].ladder
    if value == math.inf:
        return float(len(ladder) - 1)
    return float(np.interp(value, ladder, range(len(ladder))))


class RuleSearch:
    """Call `propose` and `record` in turn.

    It first proposes the rule's defaults. If `k` is free, it then proposes them without the slack term, which suits
    flow time and is far from the defaults. The search goes on from the better of the two.

    Attributes:
        name: the rule's.
        free: the parameters that it changes.
        best, cost: the best setting so far, and what it costs.
        trials: how many settings have been recorded.
    """

    def __init__(self, name: str, free: Sequence[str], rng: np.random.Generator) -> None:
        self.name = name
        self.free = list(free)
        self.best = {parameter: RULES[name].tuned[parameter] for parameter in free}
        self.cost: Cost = (math.inf, math.inf)
        self.trials = 0
        self._rng = rng
        self._proposal = self.best
        self._first_settings = [self.best, self.best | {"k": math.inf}] if "k" in free else [self.best]
        self._strategy: Any = None
        self._rungs = np.zeros(0)  # of the proposal
        self._generation: list[tuple[Cost, Array]] = []
        self._stale_generations = 0
        self._least_since_start: Cost = (math.inf, math.inf)

    def propose(self) -> dict[str, float]:
        """The next setting to try."""
        if self.trials < len(self._first_settings):
            self._proposal = self._first_settings[self.trials]
            return self._proposal
        if self._strategy is None:
            self._start(population=None)
        self._rungs = self._strategy.ask()
        self._proposal = {name: value_at(name, rung) for name, rung in zip(self.free, self._rungs, strict=True)}
        return self._proposal

    def record(self, cost: Cost) -> None:
        """Learn what the setting that was last proposed costs."""
        if cost < self.cost:
            self.best = self._proposal
            self.cost = cost
        self.trials += 1
        if self._strategy is None:
            return
        self._generation.append((cost, self._rungs))
        if len(self._generation) == self._strategy.population_size:
            self._end_generation()

    def _start(self, population: int | None) -> None:
        """Begin at the best setting so far. Without a `population`, the library chooses one."""
        from cmaes import CMA  # it loads slowly

        rungs = np.array([rung_of(name, self.best[name]) for name in self.free])
        # Half a rung past each end makes the end itself a likely value.
        bounds = np.array([(-0.5, len(PARAMETERS[name].ladder) - 0.5) for name in self.free])
        seed = int(self._rng.integers(2**31))
        self._strategy = CMA(rungs, FIRST_STEP, bounds, seed=seed, population_size=population)
        self._stale_generations = 0
        self._least_since_start = (math.inf, math.inf)

    def _end_generation(self) -> None:
        """Let the strategy learn from a whole generation, of which it needs only the order."""
        ranked = sorted(self._generation, key=lambda trial: trial[0])
        self._generation = []
        self._strategy.tell([(rungs, float(rank)) for rank, (_, rungs) in enumerate(ranked)])
        least_cost, _ = ranked[0]
        if least_cost < self._least_since_start:
            self._least_since_start = least_cost
            self._stale_generations = 0
        else:
            self._stale_generations += 1
        if self._stale_generations == STALE_GENERATIONS or self._strategy.should_stop():
            self._start(2 * self._strategy.population_size)
