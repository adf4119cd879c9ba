"""A report's charts of quality over time."""

import math
from typing import Any

import numpy as np

from flowshop_baselines.comparison.records import Record
from flowshop_baselines.comparison.statistics import ALL, gap, references
from flowshop_env.compiled.rng import Array
from flowshop_env.instances.labels import printable
from flowshop_env.schedules.figures import Chart

# The look of the charts was set by hand.
SIZE = (8, 4)  # in inches
MARKERS = "osD^vP"
COLOURS = 10  # in matplotlib's cycle
LEGEND_LETTERS = 40  # of a label, counted from its end, where paths differ
CURVE_POINTS = 100

LEAST_SECONDS = 1e-6  # the precision of stored times; a logarithmic axis cannot show 0
TIME_TOLERANCE = 1e-9  # relative; so that rounding cannot put a moment just before the improvement that it stands for


def quality_against_time(report: Any) -> Any:
    """A figure with a point for each method: its mean seconds, and its mean gap with the interval."""
    axes = Chart(figsize=SIZE, layout="constrained").subplots()
    drawn = {}
    for row in report.summary:
        if row.size == ALL and not math.isnan(row.gap):
            below_and_above = np.nan_to_num([[row.gap - row.low], [row.high - row.gap]])
            drawn[row.method] = axes.errorbar(
                max(row.seconds, LEAST_SECONDS),
                row.gap,
                np.maximum(below_and_above, 0),
                capsize=3,
                linestyle="",
                **_style(report, row.method),
            )
    return _finish(axes, drawn, report, "mean seconds per run")


def convergence(report: Any) -> Any:
    """A figure of each method's mean gap over time. A method whose gap never changes is one point."""
    axes = Chart(figsize=SIZE, layout="constrained").subplots()
    reference = references(report.runs)
    drawn = {}
    for method in report.methods:
        runs = [run for run in report.runs if run.method == method and run.feasible]
        if not runs:
            continue
        moments = _moments(runs)
        gaps = np.mean([_gaps_at(moments, run, reference[run.instance]) for run in runs], axis=0)
        if np.ptp(gaps) == 0:
            moments = moments[-1:]
            gaps = gaps[-1:]
        (drawn[method],) = axes.plot(moments, gaps, markevery=[-1], **_style(report, method))
    return _finish(axes, drawn, report, "seconds")


def _moments(runs: list[Record]) -> Array:
    """Times on a logarithmic scale, from when all the runs have a value until all have ended."""
    first = max(run.history[0][0] for run in runs)
    last = max(run.history[-1][0] for run in runs)
    return np.geomspace(max(first, LEAST_SECONDS), max(last, LEAST_SECONDS), CURVE_POINTS)


def _gaps_at(moments: Array, run: Record, reference: float) -> list[float]:
    """The gap of a run's best value at each moment."""
    seconds, values = zip(*run.history, strict=True)
    entries_so_far = np.searchsorted(seconds, moments * (1 + TIME_TOLERANCE), side="right")
    return [gap(values[max(count - 1, 0)], reference) for count in entries_so_far]


def _style(report: Any, method: str) -> dict[str, Any]:
    """A method's colour and marker, which are the same in every chart."""
    index = report.methods.index(method)
    return {"color": f"C{index % COLOURS}", "marker": MARKERS[index % len(MARKERS)]}


def _finish(axes: Any, drawn: dict[str, Any], report: Any, time_label: str) -> Any:
    """Label the axes, add a legend of what is drawn for each method, and give the figure."""
    axes.set(xscale="log", xlabel=time_label, ylabel=f"% above {report.reference}")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    # The labels are set afterwards, since matplotlib would drop one that starts with "_", and read "$" as a formula.
    legend = axes.figure.legend(drawn.values(), [""] * len(drawn), loc="outside right upper", frameon=False)
    for text, method in zip(legend.get_texts(), drawn, strict=True):
        text.set(text=printable(method)[-LEGEND_LETTERS:], parse_math=False)
    return axes.figure
