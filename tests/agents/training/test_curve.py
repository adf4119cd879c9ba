"""The picture of a learning curve."""

import math

import pytest

from flowshop_agents.training.curve import Point, draw_curve
from flowshop_env.schedules.figures import figure_bytes


def curve_of(gaps):
    return [Point(float(index), index, gap) for index, gap in enumerate(gaps)]


@pytest.mark.parametrize("name", [r"$\nonsense$", "$x^2$", "_private"])
def test_the_baselines_name_stays_text(name):
    picture = figure_bytes(draw_curve(curve_of([3, 1]), name), "svg").decode()
    assert f">baseline: {name}<" in picture


def test_the_range_leaves_out_the_first_gap_and_those_that_are_not_finite():
    (axes,) = draw_curve(curve_of([500, 8, math.nan, math.inf, -2]), "neh").axes
    # From −2 to 8 is 10. The margins are 0.1 × 10 + 0.05 below, and 0.5 × 10 + 0.05 above.
    assert axes.get_ylim() == pytest.approx((-3.05, 13.05))
