"""Fixtures that write a file for a test to read."""

import csv

import openpyxl
import pytest
from workbooks import JOBS, SETTINGS

from flowshop_env import load
from flowshop_env.formats.template import write_template


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and load it with some options."""

    def write_and_load(content, name="sample.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **options)

    return write_and_load


def rows_of_csv(text):
    """Split CSV into rows of a sheet, with whole numbers as numbers and empty cells as None."""
    return [[typed(cell) for cell in row] for row in csv.reader(text.splitlines())]


def typed(cell):
    if cell.isdecimal():
        return int(cell)
    return cell or None


@pytest.fixture
def workbook(tmp_path):
    """Write a workbook, and give its path. Each keyword is a sheet, as a list of rows or as CSV text."""

    def write(**sheets):
        book = openpyxl.Workbook(write_only=True)
        for title, content in sheets.items():
            sheet = book.create_sheet(title)
            rows = rows_of_csv(content) if isinstance(content, str) else content
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


@pytest.fixture
def job_data():
    """Give a function that lists those of an instance's fields that have a number per job."""

    def listed(instance):
        fields = {name: getattr(instance, name) for name in ("due_dates", "weights", "families", "release_dates")}
        return {name: values.tolist() for name, values in fields.items() if values is not None}

    return listed


@pytest.fixture
def plant(workbook):
    """Load a workbook with two jobs, two machines and a clock. Each keyword adds a sheet, or replaces one."""

    def write_and_load(**sheets):
        return load(workbook(**({"Jobs": JOBS, "Settings": SETTINGS} | sheets)))

    return write_and_load


@pytest.fixture
def edited_template(tmp_path):
    """Load the template after a function has edited it, as an openpyxl workbook."""
    write_template(tmp_path / "template.xlsx")

    def edit_and_load(edit=None, **options):
        book = openpyxl.load_workbook(tmp_path / "template.xlsx")
        if edit is not None:
            edit(book)
        book.save(tmp_path / "edited.xlsx")
        return load(tmp_path / "edited.xlsx", **options)

    return edit_and_load
