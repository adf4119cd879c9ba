"""The bars of a Gantt chart: operations with their names, setups and blocked spans.

Machine k's row is centred on y = k. All sizes, colours and thresholds here were set by eye.
"""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.labels import job_labels, printable
from flowshop_env.schedules.calendars import Calendar
from flowshop_env.schedules.operations import Timetable, has_enter_times

#: Heights, where a row is 1.
BAR_HEIGHT = 0.72
_SETUP_HEIGHT = 0.4 * BAR_HEIGHT
_BLOCKED_HEIGHT = 0.7 * BAR_HEIGHT

_SETUP_STYLE: dict[str, Any] = {"facecolor": "0.25", "linewidth": 0}
_HATCHED_STYLE: dict[str, Any] = {"facecolor": "0.88", "edgecolor": "0.45", "hatch": "//////", "linewidth": 0}
_GREY_STYLE: dict[str, Any] = {"facecolor": "0.8", "linewidth": 0}
#: The colours of matplotlib's "tab10" that jobs get. Its grey is left out, since blocked spans are grey.
_PALETTE = [0, 1, 2, 3, 4, 8, 9, 6, 5]

_CROWDED_JOBS = 120  # with more, bars are too thin for a hatch, or for a colour each
_COLOUR_RUNS = 25  # a crowded sequence is cut into about this many runs of one colour
_FAMILY_COLOUR_JOBS = 30  # with more, a plant's colours show families
_VECTOR_BARS = 3000  # more are stored as pixels, which keeps an .svg or a .pdf small
_EDGED_BAR_POINTS = 4  # bars that are wider on average get a white edge

_NAME_POINTS = 8  # the size of a job's name
_LETTER_POINTS = 0.66 * _NAME_POINTS  # the width of a letter
_SHORTEST_CUT = 5  # letters; a name that would be cut shorter is left out
_NAME_MARGIN = 0.2  # letters of room to spare
_LEAST_NAMED_SHARE = 0.25  # if fewer of the bars have room for a name, none gets one
_MOST_NAMES = 1500  # more would be slow to draw


def add_bars(axes: Any, name: str, rows: Array, begins: Array, ends: Array, height: float, **style: Any) -> None:
    """Add rectangles as one collection. Its label is the name after an underscore, which legends pass over."""
    xs = np.stack([begins, ends, ends, begins], axis=1)
    ys = rows[:, None] + np.array([-1, -1, 1, 1]) * height / 2
    corners = list(np.stack([xs, ys], axis=2))
    axes.add_collection(PolyCollection(corners, label=f"_{name}", rasterized=len(rows) > _VECTOR_BARS, **style))


def shortened(text: str, letters: int) -> str:
    """Text cut to some letters, of which the last is then an ellipsis."""
    return text if len(text) <= letters else text[: letters - 1] + "…"


