"""The sheets of a workbook, and the cells that only spreadsheets have."""

import datetime

import pytest
from sample_files import NAMED, SAMPLES, TABLE

from flowshop_env import InputError, load, load_all

HEADER = ["job", "cut", "weld"]
JOBS = [HEADER, ["a", 5, 12], ["b", 7, 3]]


@pytest.fixture
def untidy_workbook(workbook):
    """Give a workbook with parameters and due dates before its jobs, which stand twice side by side."""
    return workbook(
        Parameters=[["name", "value"], ["jobs", 2]],
        Due=[["job", "due date"], ["b", 9], ["a", 20]],
        Plan=[[*row, None, *row] for row in JOBS],
    )


def test_a_sheet_of_due_dates_joins_the_jobs_by_name(untidy_workbook):
    instance = load(untidy_workbook)
    assert instance.processing.tolist() == [[5, 12], [7, 3]]
    assert instance.due_dates.tolist() == [20, 9]


def test_a_second_table_and_an_unused_sheet_get_notices(untidy_workbook, caplog):
    load(untidy_workbook)
    assert "second table" in caplog.text
    assert "'Parameters' is left out" in caplog.text


def test_each_sheet_of_jobs_is_an_instance(workbook):
    text, second = SAMPLES["due dates"]
    assert load_all(workbook(One=TABLE, Two=text)) == [NAMED, second]


def test_one_sheet_is_chosen_after_a_colon_or_by_an_option(workbook):
    text, second = SAMPLES["due dates"]
    path = workbook(One=TABLE, Two=text)
    assert load(f"{path}:two") == second
    assert load(path, sheet="Two") == second


def test_an_error_names_the_sheet_and_the_cell(workbook):
    with pytest.raises(InputError, match="Sheet 'Plan', cell C4"):
        load(workbook(Plan="Title\n" + TABLE.replace("7,3", "7,")))


def test_durations_are_read_in_minutes(workbook, caplog):
    instance = load(workbook(Plan=[HEADER, ["a", datetime.time(1, 30), datetime.timedelta(hours=25)]]))
    assert instance.processing.tolist() == [[90, 25 * 60]]
    assert instance.time_unit == "minutes"
    assert "in minutes" in caplog.text


def test_a_formula_that_was_never_calculated_is_refused(workbook):
    with pytest.raises(InputError, match=r"cell C2.*formula =B2\*2"):
        load(workbook(Plan=[HEADER, ["a", 5, "=B2*2"], ["b", 7, "=B3*2"]]))


def test_a_row_of_sum_formulas_is_no_job(workbook):
    assert load(workbook(Plan=[*JOBS, [None, "=SUM(B2:B3)", "=SUM(C2:C3)"]])).n_jobs == 2


@pytest.mark.parametrize("name", ["Shift 1", "Maintenance jobs", "Holiday rush", "Machines", "Results", "Setup"])
def test_a_sheet_of_jobs_may_have_the_name_of_another_kind(workbook, name):
    assert load(workbook(**{name: TABLE})) == NAMED


def test_jobs_with_a_planned_start_and_end_are_no_calendar(workbook):
    rows = [["Tilaus", "cut", "start", "end"], ["a", 5, datetime.date(2027, 1, 4), datetime.date(2027, 1, 5)]]
    assert load(workbook(Sheet1=rows)).processing.tolist() == [[5]]
