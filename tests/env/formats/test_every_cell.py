"""No edit of the template passes in silence: it gives another instance, a notice or an error."""

import datetime
import random

import pytest

from flowshop_env import InputError
from flowshop_env.formats.template import SHEETS

WORDS = ("zebra", "see Anna", "n/a", "?", "x7")


def changed_values(value, rng):
    """Give some values that do not mean what a cell's own does."""
    values = [rng.choice(WORDS), rng.randint(31, 99), at_some_moment(rng), None]
    if isinstance(value, str):
        values += [f"{value} {rng.choice(WORDS[:2])}", f"{rng.choice(WORDS[:2])} {value}"]
    elif isinstance(value, datetime.datetime):
        values += [value + datetime.timedelta(hours=sign * rng.randint(1, 5)) for sign in (1, -1)]
    elif isinstance(value, datetime.time):
        values.append(value.replace(minute=rng.randint(1, 59)))
    elif value is not None:
        values += [value + 1, -value, 0]
    return [other for other in values if other != value]


def at_some_moment(rng):
    return datetime.datetime(2027, 1, 5, 7) + datetime.timedelta(days=rng.randint(0, 2), hours=rng.randint(0, 4))


@pytest.fixture
def is_noticed(edited_template, notices, caplog):
    """Tell whether an edit of the template changes the instance, or gives a notice or an error."""
    original = edited_template()

    def try_edit(edit):
        caplog.clear()
        try:
            return edited_template(edit) != original or bool(notices())
        except InputError:
            return True

    return try_edit


def test_saving_the_template_again_is_no_edit(is_noticed):
    assert not is_noticed(lambda book: None)


@pytest.mark.parametrize("sheet", SHEETS)
def test_every_change_of_a_cell_is_noticed(is_noticed, sheet):
    """The cells include a ring of empty ones below the table and beside it."""
    rng = random.Random(sheet)
    rows = SHEETS[sheet]
    silent = []
    for row in range(len(rows) + 1):
        cells = rows[row] if row < len(rows) else []
        for column in range(len(rows[0]) + 1):
            value = cells[column] if column < len(cells) else None
            values = changed_values(value, rng)
            if sheet == "Help" or not SHEETS[sheet][1:]:  # without a line of help, or an empty table, nothing is lost
                values = [other for other in values if other is not None]
            for other in rng.sample(values, min(len(values), 3 if sheet == "Jobs" and row > 0 else 9)):

                def edit(book, row=row, column=column, other=other):
                    book[sheet].cell(row + 1, column + 1).value = other

                is_empty_column = row == 0 and all(column >= len(below) for below in rows[1:])
                if not (is_empty_column and other is None) and not is_noticed(edit):
                    silent.append((row + 1, column + 1, value, other))
    assert silent == []


@pytest.mark.parametrize("sheet", [name for name in SHEETS if name not in ("Jobs", "Help")])
@pytest.mark.parametrize("name", ["Sheet9", "zebra"])
def test_renaming_a_sheet_is_noticed(is_noticed, sheet, name):
    assert is_noticed(lambda book: setattr(book[sheet], "title", name))


@pytest.mark.parametrize("sheet", [name for name in SHEETS if name != "Help"])
def test_hiding_a_sheet_is_noticed(is_noticed, sheet):
    def hide(book):
        book.active = book["Help"]
        book[sheet].sheet_state = "hidden"

    assert is_noticed(hide)


@pytest.mark.parametrize("rows", [[["a remark"]], [["width", 3]], [["part", "cost", "stock"], ["x", 1, 2]]])
def test_a_further_sheet_is_named(edited_template, caplog, rows):
    def add_sheet(book):
        sheet = book.create_sheet("Scratch")
        for row in rows:
            sheet.append(row)

    assert edited_template(add_sheet) == edited_template()
    assert "'Scratch' is left out" in caplog.text


def test_a_stray_cell_is_named_by_its_address(edited_template, notices):
    edited_template(lambda book: book["Settings"].cell(9, 4, "ask Anna"))
    assert notices() == ["Sheet 'Settings', cell D9 is not read: 'ask Anna'."]


def test_many_stray_cells_are_counted(read, notices):
    read("".join(f"heading {letter}\n" for letter in "abcdefghijk") + "job,cut,weld\na,1,2\n")
    assert notices()[-1] == "3 more cells are not read, from Line 9, column 1 to Line 11, column 1."


def test_a_table_with_a_row_per_machine_leaves_nothing_over(read, notices):
    read("machine,A,B,C\ncut,5,7,4\nweld,12,3,9\n")
    assert notices() == []
