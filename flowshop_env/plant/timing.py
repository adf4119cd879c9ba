"""When an operation can run. The simulator and the searches all ask `time_operation`."""

import numpy as np

from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant

#: Work that is left at the start of a downtime counts as done if it is below this share of that moment.
#: That is some fifty rounding errors, which must not cost a whole pause.
_ROUNDING = 1e-14
#: Outweighs the rounding of a time that is converted to ticks, so that the end of a pause is never before its own tick.
_UPWARDS = 1 + 2**-51


@helper
def _next_one_off(plant: Plant, calendar: int, machine: int, time: float) -> tuple[float, float]:
    """The machine's first row of `plant.downtime` that ends after a time, by bisection. Without one, two infinities.

    In a calendar, a machine's rows run from `plant.calendars[calendar, machine]` up to the next machine's first row.
    """
    low = plant.calendars[calendar, machine]
    high = plant.calendars[calendar, machine + 1]
    while low < high:
        middle = (low + high) // 2
        if plant.downtime[middle, 1] <= time:
            low = middle + 1
        else:
            high = middle
    if low == plant.calendars[calendar, machine + 1]:
        return np.inf, np.inf
    return plant.downtime[low, 0], plant.downtime[low, 1]


@helper
def _next_pause(plant: Plant, machine: int, time: float) -> tuple[float, float]:
    """The start and the end of the first pause between a machine's shifts that ends after a time. It must have some."""
    ticks = time * plant.ticks_per_unit * _UPWARDS
    last = plant.first_pauses[machine + 1] - 1
    # The period before may end in a pause that runs into this one.
    offset = (np.floor(ticks / plant.period) - 1) * plant.period
    while offset + plant.pauses[last, 1] <= ticks:
        offset += plant.period
    low = plant.first_pauses[machine]
    high = last
    while low < high:
        middle = (low + high) // 2
        if offset + plant.pauses[middle, 1] <= ticks:
            low = middle + 1
        else:
            high = middle
    start = (offset + plant.pauses[low, 0]) / plant.ticks_per_unit
    end = (offset + plant.pauses[low, 1]) / plant.ticks_per_unit
    return maximum(start, 0.0), end


@helper
def _next_span(plant: Plant, calendar: int, machine: int, time: float) -> tuple[float, float]:
    """The start and the end of the machine's first downtime that ends after a time. Without one, two infinities.

    That is a one-off span or a pause between shifts, whichever starts first. The next span may overlap it.
    """
    start, end = _next_one_off(plant, calendar, machine, time)
    has_shifts = plant.first_pauses[machine] < plant.first_pauses[machine + 1]
    if has_shifts and time < np.inf:
        pause_start, pause_end = _next_pause(plant, machine, time)
        if pause_start < start:
            return pause_start, pause_end
    return start, end


@helper
def next_downtime(plant: Plant, calendar: int, machine: int, time: float) -> float:
    """The start of the machine's first downtime that ends after a time, or infinity if there is none."""
    goes_down, _ = _next_span(plant, calendar, machine, time)
    return goes_down


@inline
def is_down(plant: Plant, machine: int, time: float) -> bool:
    """Whether a machine is in planned downtime at a time."""
    return plant.has_downtime and next_downtime(plant, PLANNED, machine, time) <= time


@helper
def next_uptime(plant: Plant, calendar: int, machine: int, time: float) -> float:
    """The first moment, from a time on, at which the machine is not down."""
    goes_down, comes_back = _next_span(plant, calendar, machine, time)
    while goes_down <= time < np.inf:
        time = comes_back
        goes_down, comes_back = _next_span(plant, calendar, machine, time)
    return time


@helper
def _end_of_work(plant: Plant, calendar: int, machine: int, time: float, work: float) -> float:
    """When some work that may begin at a time is done. It pauses during downtime."""
    while 0 < work < np.inf:  # the work is infinite on a machine that is not eligible
        goes_down, comes_back = _next_span(plant, calendar, machine, time)
        if goes_down == np.inf:
            break
        if goes_down > time:
            if work <= goes_down - time + _ROUNDING * goes_down:
                return minimum(time + work, goes_down)
            work -= goes_down - time
        time = comes_back
    return time + work


@helper
def uptime_between(plant: Plant, calendar: int, machine: int, first: float, second: float) -> float:
    """For how long a machine is up from one moment to another. It is negative if the second comes first."""
    time = minimum(first, second)
    later = maximum(first, second)
    uptime = later - time
    goes_down, comes_back = _next_span(plant, calendar, machine, time)
    while goes_down < later and time < later:
        uptime -= minimum(later, comes_back) - maximum(time, goes_down)
        time = comes_back
        goes_down, comes_back = _next_span(plant, calendar, machine, time)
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
