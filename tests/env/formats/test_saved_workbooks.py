"""The template gives the same plant, however a spreadsheet has saved it or a person has retyped it."""

import datetime

import pytest
from workbooks import JOBS, at, rows_of

from flowshop_env import InputError

TABLES = ("Jobs", "Stages", "Setups", "Shifts", "Holidays", "Downtime", "Settings")


def retyped(change):
    def edit(book):
        for name in TABLES:
            for row in book[name].iter_rows():
                for cell in row:
                    if cell.value is not None:
                        cell.value = change(cell.value)

    return edit


def as_german_text(value):
    if isinstance(value, datetime.datetime):
        return f"{value:%Y-%m-%d %H:%M} Uhr"
    return f"{value:%H.%M}" if isinstance(value, datetime.time) else str(value)


def as_american_text(value):
    if isinstance(value, datetime.datetime):
        return f"{value:%a, %b %d, %Y %I:%M %p}"
    return f"{value:%I:%M %p}" if isinstance(value, datetime.time) else value


def with_headings(book):
    for name in TABLES:
        book[name].insert_rows(1, 2)
        book[name].insert_cols(1)
        book[name]["B1"] = "North works, week 1"
        book[name].merge_cells("B1:D1")


def with_blank_rows(book):
    for name in TABLES:
        book[name].insert_rows(2)
        book[name].insert_rows(4)


def in_reverse(book):
    for sheet in book.worksheets:
        book.move_sheet(sheet, -book.index(sheet))


@pytest.mark.parametrize(
    "edit",
    [
        retyped(str),
        retyped(as_german_text),
        retyped(as_american_text),
        retyped(lambda value: value.upper() if isinstance(value, str) else value),
        retyped(lambda value: f" {value}\u00a0" if isinstance(value, str) else value),
        with_headings,
        with_blank_rows,
        in_reverse,
    ],
)
def test_the_plant_stays_the_same(edited_template, edit):
    assert edited_template(edit).fingerprint == edited_template().fingerprint


def test_a_merged_cell_counts_in_each_of_its_rows(edited_template):
    def merge(book):
        book["Setups"].merge_cells("A2:A4")
        book["Setups"].merge_cells("A5:A6")
        book["Jobs"].merge_cells("C2:C4")
        book["Downtime"].append([None, at(1, 8), at(1, 12)])
        book["Downtime"].merge_cells("A2:A3")

    instance = edited_template(merge)
    assert (instance.family_setups == edited_template().family_setups).all()
    assert instance.one_off_downtime.tolist() == [[2, 360, 540], [2, 26 * 60, 30 * 60]]


def test_a_merged_number_counts_in_each_of_its_columns(edited_template):
    assert edited_template(lambda book: book["Jobs"].merge_cells("F2:G2")).processing[0].tolist() == [90, 90, 90, 60]


def test_a_title_may_span_two_columns_above_their_own(edited_template):
    def two_rows(book):
        sheet = book["Shifts"]
        sheet.insert_rows(2)
        for letter in "ABCD":
            sheet.merge_cells(f"{letter}1:{letter}2")
        sheet.merge_cells("E1:F1")
        for address, value in {"E1": "break", "E2": "from", "F2": "to", "E3": "12:00", "F3": "13:00"}.items():
            sheet[address] = value

    assert rows_of(edited_template(two_rows).downtime)[0] == (360, 420)


def test_a_hidden_sheet_of_the_plant_is_read(edited_template, caplog):
    assert edited_template(lambda book: setattr(book["Shifts"], "sheet_state", "hidden")) == edited_template()
    assert "'Shifts' is hidden, but is read" in caplog.text


@pytest.mark.parametrize("name", ["Shifts", "Jobs", "Downtime"])
def test_a_hidden_copy_is_left_out(edited_template, caplog, name):
    def add_old_copy(book):
        copy = book.copy_worksheet(book[name])
        copy["C2"] = 7
        copy.sheet_state = "hidden"
        book.move_sheet(copy, -book.index(copy))

    assert edited_template(add_old_copy) == edited_template()
    assert f"'{name} Copy' is left out. It is hidden" in caplog.text


def test_a_hidden_row_is_read_with_a_notice(edited_template, caplog):
    assert edited_template(lambda book: setattr(book["Jobs"].row_dimensions[3], "hidden", True)).n_jobs == 6
    assert "cell A3 is in a hidden row" in caplog.text


@pytest.mark.parametrize(("name", "typed"), [("Shifts", "Shfits"), ("Downtime", "Dwontime")])
def test_a_misspelt_calendar_is_refused_with_a_suggestion(edited_template, name, typed):
    with pytest.raises(InputError, match=f"Did you mean '{name}'"):
        edited_template(lambda book: setattr(book[name], "title", typed))


@pytest.mark.parametrize(("name", "typed"), [("Setups", "Setpus"), ("Stages", "Stgaes"), ("Settings", "Setings")])
def test_another_misspelt_sheet_is_read_by_its_titles(edited_template, caplog, name, typed):
    assert edited_template(lambda book: setattr(book[name], "title", typed)) == edited_template()
    assert f"Did you mean '{name}'" in caplog.text


def test_a_table_after_a_gap_whose_titles_count_anew_is_left_out(plant, caplog):
    assert plant(Jobs=[["job", "M1", "M2", None, "C1", "C2"], ["a", 1, 2, None, 1, 3]]).n_machines == 2
    assert "cell E1: a second table" in caplog.text


def test_a_workbook_without_jobs_is_refused_as_that(plant):
    with pytest.raises(InputError, match="None of the sheets"):
        plant(Jobs=[["stage", "position"], [JOBS[0][1], 1]])
