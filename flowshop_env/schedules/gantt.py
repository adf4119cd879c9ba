"""Gantt charts: the figure, its rows, its title and its legend.

`gantt_window` chooses the part to show, and `gantt_bars` and `gantt_marks` draw it. All sizes here were set by eye.
"""

from typing import Any

import numpy as np

from flowshop_env.instances.instance import Instance
from flowshop_env.instances.labels import machine_labels, number, printable
from flowshop_env.schedules import gantt_bars, gantt_marks
from flowshop_env.schedules.calendars import Calendar, calendars_of
from flowshop_env.schedules.figures import SMALL_TEXT, Chart, figure_of, plain_text
from flowshop_env.schedules.fonts import find_fonts
from flowshop_env.schedules.gantt_window import checked_window, cycle_shifts, known_downtime, part_within, usual_window
from flowshop_env.schedules.operations import Timetable, has_enter_times
from flowshop_env.schedules.time_axis import label_time

_POINTS_PER_INCH = 72
_DPI = 100

#: Sizes in inches.
_FRAME_SIZE = (9.6, 4.8)
_BASE_WIDTH = 6
_WIDTH_PER_JOB = 0.2
_LEAST_WIDTH = 8
_LEAST_PLANT_WIDTH = 11  # a plant's legend is longer
_MOST_WIDTH = 20
_WIDTH_OF_ROW_LABELS = 1.2
_BASE_HEIGHT = 1.7
_HEIGHT_PER_ROW = 0.36
_MOST_HEIGHT = 14

_MOST_ROW_LABELS = 60  # with more machines, only every second, third, ... is labelled
_ROW_LABEL_LETTERS = 24
_INSTANCE_NAME_LETTERS = 60
_STAGE_SHADE = (0.5, 0.5, 0.5, 0.12)  # translucent, so that it suits a dark background too


def draw(schedule: Timetable, frame: bool = False, figure: Any = None, axes: Any = None, window: Any = None) -> Any:
    """Draw a Gantt chart, and give its figure.

    Args:
        frame: whether a new figure has one size whatever the instance, as a video needs.
        figure: a figure to clear and draw on, in place of a new one.
        axes: axes to draw on. Their figure is otherwise left as it is.
        window: the (start, end) of the time to show.
    """
    begin, end = usual_window(schedule) if window is None else checked_window(window)
    downtime = known_downtime(schedule, end)
    calendars = calendars_of(downtime, schedule.problem.n_machines)
    shown = part_within(schedule, (begin, end), calendars)
    has_own_figure = axes is None
    with plain_text():
        if has_own_figure:
            if figure is None:
                figure = Chart(figsize=_FRAME_SIZE if frame else _figure_size(shown), dpi=_DPI)
            axes = _fresh_axes(figure)
            inches = figure.get_figwidth() - _WIDTH_OF_ROW_LABELS
        else:
            inches = axes.bbox.width / axes.figure.dpi
        axes.set_xlim(begin, end)

        legend = _draw_bars(axes, shown, _POINTS_PER_INCH * inches / (end - begin), calendars)
        legend += gantt_marks.draw_downtime(axes, downtime)
        legend += _draw_marks(axes, shown)

        _label_rows(axes, shown)
        _shade_stages(axes, shown.problem.instance)
        label_time(axes, shown.problem.instance, gantt_bars.colour_note(shown))
        _add_title(axes, shown)
        _add_legend(axes, legend, has_own_figure)
        axes.spines[["top", "right"]].set_visible(False)
    find_fonts(figure_of(axes))
    return figure_of(axes)


def _shows_due_dates(schedule: Timetable) -> bool:
    """Whether the chart has a row of due dates. They mean nothing in a sequence that repeats for ever."""
    problem = schedule.problem
    return problem.instance.due_dates is not None and not problem.core.model.variant.rules.cyclic


def _count_rows(schedule: Timetable) -> int:
    """The chart's rows: one for each machine, and perhaps one for due dates."""
    n_machines: int = schedule.problem.n_machines
    return n_machines + 1 if _shows_due_dates(schedule) else n_machines


def _figure_size(schedule: Timetable) -> tuple[float, float]:
    """The width and the height in inches, which grow with the jobs and the rows."""
    n_jobs = len(np.unique(schedule.operations.job)) * len(cycle_shifts(schedule))
    least_width = _LEAST_PLANT_WIDTH if has_enter_times(schedule) else _LEAST_WIDTH
    width = min(max(_BASE_WIDTH + _WIDTH_PER_JOB * n_jobs, least_width), _MOST_WIDTH)
    height = min(_BASE_HEIGHT + _HEIGHT_PER_ROW * _count_rows(schedule), _MOST_HEIGHT)
    return width, height


