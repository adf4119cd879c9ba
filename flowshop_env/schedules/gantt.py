"""Gantt charts. They are drawn on plain figures, so they need no screen."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.instances.labels import job_labels, machine_labels, number, printable
from flowshop_env.schedules.operations import Timetable

FORMATS = ("png", "svg", "pdf")
_BAR, _LABEL_POINTS, _MAX_LABELS = 0.72, 8, 1500
_SETUP: dict[str, Any] = {"facecolor": "0.25", "linewidth": 0}
_BLOCKED: dict[str, Any] = {"facecolor": "0.88", "edgecolor": "0.45", "hatch": "//////", "linewidth": 0}
_CROWDED = 120  # jobs
_ON_TIME, _LATE = "#2166ac", "#d6191b"


def _bars(axes: Any, rows: Array, begin: Array, end: Array, height: float, **style: Any) -> None:
    xs = np.stack([begin, end, end, begin], axis=1)
    ys = rows[:, None] + np.array([-1, -1, 1, 1]) * height / 2
    axes.add_collection(PolyCollection(list(np.stack([xs, ys], axis=2)), rasterized=len(rows) > 3000, **style))


def _jobs_per_colour(schedule: Timetable) -> int:
    """In a long sequence a run of jobs shares a colour, which shows the flow."""
    return schedule.problem.n_jobs // 25 if schedule.problem.n_jobs > _CROWDED else 1


def _colours(schedule: Timetable) -> Array:
    """By position, so that neighbours differ."""
    palette = 0.75 * colormaps["tab10"]([0, 1, 2, 3, 4, 8, 9, 6, 5])[:, :3] + 0.25
    colours, run = np.zeros((schedule.problem.n_jobs, 3)), _jobs_per_colour(schedule)
    colours[schedule.sequence] = palette[np.arange(len(schedule.sequence)) // run % len(palette)]
    return colours


def _blocked_style(schedule: Timetable) -> dict[str, Any]:
    return {"facecolor": "0.8", "linewidth": 0} if schedule.problem.n_jobs > _CROWDED else _BLOCKED


def _draw_operations(axes: Any, schedule: Timetable, shift: float, points_per_time: float) -> None:
    operations = schedule.operations
    rows, start, end, leave = operations.machine, *(operations[field] + shift for field in ("start", "end", "leave"))
    colours = _colours(schedule)[operations.job]
    roomy = len(operations) and np.mean(end - start) * points_per_time > 4
    _bars(
        axes,
        rows,
        start,
        end,
        _BAR,
        facecolors=colours * 0.5 + 0.5 if shift else colours,
        edgecolors="white",
        linewidths=0.5 * roomy,
    )
    has_setup, is_blocked = operations.setup > 0, leave > end
    _bars(axes, rows[has_setup], (start - operations.setup)[has_setup], start[has_setup], _BAR * 0.4, **_SETUP)
    _bars(axes, rows[is_blocked], end[is_blocked], leave[is_blocked], _BAR * 0.7, **_blocked_style(schedule))

    names = [printable(name) for name in job_labels(schedule.problem.instance)]
    letters = np.array([len(names[job]) for job in operations.job])
    room = (end - start) * points_per_time / (0.66 * _LABEL_POINTS)
    fitting = np.flatnonzero(room >= np.minimum(letters, 5) + 0.2)
    if len(operations) / 4 <= len(fitting) <= _MAX_LABELS:
        for index in fitting:
            name, middle = names[operations.job[index]], (start[index] + end[index]) / 2
            text = name if len(name) <= room[index] else name[: int(room[index]) - 1] + "…"
            axes.text(middle, rows[index], text, ha="center", va="center", size=_LABEL_POINTS, parse_math=False)


def _draw_due_dates(axes: Any, schedule: Timetable, horizon: float) -> list[Any]:
    """A marker under the chart for each due date, joined to the job's completion."""
    instance, operations = schedule.problem.instance, schedule.operations
    assert instance.due_dates is not None
    last = operations[operations.stage == operations.stage.max(initial=0)]
    due_dates, row = instance.due_dates[last.job], instance.n_machines + 0.15
    is_late, is_beyond, size, legend = last.end > due_dates, due_dates > horizon, 6 if len(last) <= 60 else 3, []
    for label, chosen, marker, colour in (
        ("due, on time", ~is_late & ~is_beyond, "^", _ON_TIME),
        ("due, late", is_late, "^", _LATE),
        ("due after the chart's end", is_beyond, ">", _ON_TIME),
    ):
        due = np.minimum(due_dates[chosen], horizon)
        axes.plot(due, np.full(len(due), row), marker, color=colour, markersize=size, clip_on=False)
        legend += [Line2D([], [], marker=marker, linestyle="", color=colour, label=label)] * bool(len(due))
        if len(last) <= 60:
            axes.plot(
                [due, last.end[chosen]], [row - 0.08, row - 1.15 + _BAR / 2], color=colour, linewidth=0.6, alpha=0.6
            )
    return legend


