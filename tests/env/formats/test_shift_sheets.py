"""The sheet of shifts. Times are in hours after Monday at 0:00."""

import datetime

import pytest
from workbooks import SETTINGS, at, on_days, rows_of

from flowshop_env import InputError, make_problem

TITLES = ["machine", "days", "from", "to"]
WORKDAYS = range(5)


def week_of(instance, machine=0):
    return rows_of(instance.shifts.rows, machine)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *[
            (text, WORKDAYS)
            for text in (
                *("Monday through Friday", "Mon - Fri", "mon.–fri.", "from Monday to Friday", "Mon thru Fri", "M-F"),
                *("weekdays", "Mon Tue Wed Thu Fri", "Mo bis Fr", "Montag-Freitag", "du lundi au vendredi"),
                *("de lunes a viernes", "segunda-feira a sexta-feira", "da lunedì a venerdì", "ma t/m vr", "pn-pt"),
                *("od poniedziałku do piątku", "Pazartesi-Cuma", "Senin s/d Jumat", "с понедельника по пятницу"),
                *("пн-пт", "周一至周五", "星期一到星期五", "月曜日～金曜日", "월-금", "daily except weekends"),
            )
        ],
        ("Mon, Wed and Fri", [0, 2, 4]),
        ("Tues & Thurs", [1, 3]),
        ("Mon-Wed; Sat", [0, 1, 2, 5]),
        ("Mon-Fri except Wed", [0, 1, 3, 4]),
        ("Fri-Mon", [0, 4, 5, 6]),
        ("weekend", [5, 6]),
        ("Sundays", [6]),
        ("täglich", range(7)),
        ("Di", [1]),
        ("Sa-Di", [0, 1, 5, 6]),
    ],
)
def test_days_are_read_as_lists_ranges_and_words(plant, notices, text, days):
    assert week_of(plant(Shifts=[TITLES, ["all", text, 8, 17]])) == on_days(days, (8, 17))
    assert notices() == []


@pytest.mark.parametrize(("other", "days"), [("za", [0, 5]), ("lu", [0, 1])])
def test_the_other_rows_settle_the_language_of_a_short_name(plant, other, days):
    instance = plant(Shifts=[TITLES, ["all", "ma", 8, 17], ["all", other, 8, 17]])
    assert week_of(instance) == on_days(days, (8, 17))


@pytest.mark.parametrize(
    "text", ["Mon-Fri in summer", "every other Saturday", "Monkey", "Mon-", "Mon-Wed-Fri", "ma", "werktags", "1-5", "T"]
)
def test_days_with_a_word_in_doubt_are_refused(plant, text):
    with pytest.raises(InputError, match=r"cell B2.*cannot be read as days"):
        plant(Shifts=[TITLES, ["all", text, 8, 17]])


def test_a_remark_in_brackets_gets_a_notice_unless_it_names_days(plant, caplog):
    assert week_of(plant(Shifts=[TITLES, ["all", "Mon (day crew)", 8, 17]])) == [(8, 17)]
    assert "the remark 'day crew' is not read" in caplog.text
    with pytest.raises(InputError, match="cannot be read as days"):
        plant(Shifts=[TITLES, ["all", "Mon-Fri (Fri until noon)", 8, 17]])


def test_a_misspelt_day_gets_a_suggestion(plant):
    with pytest.raises(InputError, match="Did you mean 'Friday'"):
        plant(Shifts=[TITLES, ["all", "Monday-Fridya", 8, 17]])


@pytest.mark.parametrize(
    ("start", "end", "span"),
    [
        ("14:00", "24:00", (14, 24)),
        (datetime.time(14), datetime.time(0), (14, 24)),
        (datetime.time(14), datetime.timedelta(days=1), (14, 24)),
        (14, 24, (14, 24)),
        ("22:00", "06:00", (22, 30)),
        (22, 6, (22, 30)),
        ("6 am", "2:30 PM", (6, 14.5)),
        ("noon", "midnight", (12, 24)),
        ("6h30", "14 Uhr", (6.5, 14)),
        ("0630", "14.30", (6.5, 14.5)),
        ("06:00-14:00", None, (6, 14)),
        ("2-10pm", None, (14, 22)),
        (8, "5 pm", (8, 17)),
    ],
)
def test_hours_are_read_however_they_are_typed(plant, notices, start, end, span):
    assert week_of(plant(Shifts=[TITLES, ["all", "Tue", start, end]])) == on_days([1], span)
    assert notices() == []


