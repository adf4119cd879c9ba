"""What a Gantt chart shows beside its bars: downtime, late jobs, releases, due dates and cycles.

Each function draws within the axes' present limits, and gives its entries for the legend. All sizes and colours here
were set by eye.
"""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from flowshop_env.compiled.rng import Array
from flowshop_env.schedules.gantt_bars import BAR_HEIGHT, add_bars
from flowshop_env.schedules.measures import late_jobs, release_dates_of
from flowshop_env.schedules.operations import Timetable, final_operations, has_enter_times

LATE_COLOUR = "#d6191b"
_ON_TIME_COLOUR = "#2166ac"
_RELEASE_COLOUR = "#1b7837"
_DOWN_STYLE: dict[str, Any] = {
    "facecolor": (0.93, 0.93, 0.93, 0.92),
    "edgecolor": "0.6",
    "hatch": "xxx",
    "linewidth": 0,
}
_PLAIN_DOWN_STYLE: dict[str, Any] = {"facecolor": (0.82, 0.82, 0.82, 0.92), "linewidth": 0}
_LATE_STYLE: dict[str, Any] = {"facecolor": "none", "edgecolor": LATE_COLOUR, "linewidth": 1.4}

_MOST_HATCHED = 2000  # more spans are too narrow to show a hatch, which takes a millisecond for each
_DOWN_HEIGHT = 0.9  # where a row is 1
_RELEASE_ROW = -0.55  # just above the chart
_DUE_DATE_OFFSET = 0.15  # below the middle of the row that follows the machines
_MARKER_TIP = 0.08  # above the middle of a due date's marker
_FEW_DUE_DATES = 60  # more get small markers, and no lines to their jobs


def draw_downtime(axes: Any, downtime: Array) -> list[Any]:
    """Draw rows of (machine, start, end) over the bars."""
    begin, end = axes.get_xlim()
    machines, starts, ends = downtime[(downtime[:, 2] > begin) & (downtime[:, 1] < end)].T
    style = _DOWN_STYLE if len(machines) <= _MOST_HATCHED else _PLAIN_DOWN_STYLE
    add_bars(axes, "downtime", machines, starts, ends, _DOWN_HEIGHT, zorder=3, **style)
    return [Patch(label="down", **style)] if len(machines) else []


def draw_late_jobs(axes: Any, schedule: Timetable) -> list[Any]:
    """Draw a red edge round the last operation of each late job."""
    final = final_operations(schedule)
    late = final[late_jobs(schedule)[final.job]]
    add_bars(axes, "late", late.machine, late.start, late.end, BAR_HEIGHT, zorder=4, **_LATE_STYLE)
    return [Patch(label="late", **_LATE_STYLE)] if len(late) else []


def draw_releases(axes: Any, schedule: Timetable) -> list[Any]:
    """Draw a marker above the chart at the release of each job in it, unless all are released at 0."""
    releases = release_dates_of(schedule)
    if not releases.any():
        return []
    begin, end = axes.get_xlim()
    releases = releases[np.unique(schedule.operations.job)]
    releases = releases[(releases >= begin) & (releases <= end)]
    if len(releases) == 0:  # an empty line that is not clipped would squeeze the layout
        return []
    rows = np.full(len(releases), _RELEASE_ROW)
    return list(axes.plot(releases, rows, "v", color=_RELEASE_COLOUR, markersize=4, clip_on=False, label="release"))


def draw_due_dates(axes: Any, schedule: Timetable) -> list[Any]:
    """Draw a marker under the chart at the due date of each job that ends in it.

    A due date outside the chart gets an arrow at its edge. Where all jobs end in the last stage and are few, a line
    joins each marker to the job's completion.
    """
    instance = schedule.problem.instance
    begin, end = axes.get_xlim()
    final = final_operations(schedule)
    final = final[final.end <= end]
    due_dates = instance.due_dates[final.job]
    is_late = late_jobs(schedule)[final.job]
    is_before = due_dates < begin
    is_after = due_dates > end
    is_within = ~is_before & ~is_after
    kinds = (
        ("due, on time", is_within & ~is_late, "^", _ON_TIME_COLOUR),
        ("due, late", is_within & is_late, "^", LATE_COLOUR),
        ("due before the chart's start", is_before, "<", LATE_COLOUR),
        ("due after the chart's end", is_after, ">", _ON_TIME_COLOUR),
    )

    are_few = len(final) <= _FEW_DUE_DATES
    marker_size = 6 if are_few else 3
    row = instance.n_machines + _DUE_DATE_OFFSET
    under_last_bars = instance.n_machines - 1 + BAR_HEIGHT / 2
    legend = []
    for label, is_chosen, marker, colour in kinds:
        if not is_chosen.any():
            continue
        places = np.clip(due_dates[is_chosen], begin, end)
        axes.plot(places, np.full(len(places), row), marker, color=colour, markersize=marker_size, clip_on=False)
        legend.append(Line2D([], [], marker=marker, linestyle="", color=colour, label=label))
        if are_few and not has_enter_times(schedule):
            completions = final.end[is_chosen]
            heights = [row - _MARKER_TIP, under_last_bars]
            axes.plot([places, completions], heights, color=colour, linewidth=0.6, alpha=0.6)
    return legend


def draw_cycle_ends(axes: Any, cycle_time: float) -> list[Any]:
    """Draw a dashed line at one cycle time and at two."""
    style = {"color": rcParams["text.color"], "linestyle": "--", "linewidth": 0.9}
    first = axes.axvline(cycle_time, label="cycle time (the second cycle is paler)", **style)
    axes.axvline(2 * cycle_time, **style)
    return [first]