def _label_rows(axes: Any, schedule: Timetable, shows_due_dates: bool) -> None:
    instance = schedule.problem.instance
    labels = [printable(label) for label in machine_labels(instance)]
    labels = [label if len(label) <= 24 else label[:23] + "…" for label in labels]
    step = 1 + len(labels) // 61
    axes.set_yticks(range(0, len(labels), step), labels[::step], parse_math=False, size=9)
    axes.set_ylim(len(labels) - 0.5 + shows_due_dates, -0.5)
    edges = np.cumsum([0, *(instance.stages or ())]) - 0.5
    for stage in range(len(edges) - 1):
        axes.axhspan(edges[stage], edges[stage + 1], color="0.94" if stage % 2 else "white", zorder=0)
        middle = (edges[stage] + edges[stage + 1]) / 2
        axes.text(1.005, middle, f"stage {stage}", transform=axes.get_yaxis_transform(), va="center", size=9)


def _title(schedule: Timetable) -> str:
    problem, placed = schedule.problem, len(schedule.sequence)
    name = f"{printable(problem.instance.name)[:60]}: " if problem.instance.name else ""
    title = name + f"{problem.variant}, {problem.objective} {number(schedule.value)}".replace("_", " ")
    title += f" ({placed} of {problem.n_jobs} jobs)" * (placed < problem.n_jobs)
    return title + f"; INFEASIBLE: tardiness is {number(schedule.violation)} past the limit" * (not schedule.feasible)


def draw(schedule: Timetable, frame: bool = False, figure: Any = None) -> Any:
    """A `frame` has one size whatever the instance, as a video needs."""
    problem, operations = schedule.problem, schedule.operations
    is_cyclic = problem.core.model.variant.rules.cyclic
    shows_due_dates = problem.instance.due_dates is not None and not is_cyclic
    width = float(np.clip(6 + 0.2 * problem.n_jobs * (1 + is_cyclic), 8, 20))
    height = min(14, 1.7 + 0.36 * (problem.n_machines + shows_due_dates))
    figure = figure or Figure(figsize=(9.6, 4.8) if frame else (width, height), dpi=100)
    figure.clear()
    figure.set_layout_engine("constrained")
    axes = figure.subplots()

    shifts = [0, schedule.value] if is_cyclic else [0]
    horizon = float(operations.leave.max(initial=0)) + shifts[-1]
    if len(schedule.sequence) < problem.n_jobs:
        horizon = max(horizon, problem.core.shop.bound * len(shifts))
    horizon = 1.01 * horizon or 1.0
    for shift in shifts:
        _draw_operations(axes, schedule, shift, 72 * (figure.get_figwidth() - 1.2) / horizon)
    legend = [Patch(label="setup", **_SETUP)] * bool(operations.setup.any())
    legend += [Patch(label="blocked", **_blocked_style(schedule))] * bool((operations.leave > operations.end).any())
    if is_cyclic and len(operations):
        lines = [axes.axvline(schedule.value * cycle, color="black", linestyle="--", linewidth=0.9) for cycle in (1, 2)]
        lines[0].set_label("cycle time (the second cycle is paler)")
        legend.append(lines[0])
    if shows_due_dates:
        legend += _draw_due_dates(axes, schedule, horizon)
    _label_rows(axes, schedule, shows_due_dates)
    run = _jobs_per_colour(schedule)
    axes.set(xlim=(0, horizon), xlabel="time" + f" (each colour is a run of {run} jobs)" * (run > 1))
    axes.set_title(
        _title(schedule), loc="left", size=11, parse_math=False, color="black" if schedule.feasible else _LATE
    )
    axes.spines[["top", "right"]].set_visible(False)
    if legend:
        figure.legend(handles=legend, loc="outside lower right", ncols=len(legend), frameon=False, fontsize=9)
    return figure


def pixels(figure: Any) -> Array:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def chart_format(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"A chart's file must end in .png, .svg or .pdf, unlike {path}.")
    return kind


def figure_bytes(figure: Any, kind: str) -> bytes:
    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}):  # text stays text, in the viewer's fonts
        figure.savefig(buffer, format=kind, dpi=130)
    return buffer.getvalue()


def save_figure(figure: Any, path: PathLike) -> None:
    write_atomically(path, figure_bytes(figure, chart_format(path)))
