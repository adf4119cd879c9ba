"""The chart of the work in progress: the jobs that have been released and have not finished, over time."""

from typing import Any

from flowshop_env.instances.labels import printable
from flowshop_env.schedules.figures import SMALL_TEXT, Chart, figure_of, plain_text
from flowshop_env.schedules.fonts import find_fonts
from flowshop_env.schedules.measures import work_in_progress
from flowshop_env.schedules.operations import Timetable
from flowshop_env.schedules.time_axis import label_time

#: The figure's size, and how far the axes reach past the curve as a factor. Both are set by eye.
_INCHES = (9, 3.4)
_MARGIN = 1.05


def draw_work_in_progress(schedule: Timetable, axes: Any = None, label: str | None = None) -> Any:
    """Draw the curve, and give the figure. Axes that hold other curves grow to show them all."""
    moments, counts = work_in_progress(schedule)
    with plain_text():
        if axes is None:
            axes = Chart(figsize=_INCHES, layout="constrained").subplots()
        (curve,) = axes.step([0, *moments], [0, *counts], where="post", linewidth=1)
        axes.set_xlim(0, _MARGIN * (axes.dataLim.xmax or 1))
        axes.set_ylim(0, _MARGIN * (axes.dataLim.ymax or 1))
        axes.set_ylabel("jobs in the shop")
        axes.spines[["top", "right"]].set_visible(False)
        label_time(axes, schedule.problem.instance)
        if label is not None:
            curve.set_label(_legend_text(label))
            axes.legend(frameon=False, fontsize=SMALL_TEXT)
    find_fonts(figure_of(axes))
    return figure_of(axes)


def _legend_text(label: str) -> str:
    """A label as a legend will show it. Matplotlib hides those that start with an underscore."""
    text = printable(label)
    return f" {text}" if text.startswith("_") else text
