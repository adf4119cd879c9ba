"""The data in a report's charts."""

import numpy as np
import pytest
from handmade_runs import FAILED, record, records_of, report_of

from flowshop_baselines.comparison.charts import convergence, quality_against_time


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_method_is_a_point_at_its_seconds_and_gap_with_a_bar_for_its_interval():
    # The gaps are 10, 10 and 40. Of the resamples, 8/27 have the mean 10, and 1/27 the mean 40: both above 2.5%.
    runs = records_of({"x": [110, 110, 140]}, best_known=100, seconds=3.0)
    (drawn,) = quality_against_time(report_of(runs)).axes[0].containers
    point, _, (bar,) = drawn.lines
    assert point.get_xydata().tolist() == [[3, 20]]
    assert bar.get_segments()[0].tolist() == [[3, 10], [3, 40]]


def test_a_single_instant_run_is_at_one_microsecond_and_has_no_bar():
    (drawn,) = quality_against_time(report_of([record(seconds=0.0)])).axes[0].containers
    assert drawn.lines[2][0].get_segments()[0].tolist() == [[1e-6, 0], [1e-6, 0]]


def test_convergence_is_the_mean_gap_from_when_all_runs_have_a_value():
    runs = [
        record("a", value=110, best_known=100, history=[[0.5, 150], [1.0, 130], [10.0, 110]]),
        record("b", value=200, best_known=200, history=[[1.0, 220], [100.0, 200]]),
    ]
    (line,) = convergence(report_of(runs)).axes[0].lines
    seconds, gaps = line.get_xydata().T
    assert (seconds[0], seconds[-1]) == (1, 100)
    assert np.diff(np.log10(seconds)) == pytest.approx(2 / 99)
    assert set(gaps[seconds < 10]) == {20}  # (30 + 10) / 2
    assert set(gaps[(seconds > 10) & (seconds < 100)]) == {10}  # (10 + 10) / 2
    assert gaps[-1] == 5  # (10 + 0) / 2
    assert line.get_markevery() == [-1]


def test_a_method_that_never_improves_is_one_point_at_its_end():
    run = record(value=11, best_known=10, history=[[0.0, 11], [4.0, 11]])
    (line,) = convergence(report_of([run])).axes[0].lines
    assert line.get_xydata().tolist() == [[4, 10]]


@pytest.mark.parametrize("chart", [quality_against_time, convergence])
def test_the_legend_names_the_methods_that_have_a_gap(chart):
    runs = [record(method="fails", **FAILED), record(method="_$x$\n"), record(method="a" + "b" * 40)]
    figure = chart(report_of(runs))
    assert legend_of(figure) == [r"_$x$\n", "b" * 40]
    assert not figure.legends[0].get_texts()[0].get_parse_math()


@pytest.mark.parametrize(("chart", "label"), [(quality_against_time, "mean seconds per run"), (convergence, "seconds")])
def test_the_axes_show_logarithmic_time_and_name_the_reference(chart, label):
    (axes,) = chart(report_of([record(best_known=9)])).axes
    assert (axes.get_xscale(), axes.get_xlabel(), axes.get_ylabel()) == ("log", label, "% above best-known values")


def test_colours_and_markers_go_round_with_the_methods():
    lines = convergence(report_of([record(method=str(index)) for index in range(11)])).axes[0].lines
    styles = [(lines[index].get_color(), lines[index].get_marker()) for index in (0, 1, 6, 10)]
    assert styles == [("C0", "o"), ("C1", "s"), ("C6", "o"), ("C0", "v")]
