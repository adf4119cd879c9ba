"""When an operation can run. The simulator and the searches all ask `time_operation`."""

import numpy as np

from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant

#: Work that is left at the start of a downtime counts as done if it is below this share of that moment.
#: That is some fifty rounding errors, which must not cost a whole pause.
_ROUNDING = 1e-14


@helper
def _first_downtime(plant: Plant, calendar: int, machine: int, time: float) -> int:
    """The machine's first row of `plant.downtime` that ends after a time, by bisection.

    In a calendar, a machine's rows run from `plant.calendars[calendar, machine]` up to the next machine's first row.
    If none of them ends after the time, the result is one past the last.
    """
    low = plant.calendars[calendar, machine]
    high = plant.calendars[calendar, machine + 1]
    while low < high:
        middle = (low + high) // 2
        if plant.downtime[middle, 1] <= time:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def next_downtime(plant: Plant, calendar: int, machine: int, time: float) -> float:
    """The start of the machine's first downtime that ends after a time, or infinity if there is none."""
    index = _first_downtime(plant, calendar, machine, time)
    if index < plant.calendars[calendar, machine + 1]:
        return plant.downtime[index, 0]
    return np.inf


@inline
def is_down(plant: Plant, machine: int, time: float) -> bool:
    """Whether a machine is in planned downtime at a time."""
    return plant.has_downtime and next_downtime(plant, PLANNED, machine, time) <= time


@helper
def next_uptime(plant: Plant, calendar: int, machine: int, time: float) -> float:
    """The first moment, from a time on, at which the machine is not down."""
    index = _first_downtime(plant, calendar, machine, time)
    while index < plant.calendars[calendar, machine + 1] and plant.downtime[index, 0] <= time:
        time = plant.downtime[index, 1]
        index += 1
    return time


@helper
def _end_of_work(plant: Plant, calendar: int, machine: int, time: float, work: float) -> float:
    """When some work that may begin at a time is done. It pauses during downtime."""
    index = _first_downtime(plant, calendar, machine, time)
    while work > 0 and index < plant.calendars[calendar, machine + 1]:
        goes_down = plant.downtime[index, 0]
        if goes_down > time:
            if work <= goes_down - time + _ROUNDING * goes_down:
                return minimum(time + work, goes_down)
            work -= goes_down - time
        time = plant.downtime[index, 1]
        index += 1
    return time + work


@helper
def uptime_between(plant: Plant, calendar: int, machine: int, first: float, second: float) -> float:
    """For how long a machine is up from one moment to another. It is negative if the second comes first."""
    earlier = minimum(first, second)
    later = maximum(first, second)
    uptime = later - earlier
    index = _first_downtime(plant, calendar, machine, earlier)
    while index < plant.calendars[calendar, machine + 1] and plant.downtime[index, 0] < later:
        uptime -= minimum(later, plant.downtime[index, 1]) - maximum(earlier, plant.downtime[index, 0])
        index += 1
    return uptime if first <= second else -uptime


@inline
def setup_time(plant: Plant, job: int, machine: int, last_family: int) -> float:
    """A job's setup on a machine whose last job was of some family. That is NOBODY before the machine's first job."""
    if last_family == NOBODY:
        return plant.initial_setups[job, machine] if len(plant.initial_setups) else 0.0
    return plant.setups[machine, last_family, plant.families[job]] if plant.has_setups else 0.0


@inline
def start_without_downtime(plant: Plant, setup: float, last_left: float, enter: float) -> float:
    """When the processing of a job that enters a machine starts, if the machine does not go down meanwhile."""
    setup_begins = last_left if plant.setups_ahead else enter
    return maximum(enter, setup_begins + setup)


@inline
def time_operation(
    plant: Plant, calendar: int, job: int, machine: int, last_family: int, last_left: float, enter: float
) -> tuple[float, float, float]:
    """The setup time, the start and the end of a job that enters a machine.

    Without downtime, start = max(enter, beginning of the setup + setup) and end = start + processing time. The setup
    begins when the machine's last job left, if setups may run ahead, and otherwise when this job enters. Downtime
    interrupts both the setup and the processing.

    Args:
        calendar: PLANNED for the times and downtime that are known ahead, or ACTUAL for those that turn out.
        last_family, last_left: the family of the machine's last job, and when that job left it.
    """
    setup = setup_time(plant, job, machine, last_family)
    return time_with_setup(plant, calendar, job, machine, setup, last_left, enter)


@inline
def time_with_setup(
    plant: Plant, calendar: int, job: int, machine: int, setup: float, last_left: float, enter: float
) -> tuple[float, float, float]:
    """As `time_operation`, for a setup time that is known."""
    time = row(plant.planned_times, job)[machine] if calendar == PLANNED else row(plant.actual_times, job)[machine]
    start = start_without_downtime(plant, setup, last_left, enter)
    setup_begins = last_left if plant.setups_ahead else enter
    if not plant.has_downtime or start + time < next_downtime(plant, calendar, machine, setup_begins):
        return setup, start, start + time
    start = maximum(enter, _end_of_work(plant, calendar, machine, setup_begins, setup))
    if time > 0:
        start = next_uptime(plant, calendar, machine, start)
    return setup, start, _end_of_work(plant, calendar, machine, start, time)
