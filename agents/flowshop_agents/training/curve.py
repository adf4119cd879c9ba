"""A run's learning curve, and its picture."""

import math
from typing import Any, NamedTuple

from flowshop_env.instances.labels import printable

# The picture's vertical range, set by eye. An untrained agent is far off, so the first points may lie above it.
SHARE_LEFT_ABOVE = 1 / 8
MARGIN_BELOW = 0.1  # as a share of the range, as is the next
MARGIN_ABOVE = 0.5  # leaves room for the legend
LEAST_MARGIN = 0.05  # in percentage points


class Point(NamedTuple):
    """One validation: when it was, and the agent's gap to the baseline in percent."""

    seconds: float
    timesteps: int
    gap: float


def _vertical_range(gaps: list[float]) -> tuple[float, float]:
    """Give limits that show the baseline, and all finite gaps but the first few."""
    finite = [gap for gap in gaps if math.isfinite(gap)]
    n_skipped = 1 + int(SHARE_LEFT_ABOVE * len(finite)) if len(finite) > 1 else 0
    low = min([0, *finite])
    high = max([0, *finite[n_skipped:]])
    span = high - low
    return low - MARGIN_BELOW * span - LEAST_MARGIN, high + MARGIN_ABOVE * span + LEAST_MARGIN


def draw_curve(curve: list[Point], baseline: str) -> Any:
    """Give a matplotlib figure of the gap over time. The baseline's name is shown as it is, never as a formula."""
    from matplotlib.figure import Figure

    name = printable(baseline)
    gaps = [point.gap for point in curve]
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot([point.seconds for point in curve], gaps, marker=".", label="agent, one greedy pass")
    # A legend leaves out a label that begins with an underscore, as a function's name may.
    axes.axhline(0, color="0.3", linestyle="--", label=f"baseline: {name}")
    axes.set_ylim(*_vertical_range(gaps))
    axes.set(xlabel="training time (s)", ylabel="mean % above the baseline", title="Validation")
    for text in axes.legend().get_texts():
        text.set(parse_math=False, usetex=False)
    return figure
