"""The time axis of a chart, in plain times or in dates.

An instance's dates have no time zone. So ticks are worked out on the calendar alone, and not by `matplotlib.dates`,
whose results depend on the time zone and the epoch in matplotlib's settings.
"""

import datetime
from collections.abc import Iterator
from typing import Any

from flowshop_env.instances.clock import Clock
from flowshop_env.instances.instance import Instance
from flowshop_env.schedules.figures import SMALL_TEXT

#: The room that a label such as "Mon 04 Jan" needs, with a gap. Set by eye.
_INCHES_PER_TICK = 0.9
#: The most ticks on a wide axis, and the most on the narrowest. Set by eye.
_MOST_TICKS = 12
_LEAST_TICKS = 3

#: The round distances between ticks, shortest first. Months differ in length, so they are counted apart.
_STEPS = (
    *(datetime.timedelta(seconds=count) for count in (1, 2, 5, 10, 15, 30)),
    *(datetime.timedelta(minutes=count) for count in (1, 2, 5, 10, 15, 30)),
    *(datetime.timedelta(hours=count) for count in (1, 2, 3, 6, 12)),
    *(datetime.timedelta(days=count) for count in (1, 2, 4, 7, 14)),
)
_MONTH_STEPS = (1, 2, 3, 6, *(12 * digit * 10**power for power in range(4) for digit in (1, 2, 5)))


def label_time(axes: Any, instance: Instance, note: str = "") -> None:
    """Label the x axis, with a note at the end. Where the instance has a start, the ticks are dates."""
    clock = Clock.of(instance.start, instance.time_unit)
    if clock is None:
        name = f"time in {instance.time_unit}" if instance.time_unit else "time"
        axes.set_xlabel(name + note)
        return
    axes.set_xlabel(note)
    begin, end = axes.get_xlim()
    inches = axes.bbox.width / axes.figure.dpi
    most = min(max(int(inches / _INCHES_PER_TICK), _LEAST_TICKS), _MOST_TICKS)
    moments = round_moments(clock.moment(begin), clock.moment(end), most)
    axes.set_xticks([clock.time(moment) for moment in moments], _date_labels(moments), size=SMALL_TEXT)
    axes.set_xlim(begin, end)  # the ends were rounded to the second, and a tick outside them widens the axis


def round_moments(first: datetime.datetime, last: datetime.datetime, most: int) -> list[datetime.datetime]:
    """Evenly spaced round moments from `first` to `last`: as many as there can be, but no more than `most`."""
    for step in _STEPS:
        if (last - first) / step < most:
            return list(_every_step(first, last, step))
    months = _month_number(last) - _month_number(first)
    month_step = next(count for count in _MONTH_STEPS if months / count < most)
    return list(_every_months(first, last, month_step))


def _every_step(
    first: datetime.datetime, last: datetime.datetime, step: datetime.timedelta
) -> Iterator[datetime.datetime]:
    """The moments in a span that are a whole number of steps from the calendar's start, a Monday at midnight."""
    origin = datetime.datetime.min
    for count in range((first - origin) // step, (last - origin) // step + 1):
        moment = origin + count * step
        if moment >= first:
            yield moment


def _month_number(moment: datetime.datetime) -> int:
    """The whole months from January of the year 0 to a moment."""
    return 12 * moment.year + moment.month - 1


def _every_months(first: datetime.datetime, last: datetime.datetime, step: int) -> Iterator[datetime.datetime]:
    """The beginnings, in a span, of the months whose number is a multiple of the step."""
    for number in range(_month_number(first), _month_number(last) + 1):
        year, month = divmod(number, 12)
        moment = datetime.datetime(year, month + 1, 1)
        if number % step == 0 and moment >= first:
            yield moment


def _date_labels(moments: list[datetime.datetime]) -> list[str]:
    """Each moment's day, and below it the time of day; or the year, if all are at midnight."""
    if any(moment.second for moment in moments):
        second_line = "%H:%M:%S"
    elif any(moment.hour or moment.minute for moment in moments):
        second_line = "%H:%M"
    else:
        second_line = "%Y"
    return [moment.strftime("%a %d %b\n" + second_line) for moment in moments]
