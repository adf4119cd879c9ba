"""Shifts: the hours in which machines work, which repeat without change."""

import math
from dataclasses import dataclass

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.limits import MAX_PAUSES


@dataclass(frozen=True)
class Shifts:
    """All machines begin work at the start of each period, and each stops after its own time.

    Attributes:
        period: the time after which the pattern repeats.
        working_times: for how long a stage's first machine works in a period, its second, and so on. In a larger stage
            the list begins again. Each is shorter than the period.
    """

    period: int
    working_times: tuple[int, ...]

    def capacities(self, counts: Array) -> Array:
        """Give, for stages of these sizes, the number of machines that are at work on average."""
        return np.array([self._of_stage(count).sum() / self.period for count in counts])

    def after_open_time(self, starts: Array, open_times: Array) -> Array:
        """Give the moments at which the shop has been open for some times, counted from some starts.

        The shop is open for the longest of the working times.
        """
        open_per_period = max(self.working_times)
        periods, into_period = np.divmod(starts, self.period)
        open_since_period = np.minimum(into_period, open_per_period) + open_times
        further_periods, into_last_period = np.divmod(open_since_period, open_per_period)
        moments: Array = (periods + further_periods) * self.period + into_last_period
        return moments

    def downtime(self, counts: Array, horizon: float) -> Array:
        """Give the rows of (machine, start, end) for stages of these sizes, in whole periods up to a horizon."""
        working_times = np.concatenate([self._of_stage(count) for count in counts])  # (machines,)
        if len(working_times) * horizon / self.period > MAX_PAUSES:
            raise InputError(
                f"This day would have over {MAX_PAUSES:,} breaks between shifts. "
                "Give it fewer jobs or machines, or a higher utilization."
            )
        n_periods = math.ceil(horizon / self.period)
        machines = np.repeat(np.arange(len(working_times)), n_periods)
        period_starts = np.tile(np.arange(n_periods) * self.period, len(working_times))
        return np.column_stack([machines, period_starts + working_times[machines], period_starts + self.period])

    def _of_stage(self, n_machines: int) -> Array:
        """Give the working time of each machine of a stage."""
        return np.resize(self.working_times, n_machines)
