"""Where a Gantt chart shows downtime, late jobs, releases, due dates and cycles."""

import numpy as np
import pytest
from chart_reading import bars, collections, legend, markers
from hand_made import hand_made, operation

from flowshop_env import Instance, make_problem

RED = "#d6191b"
BLUE = "#2166ac"


def chart(variant, times, window=None, **fields):
    return make_problem(variant, Instance(times, **fields)).schedule(range(len(times))).plot(window=window).axes[0]


def joining_lines(axes):
    return [line for line in axes.lines if line.get_linestyle() == "-"]


def test_downtime_within_the_window_is_drawn_over_the_bars():
    downtime = [(0, 0, 2), (0, 3, 4), (1, 1, 3), (1, 7, 9), (0, 8, 9)]
    axes = chart("plant", [[1, 1]], window=(2, 8), downtime=downtime)
    assert bars(axes, "downtime") == [(0, 3, 4), (1, 1, 3), (1, 7, 9)]
    assert collections(axes, "downtime")[0].get_zorder() > axes.texts[0].get_zorder()
    assert legend(axes) == ["down"]


def test_a_shop_that_ignores_downtime_and_releases_shows_none():
    axes = chart("permutation", [[5]], downtime=[(0, 1, 2)], release_dates=[1])
    assert (bars(axes, "downtime"), markers(axes), legend(axes)) == ([], [], [])


def test_a_late_job_has_its_last_operation_outlined():
    # Job 0 ends at 3, and job 1, which skips machine 1, at 4. Job 2 ends at its due date, 7.
    axes = chart("plant", [[1, 2], [3, 9], [1, 2]], eligible=[[1, 1], [1, 0], [1, 1]], due_dates=[2, 3, 7])
    assert sorted(bars(axes, "late")) == [(0, 1, 4), (1, 1, 3)]
    assert legend(axes) == ["late", "due, on time", "due, late"]
    assert joining_lines(axes) == []


def test_releases_within_the_window_are_marked_above_the_chart():
    axes = chart("plant", [[3]] * 4, window=(1, 7), release_dates=[0, 1, 7, 8])
    assert markers(axes) == [("v", 1), ("v", 7)]
    assert axes.lines[0].get_ydata().tolist() == [-0.55, -0.55]
    assert not axes.lines[0].get_clip_on()
    assert legend(axes) == ["release"]


def test_the_release_of_a_job_that_has_not_begun_is_not_marked():
    problem = make_problem("online", Instance([[5], [5]], release_dates=[2, 1]))
    assert markers(hand_made(problem, [operation(1, 0, 1, 6)], is_partial=True).plot().axes[0]) == [("v", 1)]


def test_a_window_without_a_release_has_no_line_or_legend_entry_for_them():
    axes = chart("plant", [[5]], window=(2, 4), release_dates=[1])
    assert (len(axes.lines), legend(axes)) == (0, [])


def test_releases_at_0_are_not_marked():
    assert markers(chart("plant", [[1]], release_dates=[0])) == []


@pytest.fixture(scope="module")
def due():
    """Jobs end at 2, 4, 6, 8, 10 and 12, and the chart runs from 2 to 10."""
    return chart("permutation", [[2]] * 6, window=(2, 10), due_dates=[10, 2, 1, 11, 10, 5])


def test_each_job_that_ends_in_the_chart_has_its_due_date_marked(due):
    assert markers(due) == [("^", 10), ("^", 10), ("^", 2), ("<", 2), (">", 10)]
    assert legend(due) == ["due, on time", "due, late", "due before the chart's start", "due after the chart's end"]


def test_due_dates_lie_under_the_machines_and_are_red_if_missed(due):
    lines = [line for line in due.lines if line.get_linestyle() == "None"]
    assert [line.get_color() for line in lines] == [BLUE, RED, RED, BLUE]
    assert {(line.get_ydata()[0], line.get_clip_on()) for line in lines} == {(1.15, False)}


def test_a_line_joins_each_due_date_to_its_completion(due):
    assert [line.get_xdata().tolist() for line in joining_lines(due)] == [[10, 2], [10, 10], [2, 4], [2, 6], [10, 8]]
    assert joining_lines(due)[0].get_ydata() == pytest.approx([1.07, 0.36])


@pytest.mark.parametrize(("n_jobs", "n_lines", "size"), [(60, 60, 6), (61, 0, 3)])
def test_many_due_dates_get_small_markers_and_no_lines(n_jobs, n_lines, size):
    axes = chart("permutation", [[1]] * n_jobs, due_dates=np.zeros(n_jobs))
    assert len(joining_lines(axes)) == n_lines
    assert axes.lines[0].get_markersize() == size


def test_a_cycle_has_lines_at_its_ends_and_no_due_dates():
    axes = chart("cyclic", [[2], [3]], setups=[[[0, 1], [4, 0]]], due_dates=[1, 1])
    assert [line.get_xdata()[0] for line in axes.lines] == [10, 20]
    assert legend(axes) == ["setup", "cycle time (the second cycle is paler)"]