def _fresh_axes(figure: Any) -> Any:
    """Clear a figure, and give it one pair of axes."""
    figure.clear()
    figure.set_layout_engine("constrained")
    return figure.subplots()


def _draw_bars(axes: Any, schedule: Timetable, points_per_time: float, calendars: dict[int, Calendar]) -> list[Any]:
    """Draw the operations of each cycle. Gives the legend's entries, which are the same for each."""
    legend = []
    for shift in cycle_shifts(schedule):
        gantt_bars.draw_operations(axes, schedule, shift, points_per_time)
        gantt_bars.draw_names(axes, schedule, shift, points_per_time, calendars)
        legend = gantt_bars.draw_setups(axes, schedule, shift, calendars)
        legend += gantt_bars.draw_blocked(axes, schedule, shift)
    return legend


def _draw_marks(axes: Any, schedule: Timetable) -> list[Any]:
    """Draw the marks that suit the shop. Gives the legend's entries."""
    legend = []
    if schedule.problem.core.model.variant.rules.cyclic and len(schedule.operations):
        legend += gantt_marks.draw_cycle_ends(axes, schedule.value)
    if has_enter_times(schedule):
        legend += gantt_marks.draw_late_jobs(axes, schedule)
    legend += gantt_marks.draw_releases(axes, schedule)
    if _shows_due_dates(schedule):
        legend += gantt_marks.draw_due_dates(axes, schedule)
    return legend


def _label_rows(axes: Any, schedule: Timetable) -> None:
    """Name the machines, with the first at the top."""
    names = machine_labels(schedule.problem.instance)
    labels = [gantt_bars.shortened(printable(name), _ROW_LABEL_LETTERS) for name in names]
    step = 1 + len(labels) // (_MOST_ROW_LABELS + 1)
    axes.set_yticks(range(0, len(labels), step), labels[::step], parse_math=False, usetex=False, size=SMALL_TEXT)
    axes.set_ylim(_count_rows(schedule) - 0.5, -0.5)


def _shade_stages(axes: Any, instance: Instance) -> None:
    """Where the instance has stages, name each at the right, and shade every second one."""
    top = -0.5
    for stage, n_machines in enumerate(instance.stages or ()):
        bottom = top + n_machines
        if stage % 2 == 1:
            axes.axhspan(top, bottom, facecolor=_STAGE_SHADE, linewidth=0, zorder=0)
        middle = (top + bottom) / 2
        axes.text(1.005, middle, f"stage {stage}", transform=axes.get_yaxis_transform(), va="center", size=SMALL_TEXT)
        top = bottom


def _title(schedule: Timetable) -> str:
    """The instance, the shop and the value; and whether the schedule is unfinished or infeasible."""
    problem = schedule.problem
    value = round(schedule.value, 2) or schedule.value  # a tiny value is not rounded to 0
    title = f"{problem.variant}, {problem.objective} {number(value)}".replace("_", " ")
    if problem.instance.name:
        title = f"{printable(problem.instance.name)[:_INSTANCE_NAME_LETTERS]}: {title}"
    if len(schedule.sequence) < problem.n_jobs:
        title += f" ({len(schedule.sequence)} of {problem.n_jobs} jobs)"
    if not schedule.feasible:
        title += f"; INFEASIBLE: tardiness is {number(schedule.violation)} past the limit"
    return title


def _add_title(axes: Any, schedule: Timetable) -> None:
    """Write the title above the chart, in red if the schedule is infeasible."""
    title = axes.set_title(_title(schedule), loc="left", size=11, pad=10, parse_math=False, usetex=False)
    if not schedule.feasible:
        title.set_color(gantt_marks.LATE_COLOUR)


def _add_legend(axes: Any, entries: list[Any], has_own_figure: bool) -> None:
    """Put the entries in one line under the chart. On a user's figure the legend belongs to the axes."""
    if not entries:
        return
    style = {"handles": entries, "ncols": len(entries), "frameon": False, "fontsize": SMALL_TEXT}
    if has_own_figure:
        axes.figure.legend(loc="outside lower right", **style)
    else:
        axes.legend(loc="upper right", bbox_to_anchor=(1, -0.15), **style)