def _jobs_per_colour(schedule: Timetable) -> int:
    """How many consecutive jobs share a colour. In a long sequence, runs of one colour show the flow."""
    if schedule.problem.n_jobs > _CROWDED_JOBS and not has_enter_times(schedule):
        return int(schedule.problem.n_jobs // _COLOUR_RUNS)
    return 1


def _is_coloured_by_family(schedule: Timetable) -> bool:
    problem = schedule.problem
    has_families = problem.instance.families is not None and "families" in problem.core.model.reads
    return bool(has_families and problem.n_jobs > _FAMILY_COLOUR_JOBS)


def colour_note(schedule: Timetable) -> str:
    """Words to follow the label of the time axis, where a colour does not stand for one job."""
    if _is_coloured_by_family(schedule):
        return " (colours are families)"
    if _jobs_per_colour(schedule) > 1:
        return f" (each colour is a run of {_jobs_per_colour(schedule)} jobs)"
    return ""


def _paler(colours: Array, white: float) -> Array:
    """Colours mixed with a share of white."""
    return (1 - white) * colours + white


def _job_colours(schedule: Timetable) -> Array:
    """(jobs, 3): by position in the sequence, so that neighbours differ; in a large plant with families, by family."""
    palette = _paler(colormaps["tab10"](_PALETTE)[:, :3], white=0.25)
    if _is_coloured_by_family(schedule):
        groups = schedule.problem.instance.families
    else:
        groups = np.zeros(schedule.problem.n_jobs, int)
        groups[schedule.sequence] = np.arange(len(schedule.sequence)) // _jobs_per_colour(schedule)
    return np.array(palette[groups % len(palette)])


def draw_operations(axes: Any, schedule: Timetable, shift: float, points_per_time: float) -> None:
    """Draw a bar for each operation, later by `shift`. Shifted bars, which are a second cycle, are paler."""
    operations = schedule.operations
    colours = _job_colours(schedule)[operations.job]
    if shift:
        colours = _paler(colours, white=0.5)
    widths = (operations.end - operations.start) * points_per_time
    has_edges = len(widths) > 0 and widths.mean() > _EDGED_BAR_POINTS
    style = {"facecolors": colours, "edgecolors": "white", "linewidths": 0.5 if has_edges else 0}
    starts = operations.start + shift
    ends = operations.end + shift
    add_bars(axes, "operations", operations.machine, starts, ends, BAR_HEIGHT, **style)


def setup_starts(schedule: Timetable, calendars: dict[int, Calendar]) -> Array:
    """When each operation's setup begins, if it is as late as can be and pauses during downtime."""
    operations = schedule.operations
    starts = np.array(operations.start - operations.setup, float)
    for machine, calendar in calendars.items():
        rows = operations.machine == machine
        starts[rows] = calendar.latest_start(operations.start[rows], operations.setup[rows])
    return starts


def draw_setups(axes: Any, schedule: Timetable, shift: float, calendars: dict[int, Calendar]) -> list[Any]:
    """Draw a thin bar before each operation that has a setup. Gives the legend's entry, if there is one."""
    has_setup = schedule.operations.setup > 0
    operations = schedule.operations[has_setup]
    begins = setup_starts(schedule, calendars)[has_setup]
    add_bars(
        axes, "setups", operations.machine, begins + shift, operations.start + shift, _SETUP_HEIGHT, **_SETUP_STYLE
    )
    return [Patch(label="setup", **_SETUP_STYLE)] if len(operations) else []


def draw_blocked(axes: Any, schedule: Timetable, shift: float) -> list[Any]:
    """Draw a bar for as long as a finished job holds its machine. Gives the legend's entry, if there is one."""
    blocked = schedule.operations[schedule.operations.leave > schedule.operations.end]
    style = _GREY_STYLE if schedule.problem.n_jobs > _CROWDED_JOBS else _HATCHED_STYLE
    add_bars(axes, "blocked", blocked.machine, blocked.end + shift, blocked.leave + shift, _BLOCKED_HEIGHT, **style)
    return [Patch(label="blocked", **style)] if len(blocked) else []


def _first_stretches(schedule: Timetable, calendars: dict[int, Calendar]) -> Array:
    """How long each operation runs before it ends or first pauses."""
    operations = schedule.operations
    ends = np.array(operations.end, float)
    for machine, calendar in calendars.items():
        rows = operations.machine == machine
        ends[rows] = np.minimum(ends[rows], calendar.next_pause(operations.start[rows]))
    return np.array(ends - operations.start)


def draw_names(
    axes: Any, schedule: Timetable, shift: float, points_per_time: float, calendars: dict[int, Calendar]
) -> None:
    """Write the job's name on each bar that has room, in the middle of its part before any pause."""
    operations = schedule.operations
    names = [printable(name) for name in job_labels(schedule.problem.instance)]
    letters = np.array([len(name) for name in names])[operations.job]
    stretches = _first_stretches(schedule, calendars)
    room = stretches * points_per_time / _LETTER_POINTS  # in letters
    fitting = np.flatnonzero(room >= np.minimum(letters, _SHORTEST_CUT) + _NAME_MARGIN)
    if not _LEAST_NAMED_SHARE * len(operations) <= len(fitting) <= _MOST_NAMES:
        return
    middles = operations.start + shift + stretches / 2
    for row in fitting:
        axes.text(
            middles[row],
            operations.machine[row],
            shortened(names[operations.job[row]], int(room[row])),
            ha="center",
            va="center",
            size=_NAME_POINTS,
            color="black",
            parse_math=False,
            clip_on=True,
            zorder=2.5,  # above the bars, and below downtime
        )
