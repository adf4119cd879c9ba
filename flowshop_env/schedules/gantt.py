"""Gantt charts."""

import dataclasses
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, real
from flowshop_env.instances.labels import job_labels, machine_labels, number, printable
from flowshop_env.schedules.figures import Chart, find_fonts, label_time
from flowshop_env.schedules.measures import late_jobs
from flowshop_env.schedules.operations import Timetable

_BAR, _LABEL_POINTS, _MAX_LABELS = 0.72, 8, 1500
_SETUP: dict[str, Any] = {"facecolor": "0.25", "linewidth": 0}
_BLOCKED: dict[str, Any] = {"facecolor": "0.88", "edgecolor": "0.45", "hatch": "//////", "linewidth": 0}
_DOWN: dict[str, Any] = {"facecolor": (0.93, 0.93, 0.93, 0.92), "edgecolor": "0.6", "hatch": "xxx", "linewidth": 0}
_CROWDED, _DAY_WINDOW = 120, 40  # jobs; those of a longer online day that its chart shows
_ON_TIME, _LATE = "#2166ac", "#d6191b"


def _bars(axes: Any, rows: Array, begin: Array, end: Array, height: float, **style: Any) -> None:
    xs = np.stack([begin, end, end, begin], axis=1)
    ys = rows[:, None] + np.array([-1, -1, 1, 1]) * height / 2
    axes.add_collection(PolyCollection(list(np.stack([xs, ys], axis=2)), rasterized=len(rows) > 3000, **style))


def _jobs_per_colour(schedule: Timetable) -> int:
    """In a long sequence a run of jobs shares a colour, which shows the flow."""
    return (
        schedule.problem.n_jobs // 25
        if schedule.problem.n_jobs > _CROWDED and not schedule.problem.core.model.is_plant
        else 1
    )


def _is_by_family(schedule: Timetable) -> bool:
    problem = schedule.problem
    return bool(problem.core.model.is_plant and problem.instance.families is not None and problem.n_jobs > 30)


