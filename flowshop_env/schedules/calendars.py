"""Counting the time for which a machine is up. Validation uses this, so it shares no code with the simulator."""

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.schedules.operations import machine_slices


class Calendar:
    """One machine's spans of downtime, which are sorted and do not overlap.

    An empty span at time 0 comes first, so that every moment has a span before it.
    """

    def __init__(self, starts: Array, ends: Array) -> None:
        self.starts = np.append(0, starts)
        self.ends = np.append(0, ends)
        self._uptime_before = np.append(0, np.cumsum(self.starts[1:] - self.ends[:-1]))

    def last_span(self, moments: Array) -> Array:
        """For each moment, the index of the last span that starts before it."""
        return np.searchsorted(self.starts[1:], moments)

    def uptime(self, moments: Array) -> Array:
        """How long the machine has been up, from time 0 to each moment."""
        spans = self.last_span(moments)
        uptime: Array = self._uptime_before[spans] + np.maximum(moments - self.ends[spans], 0)
        return uptime

    def latest_start(self, ends: Array, work: Array) -> Array:
        """The last moment at which each amount of work can begin, to be done by its end."""
        uptime = self.uptime(ends) - work
        spans = np.searchsorted(self._uptime_before[1:], uptime, "right")
        return np.minimum(self.ends[spans] + uptime - self._uptime_before[spans], ends)

    def next_pause(self, moments: Array) -> Array:
        """When the machine next goes down after each moment, or infinity."""
        pauses = np.append(self.starts, np.inf)
        return pauses[np.searchsorted(pauses, moments, "right")]


def calendars_of(downtime: Array | None, n_machines: int) -> dict[int, Calendar]:
    """The calendar of each machine that has downtime, from sorted rows of (machine, start, end)."""
    if downtime is None:
        return {}
    calendars = {}
    for machine, rows in enumerate(machine_slices(downtime[:, 0], n_machines)):
        if rows.stop > rows.start:
            calendars[machine] = Calendar(downtime[rows, 1], downtime[rows, 2])
    return calendars
