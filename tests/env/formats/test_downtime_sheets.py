"""The sheets of downtime and of holidays. Times are in hours after Monday at 0:00."""

import datetime

import pytest
from workbooks import at, day, rows_of

from flowshop_baselines import solve
from flowshop_env import InputError, make_problem

TITLES = ["machine", "from", "to"]
TIMED_ROW = ["oven", at(0, 9), at(0, 10)]
SHIFTS = [["days", "from", "to"], ["Mon-Fri", 8, 16]]


def time_off(instance, machine=0):
    return rows_of(instance.one_off_downtime, machine)


@pytest.mark.parametrize("others", [[], [TIMED_ROW]], ids=["alone", "beside a timed row"])
@pytest.mark.parametrize(
    ("start", "end", "span"),
    [
        (day(1), day(1), (24, 48)),
        (at(1), at(1), (24, 48)),
        (day(1), day(2), (24, 72)),
        (at(1), at(2), (24, 72)),
        ("2027-01-05", "2027-01-06", (24, 72)),
        (day(1), None, (24, 48)),
        (at(0, 18), day(1), (18, 48)),
        (day(1), at(1, 12), (24, 36)),
        (at(0, 18), at(1), (18, 24)),
        ("2027-01-05 00:00", "2027-01-06 00:00", (24, 48)),
        ("Tue 5 Jan 2027 6:00 pm", "2027-01-05 24:00", (42, 48)),
        (at(-3), at(0, 5), (0, 5)),
    ],
)
def test_a_row_means_the_same_whatever_other_rows_hold(plant, others, start, end, span):
    assert time_off(plant(Downtime=[TITLES, ["mill", start, end], *others])) == [span]


@pytest.mark.parametrize(
    ("titles", "cells", "span"),
    [
        (["start date", "start time", "end date", "end time"], [day(0), "08:00", day(1), datetime.time(10)], (8, 34)),
        (["start date", "start time", "end date", "end time"], [day(0), None, day(1), None], (0, 48)),
        (["from date", "from time", "to date", "to time"], [day(0), 8, day(1), "00:00"], (8, 24)),
        (["date", "from", "to"], [day(1), 8, 10], (32, 34)),
        (["Datum", "von", "bis"], [day(1), "22:00", "02:00"], (46, 50)),
        (["date", "from", "to"], ["5. Januar 2027", "8 am", "2 pm"], (32, 38)),
        (["date", "days"], ["5 de enero de 2027", 2], (24, 72)),
        (["date", "from", "to"], [day(1), None, None], (24, 48)),
        (["start", "duration (min)"], [at(0, 8), 90], (8, 9.5)),
        (["from (min)", "to (min)"], [30, 90], (0.5, 1.5)),
    ],
)
def test_a_span_may_stand_in_other_columns(plant, notices, titles, cells, span):
    assert time_off(plant(Downtime=[titles, cells])) == [span]
    assert notices() == []


@pytest.mark.parametrize("name", ["Holidays", "Bank holidays", "Feiertage", "Jours fériés", "Festivos", "Calendar"])
@pytest.mark.parametrize("titles", [[["date", "name"]], [["Datum", "Anlass"]], []])
def test_a_holiday_stops_all_machines_for_its_day(plant, name, titles):
    instance = plant(**{name: [*titles, [day(1), "a feast"], [day(3), "an outing"]]})
    assert time_off(instance, 0) == time_off(instance, 1) == [(24, 48), (72, 96)]


@pytest.mark.parametrize(
    "rows",
    [
        [["name", "date"], ["a feast", "15.1.2027"]],
        [["name", "date", "year"], ["a feast", day(11), 2027]],
        [["no.", "date"], [1, "15.1.2027"]],
    ],
)
def test_holidays_with_names_and_numbers_are_no_jobs(plant, rows):
    assert time_off(plant(Holidays=rows)) == [(11 * 24, 12 * 24)]


def test_the_holidays_of_the_staff_stop_no_machine(plant, caplog):
    assert plant(**{"Staff holidays": [["name", "from", "to"], ["Anna", day(1), day(9)]]}).downtime is None
    assert "'Staff holidays' is left out" in caplog.text


def test_holidays_and_downtime_add_up(plant):
    instance = plant(Holidays=[["date"], [day(1)]], Downtime=[TITLES, TIMED_ROW])
    assert time_off(instance, machine=1) == [(9, 10), (24, 48)]


