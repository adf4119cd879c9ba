"""Whether a shop keeps up with its arrivals: the load that each stage was offered, and whether the queues grow.

Both are measured over the arrival period, from the release of the first job after the warm-up to the last release.
"""

import math
from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.schedules.measures import counted_jobs, release_dates_of, stage_uptimes, work_of
from flowshop_env.schedules.operations import Timetable, final_operations

# These were chosen on generated days of `line` and `plant`, among tests of the trend, of the least backlog and of the
# load alone. docs/comparing.md gives the rates at which the test fires.
#: With fewer jobs, a stable shop is mostly still filling up, and looks like an overloaded one.
FEWEST_JOBS = 300
#: The jobs in the shop must rise by this factor. Higher values miss more days that are just overloaded.
LEAST_RISE = 1.1
#: Without an overloaded stage, they must also rise by this times √(arrivals), which is the scale of a rise by chance.
RISE_BEYOND_CHANCE = 1.5


class _Period(NamedTuple):
    start: float
    end: float

    def part(self, first_share: float, last_share: float) -> "_Period":
        length = self.end - self.start
        return _Period(self.start + first_share * length, self.start + last_share * length)


def _arrival_period(schedule: Timetable) -> _Period | None:
    """The arrival period. It is None if it has no length, or if some job's work is not known yet."""
    if len(final_operations(schedule)) < schedule.problem.n_jobs:
        return None
    releases = release_dates_of(schedule)[counted_jobs(schedule)]
    if releases[0] == releases[-1]:
        return None
    return _Period(float(releases[0]), float(releases[-1]))


def offered_loads(schedule: Timetable) -> list[float] | None:
    """For each stage, the work that arrived in the arrival period, over its machines' uptime in that period.

    Work is setups and processing as they turned out, whenever they were done, so a load can exceed 1. Jobs that are
    released at the period's very end had none of its time, and are left out.

    Returns:
        None if there is no such period, or if a stage with work was down for all of it.
    """
    period = _arrival_period(schedule)
    if period is None:
        return None
    operations = schedule.operations
    has_arrived = np.zeros(schedule.problem.n_jobs, bool)
    has_arrived[counted_jobs(schedule)] = True
    has_arrived &= release_dates_of(schedule) < period.end

    uptimes = stage_uptimes(schedule, period.start, period.end)
    arrived_work = np.where(has_arrived[operations.job], work_of(schedule), 0)
    work = np.bincount(operations.stage, weights=arrived_work, minlength=len(uptimes))
    if ((work > 0) & (uptimes <= 0)).any():
        return None
    loads = np.divide(work, uptimes, out=np.zeros(len(uptimes)), where=uptimes > 0)
    return [float(load) for load in loads]


def _mean_jobs_in_shop(schedule: Timetable, period: _Period) -> float:
    """The mean, over a period, of the number of jobs that are released and not completed. The warm-up's count too."""
    completions = final_operations(schedule)
    releases = release_dates_of(schedule)[completions.job]
    stays: Array = np.clip(completions.end, *period) - np.clip(releases, *period)
    return float(stays.sum()) / (period.end - period.start)


def queues_growing(schedule: Timetable) -> bool | None:
    """Whether the queues were still growing when the arrivals ended.

    The shop must hold more jobs in the last quarter of the arrival period than in its first half. Since queues also
    swing by chance, either a stage's offered load must exceed 1, or the rise must be too large for chance. The latter
    finds the shops that fall behind with time to spare, as with blocking, or with one machine that many jobs need.

    Returns:
        None if there are no offered loads, or fewer than `FEWEST_JOBS` jobs after the warm-up.
    """
    period = _arrival_period(schedule)
    loads = offered_loads(schedule)
    n_arrivals = len(counted_jobs(schedule))
    if period is None or loads is None or n_arrivals < FEWEST_JOBS:
        return None
    early = _mean_jobs_in_shop(schedule, period.part(0, 1 / 2))
    late = _mean_jobs_in_shop(schedule, period.part(3 / 4, 1))
    if late <= LEAST_RISE * early:
        return False
    return max(loads) > 1 or late - early > RISE_BEYOND_CHANCE * math.sqrt(n_arrivals)
