"""A user's names stay text in every export, even where they look like formulas or markup."""

import csv
import json

import openpyxl
import pytest
from sample_files import (
    TIMES,
)

from flowshop_env import Instance, make_problem

JOB_NAMES = ["=1+1", r"$\x$", "<b>&\x1b"]


@pytest.fixture
def schedule():
    """Give a schedule that is infeasible, since every job is due at 1 and none may be late."""
    instance = Instance(TIMES, due_dates=[1, 1, 1], name=r"$\y$", job_names=JOB_NAMES, machine_names=["@a", r"$\z$"])
    return make_problem("max_tardiness", instance, max_tardiness=0).schedule([0, 1, 2])


def test_csv_puts_an_apostrophe_before_a_formula(schedule, tmp_path):
    schedule.save(tmp_path / "t.csv")
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows[1] == ["'=1+1", "'@a", "0", "5", "5", "0", "0", "1", "INFEASIBLE"]


def test_a_workbook_stores_a_formula_as_text(schedule, tmp_path):
    schedule.save(tmp_path / "t.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "t.xlsx")["timetable"]["A2"]
    assert cell.value == "=1+1"
    assert cell.data_type == "s"


def test_json_keeps_the_names_as_they_are(schedule, tmp_path):
    schedule.save(tmp_path / "t.json")
    document = json.loads((tmp_path / "t.json").read_text())
    assert document["job_names"] == JOB_NAMES
    assert document["feasible"] is False
    assert document["operations"][-1]["end"] == 5 + 12 + 3 + 9  # the second machine never waits after the first job


def test_a_chart_shows_the_names_without_typesetting_them(schedule, tmp_path):
    schedule.plot(tmp_path / "t.svg")
    chart = (tmp_path / "t.svg").read_text("utf-8")
    assert all(text in chart for text in (r"$\x$", r"$\y$", r"$\z$", "&lt;b&gt;&amp;", "INFEASIBLE"))