@pytest.mark.parametrize(
    ("start", "end", "span", "notice"),
    [
        (8, 5, (8, 17), "08:00 to 17:00"),
        ("8:00", "5:00", (8, 29), "21 hours"),
        (6, 6, (6, 30), "24 hours"),
        (2, 10, (2, 10), "02:00 to 10:00"),
    ],
)
def test_hours_that_may_be_on_a_clock_of_twelve_get_a_notice(plant, caplog, start, end, span, notice):
    assert week_of(plant(Shifts=[TITLES, ["all", "Mon", start, end]])) == [span]
    assert notice in caplog.text


@pytest.mark.parametrize("end", [0.75, 25, "late", None, "13 pm"])
def test_what_is_no_time_of_day_is_refused(plant, end):
    with pytest.raises(InputError, match=r"cell D2.*no time of day"):
        plant(Shifts=[TITLES, ["all", "Mon", 8, end]])


def test_sundays_night_runs_into_the_first_monday(plant):
    assert week_of(plant(Shifts=[TITLES, ["all", "Sun", 22, 6]])) == [(0, 6), (166, 168)]


def test_the_week_counts_from_the_start(plant):
    settings = [SETTINGS[0], ["start", at(2, 10)], SETTINGS[2]]
    assert week_of(plant(Shifts=[TITLES, ["all", "Wed", 8, 17]], Settings=settings)) == [(0, 7), (166, 168)]


@pytest.mark.parametrize(
    ("titles", "cells", "spans"),
    [
        (["break from", "break to"], ["12:00", "12:30"], [(6, 12), (12.5, 14)]),
        (["Pausenbeginn", "Pausenende"], [12, 13], [(6, 12), (13, 14)]),
        (["lunch"], ["12:00 - 12:30"], [(6, 12), (12.5, 14)]),
        (["breaks"], ["9:00-9:15, 12-13"], [(6, 9), (9.25, 12), (13, 14)]),
        (["break 1 start", "break 1 end", "break 2 start", "break 2 end"], [8, 9, 12, 13], [(6, 8), (9, 12), (13, 14)]),
        (["break from", "break to"], ["-", None], [(6, 14)]),
    ],
)
def test_breaks_are_cut_out_of_the_shift(plant, titles, cells, spans):
    assert week_of(plant(Shifts=[TITLES + titles, ["all", "Mon", 6, 14, *cells]])) == spans


def test_a_break_may_lie_after_midnight(plant):
    assert week_of(plant(Shifts=[[*TITLES, "break"], ["all", "Mon", 22, 6, "02:00-02:30"]])) == [(22, 26), (26.5, 30)]


@pytest.mark.parametrize(
    ("title", "cell", "cause"),
    [
        ("break", "15:00-15:30", "not within"),
        ("break (min)", 30, "from when to when"),
        ("break from", "12:00", "needs a column 'break to'"),
        ("valid from", at(14), "seems to matter"),
        ("overtime", "16:00", "seems to matter"),
        ("active", "no", "seems to matter"),
    ],
)
def test_a_further_column_that_would_change_the_week_is_refused(plant, title, cell, cause):
    with pytest.raises(InputError, match=cause):
        plant(Shifts=[[*TITLES, title], ["all", "Mon", 6, 14, cell]])


def test_a_column_of_remarks_gets_a_notice(plant, caplog):
    assert week_of(plant(Shifts=[["shift", *TITLES], ["early", "all", "Mon", 6, 14]])) == [(6, 14)]
    assert "column 'shift' is ignored" in caplog.text


def test_a_machines_own_shift_replaces_its_stages_and_that_of_all(plant, caplog):
    instance = plant(
        Stages=[["stage", "machines"], ["mill", 2], ["oven", 1]],
        Shifts=[TITLES, ["mill 2", "Sat", 8, 12], ["mill", "Mon", 6, 14], ["all", "Mon", 6, 22]],
    )
    assert [week_of(instance, machine) for machine in range(3)] == [[(6, 14)], on_days([5], (8, 12)), [(6, 22)]]
    assert "own shifts of mill 2 take the place of the others, so there is no work there on Mon" in caplog.text


