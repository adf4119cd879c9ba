"""The chart of the work in progress."""

import pytest
from chart_reading import legend, ticks
from matplotlib.figure import Figure

from flowshop_env import Instance, make_problem


def schedule_of(times, **fields):
    return make_problem("plant", Instance(times, **fields)).schedule(range(len(times)))


def test_the_curve_steps_at_each_release_and_completion():
    axes = schedule_of([[3], [4], [1]], release_dates=[0, 2, 7]).plot_work_in_progress().axes[0]
    (curve,) = axes.lines
    # At 7 one job leaves and one comes, so the count stays at 1.
    assert curve.get_xydata().tolist() == [[0, 0], [0, 1], [2, 2], [3, 1], [7, 1], [8, 0]]
    assert curve.get_drawstyle() == "steps-post"
    assert (axes.get_xlabel(), axes.get_ylabel(), legend(axes)) == ("time", "jobs in the shop", [])


@pytest.mark.parametrize("step", [1, -1], ids=["short first", "long first"])
def test_shared_axes_show_every_curve_whole(step):
    axes = Figure().subplots()
    for times in [[[1]], [[10], [10]]][::step]:
        assert schedule_of(times).plot_work_in_progress(ax=axes) is axes.figure
    assert axes.get_xlim() == (0, 21)
    assert axes.get_ylim() == (0, 2.1)


def test_a_schedule_that_takes_no_time_has_axes_of_some_size():
    axes = schedule_of([[0]]).plot_work_in_progress().axes[0]
    assert axes.get_xlim() == axes.get_ylim() == (0, 1.05)


def test_each_label_is_in_the_legend():
    axes = Figure().subplots()
    for label in ("spt", None, "_mine"):
        schedule_of([[1]]).plot_work_in_progress(ax=axes, label=label)
    assert legend(axes) == ["spt", " _mine"]


def test_a_dated_instance_has_dates_along_the_axis():
    axes = schedule_of([[5]], start="2027-01-04 06:00", time_unit="hours").plot_work_in_progress().axes[0]
    assert ticks(axes.xaxis)[1] == (1, "Mon 04 Jan\n07:00")