@pytest.mark.parametrize("title", ["equipment", "Maschine", "work centre", "asset"])
def test_the_column_of_machines_is_found_by_its_title_or_its_names(plant, title):
    instance = plant(Downtime=[[title, "from", "to"], TIMED_ROW])
    assert [time_off(instance, machine) for machine in range(2)] == [[], [(9, 10)]]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["asset", "from", "to"], TIMED_ROW, ["kiln", at(1, 9), at(1, 10)]], "cell A1.*seems to matter"),
        ([["machnie", "from", "to"], ["kiln", at(1, 9), at(1, 10)]], "Did you mean 'machine'"),
        ([[*TITLES, "repeats"], [*TIMED_ROW, "weekly"]], "cell D1.*seems to matter"),
        ([["date", "hours off"], [day(1), "8:00-12:00"]], "seems to matter"),
        ([["date", "hours"], [day(1), 4]], "at what time this begins"),
        ([["date"], ["25 Dec"]], "cell A2.*'25 Dec' is no date"),
        ([["holiday", "this year", "next year"], ["Easter", day(80), day(440)]], "needs a column"),
        ([["employee", "from", "to"], ["Anna", day(1), day(9)]], "seems to matter"),
        ([[*TITLES, "status"], [*TIMED_ROW, "cancelled"]], "seems to matter"),
        ([TITLES, ["ovn", at(0, 9), at(0, 10)]], "cell A2.*Did you mean 'oven'"),
        ([TITLES, ["oven", at(0, 9), at(0, 8)]], "cell C2.*ends before it begins"),
        ([TITLES, TIMED_ROW, ["oven", at(1, 9), None]], "cell B3.*has no end"),
        ([TITLES, ["oven", "09:00", "10:00"]], "a time but no date"),
        ([TITLES, ["oven", at(0), datetime.date(9999, 12, 31)]], "'a' needs 'oven', which is down for ever"),
    ],
)
def test_a_doubt_that_would_change_the_plan_is_refused(plant, rows, cause):
    with pytest.raises(InputError, match=cause):
        plant(Downtime=rows)


@pytest.mark.parametrize(
    ("row", "notice"),
    [
        (["oven", at(-2, 9), at(-2, 10)], "over before the start"),
        (["oven", at(0, 9), at(0, 9)], "ends as it begins"),
        ([None, at(0, 9), at(0, 10)], "is empty, so the row is for all machines"),
    ],
)
def test_a_row_that_may_not_do_what_was_meant_gets_a_notice(plant, caplog, row, notice):
    plant(Downtime=[TITLES, row])
    assert notice in caplog.text


@pytest.mark.parametrize("end", [datetime.date(9999, 12, 31), datetime.datetime(9999, 1, 1, 8), "31.12.9999 23:59"])
@pytest.mark.parametrize("method", ["spt", "neh", "auto", "cpsat"])
def test_a_machine_that_is_down_for_ever_gets_no_work(plant, end, method):
    instance = plant(
        Stages=[["stage", "machines"], ["mill", 2], ["oven", 1]],
        Downtime=[TITLES, ["mill 1", day(0), end]],
        Shifts=SHIFTS,
    )
    schedule = solve(make_problem("plant", instance), method, iterations=50).schedule
    schedule.validate()
    # From 8:00 the second mill does b and then a, and the oven needs 4 + 2 hours after b's one.
    assert schedule.value == 8 + 1 + 4 + 2


def test_breakdowns_are_not_drawn_up_to_the_year_9999(plant):
    instance = plant(Downtime=[TITLES, ["mill", day(7), datetime.date(9999, 12, 31)]], Shifts=SHIFTS)
    assert make_problem("online", instance, breakdowns=(10, 1)).core.failures.max() < 24 * 365


def test_a_sheet_may_be_named_after_its_machine(plant):
    instance = plant(**{"Maintenance oven": [["from", "to"], TIMED_ROW[1:]], "Shifts mill": SHIFTS})
    assert [time_off(instance, machine) for machine in range(2)] == [[], [(9, 10)]]
    assert set(instance.shifts.rows[:, 0]) == {0}


def test_a_sheet_that_is_nearly_named_after_one_gets_a_suggestion(plant, caplog):
    plant(**{"Downtime ovne": [["from", "to"], TIMED_ROW[1:]]})
    assert "Did you mean 'oven'" in caplog.text