def test_rows_for_one_name_add_up_and_a_cell_may_list_machines(plant):
    instance = plant(Shifts=[TITLES, ["mill, oven", "Mon", 6, 14], ["mill", "Mon", 14, 22]])
    assert [week_of(instance, machine) for machine in range(2)] == [[(6, 22)], [(6, 14)]]


def test_a_row_within_another_gets_a_notice(plant, caplog):
    plant(Shifts=[TITLES, ["all", "Mon", 6, 22], ["all", "Mon", 12, 13]])
    assert "cell A3: this row changes no machine's hours" in caplog.text


def test_a_machine_without_shifts_never_stops(plant, caplog):
    assert rows_of(plant(Shifts=[TITLES, ["mill", "Mon", 6, 22]]).downtime, machine=1) == []
    assert "no shifts for oven" in caplog.text


def test_a_machine_that_never_works_is_refused(plant):
    with pytest.raises(InputError, match="'oven' never works"):
        plant(Shifts=[TITLES, ["mill", "Mon", 6, 22], ["oven", "Sat", "off", None]])


def test_a_day_that_is_marked_as_off_is_taken_out_of_the_other_rows(plant):
    instance = plant(Shifts=[TITLES, ["all", "Mon-Wed", 6, 16], ["all", "Wed", "closed"], ["oven", "Mon", "off"]])
    assert [week_of(instance, machine) for machine in range(2)] == [on_days([0, 1], (6, 16)), on_days([1], (6, 16))]


def test_a_row_for_no_machine_is_refused(plant):
    with pytest.raises(InputError, match=r"cell A2.*leaves no machine"):
        plant(Shifts=[TITLES, ["all except mill and oven", "Mon", 6, 16]])


def test_a_row_may_be_for_all_machines_but_some(plant):
    instance = plant(Shifts=[TITLES, ["all except oven", "Mon", 6, 16]])
    assert [week_of(instance, machine) for machine in range(2)] == [[(6, 16)], []]


@pytest.mark.parametrize(
    "rows",
    [
        [["machine", "Mon", "Tue", "Wed"], ["all", "6-14", "off", "06:00-14:00"]],
        [["from", "to", "Mo", "Di", "Mi"], [6, 14, "x", None, "X"]],
        [["Tage", "Arbeitszeit"], ["Mo, Mi", "6:00 bis 14:00"]],
        [["Our week", "from January"], ["equipment", "weekday", "start time", "end time"], ["all", "Mon/Wed", 6, 14]],
    ],
)
def test_other_layouts_give_the_same_week(plant, rows):
    assert week_of(plant(Shifts=rows)) == on_days([0, 2], (6, 14))


def test_a_year_of_shifts_for_a_hundred_machines_loads_and_solves(plant):
    stages = [f"op {letter}" for letter in "ABCDEFGHIJ"]
    instance = plant(
        Jobs=[["job", "release date", *stages]] + [[f"WO{job}", at(job % 360), *[5] * 10] for job in range(600)],
        Stages=[["stage", "machines"]] + [[stage, 10] for stage in stages],
        Shifts=[TITLES, ["all", "Mon-Fri", 6, 10], ["all", "Mon-Fri", "10:30", "14:00"]],
    )
    schedule = make_problem("plant", instance).schedule(instance.release_dates.argsort())
    schedule.validate()
    hours = schedule.operations.start % 168
    assert ((hours < 120) & (hours % 24 >= 6) & (hours % 24 < 14)).all()


@pytest.mark.parametrize(
    ("rows", "fingerprint"),
    [
        ([["all", "Mon-Fri", "06:20", "14:40"]], "e100c257ed2ccc91"),
        (
            [["mill", "Sun", "22:00", "07:00"], ["mill", "Mon", "05:00", "07:00"], ["oven", "daily", 0, 23]],
            "9d6c77c557bc1257",
        ),
    ],
)
def test_downtime_lists_the_rows_by_which_stored_comparisons_know_a_plant(plant, rows, fingerprint):
    """The fingerprints are those that commit 6e13242 gives."""
    jobs = [["job", "mill", "oven"], ["a", 3, 2], ["b", 5, 4.5]]
    settings = [SETTINGS[0], ["start", at(2, 7, 10)], SETTINGS[2]]
    assert plant(Jobs=jobs, Settings=settings, Shifts=[TITLES, *rows]).fingerprint == fingerprint