def _colours(schedule: Timetable) -> Array:
    """By position, so that neighbours differ; in a crowded plant with families, by family."""
    palette = 0.75 * colormaps["tab10"]([0, 1, 2, 3, 4, 8, 9, 6, 5])[:, :3] + 0.25
    if _is_by_family(schedule):
        return np.array(palette[schedule.problem.instance.families % len(palette)])
    colours, run = np.zeros((schedule.problem.n_jobs, 3)), _jobs_per_colour(schedule)
    colours[schedule.sequence] = palette[np.arange(len(schedule.sequence)) // run % len(palette)]
    return colours


def _blocked_style(schedule: Timetable) -> dict[str, Any]:
    return {"facecolor": "0.8", "linewidth": 0} if schedule.problem.n_jobs > _CROWDED else _BLOCKED


def _downtime(schedule: Timetable) -> Array:
    rows = schedule.problem.core.realised.downtime if schedule.problem.core.model.is_plant else None
    rows = np.zeros((0, 3)) if rows is None else rows
    if (
        schedule.is_partial and schedule.problem.core.model.variant.hides_future
    ):  # a frame must not show failures to come
        rows = np.minimum(rows, [np.inf, *[schedule.operations.end.max(initial=0)] * 2])
    return np.array(rows[rows[:, 2] > rows[:, 1]])


def _until_first_pause(schedule: Timetable) -> Array:
    operations, ends, down = schedule.operations, schedule.operations.end.astype(float), _downtime(schedule)
    for machine in np.unique(down[:, 0]):
        here, pauses = operations.machine == machine, np.append(down[down[:, 0] == machine, 1], np.inf)
        ends[here] = np.minimum(ends[here], pauses[np.searchsorted(pauses, operations.start[here], "right")])
    return np.array(ends)


def _draw_plant(axes: Any, schedule: Timetable, window: tuple[float, float]) -> list[Any]:
    """Downtime over the bars, releases above the chart, and a red edge round each late job's last operation."""
    operations, releases, down = schedule.operations, schedule.problem.instance.release_dates, _downtime(schedule)
    down = down[(down[:, 2] > window[0]) & (down[:, 1] < window[1])]
    _bars(axes, down[:, 0], down[:, 1], down[:, 2], 0.9, zorder=3, **_DOWN)
    legend: list[Any] = [Patch(label="down", **_DOWN)] * bool(len(down))
    late = operations[late_jobs(schedule)[operations.job] & _is_last(schedule)]
    _bars(axes, late.machine, late.start, late.end, _BAR, facecolors="none", edgecolors=_LATE, linewidths=1.4, zorder=4)
    legend += [Patch(label="late", facecolor="none", edgecolor=_LATE, linewidth=1.4)] * bool(len(late))
    if releases is not None and releases.any():
        shown = releases[np.unique(operations.job)]
        shown = shown[(shown >= window[0]) & (shown <= window[1])]
        legend += axes.plot(
            shown, np.full(len(shown), -0.55), "v", color="#1b7837", markersize=4, clip_on=False, label="release"
        )
    return legend


def _is_last(schedule: Timetable) -> Array:
    """Which operations are their job's last."""
    operations, core = schedule.operations, schedule.problem.core
    if core.model.is_plant:
        return np.array(core.plant.visits[operations.job, operations.stage + 1] == core.plant.n_stages)
    return np.array(operations.stage == operations.stage.max(initial=0))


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
    lasting = _until_first_pause(schedule) + shift - start
    room = lasting * points_per_time / (0.66 * _LABEL_POINTS)
    fitting = np.flatnonzero(room >= np.minimum(letters, 5) + 0.2)
    if len(operations) / 4 <= len(fitting) <= _MAX_LABELS:
        for index in fitting:
            name, middle = names[operations.job[index]], start[index] + lasting[index] / 2
            text = name if len(name) <= room[index] else name[: int(room[index]) - 1] + "…"
            axes.text(
                middle,
                rows[index],
                text,
                ha="center",
                va="center",
                size=_LABEL_POINTS,
                parse_math=False,
                clip_on=True,
                zorder=2.5,
            )


def _draw_due_dates(axes: Any, schedule: Timetable, horizon: float) -> list[Any]:
    """A marker under the chart for each due date, joined to the job's completion."""
    instance, operations = schedule.problem.instance, schedule.operations
    assert instance.due_dates is not None
    last = operations[_is_last(schedule) & (operations.end <= horizon)]
    due_dates, row = instance.due_dates[last.job], instance.n_machines + 0.15
    is_late, is_beyond, size, legend = (
        late_jobs(schedule)[last.job],
        due_dates > horizon,
        6 if len(last) <= 60 else 3,
        [],
    )
    for label, chosen, marker, colour in (
        ("due, on time", ~is_late & ~is_beyond, "^", _ON_TIME),
        ("due, late", is_late, "^", _LATE),
        ("due after the chart's end", is_beyond, ">", _ON_TIME),
    ):
        due = np.clip(due_dates[chosen], axes.get_xlim()[0], horizon)
        axes.plot(due, np.full(len(due), row), marker, color=colour, markersize=size, clip_on=False)
        legend += [Line2D([], [], marker=marker, linestyle="", color=colour, label=label)] * bool(len(due))
        if len(last) <= 60 and not schedule.problem.core.model.is_plant:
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
    title = (
        name
        + f"{problem.variant}, {problem.objective} {number(round(schedule.value, 2) or schedule.value)}".replace(
            "_", " "
        )
    )
    title += f" ({placed} of {problem.n_jobs} jobs)" * (placed < problem.n_jobs)
    return title + f"; INFEASIBLE: tardiness is {number(schedule.violation)} past the limit" * (not schedule.feasible)


def _usual_window(schedule: Timetable, repeats: int) -> tuple[float, float]:
    problem, operations = schedule.problem, schedule.operations
    horizon = float(operations.leave.max(initial=0)) + schedule.value * (repeats - 1)
    if problem.core.model.variant.hides_future:
        ends = np.sort(operations.end[_is_last(schedule)])
        if len(ends) > 2 * _DAY_WINDOW:
            first = len(ends) - 1 - _DAY_WINDOW if schedule.is_partial else len(ends) // 2
            return float(ends[first]), float(ends[first + _DAY_WINDOW])
    elif len(schedule.sequence) < problem.n_jobs:
        horizon = max(horizon, problem.core.shop.bound * repeats)
    return 0.0, 1.01 * horizon or 1.0


def draw(schedule: Timetable, frame: bool = False, figure: Any = None, axes: Any = None, window: Any = None) -> Any:
    """A `frame` has one size whatever the instance, as a video needs."""
    problem, is_cyclic = schedule.problem, schedule.problem.core.model.variant.rules.cyclic
    shows_due_dates, shifts = (
        problem.instance.due_dates is not None and not is_cyclic,
        [0, schedule.value] if is_cyclic else [0],
    )
    if window is not None and (np.shape(window) != (2,) or real("window", window[0]) >= real("window", window[1])):
        raise InputError(f"window must be (start, end), with the end after the start, not {window!r}.")
    begin, horizon = window = _usual_window(schedule, len(shifts)) if window is None else window
    title, operations = _title(schedule), schedule.operations
    if not is_cyclic:
        operations = operations[(operations.leave >= begin) & (operations.start - operations.setup <= horizon)]
        schedule = dataclasses.replace(schedule, operations=operations)
    is_own = axes is None
    if is_own:
        width = float(
            np.clip(6 + 0.2 * len(np.unique(operations.job)) * len(shifts), 8 + 3 * problem.core.model.is_plant, 20)
        )
        height = min(14, 1.7 + 0.36 * (problem.n_machines + shows_due_dates))
        figure = figure or Chart(figsize=(9.6, 4.8) if frame else (width, height), dpi=100)
        figure.clear()
        figure.set_layout_engine("constrained")
        axes = figure.subplots()
    axes.set_xlim(begin, horizon)
    inches = figure.get_figwidth() - 1.2 if is_own else axes.bbox.width / axes.figure.dpi
    for shift in shifts:
        _draw_operations(axes, schedule, shift, 72 * inches / (horizon - begin))
    legend = [Patch(label="setup", **_SETUP)] * bool(operations.setup.any())
    legend += [Patch(label="blocked", **_blocked_style(schedule))] * bool((operations.leave > operations.end).any())
    if is_cyclic and len(operations):
        lines = [axes.axvline(schedule.value * cycle, color="black", linestyle="--", linewidth=0.9) for cycle in (1, 2)]
        lines[0].set_label("cycle time (the second cycle is paler)")
        legend.append(lines[0])
    if problem.core.model.is_plant:
        legend += _draw_plant(axes, schedule, window)
    if shows_due_dates:
        legend += _draw_due_dates(axes, schedule, horizon)
    _label_rows(axes, schedule, shows_due_dates)
    run = _jobs_per_colour(schedule)
    note = (
        " (colours are families)" if _is_by_family(schedule) else f" (each colour is a run of {run} jobs)" * (run > 1)
    )
    label_time(axes, problem.instance, note)
    axes.set_xlim(begin, horizon)
    axes.set_title(title, loc="left", size=11, pad=10, parse_math=False, color="black" if schedule.feasible else _LATE)
    axes.spines[["top", "right"]].set_visible(False)
    style = {"handles": legend, "ncols": len(legend), "frameon": False, "fontsize": 9}
    if legend and is_own:
        figure.legend(loc="outside lower right", **style)
    elif legend:
        axes.legend(loc="upper right", bbox_to_anchor=(1, -0.15), **style)
    find_fonts(axes.figure)
    return axes.figure


def draw_work_in_progress(schedule: Timetable, axes: Any = None, label: str | None = None) -> Any:
    """The jobs that have been released and have not finished, over time."""
    instance, ends = schedule.problem.instance, schedule.operations.end[_is_last(schedule)]
    is_released = instance.release_dates is not None and schedule.problem.core.model.is_plant
    releases = instance.release_dates if is_released else np.zeros(instance.n_jobs)
    moments = np.concatenate([releases[releases <= ends.max(initial=0)], ends])
    order = np.argsort(moments, kind="stable")
    axes = axes or Chart(figsize=(9, 3.4), layout="constrained").subplots()
    counts = np.where(order < len(moments) - len(ends), 1, -1).cumsum()
    axes.step(np.append(0, moments[order]), np.append(0, counts), where="post", linewidth=1, label=label)
    axes.set(ylabel="jobs in the shop", xlim=(0, None), ylim=(0, max(axes.get_ylim()[1], 1.05 * counts.max(initial=1))))
    axes.spines[["top", "right"]].set_visible(False)
    label_time(axes, instance)
    return axes.figure
