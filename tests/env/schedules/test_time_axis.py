"""The labels and ticks of a chart's time axis."""

import time
from datetime import datetime, timedelta

import pytest
from chart_reading import ticks
from matplotlib import dates, rc_context
from matplotlib.figure import Figure

from flowshop_env import Instance, make_problem
from flowshop_env.schedules.time_axis import round_moments

#: Clocks in Europe skip from 02:00 to 03:00 in this night. An instance's dates know nothing of that.
NIGHT = Instance([[5]], start="2027-03-27 23:30", time_unit="hours")
NIGHT_TICKS = [(hour + 0.5, f"Sun 28 Mar\n0{hour}:00") for hour in range(5)]


def chart(instance, **keywords):
    return make_problem("permutation", instance).schedule([0]).plot(**keywords).axes[0]


@pytest.mark.parametrize(
    ("fields", "label"),
    [({}, "time"), ({"time_unit": "days"}, "time in days"), ({"time_unit": "days", "start": "2027-01-04"}, "")],
)
def test_the_label_names_the_unit_unless_the_ticks_are_dates(fields, label):
    assert chart(Instance([[5]], **fields)).get_xlabel() == label


@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin", "Asia/Kathmandu", "America/Los_Angeles"])
def test_ticks_do_not_depend_on_matplotlibs_time_zone(zone):
    with rc_context({"timezone": zone}):
        assert ticks(chart(NIGHT).xaxis) == NIGHT_TICKS


def test_ticks_do_not_depend_on_matplotlibs_epoch(monkeypatch):
    monkeypatch.setattr(dates, "_epoch", "0000-12-31T00:00:00")
    assert ticks(chart(NIGHT).xaxis) == NIGHT_TICKS


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the system's time zone cannot be changed")
def test_ticks_do_not_depend_on_the_systems_time_zone(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        found = ticks(chart(NIGHT).xaxis)
    time.tzset()
    assert found == NIGHT_TICKS


@pytest.mark.parametrize(
    ("unit", "window", "second"),
    [
        ("seconds", (0, 5), (1, "Mon 04 Jan\n00:00:01")),
        ("minutes", (0, 5), (1, "Mon 04 Jan\n00:01")),
        ("days", (0, 5), (1, "Tue 05 Jan\n2027")),
    ],
)
def test_labels_show_what_tells_the_ticks_apart(unit, window, second):
    assert ticks(chart(Instance([[5]], start="2027-01-04", time_unit=unit), window=window).xaxis)[1] == second


def test_ticks_do_not_widen_a_window_of_under_a_second():
    assert chart(NIGHT.replace(time_unit="seconds"), window=(0.2, 0.4)).get_xlim() == (0.2, 0.4)


@pytest.mark.parametrize(
    ("inches", "hours", "count"), [(1, 2, 3), (1, 3, 2), (5.3, 5, 3), (5.5, 5, 6), (30, 11, 12), (30, 12, 7)]
)
def test_the_ticks_fit_the_width_of_the_axes(inches, hours, count):
    axes = Figure(figsize=(inches, 2)).add_axes((0, 0, 1, 1))
    chart(NIGHT.replace(start="2027-01-04"), ax=axes, window=(0, hours))
    assert len(axes.get_xticks()) == count


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2027-01-04 06:10", "2027-01-04 06:45", ["2027-01-04 06:15", "2027-01-04 06:30", "2027-01-04 06:45"]),
        ("2027-01-01", "2027-01-20", ["2027-01-04", "2027-01-11", "2027-01-18"]),  # Mondays
        ("2027-11-01", "2028-01-15", ["2027-11-01", "2027-12-01", "2028-01-01"]),
        ("2027-01-02", "2027-04-01", ["2027-03-01"]),  # three months are too many for a step of one
        ("2027-02-01", "2027-10-01", ["2027-04-01", "2027-07-01", "2027-10-01"]),
        ("2027-01-04", "2041-01-01", ["2030-01-01", "2035-01-01", "2040-01-01"]),
        ("0001-01-01", "9999-12-31", ["5000-01-01"]),
    ],
)
def test_ticks_are_round_moments(first, last, expected):
    moments = round_moments(datetime.fromisoformat(first), datetime.fromisoformat(last), most=3)
    assert moments == [datetime.fromisoformat(moment) for moment in expected]


@pytest.mark.parametrize(
    ("unit", "count"),
    [
        *(("seconds", count) for count in (1, 2, 5, 10, 15, 30)),
        *(("minutes", count) for count in (1, 2, 5, 10, 15, 30)),
        *(("hours", count) for count in (1, 2, 3, 6, 12)),
        *(("days", count) for count in (1, 2, 4, 7, 14)),
    ],
)
def test_each_round_step_is_taken_where_it_just_fits(unit, count):
    step = timedelta(**{unit: count})
    first = datetime(2027, 1, 4)
    moments = round_moments(first, first + 9 * step, most=10)
    assert moments[1] - moments[0] == step
